"""These errors show why a graph has no hypothesis, in terms of the user's own edges and lines."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from causal_verify.graphs.bits import Edge, VertexSet, components, lowest, mask_of, members
from causal_verify.graphs.graph import (
    KnowledgeGraph,
    edge_text,
    error_in,
    known_arcs,
    pairs_of,
    quoted,
)
from causal_verify.graphs.meek import Pdag

_MOST_SHOWN = 40
REPAIR = " --repair finds the nearest valid class."
_WAYS_OUT = f"To allow every acyclic orientation, new v-structures too, use --as knowledge.{REPAIR}"


def _listing(graph: KnowledgeGraph, edges: list[Edge]) -> str:
    lines = [edge_text(graph, edge, with_line=True) for edge in edges[:_MOST_SHOWN]]
    if len(edges) > _MOST_SHOWN:
        lines.append(f"and {len(edges) - _MOST_SHOWN} more")
    return "".join(f"\n  {line}" for line in lines) + "\n"


def _route(graph: KnowledgeGraph, walk: list[int], mark: str) -> str:
    names = [quoted(graph.nodes[vertex]) for vertex in walk]
    return f" {mark} ".join(names if len(names) <= _MOST_SHOWN else [*names[:_MOST_SHOWN], "..."])


def directed_cycle(arcs: Iterable[Edge]) -> list[int] | None:
    """Return the vertices along some directed cycle, with the first again at the end, or None."""
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for tail, head in arcs:
        sorter.add(head, tail)
    try:
        sorter.prepare()
    except CycleError as error:
        return list(error.args[1])
    return None


def require_acyclic(graph: KnowledgeGraph, advice: str = "") -> None:
    if cycle := directed_cycle(known_arcs(graph)):
        raise error_in(
            graph,
            f"directed cycle: {_route(graph, cycle, '->')}{_listing(graph, list(pairwise(cycle)))}"
            "No DAG has one. Remove or reverse one of these edges, or write it as -- if its "
            f"direction is in doubt.{advice}",
        )


def require_orientable(graph: KnowledgeGraph, pdag: Pdag) -> None:
    stuck = pdag.unorientable((1 << len(graph.nodes)) - 1)
    if not stuck:
        return
    core = _shrink(pdag, stuck)
    degrees = {(pdag.adjacency[v] & core).bit_count() for v in members(core)}
    if core.bit_count() > 3 and degrees == {2}:
        cycle = [lowest(core)]
        while onward := pdag.adjacency[cycle[-1]] & core & ~mask_of(cycle[-2:]) & ~(1 << cycle[0]):
            cycle.append(lowest(onward))
        cycle.append(cycle[0])
        raise error_in(
            graph,
            f"chordless cycle: {_route(graph, cycle, '--')}"
            f"{_listing(graph, list(pairwise(cycle)))}"
            "Every acyclic orientation of it adds a v-structure, so this is not an equivalence "
            f"class. {_WAYS_OUT}",
        )
    edges = [(u, v) for u, v in pairs_of(graph) if core >> u & core >> v & 1]
    raise error_in(
        graph,
        "no DAG fits: every orientation of these edges makes a directed cycle or a new "
        f"v-structure{_listing(graph, edges)}{_WAYS_OUT}",
    )


def _shrink(pdag: Pdag, stuck: VertexSet) -> VertexSet:
    """Shrink an unorientable set until no vertex can go. Halving keeps large graphs quick."""
    stuck = min((part for part, _ in components(pdag.adjacency, stuck)), key=int.bit_count)
    step = stuck.bit_count()
    while step > 1 and not _is_cycle(pdag, stuck):
        step = (step + 1) // 2
        vertices = members(stuck)
        for start in range(0, len(vertices), step):
            if dropped := mask_of(vertices[start : start + step]) & stuck:
                stuck = pdag.unorientable(stuck & ~dropped) or stuck
    return stuck


def _is_cycle(pdag: Pdag, mask: VertexSet) -> bool:
    return (
        all((pdag.undirected[v] & mask).bit_count() == 2 for v in members(mask))
        and all(pdag.undirected[v] & mask == pdag.adjacency[v] & mask for v in members(mask))
        and next(components(pdag.adjacency, mask))[0] == mask
    )
