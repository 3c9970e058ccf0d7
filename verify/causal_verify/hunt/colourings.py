"""This search colours vertices so that colour i has no clique of ``parts[i]`` of them."""

from collections.abc import Sequence

from causal_verify.graphs.bits import Adjacency, VertexSet
from causal_verify.limits import check_limits
from causal_verify.rules import Rule


def has_clique(adjacency: Adjacency, mask: VertexSet, size: int) -> bool:
    if size < 2:
        return size < 1 or mask != 0
    while mask:
        vertex = mask.bit_length() - 1
        mask ^= 1 << vertex
        if has_clique(adjacency, mask & adjacency[vertex], size - 1):
            return True
    return False


def free_colouring(adjacency: Adjacency, parts: Sequence[int]) -> list[int] | None:
    """Return such a colouring, or None. It is kept even, since that rules out the most graphs."""
    order = sorted(range(len(adjacency)), key=lambda v: -adjacency[v].bit_count())
    classes, colours = [0] * len(parts), [0] * len(adjacency)

    def extend(position: int) -> bool:
        if position == len(order):
            return True
        check_limits()
        vertex, tried = order[position], set()
        for colour in sorted(range(len(parts)), key=lambda c: classes[c].bit_count() / parts[c]):
            if (classes[colour], parts[colour]) in tried and Rule.FEW_COLOURS.applies():
                continue
            tried.add((classes[colour], parts[colour]))
            if not has_clique(adjacency, classes[colour] & adjacency[vertex], parts[colour] - 1):
                colours[vertex] = colour
                classes[colour] ^= 1 << vertex
                if extend(position + 1):
                    return True
                classes[colour] ^= 1 << vertex
        return False

    return colours if extend(0) else None
