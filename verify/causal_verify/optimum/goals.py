"""Runs the search for one goal, and keeps what was proved if a limit ends it."""

from dataclasses import dataclass
from fractions import Fraction

from causal_verify.errors import require_ordered
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet
from causal_verify.limits import EXHAUSTED, why_stopped
from causal_verify.optimum.adaptive.by_size import search_for
from causal_verify.optimum.adaptive.expected import ExpectedSearch
from causal_verify.optimum.adaptive.search import AdaptiveSearch
from causal_verify.optimum.fixed.codes import Plan
from causal_verify.optimum.problem import Problem
from causal_verify.optimum.strategy import Strategy, following

GOALS = ("adaptive", "fixed", "expected", "known-truth")


@dataclass
class Answer:
    lower: int | Fraction = 0
    upper: int | Fraction | None = None
    method: str = ""
    #: Whichever of these is set achieves ``upper``, starting with the experiment ``first``.
    plan: Plan | None = None
    strategy: Strategy | None = None
    first: VertexSet | None = None
    stopped: str | None = None

    def decides(self, limit: int | None) -> bool:
        if limit is None:
            return self.lower == self.upper
        return self.lower > limit or (self.upper is not None and self.upper <= limit)


def answer(
    problem: Problem, goal: str, limit: int | None = None, search: AdaptiveSearch | None = None
) -> Answer:
    """The problem must be identifiable. With ``limit``, only that question is settled.

    Pass ``search`` to keep what the adaptive search learns.
    """
    found = Answer()
    try:
        if goal == "adaptive":
            one_class = problem.hypotheses.one_class
            search = search or search_for(problem.max_size, one_class, problem.finisher())
            _adaptive(problem, limit, search, found)
        elif goal == "expected":
            _expected(problem, limit, found)
        else:
            _fixed(problem, limit, found)
    except EXHAUSTED as error:
        found.stopped = why_stopped(error)
    require_ordered(lower=found.lower, upper=found.upper)
    return found


def _fixed(problem: Problem, limit: int | None, found: Answer) -> None:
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
    planner = problem.planner
    found.method = f"a fixed plan ({planner.method}) meets the lower bound"
    try:
        planner.bound_strategies()
    finally:
        found.lower, plan = min(planner.bounds.lower, 2), planner.best_known()
        if plan is not None:
            found.upper, found.first = len(plan), next(iter(plan), None)
            found.strategy = Strategy(lambda: problem.position, following(plan))


def _adaptive(problem: Problem, limit: int | None, search: AdaptiveSearch, found: Answer) -> None:
    _bounds_from_plans(problem, found)
    hypotheses = problem.hypotheses
    if problem.engine == "auto" and hypotheses.one_class:
        state = problem.position.state
        found.lower = max(found.lower, search_for(None, True).bounds(state)[0])
    if found.decides(limit):
        return
    found.method = "game search"
    position = problem.position
    found.lower = max(found.lower, search.quick_lower(position.state))
    while True:
        lower, upper = search.bounds(position.state)
        found.lower = max(found.lower, lower)
        require_ordered(lower=found.lower, upper=min(upper, found.upper or upper))
        if found.upper is None or upper < found.upper:
            _adopt(search, position, upper, found)
        if found.decides(limit):
            return
        assert found.upper is not None
        if limit is None:
            search.tighten(position.state, int(found.lower), int(found.upper))
        else:
            search.within(position.state, limit)


def _adopt(search: AdaptiveSearch, start: Position, upper: int, found: Answer) -> None:
    def rule(position: Position, depth: int) -> int:
        exact = found.lower == found.upper == upper and depth > 0
        limit = search.value(position.state) if exact else upper - depth
        return position.targets(search.first_moves(position.state, limit))

    found.first, found.upper, found.strategy = rule(start, 0), upper, Strategy(lambda: start, rule)


def _expected(problem: Problem, limit: int | None, found: Answer) -> None:
    try:
        _bounds_from_plans(problem, found)
    finally:
        found.lower = min(found.lower, 1)
    if found.decides(limit):
        return
    found.method = "game search"
    start, search = problem.position, ExpectedSearch(problem.max_size)

    def rule(position: Position, depth: int) -> int:
        return position.targets(search.first_moves(position.state))

    mean = search.value(start.state)
    require_ordered(lower=found.lower, mean=mean, plan=found.upper)
    found.lower = found.upper = mean
    found.first, found.strategy = rule(start, 0), Strategy(lambda: start, rule)
