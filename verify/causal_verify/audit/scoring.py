"""A policy's figures beside the optimum, worked out in the order of their importance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import Any

from causal_verify.audit.given import GivenSets
from causal_verify.audit.optimal import LeastMean, OptimalPolicy
from causal_verify.audit.profiles import evaluation_of
from causal_verify.audit.runs import Run, long_run, run_of
from causal_verify.audit.sampling import Sampled, sample_runs
from causal_verify.errors import InputError, OutOfBudget, listing, require_ordered
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet, ceil_log2
from causal_verify.graphs.graph import edge_text, quoted
from causal_verify.limits import Turns, attempt, seconds_left
from causal_verify.optimum.answer import Answer
from causal_verify.optimum.goals import GOALS, close
from causal_verify.optimum.problem import Problem
from causal_verify.optimum.ties import INSTANT
from causal_verify.policies.base import Policy, symmetric_images
from causal_verify.policies.custom import MemoryPolicy
from causal_verify.policies.evaluation import Evaluation, StateEvaluation
from causal_verify.progress import announce
from causal_verify.rules import Rule

MOST_CHOICES = 1000
#: If the worst case takes longer, any losing run is looked for first. A least mean gets as long.
_PATIENCE_SECONDS = 5
# Each choice is scored on every part, so graphs with very many parts list fewer.
_MOST_PARTS_SCORED = 50_000


@dataclass(frozen=True)
class Choice:
    targets: list[str]
    probability: Fraction
    regret: int


@dataclass
class Scores:
    """Scores hold what is proved so far. The public ``Audit`` describes the same fields."""

    dags: int | None = None
    bound: int | None = None
    optimum: int | None = None
    lower: int = 0
    upper: int | None = None
    worst: int | None = None
    luckiest: int | None = None
    mean: Fraction | None = None
    mean_is_least: bool | None = None
    loops: bool = False
    choices: list[Choice] = field(default_factory=list)
    choices_merged: bool = False
    choices_complete: bool = False
    witness: Run | None = None
    sampled: Sampled | None = None
    targets: list[list[str]] | None = None
    identifies: bool | None = None


class Match:
    """A match plays the given ``sets``, if any, and then a policy, against the optimum.
    Certificates and pages go on from the searches that it keeps."""

    def __init__(
        self, problem: Problem, policy: Policy | MemoryPolicy | None, sets: Sequence[VertexSet]
    ) -> None:
        _require_playable(problem, sets)
        if isinstance(policy, MemoryPolicy):
            policy.avoid(problem.hypotheses.names(problem.forbidden))
        self.problem, self.optimal, self._sets = problem, OptimalPolicy(problem.search), sets
        self._policy = policy or self.optimal
        self._evaluation = evaluation_of(self._policy, problem.hypotheses.one_class)
        self._given = GivenSets(sets, self._evaluation)
        self.built_in = isinstance(self._evaluation, StateEvaluation)

    def worst(self) -> float:
        return self._given.worst(self.problem.position)

    def longest_run(self) -> Run:
        start = self.problem.position
        moves = self._given.worst_moves(start)
        return long_run(self._evaluation, self.optimal, start, moves, self.worst())

    def score_yardsticks(self, scores: Scores) -> int:
        """Find the bound, the number of DAGs and the optimum, and return the optimum."""
        problem, found = self.problem, Answer()
        scores.bound = ceil_log2(problem.hypotheses.clique)
        if problem.hypotheses.one_class:
            scores.dags = problem.position.count
        close(problem, GOALS["adaptive"], None, found)
        scores.lower = int(found.lower)
        scores.upper = None if found.upper is None else int(found.upper)
        if found.stopped:
            raise OutOfBudget(found.stopped)
        scores.optimum = scores.lower
        scores.dags = problem.position.count
        return scores.optimum

    def score_samples(self, scores: Scores, runs: int, seed: int) -> None:
        optimum, start = self.score_yardsticks(scores), self.problem.position
        scores.sampled, longest = sample_runs(self._policy, start, runs, seed)
        if scores.sampled.longest > optimum:
            scores.witness = run_of(longest, self.optimal, start)

    def score(self, scores: Scores, worst_only: bool) -> None:
        """Work out the exact figures, so that running out of time loses the least."""
        optimum, evaluation, given = self.score_yardsticks(scores), self._evaluation, self._given
        start, name = self.problem.position, self._policy.name
        announce(f"The optimum is {optimum}. Playing {name} against every DAG and tie")
        here = evaluation.situation(start)
        patience = Turns(min(_PATIENCE_SECONDS, seconds_left() / 2))
        if self._sets:
            scores.targets = list(map(self.problem.hypotheses.names, self._sets))
        elif not patience.take(self.worst) and evaluation.reaches(here, optimum + 1):
            scores.witness = long_run(evaluation, self.optimal, start, [], optimum + 1)
            announce(f"The optimum is {optimum}, and {name} can take {len(scores.witness.steps)}")
        worst = self.worst()
        require_ordered(optimum=optimum, worst=worst)
        scores.worst, scores.loops = _finite(worst), worst == math.inf
        scores.luckiest = optimum if Rule.NO_LUCK.applies(worst == optimum) else None
        if worst != optimum:
            scores.witness = self.longest_run()
        if worst_only:
            return
        announce(f"The optimum is {optimum}, and the worst case {worst}. Working out the mean")
        mean = given.mean(start)
        require_ordered(mean=mean, worst=worst)
        scores.mean = None if mean == math.inf else Fraction(mean)
        if self._policy is self.optimal:
            self._lower_mean(scores)
        if scores.luckiest is None:
            luckiest = given.luckiest(start)
            require_ordered(optimum=optimum, luckiest=luckiest, worst=worst)
            scores.luckiest = _finite(luckiest)
        scores.identifies = given.identifies(start) if self._sets else None
        self._score_choices(scores)

    def _lower_mean(self, scores: Scores) -> None:
        """Replace the mean of one optimal strategy by the least one, unless that takes long."""
        scores.mean_is_least = False
        with attempt(max(INSTANT, min(_PATIENCE_SECONDS, seconds_left() / 2))):
            least = GivenSets(self._sets, LeastMean(self.optimal)).mean(self.problem.position)
            require_ordered(least=least, mean=scores.mean)
            scores.mean, scores.mean_is_least = Fraction(least), True

    def _score_choices(self, scores: Scores) -> None:
        start, names = self.problem.position, self.problem.hypotheses.names
        most = max(10, min(MOST_CHOICES, _MOST_PARTS_SCORED // max(1, len(start.state))))
        if self._sets:
            firsts, merged = [(self._sets[0], Fraction(1))], False
        else:
            firsts, merged = _first_sets(self._evaluation, start, most)
        choices = [
            Choice(names(chosen), chance, self.optimal.regret(start, chosen))
            for chosen, chance in firsts[:most]
        ]
        scores.choices = sorted(choices, key=lambda c: (-c.regret, -c.probability, c.targets))
        scores.choices_merged, scores.choices_complete = merged, len(firsts) <= most


def _require_playable(problem: Problem, sets: Sequence[VertexSet]) -> None:
    graph = problem.hypotheses.graph
    for number, chosen in enumerate(sets, 1):
        if barred := problem.hypotheses.names(chosen & problem.forbidden):
            raise InputError(f"--targets: set {number} has {quoted(barred[0])}, which is forbidden")
    if stuck := [edge_text(graph, pair) for pair in problem.open_pairs()]:
        raise InputError(f"--forbid: no policy can finish, as {listing(stuck)} can stay open")


def _finite(figure: float) -> int | None:
    return None if figure == math.inf else int(figure)


def _first_sets(
    evaluation: Evaluation[Any], start: Position, most: int
) -> tuple[list[tuple[VertexSet, Fraction]], bool]:
    """Return the tied first sets, and whether symmetric ones were merged to keep them few."""
    if not start.state:
        return [], False
    merged = list(islice(evaluation.sets(start), most + 1))
    if not isinstance(evaluation, StateEvaluation):
        return merged, False
    images = sum(symmetric_images(start.state, start.moves(chosen)) for chosen, _ in merged)
    if images > most:
        return merged, True
    return list(evaluation.sets(start, merge=False)), False
