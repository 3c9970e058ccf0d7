"""OPTINTER (see selection.py) plays a whole state, whose parts share h and the size limit."""

import random
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import cast

from causal_verify.game.parts import Moves, Part, State
from causal_verify.graphs.bits import VertexSet, mask_of, members
from causal_verify.limits import check_limits
from causal_verify.policies.base import Policy, sorted_among_copies
from causal_verify.policies.one_run import one_run
from causal_verify.policies.selection import CERTAIN, Chances, Clique, Phase, add_chance, phases
from causal_verify.rules import Rule

#: A turn holds the rank of a part's next cliques (empty if it has none), their phase, and them.
_Turn = tuple[tuple[int, ...], Phase, list[Clique]]


class OptInter(Policy):
    """This policy runs steps 1 to 11 of Eberhardt's Algorithm 3.1."""

    name = "optinter"
    #: Step 12 follows if this is true.
    _post = False

    def __init__(self, max_size: int | None) -> None:
        super().__init__(max_size)
        self._certain = CERTAIN
        self._phases: dict[tuple[Part, int, bool], list[Phase]] = {}
        self._turns: dict[tuple[Part, int, bool, int], _Turn] = {}

    def clock(self, part: Part) -> int:
        return part.level

    def _phases_of(self, part: Part, level: int, merge: bool) -> list[Phase]:
        if (part, level, merge) not in self._phases:
            # Elsewhere, twins among the unknown edges can differ in what is known about them.
            twins_alike = merge and part.plain
            self._phases[part, level, merge] = phases(
                part.cliques, level, self._post, twins_alike, ~part.allowed, self._certain
            )
        return self._phases[part, level, merge]

    def _turn(self, part: Part, level: int, merge: bool, chosen: VertexSet) -> _Turn:
        key = part, level, merge, chosen
        if key not in self._turns:
            for index, phase in enumerate(self._phases_of(part, level, merge)):
                rank, tied = phase.next_cliques(chosen)
                self._turns[key] = (-index, *rank) if tied else (), phase, tied
                if tied:
                    break
        return self._turns[key]

    def part_choices(self, part: Part, level: int, merge: bool) -> Chances:
        chances = {0: self._certain}
        for phase in self._phases_of(part, level, merge):
            grown: Chances = {}
            for chosen, chance in chances.items():
                for more, odds in phase.finish(chosen).items():
                    add_chance(grown, chosen | more, chance * odds)
            chances = grown
        return chances

    def limited_choices(self, state: State, size: int, merge: bool) -> dict[Moves, Fraction]:
        level = max(part.level for part in state)
        finished: dict[Moves, Fraction] = {}
        by_room: dict[int, dict[Moves, Fraction]] = {size: {(0,) * len(state): self._certain}}
        while by_room:
            room = max(by_room)
            for moves, chance in by_room.pop(room).items():
                check_limits()
                leaders = self._leaders(state, moves, level, merge) if room else {}
                if not leaders:
                    add_chance(finished, moves, chance)
                total = sum(leaders.values())
                for index, weight in leaders.items():
                    _, phase, tied = self._turn(state[index], level, merge, moves[index])
                    share = chance if weight == total else chance * weight / total
                    for grown, odds in phase.after_clique(moves[index], tied, room).items():
                        longer = (*moves[:index], grown, *moves[index + 1 :])
                        if merge and len(state) > 1:
                            longer = sorted_among_copies(state, longer)
                        left = room - (grown ^ moves[index]).bit_count()
                        add_chance(by_room.setdefault(left, {}), longer, share * odds)
        return finished

    def _leaders(self, state: State, moves: Moves, level: int, merge: bool) -> dict[int, int]:
        """Map the index of each part that holds next cliques to how many of them it stands for."""
        best: tuple[int, ...] = ()
        leaders: dict[int, int] = {}
        first: dict[tuple[Part, int], int] = {}
        for index, (part, move) in enumerate(zip(state, moves, strict=True)):
            rank, _, tied = self._turn(part, level, merge, move)
            if rank > best:
                best, leaders = rank, {}
            if tied and rank == best:
                leader = first.setdefault((part, move), index) if merge else index
                leaders[leader] = leaders.get(leader, 0) + len(tied)
        return leaders

    @cached_property
    def _rough(self) -> "OptInter":
        """This is the same policy in floating point, several times quicker than in fractions."""
        rough = type(self)(self.max_size)
        rough._certain = cast(Fraction, 1.0)
        return rough

    def ties(self, state: State) -> Iterator[Moves]:
        merge = Rule.MERGED_TIES.applies()
        if self.max_size is not None:
            return iter(self._rough.limited_choices(state, self.max_size, merge))
        if len(state) == 1:
            return ((move,) for move in self._rough.part_choices(state[0], state[0].level, merge))
        return super().ties(state)

    def failing_set(self, part: Part) -> VertexSet | None:
        """Return a possible first set that leaves over h of a clique on one side, or None."""
        assert self.max_size is None and not self._post
        return self._rough._phases_of(part, part.level, True)[0].failing_set()

    def sample(self, state: State, rng: random.Random) -> Moves:
        half = 1 << max(part.level for part in state) - 1
        if self.max_size is None:
            return tuple(self._run((part,), half, rng)[0] for part in state)
        return self._run(state, half, rng)

    def _run(self, state: State, half: int, rng: random.Random) -> Moves:
        starts = list(accumulate((len(part.unknown) for part in state), initial=0))
        placed = list(zip(state, starts, strict=False))
        cliques = [[[at + v for v in members(c)] for c in part.cliques] for part, at in placed]
        forbidden = {
            at + vertex
            for part, at in placed
            for vertex in members(~part.allowed & (1 << len(part.unknown)) - 1)
        }
        chosen = one_run(cliques, half, forbidden, self.max_size or starts[-1], self._post, rng)
        return tuple(
            mask_of(v for v in range(len(part.unknown)) if at + v in chosen) for part, at in placed
        )


class OptInterPost(OptInter):
    """This policy adds step 12, which goes on to the smaller cliques of every part."""

    name, _post, part_by_part = "optinter-post", True, False
