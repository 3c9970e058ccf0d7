"""``conjecture``: whether a claim holds on every OME, and the smallest on which it does not."""

from contextlib import closing
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from causal_verify.conjecture.exact import Number
from causal_verify.conjecture.expression import Quantity
from causal_verify.conjecture.jobs import VIOLATION, ConjectureJob
from causal_verify.conjecture.terms import Term, TermLike
from causal_verify.errors import Contradiction
from causal_verify.exhaust.run import Run
from causal_verify.formats import graph6
from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.limits import EXHAUSTED, limited, why_stopped
from causal_verify.notebook import Drawn
from causal_verify.plain_json import as_json
from causal_verify.storage import PathLike


@dataclass(frozen=True)
class ConjectureRow:
    nodes: int
    #: Those that meet the condition.
    graphs: int
    violations: int
    #: Graphs on which a limit stopped the claim or the condition.
    unknown: int
    complete: bool


@dataclass(frozen=True, kw_only=True)
class Conjecture(Drawn):
    """The fields are those of ``conjecture --json``; docs/conjectures.md describes them."""

    status: str
    claim: str
    where: str | None
    rows: list[ConjectureRow]
    graph6: str | None = None
    graph: KnowledgeGraph | None = None
    #: The quantities of the counterexample that the claim looked at.
    values: dict[str, int | Fraction | str] = field(default_factory=dict)
    #: Whether it is proved that no OME that meets the condition fails with fewer vertices, or with
    #: as many and fewer edges. The graphs of a file never prove that.
    smallest: bool | None = None
    stopped: str | None = None
    _known: dict[Quantity, Number] = field(default_factory=dict, repr=False)
    _from_file: bool = field(default=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return as_json(self)


def check_conjecture(
    claim: TermLike,
    nodes: int | None = None,
    *,
    where: TermLike | None = None,
    all: bool = False,
    graphs: PathLike | None = None,
    generator: str = "auto",
    jobs: int | None = None,
    out: PathLike | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Conjecture:
    """Check a claim on every OME, and find the smallest on which it fails.

    Parameters
    ----------
    claim : str or function
        An expression of docs/conjectures.md, or a function from a graph to True or False.
    nodes : int, optional
        Take all connected chordal graphs of 2 to this many vertices, 16 at most.
    where : str or function, optional
        Only graphs on which this is true.
    all : bool
        Go on past the first size that fails.
    graphs : path, optional
        A file of graph6 lines to use instead of ``nodes``. Smaller counterexamples may then exist.
    generator : {"auto", "geng", "built-in"}
        What lists the graphs.
    jobs : int, optional
        Worker processes. By default, one for each core.
    out : path, optional
        A folder that keeps each finished shard, so that the same call resumes. With a function of
        your own, every shard is computed again.
    scheduler : str, optional
        The address of a Dask scheduler to run the shards on.
    time_limit : float, optional
        Seconds, after which the status is ``unknown``.
    progress : bool
        Whether to show a bar on standard error.

    Returns
    -------
    Conjecture
        Its ``status`` is ``holds``, ``fails`` or ``unknown``.

    Raises
    ------
    InputError
        If an expression is mistyped, or it or your function has no value on some graph.
    RuntimeError
        If a worker is killed.

    Examples
    --------
    >>> result = check_conjecture("adaptive(1) == fixed(1)", 6, jobs=1)
    >>> result.status, len(result.graph.nodes), result.values
    ('fails', 5, {'adaptive(1)': 2, 'fixed(1)': 3})
    """
    term = Term(claim, condition=True)
    condition = None if where is None else Term(where, condition=True)
    with limited(time_limit):
        run = Run(
            ConjectureJob([term], condition),
            nodes,
            graphs=graphs,
            generator=generator,
            jobs=jobs,
            out=out,
            scheduler=scheduler,
            progress=progress,
        )
        last, stopped = _until_it_fails(run, go_on=all)
        result = _verdict(run, last, stopped, term, condition)
        if result.graph6 is not None:
            result = _confirmed(result, term, condition)
    if run.folder is not None and not stopped:
        run.folder.save_summary(result.to_dict())
    return result


def _until_it_fails(run: Run, go_on: bool) -> tuple[float, str | None]:
    """The last size that counts, and why the run was cut short, if it was."""
    try:
        with closing(run.sizes()) as sizes:
            for size in sizes:
                if run.tallies[size].counts["violations"] and not go_on:
                    return size, None
    except EXHAUSTED as error:
        return float("inf"), why_stopped(error)
    return float("inf"), None


def _verdict(
    run: Run, last: float, stopped: str | None, term: Term, where: Term | None
) -> Conjecture:
    rows = []
    for size in sorted(size for size in run.tallies if size <= last):
        counts = run.tallies[size].counts
        unknown = counts["unknown"] + counts["undecided"]
        complete = run.is_complete(size) and not unknown
        rows.append(ConjectureRow(size, counts["graphs"], counts["violations"], unknown, complete))
    if not stopped and any(row.unknown for row in rows):
        stopped = "some graphs ran out of time or memory"
    status = "unknown" if stopped else "holds"
    result = Conjecture(
        status=status,
        claim=term.name,
        where=where.name if where else None,
        rows=rows,
        stopped=stopped,
        _from_file=run.generator == "file",
    )
    failing = next((row.nodes for row in rows if row.violations), None)
    if failing is None:
        return result
    code = run.tallies[failing].examples[VIOLATION].graph6
    checked = not result._from_file and all(map(run.is_complete, range(2, failing + 1)))
    return replace(
        result,
        status="fails",
        graph6=code,
        graph=graph6.lettered(graph6.decode(code)),
        smallest=checked and all(row.complete for row in rows if row.nodes <= failing),
    )


def _confirmed(result: Conjecture, term: Term, where: Term | None) -> Conjecture:
    """The general searches must agree with the kernels that found it."""
    adjacency = graph6.decode(result.graph6 or "")
    try:
        holds, known = term.values_on(adjacency)
        meets, also = (True, {}) if where is None else where.values_on(adjacency)
    except EXHAUSTED:
        return result
    if holds or not meets:
        raise Contradiction(f"{result.graph6} is a counterexample on one look and not on the next")
    known |= also
    values = {str(q): str(v) if isinstance(v, float) else v for q, v in known.items()}
    return replace(result, values=values, _known=known)
