"""``reproduce``: run every check, and write the table."""

import json
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from causal_verify.claims.checks import CHECKS, Evidence
from causal_verify.claims.simulation import SampledRow
from causal_verify.limits import EXHAUSTED, check_limits, limited, why_stopped
from causal_verify.results.base import as_json
from causal_verify.storage import PathLike, make_folder, write_atomically

FORMAT = "causal-verify claims"
VERSION = 1


@dataclass(frozen=True)
class Claim:
    source: str
    claim: str
    result: str
    verdict: str


@dataclass(frozen=True)
class Reproduction:
    status: str
    seed: int
    claims: list[Claim]
    simulation: list[SampledRow]

    def to_dict(self) -> dict[str, Any]:
        return as_json(self)


def reproduce(
    *, out: PathLike | None = None, seed: int = 0, time_limit: float | None = None
) -> Reproduction:
    """Check each claim of Eberhardt's paper that can be computed. It takes about a minute.

    Parameters
    ----------
    out : path, optional
        A folder for the table and the plot.
    seed : int
        For the sampled simulation.
    time_limit : float, optional
        Seconds, after which the status is ``unknown``.

    Returns
    -------
    Reproduction
        The ``claims`` with their verdicts, and the rows of the ``simulation``.

    Raises
    ------
    InputError
        If ``out`` cannot be written.

    References
    ----------
    F. Eberhardt, Almost Optimal Intervention Sets for Causal Discovery, UAI 2008.

    Examples
    --------
    >>> paper = reproduce(time_limit=0.001)
    >>> paper.status, paper.claims[-1].verdict
    ('unknown', 'unknown')
    """
    folder = None if out is None else make_folder(out)
    evidence, claims = Evidence(seed), []
    with limited(time_limit):
        for check in CHECKS:
            try:
                check_limits()
                verdict, result = check.compute(evidence)
            except EXHAUSTED as error:
                verdict, result = "unknown", why_stopped(error)
            claims.append(Claim(check.source, check.claim, result, verdict))
    if any(claim.verdict == "unknown" for claim in claims):
        # A complete table in the folder must not give way to a partial one.
        return Reproduction("unknown", seed, claims, [])
    paper = Reproduction("complete", seed, claims, evidence.simulation)
    if folder is not None:
        stored = {"format": FORMAT, "version": VERSION, **paper.to_dict()}
        write_atomically(folder / "claims.json", json.dumps(stored, indent=1) + "\n")
        write_atomically(folder / "claims.md", _markdown(paper))
        write_atomically(folder / "simulation.svg", _plot(paper.simulation))
    return paper


def as_text(result: Reproduction) -> str:
    lines = []
    for claim in result.claims:
        lines.append(f"{claim.verdict.upper()}: {claim.claim} ({claim.source})")
        lines += textwrap.wrap(claim.result, 100, initial_indent="  ", subsequent_indent="  ")
    return "\n".join(lines)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(c).replace("|", "\\|") for c in line) + " |" for line in lines
    )


def _markdown(paper: Reproduction) -> str:
    claims = [(c.source, c.claim, c.result, f"**{c.verdict}**") for c in paper.claims]
    sampled = [
        (r.clique, r.samples, f"{float(r.mean):.2f}", r.maximum, r.bound) for r in paper.simulation
    ]
    return f"""# The claims of Eberhardt (2008)

Frederick Eberhardt, *Almost Optimal Intervention Sets for Causal Discovery*, UAI 2008. The claims
are paraphrased. Rebuild with `causal-verify reproduce --seed {paper.seed} --out reports`.

{_table(["Where", "Claim", "Computed result", "Verdict"], claims)}

## Section 4's simulation (sampled)

Three kinds of DAG on 12 variables: each arc present with probability 1/2, complete less two random
arcs, and complete. OPTINTER runs once on each, with random ties. OMEs on which it fails are too
rare for a sample of this size to be likely to meet one; the sweep counts them all.

{_table(["Largest clique", "Samples", "Mean", "Maximum", "Bound"], sampled)}

![Mean and maximum number of experiments against the bound](simulation.svg)
"""


def _plot(rows: list[SampledRow]) -> str:
    from causal_verify.report.plots import line_plot

    series = {
        "bound": [(row.clique, float(row.bound)) for row in rows],
        "maximum (sampled)": [(row.clique, float(row.maximum)) for row in rows],
        "mean (sampled)": [(row.clique, float(row.mean)) for row in rows],
    }
    return line_plot(series, "largest undirected clique", "experiments")
