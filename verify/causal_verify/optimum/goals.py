"""Each goal of ``solve`` is one record here, beside the steps that all of them share."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Literal, NamedTuple

from causal_verify.errors import InputError, OutOfBudget, require_ordered
from causal_verify.graphs.bits import Edge, VertexSet, adjacency_of, ceil_log2
from causal_verify.limits import attempt
from causal_verify.optimum.answer import Answer
from causal_verify.optimum.closing import close_adaptive, close_expected, close_fixed
from causal_verify.optimum.costs import fewest_interventions, trade_off, whole_costs
from causal_verify.optimum.pricing import close_priced
from causal_verify.optimum.problem import Problem
from causal_verify.optimum.ties import INSTANT, TieBreaker, most_telling


class Goal(NamedTuple):
    name: str
    #: These say how experiments are counted, in the words of the manual and of the verdict.
    meaning: str
    manner: str
    #: The search closes the answer's bounds, or stops once they show whether the limit can be met.
    search: Callable[[Problem, int | None, Answer], None]
    #: These options of ``solve`` go with this goal and not with every goal.
    options: tuple[str, ...] = ()
    #: A certificate shows this for the upper bound. It is None for a mean, or if there is none.
    proof: Literal["strategy", "plan"] | None = None
    #: A goal that is a mean has fractions as its values, even whole ones.
    is_mean: bool = False
    #: With costs, this search takes the place of the other. Without one, only a plan can be priced.
    priced_search: Callable[[Problem, Answer], None] | None = None

    @property
    def takes_costs(self) -> bool:
        return self.priced_search is not None or self.proof == "plan"

    def counts_costs(self, problem: Problem) -> bool:
        """Say whether the values are costs. Those of a plan stay its length."""
        return problem.prices is not None and self.priced_search is not None

    def number(self, value: int | Fraction) -> int | Fraction:
        return Fraction(value) if self.is_mean or value % 1 else int(value)


#: The default is the first goal, or with costs or a confirmation the first whose answer is a plan.
GOALS = {
    goal.name: goal
    for goal in [
        Goal(
            "adaptive",
            "In the worst case, each chosen after seeing the last",
            "at worst, each chosen after the last",
            close_adaptive,
            options=("rounds",),
            proof="strategy",
            priced_search=partial(close_priced, on_average=False),
        ),
        Goal(
            "fixed",
            "As one sequence, chosen in advance",
            "chosen in advance",
            close_fixed,
            options=("confirm",),
            proof="plan",
        ),
        Goal(
            "expected",
            "On average over equally likely hypotheses, chosen adaptively",
            "on average",
            close_expected,
            is_mean=True,
            priced_search=partial(close_priced, on_average=True),
        ),
        Goal(
            "known-truth",
            "If one given DAG is true",
            "to single out the given DAG",
            close_fixed,
            options=("truth",),
            proof="plan",
        ),
    ]
}


def answer(problem: Problem, goal: Goal) -> Answer:
    """Answer the whole question. If a limit ends the work, the answer holds what was proved."""
    found, longest = Answer(), problem.max_length
    with attempt() as work:
        prices = None if problem.prices is None else whole_costs(problem, problem.candidates())
        found.bound = ceil_log2(problem.hypotheses.clique)
        found.open_pairs = problem.open_pairs()
        if found.open_pairs:
            found.status = "impossible"
            return found
        # The trade-off between length and cost starts at the shortest plan, whatever the limit.
        close(problem, goal, longest if prices is None else None, found)
        if not found.decides(longest):
            return found
        too_long = longest is not None and found.lower > longest
        found.status = "optimal" if longest is None else "impossible" if too_long else "feasible"
        found.stopped = None
        if found.plan is None or too_long:
            return found
        if prices is None:
            found.best = fewest_interventions(problem, found.plan)
            return found
        plans = found.tradeoff = []
        for plan in trade_off(problem, prices, len(found.plan), longest):
            plans.append(plan)
            found.best = plans[0] if longest is None else min(plans, key=lambda plan: plan.cost)
        if not all(plan.proved for plan in plans):
            raise OutOfBudget("out of time")
    if work.stopped:
        found.status, found.stopped = "unknown", work.stopped
    return found


def close(problem: Problem, goal: Goal, limit: int | None, found: Answer) -> None:
    """Run the search of a goal. The allowed experiments must be able to settle the problem."""
    found.method = ""
    with attempt() as work:
        if problem.prices is not None and goal.priced_search is not None:
            goal.priced_search(problem, found)
        else:
            goal.search(problem, limit, found)
    found.stopped = work.stopped
    require_ordered(lower=found.lower, upper=found.upper)
    found.lower = goal.number(found.lower)
    found.upper = None if found.upper is None else goal.number(found.upper)


def tie_breaker(problem: Problem, found: Answer) -> TieBreaker | None:
    """Return what picks among the optimal sets, if the answer is an optimal strategy."""
    if found.status != "optimal" or not (found.judge and found.play) or found.first is None:
        return None
    return TieBreaker(problem, found.judge, found.first, found.play)


def best_effort(
    problem: Problem, goal: Goal, stuck: Sequence[Edge], seconds: float
) -> VertexSet | None:
    """Return the best next experiment where the question cannot be met, if one is of any use.

    That is the start of the best play without ``max_length``, on the pairs that can surely be
    settled. If no pair can, it is the experiment that settles the most on average.
    """
    lost = adjacency_of(problem.hypotheses.size, stuck)
    rest = [row & ~gone for row, gone in zip(problem.counted, lost, strict=True)]
    with suppress(InputError), attempt(max(seconds, INSTANT)):
        if not any(rest):
            return None if problem.confirm else most_telling(problem)
        arcs = [(cause, effect) for cause, effect in problem.by_cause if rest[cause] >> effect & 1]
        focus = rest if stuck else problem.focus
        easier = replace(problem, focus=focus, by_cause=arcs, max_length=None)
        ties = tie_breaker(easier, found := answer(easier, goal))
        return (
            ties.first if ties else next(iter(found.best.plan), None) if found.best else found.first
        )
    return None
