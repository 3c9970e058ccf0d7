"""Inside one equivalence class, a fixed plan works exactly if it cuts given edges.

The edges are the undirected ones of a graph closed under Meek's rules, or those of them that are
covered in a known truth (docs/rules/fixed-plans.md). So a plan is a colouring by the codes of
codes.py. Cliques and a smallest vertex cover bound its length from below. A greedy colouring, or
that cover spread over the experiments, bounds it from above. The engine closes any gap.

For example, take the triangle ABC with a further edge C -- D. The triangle needs three codes, and
so two experiments. A = 10, C = 01 and B = D = 00 differ along each edge, and give {A}, {C}.
"""

from functools import cached_property
from math import comb

from causal_encodings.plans import PlanFormula, cover_formula, cut, weight_formula
from causal_verify.errors import OutOfBudget
from causal_verify.graphs import bits
from causal_verify.graphs.bits import Adjacency, VertexSet, ceil_div, ceil_log2, mask_of, members
from causal_verify.graphs.chordal import chordal_vertex_cover
from causal_verify.optimum.fixed.codes import (
    Plan,
    clique_weight,
    colouring_plan,
    plan_with_weights,
    spread,
    within_size,
)
from causal_verify.optimum.fixed.planner import Costs, Planner
from causal_verify.rules import Rule
from causal_verify.solvers.engines import solver_for


