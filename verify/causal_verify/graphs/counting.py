"""This module counts the DAGs of a chain component in plain Python, in polynomial time.

It is a form of Clique-Picking (Wienoebst, Bannach and Liskiewicz, 2021). A clique *starts* a DAG if
no arc enters it. The cliques that start one DAG form a tree, with the source alone at its root: a
clique has one child for each component of the rest in which some vertex is adjacent to all of it.
The leaves are maximal cliques. A clique with c children is the separator of c - 1 edges of a clique
tree, and any tree has one leaf more than the sum of these c - 1. So each DAG is counted once if we
add the DAGs that each maximal clique starts, and subtract those that each separator starts.

In the path A -- B -- C, the cliques AB and BC start two DAGs each, and the separator B starts one.
That makes 2 + 2 - 1 = 3.
"""

from collections import Counter
from math import factorial, prod

from causal_verify.graphs.bits import Adjacency, VertexSet, members
from causal_verify.graphs.branching import Branch, Branching
from causal_verify.graphs.chordal import search_order
from causal_verify.limits import check_limits


class _Counts:
    def __init__(self, adjacency: Adjacency) -> None:
        self._adjacency, self._branching = adjacency, Branching(adjacency)
        self._place = {vertex: place for place, vertex in enumerate(search_order(adjacency))}
        self._of_piece: dict[VertexSet, int] = {}
        self._of_branch: dict[Branch, int] = {}

    def _signed_cliques(self, piece: VertexSet) -> Counter[VertexSet]:
        """Count 1 for each maximal clique and -1 for each separator. All other cliques cancel."""
        signs, seen = Counter[VertexSet](), 0
        for vertex in sorted(members(piece), key=self._place.__getitem__):
            earlier = self._adjacency[vertex] & seen
            signs[earlier | 1 << vertex] += 1
            if earlier:
                signs[earlier] -= 1
            seen |= 1 << vertex
        return signs

    def of_piece(self, piece: VertexSet) -> int:
        if piece not in self._of_piece:
            total = 0
            for clique, sign in self._signed_cliques(piece).items():
                if sign:
                    after = self._branching.branches(piece & ~clique, clique)
                    total += sign * factorial(clique.bit_count()) * self._of_branches(after)
            self._of_piece[piece] = total
        return self._of_piece[piece]

    def _of_branches(self, branches: list[Branch]) -> int:
        # Branches can lie deeper in each other than Python can recurse.
        uncounted = [branch for branch in branches if branch not in self._of_branch]
        for branch in uncounted:
            uncounted += [b for b in branch.after(branch.cell) if b not in self._of_branch]
        for branch in reversed(uncounted):
            later = self._of_branches(branch.after(branch.cell))
            self._of_branch[branch] = self.of_piece(branch.cell) * later
        check_limits()
        return prod(self._of_branch[branch] for branch in branches)


def count_by_cliques(adjacency: Adjacency) -> int:
    """Count the orientations of a connected chordal graph that have no cycle and no v-structure."""
    return _Counts(adjacency).of_piece((1 << len(adjacency)) - 1)
