"""A *hand* is a state of plain parts, laid out as one graph for the kernels that find means."""

from collections.abc import Sequence
from typing import NamedTuple

from causal_verify.graphs.bits import (
    Adjacency,
    Vertex,
    VertexSet,
    expand,
    induced,
    lowest,
    mask_of,
    restrict,
)
from causal_verify.rules import Rule


class Hand(NamedTuple):
    graph: Adjacency
    allowed: VertexSet
    #: Each folded leaf stands for so many leaves of its neighbour.
    copies: dict[Vertex, int]
    #: These are the graph's vertices, numbered through all the parts.
    kept: Sequence[Vertex]
    sizes: Sequence[int]

    def moves(self, targets: VertexSet) -> tuple[VertexSet, ...]:
        """Return an experiment on the graph as a move for each part."""
        rest, moves = expand(targets, self.kept), []
        for size in self.sizes:
            rest, move = divmod(rest, 1 << size)
            moves.append(move)
        return tuple(moves)


def hand_of(parts: Sequence[tuple[Adjacency, VertexSet]], single_targets: bool) -> Hand:
    """Lay out graphs, each with its allowed targets. With single targets, leaves are folded."""
    graph: list[VertexSet] = []
    allowed = 0
    for rows, usable in parts:
        allowed |= usable << len(graph)
        graph += [row << len(graph) for row in rows]
    leaves: dict[VertexSet, list[Vertex]] = {}
    for vertex, row in enumerate(graph) if single_targets else ():
        if row == 1 << lowest(row) and row & allowed:
            leaves.setdefault(row, []).append(vertex)
    folds = [alike for alike in leaves.values() if Rule.LEAVES.applies(len(alike) > 1)]
    dropped = {leaf for alike in folds for leaf in alike[1:]}
    kept = [vertex for vertex in range(len(graph)) if vertex not in dropped]
    copies = {kept.index(alike[0]): len(alike) for alike in folds}
    allowed = restrict(allowed, kept) & ~mask_of(copies)
    return Hand(induced(graph, kept), allowed, copies, kept, [len(rows) for rows, _ in parts])
