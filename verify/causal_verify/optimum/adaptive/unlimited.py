"""With no size limit, the parts of a class are played side by side (docs/rules/every-game.md)."""

from causal_verify.game.parts import Moves, Part, State, in_one_class
from causal_verify.game.shapes import Shape, is_unrestricted
from causal_verify.optimum.adaptive.search import AdaptiveSearch, Entry, Finisher
from causal_verify.optimum.fixed.codes import colouring_plan
from causal_verify.rules import Rule


class UnlimitedSearch(AdaptiveSearch):
    def __init__(self, finisher: Finisher | None = None) -> None:
        super().__init__(None, finisher)

    def bounds(self, state: State) -> tuple[int, int]:
        if not Rule.SIDE_BY_SIDE.applies(len(state) > 1):
            return super().bounds(state)
        assert in_one_class(state)
        lowers, uppers = zip(*(self.bounds((part,)) for part in set(state)), strict=True)
        return max(lowers), max(uppers)

    def within(self, state: State, limit: int) -> bool:
        if not Rule.SIDE_BY_SIDE.applies(len(state) > 1):
            return super().within(state, limit)
        return all(self.within((part,), limit) for part in dict.fromkeys(state))

    def first_moves(self, state: State, limit: int) -> Moves:
        if not Rule.SIDE_BY_SIDE.applies(len(state) > 1):
            return super().first_moves(state, limit)
        return tuple(self.first_moves((part,), limit)[0] for part in state)

    def _part_bounds(self, part: Part) -> Entry:
        if not isinstance(part, Shape):
            return super()._part_bounds(part)
        lower = part.level if Rule.CLIQUE.applies(part.plain and part.level > 1) else 1
        if not Rule.PLAN.applies():
            return Entry(lower, len(part.unknown))
        return Entry(lower, len(colouring_plan(part.unknown, part.allowed)))

    def _search(self, state: State, limit: int) -> Moves | None:
        # A focused part is no Shape. Its level can exceed its value, so Plan (c) is not for it.
        if len(state) == 1 and isinstance(part := state[0], Shape):
            moves = (colouring_plan(part.unknown, part.allowed)[0],)
            if Rule.PLAN.applies(is_unrestricted(part) and limit >= part.level):
                return moves
            if self.wins(state, moves, limit):
                return moves
            if not part.plain and Rule.NAMED_SOURCE.applies(
                not all(self.within(rest, limit) for rest in part.rooted_states())
            ):
                return None
        return super()._search(state, limit)
