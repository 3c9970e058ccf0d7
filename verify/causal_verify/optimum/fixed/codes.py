"""A plan gives each vertex a *code*, whose bit j says whether experiment j targets it.

A plan cuts every edge exactly when adjacent vertices get different codes. A code's *weight* is its
number of ones, which is how often the vertex is a target.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations, islice
from math import comb

from causal_verify.graphs.bits import (
    Adjacency,
    Vertex,
    VertexSet,
    ceil_log2,
    induced,
    mask_of,
    members,
)
from causal_verify.graphs.chordal import greedy_colouring
from causal_verify.limits import check_limits

Plan = list[VertexSet]
#: This weight says that no number of interventions is enough.
TOO_MANY = 10**9


@cache
def clique_weight(size: int, length: int) -> int:
    """Return the fewest targets in ``length`` experiments that give a clique distinct codes."""
    total = 0
    for weight in range(length + 1):
        taken = min(size, comb(length, weight))
        total, size = total + taken * weight, size - taken
        if not size:
            return total
    return TOO_MANY


def _lightest_codes(length: int) -> Iterator[int]:
    for weight in range(length + 1):
        yield from map(mask_of, combinations(range(length), weight))


def colouring_plan(adjacency: Adjacency, allowed: VertexSet) -> Plan:
    """Halve a colouring again and again (Hauser and Buehlmann, 2014), with light codes.

    On a chordal graph with nothing forbidden it has ceil(log2 w) experiments.
    """
    colours = greedy_colouring(
        [row & allowed if allowed >> v & 1 else 0 for v, row in enumerate(adjacency)]
    )
    barred = any(row and not allowed >> v & 1 for v, row in enumerate(adjacency))
    count = max(colours, default=0) + 1 + barred
    length = ceil_log2(count)
    palette = list(islice(_lightest_codes(length), count))
    codes = [palette[c + barred] if allowed >> v & 1 else 0 for v, c in enumerate(colours)]
    for vertex in sorted(range(len(codes)), key=lambda v: adjacency[v].bit_count()):
        check_limits()
        used = {codes[other] for other in members(adjacency[vertex])}
        codes[vertex] = next(code for code in palette if code not in used)
    plan = [mask_of(v for v, code in enumerate(codes) if code >> j & 1) for j in range(length)]
    return [targets for targets in plan if targets]


def plan_with_weights(adjacency: Adjacency, weights: Mapping[Vertex, int], length: int) -> Plan:
    """Return a plan with these weights. The graph must be chordal, and no clique lack codes."""
    plan = [0] * length
    for weight in set(weights.values()):
        vertices = [vertex for vertex in weights if weights[vertex] == weight]
        colours = greedy_colouring(induced(adjacency, vertices))
        codes = list(islice(combinations(range(length), weight), max(colours) + 1))
        for vertex, colour in zip(vertices, colours, strict=True):
            for step in codes[colour]:
                plan[step] |= 1 << vertex
    return plan


def spread(
    adjacency: Adjacency, cover: VertexSet, length: int, max_size: int | None
) -> Plan | None:
    """Try to target each vertex of a cover once, with no two neighbours together."""
    plan = [0] * length
    room = max_size or len(adjacency)
    cursor = 0
    for vertex in sorted(members(cover), key=lambda v: -(adjacency[v] & cover).bit_count()):
        check_limits()
        for step in range(cursor, cursor + length):
            targets = plan[step % length]
            if targets.bit_count() < room and not targets & adjacency[vertex]:
                break
        else:
            return None
        plan[step % length] |= 1 << vertex
        cursor = step + 1
    return [targets for targets in plan if targets]


def within_size(plan: Sequence[VertexSet], max_size: int | None) -> Plan:
    """Split the experiments that are too large. Every edge that was cut stays cut."""
    if max_size is None:
        return list(plan)
    return [
        mask_of(vertices[start : start + max_size])
        for vertices in map(members, plan)
        for start in range(0, len(vertices), max_size)
    ]
