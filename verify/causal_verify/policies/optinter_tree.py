"""This policy mends OPTINTER by giving the cliques their turns in the order of a clique tree.

Each turn picks among the *open* vertices of a maximal clique, highest counter first, until at most
h of the clique are not targets, and then *closes* them all. The next turn goes to a clique with an
open vertex. It meets the vertices that were closed last, or failing that those closed before them,
and so on. Among such cliques it has the most closed vertices, and then the greatest size.

In a chordal graph the closed vertices of that clique lie in one earlier clique. So at most h of
them are on each side, and the open ones suffice. docs/optinter.md has the rule and the proof.

On the path A -- B -- C -- D, let AB start and pick B. Then BC needs no pick and closes C, so CD
picks D.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import reduce
from itertools import accumulate, pairwise
from math import comb
from operator import or_

from causal_verify.game.parts import Moves, Part, State
from causal_verify.graphs.bits import Vertex, VertexSet, components, mask_of, members
from causal_verify.limits import check_limits
from causal_verify.policies.base import Policy, sorted_among_copies
from causal_verify.policies.greedy_colours import TwinClasses
from causal_verify.policies.selection import CERTAIN, Chances, add_chance
from causal_verify.rules import Rule


def _rank(clique: VertexSet, still_open: VertexSet) -> tuple[int, int]:
    return (clique & ~still_open).bit_count(), clique.bit_count()


class _Turns:
    """This holds the cliques of some parts, whose vertices are numbered one part after another."""

    def __init__(self, state: State, level: int) -> None:
        self._half = 1 << level - 1
        self._starts = list(accumulate((len(part.unknown) for part in state), initial=0))
        self._placed = list(zip(state, self._starts, strict=False))
        self.cliques = [clique << at for part, at in self._placed for clique in part.cliques]
        self._holding: dict[Vertex, list[int]] = defaultdict(list)
        for index, clique in enumerate(self.cliques):
            check_limits()
            for vertex in members(clique):
                self._holding[vertex].append(index)
        self.vertices = mask_of(self._holding)
        self._allowed = sum(
            (part.allowed & (1 << len(part.unknown)) - 1) << at for part, at in self._placed
        )

    def moves(self, targets: VertexSet) -> Moves:
        return tuple((targets & (1 << end) - 1) >> at for at, end in pairwise(self._starts))

    def meeting(self, vertices: VertexSet) -> list[VertexSet]:
        indices = {index for vertex in members(vertices) for index in self._holding[vertex]}
        return [self.cliques[index] for index in sorted(indices)]

    def excess(self, clique: VertexSet, chosen: VertexSet) -> int:
        """Return how many more targets the clique needs to be resolved."""
        return max(0, (clique & ~chosen).bit_count() - self._half)

    def picks(
        self, clique: VertexSet, still_open: VertexSet, chosen: VertexSet, room: int
    ) -> tuple[VertexSet, VertexSet, int]:
        """Return a turn's sure picks, the vertices that tie, and how many of those it picks."""
        candidates = members(clique & still_open & self._allowed)
        wanted = min(self.excess(clique, chosen), room, len(candidates))
        if not wanted:
            return 0, 0, 0
        counters = {
            vertex: sum(self.excess(self.cliques[c], chosen) > 0 for c in self._holding[vertex])
            for vertex in candidates
        }
        lowest = sorted(counters.values())[-wanted]
        sure = mask_of(vertex for vertex in candidates if counters[vertex] > lowest)
        tied = mask_of(vertex for vertex in candidates if counters[vertex] == lowest)
        return sure, tied, wanted - sure.bit_count()

    def one_run(self, room: int, rng: random.Random) -> VertexSet:
        """Search depth first. A clique is stacked again whenever its rank changes."""
        chosen, still_open = 0, self.vertices
        closed_last, stack = self.vertices, list[VertexSet]()
        while still_open and chosen.bit_count() < room:
            check_limits()
            cliques = self.meeting(closed_last)
            rng.shuffle(cliques)
            stack += sorted(cliques, key=lambda clique: _rank(clique, still_open))
            while not (closed_last := stack[-1] & still_open):
                stack.pop()
            sure, tied, count = self.picks(stack[-1], still_open, chosen, room - chosen.bit_count())
            chosen |= sure | mask_of(rng.sample(members(tied), count))
            still_open ^= closed_last
        return chosen


