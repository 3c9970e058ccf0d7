"""``repair``: the nearest valid class, with the findings of experiments above the graph."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import comb
from typing import Any

from causal_encodings.repair import VStructure, v_structures
from causal_verify.errors import Contradiction, InputError, OutOfBudget
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.formats.refusals import Bidirected
from causal_verify.formats.results import Experiment
from causal_verify.formats.summary import Input, summarise
from causal_verify.game.evidence import findings_by_pair, with_results
from causal_verify.graphs.bits import Edge, adjacency_of
from causal_verify.graphs.graph import (
    ABSENT,
    BACKWARD,
    FORWARD,
    UNDIRECTED,
    KnowledgeGraph,
    as_options,
    edge_text,
    error_in,
    known_arcs,
    origin_of,
    pairs_of,
    quoted,
    with_origin,
    with_pairs,
)
from causal_verify.graphs.meek import Pdag
from causal_verify.graphs.reading import default_reading, interpret, require_readable
from causal_verify.limits import last_in_time, limited
from causal_verify.notebook import Drawn
from causal_verify.plain_json import as_json
from causal_verify.progress import announce

MOST_TRIPLES = 200_000


@dataclass(frozen=True, kw_only=True)
class Repair(Drawn):
    """The fields are those of ``repair --json``; docs/commands.md describes them."""

    status: str
    changed: int | None = None
    lower: int = 0
    changes: list[str] = field(default_factory=list)
    graph: KnowledgeGraph | None = None
    #: How to read ``graph``.
    reading: str | None = None
    input: Input | None = field(default=None, repr=False)
    stopped: str | None = None
    _given: KnowledgeGraph | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return as_json(self)


def repair_graph(
    graph: GraphLike,
    *,
    results: Iterable[Experiment] = (),
    reading: str | None = None,
    matrix: str | None = None,
    time_limit: float | None = None,
) -> Repair:
    """Find the valid class that is nearest to a graph, and that agrees with every finding.

    Parameters
    ----------
    graph : KnowledgeGraph, path, text or another library's graph
        Anything that ``as_graph`` takes, and here it may have bidirected edges.
    results : iterable of experiments
        Findings, from ``read_results`` or ``parse_results``. They overrule the graph.
    reading : {"dag", "ome"}, optional
        Which DAGs the graph stands for, if it is valid. By default its kinds of edge decide.
    matrix : {"row-to-column", "column-to-row"}, optional
        Which way an asymmetric 0/1 matrix points.
    time_limit : float, optional
        Seconds, after which the status is ``unknown``.

    Returns
    -------
    Repair
        Its ``graph`` can go to any other function, and ``changes`` lists what is different.

    Raises
    ------
    InputError
        If the graph cannot be read, or the findings contradict each other.

    Examples
    --------
    >>> repair = repair_graph("A -> B; B <-> C; D -> C")
    >>> repair.status, repair.changed
    ('optimal', 1)
    """

    def stages(repair: Repair) -> Iterator[Repair]:
        yield repair
        try:
            given = as_graph(graph, matrix=matrix)
        except Bidirected as refusal:
            given = refusal.graph
        yield (repair := replace(repair, input=summarise(given, reading), _given=given))
        yield from _repaired(repair, given, reading, list(results))

    with limited(time_limit):
        return last_in_time(
            stages(Repair(status="unknown")), lambda repair, why: replace(repair, stopped=why)
        )


def graph_to_use(
    graph: GraphLike, reading: str | None, results: Sequence[Experiment], repair: bool
) -> tuple[KnowledgeGraph, str | None]:
    """The graph and its reading for a command that may be asked to repair it first."""
    if not repair:
        return as_graph(graph), reading
    found = repair_graph(graph, results=results, reading=reading)
    if found.graph is None:
        raise OutOfBudget(f"{found.stopped} while repairing the graph")
    return found.graph, reading if found.graph is found._given else None


def _repaired(
    repair: Repair, graph: KnowledgeGraph, reading: str | None, results: Sequence[Experiment]
) -> Iterator[Repair]:
    require_readable(graph, reading)
    findings, both_ways = findings_by_pair(graph, results), origin_of(graph).bidirected
    meant = reading or default_reading(graph)
    try:
        with_results(interpret(graph, reading), results)
        valid = not both_ways
    except InputError:
        valid = False
    if valid:
        yield replace(repair, status="optimal", changed=0, graph=graph, reading=meant)
        return
    if meant == "knowledge":
        raise error_in(graph, "only a class can be repaired, and this is read as a knowledge graph")
    from causal_verify.optimum.nearest import ever_nearer

    skeleton, known = _constrained(graph, findings)
    degrees = Counter(vertex for pair in {**skeleton, **pairs_of(graph)} for vertex in pair)
    if sum(comb(degree, 2) for degree in degrees.values()) > MOST_TRIPLES:
        raise error_in(graph, f"repair is limited to {MOST_TRIPLES:,} pairs of edges that meet")
    arrows = {*known_arcs(graph), *both_ways, *(pair[::-1] for pair in both_ways)}
    before = v_structures(arrows, pairs_of(graph))
    for lower, dag in ever_nearer(skeleton, known, arrows, before):
        announce("V-structures to change", lower)
        yield (repair := replace(repair, lower=lower))
        if dag is not None:
            after = v_structures(dag, skeleton)
            if len(before ^ after) != lower:
                raise Contradiction(f"the repair changes {len(before ^ after)}, not {lower}")
            result = _class_of(graph, skeleton, [*known, *_arcs_of(after)])
            changes = _changes(graph, result, before, after)
            origin = replace(origin_of(graph), bidirected={}, other_way=None, repairs=changes)
            result = with_origin(result, origin)
            yield replace(
                repair,
                status="optimal",
                changed=lower,
                changes=changes,
                graph=result,
                reading="ome",
            )


def _constrained(
    graph: KnowledgeGraph, findings: dict[Edge, int]
) -> tuple[dict[Edge, None], list[Edge]]:
    """The skeleton and the known arcs. It is the graph's, as far as the findings allow."""
    from causal_verify.optimum.nearest import fewest_dropped

    skeleton = dict.fromkeys(pairs_of(graph))
    certain: list[Edge] = []
    doubtful: list[Edge] = []
    for pair, options in findings.items():
        if options == ABSENT:
            skeleton.pop(pair, None)
        elif not options & ABSENT:
            skeleton[pair] = None
        if pair in skeleton and options & UNDIRECTED in (FORWARD, BACKWARD):
            arc = pair if options & FORWARD else pair[::-1]
            (doubtful if options & ABSENT else certain).append(arc)
    dropped = fewest_dropped(certain, doubtful)
    for arc in dropped:
        del skeleton[min(arc), max(arc)]
    return skeleton, certain + [arc for arc in doubtful if arc not in dropped]


