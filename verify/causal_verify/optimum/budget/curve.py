"""The curve gives the pairs left open by each budget, from 0 up to the one that is asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from causal_verify.errors import require_ordered
from causal_verify.game.focus import open_pairs
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet
from causal_verify.optimum.budget.adaptive import Left, MeanBudget, WorstBudget, untouched
from causal_verify.optimum.budget.fixed import FixedBudget
from causal_verify.optimum.fixed.codes import Plan
from causal_verify.optimum.play import Play, following, in_one_batch
from causal_verify.optimum.problem import Problem
from causal_verify.progress import announce
from causal_verify.rules import Rule


@dataclass
class Spending:
    """A spending holds a question about a budget, and what is proved about it so far."""

    experiments: int
    fixed: bool
    mean: bool
    #: Entry b is the number of pairs that a budget of b leaves open, or None until that is proved.
    curve: list[Left | None]
    lower: Left = 0
    upper: Left | None = None
    #: These achieve ``upper``. Only a fixed budget has a plan.
    first: VertexSet | None = None
    plan: Plan | None = None
    play: Play | None = None


def spend(problem: Problem, found: Spending) -> None:
    """Work out the curve, and lower ``upper`` whenever a smaller budget does better."""
    number: Callable[[Left], Left] = Fraction if found.mean else int
    curve = found.curve
    curve[0] = found.upper = number(problem.open_count)
    found.lower, found.first, found.plan = number(0), 0, [] if found.fixed else None
    complete, spender = _quick_plan(problem), _Spender(found, problem)
    if complete is not None and Rule.PLAN.applies(len(complete) <= found.experiments):
        curve[len(complete) :] = [number(0)] * (len(curve) - len(complete))
        found.upper = number(0)
        spender.follow(complete)
    elif problem.hypotheses.one_class:
        targets = problem.max_size and problem.max_size * found.experiments
        found.lower = number(untouched(spender.start.state, targets))
    for spent in range(1, len(curve)):
        least = curve[spent - 1]
        for left, plan in spender.improvements(spent) if curve[spent] is None and least else ():
            least = left
            if left < found.upper or (left == 0 and spent < len(complete or ())):
                found.upper = number(left)
                (spender.follow if found.fixed else spender.adapt_after)(plan)
            announce(f"{spent} of {found.experiments} experiments", found.lower, found.upper)
        if curve[spent] is None and least is not None:
            require_ordered(lower=found.lower, left=least, with_one_less=curve[spent - 1])
            curve[spent] = number(least)
    assert curve[-1] == found.upper
    found.lower = found.upper


def _quick_plan(problem: Problem) -> list[VertexSet] | None:
    """Return a plan that leaves nothing open, if the first bounds on plans give one."""
    if not problem.hypotheses.one_class or problem.open_pairs():
        return None
    problem.planner.bound_strategies()
    return problem.planner.best_known()


class _Spender:
    """A spender runs the search that suits the question, and answers in the user's vertices."""

    def __init__(self, found: Spending, problem: Problem) -> None:
        self._found, self._view = found, problem.view
        self.start = problem.view(problem.position)
        self._fixed = FixedBudget(problem.max_size, found.mean)
        self._adaptive = (MeanBudget if found.mean else WorstBudget)(problem.max_size)

    def improvements(self, spent: int) -> Iterator[tuple[Left, Plan]]:
        """Yield ever better plans, or first experiments, each with the pairs that it leaves."""
        state, targets = self.start.state, self.start.targets
        if spent == 1:
            # One target is quick to find, and gives a time-out something to recommend.
            left, moves = self._adaptive.last_experiment(state, 1)
            yield left, [targets(moves)]
        if self._found.fixed:
            left, plan = self._fixed.best(state, spent)
            steps = list(dict.fromkeys(map(targets, plan)))
            # Observing shows nothing inside one class.
            yield left, [s for s in steps if s or not state[0].one_class] or [0]
        else:
            for left, moves in self._adaptive.improvements(state, spent):
                yield left, [targets(moves)]

    def follow(self, plan: Plan) -> None:
        """Recommend a whole plan."""
        found = self._found
        found.first, found.plan = next(iter(plan), 0), plan if found.fixed else None
        found.play = Play((in_one_batch if found.fixed else following)(plan), self._view)

    def adapt_after(self, start: Plan) -> None:
        """Recommend one experiment, and after it the best for whatever budget is left."""
        budget = self._found.experiments

        def choose(position: Position, depth: int, batches: int) -> Plan:
            if depth in (0, budget):
                return [] if depth else start
            left, moves = self._adaptive.best(position.state, budget - depth)
            return [position.targets(moves)] if left < open_pairs(position.state) else []

        self._found.first, self._found.play = start[0], Play(choose, self._view)
