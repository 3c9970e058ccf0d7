"""This module gathers what the pages of ``solve``, ``budget``, ``repair`` and ``learn`` show."""

from collections.abc import Callable
from typing import Any

from causal_verify.errors import InputError
from causal_verify.graphs.graph import KnowledgeGraph, vertices_named
from causal_verify.limits import EXHAUSTED, check_limits, limited, why_stopped
from causal_verify.optimum.play import Play, in_one_batch
from causal_verify.report import questions
from causal_verify.report.drawing import Canvas
from causal_verify.report.outcomes import tree_of
from causal_verify.results.plans import Budget, Estimate, Repair, Solution, next_experiments
from causal_verify.results.strategy import Strategy

SECONDS_FOR_RUNS = 20
_MOST_DRAWN = 6


def figure(make: Callable[..., str], *arguments: Any) -> str:
    """Return the SVG that ``make`` draws, or a note in its place once a limit has run out."""
    try:
        check_limits()
        return make(*arguments)
    except EXHAUSTED as error:
        return f'<p class="muted">Not drawn: {why_stopped(error)}.</p>'


def canvas_for(graph: KnowledgeGraph | None, notes: list[str]) -> Canvas | None:
    try:
        canvas = None if graph is None else Canvas(graph)
    except InputError as error:
        notes.append(f"Not drawn: {error}.")
        return None
    except EXHAUSTED as error:
        notes.append(f"Not drawn: {why_stopped(error)}.")
        return None
    if canvas and canvas.hidden:
        notes.append(f"Not drawn: {canvas.hidden} variables whose edges are all known.")
    return canvas


def _strategy(result: Solution | Budget) -> Strategy | None:
    """Return the result's strategy, or one that plays its fixed plan, which has outcomes too."""
    problem = result._problem
    if (
        result.strategy is not None
        or problem is None
        or not result.plan
        or problem.truth
        or problem.confirm
    ):
        return result.strategy
    plan = [vertices_named(problem.hypotheses.graph, targets, "") for targets in result.plan]
    return Strategy(lambda: problem.position, Play(in_one_batch(plan), problem.view))


def plan_view(result: Solution | Budget) -> dict[str, Any]:
    notes: list[str] = []
    batch = next_experiments(result)
    view: dict[str, Any] = {"result": result, "notes": notes, "batch": batch, "wide": False}
    view |= {"picture": "", "plot": "", "table": None, "tree": None, "likeliest": []}
    view |= {"comparison": [], "alternatives": None}
    if isinstance(result, Solution):
        view["verdict"] = f"{questions.solution_verdict(result)} {'; '.join(result.open_edges)}"
        view["table"] = questions.tradeoff_table(result) if result.tradeoff else None
        view["comparison"] = questions.comparison(result)
        view["alternatives"] = questions.alternatives_table(result) if result.alternatives else None
    else:
        from causal_verify.report.plots import line_plot

        view["verdict"] = questions.budget_verdict(result)
        view["table"] = questions.curve_table(result)
        if curve := [(n, float(left)) for n, left in enumerate(result.curve) if left is not None]:
            view["plot"] = figure(line_plot, {"open pairs": curve}, "experiments", "open pairs")
    # The layout comes after the plot, since it can use up all the time that is left.
    canvas = canvas_for(result.graph, notes)
    if canvas and result.graph:
        view["picture"] = figure(
            canvas.svg, result.graph, batch[0] if batch else (), None, result.arrows
        )
        view["wide"] = canvas.is_wide
    if batch and result.status != "unknown" and (strategy := _strategy(result)):
        try:
            with limited(SECONDS_FOR_RUNS):
                tree = view["tree"] = tree_of(strategy)
        except EXHAUSTED as error:
            notes.append(f"The outcomes are left out: {why_stopped(error)}.")
        else:
            view["likeliest"] = [
                (node, figure(canvas.svg, node.graph, node.targets or (), result.graph))
                for node in tree.children[:_MOST_DRAWN]
                if canvas
            ]
    return view


def estimate_view(result: Estimate) -> dict[str, Any]:
    notes: list[str] = []
    canvas, graph = canvas_for(result.graph, notes), result.graph
    picture = figure(canvas.svg, graph, (), None, result.arrows) if canvas and graph else ""
    return {"result": result, "picture": picture, "notes": notes}


def repair_view(result: Repair) -> dict[str, Any]:
    notes: list[str] = []
    canvas = canvas_for(result.graph, notes)
    picture = figure(canvas.svg, result.graph, (), result._given) if canvas and result.graph else ""
    verdict = questions.repair_verdict(result)
    return {"result": result, "verdict": verdict, "picture": picture, "notes": notes}