def _arcs_of(triples: Iterable[VStructure]) -> list[Edge]:
    return [arc for a, head, b in triples for arc in ((a, head), (b, head))]


def _class_of(graph: KnowledgeGraph, skeleton: Iterable[Edge], arcs: list[Edge]) -> KnowledgeGraph:
    pdag = Pdag(adjacency_of(len(graph.nodes), skeleton), arcs)
    pdag.close()
    return with_pairs(graph, dict.fromkeys(skeleton, UNDIRECTED) | as_options(pdag.arcs()))


def _changes(
    graph: KnowledgeGraph, result: KnowledgeGraph, before: set[VStructure], after: set[VStructure]
) -> list[str]:
    names, old, new = list(map(quoted, graph.nodes)), pairs_of(graph), pairs_of(result)
    changes = [
        f"v-structure {word}: {names[a]} -> {names[head]} <- {names[b]}"
        for word, triples in (("lost", before - after), ("added", after - before))
        for a, head, b in sorted(triples)
    ]
    for u, v in {**old, **new}:
        if (u, v) not in old:
            changes.append(f"edge added: {edge_text(result, (u, v))}")
            continue
        bidirected = (u, v) in origin_of(graph).bidirected
        was = f"{names[u]} <-> {names[v]}" if bidirected else edge_text(graph, (u, v))
        if (u, v) not in new:
            changes.append(f"edge removed: {was}")
        elif bidirected or old[u, v] != new[u, v]:
            changes.append(f"{was} becomes {edge_text(result, (u, v))}")
    return changes
