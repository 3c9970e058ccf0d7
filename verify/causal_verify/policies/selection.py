"""OPTINTER's rule (Eberhardt, 2008, Algorithm 3.1) is followed here through all of its ties.

Let the largest clique of unknown edges have w vertices. Then *h* is the largest power of two below
w, and the aim is to leave at most h vertices of any clique on either side of the experiment.

- Steps 1 to 6: only the maximal cliques of more than h vertices are *relevant*.
- Steps 7 and 8: a turn goes to an unresolved one that still has a vertex to pick. It has the
  highest *rank*, which compares sizes first and then the numbers of inadmissible vertices.
- Steps 9 and 10: the turn picks admissible vertices of that clique, first those that lay in the
  most unresolved cliques when it began. (a) A clique with at most h vertices unpicked is
  *resolved*. (b) A clique with h picks has all its vertices *marked* as *inadmissible*.
- Step 11: turns go on while any can be taken and the size limit leaves room.
- Step 12, which is optional, does the same for the smaller cliques, each with an h of its own.

The triangles VWX and WXY with the edge Y -- Z have h = 2. W and X lie in both triangles, so one of
them is picked, and that resolves both. Step 12 then adds Y or Z.

Resolved cliques and marks follow from the set chosen so far, so between turns that set is the whole
state. The steps are the paper's, and docs/optinter.md says how we settle what it leaves open.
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
#: The picks in a group depend only on the group, and on the chosen and marked vertices around it.
_Surroundings = tuple[VertexSet, VertexSet, VertexSet]


class Clique(NamedTuple):
    mask: VertexSet
    size: int
    #: At most so many vertices may stay on one side. For a relevant clique this is h.
    half: int


def add_chance(chances: dict[T, Fraction], key: T, chance: Fraction) -> None:
    chances[key] = chances[key] + chance if key in chances else chance


@dataclass
class Phase:
    """A phase gives turns to the cliques ``goals``, while rule (b) holds for those ``guarded``."""

    goals: list[Clique]
    guarded: list[Clique]
    #: Tied vertices that have the same value here are counted as the first of them.
    twins: dict[Vertex, int]
    barred: VertexSet
    #: This is a chance of 1, in the arithmetic that is wanted.
    certain: Fraction
    #: This keeps what ``finish`` adds to each group. The copies that ``_near`` makes share it.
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
        """Return the highest rank of a clique with a pick in ``region``, and those that have it."""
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
        """Return the chance of each set after a tied clique's turn of at most ``room`` picks."""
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
        """Return the chance of each set that is still added in ``region``, with no size limit."""
        total = {0: self.certain}
        for group, key in self._groups(chosen, region):
            if key not in self._finished:
                added: Chances = {}
                near = self._near(chosen, group)
                for grown, chance in near._one_turn(chosen, group).items():
                    for more, odds in near.finish(grown, group).items():
                        add_chance(added, grown & ~chosen | more, chance * odds)
                self._finished[key] = added
            joined: Chances = {}
            for earlier, chance in total.items():
                check_limits()
                for more, odds in self._finished[key].items():
                    joined[earlier | more] = chance * odds
            total = joined
        return total

    def failing_set(self) -> VertexSet | None:
        """Return some final set that leaves a goal unresolved with no size limit, or None."""
        chosen = self._stuck(0, -1, set())
        while chosen is not None and (groups := self._groups(chosen, -1)):
            chosen = next(iter(self._one_turn(chosen, groups[0][0])))
        return chosen

    def _stuck(self, chosen: VertexSet, region: VertexSet, safe: set[object]) -> VertexSet | None:
        """Extend ``chosen`` until an unresolved goal has no vertex to pick, or return None."""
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
        """Return this phase with only the cliques that a pick in the group can change."""
        return replace(
            self,
            goals=[clique for clique in self.unresolved(chosen) if clique.mask & group],
            guarded=[clique for clique in self.guarded if clique.mask & group],
            barred=self.inadmissible(chosen),
        )

    def _groups(
        self, chosen: VertexSet, region: VertexSet
    ) -> list[tuple[VertexSet, _Surroundings]]:
        """Split the vertices that may still be picked into groups that do not affect each other."""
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
    """Return the vertices through which a pick in one clique can change the rank of another.

    ``live`` holds the cliques that step 8 could take. Their chosen vertices are links too until
    they are marked, because a mark counts towards the rank whether or not its vertex is chosen.
    """
    return live & ~marked


def _leaders(
    free: VertexSet, unresolved: Sequence[VertexSet], counters: dict[Vertex, int]
) -> list[Vertex]:
    """Return the free vertices in the most unresolved cliques. ``counters`` caches the counts."""
    vertices = members(free)
    for vertex in vertices:
        if vertex not in counters:
            counters[vertex] = sum([clique >> vertex & 1 for clique in unresolved])
    highest = max([counters[vertex] for vertex in vertices])
    return [vertex for vertex in vertices if counters[vertex] == highest]


def _clique(mask: VertexSet) -> Clique:
    return Clique(mask, mask.bit_count(), 1 << ceil_log2(mask.bit_count()) - 1)


def first_picks(cliques: Sequence[VertexSet]) -> VertexSet:
    """Return every vertex that some tie makes the very first pick, if nothing is forbidden."""
    largest, counters = _clique(max(cliques, key=int.bit_count)), dict[Vertex, int]()
    relevant = [mask for mask in cliques if mask.bit_count() > largest.half]
    tied = [mask for mask in relevant if mask.bit_count() == largest.size]
    return mask_of(vertex for mask in tied for vertex in _leaders(mask, relevant, counters))


def phases(
    cliques: Sequence[int],
    level: int,
    post: bool,
    merge: bool,
    forbidden: VertexSet = 0,
    certain: Fraction = CERTAIN,
) -> list[Phase]:
    """Return the phase of steps 5 to 11, and with ``post`` that of step 12. h is 2^(level - 1)."""
    every = list(map(_clique, cliques))
    relevant = [clique for clique in every if clique.size > 1 << level - 1]
    others = [clique for clique in every if clique.size <= 1 << level - 1]
    twins: dict[int, int] = {}
    for index, clique in enumerate(cliques):
        for vertex in members(clique):
            twins[vertex] = twins.get(vertex, 0) | 1 << index if merge else vertex
    main = Phase(relevant, relevant, twins, forbidden, certain)
    return [main, Phase(others, every, twins, forbidden, certain)] if post else [main]
