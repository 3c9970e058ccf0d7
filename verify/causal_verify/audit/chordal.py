"""This module finds exact values of many small graphs, with searches that share their work.

Small graphs leave mostly the same parts, so each graph after the first few is quick.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

from causal_verify.audit.profiles import ProfileEvaluation, evaluation_of
from causal_verify.audit.ratio import greatest_ratio
from causal_verify.errors import require_ordered
from causal_verify.game.focus import Focus
from causal_verify.game.position import Position
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import Adjacency, maximal_cliques
from causal_verify.graphs.graph import KnowledgeGraph, lettered
from causal_verify.graphs.meek import Pdag
from causal_verify.optimum.adaptive.by_size import search_for
from causal_verify.optimum.adaptive.expected import ExpectedSearch
from causal_verify.optimum.adaptive.focused import WholeSearch
from causal_verify.optimum.adaptive.rounds import RoundsSearch
from causal_verify.policies.custom import PolicyFunction
from causal_verify.policies.evaluation import Evaluation, Mean
from causal_verify.policies.optinter import OptInter
from causal_verify.policies.table import policy_named
from causal_verify.rules import Rule

if TYPE_CHECKING:
    from causal_verify.kernels.runner import Runner

#: Forgetting everything at so many shapes caps the memory of a long run.
_MOST_REMEMBERED = 120_000
PolicyLike = str | PolicyFunction


def _runner(kernel: str, setting: int, rounds: int) -> "Runner":
    # Loading numba takes longer than most answers.
    from causal_verify.kernels.runner import Runner

    return Runner(kernel, setting, rounds)


class Searches:
    """This holds one search of each kind for each size limit, made on first use."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.catalogue, self.focus = Catalogue(), Focus()
        self.adaptive = cache(lambda size: search_for(size, one_class=True))
        self.in_rounds = cache(lambda size: RoundsSearch(WholeSearch(self.adaptive(size))))
        self.expected = cache(ExpectedSearch)
        self.runner = cache(_runner)
        self._evaluations: dict[tuple[PolicyLike, int | None], Evaluation[Any]] = {}

    @contextmanager
    def afresh(self) -> Iterator[None]:
        """Set aside all that was learned, for the enclosed work."""
        learned = dict(vars(self))
        self.forget()
        try:
            yield
        finally:
            vars(self).update(learned)

    def evaluation(self, policy: PolicyLike, size: int | None) -> Evaluation[Any]:
        if (policy, size) not in self._evaluations:
            self._evaluations[policy, size] = evaluation_of(policy_named(policy, size), True)
        return self._evaluations[policy, size]

    def of(self, adjacency: Adjacency) -> "Chordal":
        situations = sum(evaluation.remembered for evaluation in self._evaluations.values())
        if len(self.catalogue) + situations // 10 > _MOST_REMEMBERED:
            self.forget()
        return Chordal(adjacency, self)


class _SearchesOfThread(Searches, threading.local):
    """Dask runs shards in threads, which must not share a search."""


SHARED: Searches = _SearchesOfThread()


class Chordal:
    """This is a chordal graph of undirected edges. ``size`` always means the size limit."""

    def __init__(self, adjacency: Adjacency, searches: Searches) -> None:
        self.adjacency, self._searches = adjacency, searches

    @cached_property
    def clique_sizes(self) -> list[int]:
        everything = (1 << len(self.adjacency)) - 1
        return [clique.bit_count() for clique in maximal_cliques(self.adjacency, everything)]

    @cached_property
    def position(self) -> Position:
        """Return the opening position. It has no names, since few policies need them."""
        return Position(KnowledgeGraph(), self._searches.catalogue.split(Pdag(self.adjacency), -1))

    def optimum(self, size: int | None, rounds: int | None = None) -> int:
        if rounds is None:
            return self._searches.adaptive(size).value(self.position.state)
        state = self._searches.focus.view(self.position).state
        return self._searches.in_rounds(size).value(state, rounds)

    def optimum_given(self, size: int | None, worst: float) -> int:
        """Return the optimum, given that ``worst`` is enough, which saves finding a strategy."""
        search, state = self._searches.adaptive(size), self.position.state
        lower, upper = search.bounds(state)
        require_ordered(optimum=lower, worst=worst)
        value = int(worst) if Rule.POLICY_BOUND.applies(worst < upper) else upper
        while search.within(state, value - 1):
            value -= 1
        require_ordered(optimum=search.bounds(state)[0], worst=worst)
        return value

    def expected(self, size: int | None) -> Fraction:
        return self._searches.expected(size).value(self.position.state)

    def _played(self, policy: PolicyLike, size: int | None) -> tuple[Evaluation[Any], Position]:
        evaluation = self._searches.evaluation(policy, size)
        if evaluation.needs_names:
            return evaluation, Position(lettered(self.adjacency), self.position.placed)
        return evaluation, self.position

    def worst(self, policy: PolicyLike, size: int | None) -> float:
        evaluation, position = self._played(policy, size)
        return evaluation.worst(evaluation.situation(position))

    def luckiest(self, policy: PolicyLike, size: int | None) -> float:
        evaluation, position = self._played(policy, size)
        return evaluation.luckiest(evaluation.situation(position))

    def mean(self, policy: PolicyLike, size: int | None) -> Mean:
        evaluation, position = self._played(policy, size)
        return evaluation.mean(evaluation.situation(position))

    def ratio(self, policy: PolicyLike, size: int | None) -> Mean:
        named = Position(lettered(self.adjacency), self.position.placed)
        return greatest_ratio(self._searches.evaluation(policy, size), named, size)

    def can_fail(self, policy: PolicyLike, size: int | None) -> bool:
        """Say whether some tie's first set fails. For OPTINTER, that needs no list of ties."""
        evaluation, state = self._searches.evaluation(policy, size), self.position.state
        player = evaluation.policy if isinstance(evaluation, ProfileEvaluation) else None
        if isinstance(player, OptInter) and len(state) == 1:
            return player.failing_set(state[0]) is not None
        return any(self.first_set_failures(policy, size))

    def first_set_failures(self, policy: PolicyLike, size: int | None) -> list[bool]:
        """Say for each tie whether its first set *fails*: it leaves on one side more than h
        vertices of a clique, where h is the largest power of two below the clique number."""
        evaluation, position = self._played(policy, size)
        if not position.state:
            return [False]
        half = 1 << max(part.level for part in position.state) - 1
        return [
            any(
                max((clique & move).bit_count(), (clique & ~move).bit_count()) > half
                for part, move in zip(position.state, position.moves(targets), strict=True)
                for clique in part.cliques
            )
            for targets, _ in evaluation.sets(position)
        ]
