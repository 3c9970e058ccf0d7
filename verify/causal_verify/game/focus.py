"""In a focused part only some pairs count, and a whole batch of moves can be made at once.

A part with no such pair open is dropped from a state. Outcomes are weighed by their DAGs.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property, reduce
from math import prod
from operator import add, or_
from typing import NamedTuple

from causal_verify.game.outcomes import OutcomeFold
from causal_verify.game.parts import (
    STATES,
    Embedding,
    Moves,
    Outcome,
    Part,
    Semiring,
    State,
    T,
    add_outcomes,
    count_of,
    join_outcomes,
)
from causal_verify.game.position import Position
from causal_verify.game.shapes import shape_of
from causal_verify.graphs.bits import (
    Adjacency,
    Edge,
    Vertex,
    VertexSet,
    components,
    induced,
    members,
    restrict,
)
from causal_verify.limits import check_limits
from causal_verify.rules import Rule

#: This maps each state to the number of DAGs that end in it.
Weighed = dict[State, int]
#: A value of this is a number of DAGs, and their total of open pairs.
_DAGS_AND_PAIRS = Semiring[tuple[int, int]](
    (1, 0),
    lambda part: (part.count, part.count * focused(part).open),
    lambda a, b: (a[0] * b[0], a[0] * b[1] + a[1] * b[0]),
    lambda a, b: (a[0] + b[0], a[1] + b[1]),
)


class Focus:
    """A focus makes one FocusedPart for each part and set of pairs that count."""

    def __init__(self, pairs: Adjacency | None = None, prices: Sequence[int] = ()) -> None:
        """``pairs`` are those that count, in the user's graph. Without them, all count.

        With a price for each vertex, parts are told apart by those too.
        """
        self.pairs, self._prices = pairs, prices
        self._parts: dict[tuple[Part, tuple[VertexSet, ...], tuple[int, ...]], FocusedPart] = {}

    def of(
        self, embedding: Embedding, pairs: Adjacency | None, prices: Sequence[int]
    ) -> "FocusedPart | None":
        part, at = embedding
        rows = tuple(part.unknown)
        if pairs is not None:
            rows = tuple(row & wanted for row, wanted in zip(rows, induced(pairs, at), strict=True))
        if not any(rows):
            return None
        key = part, rows, tuple([prices[vertex] for vertex in at]) if prices else ()
        if key not in self._parts:
            self._parts[key] = FocusedPart(self, *key)
        return self._parts[key]

    def view(self, position: Position) -> Position:
        """Return the position with only the parts in which a pair that counts is open."""
        parts = [(self.of(at, self.pairs, self._prices), at.vertices) for at in position.placed]
        return Position(position.graph, [Embedding(part, at) for part, at in parts if part])


class FocusedPart(Part):
    def __init__(
        self, focus: Focus, base: Part, pairs: tuple[VertexSet, ...], prices: tuple[int, ...]
    ) -> None:
        super().__init__()
        self._focus, self.base, self.pairs, self.prices = focus, base, pairs, prices
        self.one_class, self.allowed = base.one_class, base.allowed
        self.open: int = sum(map(int.bit_count, pairs)) // 2
        #: The part is whole if every unknown pair counts.
        self.whole = pairs == tuple(base.unknown)
        self._after: dict[tuple[VertexSet, ...], Weighed] = {}

    @property
    def unknown(self) -> Adjacency:
        return self.base.unknown

    @property
    def count(self) -> int:
        return self.base.count

    @cached_property
    def twins(self) -> Sequence[Sequence[Vertex]]:
        """Twins stay twins only if swapping them maps the pairs that count onto themselves."""
        classes: list[list[Vertex]] = []
        for twins in self.base.twins:
            start = len(classes)
            for v in twins:
                alike = (c for c in classes[start:] if self._swappable(c[0], v))
                if (found := next(alike, None)) is None:
                    classes.append([v])
                else:
                    found.append(v)
        return sorted(classes, key=lambda twins: -self.pairs[twins[0]].bit_count())

    def _swappable(self, u: Vertex, v: Vertex) -> bool:
        if self.prices and self.prices[u] != self.prices[v]:
            return False
        return not (self.pairs[u] ^ self.pairs[v]) & ~(1 << u | 1 << v)

    def each_outcome(self, move: VertexSet) -> Iterator[Outcome]:
        return map(self._narrowed, self.base.each_outcome(move))

    def outcome_of(self, move: VertexSet, truth: Collection[Edge]) -> Outcome:
        return self._narrowed(self.base.outcome_of(move, truth))

    def _narrowed(self, outcome: Outcome) -> Outcome:
        parts = [(self._inside(item), item.vertices) for item in outcome.left]
        return Outcome(outcome.pairs, [Embedding(part, at) for part, at in parts if part])

    def _inside(self, embedding: Embedding) -> "FocusedPart | None":
        return self._focus.of(embedding, None if self.whole else self.pairs, self.prices)

    def outcomes(self, move: VertexSet) -> dict[State, int]:
        """Each hypothesis of a dropped part counts as an outcome of its own."""
        return {state: dags // count_of(state) for state, dags in self.after((move,)).items()}

    def most_left(self, move: VertexSet) -> int:
        """Return how many pairs that count stay open after the worst outcome of ``move``."""
        if not self.base.plain:
            return max(map(open_pairs, self.after((move,))))

        return self._folded(move, (), self._open_in, Semiring(0, lambda part: 0, add, max))

    def total_left(self, move: VertexSet) -> int:
        """Return how many pairs that count stay open after ``move``, summed over the hypotheses."""
        if not self.base.plain:
            return sum(dags * open_pairs(state) for state, dags in self.after((move,)).items())

        def leaf(piece: VertexSet) -> tuple[int, int]:
            dags = shape_of(self.base).sub(piece).part.count
            return dags, dags * self._open_in(piece)

        return self._folded(move, (), leaf, _DAGS_AND_PAIRS)[1]

    def _open_in(self, piece: VertexSet) -> int:
        return sum([(self.pairs[v] & piece).bit_count() for v in members(piece)]) // 2

    def after_source(self, vertex: Vertex) -> tuple[list[Embedding], int]:
        """Return the open parts of a chain component with this source, and the number of DAGs."""
        shape = shape_of(self.base)
        pieces = list(map(shape.sub, shape.branching.pieces_after(shape.everything, 1 << vertex)))
        return self._narrowed(Outcome({}, pieces)).left, prod(piece.part.count for piece in pieces)

    @cached_property
    def hub(self) -> "Hub | None":
        """The hub of a chain component is its vertex with the most pairs that count."""
        if not self.base.plain or not Rule.FORCED_TARGET.on:
            return None
        shape = shape_of(self.base)
        vertex = max(range(len(self.pairs)), key=lambda v: self.pairs[v].bit_count())
        branches = components(shape.adjacency, shape.everything & ~(1 << vertex))
        sizes = [(self.pairs[vertex] & branch).bit_count() for branch, _ in branches]
        return Hub(vertex, sorted(sizes, reverse=True), self.after_source(vertex)[0])

    def _folded(
        self,
        move: VertexSet,
        later: Sequence[VertexSet],
        leaf: Callable[[int], T],
        fold: Semiring[T],
    ) -> T:
        shape = shape_of(self.base)
        odd = reduce(or_, later if self.whole else [*later, *self.pairs], ~self.allowed)
        odd = -1 if self.prices else odd
        return OutcomeFold(shape.branching, odd, leaf, fold).of(shape.everything, move)

    def after(self, batch: Sequence[VertexSet]) -> Weighed:
        """Return the states that these moves leave, if no outcome is seen before all are made."""
        moves = tuple(sorted({move for move in batch if move or not self.one_class}))
        if moves not in self._after:
            check_limits()
            self._after[moves] = self._played(moves) if moves else {(self,): self.count}
        return self._after[moves]

    def _played(self, moves: tuple[VertexSet, ...]) -> Weighed:
        """In each part that the first move leaves, the others show what they would alone."""
        first, *rest = moves

        def leaf(embedding: Embedding) -> Weighed:
            part = self._inside(embedding)
            if part is None:
                return {(): embedding.part.count}
            return part.after([restrict(move, embedding.vertices) for move in rest])

        if not self.base.plain:
            leaves = (map(leaf, outcome.left) for outcome in self.base.each_outcome(first))
            return reduce(add_outcomes, (reduce(join_outcomes, v, STATES.one) for v in leaves))
        return self._folded(first, rest, lambda mask: leaf(shape_of(self.base).sub(mask)), STATES)


class Hub(NamedTuple):
    vertex: Vertex
    #: So many of the hub's pairs lead into each component of the rest, most first.
    branches: list[int]
    #: These parts stay open if the hub is the source.
    left: list[Embedding]


def focused(part: Part) -> FocusedPart:
    assert isinstance(part, FocusedPart)
    return part


def open_pairs(state: State) -> int:
    return sum([focused(part).open for part in state])


def after_batch(state: State, batch: Sequence[Moves]) -> Weighed:
    outcomes: Weighed = {(): 1}
    untouched = []
    for place, part in enumerate(state):
        moves = [experiment[place] for experiment in batch]
        if part.one_class and not any(moves):
            untouched.append(part)
        else:
            outcomes = join_outcomes(outcomes, focused(part).after(moves))
    return join_outcomes(outcomes, {tuple(untouched): count_of(tuple(untouched))})
