"""This module writes the search's adversary as a derivation of a lower bound.

The search knows which states are hard, and is asked again for a reason that the checker accepts.
The cheapest is a *restriction*: pieces that the adversary leaves open at once, and that are hard
enough alone. Otherwise each first experiment gets a *reply*, a restriction that it does not cut and
that needs at most one experiment less. The steps for those pieces are written first.

With single targets the path A - B - C - D needs 2. Its one step has the replies AB and CD, and
answers each target with the one that it misses.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from causal_verify.certificates.derive import Derivation, confirm, ranked
from causal_verify.game.parts import Moves, Part, Semiring, State, state_of
from causal_verify.game.position import Position
from causal_verify.game.shapes import shape_of
from causal_verify.graphs.bits import (
    Adjacency,
    Vertex,
    VertexSet,
    components,
    is_clique,
    lowest,
    mask_of,
    members,
)
from causal_verify.limits import check_limits
from causal_verify.optimum.adaptive.search import AdaptiveSearch
from causal_verify.optimum.adaptive.several import LimitedSearch
from causal_verify.optimum.adaptive.single import Restriction, SingleTargetSearch
from causal_verify.optimum.adaptive.trees import hard_halves

#: This maps each state that a move can leave to the vertex sets of one outcome that does.
_Outcomes = dict[State, tuple[int, ...]]


class _Place(NamedTuple):
    """A place is one piece of a state. ``vertices`` turns its numbering into the graph's."""

    number: int
    adjacency: Adjacency
    mask: VertexSet
    allowed: VertexSet
    vertices: Sequence[Vertex]

    def twins(self) -> dict[int, int]:
        first: dict[int, int] = {}
        twin = {}
        for vertex in members(self.mask & self.allowed):
            apart = self.adjacency[vertex] & self.mask
            twin[vertex] = first.get(apart, first.get(apart | 1 << vertex, vertex))
            first[apart] = first[apart | 1 << vertex] = twin[vertex]
        return twin


class _Reply(NamedTuple):
    #: These give the sets left open in each place, and their numbers in the table of pieces.
    masks: list[list[int]]
    numbers: list[list[int]]
    #: Their single-target values exceed the targets of the later experiments by this much.
    surplus: int

    def survives(self, moves: Moves) -> bool:
        pairs = zip(self.masks, moves, strict=True)
        return all(mask & move in (0, mask) for masks, move in pairs if move for mask in masks)


def derive_lower(start: Position, search: AdaptiveSearch, value: int) -> dict[str, Any]:
    derivation = _Lower(start, search)
    derivation.state(start.state, value)
    return derivation.content()


def _answers(
    places: list[_Place], size: int, new_reply: Callable[[Moves, list[_Reply]], _Reply]
) -> dict[str, Any]:
    """Answer no targets, then each set with one more vertex of the reply, and so on.

    ``new_reply`` gets the earlier replies that the set does not cut, and may return one of them.
    """
    twins = [place.twins() for place in places]
    replies: list[_Reply] = []
    numbers: dict[int, int] = {}
    answers = []
    pending, asked = [(0,) * len(places)], set()
    for moves in pending:
        check_limits()
        reply = new_reply(moves, [earlier for earlier in replies if earlier.survives(moves)])
        if numbers.setdefault(id(reply), len(replies)) == len(replies):
            replies.append(reply)
        targets = [(at, vertex) for at, move in enumerate(moves) for vertex in members(move)]
        answers.append([[[at, places[at].vertices[v]] for at, v in targets], numbers[id(reply)]])
        if len(targets) == size or reply.surplus > size - len(targets):
            continue
        for at, masks in enumerate(reply.masks):
            for vertex in members(sum(masks) & places[at].allowed & ~moves[at]):
                shares = defaultdict(list)
                for there, target in [*targets, (at, vertex)]:
                    shares[there].append(twins[there][target])
                kind = tuple(sorted((places[p].number, *sorted(s)) for p, s in shares.items()))
                if kind not in asked:
                    asked.add(kind)
                    pending.append((*moves[:at], moves[at] | 1 << vertex, *moves[at + 1 :]))
    return {"replies": [reply.numbers for reply in replies], "answers": answers}


def _both(left: _Outcomes, right: _Outcomes) -> _Outcomes:
    check_limits()
    return {state_of(a + b): left[a] + right[b] for a in left for b in right}


_LOCATED: Semiring[_Outcomes] = Semiring({(): ()}, lambda part: {}, _both, lambda a, b: b | a)


