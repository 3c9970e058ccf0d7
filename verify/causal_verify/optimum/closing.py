"""Each goal has a function here that closes the gap between its lower and its upper bound.

Cheap bounds come first, then the exact search, and at half time the built-in policies. Every bound
goes into the ``Answer`` at once. With a ``limit``, the work ends once that question is decided.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from operator import and_

from causal_verify.errors import require_ordered
from causal_verify.game.focus import focused
from causal_verify.game.parts import Moves, Part, Semiring, State, in_one_class
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet
from causal_verify.limits import Turns, seconds_left
from causal_verify.optimum.adaptive.by_size import fewest_experiments, search_for
from causal_verify.optimum.adaptive.expected import ExpectedSearch
from causal_verify.optimum.adaptive.focused import FocusedUnlimited, WholeSearch
from causal_verify.optimum.adaptive.rounds import RoundsSearch
from causal_verify.optimum.adaptive.search import AdaptiveSearch
from causal_verify.optimum.answer import Answer
from causal_verify.optimum.fixed.codes import Plan
from causal_verify.optimum.heuristics import OneTie, with_policies_at_half_time
from causal_verify.optimum.play import (
    Chooser,
    Judge,
    Play,
    Verdicts,
    View,
    following,
    in_one_batch,
    judge_of,
)
from causal_verify.optimum.problem import Problem
from causal_verify.policies.evaluation import StateEvaluation
from causal_verify.progress import announce
from causal_verify.rules import Rule


def close_adaptive(problem: Problem, limit: int | None, found: Answer) -> None:
    if problem.rounds is None:
        _adaptive(problem, limit, problem.search, found, problem.searched)
        found.judge = _worst_case_judge(problem, int(found.lower))
    else:
        _in_rounds(problem, problem.rounds, limit, found)


def _worst_case_judge(problem: Problem, optimum: int) -> Judge:
    search = problem.search

    def optimal(position: Position) -> VertexSet:
        seen = problem.searched(position)
        return seen.targets(search.first_moves(seen.state, search.value(seen.state)))

    def verdicts(position: Position, is_first: bool) -> Verdicts:
        seen = problem.searched(position)
        limit = optimum if is_first else search.value(seen.state)
        if not Rule.SIDE_BY_SIDE.applies(problem.max_size is None and in_one_class(seen.state)):
            return Verdicts(lambda targets: search.wins(seen.state, seen.moves(targets), limit))
        in_time = Semiring(True, lambda part: search.within((part,), limit - 1), and_, and_)

        @cache
        def suits(part: Part, move: VertexSet) -> bool:
            return (part if problem.partial else focused(part).base).fold(move, in_time)

        return Verdicts(lambda targets: True, suits)

    return Judge(optimal, verdicts)


def close_fixed(problem: Problem, limit: int | None, found: Answer) -> None:
    planner = problem.planner
    found.method = planner.method
    try:
        planner.shorten(limit)
    finally:
        found.lower, found.plan = planner.bounds.lower, planner.best_known()
        if found.plan is not None:
            found.upper, found.first = len(found.plan), next(iter(found.plan), None)


def _bounds_from_plans(problem: Problem, found: Answer) -> None:
    """A fixed plan is a strategy, and a strategy of one experiment is a fixed plan."""
    if not Rule.PLAN.applies():
        found.lower = min(1, problem.open_count)
        return
    planner = problem.planner
    found.method = f"a fixed plan ({planner.method}) meets the lower bound"
    try:
        planner.bound_strategies()
    finally:
        found.lower, plan = min(planner.bounds.lower, 2), planner.best_known()
        if plan is not None:
            found.upper, found.first = len(plan), next(iter(plan), None)
            found.play = Play(following(plan), problem.view)


def _adaptive(
    problem: Problem, limit: int | None, search: AdaptiveSearch, found: Answer, view: View
) -> None:
    _bounds_from_plans(problem, found)
    if problem.engine == "auto" and problem.hypotheses.one_class and not problem.partial:
        state = problem.position.state
        found.lower = max(found.lower, search_for(None, True).bounds(state)[0])
        if problem.max_size is not None:
            found.lower = max(found.lower, fewest_experiments(state, problem.max_size))
    if found.decides(limit):
        return
    found.method, state = "game search", view(problem.position).state

    def with_policy(policy: OneTie, figures: StateEvaluation) -> None:
        if found.upper is None or not figures.reaches(state, float(found.upper)):
            worst = figures.worst(state)
            _follow(policy, worst if worst == math.inf else int(worst), problem, view, found)

    close = partial(_close_bounds, problem, limit, search, found, view)
    with_policies_at_half_time(close, with_policy, problem.max_size)


def _follow(
    policy: OneTie, upper: float | Fraction, problem: Problem, view: View, found: Answer
) -> None:
    """Make the policy the answer's strategy if its figure, ``upper``, is finite and better."""
    if isinstance(upper, int | Fraction) and (found.upper is None or upper < found.upper):
        require_ordered(lower=found.lower, policy=upper)
        _play(policy.moves, problem, view, found)
        found.upper = upper