class _EveryRun(_Turns):
    """This follows every tie. docs/rules/audits.md proves the shortcuts, under Merged ties."""

    def __init__(self, state: State, level: int, merge: bool) -> None:
        super().__init__(state, level)
        self._merge = merge
        #: Until a part has had a turn, its vertices are one component, which an equal part matches.
        self._shapes = {(1 << len(part.unknown)) - 1 << at: part for part, at in self._placed}
        self._graph = [row << at for part, at in self._placed for row in part.unknown]
        self._twins = TwinClasses(*state)
        self._known: dict[tuple[VertexSet, VertexSet, VertexSet, int], Chances] = {}

    def sets(self, room: int) -> Chances:
        chances = self._added(self.vertices, self.vertices, 0, room)
        return chances if self._merge else self._twins.spread(chances)

    def _added(
        self, still_open: VertexSet, closed_last: VertexSet, chosen: VertexSet, room: int
    ) -> Chances:
        """Weigh the picks in some components of the open vertices, all next to ``closed_last``."""
        check_limits()
        if not room:
            return {0: CERTAIN}
        pieces = dict(components(self._graph, still_open))
        if Rule.MERGED_TIES.applies():
            unresolved = _union(c for c in self.cliques if self.excess(c, chosen))
            pieces = {piece: near for piece, near in pieces.items() if piece & unresolved}
        still_open, near = sum(pieces), _union(pieces.values())
        key = still_open, closed_last & near, chosen & near, min(room, still_open.bit_count())
        if key not in self._known:
            apart = Rule.MERGED_TIES.applies(len(pieces) > 1 and room >= still_open.bit_count())
            play = self._side_by_side if apart or not pieces else self._in_turn
            self._known[key] = play(list(pieces), *key[1:])
        return self._known[key]

    def _side_by_side(
        self, pieces: list[VertexSet], closed_last: VertexSet, chosen: VertexSet, room: int
    ) -> Chances:
        chances = {0: CERTAIN}
        for piece in pieces:
            added, joined = self._added(piece, closed_last, chosen, room), Chances()
            for earlier, chance in chances.items():
                check_limits()
                joined |= {earlier | more: chance * odds for more, odds in added.items()}
            chances = joined
        return chances

    def _in_turn(
        self, pieces: list[VertexSet], closed_last: VertexSet, chosen: VertexSet, room: int
    ) -> Chances:
        """The component that gets the next turn is finished before any other goes on."""
        still_open = sum(pieces)
        ranks = {c: _rank(c, still_open) for c in self.meeting(closed_last) if c & still_open}
        highest = max(ranks.values())
        tied = [clique for clique, rank in ranks.items() if rank == highest]
        chances: Chances = {}
        for piece, copies in self._distinct(pieces).items():
            inside: Chances = {}
            for clique in (clique for clique in tied if clique & piece):
                for picked, chance in self._from_clique(clique, piece, chosen, room):
                    add_chance(inside, picked, chance * copies / len(tied))
            for picked, chance in inside.items():
                rest = self._added(
                    still_open ^ piece, closed_last, chosen, room - picked.bit_count()
                )
                for more, odds in rest.items():
                    add_chance(chances, picked | more, chance * odds)
        return chances

    def _distinct(self, pieces: list[VertexSet]) -> Counter[VertexSet]:
        """Count the components, so that the first of some equal parts stands for them all."""
        if not self._merge:
            return Counter(pieces)
        first: dict[Part | VertexSet, VertexSet] = {}
        return Counter(first.setdefault(self._shapes.get(piece, piece), piece) for piece in pieces)

    def _from_clique(
        self, clique: VertexSet, piece: VertexSet, chosen: VertexSet, room: int
    ) -> Iterator[tuple[VertexSet, Fraction]]:
        """Yield the picks in one component if this clique gets its first turn."""
        sure, tied, count = self.picks(clique, piece, chosen, room)
        for some, ways in self._twins.subsets(tied, count):
            picked, chance = sure | some, Fraction(ways, comb(tied.bit_count(), count))
            rest = self._added(
                piece & ~clique, piece & clique, chosen | picked, room - picked.bit_count()
            )
            yield from ((picked | more, chance * odds) for more, odds in rest.items())


def _union(sets: Iterable[VertexSet]) -> VertexSet:
    return reduce(or_, sets, 0)


class OptInterTree(Policy):
    """It is no subclass of ``OptInter``, since the shortcuts of that class are not proved here."""

    name = "optinter-tree"

    def __init__(self, max_size: int | None) -> None:
        super().__init__(max_size)
        self._of_part: dict[tuple[Part, int, bool], Chances] = {}

    def clock(self, part: Part) -> int:
        return part.level

    def part_choices(self, part: Part, level: int, merge: bool) -> Chances:
        if (key := (part, level, merge)) not in self._of_part:
            self._of_part[key] = _EveryRun((part,), level, merge).sets(len(part.unknown))
        return self._of_part[key]

    def limited_choices(self, state: State, size: int, merge: bool) -> dict[Moves, Fraction]:
        runs = _EveryRun(state, max(part.level for part in state), merge)
        chances: dict[Moves, Fraction] = {}
        for targets, chance in runs.sets(size).items():
            check_limits()
            moves = runs.moves(targets)
            add_chance(chances, sorted_among_copies(state, moves) if merge else moves, chance)
        return chances

    def sample(self, state: State, rng: random.Random) -> Moves:
        turns = _Turns(state, max(part.level for part in state))
        return turns.moves(turns.one_run(self.max_size or turns.vertices.bit_count(), rng))
