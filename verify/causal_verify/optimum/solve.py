"""``solve``: the fewest experiments, and which one to run first."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from causal_verify.errors import InputError, OutOfBudget
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.formats.results import Experiment
from causal_verify.formats.summary import Input
from causal_verify.game.evidence import truth_among
from causal_verify.graphs.bits import ceil_log2
from causal_verify.graphs.graph import KnowledgeGraph, edge_text
from causal_verify.limits import last_in_time, limited
from causal_verify.notebook import Drawn
from causal_verify.optimum.costs import (
    Price,
    PricedPlan,
    fewest_interventions,
    trade_off,
    whole_costs,
)
from causal_verify.optimum.goals import GOALS, Answer, answer
from causal_verify.optimum.posed import Posed
from causal_verify.optimum.problem import Problem
from causal_verify.optimum.strategy import Strategy
from causal_verify.options import require_choice, require_count
from causal_verify.plain_json import as_json, printable
from causal_verify.solvers.engines import ENGINES


@dataclass(frozen=True)
class CostedPlan:
    length: int
    cost: int | float
    plan: list[list[str]]
    #: False if time ran out before the cost was proved least for this length.
    cheapest: bool


@dataclass(frozen=True, kw_only=True)
class Solution(Drawn):
    """The fields are those of ``solve --json``; docs/commands.md describes them."""

    status: str
    value: int | Fraction | None = None
    lower: int | Fraction | None = None
    upper: int | Fraction | None = None
    next: list[str] | None = None
    next_round: list[list[str]] | None = None
    plan: list[list[str]] | None = None
    goal: str
    #: Both are None only if time ran out before the graph was read.
    reading: str | None
    input: Input | None = field(default=None, repr=False)
    oracle: str
    max_size: int | None
    max_length: int | None
    engine: str
    rounds: int | None = None
    #: The open pairs that count, if a focus is given.
    focus: list[str] | None = None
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
    _results: Sequence[Experiment] = field(default=(), repr=False)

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
    focus: Iterable[str] = (),
    focus_edges: Iterable[Sequence[str]] = (),
    rounds: int | None = None,
    repair: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Solution:
    """Find the fewest experiments that leave one DAG, and the one to run first.

    Parameters
    ----------
    graph : KnowledgeGraph, path, text or another library's graph
        Anything that ``as_graph`` takes.
    goal : {"adaptive", "fixed", "expected", "known-truth"}, optional
        The worst case when each experiment is chosen after the last; one sequence chosen in
        advance; the mean; or what singles out ``truth``. Adaptive by default, and fixed if there
        are ``costs``.
    reading : {"dag", "ome", "knowledge"}, optional
        Which DAGs the graph stands for. By default its kinds of edge decide.
    oracle : {"independence", "adjacency"}
        Whether an experiment shows v-structures too, or only the skeleton.
    max_size : int, optional
        The most targets in one experiment. By default there is no limit.
    max_length : int, optional
        Only decide whether this many experiments are enough.
    engine : {"auto", "sat", "cpsat"}
        The named engines exist to cross-check, and are much slower.
    forbid : iterable of str
        Variables that cannot be targets.
    costs : mapping from str to number, optional
        The price of each use of a variable as a target. The plan is then the cheapest of the
        shortest, and ``tradeoff`` lists the longer ones that cost less.
    results : iterable of experiments
        What is done already, from ``read_results`` or ``parse_results``.
    truth : graph, optional
        The true DAG for ``known-truth``, if ``graph`` is not that DAG itself.
    focus : iterable of str
        Only pairs with an end among these variables have to be settled.
    focus_edges : iterable of pairs of str
        Only these pairs have to be settled, besides those of ``focus``.
    rounds : int, optional
        The experiments come in at most this many batches. ``next_round`` is the first.
    repair : bool
        First apply ``repair_graph``.
    time_limit : float, optional
        Seconds, after which the status is ``unknown``.
    memory_limit : float, optional
        The same for growth in memory, in MB; 4096 by default.

    Returns
    -------
    Solution
        Its ``status`` is ``optimal``, ``feasible``, ``impossible``, or ``unknown`` with proved
        bounds.

    Raises
    ------
    InputError
        If the graph cannot be read, no DAG fits it, or an option is not allowed.

    References
    ----------
    A. Hauser and P. Buehlmann, Two optimal strategies for active learning of causal models from
    interventional data, IJAR 2014.

    Examples
    --------
    >>> solution = solve("V -- W; V -- X; W -- X; W -- Y; X -- Y; Y -- Z")
    >>> solution.status, solution.value
    ('optimal', 2)
    >>> solve("A -- B; B -- C", costs={"A": 1, "B": 5, "C": 1}).plan
    [['A', 'C']]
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
    require_count("--rounds", rounds, 1)
    if rounds is not None and goal != "adaptive":
        raise InputError(f"--rounds limits the adaptive goal, and does not go with {goal}")
    done = list(results)
    asked = Solution(
        status="unknown",
        lower=0,
        goal=goal,
        reading=reading,
        oracle=oracle,
        max_size=max_size,
        max_length=max_length,
        engine=engine,
        rounds=rounds,
        _results=done,
    )

    def stages(solution: Solution) -> Iterator[Solution]:
        yield solution
        posed = Posed(graph, reading, done, forbid, repair)
        yield (solution := replace(solution, reading=posed.reading, input=posed.input))
        problem, dag = posed.problem(oracle, max_size, focus, focus_edges), None
        if goal == "known-truth":
            dag = truth_among(problem.hypotheses, None if truth is None else as_graph(truth))
        problem = replace(problem, engine=engine, truth=dag, rounds=rounds)
        solution = replace(solution, graph=problem.hypotheses.graph, focus=problem.focus_texts())
        yield (solution := replace(solution, _problem=problem))
        yield from solved(solution, problem, costs)

    with limited(time_limit, memory_limit):
        return last_in_time(stages(asked), _unknown)


