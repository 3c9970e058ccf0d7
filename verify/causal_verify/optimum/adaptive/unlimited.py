"""The adaptive optimum of one class with no size limit (docs/rules.md, "Every game")."""

from causal_verify.game.parts import Moves, State, in_one_class
from causal_verify.game.shapes import Shape, is_unrestricted
from causal_verify.optimum.adaptive.search import AdaptiveSearch, Entry, Finisher
from causal_verify.optimum.fixed.codes import colouring_plan
from causal_verify.rules import Rule


class UnlimitedSearch(AdaptiveSearch):
    """With no size limit, the parts of a class are played side by side."""

    def __init__(self, finisher: Finisher | None = None) -> None:
        super().__init__(None, finisher)

    def bounds(self, state: State) -> tuple[int, int]:
        if len(state) < 2:
            return super().bounds(state)
        assert in_one_class(state)
        Rule.SIDE_BY_SIDE.fire()
        lowers, uppers = zip(*(self.bounds((part,)) for part in set(state)), strict=True)
        return max(lowers), max(uppers)

    def within(self, state: State, limit: int) -> bool:
        if len(state) < 2:
            return super().within(state, limit)
        return all(self.within((part,), limit) for part in dict.fromkeys(state))

    def first_moves(self, state: State, limit: int) -> Moves:
        if len(state) < 2:
            return super().first_moves(state, limit)
        return tuple(self.first_moves((part,), limit)[0] for part in state)

    def _first_bounds(self, state: State) -> Entry:
        (part,) = state
        if not isinstance(part, Shape):
            return super()._first_bounds(state)
        plan = colouring_plan(part.unknown, part.allowed)
        Rule.CLIQUE.fire(part.plain and part.level > 1)
        Rule.PLAN.fire()
        return Entry(part.level if part.plain else 1, len(plan))

    def _search(self, state: State, limit: int) -> Moves | None:
        (part,) = state
        if isinstance(part, Shape):
            moves = (colouring_plan(part.unknown, part.allowed)[0],)
            if is_unrestricted(part):
                assert limit >= part.level
                return moves
            if self._wins(state, moves, limit):
                return moves
            if not part.plain and not all(
                self.within(rest, limit) for rest in part.rooted_states()
            ):
                Rule.NAMED_SOURCE.fire()
                return None
        return super()._search(state, limit)