class _Lower(Derivation):
    def __init__(self, start: Position, search: AdaptiveSearch) -> None:
        super().__init__(start, search)
        self._outcomes = cache(self._located_outcomes)

    def _single(self, search: SingleTargetSearch, mask: VertexSet, least: int) -> None:
        """Derive that this set needs ``least`` experiments of one target each."""
        if least <= 1 or (is_clique(search.adjacency, mask) and least < mask.bit_count()):
            return
        piece, key = self.piece(search, mask)
        if self.is_settled(piece, key, lambda proved: proved >= least):
            return
        confirm(not search.within(mask, least - 1))
        entry, state = search.entry(mask), [piece]
        core = entry.roots[0][1] if entry.roots and entry.roots[0][0] >= least else entry.core
        if universal := search.universal(mask):
            for rest, _ in components(search.adjacency, mask & ~universal):
                self._single(search, rest, search.value(rest))
            self.add("universal", 1, state, least := entry.lower)
        elif core != mask:
            left = self._single_reply(search, search.pieces_with(mask, core), least).numbers
            self.add("restriction", 1, state, least, left=left)
        else:
            least = least if ranked(search, mask) else entry.lower
            self.add("replies", 1, state, least, **self._single_replies(search, mask, least - 1))
        self.proved[key] = least

    def _single_reply(self, search: SingleTargetSearch, pieces: Restriction, least: int) -> _Reply:
        """Make a reply of the pieces, proving only as much of each as the total ``least`` needs."""
        spare, masks = sum(value for _, value in pieces) - least, []
        confirm(spare >= 0)
        for piece, value in sorted(pieces, key=lambda item: -item[0].bit_count()):
            needed, spare = max(0, value - spare), max(0, spare - value)
            if needed:
                self._single(search, piece, needed)
                masks.append(piece)
        return _Reply([masks], [[self.number(self.piece(search, mask)[0]) for mask in masks]], 1)

    def _single_replies(
        self, search: SingleTargetSearch, mask: VertexSet, left: int
    ) -> dict[str, Any]:
        halves = hard_halves(search.adjacency, mask, left) if ranked(search, mask) else ()

        def new_reply(moves: Moves, earlier: list[_Reply]) -> _Reply:
            if earlier:
                return earlier[0]
            target = lowest(moves[0]) if moves[0] else search.entry(mask).target
            pieces = [(half, left) for half in halves if not half >> target & 1]
            return self._single_reply(search, pieces[:1] or search.reply(mask, target, left), left)

        place = _Place(0, search.adjacency, mask, search.allowed, self.vertices[search])
        return _answers([place], 1, new_reply)

    def _values(self, parts: State) -> None:
        """Derive the single-target value of each part."""
        for part in parts:
            self._single(*self.locate(part), self.singles.part_value(part))

    def state(self, state: State, least: int) -> None:
        """Derive that this state needs ``least`` experiments."""
        check_limits()
        if least <= self.proved.get(state, min(1, len(state))):
            return
        confirm(bool(state))
        homes, rounds = [self.home(part) for part in state], least - 1
        place = next((at for at, part in enumerate(state) if part.level > rounds), None)
        if place is not None:
            left = _only(state, place, max(state[place].cliques, key=int.bit_count))
            self.add("restriction", self.max_size, homes, least, left=self._numbered(state, left))
            self.proved[state] = least
            return
        confirm(not self.search.within(state, rounds))
        if self.max_size == 1:
            for search, mask in map(self.locate, state):
                self._single(search, mask, search.entry(mask).lower)
        elif self.max_size and self.singles.value(state) > self.max_size * rounds:
            self._values(state)
        elif left := self._restriction(state, rounds):
            self.add("restriction", self.max_size, homes, least, left=self._numbered(state, left))
        elif replies := self._hard_subtrees(state, rounds - 1):
            self.add("apart", self.max_size, homes, least, replies=replies)
        else:
            self.add("replies", self.max_size, homes, least, **self._replies(state, rounds - 1))
        self.proved[state] = least

    def _restriction(self, state: State, rounds: int) -> list[list[int]]:
        """Return sets of each part that alone outlast ``rounds``, if the search used any."""
        search, suspects = self.search, state
        if isinstance(search, LimitedSearch):
            assert self.max_size is not None
            if search.work.needed(state, rounds) > self.max_size * rounds:
                left = [search.work.heaviest_pieces(shape_of(part), rounds) for part in state]
                self._values(_parts(state, left))
                return left
            suspects = (max(state, key=self.singles.part_value),)
        for part in suspects if len(state) > 1 else ():
            if not search.within((part,), rounds):
                self.state((part,), rounds + 1)
                return _only(state, state.index(part), shape_of(part).everything)
        return []

    def _hard_subtrees(self, state: State, rounds: int) -> list[list[list[int]]]:
        tree = self.search.tree(state) if isinstance(self.search, LimitedSearch) else None
        if tree is None or not rounds:
            return []
        hard = tree.hard_subtrees(shape_of(state[0]).everything, rounds).values()
        for subtree in hard:
            self.state(_parts(state, [[subtree]]), rounds + 1)
        return [self._numbered(state, [[subtree]]) for subtree in hard]

    def _numbered(self, state: State, left: list[list[int]]) -> list[list[int]]:
        return [
            [self.number(self.inside(shape_of(part), mask)[1]) for mask in masks]
            for part, masks in zip(state, left, strict=True)
        ]

    def _located_outcomes(self, part: Part, move: VertexSet) -> _Outcomes:
        shape = shape_of(part)
        return shape.fold_pieces(move, lambda mask: {(shape.sub(mask).part,): (mask,)}, _LOCATED)

    def _hardest_first(self, state: State, moves: Moves) -> Iterator[list[list[int]]]:
        """Yield the outcome that looks hardest in each part, and then all, the hardest first."""
        weigh = (
            self.singles.value if self.max_size else lambda left: max([0, *(p.level for p in left)])
        )
        options = [self._outcomes(part, move) for part, move in zip(state, moves, strict=True)]
        yield [list(found[max(found, key=weigh)]) for found in options]
        joined: dict[State, list[list[int]]] = {(): []}
        for found in options:
            check_limits()
            joined = {state_of(a + b): [*joined[a], list(found[b])] for a in joined for b in found}
        ordered = sorted(joined, key=lambda left: (-self.search.bounds(left)[0], -weigh(left)))
        yield from map(joined.__getitem__, ordered)

    def _replies(self, state: State, rounds: int) -> dict[str, Any]:
        """Answer each experiment with an outcome that outlasts ``rounds`` more."""
        size = self.max_size or sum(len(part.unknown) for part in state)

        def surplus(parts: State) -> int:
            return self.singles.value(parts) - size * rounds if self.max_size else 0

        @cache
        def cliques(place: int, clique: VertexSet) -> _Reply:
            left = _only(state, place, clique)
            return _Reply(left, self._numbered(state, left), surplus(_parts(state, left)))

        def new_reply(moves: Moves, earlier: list[_Reply]) -> _Reply:
            room = size - sum(map(int.bit_count, moves))
            best = max(earlier, key=lambda reply: reply.surplus, default=None)
            if best is not None and (not room or best.surplus > room):
                return best
            if (clique := _whole_clique(state, moves, rounds)) is not None:
                return cliques(*clique)
            if not any(moves):
                moves = (next(state[0].moves(1)), *moves[1:])
            for left in self._hardest_first(state, moves):
                parts = _parts(state, left)
                if best is not None and surplus(parts) <= room:
                    return best
                if not self.search.within(parts, rounds):
                    break
            if surplus(parts) > 0:
                self._values(parts)
            else:
                self.state(parts, rounds + 1)
            return _Reply(left, self._numbered(state, left), surplus(parts))

        places = [
            _Place(self.number(home), part.unknown, shape_of(part).everything, part.allowed, home)
            for part, home in zip(state, map(self.home, state), strict=True)
        ]
        return _answers(places, size, new_reply)


def _only(state: State, place: int, mask: VertexSet) -> list[list[int]]:
    return [[mask] if at == place else [] for at in range(len(state))]


def _whole_clique(state: State, moves: Moves, rounds: int) -> tuple[int, VertexSet] | None:
    """Return the place and vertices of a smallest uncut clique that outlasts ``rounds``, if any.

    Few experiments touch such a reply. One among the targets is best: no further target cuts it.
    """
    size = (1 << rounds) + 1
    sides = [(at, c & move) for at, move in enumerate(moves) for c in state[at].cliques]
    sides += [(at, c & ~move) for at, move in enumerate(moves) for c in state[at].cliques]
    return next(
        ((at, mask_of(members(s)[:size])) for at, s in sides if s.bit_count() >= size), None
    )


def _parts(state: State, left: list[list[int]]) -> State:
    pairs = zip(state, left, strict=True)
    return state_of(shape_of(part).sub(mask).part for part, masks in pairs for mask in masks)
