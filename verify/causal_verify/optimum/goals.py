"""Each goal of ``solve`` is one record here, beside the steps that all of them share."""

from collections.abc import Callable
from fractions import Fraction
from typing import Literal, NamedTuple

from causal_verify.errors import OutOfBudget, require_ordered
from causal_verify.graphs.bits import ceil_log2
from causal_verify.limits import attempt
from causal_verify.optimum.answer import Answer
from causal_verify.optimum.closing import close_adaptive, close_expected, close_fixed
from causal_verify.optimum.costs import fewest_interventions, trade_off, whole_costs
from causal_verify.optimum.problem import Problem


class Goal(NamedTuple):
    name: str
    #: These say how experiments are counted, in the words of the manual and of the verdict.
    meaning: str
    manner: str
    #: The search closes the answer's bounds, or stops once they show whether the limit can be met.
    search: Callable[[Problem, int | None, Answer], None]
    #: These options of ``solve`` go with this goal and not with every goal.
    options: tuple[str, ...] = ()
    #: A certificate shows this for the upper bound. It is None if the goal has no certificate.
    proof: Literal["strategy", "plan"] | None = None
    #: The goal's values have this type.
    number: Callable[[int | Fraction], int | Fraction] = int


#: The default is the first goal that takes the costs, if any are given.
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
        ),
        Goal(
            "fixed",
            "As one sequence, chosen in advance",
            "chosen in advance",
            close_fixed,
            options=("costs",),
            proof="plan",
        ),
        Goal(
            "expected",
            "On average over equally likely hypotheses, chosen adaptively",
            "on average",
            close_expected,
            number=Fraction,
        ),
        Goal(
            "known-truth",
            "If one given DAG is true",
            "to single out the given DAG",
            close_fixed,
            options=("costs", "truth"),
            proof="plan",
        ),
    ]
}


def answer(problem: Problem, goal: Goal) -> Answer:
    """Answer the whole question. If a limit ends the work, the answer holds what was proved."""
    found, longest = Answer(), problem.max_length
    with attempt() as work:
        prices = None if problem.prices is None else whole_costs(problem, problem.prices)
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
        goal.search(problem, limit, found)
    found.stopped = work.stopped
    require_ordered(lower=found.lower, upper=found.upper)
    found.lower = goal.number(found.lower)
    found.upper = None if found.upper is None else goal.number(found.upper)
