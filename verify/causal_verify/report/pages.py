"""This module writes one self-contained HTML page for a result."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from causal_verify.audit.runs import Step
from causal_verify.conjecture.exact import from_text
from causal_verify.errors import InputError
from causal_verify.formats.syntax.graph6 import decode
from causal_verify.graphs.graph import KnowledgeGraph, lettered
from causal_verify.limits import EXHAUSTED, limited, why_stopped
from causal_verify.optimum.play import Play
from causal_verify.report import conjectures, questions, text
from causal_verify.report.drawing import ARROW_COLOURS, Canvas, draw, draw_missing
from causal_verify.report.long_values import abridged, plotted
from causal_verify.report.outcomes import tree_of
from causal_verify.report.plans import (
    SECONDS_FOR_RUNS,
    canvas_for,
    estimate_view,
    figure,
    plan_view,
    repair_view,
)
from causal_verify.results.audit import Audit
from causal_verify.results.base import Result
from causal_verify.results.every_graph import Conjecture, ExtremeRow, Hunt, Survey, SurveyRow, Sweep
from causal_verify.results.plans import Budget, Estimate, Repair, Solution
from causal_verify.results.strategy import Strategy

_MOST_STEPS_DRAWN, _MOST_FAILURES_DRAWN = 8, 18
_LARGEST_PLOTTED = 10**300


def _pictured(canvas: Canvas | None, start: KnowledgeGraph, steps: list[Step]) -> list[Any]:
    """Pair each step with a drawing of what it adds. Only the first few steps get one."""
    pictured, before = [], start
    for count, step in enumerate(steps):
        picture = ""
        if canvas and count < _MOST_STEPS_DRAWN:
            picture = figure(canvas.svg, step.graph, step.targets, before)
        pictured.append((step, picture))
        before = step.graph
    return pictured


def _audit_view(audit: Audit) -> dict[str, Any]:
    view: dict[str, Any] = {"result": audit, "notes": [], "picture": "", "run": None, "tree": None}
    if (match := audit._match) is None:
        return view
    graph, optimal = match.problem.hypotheses.graph, match.optimal
    run, firsts = audit.witness, audit.choices or (audit.witness.steps if audit.witness else [])
    if canvas := canvas_for(graph, view["notes"]):
        view["picture"] = figure(canvas.svg, graph, firsts[0].targets if firsts else ())
    view["wide"] = canvas is not None and canvas.is_wide
    if audit.status != "unknown" and audit.optimum:
        try:
            with limited(SECONDS_FOR_RUNS):
                start = match.problem.position
                play = Play(lambda at, *_: [optimal.best_set(at)])
                view["tree"] = tree_of(Strategy(lambda: start, play))
                run = run if run or audit.sampled else match.longest_run()
        except EXHAUSTED as error:
            view["notes"].append(f"Some of the play is left out: {why_stopped(error)}.")
    if run is not None:
        view["run"] = run
        view["columns"] = [
            (text.player(audit), _pictured(canvas, graph, run.steps)),
            ("Optimal strategy", _pictured(canvas, graph, run.optimal_steps)),
        ]
    return view


def _draw_graph6(code: str) -> str:
    return draw(lettered(decode(code)))


def _sweep_view(sweep: Sweep) -> dict[str, Any]:
    from causal_verify.report.plots import line_plot

    rows = sweep.rows
    counts = {
        "graphs": [(row.nodes, row.graphs) for row in rows],
        "the policy can lose": [(row.nodes, row.losses) for row in rows],
        "its first set fails for all ties": [(row.nodes, row.first_set_fails_all) for row in rows],
        "violations of the bound": [(row.nodes, row.bound_violations) for row in rows],
    }
    shares = {
        f"optimum {value}": [
            (r.nodes, 100 * r.optimum_histogram.get(value, 0) / r.graphs) for r in rows
        ]
        for value in sorted({value for row in rows for value in row.optimum_histogram}, key=int)
    }
    failures = [failure for row in rows for failure in row.failures][:_MOST_FAILURES_DRAWN]
    plots = [(counts, "graphs", True), (shares, "share of graphs (%)", False)] if rows else []
    return {
        "result": sweep,
        "bad": [any(row.bound_violations for row in rows), any(row.losses for row in rows), False],
        "plots": [figure(line_plot, series, "vertices", *axis) for series, *axis in plots],
        "failures": [(failure, figure(_draw_graph6, failure.graph6)) for failure in failures],
    }


def _extreme_plot(rows: list[ExtremeRow]) -> str:
    from causal_verify.report.plots import line_plot

    series: dict[str, list[tuple[float, float]]] = {}
    for row in rows:
        value = from_text(row.value) if isinstance(row.value, str) else row.value
        if abs(value) < _LARGEST_PLOTTED:
            label = "exact" if row.exact else "best seen"
            series.setdefault(label, []).append((row.nodes, float(value)))
    return line_plot(series, "vertices", "value") if series else ""


def _hunt_view(hunt: Hunt, audit: Audit | None) -> dict[str, Any]:
    graph = hunt.graph
    return {
        "result": hunt,
        "picture": figure(draw, graph) if graph else "",
        "closest": figure(draw, hunt.closest.graph) if hunt.closest else "",
        "plot": figure(_extreme_plot, hunt.rows) if hunt.rows else "",
        "audit": audit and _audit_view(audit),
        "missing": figure(draw_missing, graph) if graph and hunt.kind == "folkman" else "",
    }


def _conjecture_view(result: Conjecture) -> dict[str, Any]:
    from causal_verify.report.plots import line_plot

    series = {
        "graphs": [(row.nodes, row.graphs) for row in result.rows],
        "violations": [(row.nodes, row.violations) for row in result.rows],
    }
    log = any(row.graphs for row in result.rows)
    return {
        "result": result,
        "verdict": conjectures.verdict(result),
        "table": conjectures.conjecture_table(result),
        "picture": figure(draw, result.graph) if result.graph else "",
        "plot": figure(line_plot, series, "vertices", "graphs", log),
    }


def _rows_with_values(survey: Survey, expression: str) -> list[SurveyRow]:
    return [row for row in survey.rows if row.expression == expression and row.histogram]


def _survey_view(survey: Survey) -> dict[str, Any]:
    from causal_verify.report.plots import histogram_plot, line_plot

    sections, shown = [], abridged(survey)
    for expression, table in conjectures.survey_tables(shown).items():
        plots, ends = [], []
        if rows := _rows_with_values(survey, expression):
            last = _rows_with_values(shown, expression)[-1]
            axis, series, counts = plotted(rows)
            size = f"on {last.nodes} vertices"
            seen = "" if last.complete and not survey.one_numbering else " seen"
            plots = [
                figure(line_plot, series, "vertices", axis),
                figure(histogram_plot, counts, f"{axis} {size}"),
            ]
            ends = [
                (f"The {end} value{seen} {size}: {text.number(value)}", figure(_draw_graph6, code))
                for end, value, code in [
                    ("least", last.min, last.min_graph6),
                    ("greatest", last.max, last.max_graph6),
                ]
                if code
            ]
        sections.append((expression, table, plots, ends))
    return {"result": survey, "sections": sections, "notes": conjectures.survey_notes(survey)}


def page(result: Result, audit: Audit | None = None) -> str:
    """Return the HTML for a result. ``audit`` is that of the graph which a hunt has found."""
    if isinstance(result, Solution | Budget):
        name, view = "plan", plan_view(result)
    elif isinstance(result, Repair):
        name, view = "repair", repair_view(result)
    elif isinstance(result, Estimate):
        name, view = "estimate", estimate_view(result)
    elif isinstance(result, Audit):
        name, view = "audit", _audit_view(result)
    elif isinstance(result, Sweep):
        name, view = "sweep", _sweep_view(result)
    elif isinstance(result, Conjecture):
        name, view = "conjecture", _conjecture_view(result)
    elif isinstance(result, Survey):
        name, view = "survey", _survey_view(result)
    elif isinstance(result, Hunt):
        name, view = "hunt", _hunt_view(result, audit)
    else:
        raise InputError(f"an object of type {type(result).__name__} has no report")
    templates = Environment(
        loader=PackageLoader("causal_verify.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    templates.globals.update(text=text, questions=questions, colours=ARROW_COLOURS)
    return templates.get_template(f"{name}.html").render(view=view)
