"""All outcomes of an experiment on a chain component, combined without listing them.

Every outcome has one chain component that comes first, its *root*. The root lies on one side
of the experiment, and the cell of each branch below it must start on the other side, or the
edges into that cell would have stayed undirected. The pieces below the root are independent,
so their outcomes multiply.
"""

from collections.abc import Callable

from causal_verify.budget import check_budget
from causal_verify.graphs.bits import members
from causal_verify.graphs.chordal import Branch, Branching
from causal_verify.graphs.parts import Fold, T

#: The vertices that a root takes from a branch, and the branches that this leaves.
_Growth = dict[int, tuple[Branch, ...]]


def fold_outcomes(
    graph: Branching, mask: int, move: int, leaf: Callable[[int], T], fold: Fold[T]
) -> T:
    """``leaf`` gives the value of a chain component that an outcome leaves."""
    growths: dict[tuple[Branch, int], _Growth] = {}
    values: dict[tuple[int, int], T] = {}
    branch_values: dict[tuple[Branch, int], T] = {}

    def enter(branch: Branch, side: int) -> _Growth:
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

    def rooted(piece: int, side: int) -> T:
        """The outcomes inside ``piece`` whose root lies on ``side``."""
        if not piece & ~side:
            return leaf(piece) if piece & (piece - 1) else fold.one
        if (piece, side) not in values:
            totals: list[T] = []
            for root, branches in enter(graph.branch(piece), side).items():
                check_budget()
                value = leaf(root) if root & (root - 1) else fold.one
                for branch in branches:
                    value = fold.times(value, below_root(branch, ~side))
                totals.append(fold.plus(totals.pop(), value) if totals else value)
            values[piece, side] = totals[0]
        return values[piece, side]

    def below_root(branch: Branch, side: int) -> T:
        if (branch, side) not in branch_values:
            value = rooted(branch.cell, side)
            for piece in branch.later_pieces:
                value = fold.times(value, either(piece))
            branch_values[branch, side] = value
        return branch_values[branch, side]

    def either(piece: int) -> T:
        if not piece & move or not piece & ~move:
            return leaf(piece)
        return fold.plus(rooted(piece, move), rooted(piece, ~move))

    return either(mask)


def _pair_up(left: _Growth, right: _Growth) -> _Growth:
    paired = {}
    for taken, closed in left.items():
        check_budget()
        for more, also_closed in right.items():
            paired[taken | more] = closed + also_closed
    return paired