def _play(moves: Callable[[State], Moves], problem: Problem, view: View, found: Answer) -> None:
    def rule(position: Position, depth: int, batches: int) -> Plan:
        return [position.targets(moves(position.state))]

    (found.first,) = rule(view(problem.position), 0, 0)
    found.play = Play(rule, view)


def _close_bounds(
    problem: Problem, limit: int | None, search: AdaptiveSearch, found: Answer, view: View
) -> None:
    if found.decides(limit):
        return
    state = view(problem.position).state
    found.lower = max(found.lower, search.quick_lower(state))
    while True:
        announce("Experiments", found.lower, found.upper)
        lower, upper = search.bounds(state)
        found.lower = max(found.lower, lower)
        require_ordered(lower=found.lower, upper=min(upper, found.upper or upper))
        if found.upper is None or upper < found.upper:
            _adopt(search, problem.position, view, upper, found)
        if found.decides(limit):
            return
        assert found.upper is not None
        announce("Experiments", found.lower, found.upper)
        if limit is None:
            search.tighten(state, int(found.lower), int(found.upper))
        else:
            search.within(state, limit)


def _adopt(search: AdaptiveSearch, start: Position, view: View, upper: int, found: Answer) -> None:
    """Make the search's strategy of ``upper`` experiments the answer's."""

    def rule(position: Position, depth: int, batches: int) -> Plan:
        exact = found.lower == found.upper == upper and depth > 0
        limit = search.value(position.state) if exact else upper - depth
        return [position.targets(search.first_moves(position.state, limit))]

    (found.first,) = rule(view(start), 0, 0)
    found.upper, found.play = upper, Play(rule, view)


def _in_rounds(problem: Problem, rounds: int, limit: int | None, found: Answer) -> None:
    """The value lies between the adaptive optimum and the fixed one."""

    def take(batch: Plan, upper: int, rule: Chooser) -> None:
        found.batch, found.first, found.upper = batch, next(iter(batch), None), upper
        found.play = Play(rule, problem.view)

    one_class = problem.hypotheses.one_class
    free = (
        problem.search if problem.partial else WholeSearch(search_for(problem.max_size, one_class))
    )
    found.method, relaxed = f"a fixed plan ({problem.planner.method})", Answer()
    try:
        if rounds == 1:
            problem.planner.shorten(limit)
        else:
            _adaptive(problem, limit, free, relaxed, problem.view)
    finally:
        found.lower = problem.planner.bounds.lower if rounds == 1 else relaxed.lower
        if (plan := problem.planner.best_known()) is not None:
            take(plan, len(plan), in_one_batch(plan))
    if found.decides(limit):
        return
    found.method, start = "game search over batches", problem.view(problem.position)
    search = RoundsSearch(free)
    while not found.decides(limit):
        announce(f"Experiments in {rounds} rounds", found.lower, found.upper)
        total = int(found.lower) if limit is None else limit
        if not search.within(start.state, rounds, total):
            found.lower = total + 1
            continue

        def rule(position: Position, depth: int, batches: int, total: int = total) -> Plan:
            exact = limit is None and depth > 0
            most = search.value(position.state, rounds - batches) if exact else total - depth
            batch = search.first_batch(position.state, rounds - batches, most)
            return list(map(position.targets, batch))

        take(rule(start, 0, 0), total, rule)


def close_expected(problem: Problem, limit: int | None, found: Answer) -> None:
    search = ExpectedSearch(problem.max_size, FocusedUnlimited() if problem.partial else None)
    found.judge = judge_of(problem.searched, search.first_moves, search.keeps)
    try:
        _bounds_from_plans(problem, found)
    finally:
        found.lower = min(found.lower, 1)
    if found.decides(limit):
        return
    found.method = "game search"
    announce("Experiments on average", found.lower, found.upper)
    state = problem.searched(problem.position).state

    def exactly() -> None:
        found.lower = max(found.lower, search.floor(state))
        if not found.decides(limit):
            mean = search.value(state)
            require_ordered(lower=found.lower, mean=mean, upper=found.upper)
            _play(search.first_moves, problem, problem.searched, found)
            found.lower = found.upper = mean

    def with_policy(policy: OneTie, figures: StateEvaluation) -> None:
        _follow(policy, figures.mean(state), problem, problem.searched, found)

    if seconds_left() < math.inf:
        # The best worst case is far quicker to find, and bounds the mean if time runs out.
        worst = replace(found)
        close = partial(_close_bounds, problem, None, problem.search, worst, problem.searched)
        Turns(seconds_left() / 10).take(close)
        found.upper, found.first, found.play = worst.upper, worst.first, worst.play
    # This search has no upper bound of its own before it ends, so a policy is worth waiting for.
    with search.on_a_second_core():
        with_policies_at_half_time(exactly, with_policy, problem.max_size, shares=(0.2, 0.7))
