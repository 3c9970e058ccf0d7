"""``hunt conjecture`` and ``hunt extreme`` search among graphs that are too large to list."""

from typing import Any, Literal

from causal_verify.api.documentation import documented
from causal_verify.api.rows import shown_value, shown_values
from causal_verify.conjecture.terms import Term, TermLike
from causal_verify.errors import InputError
from causal_verify.exhaust.census import Scope
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import components
from causal_verify.graphs.graph import known_arcs, lettered
from causal_verify.graphs.reading import interpret
from causal_verify.hunt.guided import MOST_NODES, GuidedHunt
from causal_verify.hunt.objective import Candidate, Objective, Rows, is_in_family
from causal_verify.hunt.quarry import Quarry, size_text
from causal_verify.limits import attempt
from causal_verify.options import require_count
from causal_verify.results.every_graph import Closest, ExtremeRow, Hunt

DEFAULT_SECONDS = 60


@documented
def hunt_conjecture(
    claim: TermLike,
    *,
    where: TermLike | None = None,
    family: str | None = None,
    nodes: int = 40,
    seed: int = 0,
    start: GraphLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> Hunt:
    """Search for a small connected chordal graph on which a claim fails.

    Small sizes are searched in full, and larger ones by a search that the claim's margin guides.
    A find is made smaller until it is proved smallest, or time runs out.

    Parameters
    ----------
    claim : str or function
        An expression of docs/conjectures.md, or a function of a graph. The function returns True
        or False, or better a margin: a number that is below 0 exactly if the claim fails.
    nodes : int
        The most vertices, 62 at most.
    seed : int
        Starts the random choices. The work is shared out by time, so two runs can still differ.
    start : graph, optional
        A connected chordal graph to go on from. The claim need not fail on it.
    time_limit : float, optional
        Seconds, 60 by default.

    Returns
    -------
    Hunt
        Its ``status`` is ``found``, with the ``graph`` and its ``values``; ``none`` after a full
        search; or ``unknown``. With no find, ``closest`` has the graph of least margin.

    Examples
    --------
    >>> hunt = hunt_conjecture("adaptive(1) == fixed(1)", jobs=1)
    >>> hunt.status, len(hunt.graph.nodes), hunt.values
    ('found', 5, {'adaptive(1)': 2, 'fixed(1)': 3})
    """
    term = Term(claim, condition=True, or_margin=True)
    scope = Scope(2, jobs=jobs, scheduler=scheduler, family=family)
    hunt, quarry, fields = _hunted(term, "refute", where, nodes, seed, start, scope, time_limit)
    if find := hunt.archive.find:
        fields |= _about(find)
    elif best := hunt.archive.best:
        near = _about(best)
        fields["closest"] = Closest(
            near["graph6"], near["graph"], near["values"], best.rating.score
        )
    fields["question"] += f" on which {term.name} fails"
    fields["settings"] = {"claim": term.name} | fields["settings"]
    return Hunt(kind="conjecture", **vars(quarry) | fields)


@documented
def hunt_extreme(
    expression: TermLike,
    *,
    min: bool = False,
    where: TermLike | None = None,
    family: str | None = None,
    nodes: int = 40,
    seed: int = 0,
    start: GraphLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> Hunt:
    """Search for the greatest value of an expression on the connected chordal graphs of each size.

    Parameters
    ----------
    expression : str or function
        An expression of docs/conjectures.md, or a function from a graph to a number.
    min : bool
        Search for the least value instead.
    nodes : int
        The most vertices, 62 at most.
    seed : int
        Starts the random choices. The work is shared out by time, so two runs can still differ.
    start : graph, optional
        A connected chordal graph to go on from.
    time_limit : float, optional
        Seconds, 60 by default.

    Returns
    -------
    Hunt
        Its ``rows`` have the best graph of each size, and say whether that size is ``exact``. Its
        ``graph`` is the smallest with the best value of all.

    Examples
    --------
    >>> [row.value for row in hunt_extreme("adaptive(1)", nodes=8, family="tree", jobs=1).rows]
    [1, 1, 2, 2, 2, 2, 3]
    """
    term, scope = Term(expression), Scope(2, jobs=jobs, scheduler=scheduler, family=family)
    aim: Literal["min", "max"] = "min" if min else "max"
    hunt, quarry, fields = _hunted(term, aim, where, nodes, seed, start, scope, time_limit)
    fields["rows"] = [
        ExtremeRow(size, shown_value(b.rating.value), graph6.encode(b.graph), size <= hunt.listed)
        for size, b in sorted(hunt.archive.records.items())
    ]
    if best := hunt.archive.best:
        proof = "" if hunt.listed == nodes else f" Only sizes up to {hunt.listed} are exact."
        quarry.found(best.graph, "")
        quarry.summary = (
            f"{shown_value(best.rating.value)}, first on {size_text(best.graph)}.{proof}"
        )
        fields |= _about(best)
        quarry.none_up_to = None
    fields["question"] += f" with the {'least' if min else 'greatest'} value of {term.name}"
    fields["settings"] = {"expression": term.name, "min": min} | fields["settings"]
    return Hunt(kind="extreme", **vars(quarry) | fields)


def _hunted(
    term: Term,
    aim: Literal["refute", "min", "max"],
    where: TermLike | None,
    nodes: int,
    seed: int,
    start: GraphLike | None,
    scope: Scope,
    time_limit: float | None,
) -> tuple[GuidedHunt, Quarry, dict[str, Any]]:
    """Run a hunt, and return it with its verdict and the fields that both kinds of result have."""
    require_count("--nodes", nodes, 2, MOST_NODES)
    family, condition = scope.family, None if where is None else Term(where, condition=True)
    first = None if start is None else starting_graph(start, family)
    if first is not None and len(first) > nodes:
        raise InputError(f"--start has {len(first)} vertices, more than --nodes {nodes}")
    hunt, quarry = GuidedHunt(Objective(term, condition, family, aim), nodes, seed, first), Quarry()
    with attempt(DEFAULT_SECONDS if time_limit is None else time_limit) as work:
        hunt.run(scope.jobs, scope.scheduler)
    hunt.report(quarry, nodes)
    if quarry.status == "unknown":
        quarry.cut_short(f"{work.stopped} after {hunt.tried:,} graphs")
    among = f" in the family {family}" * bool(family) + (
        f", where {condition.name}," if condition else ""
    )
    settings = {"where": condition and condition.name, "family": family, "nodes": nodes}
    fields = {
        "question": f"an OME with up to {nodes} vertices{among}",
        "reading": "ome",
        "settings": settings | {"seed": seed},
        "tried": hunt.tried,
        "skipped": hunt.skipped,
    }
    return hunt, quarry, fields


def _about(candidate: Candidate) -> dict[str, Any]:
    graph, known = candidate.graph, candidate.rating.known
    shown = {"graph6": graph6.encode(graph), "graph": lettered(graph)}
    return shown | {"values": shown_values(known), "_known": known}


def starting_graph(start: GraphLike, family: str | None) -> Rows:
    hypotheses = interpret(as_graph(start), "ome")
    graph = hypotheses.unknown
    if len(list(components(graph, (1 << len(graph)) - 1))) != 1 or len(graph) < 2:
        raise InputError("--start: the undirected edges must connect all variables")
    if any(known_arcs(hypotheses.graph)):
        raise InputError("--start: the graph must have no arc")
    if family is not None and len(graph) > MOST_NODES:
        raise InputError(f"--start: with --family it can have at most {MOST_NODES} vertices")
    if not is_in_family(graph, family):
        raise InputError(f"--start: the graph is not in the family {family}")
    return tuple(graph)
