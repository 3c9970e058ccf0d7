"""``solve`` finds the fewest experiments, and which one to run first."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from causal_verify.api.documentation import documented
from causal_verify.api.question import Question
from causal_verify.errors import InputError
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.game.evidence import truth_among
from causal_verify.graphs.findings import Experiment
from causal_verify.graphs.graph import edge_text
from causal_verify.limits import attempt, seconds_left
from causal_verify.optimum.answer import Answer
from causal_verify.optimum.costs import PricedPlan
from causal_verify.optimum.goals import GOALS, Goal, answer, best_effort, tie_breaker
from causal_verify.optimum.play import Play
from causal_verify.optimum.problem import Price, Problem
from causal_verify.options import require_choice, require_count
from causal_verify.results.plans import Alternative, CostedPlan, Solution
from causal_verify.results.strategy import Strategy
from causal_verify.solvers.engines import ENGINES

_SECONDS_FOR_BEST_EFFORT = 5


@documented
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
    overhead: Price | None = None,
    results: Iterable[Experiment] = (),
    truth: GraphLike | None = None,
    focus: Iterable[str] = (),
    focus_edges: Iterable[Sequence[str]] = (),
    rounds: int | None = None,
    repair: bool = False,
    confirm: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Solution:
    """Find the fewest experiments that leave one DAG, and the one to run first.

    Parameters
    ----------
    goal : {"adaptive", "fixed", "expected", "known-truth"}, optional
        The worst case when each experiment is chosen after the last; one sequence chosen in
        advance; the mean; or what singles out ``truth``. Adaptive by default, and fixed if there
        are ``costs`` or ``confirm``.
    max_length : int, optional
        Only decide whether this many experiments are enough.
    costs : mapping from str to number, optional
        The price of each use of a variable as a target. A plan is then the cheapest of the
        shortest, and ``tradeoff`` lists the longer ones that cost less. The goals ``adaptive`` and
        ``expected`` find the least cost instead of the fewest experiments.
    overhead : number, optional
        With ``costs``, what each experiment costs besides its targets.
    confirm : bool
        Plan the fewest experiments that test every edge which none has tested yet. An arrow that
        is estimated from measurements is tested by an experiment on its cause.
    truth : graph, optional
        The true DAG for ``known-truth``, if ``graph`` is not that DAG itself.
    rounds : int, optional
        The experiments come in at most this many batches. ``next_round`` is the first.

    Returns
    -------
    Solution
        Its ``status`` is ``optimal``, ``feasible``, ``impossible``, or ``unknown`` with proved
        bounds.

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
    >>> solve("A -- B; B -- C", costs={"A": 1, "B": 5, "C": 1}, goal="expected").value
    Fraction(5, 3)
    """
    default = "fixed" if confirm or costs is not None else "adaptive"
    chosen = _goal(goal or default, truth=truth, rounds=rounds, confirm=confirm or None)
    _require_priceable(chosen, costs, overhead, rounds=rounds, max_length=max_length)
    require_choice("--engine", engine, ENGINES)
    require_count("--max-length", max_length, 0)
    require_count("--rounds", rounds, 1)
    question = Question(
        graph, reading, oracle, max_size, results, forbid, focus, focus_edges, repair, confirm
    )
    asked: dict[str, Any] = {"engine": engine, "rounds": rounds, "max_length": max_length}
    problem = None
    with attempt(time_limit, memory_limit) as work:
        posed, dag = question.problem(working_reagents=True), None
        if "truth" in chosen.options:
            dag = truth_among(posed.hypotheses, None if truth is None else as_graph(truth))
        problem = replace(posed, truth=dag, prices=costs, overhead=overhead or 0, **asked)
        found = answer(problem, chosen)
        # What is left of the time limit has to be noted while it holds.
        step = _next_step(found, problem, chosen)
    asked |= question.echo_for_plans(problem) | {"goal": chosen.name, "alternatives": []}
    if problem is not None and costs is not None and not work.stopped:
        asked["overhead"] = int(each) if (each := float(problem.overhead)).is_integer() else each
        asked["unit"] = "cost" if chosen.counts_costs(problem) else "experiments"
    if problem is None or work.stopped:
        return Solution(status="unknown", lower=0, stopped=work.stopped, **asked)
    return Solution(**asked | in_names(found, problem) | step)


def _goal(name: str, **options: object) -> Goal:
    """Find the goal that is meant, and refuse an option that does not go with it."""
    takers = {option: [g for g in GOALS if option in GOALS[g].options] for option in options}
    require_choice("--goal", name, list(GOALS))
    for option, value in options.items():
        if value is not None and name not in takers[option]:
            fitting = " or ".join(f"--goal {goal}" for goal in takers[option])
            raise InputError(f"--{option} goes with {fitting}, and does not go with {name}")
    return GOALS[name]


def _require_priceable(goal: Goal, costs: object, overhead: object, **counts: object) -> None:
    if overhead is not None and costs is None:
        raise InputError("--overhead goes with --costs")
    if costs is not None and not goal.takes_costs:
        raise InputError(f"--costs does not go with --goal {goal.name}")
    for option, count in counts.items():
        if count is not None and costs is not None and goal.priced_search is not None:
            flag = f"--{option.replace('_', '-')}"
            raise InputError(f"{flag} does not go with --costs and --goal {goal.name}")


def _next_step(found: Answer, problem: Problem, goal: Goal) -> dict[str, Any]:
    """Return the fields that name the best next experiment, as functions that find it."""
    names = problem.hypotheses.names
    if found.status == "impossible":
        seconds = min(_SECONDS_FOR_BEST_EFFORT, seconds_left())

        def anyway() -> list[str] | None:
            targets = best_effort(problem, goal, found.open_pairs, seconds)
            return None if targets is None else names(targets)

        return {"next": anyway}
    if (ties := tie_breaker(problem, found)) is None:
        return {}
    return {
        "next": lambda: names(ties.first),
        "mean_open": lambda: next((rated.mean_open for rated in ties.opening.sets), None),
        "alternatives": lambda: [Alternative(names(t), mean) for t, mean in ties.opening.sets[1:]],
        "ties_complete": lambda: ties.opening.complete,
        "strategy": Strategy(lambda: problem.position, Play(ties.choose)),
    }


def in_names(found: Answer, problem: Problem) -> dict[str, Any]:
    """Turn the core's answer into fields of a ``Solution``."""
    names, graph = problem.hypotheses.names, problem.hypotheses.graph
    fields: dict[str, Any] = {
        "status": found.status,
        "stopped": found.stopped,
        "bound": found.bound,
    }
    if found.open_pairs:
        return fields | {"open_edges": [edge_text(graph, pair) for pair in found.open_pairs]}
    fields |= {"lower": found.lower, "upper": found.upper, "method": found.method}
    if found.method is None or found.status == "impossible":
        return fields
    plan, first, value = found.plan, found.first, found.upper
    if found.best is not None and found.upper is not None:
        plan, value = found.best.plan, len(found.best.plan)
        first, shown = next(iter(plan), None), _costed(found.best, problem)
        fields |= {"upper": min(found.upper, value), "cost": shown.cost, "cheapest": shown.cheapest}
    if found.tradeoff is not None:
        fields["tradeoff"] = [_costed(priced, problem) for priced in found.tradeoff]
    return fields | {
        "value": None if found.status == "unknown" else value,
        "next": names(first or 0),
        "next_round": None if found.batch is None else list(map(names, found.batch)),
        "plan": None if plan is None else list(map(names, plan)),
        "strategy": found.play and Strategy(lambda: problem.position, found.play),
    }


def _costed(priced: PricedPlan, problem: Problem) -> CostedPlan:
    whole, rest = divmod(priced.cost, priced.scale)
    plan = list(map(problem.hypotheses.names, priced.plan))
    return CostedPlan(len(plan), priced.cost / priced.scale if rest else whole, plan, priced.proved)
