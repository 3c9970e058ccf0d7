"""Steps 6 to 12 of Eberhardt's Algorithm 3.1 on one set of maximal cliques.

Whether a clique is resolved and whether a vertex is admissible both follow from the set chosen
so far, so that set is the whole state.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from causal_verify.game.parts import T
from causal_verify.graphs.bits import Vertex, VertexSet, ceil_log2, members
from causal_verify.limits import check_limits
from causal_verify.rules import Rule

Chances = dict[VertexSet, Fraction]
CERTAIN = Fraction(1)


class Clique(NamedTuple):
    mask: VertexSet
    size: int
    #: The most vertices that may stay on one side: h, for a relevant clique.
    half: int


def add_chance(chances: dict[T, Fraction], key: T, chance: Fraction) -> None:
    chances[key] = chances[key] + chance if key in chances else chance


class Phase:
    """Resolves ``goals`` while rule (b) holds for ``guarded``."""

    def __init__(
        self,
        goals: list[Clique],
        guarded: list[Clique],
        twins: dict[int, int],
        forbidden: VertexSet,
    ) -> None:
        self.goals, self.guarded, self._forbidden = goals, guarded, forbidden
        #: Tied vertices with one entry here are counted as the first of them.
        self._twins = twins
        self._finished: dict[tuple[int, int, int], Chances] = {}

    def inadmissible(self, chosen: VertexSet) -> VertexSet:
        marked = self._forbidden
        for mask, _, half in self.guarded:
            if (mask & chosen).bit_count() >= half:
                marked |= mask
        return marked

    def unresolved(self, chosen: VertexSet) -> list[Clique]:
        return [c for c in self.goals if (c.mask & chosen).bit_count() < c.size - c.half]

    def next_cliques(
        self, chosen: VertexSet, region: VertexSet = -1
    ) -> tuple[tuple[int, int], list[Clique]]:
        """Steps 7 and 8: the tied cliques that come first, and their rank."""
        marked = self.inadmissible(chosen)
        free = region & ~marked & ~chosen
        best = (0, 0)
        tied: list[Clique] = []
        for clique in self.unresolved(chosen):
            if clique.mask & free:
                rank = clique.size, (clique.mask & marked).bit_count()
                if rank > best:
                    best, tied = rank, []
                if rank == best:
                    tied.append(clique)
        return best, tied

    def counters(self, chosen: VertexSet, clique: Clique) -> dict[int, int]:
        """Step 9."""
        counts = dict.fromkeys(members(clique.mask), 0)
        for other in self.unresolved(chosen):
            for vertex in members(other.mask & clique.mask):
                counts[vertex] += 1
        return counts

    def next_vertices(
        self, chosen: VertexSet, clique: Clique, counts: dict[int, int]
    ) -> list[Vertex]:
        """Step 10: the tied vertices, or none once the loop is over."""
        if (clique.mask & chosen).bit_count() >= clique.size - clique.half:
            return []
        free = members(clique.mask & ~chosen & ~self.inadmissible(chosen))
        highest = max([counts[vertex] for vertex in free], default=0)
        return [vertex for vertex in free if counts[vertex] == highest]

    def after_clique(self, start: VertexSet, tied: Sequence[Clique], room: int) -> Chances:
        """The set once one of the tied cliques has had its turn."""
        finished: Chances = {}
        for clique in tied:
            counts = self.counters(start, clique)
            growing = {start: Fraction(1, len(tied))}
            for added in range(clique.size + 1):
                grown: Chances = {}
                for chosen, chance in growing.items():
                    check_limits()
                    vertices = self.next_vertices(chosen, clique, counts) if added < room else []
                    if not vertices:
                        add_chance(finished, chosen, chance)
                    first: dict[int, int] = {}
                    for vertex in vertices:
                        twin = first.setdefault(self._twins[vertex], vertex)
                        Rule.MERGED_TIES.fire(twin != vertex)
                        add_chance(grown, chosen | 1 << twin, chance / len(vertices))
                growing = grown
        return finished

    def finish(self, chosen: VertexSet, region: VertexSet = -1) -> Chances:
        """With no size limit: the vertices still to be added inside ``region``."""
        total = {0: CERTAIN}
        groups = self._groups(chosen, region)
        Rule.INDEPENDENT_GROUPS.fire(len(groups) > 1)
        for group in groups:
            added = self._finish_group(chosen, group)
            joined = {}
            for earlier, chance in total.items():
                check_limits()
                joined.update({earlier | more: chance * odds for more, odds in added.items()})
            total = joined
        return total

    def _groups(self, chosen: VertexSet, region: VertexSet) -> list[VertexSet]:
        """Vertices that may still be chosen, split so that no clique meets two groups."""
        active = 0
        for clique in self.unresolved(chosen):
            active |= clique.mask
        active &= region & ~chosen & ~self.inadmissible(chosen)
        groups: list[int] = []
        for clique in self.guarded:
            if inside := clique.mask & active:
                met = sum(group for group in groups if group & inside)
                groups = [group for group in groups if not group & inside] + [met | inside]
        return groups

    def _finish_group(self, chosen: VertexSet, group: VertexSet) -> Chances:
        near = 0
        for clique in self.guarded:
            if clique.mask & group:
                near |= clique.mask
        assert not group & chosen
        key = group, chosen & near, self.inadmissible(chosen) & near
        if key not in self._finished:
            total: Chances = {}
            _, tied = self.next_cliques(chosen, group)
            for grown, chance in self.after_clique(chosen, tied, group.bit_count()).items():
                for more, odds in self.finish(grown, group).items():
                    add_chance(total, grown & ~chosen | more, chance * odds)
            self._finished[key] = total
        return self._finished[key]


def phases(
    cliques: Sequence[int], level: int, post: bool, merge: bool, forbidden: VertexSet = 0
) -> list[Phase]:
    """Steps 5 to 11, then step 12 if wanted. ``level`` is ceil(log2 w) for the whole graph."""
    every = [Clique(c, c.bit_count(), 1 << ceil_log2(c.bit_count()) - 1) for c in cliques]
    relevant = [clique for clique in every if clique.size > 1 << level - 1]
    others = [clique for clique in every if clique.size <= 1 << level - 1]
    twins: dict[int, int] = {}
    for index, clique in enumerate(cliques):
        for vertex in members(clique):
            twins[vertex] = twins.get(vertex, 0) | 1 << index if merge else vertex
    main = Phase(relevant, relevant, twins, forbidden)
    return [main, Phase(others, every, twins, forbidden)] if post else [main]
