"""A planner asks SAT or CP-SAT for a fixed plan that tells every two hypotheses apart.

Few pairs of hypotheses matter, so they are added one at a time: the engine proposes a plan,
and a second query looks for two hypotheses that the plan confuses.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from causal_encodings.formula import Formula
from causal_encodings.plans import ANY, Condition, PlanFormula, told_apart
from causal_verify.errors import require_ordered
from causal_verify.graphs.bits import Vertex, mask_of
from causal_verify.graphs.reading import Dag
from causal_verify.limits import check_limits
from causal_verify.optimum.fixed.codes import Plan
from causal_verify.progress import announce
from causal_verify.rules import Rule
from causal_verify.solvers.engines import solver_for

Costs = Mapping[Vertex, int]
Confused = Callable[[Sequence[int]], tuple[Dag, Dag] | None]


@dataclass
class Bounds:
    """The bounds hold what is proved so far, and outlive a search that runs out of time."""

    lower: int = 0
    plan: Plan | None = None

    def offer(self, plan: Plan) -> None:
        if self.plan is None or len(plan) <= len(self.plan):
            self.plan = plan


class Planner:
    method = "pairs of hypotheses, added as the engine confuses them"

    def __init__(
        self,
        vertices: Sequence[Vertex],
        max_size: int | None,
        engine: str,
        confused: Confused,
        v_structures: bool,
    ) -> None:
        self.vertices, self.max_size, self.engine = vertices, max_size, engine
        self._confused, self._v_structures = confused, v_structures
        self.conditions: list[Condition] = []
        #: These pairs of hypotheses are behind the conditions that were added on demand.
        self.pairs: list[tuple[Dag, Dag]] = []
        self.bounds = Bounds()
        #: This plan is known to work without asking the engine.
        self.fallback: Plan | None = None

    def best_known(self) -> Plan | None:
        known = [plan for plan in (self.bounds.plan, self.fallback) if plan is not None]
        return min(known, key=len, default=None)

    def learn(self, pairs: Iterable[tuple[Dag, Dag]]) -> None:
        for pair in pairs:
            self.pairs.append(pair)
            self.conditions.append(told_apart(*pair, self._v_structures))

    def shorten(self, good_enough: int | None = None) -> None:
        """Close the bounds, or stop once they show whether ``good_enough`` can be met."""
        bounds = self.bounds
        while bounds.plan is None or bounds.lower < len(bounds.plan):
            length = bounds.lower
            if good_enough is not None:
                met = bounds.plan is not None and len(bounds.plan) <= good_enough
                if met or good_enough < length:
                    return
                length = min(good_enough, len(self.vertices) + 1)
            announce("A fixed plan", bounds.lower, len(self.best_known() or ()) or None)
            plan = self.find(length)
            if plan is None:
                bounds.lower = length + 1
            else:
                bounds.offer(plan)
            known = self.best_known()
            require_ordered(lower=bounds.lower, plan=None if known is None else len(known))

    def bound_strategies(self) -> None:
        """Do as much work on plans as pays when the question is about strategies."""
        self.shorten()

    def formula(self, length: int) -> PlanFormula:
        formula = PlanFormula(self.vertices, length, self.max_size, check_limits)
        if Rule.CODES.applies(length > 1):
            formula.sort_experiments()
        for condition in self.conditions:
            formula.require(condition)
        return formula

    def find(self, length: int) -> Plan | None:
        formula = self.formula(length)
        solver = solver_for(formula, self.engine, easy=len(self.vertices) < 8)
        while (model := solver.solve()) is not None:
            plan = _without_repeats(formula.plan(model))
            if (condition := self._violated(plan)) is None:
                return plan
            formula.require(condition)
        return None

    def cheapest(self, length: int, costs: Costs, engine: str) -> tuple[Plan, bool]:
        """Return a plan of at most ``length``, which must exist, and whether none costs less."""
        while True:
            formula = self.formula(length)
            self._tighten(formula)
            weights = {row[v]: costs[v] for row in formula.rows for v in row if costs[v]}
            found = solver_for(formula, engine).minimise(weights)
            assert found is not None
            plan = _without_repeats(formula.plan(found.model))
            if self._violated(plan) is None:
                return self._without_idle_step(plan), found.proved

    def least_cost(self, costs: Costs, engine: str) -> tuple[Plan, bool]:
        """Do as ``cheapest`` for any length, where one target a step loses nothing."""
        while True:
            formula = Formula()
            used = {v: formula.var("used", v) for v in self.vertices}
            for condition in self.conditions:
                if all(inside != ANY for inside, _ in condition):
                    formula.add(used[inside] for inside, _ in condition if inside in used)
            weights = {used[v]: costs[v] for v in used if costs[v]}
            found = solver_for(formula, engine).minimise(weights)
            assert found is not None
            plan = [0] + [mask_of([v]) for v in used if used[v] in found.model]
            if self._violated(plan) is None:
                return self._without_idle_step(plan), found.proved

    def _tighten(self, formula: PlanFormula) -> None:
        """Add implied constraints that help to prove a cost minimal."""

    def _without_idle_step(self, plan: Plan) -> Plan:
        active = [targets for targets in plan if targets]
        return active if active == plan or self._violated(active) is None else plan

    def _violated(self, plan: Plan) -> Condition | None:
        """Learn and return a condition that the plan breaks, or return None if it works."""
        if (pair := self._confused(plan)) is None:
            return None
        self.learn([pair])
        return self.conditions[-1]


def _without_repeats(plan: Plan) -> Plan:
    return list(dict.fromkeys(plan))
