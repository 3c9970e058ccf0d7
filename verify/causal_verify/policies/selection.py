"""Steps 6 to 12 of Eberhardt's Algorithm 3.1 on one set of maximal cliques.

Whether a clique is resolved and whether a vertex is admissible both follow from the set chosen
so far, so that set is the whole state.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from causal_verify.game.parts import T
from causal_verify.graphs.bits import Vertex, VertexSet, ceil_log2, mask_of, members
from causal_verify.limits import check_limits
from causal_verify.rules import Rule

Chances = dict[VertexSet, Fraction]
CERTAIN = Fraction(1)
#: All that the picks in a group depend on: the group, and the chosen and marked vertices around it.
_Surroundings = tuple[VertexSet, VertexSet, VertexSet]


class Clique(NamedTuple):
    mask: VertexSet
    size: int
    #: The most vertices that may stay on one side: h, for a relevant clique.
    half: int


def add_chance(chances: dict[T, Fraction], key: T, chance: Fraction) -> None:
    chances[key] = chances[key] + chance if key in chances else chance


@dataclass
class Phase:
    """Resolves ``goals`` while rule (b) holds for ``guarded``."""

    goals: list[Clique]
    guarded: list[Clique]
    #: Tied vertices with one entry here are counted as the first of them.
    twins: dict[Vertex, int]
    barred: VertexSet
    #: A chance of 1, in the arithmetic that is wanted.
    certain: Fraction
    #: For each group and its surroundings, what can still be added.
    _finished: dict[_Surroundings, Chances] = field(default_factory=dict)

    def inadmissible(self, chosen: VertexSet) -> VertexSet:
        marked = self.barred
        for mask, _, half in self.guarded:
            if (mask & chosen).bit_count() >= half:
                marked |= mask
        return marked

    def unresolved(self, chosen: VertexSet) -> list[Clique]:
        return [c for c in self.goals if (c.mask & ~chosen).bit_count() > c.half]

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

    def after_clique(self, start: VertexSet, tied: Sequence[Clique], room: int) -> Chances:
        """The set once one of the tied cliques has had its turn: steps 9 and 10."""
        finished: Chances = {}
        counters: dict[Vertex, int] = {}
        unresolved, share = [c.mask for c in self.unresolved(start)], self.certain / len(tied)
        marks = {start: self.inadmissible(start)}
        for mask, size, half in tied:
            growing = {start: share}
            for added in range(size + 1):
                grown: Chances = {}
                for chosen, chance in growing.items():
                    check_limits()
                    free = mask & ~chosen
                    if added < room and free.bit_count() > half and chosen not in marks:
                        marks[chosen] = self.inadmissible(chosen)
                    if added == room or free.bit_count() <= half or not free & ~marks[chosen]:
                        add_chance(finished, chosen, chance)
                        continue
                    leaders = _leaders(free & ~marks[chosen], unresolved, counters)
                    self._pick(chosen, chance, leaders, grown)
                if not (growing := grown):
                    break
        return finished

    def _pick(self, chosen: VertexSet, chance: Fraction, tied: list[Vertex], into: Chances) -> None:
        first: dict[int, Vertex] = {}
        share = chance / len(tied) if len(tied) > 1 else chance
        for vertex in tied:
            twin = first.setdefault(self.twins[vertex], vertex)
            picked = twin if Rule.MERGED_TIES.applies(twin != vertex) else vertex
            add_chance(into, chosen | 1 << picked, share)

    def finish(self, chosen: VertexSet, region: VertexSet = -1) -> Chances:
        """With no size limit: the vertices still to be added inside ``region``."""
        total = {0: self.certain}
        for group, key in self._groups(chosen, region):
            if key not in self._finished:
                added: Chances = {}
                near = self._near(chosen, group)
                for grown, chance in near._one_turn(chosen, group).items():
                    for more, odds in near.finish(grown, group).items():
                        add_chance(added, grown & ~chosen | more, chance * odds)
                self._finished[key] = added
            joined = {}
            for earlier, chance in total.items():
                check_limits()
                joined.update(
                    {earlier | m: chance * odds for m, odds in self._finished[key].items()}
                )
            total = joined
        return total

    def failing_set(self) -> VertexSet | None:
        """With no size limit: some result that leaves a goal unresolved, if there is one."""
        chosen = self._stuck(0, -1, set())
        while chosen is not None and (groups := self._groups(chosen, -1)):
            chosen = next(iter(self._one_turn(chosen, groups[0][0])))
        return chosen

    def _stuck(self, chosen: VertexSet, region: VertexSet, safe: set[object]) -> VertexSet | None:
        """The start of a result in which a goal has run out of admissible vertices."""
        free = ~chosen & ~self.inadmissible(chosen)
        if any(not clique.mask & free for clique in self.unresolved(chosen)):
            return chosen
        for group, key in self._groups(chosen, region):
            if key not in safe:
                near = self._near(chosen, group)
                for grown in near._one_turn(chosen, group):
                    if (found := near._stuck(grown, group, safe)) is not None:
                        return found
                safe.add(key)
        return None

    def _one_turn(self, chosen: VertexSet, group: VertexSet) -> Chances:
        return self.after_clique(chosen, self.next_cliques(chosen, group)[1], group.bit_count())

    def _near(self, chosen: VertexSet, group: VertexSet) -> "Phase":
        """Only the cliques that a pick in the group can change."""
        return replace(
            self,
            goals=[clique for clique in self.unresolved(chosen) if clique.mask & group],
            guarded=[clique for clique in self.guarded if clique.mask & group],
            barred=self.inadmissible(chosen),
        )

    def _groups(
        self, chosen: VertexSet, region: VertexSet
    ) -> list[tuple[VertexSet, _Surroundings]]:
        """The vertices that may still be chosen, in groups whose picks cannot affect each other."""
        marked = self.inadmissible(chosen)
        free, live = region & ~chosen & ~marked, 0
        for clique in self.unresolved(chosen):
            live |= clique.mask if clique.mask & free else 0
        free &= live
        links = _links(live, chosen, marked)
        reach: dict[VertexSet, VertexSet] = {}
        for near in (clique.mask for clique in self.guarded if clique.mask & free):
            group = near & links
            for other in [other for other in reach if other & group]:
                group, near = group | other, near | reach.pop(other)
            reach[group] = near
        if len(reach) > 1 and not Rule.INDEPENDENT_GROUPS.applies():
            reach = {free: -1}
        return [(g & free, (g & free, chosen & near, marked & near)) for g, near in reach.items()]


def _links(live: VertexSet, chosen: VertexSet, marked: VertexSet) -> VertexSet:
    """The vertices through which a pick in one clique can change the rank of another.

    ``live`` holds the cliques that step 8 could take. Their chosen vertices are links too until
    they are marked, because a mark counts towards the rank whether or not its vertex is chosen.
    """
    return live & ~marked


def _leaders(
    free: VertexSet, unresolved: Sequence[VertexSet], counters: dict[Vertex, int]
) -> list[Vertex]:
    """Steps 9 and 10: the free vertices in the most unresolved cliques. It fills ``counters``."""
    vertices = members(free)
    for vertex in vertices:
        if vertex not in counters:
            counters[vertex] = sum([clique >> vertex & 1 for clique in unresolved])
    highest = max([counters[vertex] for vertex in vertices])
    return [vertex for vertex in vertices if counters[vertex] == highest]


def _clique(mask: VertexSet) -> Clique:
    return Clique(mask, mask.bit_count(), 1 << ceil_log2(mask.bit_count()) - 1)


def first_picks(cliques: Sequence[VertexSet]) -> VertexSet:
    """Every vertex that some tie makes the very first pick, if nothing is forbidden."""
    half, counters = _clique(max(cliques, key=int.bit_count)).half, dict[Vertex, int]()
    masks = [mask for mask in cliques if mask.bit_count() > half]
    relevant = [Clique(mask, mask.bit_count(), half) for mask in masks]
    _, tied = Phase(relevant, relevant, {}, 0, CERTAIN).next_cliques(0)
    return mask_of(vertex for clique in tied for vertex in _leaders(clique.mask, masks, counters))


def phases(
    cliques: Sequence[int],
    level: int,
    post: bool,
    merge: bool,
    forbidden: VertexSet = 0,
    certain: Fraction = CERTAIN,
) -> list[Phase]:
    """Steps 5 to 11, then step 12 if wanted. ``level`` is ceil(log2 w) for the whole graph."""
    every = list(map(_clique, cliques))
    relevant = [clique for clique in every if clique.size > 1 << level - 1]
    others = [clique for clique in every if clique.size <= 1 << level - 1]
    twins: dict[int, int] = {}
    for index, clique in enumerate(cliques):
        for vertex in members(clique):
            twins[vertex] = twins.get(vertex, 0) | 1 << index if merge else vertex
    main = Phase(relevant, relevant, twins, forbidden, certain)
    return [main, Phase(others, every, twins, forbidden, certain)] if post else [main]
