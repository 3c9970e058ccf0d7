"""The adaptive optimum when only some pairs count."""

from causal_verify.game.focus import focused
from causal_verify.game.parts import Moves, State, by_serial
from causal_verify.optimum.adaptive.by_size import search_for
from causal_verify.optimum.adaptive.search import AdaptiveSearch


class WholeSearch(AdaptiveSearch):
    """On focused parts of which every pair counts, so that the ordinary search applies."""

    def __init__(self, max_size: int | None, one_class: bool) -> None:
        super().__init__(max_size)
        self._search_of_all = search_for(max_size, one_class)

    def _bases(self, state: State) -> State:
        assert all(focused(part).whole for part in state)
        return tuple(sorted((focused(part).base for part in state), key=by_serial))

    def bounds(self, state: State) -> tuple[int, int]:
        return self._search_of_all.bounds(self._bases(state))

    def within(self, state: State, limit: int) -> bool:
        return self._search_of_all.within(self._bases(state), limit)

    def first_moves(self, state: State, limit: int) -> Moves:
        order = sorted(range(len(state)), key=lambda place: focused(state[place]).base.serial)
        moves = self._search_of_all.first_moves(self._bases(state), limit)
        return tuple(move for _, move in sorted(zip(order, moves, strict=True)))