def _unknown(solution: Solution, reason: str) -> Solution:
    return replace(solution, status="unknown", value=None, stopped=reason)


def solved(
    solution: Solution, problem: Problem, prices: Mapping[str, Price] | None
) -> Iterator[Solution]:
    hypotheses, limit = problem.hypotheses, solution.max_length
    priced = None if prices is None else whole_costs(problem, prices)
    yield (solution := replace(solution, bound=ceil_log2(hypotheses.clique)))
    if open_pairs := problem.open_pairs():
        edges = [edge_text(hypotheses.graph, pair) for pair in open_pairs]
        yield replace(solution, status="impossible", lower=None, open_edges=edges)
        return
    found = answer(problem, solution.goal, limit if priced is None else None)
    yield (solution := _with_answer(solution, problem, found))
    if found.plan is None or solution.status not in ("optimal", "feasible"):
        return
    if priced is None:
        yield _with_plan(solution, _costed(problem, fewest_interventions(problem, found.plan), 1))
        return
    (costs, scale), plans = priced, list[CostedPlan]()
    yield replace(solution, tradeoff=[])
    for plan in trade_off(problem, costs, len(found.plan), limit):
        plans.append(_costed(problem, plan, scale))
        best = plans[0] if limit is None else min(plans, key=lambda plan: plan.cost)
        yield _with_plan(replace(solution, tradeoff=plans[:]), best)
    if not all(plan.cheapest for plan in plans):
        raise OutOfBudget("out of time")


def _with_answer(solution: Solution, problem: Problem, found: Answer) -> Solution:
    names, limit = problem.hypotheses.names, solution.max_length
    lower, upper = found.lower, found.upper
    if solution.goal == "expected":
        lower, upper = Fraction(lower), None if upper is None else Fraction(upper)
    solution = replace(solution, lower=lower, upper=upper, method=found.method)
    if limit is not None and lower > limit:
        return replace(solution, status="impossible")
    solution = replace(
        solution,
        next=[] if found.first is None else names(found.first),
        plan=None if found.plan is None else [names(targets) for targets in found.plan],
        next_round=None if found.batch is None else [names(targets) for targets in found.batch],
        strategy=found.strategy,
    )
    if not found.decides(limit):
        return replace(solution, stopped=found.stopped)
    return replace(solution, status="optimal" if limit is None else "feasible", value=upper)


def _costed(problem: Problem, priced: PricedPlan, scale: int) -> CostedPlan:
    cost = priced.cost / scale if priced.cost % scale else priced.cost // scale
    plan = [problem.hypotheses.names(targets) for targets in priced.plan]
    return CostedPlan(len(plan), cost, plan, priced.proved)


def _with_plan(solution: Solution, shown: CostedPlan) -> Solution:
    assert solution.upper is not None
    return replace(
        solution,
        plan=shown.plan,
        next=next(iter(shown.plan), []),
        value=shown.length,
        upper=min(solution.upper, shown.length),
        cost=shown.cost,
        cheapest=shown.cheapest,
    )
