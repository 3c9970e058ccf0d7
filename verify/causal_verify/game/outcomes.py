"""A value is combined over all outcomes of a move on a chain component, without listing them.

Every outcome has one chain component that comes first, its *root*. The root lies on one *side* of
the move: among the targets, or among the others. The cell of each branch after it (see
graphs/branching.py) must start on the other side, or the edges into that cell would have stayed
undirected. The branches are independent, so their values multiply, and the roots' values add.

Take the triangle ABC and the target A. The root A leaves B -- C, and so does the root BC. After the
root B, the cell AC must start with A, which leaves nothing; the root C is alike. With the number of
DAGs as the value of a piece, these four outcomes give 2 + 2 + 1 + 1 = 6.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from math import comb
from typing import Generic

from causal_verify.game.parts import Semiring, T
from causal_verify.graphs.bits import (
    Vertex,
    VertexSet,
    all_cliques,
    is_clique,
    is_tree,
    lowest,
    members,
)
from causal_verify.graphs.branching import Branch, Branching
from causal_verify.limits import check_limits
from causal_verify.rules import Rule

_MOST_KEPT = 200_000
#: A growth maps the vertices that a root can take from a branch to the branches that this leaves.
_Growth = dict[int, tuple[Branch, ...]]


class OutcomeFold(Generic[T]):
    """``leaf`` gives the value of a chain component that an outcome leaves.

    It must treat all vertices alike, except those in ``odd``. One fold can serve many moves.
    """

    def __init__(
        self,
        graph: Branching,
        odd: VertexSet,
        leaf: Callable[[VertexSet], T],
        fold: Semiring[T],
        in_order: bool = False,
    ) -> None:
        """With ``in_order``, ``leaf`` gets even a one-vertex root, before what that directs."""
        self._in_order = in_order
        self._graph, self._odd, self._leaf, self._fold = graph, odd, leaf, fold
        self._growths: dict[tuple[Branch, VertexSet, VertexSet], _Growth] = {}
        self._values: dict[tuple[VertexSet, VertexSet], T] = {}
        self._branch_values: dict[tuple[Branch, VertexSet], T] = {}

    def of(self, piece: VertexSet, move: VertexSet) -> T:
        check_limits()
        fold, leaf = self._fold, self._leaf
        if len(self._growths) + len(self._branch_values) > _MOST_KEPT:
            self._growths.clear()
            self._branch_values.clear()
        if self._in_order:
            return self._either(piece, move)
        if is_tree(self._graph.adjacency, piece):
            # All that is left of a tree is the source's component on its own side.
            sides = (self._graph.attached(side, 0) for side in (piece & move, piece & ~move))
            return reduce(fold.plus, (self._root(root) for side in sides for root, _ in side))
        if move.bit_count() == 1 and not is_clique(self._graph.adjacency, piece):
            totals = (
                reduce(fold.times, [leaf(p) for p in (*below, upstream) if p & (p - 1)], fold.one)
                for upstream, below in target_outcomes(self._graph, piece, lowest(move))
            )
            return reduce(fold.plus, totals)
        return self._either(piece, move)

    def _root(self, root: VertexSet) -> T:
        return self._leaf(root) if root & (root - 1) or self._in_order else self._fold.one

    def _either(self, piece: VertexSet, side: VertexSet) -> T:
        if piece & side in (0, piece):
            return self._leaf(piece)
        return self._fold.plus(
            self._rooted(piece, side & piece), self._rooted(piece, piece & ~side)
        )

    def _enter(self, branch: Branch, side: VertexSet, banned: VertexSet = 0) -> _Growth:
        """Return the ways for a root on ``side`` to take some of the branch, but no ``banned``."""
        side, banned = side & branch.mask, banned & branch.mask
        if side == branch.mask:
            return {} if banned else {side: ()}
        found = self._growths.get((branch, side, banned))
        if found is None:
            found, tried = {}, banned
            # Any vertex of a root can be its source, so each root is found from its first one.
            for vertex in members(branch.cell & side & ~banned):
                found.update(self._grown(branch, vertex, side, tried))
                tried |= 1 << vertex
                if not branch.cell & ~side:
                    break
            self._growths[branch, side, banned] = found
        return found

    def _grown(self, branch: Branch, source: Vertex, side: VertexSet, banned: VertexSet) -> _Growth:
        branches = branch.after(1 << source)
        # A cell that lies wholly on the root's side cannot be cut off from it.
        if any(below.cell & banned and not below.cell & ~side for below in branches):
            return {}
        ways: _Growth = {1 << source: ()}
        for below in branches:
            options = self._enter(below, side, banned) if below.cell & side else {}
            if below.cell & ~side:
                options = {**options, 0: (below,)}
            if not (ways := _pair_up(ways, options)):
                break
        return ways

    def _rooted(self, piece: VertexSet, side: VertexSet) -> T:
        """Combine the outcomes inside ``piece`` whose root lies in ``side``, a subset of it."""
        if side == piece:
            return self._root(piece)
        if (piece, side) not in self._values:
            alike = not piece & self._odd and is_clique(self._graph.adjacency, piece)
            alike = alike and Rule.ROOTS_OF_A_CLIQUE.applies(side & (side - 1))
            totals = self._roots_of_clique(piece, side) if alike else self._roots(piece, side)
            self._values[piece, side] = reduce(self._fold.plus, totals)
        return self._values[piece, side]

    def _roots(self, piece: VertexSet, side: VertexSet) -> Iterator[T]:
        fold = self._fold
        for root, branches in self._enter(self._graph.branch(piece), side).items():
            check_limits()
            value = self._root(root)
            for branch in branches:
                value = fold.times(value, self._below_root(branch, branch.mask & ~side))
            yield value

    def _roots_of_clique(self, piece: VertexSet, side: VertexSet) -> Iterator[T]:
        """All roots of one size are alike, so one stands for them."""
        root, candidates, fold = 0, members(side), self._fold
        for size, vertex in enumerate(candidates, 1):
            root |= 1 << vertex
            value = fold.times(self._rooted(root, root), self._rooted(piece ^ root, piece ^ side))
            yield fold.repeated(value, comb(len(candidates), size))

    def _below_root(self, branch: Branch, side: VertexSet) -> T:
        if (branch, side) not in self._branch_values:
            value = self._rooted(branch.cell, side & branch.cell)
            for piece in branch.later_pieces:
                value = self._fold.times(value, self._either(piece, side))
            self._branch_values[branch, side] = value
        return self._branch_values[branch, side]


def target_outcomes(
    graph: Branching, mask: VertexSet, target: Vertex, only: Iterable[VertexSet] | None = None
) -> Iterator[tuple[int, list[int]]]:
    """Yield the upstream piece and the pieces below the target, for each clique of its parents."""
    around = graph.adjacency[target] & mask
    for parents in all_cliques(graph.adjacency, around) if only is None else only:
        check_limits()
        family, upstream, below = parents | 1 << target, parents, []
        for part, above in graph.attached(mask & ~family, family):
            if not part & around:
                upstream |= part
            elif part & (part - 1):
                below += graph.branch(part, above).pieces
        yield upstream, below


def _pair_up(left: _Growth, right: _Growth) -> _Growth:
    if len(left) == 1:
        ((taken, closed),) = left.items()
        return {taken | more: closed + also_closed for more, also_closed in right.items()}
    paired = {}
    for taken, closed in left.items():
        check_limits()
        for more, also_closed in right.items():
            paired[taken | more] = closed + also_closed
    return paired
