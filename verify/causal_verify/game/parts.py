"""A set of hypotheses falls into independent parts, and a state is a multiset of those.

A *move* is the set of targets inside one part, in that part's own numbering.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from functools import cached_property, partial, reduce
from itertools import count
from operator import attrgetter
from typing import Generic, NamedTuple, TypeVar

from causal_verify.graphs.bits import Edge, Vertex, VertexSet, ceil_log2, maximal_cliques
from causal_verify.limits import check_limits

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
_serials = count()
_QUICKLY_JOINED = 8


class Embedding(NamedTuple):
    """An embedding is a part, with the vertices of a larger graph that its own stand for."""

    part: "Part"
    vertices: Sequence[Vertex]

    def within(self, outer: Sequence[int]) -> "Embedding":
        return Embedding(self.part, [outer[vertex] for vertex in self.vertices])


class Outcome(NamedTuple):
    """An outcome of a move gives the options left for the part's pairs, and the parts left."""

    pairs: dict[Edge, int]
    left: list[Embedding]


class Semiring(NamedTuple, Generic[T]):
    """``leaf`` values a part, ``times`` joins the parts of an outcome, ``plus`` joins outcomes."""

    one: T
    leaf: Callable[["Part"], T]
    times: Callable[[T, T], T]
    plus: Callable[[T, T], T]

    def repeated(self, value: T, copies: int) -> T:
        if copies == 1:
            return value
        doubled = self.repeated(self.plus(value, value), copies // 2)
        return self.plus(doubled, value) if copies % 2 else doubled


class Keys(NamedTuple, Generic[K]):
    """A key sums up an outcome: each part left offers some keys, and one of each is joined."""

    nothing: K
    of_part: Callable[["Part"], Iterable[K]]
    join: Callable[[K, K], K]


class Part(ABC):
    """A part is two or more hypotheses about some vertices, independent of all other vertices."""

    #: The hypotheses of one class are Markov equivalent, so only cut edges are informative.
    one_class: bool
    #: A plain part is a chain component, with no arcs inside. Only it gets the chordal shortcuts.
    plain = False
    #: Only these vertices may be targets.
    allowed: VertexSet

    def __init__(self) -> None:
        self.serial = next(_serials)

    @property
    @abstractmethod
    def unknown(self) -> Sequence[VertexSet]:
        """This is the graph of the part's unknown edges."""

    @property
    @abstractmethod
    def count(self) -> int:
        """This is the number of the part's hypotheses."""

    @property
    @abstractmethod
    def twins(self) -> Sequence[Sequence[Vertex]]:
        """These are the vertices worth targeting, in classes whose members are interchangeable."""

    @abstractmethod
    def each_outcome(self, move: VertexSet) -> Iterator[Outcome]:
        """Yield every outcome of ``move`` once."""

    @abstractmethod
    def outcome_of(self, move: VertexSet, truth: Collection[Edge]) -> Outcome:
        """Return the outcome of ``move`` if the hypothesis with these arcs is true."""

    @abstractmethod
    def outcomes(self, move: VertexSet) -> dict["State", int]:
        """Return how many outcomes of ``move`` leave each state."""

    def examples(self, move: VertexSet, keys: Keys[K]) -> dict[K, Callable[[], Outcome]]:
        """Map each key that an outcome of ``move`` can have to a function that builds one."""
        found: dict[K, Callable[[], Outcome]] = {}
        for outcome in self.each_outcome(move):
            joined = [keys.nothing]
            for part, _ in outcome.left:
                joined = list({keys.join(a, b): 0 for a in joined for b in keys.of_part(part)})
            found = dict.fromkeys(joined, partial(Outcome, *outcome)) | found
        return found

    def parts_left(self, target: Vertex) -> Iterator[list[Embedding]]:
        """Yield only the parts that each outcome of one target leaves."""
        return (outcome.left for outcome in self.each_outcome(1 << target))

    def moves(
        self, size: int, promising: Callable[[int], bool] | None = None
    ) -> Iterator[VertexSet]:
        """Yield the moves with ``size`` targets, one for each way of choosing among twins.

        A move that is not ``promising`` is dropped with all that extend it.
        """
        classes = self.twins

        def extend(move: VertexSet, start: int, missing: int) -> Iterator[int]:
            if not missing:
                yield move
                return
            for index in range(start, len(classes)):
                check_limits()
                grown = move
                for taken, vertex in enumerate(classes[index][:missing], 1):
                    grown |= 1 << vertex
                    if promising is not None and not promising(grown):
                        break
                    yield from extend(grown, index + 1, missing - taken)

        return extend(0, 0, size)

    def fold(self, move: VertexSet, fold: Semiring[T]) -> T:
        """Combine a value over all outcomes. Subclasses do this without listing them."""
        totals = [
            fold.repeated(reduce(fold.times, map(fold.leaf, state), fold.one), repeats)
            for state, repeats in self.outcomes(move).items()
        ]
        return reduce(fold.plus, totals)

    def folder(self, fold: Semiring[T]) -> Callable[[VertexSet], T]:
        """Return ``fold`` as a function of the move, so that many moves can share their work."""
        return lambda move: self.fold(move, fold)

    @cached_property
    def cliques(self) -> list[VertexSet]:
        """These are the maximal cliques of unknown edges."""
        touched = sum(1 << vertex for vertex, row in enumerate(self.unknown) if row)
        return maximal_cliques(self.unknown, touched)

    @cached_property
    def clique(self) -> int:
        return max(clique.bit_count() for clique in self.cliques)

    @cached_property
    def level(self) -> int:
        """The level is Eberhardt's bound for this part: ceil(log2) of its largest clique."""
        return ceil_log2(self.clique)


#: A state lists parts in a fixed order and forgets where they are, so isomorphic ones coincide.
State = tuple[Part, ...]
#: An experiment has one move for each part of a state.
Moves = tuple[VertexSet, ...]

by_serial = attrgetter("serial")


def state_of(parts: Iterable[Part]) -> State:
    return tuple(sorted(parts, key=by_serial))


def in_one_class(state: State) -> bool:
    """Tell whether all hypotheses are Markov equivalent, so that only cut edges are informative."""
    return all(part.one_class for part in state)


def count_of(state: State) -> int:
    total = 1
    for part in state:
        total *= part.count
    return total


_NOTHING_OPEN: dict[State, int] = {(): 1}


def join_outcomes(left: dict[State, int], right: dict[State, int]) -> dict[State, int]:
    if left is _NOTHING_OPEN or right is _NOTHING_OPEN:
        return left if right is _NOTHING_OPEN else right
    joined: dict[State, int] = {}
    for first, first_ways in left.items():
        if len(left) + len(right) > _QUICKLY_JOINED:
            check_limits()
        for second, second_ways in right.items():
            state = state_of(first + second) if first and second else first or second
            joined[state] = joined.get(state, 0) + first_ways * second_ways
    return joined


def add_outcomes(left: dict[State, int], right: dict[State, int]) -> dict[State, int]:
    total = dict(left)
    for state, ways in right.items():
        total[state] = total.get(state, 0) + ways
    return total


STATES: Semiring[dict[State, int]] = Semiring(
    _NOTHING_OPEN, lambda p: {(p,): 1}, join_outcomes, add_outcomes
)


STATE_KEYS: Keys[State] = Keys((), lambda part: [(part,)], lambda a, b: state_of(a + b))


def outcomes_of(state: State, moves: Moves) -> dict[State, int]:
    """Return how many outcomes of one experiment leave each state."""
    # Observing alone can tell hypotheses apart unless they are Markov equivalent.
    idle = [part.one_class and not move for part, move in zip(state, moves, strict=True)]
    outcomes = {tuple(part for part, rests in zip(state, idle, strict=True) if rests): 1}
    for part, move, rests in zip(state, moves, idle, strict=True):
        if not rests:
            outcomes = join_outcomes(outcomes, part.outcomes(move))
    return outcomes


def lazy_product(factors: Sequence[Callable[[], Iterator[T]]]) -> Iterator[tuple[T, ...]]:
    """Yield the product by restarting its factors; itertools.product would store them all first."""
    chosen: list[T] = []
    running: list[Iterator[T]] = []
    while True:
        check_limits()
        if len(chosen) < len(factors):
            running.append(factors[len(chosen)]())
        else:
            yield tuple(chosen)
        while running and (item := next(running[-1], None)) is None:
            running.pop()
        if not running:
            return
        assert item is not None
        chosen[len(running) - 1 :] = [item]
