"""``reproduce`` runs the check of every claim, and writes the table and the plot."""

import json
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from causal_verify.api.documentation import documented
from causal_verify.claims.checks import CHECKS, FULL, QUICK, ClaimSizes, Evidence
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
    #: Only a quick run has these, the smaller sizes that it used.
    quick_sizes: ClaimSizes | None = None

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in as_json(self).items() if value is not None}


@documented
def reproduce(
    *,
    out: PathLike | None = None,
    seed: int = 0,
    quick: bool = False,
    time_limit: float | None = None,
) -> Reproduction:
    """Check each claim of Eberhardt's paper that can be computed. It takes about a minute.

    Parameters
    ----------
    out : path, optional
        A folder for the table and the plot.
    seed : int
        The seed of the sampled simulation.
    quick : bool
        Check every claim at smaller sizes, in seconds. The files' names then end in ``-quick``.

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
    quick_sizes, suffix = (QUICK, "-quick") if quick else (None, "")
    evidence, claims = Evidence(seed, quick_sizes or FULL), []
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
        return Reproduction("unknown", seed, claims, [], quick_sizes)
    paper = Reproduction("complete", seed, claims, evidence.simulation, quick_sizes)
    if folder is not None:
        stored = {"format": FORMAT, "version": VERSION, **paper.to_dict()}
        write_atomically(folder / f"claims{suffix}.json", json.dumps(stored, indent=1) + "\n")
        write_atomically(folder / f"claims{suffix}.md", _markdown(paper, suffix))
        write_atomically(folder / f"simulation{suffix}.svg", _plot(paper.simulation))
    return paper


def _quick_note(sizes: ClaimSizes) -> str:
    listed = ", ".join(f"{name} {size}" for name, size in vars(sizes).items())
    return f"A quick run, at smaller sizes: {listed}."


def as_text(result: Reproduction) -> str:
    lines = [_quick_note(result.quick_sizes)] if result.quick_sizes else []
    for claim in result.claims:
        lines.append(f"{claim.verdict.upper()}: {claim.claim} ({claim.source})")
        lines += textwrap.wrap(claim.result, 100, initial_indent="  ", subsequent_indent="  ")
    return "\n".join(lines)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(c).replace("|", "\\|") for c in line) + " |" for line in lines
    )


def _markdown(paper: Reproduction, suffix: str) -> str:
    flags = f"--seed {paper.seed}" + (" --quick" if paper.quick_sizes else "")
    note = f"\n{_quick_note(paper.quick_sizes)}" if paper.quick_sizes else ""
    claims = [(c.source, c.claim, c.result, f"**{c.verdict}**") for c in paper.claims]
    sampled = [
        (r.clique, r.samples, f"{float(r.mean):.2f}", r.maximum, r.bound) for r in paper.simulation
    ]
    return f"""# The claims of Eberhardt (2008)

Frederick Eberhardt, *Almost Optimal Intervention Sets for Causal Discovery*, UAI 2008. The claims
are paraphrased. Rebuild with `causal-verify reproduce {flags} --out reports`.{note}

{_table(["Where", "Claim", "Computed result", "Verdict"], claims)}

## Section 4's simulation (sampled)

Three kinds of DAG on 12 variables: each arc present with probability 1/2, complete less two random
arcs, and complete. OPTINTER runs once on each, with random ties. OMEs on which it fails are too
rare for a sample of this size to be likely to meet one; the sweep counts them all.

{_table(["Largest clique", "Samples", "Mean", "Maximum", "Bound"], sampled)}

![Mean and maximum number of experiments against the bound](simulation{suffix}.svg)
"""


def _plot(rows: list[SampledRow]) -> str:
    from causal_verify.report.plots import line_plot

    series = {
        "bound": [(row.clique, float(row.bound)) for row in rows],
        "maximum (sampled)": [(row.clique, float(row.maximum)) for row in rows],
        "mean (sampled)": [(row.clique, float(row.mean)) for row in rows],
    }
    return line_plot(series, "largest undirected clique", "experiments")
