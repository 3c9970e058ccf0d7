"""``solve``: the fewest experiments, and which one to run first."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from causal_verify.budget import EXHAUSTED, budget, why_stopped
from causal_verify.errors import InputError, OutOfBudget
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.formats.results import Experiment
from causal_verify.formats.summary import Input, summarise
from causal_verify.graphs.bits import ceil_log2
from causal_verify.graphs.graph import KnowledgeGraph, edge_text, vertices_named
from causal_verify.graphs.reading import default_reading, interpret, require_choice
from causal_verify.optimum.costs import (
    Price,
    PricedPlan,
    fewest_interventions,
    trade_off,
    whole_costs,
)
from causal_verify.optimum.evidence import truth_among, with_results
from causal_verify.optimum.goals import GOALS, Answer, answer
from causal_verify.optimum.problem import Problem, require_count
from causal_verify.optimum.strategy import Strategy
from causal_verify.results import as_json, printable
from causal_verify.solvers.base import ENGINES


@dataclass(frozen=True)
class CostedPlan:
    length: int
    cost: int | float
    plan: list[list[str]]
    #: False if time ran out before the cost was proved least for this length.
    cheapest: bool


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The fields are those of ``solve --json``; docs/commands.md describes them."""

    status: str
    value: int | Fraction | None = None
    lower: int | Fraction | None = None
    upper: int | Fraction | None = None
    next: list[str] | None = None
    plan: list[list[str]] | None = None
    goal: str
    #: Both are None only if time ran out before the graph was read.
    reading: str | None
    input: Input | None = field(default=None, repr=False)
    oracle: str
    max_size: int | None
    max_length: int | None
    engine: str
    method: str | None = None
    bound: int | None = None
    open_edges: list[str] = field(default_factory=list)
    cost: int | float | None = None
    cheapest: bool | None = None
    tradeoff: list[CostedPlan] | None = None
    #: Why the status is ``unknown``.
    stopped: str | None = None
    #: What is known once ``results`` are taken in.
    graph: KnowledgeGraph | None = None
    strategy: Strategy | None = field(default=None, repr=False, metadata={"json": False})
    _problem: Problem | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        printable(self.value, self.lower, self.upper)

    def to_dict(self) -> dict[str, Any]:
        return as_json(self)


def solve(
    graph: GraphLike,
    *,
    goal: str | None = None,
    reading: str | None = None,
    oracle: str = "independence",
    max_size: int | None = None,
    max_length: int | None = None,
    engine: str = "auto",
    forbid: Iterable[str] = (),
    costs: Mapping[str, Price] | None = None,
    results: Iterable[Experiment] = (),
    truth: GraphLike | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Solution:
    """The fewest experiments for ``goal``: adaptive by default, fixed if there are ``costs``.

    >>> solution = solve("V -- W; V -- X; W -- X; W -- Y; X -- Y; Y -- Z")
    >>> solution.status, solution.value
    ('optimal', 2)
    """
    goal = goal or ("adaptive" if costs is None else "fixed")
    require_choice("--goal", goal, GOALS)
    require_choice("--engine", engine, ENGINES)
    require_count("--max-size", max_size, 1)
    require_count("--max-length", max_length, 0)
    if costs is not None and goal in ("adaptive", "expected"):
        raise InputError("--costs prices a fixed plan; use --goal fixed or --goal known-truth")
    if truth is not None and goal != "known-truth":
        raise InputError("--truth goes with --goal known-truth")
    report: dict[str, Any] = {
        "goal": goal,
        "reading": reading,
        "oracle": oracle,
        "max_size": max_size,
        "max_length": max_length,
        "engine": engine,
        "status": "unknown",
    }
    with budget(time_limit, memory_limit):
        try:
            given = as_graph(graph)
            forbidden = vertices_named(given, forbid, "--forbid")
            report.update(
                reading=reading or default_reading(given), input=summarise(given, reading)
            )
            hypotheses = with_results(interpret(given, reading, oracle), list(results))
            dag = None
            if goal == "known-truth":
                dag = truth_among(hypotheses, None if truth is None else as_graph(truth))
            problem = Problem(hypotheses, max_size, engine, forbidden, dag)
            report.update(_problem=problem, graph=hypotheses.graph)
            _fill(report, problem, costs)
        except EXHAUSTED as error:
            report.update(status="unknown", value=None, stopped=why_stopped(error))
            report.setdefault("lower", 0)
    return Solution(**report)


def _fill(report: dict[str, Any], problem: Problem, prices: Mapping[str, Price] | None) -> None:
    hypotheses, limit = problem.hypotheses, report["max_length"]
    priced = None if prices is None else whole_costs(problem, prices)
    report["bound"] = ceil_log2(hypotheses.clique)
    if open_pairs := problem.open_pairs():
        edges = [edge_text(hypotheses.graph, pair) for pair in open_pairs]
        report.update(status="impossible", open_edges=edges)
        return
    found = answer(problem, report["goal"], limit if priced is None else None)
    report.update(
        _verdict(problem, found, limit, Fraction if report["goal"] == "expected" else int)
    )
    if found.plan is None or report["status"] not in ("optimal", "feasible"):
        return
    if priced is None:
        _show_plan(report, problem, fewest_interventions(problem, found.plan), scale=1)
        return
    plans: list[PricedPlan] = []
    try:
        trade_off(problem, priced[0], len(found.plan), limit, plans)
    finally:
        report["tradeoff"] = [_costed(problem, plan, priced[1]) for plan in plans]
        if plans:
            best = plans[0] if limit is None else min(plans, key=lambda plan: plan.cost)
            _show_plan(report, problem, best, priced[1])
    if not all(plan.proved for plan in plans):
        raise OutOfBudget("out of time")


def _verdict(
    problem: Problem, found: Answer, limit: int | None, number: Callable[[Any], object]
) -> dict[str, Any]:
    names = problem.hypotheses.names
    upper = None if found.upper is None else number(found.upper)
    verdict = {"lower": number(found.lower), "upper": upper, "method": found.method}
    if limit is not None and found.lower > limit:
        return verdict | {"status": "impossible"}
    if found.stopped or not found.decides(limit):
        verdict |= {"status": "unknown", "stopped": found.stopped}
    else:
        verdict |= {"status": "optimal" if limit is None else "feasible", "value": upper}
    return verdict | {
        "next": [] if found.first is None else names(found.first),
        "plan": None if found.plan is None else [names(targets) for targets in found.plan],
        "strategy": found.strategy,
    }


def _costed(problem: Problem, priced: PricedPlan, scale: int) -> CostedPlan:
    cost = priced.cost / scale if priced.cost % scale else priced.cost // scale
    plan = [problem.hypotheses.names(targets) for targets in priced.plan]
    return CostedPlan(len(plan), cost, plan, priced.proved)


def _show_plan(report: dict[str, Any], problem: Problem, priced: PricedPlan, scale: int) -> None:
    shown = _costed(problem, priced, scale)
    report.update(plan=shown.plan, next=next(iter(shown.plan), []), value=shown.length)
    report.update(
        cost=shown.cost, cheapest=shown.cheapest, upper=min(report["upper"], shown.length)
    )
