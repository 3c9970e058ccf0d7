"""These searches find the adaptive optimum when only some pairs count.

Most rules for one target assume that every edge counts, and serve only the parts where that is
so. docs/rules/focus.md says which rules carry over.
"""

from functools import partial

from causal_verify.game.focus import FocusedPart, focused
from causal_verify.game.parts import Embedding, Moves, Part, State, by_serial
from causal_verify.graphs.bits import (
    VertexSet,
    ceil_log2,
    clique_number,
    components,
    mask_of,
    members,
    neighbourhood,
)
from causal_verify.graphs.chordal import chordal_vertex_cover
from causal_verify.limits import check_limits
from causal_verify.optimum.adaptive.search import AdaptiveSearch, Entry, Finisher
from causal_verify.optimum.adaptive.several import LimitedSearch
from causal_verify.optimum.adaptive.single import SingleTargetSearch
from causal_verify.optimum.adaptive.summing import SummingSearch
from causal_verify.optimum.adaptive.unlimited import UnlimitedSearch
from causal_verify.optimum.fixed.codes import colouring_plan
from causal_verify.rules import Rule


def finishing_move(part: Part, max_size: int | None = None) -> VertexSet | None:
    """Return the smallest move that cuts every pair that counts, if one is within the limit."""
    assert part.one_class
    pairs, move = focused(part).pairs, 0
    for component, _ in components(pairs, mask_of(v for v, row in enumerate(pairs) if row)):
        side = newest = component & -component
        other = 0
        while newest := neighbourhood(pairs, newest) & ~side & ~other:
            check_limits()
            side, other = other | newest, side
        usable = [s for s in (side, other) if not s & ~part.allowed]
        if not usable or neighbourhood(pairs, side) & side or neighbourhood(pairs, other) & other:
            return None
        move |= min(usable, key=int.bit_count)
    return move if move.bit_count() <= (max_size or len(pairs)) else None


def _finisher(max_size: int | None) -> Finisher | None:
    return partial(finishing_move, max_size=max_size) if Rule.LAST_EXPERIMENT.applies() else None


def _free_clique(part: Part) -> int:
    """Return the size of a largest clique in which all pairs count and any order can occur."""
    clique = clique_number(focused(part).pairs) if focused(part).base.plain else 2
    return clique if Rule.FOCUSED_CLIQUE.applies(clique > 2) else 2


def _cover_size(part: Part) -> int:
    """Return the size of some cover of the pairs that count, whose graph need not be chordal."""
    pairs = focused(part).pairs
    if not Rule.COVER.applies():
        return len(pairs)
    cover = chordal_vertex_cover(pairs, part.allowed)
    if cover is None:
        cover = neighbourhood(pairs, ~part.allowed & (1 << len(pairs)) - 1)
        for vertex in sorted(members(part.allowed), key=lambda v: pairs[v].bit_count()):
            cover |= 0 if cover >> vertex & 1 else pairs[vertex]
    return cover.bit_count()


class FocusedUnlimited(UnlimitedSearch):
    def __init__(self) -> None:
        super().__init__(_finisher(None))

    def _part_bounds(self, part: Part) -> Entry:
        pairs, lower = focused(part).pairs, ceil_log2(_free_clique(part))
        if not Rule.PLAN.applies():
            return Entry(lower, len(pairs))
        plan = colouring_plan(pairs, part.allowed)
        return Entry(lower, len(plan), (plan[0],))


class FocusedSingles(SummingSearch):
    def __init__(self) -> None:
        super().__init__(_finisher(1))

    def locate(self, part: Part) -> tuple[SingleTargetSearch, int, Embedding] | None:
        """Locate a part of which every pair counts as its base, and pass a bare shape on."""
        return super().locate(part.base if isinstance(part, FocusedPart) and part.whole else part)

    def _part_bounds(self, part: Part) -> Entry:
        return Entry(_free_clique(part) - 1, _cover_size(part))


class WholeSearch(AdaptiveSearch):
    """This runs the ordinary search on focused parts of which every pair counts."""

    def __init__(self, search: AdaptiveSearch) -> None:
        super().__init__(search.max_size)
        self._search_of_all = search

    def _bases(self, state: State) -> State:
        assert all(focused(part).whole for part in state)
        return tuple(sorted((focused(part).base for part in state), key=by_serial))

    def bounds(self, state: State) -> tuple[int, int]:
        return self._search_of_all.bounds(self._bases(state))

    def within(self, state: State, limit: int) -> bool:
        return self._search_of_all.within(self._bases(state), limit)

    def tighten(self, state: State, lower: int, upper: int) -> None:
        self._search_of_all.tighten(self._bases(state), lower, upper)

    def quick_lower(self, state: State) -> int:
        return self._search_of_all.quick_lower(self._bases(state))

    def first_moves(self, state: State, limit: int) -> Moves:
        order = sorted(range(len(state)), key=lambda place: focused(state[place]).base.serial)
        moves = self._search_of_all.first_moves(self._bases(state), limit)
        return tuple(move for _, move in sorted(zip(order, moves, strict=True)))


def focused_search(max_size: int | None, one_class: bool) -> AdaptiveSearch:
    if not one_class:
        return AdaptiveSearch(max_size)
    if max_size is None:
        return FocusedUnlimited()
    if max_size == 1:
        return FocusedSingles()
    return LimitedSearch(max_size, _finisher(max_size), FocusedSingles(), FocusedUnlimited())
