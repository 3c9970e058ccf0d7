"""These functions count the hypotheses without listing them."""

from functools import cache
from math import prod

from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import Edge, VertexSet, components, members
from causal_verify.graphs.graph import ABSENT, BACKWARD, FORWARD, UNDIRECTED, pairs_of
from causal_verify.graphs.reading import Hypotheses, pdag_of
from causal_verify.limits import EXHAUSTED, check_limits, limited

_QUICK_SECONDS = 1


def count_hypotheses(hypotheses: Hypotheses) -> int:
    if hypotheses.one_class:
        parts = Catalogue().split(pdag_of(hypotheses.graph), -1)
        return prod(placed.part.count for placed in parts)
    import networkx as nx

    # A cycle stays inside one strong component of the possible arcs, and one block of that.
    pairs = pairs_of(hypotheses.graph)
    possible: nx.DiGraph[int] = nx.DiGraph()
    possible.add_edges_from((u, v) for (u, v), options in pairs.items() if options & FORWARD)
    possible.add_edges_from((v, u) for (u, v), options in pairs.items() if options & BACKWARD)
    strong = {
        v: i for i, part in enumerate(nx.strongly_connected_components(possible)) for v in part
    }
    total = prod(pairs[u, v].bit_count() for u, v in pairs if strong[u] != strong[v])
    cyclic: nx.Graph[int] = nx.Graph((u, v) for u, v in pairs if strong[u] == strong[v])
    for block in nx.biconnected_component_edges(cyclic):
        total *= _count_block({(min(e), max(e)): pairs[min(e), max(e)] for e in block})
    return total


def _count_block(pairs: dict[Edge, int]) -> int:
    """Count DAGs by inclusion and exclusion over their sets of sources (Robinson, 1973).

    For A ?? B, 2 DAGs have the source A, 2 have the source B, and 1 has both: 2 + 2 - 1 = 3.
    """
    index = {v: i for i, v in enumerate(sorted({v for pair in pairs for v in pair}))}
    size = len(index)
    adjacent, certain, may_cause = [0] * size, [0] * size, [0] * size
    for (a, b), options in pairs.items():
        for u, v, option in ((index[a], index[b], FORWARD), (index[b], index[a], BACKWARD)):
            adjacent[u] |= 1 << v
            certain[u] |= 0 if options & ABSENT else 1 << v
            may_cause[u] |= 1 << v if options & option else 0

    def count(mask: VertexSet) -> int:
        return prod(connected(part) for part, _ in components(adjacent, mask))

    @cache
    def connected(mask: VertexSet) -> int:
        candidates = [v for v in members(mask) if not certain[v] & mask & ~may_cause[v]]
        total = 0
        pending = [(0, 0)]
        while pending:
            check_limits()
            sources, start = pending.pop()
            for position in range(start, len(candidates)):
                if not certain[candidates[position]] & sources:
                    pending.append((sources | 1 << candidates[position], position + 1))
            if sources:
                rest = mask & ~sources
                free = sum(
                    (may_cause[v] & ~certain[v] & rest).bit_count() for v in members(sources)
                )
                total += (count(rest) << free) * (1 if sources.bit_count() % 2 else -1)
        return total

    return count((1 << size) - 1)


def quick_lower_count(hypotheses: Hypotheses) -> int:
    """Return the number of hypotheses if that is quick, and otherwise a lower bound on it."""
    try:
        with limited(_QUICK_SECONDS):
            return count_hypotheses(hypotheses)
    except EXHAUSTED:
        check_limits()
    # Take one order that suits the known arcs: each optional arc along it is free to be absent.
    pairs = pairs_of(hypotheses.graph)
    optional = sum(options == UNDIRECTED | ABSENT for options in pairs.values())
    if any(options in (FORWARD, BACKWARD) for options in pairs.values()):
        return 1 << optional
    # With no known arc, the edges of a spanning forest can be chosen freely.
    trees = sum(1 for _ in components(hypotheses.unknown, (1 << hypotheses.size) - 1))
    return 1 << max(optional, hypotheses.size - trees)