class SeparationPlanner(Planner):
    method = "edge separation"

    def __init__(
        self, adjacency: Adjacency, allowed: VertexSet, max_size: int | None, engine: str
    ) -> None:
        self.adjacency, self.allowed = adjacency, allowed
        self.touched = mask_of(v for v, row in enumerate(adjacency) if row)
        # Every edge has its condition from the start, so no plan that is found confuses two DAGs.
        super().__init__(members(self.touched & allowed), max_size, engine, lambda _: None, False)
        self.edges = bits.edges_of(adjacency)
        self.conditions = [cut(u, v) for u, v in self.edges]
        self.bounds.lower = min(1, len(self.edges))
        if all((allowed >> u | allowed >> v) & 1 for u, v in self.edges):
            self.fallback = within_size(colouring_plan(adjacency, allowed), max_size)

    def _without_idle_step(self, plan: Plan) -> Plan:
        return [targets for targets in plan if targets]

    @cached_property
    def cliques(self) -> list[VertexSet]:
        return bits.maximal_cliques(self.adjacency, self.touched)

    @cached_property
    def _chordal_cover(self) -> VertexSet | None:
        return chordal_vertex_cover(self.adjacency, self.allowed)

    @cached_property
    def cover(self) -> VertexSet:
        """Return a smallest vertex cover, which is also the best plan with one target a step."""
        if self.engine == "auto" and self._chordal_cover is not None:
            return self._chordal_cover
        formula = cover_formula(self.edges, self.allowed)
        variables = {int(name[1]): variable for name, variable in formula.names.items()}
        if self.engine == "cpsat":
            for clique in self.cliques:
                inside = [variables[v] for v in members(clique & self.allowed)]
                formula.at_least(inside, clique.bit_count() - 1)
        found = solver_for(formula, self.engine).minimise(dict.fromkeys(variables.values(), 1))
        assert found is not None
        if not found.proved:
            raise OutOfBudget("out of time")
        return mask_of(v for v, variable in variables.items() if variable in found.model)

    def estimate(self) -> None:
        """Set the bounds that need no search over plans."""
        bounds, size = self.bounds, self.max_size
        assert self.fallback is not None, "an edge joins two forbidden vertices"
        if self.engine == "auto":
            bounds.offer(self.fallback)
        if Rule.CODES.applies(self.edges):
            self._bound_by_codes()
        if size is None or not self.edges:
            return
        for length in range(bounds.lower, self.cover.bit_count() + 1):
            if (plan := spread(self.adjacency, self.cover, length, size)) is not None:
                bounds.offer(plan)
                break

    def _bound_by_codes(self) -> None:
        bounds, size = self.bounds, self.max_size
        if self.engine == "auto":
            bounds.lower = max(bounds.lower, ceil_log2(max(map(int.bit_count, self.cliques))))
        if size is not None:
            bounds.lower = max(bounds.lower, ceil_div(self.cover.bit_count(), size))
            apart = self._disjoint_cliques()
            while sum(clique_weight(count, bounds.lower) for count in apart) > size * bounds.lower:
                bounds.lower += 1

    def _disjoint_cliques(self) -> list[int]:
        sizes, used = [], 0
        for clique in sorted(self.cliques, key=int.bit_count, reverse=True):
            sizes.append((clique & ~used).bit_count())
            used |= clique
        return sizes

    def shorten(self, good_enough: int | None = None) -> None:
        self.estimate()
        super().shorten(good_enough)

    def bound_strategies(self) -> None:
        if self.engine == "auto":
            self.estimate()
        else:
            self.shorten(None if self.max_size is None else 1)

    def formula(self, length: int) -> PlanFormula:
        formula = super().formula(length)
        if self.engine == "cpsat" and self.max_size is not None:
            self._tighten(formula)
        return formula

    def cheapest(self, length: int, costs: Costs, engine: str) -> tuple[Plan, bool]:
        if len({costs[v] for v in self.vertices}) == 1:
            plan = spread(self.adjacency, self.cover, length, self.max_size)
            if plan is not None and Rule.SPREAD_COVER.applies():
                return plan, True
        return self._cheapest_by_search(length, costs, engine)

    def _cheapest_by_search(self, length: int, costs: Costs, engine: str) -> tuple[Plan, bool]:
        parts = [members(part) for part, _ in bits.components(self.adjacency, self.touched)]
        by_weights = self.max_size is None and self.engine == "auto" and len(parts) == 1
        if by_weights and self._chordal_cover is not None and Rule.CODE_WEIGHTS.applies():
            return self._cheapest_by_weights(length, costs, engine)
        if not Rule.SEPARATE_COSTS.applies(self.max_size is None and len(parts) > 1):
            return super().cheapest(length, costs, engine)
        # With no size limit the components do not compete, and equal ones are solved once.
        solved: dict[object, tuple[Plan, bool]] = {}
        plan = [0] * length
        for at in parts:
            graph, allowed = bits.induced(self.adjacency, at), bits.restrict(self.allowed, at)
            prices = {i: costs[at[i]] for i in members(allowed)}
            if (key := (graph, *prices.items())) not in solved:
                planner = SeparationPlanner(graph, allowed, None, self.engine)
                solved[key] = planner.cheapest(length, prices, engine)
            for step, targets in enumerate(solved[key][0]):
                plan[step] |= bits.expand(targets, at)
        return self._without_idle_step(plan), all(proved for _, proved in solved.values())

    def _cheapest_by_weights(self, length: int, costs: Costs, engine: str) -> tuple[Plan, bool]:
        """On a chordal graph only the number of uses of each vertex has to be chosen."""
        assert self.max_size is None and self._chordal_cover is not None
        largest = max(map(int.bit_count, self.cliques))
        capacities = [1]
        while capacities[-1] < largest and len(capacities) <= length:
            capacities.append(comb(length, len(capacities)))
        formula = weight_formula(list(map(members, self.cliques)), capacities)
        for vertex in members(self.touched & ~self.allowed):
            formula.add([formula.var("weight", vertex, 0)])
        uses = range(len(capacities))
        choices = {(v, w): formula.var("weight", v, w) for v in self.vertices for w in uses}
        prices = {variable: w * costs[v] for (v, w), variable in choices.items() if w * costs[v]}
        found = solver_for(formula, engine).minimise(prices)
        assert found is not None
        weights = {
            v: w for (v, w), variable in reversed(choices.items()) if variable in found.model
        }
        plan = plan_with_weights(self.adjacency, weights, length)
        return self._without_idle_step(plan), found.proved

    def _tighten(self, formula: PlanFormula) -> None:
        for clique in self.cliques if Rule.CODES.applies() else ():
            uses = [row[v] for row in formula.rows for v in members(clique & self.allowed)]
            formula.at_least(uses, clique_weight(clique.bit_count(), len(formula.rows)))


def shortest_plan(edges: Adjacency, max_size: int | None) -> int:
    """Return the fewest experiments that cut all these edges, with nothing forbidden."""
    planner = SeparationPlanner(edges, (1 << len(edges)) - 1, max_size, "auto")
    planner.shorten()
    return planner.bounds.lower
