"""Isomorphic graphs almost always become equal when they are renumbered in the standard order.

Searches memoise on the renumbered graph itself, so a miss costs time and never correctness.
That is why no backtracking labeller is needed: BLISS comes with igraph, whose import alone
takes longer than most answers, and pynauty needs a C compiler.
"""

from collections.abc import Sequence

from causal_verify.graphs.bits import Adjacency, Vertex, members

# Refinement is quadratic on long paths, and graphs this large rarely recur.
_LARGEST_RELABELLED = 300


def standard_order(adjacency: Adjacency, labels: Sequence[object]) -> list[Vertex]:
    """Order the vertices by a colour that hashes their label and, in rounds, their neighbours'.

    When a round splits no class, one tied vertex is singled out. On the path A -- B -- C -- D the
    degrees leave the classes AD and BC, and singling out any one vertex then splits both.
    """
    size = len(adjacency)
    if size > _LARGEST_RELABELLED:
        return list(range(size))
    neighbours = [members(row) for row in adjacency]
    colours = [hash((label, len(around))) for label, around in zip(labels, neighbours, strict=True)]
    classes = len(set(colours))
    while classes < size:
        colour_of = colours.__getitem__
        colours = [
            hash((colours[v], sum(map(colour_of, neighbours[v])))) & 0xFFFFFFFFFFFF
            for v in range(size)
        ]
        refined = len(set(colours))
        if refined <= classes:
            vertex = _tied_without_twin(adjacency, colours)
            if vertex is None:
                break
            colours[vertex] = hash((colours[vertex], -1))
            refined += 1
        classes = refined
    return sorted(range(size), key=colours.__getitem__)


def _tied_without_twin(adjacency: Adjacency, colours: list[int]) -> int | None:
    """Return a vertex of a colour class that holds more than interchangeable twins, or None."""
    first: dict[int, int] = {}
    tied = []
    for vertex, colour in enumerate(colours):
        other = first.setdefault(colour, vertex)
        if (adjacency[vertex] ^ adjacency[other]) & ~(1 << vertex | 1 << other):
            tied.append(colour)
    return first[min(tied)] if tied else None
