"""This module finds OPTINTER's worst case with one target, inside one chain component.

OPTINTER takes, in any largest clique, any vertex that lies in the most relevant cliques. The pieces
that an outcome leaves are played apart, so the worst case is 1 plus the largest sum over them. On a
tree that is the size of a smallest vertex cover: on the path A - B - C - D - E - F, OPTINTER may
take B, then D, then E, which is 3 where 2 are enough.

If the largest clique is a triangle, a *cluster* is a largest set that triangles hold together, and
a *bridge* is an edge in no triangle. Ties in one cluster do not depend on the others, so three
numbers sum up all that lies behind a bridge. docs/rules/audits.md proves Tree cover and Bridges.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from causal_verify.game.outcomes import target_outcomes
from causal_verify.game.shapes import Shape, is_unrestricted
from causal_verify.graphs.bits import Vertex, VertexSet, lowest, members
from causal_verify.limits import check_limits
from causal_verify.policies.selection import first_picks
from causal_verify.rules import Rule

_IMPOSSIBLE = -(10**9)


class _Behind(NamedTuple):
    """These are the most experiments in a set behind a bridge, whose end there is the *root*, if
    the source is the root or lies across the bridge."""

    #: The set may be cut off at any time.
    cut: int
    #: What is left of the set stays until no triangle is left, and its largest matching counts.
    kept: int
    #: The set is kept in the same way, and the root is left over and not matched.
    free: int


#: This is the near end of a bridge, the set behind it, and the figures of that set.
_Hanging = tuple[VertexSet, VertexSet, _Behind]


class OneTargetWorst:
    def __init__(self, shape: Shape) -> None:
        assert is_unrestricted(shape)
        self._adjacency, self._graph = shape.adjacency, shape.branching
        self._subgraphs = shape.subgraphs
        self.worst, self._behind = cache(self._worst), cache(self._rooted)
        self._outcomes, self._last = cache(self._listed_outcomes), cache(self._last_cluster)
        self._clusters = cache(self._find_clusters)

    def _worst(self, mask: VertexSet) -> int:
        check_limits()
        cliques = list(self._subgraphs.cliques(mask))
        largest = max(map(int.bit_count, cliques), default=0)
        if len(cliques) < 2:
            return max(0, largest - 1)
        if Rule.TREE_COVER.applies(largest == 2):
            return self._subgraphs.cover(mask, -1).bit_count()
        if Rule.BRIDGES.applies(largest == 3):
            return self._ending_in(mask, mask)
        worst = self.worst
        return 1 + max(worst(up) + sum(map(worst, below)) for _, up, below in self.steps(mask))

    def steps(self, mask: VertexSet) -> Iterator[tuple[Vertex, VertexSet, list[VertexSet]]]:
        """Yield each tied target with each outcome: the piece upstream, and the pieces below."""
        for target in members(first_picks(list(self._subgraphs.cliques(mask)))):
            for upstream, below in target_outcomes(self._graph, mask, target):
                yield target, upstream, below

    def _listed_outcomes(self, cluster: VertexSet) -> list[tuple[Vertex, VertexSet, int]]:
        """List each tied target and upstream piece, with the experiments spent outside it."""
        return [(v, up, 1 + sum(map(self.worst, below))) for v, up, below in self.steps(cluster)]

    def _find_clusters(self, mask: VertexSet) -> list[VertexSet]:
        clusters: list[VertexSet] = []
        for joined in (c for c in self._subgraphs.cliques(mask) if c.bit_count() == 3):
            touched = sum(cluster for cluster in clusters if cluster & joined)
            clusters = [cluster for cluster in clusters if not cluster & joined]
            clusters.append(touched | joined)
        return clusters

    def _hanging(self, mask: VertexSet, cluster: VertexSet) -> Iterator[_Hanging]:
        for branch in self._subgraphs.parts(mask & ~cluster):
            end = self._subgraphs.attachment(branch, cluster)
            assert not end & (end - 1)
            yield end, branch, self._behind(branch, lowest(self._adjacency[lowest(end)] & branch))

    def _ending_in(self, mask: VertexSet, region: VertexSet) -> int:
        """Return the worst case if the last triangle lies in ``region``, or that has none."""
        if clusters := self._clusters(region):
            return max([self._last(mask, cluster) for cluster in clusters])
        return self._behind(mask, lowest(region)).kept

    def _last_cluster(self, mask: VertexSet, cluster: VertexSet) -> int:
        check_limits()
        hanging, values = list(self._hanging(mask, cluster)), []
        for target, upstream, spent in self._outcomes(cluster):
            left, dropped = _keeping(upstream, hanging)
            if upstream:
                values.append(spent + dropped + self._ending_in(left, upstream))
                continue
            # The target's parent may also be the far end of one of its bridges.
            gains = [behind.kept - behind.cut for end, _, behind in hanging if end >> target & 1]
            values.append(spent + dropped + max([0, *gains]))
        return max(values)

    def _rooted(self, mask: VertexSet, root: Vertex) -> _Behind:
        check_limits()
        cluster = next((c for c in self._clusters(mask) if c >> root & 1), 1 << root)
        hanging = list(self._hanging(mask, cluster))
        cut = stopped = sum(behind.cut for *_, behind in hanging)
        if cluster == 1 << root:
            free = sum(behind.kept for *_, behind in hanging)
            gain = max([0, *(behind.free + 1 - behind.kept for *_, behind in hanging)])
            return _Behind(cut, free + gain, free)
        cut += sum(map(self.worst, self._graph.pieces_after(cluster, 1 << root)))
        kept = free = _IMPOSSIBLE
        for target, upstream, spent in self._outcomes(cluster):
            if target == root and not upstream:
                cut, kept = max(cut, spent + stopped), max(kept, spent + stopped)
            elif upstream >> root & 1:
                left, dropped = _keeping(upstream, hanging)
                later, spent = self._behind(left, root), spent + dropped
                cut, kept = max(cut, spent + later.cut), max(kept, spent + later.kept)
                free = max(free, spent + later.free)
        return _Behind(cut, kept, free)


def _keeping(upstream: VertexSet, hanging: list[_Hanging]) -> tuple[VertexSet, int]:
    """Return ``upstream`` with the sets that hang on it, and the experiments of the other sets."""
    left, dropped = upstream, 0
    for end, branch, behind in hanging:
        if end & upstream:
            left |= branch
        else:
            dropped += behind.cut
    return left, dropped
