"""All outcomes of an experiment on a chain component, combined without listing them.

Every outcome has one chain component that comes first, its *root*. The root lies on one side
of the experiment, and the cell of each branch below it must start on the other side, or the
edges into that cell would have stayed undirected. The pieces below the root are independent,
so their outcomes multiply.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from math import comb

from causal_verify.game.parts import Semiring, T
from causal_verify.graphs.bits import (
    Vertex,
    VertexSet,
    all_cliques,
    components,
    is_clique,
    lowest,
    members,
)
from causal_verify.graphs.chordal import Branch, Branching
from causal_verify.limits import check_limits
from causal_verify.rules import Rule

#: The vertices that a root takes from a branch, and the branches that this leaves.
_Growth = dict[int, tuple[Branch, ...]]


def fold_outcomes(
    graph: Branching,
    mask: VertexSet,
    odd: VertexSet,
    move: VertexSet,
    leaf: Callable[[int], T],
    fold: Semiring[T],
) -> T:
    """``leaf`` gives the value of a chain component that an outcome leaves.

    It must treat all vertices alike, except those in ``odd``.
    """
    growths: dict[tuple[Branch, int], _Growth] = {}
    values: dict[tuple[int, int], T] = {}
    branch_values: dict[tuple[Branch, int], T] = {}

    def enter(branch: Branch, side: VertexSet) -> _Growth:
        """The ways in which a root on ``side`` takes at least one vertex of the branch."""
        if not branch.mask & ~side:
            return {branch.mask: ()}
        found = growths.get((branch, side))
        if found is None:
            found = growths[branch, side] = {}
            for vertex in members(branch.cell & side):
                ways: _Growth = {1 << vertex: ()}
                for below in branch.after(1 << vertex):
                    options = dict(enter(below, side)) if below.cell & side else {}
                    if below.cell & ~side:
                        options[0] = (below,)
                    ways = _pair_up(ways, options)
                found.update(ways)
        return found

    def rooted(piece: VertexSet, side: VertexSet) -> T:
        """The outcomes inside ``piece`` whose root lies on ``side``."""
        if not piece & ~side:
            return leaf(piece) if piece & (piece - 1) else fold.one
        if (piece, side) not in values and not piece & odd and is_clique(graph.adjacency, piece):
            values[piece, side] = rooted_in_clique(piece, side)
        if (piece, side) not in values:
            totals: list[T] = []
            for root, branches in enter(graph.branch(piece), side).items():
                check_limits()
                value = leaf(root) if root & (root - 1) else fold.one
                for branch in branches:
                    value = fold.times(value, below_root(branch, ~side))
                totals.append(fold.plus(totals.pop(), value) if totals else value)
            values[piece, side] = totals[0]
        return values[piece, side]

    def rooted_in_clique(piece: VertexSet, side: VertexSet) -> T:
        """All roots of one size are alike, so one stands for them."""
        totals: list[T] = []
        root, candidates = 0, members(piece & side)
        Rule.ROOTS_OF_A_CLIQUE.fire(len(candidates) > 1)
        for size, vertex in enumerate(candidates, 1):
            root |= 1 << vertex
            value = fold.times(rooted(root, side), rooted(piece & ~root, ~side))
            totals.append(fold.repeated(value, comb(len(candidates), size)))
        return reduce(fold.plus, totals)

    def below_root(branch: Branch, side: VertexSet) -> T:
        if (branch, side) not in branch_values:
            value = rooted(branch.cell, side)
            for piece in branch.later_pieces:
                value = fold.times(value, either(piece))
            branch_values[branch, side] = value
        return branch_values[branch, side]

    def either(piece: VertexSet) -> T:
        if not piece & move or not piece & ~move:
            return leaf(piece)
        return fold.plus(rooted(piece, move), rooted(piece, ~move))

    if move.bit_count() == 1 and not is_clique(graph.adjacency, mask):
        totals = (
            reduce(fold.times, [leaf(p) for p in (*below, upstream) if p & (p - 1)], fold.one)
            for upstream, below in target_outcomes(graph, mask, lowest(move))
        )
        return reduce(fold.plus, totals)
    return either(mask)


def target_outcomes(
    graph: Branching, mask: VertexSet, target: Vertex, only: Iterable[VertexSet] | None = None
) -> Iterator[tuple[int, list[int]]]:
    """For each clique of parents: what hangs on them alone, and the pieces below the target."""
    around = graph.adjacency[target] & mask
    for parents in all_cliques(graph.adjacency, around) if only is None else only:
        check_limits()
        family, upstream, below = parents | 1 << target, parents, []
        for part, reached in components(graph.adjacency, mask & ~family):
            if not part & around:
                upstream |= part
            elif part & (part - 1):
                below += graph.branch(part, reached & family).pieces
        yield upstream, below


def _pair_up(left: _Growth, right: _Growth) -> _Growth:
    paired = {}
    for taken, closed in left.items():
        check_limits()
        for more, also_closed in right.items():
            paired[taken | more] = closed + also_closed
    return paired
