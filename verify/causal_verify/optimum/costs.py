"""This module finds the cheapest plans. Each use of a variable as a target costs its price."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from causal_verify.errors import InputError, require_ordered
from causal_verify.graphs.bits import Vertex, members
from causal_verify.graphs.graph import quoted, vertices_named
from causal_verify.limits import EXHAUSTED, limited
from causal_verify.optimum.fixed.codes import Plan
from causal_verify.optimum.fixed.planner import Costs
from causal_verify.optimum.problem import Price, Problem
from causal_verify.rules import Rule

_MOST_DECIMALS = 6
_HIGHEST_PRICE = 10**9
# Preferring few interventions must not hold up an answer whose length is already proved.
_TIE_BREAK_SECONDS = 4


@dataclass(frozen=True)
class PricedPlan:
    plan: Plan
    cost: int
    proved: bool
    #: The user's prices were multiplied by this, to make them whole.
    scale: int = 1


class Prices(NamedTuple):
    """The costs are the user's prices times ``scale``, which makes them whole."""

    costs: Costs
    scale: int
    overhead: int = 0


def total_cost(plan: Plan, costs: Costs) -> int:
    return sum(costs[vertex] for targets in plan for vertex in members(targets))


def _exact(price: Price | str, what: str) -> Decimal:
    with suppress(InvalidOperation):
        value = Decimal(str(price))
        if 0 <= value <= _HIGHEST_PRICE and value == round(value, _MOST_DECIMALS):
            return value
    raise InputError(
        f"{what} must be a number from 0 to {_HIGHEST_PRICE:,} with at most {_MOST_DECIMALS} "
        f"decimals, not {price}"
    )


def whole_costs(problem: Problem, needed: Iterable[Vertex]) -> Prices:
    """Scale the problem's prices. Each of the ``needed`` variables must have one."""
    graph, exact = problem.hypotheses.graph, {}
    for name, price in (problem.prices or {}).items():
        (vertex,) = members(vertices_named(graph, [name], "--costs"))
        exact[vertex] = _exact(price, f"--costs: the cost of {quoted(str(name))}")
    if missing := [quoted(graph.nodes[v]) for v in sorted(needed) if v not in exact]:
        raise InputError(
            f"--costs: no cost for {', '.join(missing[:20])}; give one, or use --forbid"
        )
    scale, overhead = 1, _exact(problem.overhead, "--overhead")
    while any(value * scale % 1 for value in (overhead, *exact.values())):
        scale *= 10
    costs = {vertex: int(value * scale) for vertex, value in exact.items()}
    return Prices(costs, scale, int(overhead * scale))


def fewest_interventions(problem: Problem, plan: Plan) -> PricedPlan:
    """Return a plan no longer than ``plan``, with as few targets as a short search finds."""
    costs = dict.fromkeys(problem.planner.vertices, 1)
    best = PricedPlan(plan, total_cost(plan, costs), proved=not any(plan))
    if not best.proved:
        with suppress(*EXHAUSTED), limited(_TIE_BREAK_SECONDS):
            found = _cheapest(problem, len(plan), Prices(costs, 1))
            return found if found.cost <= best.cost else best
    return best


def _engine(problem: Problem) -> str:
    return "cpsat" if problem.engine == "auto" else problem.engine


def _cheapest(problem: Problem, length: int, prices: Prices) -> PricedPlan:
    plan, proved = problem.planner.cheapest(length, prices.costs, _engine(problem))
    return PricedPlan(plan, total_cost(plan, prices.costs), proved, prices.scale)


def trade_off(
    problem: Problem, prices: Prices, shortest: int, longest: int | None
) -> Iterator[PricedPlan]:
    """Yield each plan that is cheaper than all shorter ones, or whose cost is not proved least."""
    least = None
    for priced in _with_cheaper_targets(problem, prices, shortest, longest):
        cost = priced.cost + prices.overhead * len(priced.plan)
        if least is None or cost < least or not priced.proved:
            least = cost
            yield replace(priced, cost=cost)


def _with_cheaper_targets(
    problem: Problem, prices: Prices, shortest: int, longest: int | None
) -> Iterator[PricedPlan]:
    yield (last := _cheapest(problem, shortest, prices))
    if last.cost == 0 or shortest == longest:
        return
    # Observing once and targeting each variable alone shows all that can be shown.
    floor, enough = 0, len(problem.planner.vertices) + 1
    if Rule.LEAST_COST.applies():
        plan, proved = problem.planner.least_cost(prices.costs, _engine(problem))
        if proved:
            floor, enough = total_cost(plan, prices.costs), len(plan)
    for length in range(shortest + 1, min(longest or enough, enough) + 1):
        require_ordered(least_cost=floor, cost=last.cost)
        if last.cost == floor:
            return
        found = _cheapest(problem, length, prices)
        if found.cost < last.cost or not found.proved:
            yield (last := found)
