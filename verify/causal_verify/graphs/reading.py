"""A reading decides which DAGs a graph stands for (docs/definitions.md)."""

from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter

from causal_verify.errors import InputError
from causal_verify.graphs.bits import Edge, VertexSet, adjacency_of, clique_number, members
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
    mirrored,
    origin_of,
    pairs_of,
    unknown_pairs,
    with_pairs,
)
from causal_verify.graphs.meek import Pdag
from causal_verify.graphs.obstructions import REPAIR, require_acyclic, require_orientable
from causal_verify.options import require_choice

READINGS = ("dag", "ome", "knowledge")
ORACLES = ("independence", "adjacency")

Dag = tuple[Edge, ...]


@dataclass(frozen=True)
class Observation:
    """An experiment shows the adjacent pairs, and the v-structures (a, c, b) with a < b."""

    skeleton: frozenset[Edge]
    v_structures: frozenset[tuple[int, int, int]]


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """These are the DAGs that fit ``stated``. Only the knowledge reading allows new v-structures.

    ``graph`` is ``stated`` with every edge settled as far as the hypotheses agree on it.
    """

    given: KnowledgeGraph
    reading: str
    oracle: str
    stated: KnowledgeGraph
    graph: KnowledgeGraph
    #: This is true if results of experiments have gone into ``stated``.
    narrowed: bool = False

    @property
    def one_class(self) -> bool:
        """Tell whether the reading makes all hypotheses Markov equivalent, as shortcuts need."""
        return self.reading != "knowledge"

    @property
    def size(self) -> int:
        return len(self.graph.nodes)

    @cached_property
    def unknown(self) -> list[VertexSet]:
        return adjacency_of(self.size, unknown_pairs(self.graph))

    @cached_property
    def clique(self) -> int:
        return clique_number(self.unknown)

    def names(self, mask: VertexSet) -> list[str]:
        return [self.graph.nodes[vertex] for vertex in members(mask)]


def pdag_of(graph: KnowledgeGraph) -> Pdag:
    return Pdag(adjacency_of(len(graph.nodes), pairs_of(graph)), known_arcs(graph))


def default_reading(graph: KnowledgeGraph) -> str:
    kinds = set(pairs_of(graph).values())
    if any(options & ABSENT for options in kinds):
        return "knowledge"
    return "ome" if UNDIRECTED in kinds or origin_of(graph).grounds is not None else "dag"


def interpret(
    graph: KnowledgeGraph, reading: str | None = None, oracle: str = "independence"
) -> Hypotheses:
    """Read ``graph``, or raise an InputError that shows why no DAG fits it."""
    try:
        return _interpret(graph, reading, oracle)
    except InputError as error:
        other_way = origin_of(graph).other_way
        if other_way and is_valid(transposed(graph), reading, oracle):
            hint = f"Read the other way, with --matrix {other_way}, this matrix is valid."
            raise InputError(f"{error}\n{hint}") from None
        raise


def is_valid(graph: KnowledgeGraph, reading: str | None = None, oracle: str = ORACLES[0]) -> bool:
    try:
        _interpret(graph, reading, oracle)
    except InputError:
        return False
    return True


def transposed(graph: KnowledgeGraph) -> KnowledgeGraph:
    return with_pairs(graph, {pair: mirrored(options) for pair, options in pairs_of(graph).items()})


def require_readable(graph: KnowledgeGraph, reading: str | None) -> None:
    """Raise an InputError unless the reading allows the graph's kinds of edge."""
    unknown = unknown_pairs(graph)
    optional = [pair for pair in unknown if pairs_of(graph)[pair] & ABSENT]
    reading = reading or default_reading(graph)
    require_choice("--as", reading, READINGS)
    if not graph.nodes:
        raise InputError("the graph is empty: it has no variables and no edges")
    if misfits := {"dag": unknown, "ome": optional, "knowledge": []}[reading]:
        edge = edge_text(graph, misfits[0], with_line=True)
        fitting = "knowledge" if optional else "ome"
        raise error_in(graph, f"--as {reading} cannot take the edge {edge}; use --as {fitting}")


def _interpret(graph: KnowledgeGraph, reading: str | None, oracle: str) -> Hypotheses:
    require_choice("--oracle", oracle, ORACLES)
    require_readable(graph, reading)
    reading = reading or default_reading(graph)
    require_acyclic(graph, REPAIR * (reading != "knowledge"))
    if reading == "knowledge":
        return Hypotheses(graph, reading, oracle, graph, _without_cycle_closers(graph))
    pdag = pdag_of(graph)
    stated = graph
    if reading == "dag":
        pattern = dict.fromkeys(pairs_of(graph), UNDIRECTED) | as_options(pdag.v_structure_arcs())
        stated = with_pairs(graph, pattern)
        pdag = pdag_of(stated)
    else:
        require_orientable(graph, pdag)
    pdag.close()
    closed = with_pairs(graph, {**pairs_of(stated), **as_options(pdag.arcs())})
    return Hypotheses(graph, reading, oracle, stated, closed)


def _without_cycle_closers(graph: KnowledgeGraph) -> KnowledgeGraph:
    """Drop each arc that known arcs rule out, until every option left occurs in some DAG."""
    parents: list[list[int]] = [[] for _ in graph.nodes]
    for tail, head in known_arcs(graph):
        parents[head].append(tail)
    ancestors = [0] * len(parents)
    for head in TopologicalSorter(dict(enumerate(parents))).static_order():
        for tail in parents[head]:
            ancestors[head] |= ancestors[tail] | 1 << tail
    pairs = dict(pairs_of(graph))
    for u, v in unknown_pairs(graph):
        if ancestors[u] >> v & 1:
            pairs[u, v] &= ~FORWARD
        if ancestors[v] >> u & 1:
            pairs[u, v] &= ~BACKWARD
    return with_pairs(graph, pairs)


def covered_edges(size: int, dag: Dag) -> list[VertexSet]:
    """Return the graph of the arcs a -> b in which b's parents are just a and a's parents."""
    parents = [0] * size
    for tail, head in dag:
        parents[head] |= 1 << tail
    return adjacency_of(size, [(a, b) for a, b in dag if parents[b] == parents[a] | 1 << a])


def observe(dag: Dag, targets: VertexSet, oracle: str) -> Observation:
    kept = [(tail, head) for tail, head in dag if not targets >> head & 1]
    skeleton = frozenset((min(arc), max(arc)) for arc in kept)
    colliders = []
    if oracle == "independence":
        parents: dict[int, list[int]] = {}
        for tail, head in kept:
            parents.setdefault(head, []).append(tail)
        colliders = [
            (a, head, b)
            for head, tails in parents.items()
            for a in tails
            for b in tails
            if a < b and (a, b) not in skeleton
        ]
    return Observation(skeleton, frozenset(colliders))
