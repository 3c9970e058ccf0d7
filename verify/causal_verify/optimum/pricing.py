"""With prices, the adaptive and the expected goal ask for the least cost, which this closes."""

from fractions import Fraction
from functools import partial
from itertools import chain

from causal_verify.game.focus import Focus
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet
from causal_verify.limits import Turns, seconds_left
from causal_verify.optimum.adaptive.priced import PricedSearch
from causal_verify.optimum.answer import Answer
from causal_verify.optimum.costs import Prices, total_cost, whole_costs
from causal_verify.optimum.play import Play, View, following, judge_of
from causal_verify.optimum.problem import Problem
from causal_verify.progress import announce


def close_priced(problem: Problem, found: Answer, on_average: bool) -> None:
    """Run the exact search, and interrupt it at half time for simpler strategies."""
    placed = problem.view(problem.position).placed
    prices = whole_costs(problem, [at[v] for part, at in placed for v in chain(*part.twins)])
    by_vertex = [prices.costs.get(vertex, 0) for vertex in range(problem.hypotheses.size)]
    view = Focus(problem.focus if problem.partial else None, by_vertex).view
    search = PricedSearch(problem.max_size, prices.overhead, on_average)
    found.method = "game search with prices"
    found.judge = judge_of(view, search.first_moves, search.keeps)
    exactly = partial(_run, search, True, view, problem, prices, found)
    if not Turns(seconds_left() / 2).take(exactly):
        if problem.max_size != 1:
            singly = PricedSearch(1, prices.overhead, on_average)
            Turns(seconds_left() / 4).take(
                partial(_run, singly, False, view, problem, prices, found)
            )
        if found.upper is None:
            Turns(seconds_left() / 2).take(partial(_offer_plan, problem, prices, found))
        exactly()


def _run(
    search: PricedSearch, exact: bool, view: View, problem: Problem, prices: Prices, found: Answer
) -> None:
    """Search, and keep what is proved when that ends. Only the ``exact`` one bounds from below."""
    start = view(problem.position)
    announce("Cost", found.lower, found.upper)

    def rule(position: Position, depth: int, batches: int) -> list[VertexSet]:
        return [position.targets(search.known_moves(position.state))]

    try:
        search.value(start.state)
    finally:
        lower, upper = search.bounds(start.state)
        found.lower = max(found.lower, lower / prices.scale if exact else 0)
        if upper is not None and (found.upper is None or upper / prices.scale <= found.upper):
            found.upper, found.play = upper / prices.scale, Play(rule, view)
            found.first = rule(start, 0, 0)[0] if start.state else None


def _offer_plan(problem: Problem, prices: Prices, found: Answer) -> None:
    """A fixed plan of single targets is a strategy too."""
    each = {vertex: cost + prices.overhead for vertex, cost in prices.costs.items()}
    plan, _ = problem.planner.least_cost(each, "cpsat")
    found.upper = Fraction(
        total_cost(plan, prices.costs) + prices.overhead * len(plan), prices.scale
    )
    found.first, found.play = plan[0], Play(following(plan), problem.view)
