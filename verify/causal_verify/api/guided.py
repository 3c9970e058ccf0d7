"""``hunt conjecture`` and ``hunt extreme`` search among graphs that are too large to list."""

from itertools import groupby
from typing import Any, Literal

from causal_verify.api.documentation import documented
from causal_verify.api.rows import shown_value, shown_values
from causal_verify.conjecture.terms import Term, TermLike
from causal_verify.errors import InputError
from causal_verify.exhaust.census import Scope
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import components
from causal_verify.graphs.graph import known_arcs
from causal_verify.graphs.reading import interpret
from causal_verify.hunt.guided import MOST_NODES, GuidedHunt
from causal_verify.hunt.objective import Candidate, Objective, Rows, is_in_family
from causal_verify.hunt.quarry import Quarry, size_text
from causal_verify.hunt.stopping import result_however_it_ends
from causal_verify.options import require_count
from causal_verify.results.every_graph import Closest, ExtremeRow, Hunt, hunt_of, shown_graph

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
        An expression of docs/conjectures.md, a function of a graph, or ``module:function``. The
        function returns True or False, or better a margin: a number below 0 if the claim fails.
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
    return _hunted(term, "refute", where, nodes, seed, start, scope, time_limit)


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
    return _hunted(term, aim, where, nodes, seed, start, scope, time_limit)


def _hunted(
    term: Term,
    aim: Literal["refute", "min", "max"],
    where: TermLike | None,
    nodes: int,
    seed: int,
    start: GraphLike | None,
    scope: Scope,
    time_limit: float | None,
) -> Hunt:
    require_count("--nodes", nodes, 2, MOST_NODES)
    family, condition = scope.family, None if where is None else Term(where, condition=True)
    first = None if start is None else starting_graph(start, family)
    if first is not None and len(first) > nodes:
        raise InputError(f"--start has {len(first)} vertices, more than --nodes {nodes}")
    hunt = GuidedHunt(Objective(term, condition, family, aim), nodes, seed, first)
    one_numbering = any(each.users_functions() for each in (term, condition) if each)
    users_policy = any(each.users_policies() for each in (term, condition) if each)
    question = f"a connected chordal graph with up to {nodes} vertices"
    question += f" in the family {family}" if family else ""
    question += f", where {condition.name}," if condition else ""
    settings: dict[str, Any]
    if aim == "refute":
        kind, settings = "conjecture", {"claim": term.name}
        question += f" on which {term.name} fails"
    else:
        kind, settings = "extreme", {"expression": term.name, "min": aim == "min"}
        question += f" with the {'least' if aim == 'min' else 'greatest'} value of {term.name}"
    settings |= {"where": condition and condition.name, "family": family}
    settings |= {"nodes": nodes, "seed": seed}

    def result(stopped: str | None) -> Hunt:
        quarry = Quarry(one_numbering=one_numbering, users_policy=users_policy)
        hunt.report(quarry, nodes)
        quarry.cut_short(f"{stopped} after {hunt.tried:,} graphs")
        if condition and hunt.archive.best is None and hunt.tried > hunt.skipped:
            rated = "that was rated in time" if hunt.skipped else "that was tried"
            quarry.summary += f" No graph {rated} meets the condition."
        found = _of_claim(hunt, quarry) if aim == "refute" else _of_extreme(hunt, quarry, nodes)
        asked = {"kind": kind, "question": question, "reading": "ome", "settings": settings}
        return hunt_of(quarry, stopped, **asked, **found, tried=hunt.tried, skipped=hunt.skipped)

    seconds = DEFAULT_SECONDS if time_limit is None else time_limit
    return result_however_it_ends(lambda: hunt.run(scope.jobs, scope.scheduler), result, seconds)


def _values(candidate: Candidate) -> dict[str, Any]:
    return {"values": shown_values(candidate.rating.known), "_known": candidate.rating.known}


def _of_claim(hunt: GuidedHunt, quarry: Quarry) -> dict[str, Any]:
    if find := hunt.archive.find:
        return _values(find)
    if (best := hunt.archive.best) is None:
        return {}
    graph, values = shown_graph(best.graph, quarry.one_numbering), shown_values(best.rating.known)
    return {"closest": Closest(graph6.encode(best.graph), graph, values, best.rating.score)}


def _of_extreme(hunt: GuidedHunt, quarry: Quarry, nodes: int) -> dict[str, Any]:
    """Put the best graph into the quarry, and return the other fields of the result."""
    if (best := hunt.archive.best) is None:
        return {"rows": []}
    quarry.found(best.graph, "")
    quarry.confirmation, records = hunt.confirmation_of(best), hunt.archive.records
    sentences = [f"{shown_value(best.rating.value)}, first on {size_text(best.graph)}."]
    if hunt.listed == 1:
        sentences.append("That is only the best seen: no size was searched in full.")
    elif hunt.listed < nodes:
        sentences.append(
            f"That is only the best seen: the sizes above {hunt.listed} were not searched in full."
        )
    elif quarry.one_numbering:
        sentences.append(f"No graph goes further{quarry.caveat}.")
    missing = [size for size in range(2, nodes + 1) if size not in records]
    if empty := [size for size in missing if size <= hunt.listed]:
        sentences.append(
            f"No graph of {_spans(empty)} vertices meets the condition{quarry.caveat}."
        )
    if unseen := [size for size in missing if size > hunt.listed]:
        sentences.append(f"There is no row for {_spans(unseen)} vertices, as no value was found.")
    quarry.summary = " ".join(sentences)
    rows = [
        ExtremeRow(
            size,
            shown_value(record.rating.value),
            graph6.encode(record.graph),
            size <= hunt.listed and not quarry.users_policy,
            hunt.confirmation_of(record),
        )
        for size, record in sorted(records.items())
    ]
    return _values(best) | {"rows": rows, "none_up_to": None}


def _spans(sizes: list[int]) -> str:
    """Write ascending numbers briefly, as in ``2 to 4, 7``."""
    runs = [
        [size for _, size in run] for _, run in groupby(enumerate(sizes), lambda p: p[1] - p[0])
    ]
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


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
