"""This module lists what one experiment can leave of a state, for ``recursion``.

A state takes one of two forms. Listed DAGs follow the definitions and serve every question.
``pieces`` serve only chain components, and reach much further.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import combinations
from math import prod
from typing import Any, Protocol, TypeVar

from causal_verify.checker.basics import field, pick, require, typed
from causal_verify.checker.choices import Remainder, Rule, View, half_of
from causal_verify.checker.clock import paced, tick
from causal_verify.checker.lemmas import Lemma, Theorem, rely_on
from causal_verify.checker.model import Dag, Model
from causal_verify.checker.pieces import Pieces, State
from causal_verify.checker.undirected import Around, Names, edges_in, maximal_cliques

S = TypeVar("S")
Dags = frozenset[Dag]
#: This holds each state that an experiment can leave, with the number of outcomes that leave it.
Outcomes = frozenset[tuple[State, int]]
_SETTLED: Outcomes = frozenset([((), 1)])


class Game(Protocol[S]):
    start: S

    def read(self, listed: Any) -> S:
        """Verify a state as the file gives it."""

    def is_settled(self, state: S) -> bool: ...

    def parts(self, state: S) -> list[S]:
        """Divide a state into independent games."""

    def count(self, state: S) -> int:
        """Count the hypotheses."""

    def after_each_experiment(self, state: S) -> Iterable[Mapping[S, int]]:
        """Give, for each allowed experiment, how many of its outcomes leave each state."""

    def after_policy(self, state: S, rule: Rule) -> set[S]:
        """Return all that is left by some choice of the policy and some outcome."""


def _h_of(unknown: Around, vertices: Names) -> int:
    return max(map(half_of, maximal_cliques(unknown, vertices)))


class DagGame:
    """A state is a set of hypotheses."""

    def __init__(self, model: Model, proof: Any) -> None:
        self._model, self.start = model, frozenset(model.dags)
        self._dags = [model.hypothesis(text) for text in field(proof, "dags", list)]

    def read(self, listed: Any) -> Dags:
        return frozenset(pick(self._dags, i, "a DAG") for i in typed(listed, list, "a state"))

    def is_settled(self, state: Dags) -> bool:
        return not self._model.differ(state)

    def parts(self, state: Dags) -> list[Dags]:
        return [state]

    def count(self, state: Dags) -> int:
        return len(state)

    def _split(self, state: Dags, targets: Names) -> list[Dags]:
        return list(map(frozenset, self._model.split(state, targets).values()))

    def after_each_experiment(self, state: Dags) -> Iterator[Mapping[Dags, int]]:
        return (Counter(self._split(state, targets)) for targets in self._model.experiments())

    def after_policy(self, state: Dags, rule: Rule) -> set[Dags]:
        model = self._model
        unknown = {v: others for v, others in model.unknown_edges(state).items() if others}

        def outcomes(target: str) -> list[Remainder]:
            return [
                Remainder(len(left), edges_in(model.unknown_edges(left), model.variables))
                for left in self._split(state, frozenset([target]))
            ]

        view = View(unknown, model.max_size, _h_of(unknown, frozenset(unknown)), outcomes)
        return {left for targets in set(rule.sets(view)) for left in self._split(state, targets)}


def _side_by_side(ours: Outcomes, theirs: Outcomes) -> Outcomes:
    """Combine the outcomes of one experiment in two independent games."""
    both: Counter[State] = Counter()
    for state, ways in ours:
        for other, more in theirs:
            tick()
            both[tuple(sorted(state + other))] += ways * more
    return frozenset(both.items())


def _any_of_each(options: Iterable[set[State]]) -> set[State]:
    """Return the states that consist of one option for each of several independent games."""
    states: set[State] = {()}
    for others in options:
        earlier, states = states, set()
        for state in earlier:
            for other in others:
                tick()
                states.add(tuple(sorted(state + other)))
    return states


class PieceGame:
    """A state is a list of shapes. Each is played on the first piece of that shape in the file."""

    def __init__(self, pieces: Pieces) -> None:
        require(pieces.model.focus is None, "this kind of proof does not go with a focus")
        rely_on(Theorem.MEEK_COMPLETE)
        self._pieces, self._model, self._example = pieces, pieces.model, pieces.example
        pieces.state(pieces.pieces)
        self.start = pieces.state(sorted(pieces.start, key=min))
        self._outcomes, self._moves = cache(self._find_outcomes), cache(self._find_moves)
        self._count, self._played = cache(self._find_count), cache(self._play)
        self._h = cache(lambda shape: _h_of(pieces.around, pieces.example[shape]))

    def read(self, listed: Any) -> State:
        return self._pieces.state(self._pieces.listed(listed))

    def is_settled(self, state: State) -> bool:
        return not state

    def parts(self, state: State) -> list[State]:
        return [(shape,) for shape in state]

    def count(self, state: State) -> int:
        return prod(map(self._count, paced(state)))

    def _find_count(self, shape: int) -> int:
        """Each hypothesis belongs to one outcome of any target, so the outcomes' counts add up."""
        piece, around = self._example[shape], self._pieces.around
        target = max(sorted(piece), key=lambda vertex: len(piece & around[vertex]))
        outcomes = self._outcomes(shape, frozenset([target]))
        return sum(ways * self.count(left) for left, ways in paced(outcomes))

    def _find_outcomes(self, shape: int, targets: Names) -> Outcomes:
        if not targets:
            return frozenset([((shape,), 1)])
        pieces = self._pieces
        outcomes = list(pieces.chains.outcomes(self._example[shape], targets))
        # Pieces are met in a fixed order, so that one question always gets the same file.
        pieces.state(sorted({piece for left in paced(outcomes) for piece in left}, key=sorted))
        return frozenset(sorted(Counter(map(pieces.state, paced(outcomes))).items()))

    def _find_moves(self, shape: int) -> set[tuple[int, Outcomes]]:
        """Give the number of targets and the outcomes of each move in one piece."""
        allowed = sorted(self._example[shape] - self._model.forbidden)
        sizes = range(min(self._model.max_size or len(allowed), len(allowed)) + 1)
        moves = (frozenset(move) for size in sizes for move in combinations(allowed, size))
        return {(len(move), self._find_outcomes(shape, move)) for move in moves}

    def after_each_experiment(self, state: State) -> Iterator[Mapping[State, int]]:
        limit, experiments = self._model.max_size, {(0, _SETTLED)}
        for shape in state:
            # With no size limit, experiments that differ only in their size are one.
            experiments = {
                (0 if limit is None else used + size, _side_by_side(earlier, outcomes))
                for used, earlier in paced(experiments)
                for size, outcomes in paced(self._moves(shape))
                if limit is None or used + size <= limit
            }
        return (dict(outcomes) for _, outcomes in paced(experiments))

    def after_policy(self, state: State, rule: Rule) -> set[State]:
        h = max(map(self._h, state))
        if self._model.max_size is not None or len(state) == 1:
            return self._played(state, h, rule)
        rely_on(Lemma.PROFILES)
        return _any_of_each(self._played(part, h, rule) for part in self.parts(state))

    def _play(self, state: State, h: int, rule: Rule) -> set[State]:
        """Let the policy choose on a graph that has a separate copy of each piece."""
        around, unknown, origin = self._pieces.around, {}, {}
        for place, shape in enumerate(state):
            for vertex in paced(sorted(piece := self._example[shape])):
                unknown[f"{place} {vertex}"] = {f"{place} {v}" for v in piece & around[vertex]}
                origin[f"{place} {vertex}"] = place, vertex

        def outcomes(target: str) -> list[Remainder]:
            (shape,) = state
            return [
                Remainder(self.count(left), sum(edges_in(around, self._example[s]) for s in left))
                for left, ways in paced(self._outcomes(shape, frozenset([origin[target][1]])))
                for _ in range(ways)
            ]

        found: set[State] = set()
        choices = set(rule.sets(View(unknown, self._model.max_size, h, outcomes)))
        for targets in paced(sorted(choices, key=sorted)):
            moves: list[set[str]] = [set() for _ in state]
            for place, vertex in map(origin.__getitem__, targets):
                moves[place].add(vertex)
            each = map(self._outcomes, state, map(frozenset, moves))
            found |= _any_of_each({left for left, _ in outcomes} for outcomes in each)
        return found
