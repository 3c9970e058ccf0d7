"""``budget``: the best use of so many experiments, and what each further one buys."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from causal_verify.errors import require_ordered
from causal_verify.formats.objects import GraphLike
from causal_verify.formats.results import Experiment
from causal_verify.formats.summary import Input
from causal_verify.game.focus import open_pairs
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet
from causal_verify.graphs.graph import KnowledgeGraph, vertices_named
from causal_verify.limits import last_in_time, limited
from causal_verify.notebook import Drawn
from causal_verify.optimum.budget.adaptive import Left, MeanBudget, WorstBudget, untouched
from causal_verify.optimum.budget.fixed import FixedBudget
from causal_verify.optimum.posed import Posed
from causal_verify.optimum.problem import Problem
from causal_verify.optimum.strategy import Strategy, following, in_one_batch
from causal_verify.options import require_count
from causal_verify.plain_json import as_json, printable
from causal_verify.progress import announce
from causal_verify.rules import Rule

MOST_EXPERIMENTS = 1000


@dataclass(frozen=True, kw_only=True)
class Budget(Drawn):
    """The fields are those of ``budget --json``; docs/commands.md describes them."""

    status: str
    left: Left | None = None
    lower: Left = 0
    upper: Left | None = None
    next: list[str] | None = None
    plan: list[list[str]] | None = None
    curve: list[Left | None]
    experiments: int
    fixed: bool
    mean: bool
    #: Both are None only if time ran out before the graph was read.
    reading: str | None
    input: Input | None = field(default=None, repr=False)
    oracle: str
    max_size: int | None
    focus: list[str] | None = None
    stopped: str | None = None
    graph: KnowledgeGraph | None = None
    strategy: Strategy | None = field(default=None, repr=False, metadata={"json": False})
    _problem: Problem | None = field(default=None, repr=False)
    _results: Sequence[Experiment] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        printable(self.upper, *self.curve)

    def to_dict(self) -> dict[str, Any]:
        return as_json(self)


def spend_budget(
    graph: GraphLike,
    experiments: int,
    *,
    fixed: bool = False,
    mean: bool = False,
    reading: str | None = None,
    oracle: str = "independence",
    max_size: int | None = None,
    forbid: Iterable[str] = (),
    focus: Iterable[str] = (),
    focus_edges: Iterable[Sequence[str]] = (),
    results: Iterable[Experiment] = (),
    repair: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Budget:
    """Leave the fewest pairs open with a given number of experiments.

    Parameters
    ----------
    graph : KnowledgeGraph, path, text or another library's graph
        Anything that ``as_graph`` takes.
    experiments : int
        The budget, 1000 at most.
    fixed : bool
        Choose all experiments in advance, and not each after the last.
    mean : bool
        Count what is left on average over equally likely hypotheses, and not at worst.
    reading : {"dag", "ome", "knowledge"}, optional
        Which DAGs the graph stands for. By default its kinds of edge decide.
    oracle : {"independence", "adjacency"}
        Whether an experiment shows v-structures too, or only the skeleton.
    max_size : int, optional
        The most targets in one experiment. By default there is no limit.
    forbid : iterable of str
        Variables that cannot be targets.
    focus : iterable of str
        Only pairs with an end among these variables count.
    focus_edges : iterable of pairs of str
        Only these pairs count, besides those of ``focus``.
    results : iterable of experiments
        What is done already, from ``read_results`` or ``parse_results``.
    repair : bool
        First apply ``repair_graph``.
    time_limit : float, optional
        Seconds, after which the status is ``unknown``.
    memory_limit : float, optional
        The same for growth in memory, in MB; 4096 by default.

    Returns
    -------
    Budget
        Its ``status`` is ``optimal``, or ``unknown`` with proved bounds.

    Raises
    ------
    InputError
        If the graph cannot be read, no DAG fits it, or an option is not allowed.

    Examples
    --------
    >>> spend_budget("A -- B; B -- C; C -- D; D -- E", 2, max_size=1).curve
    [4, 1, 0]
    """
    require_count("--experiments", experiments, 0, MOST_EXPERIMENTS)
    require_count("--max-size", max_size, 1)
    done = list(results)

    def stages(budget: Budget) -> Iterator[Budget]:
        yield budget
        posed = Posed(graph, reading, done, forbid, repair)
        yield (budget := replace(budget, reading=posed.reading, input=posed.input))
        problem = posed.problem(oracle, max_size, focus, focus_edges)
        known = problem.hypotheses.graph
        budget = replace(budget, graph=known, focus=problem.focus_texts(), _problem=problem)
        yield from _curve(budget, problem)

    asked = Budget(
        status="unknown",
        curve=[None] * (experiments + 1),
        experiments=experiments,
        fixed=fixed,
        mean=mean,
        reading=reading,
        oracle=oracle,
        max_size=max_size,
        _results=done,
    )
    with limited(time_limit, memory_limit):
        return last_in_time(stages(asked), _stopped)


def _stopped(budget: Budget, reason: str) -> Budget:
    """The whole budget can be settled while a smaller one on the curve is not."""
    if budget.lower != budget.upper:
        return replace(budget, stopped=reason)
    curve = [*budget.curve[:-1], budget.upper]
    return replace(budget, status="optimal", left=budget.upper, curve=curve, stopped=reason)


def _quick_plan(problem: Problem) -> list[VertexSet] | None:
    """A plan that leaves nothing open, if one comes without a search."""
    if not problem.hypotheses.one_class or problem.open_pairs():
        return None
    problem.planner.bound_strategies()
    return problem.planner.best_known()


def _curve(budget: Budget, problem: Problem) -> Iterator[Budget]:
    number: Callable[[Left], Left] = Fraction if budget.mean else int
    names = problem.hypotheses.names
    curve: list[Left | None] = list(budget.curve)
    curve[0] = number(problem.open_count)
    budget = replace(budget, upper=curve[0], curve=curve[:], next=[], lower=number(0))
    yield (budget := replace(budget, plan=[] if budget.fixed else None))
    complete, spender = _quick_plan(problem), _Spender(budget, problem)
    if complete is not None and Rule.PLAN.applies(len(complete) <= budget.experiments):
        curve[len(complete) :] = [number(0)] * (len(curve) - len(complete))
        budget = spender.planned(replace(budget, upper=number(0), curve=curve[:]), complete)
    elif problem.hypotheses.one_class:
        targets = budget.max_size and budget.max_size * budget.experiments
        budget = replace(budget, lower=number(untouched(spender.start.state, targets)))
    yield budget
    for spent in range(1, len(curve)):
        least = curve[spent - 1]
        for left, plan in spender.improvements(spent) if curve[spent] is None and least else ():
            least = left
            assert budget.upper is not None
            if left < budget.upper or (left == 0 and spent < len(complete or ())):
                budget = replace(budget, upper=number(left), next=names(plan[0]))
                budget = spender.planned(budget, plan) if budget.fixed else spender.played(budget)
            announce(f"{spent} of {budget.experiments} experiments", budget.lower, budget.upper)
            yield budget
        if curve[spent] is None and least is not None:
            require_ordered(lower=budget.lower, left=least, with_one_less=curve[spent - 1])
            curve[spent] = number(least)
        yield (budget := replace(budget, curve=curve[:]))
    assert curve[-1] == budget.upper is not None
    yield replace(budget, status="optimal", left=budget.upper, lower=budget.upper)


class _Spender:
    """The search that suits the question, in terms of the user's graph."""

    def __init__(self, budget: Budget, problem: Problem) -> None:
        self._problem, self._experiments, self._is_fixed = problem, budget.experiments, budget.fixed
        self.start = problem.view(problem.position)
        self._fixed = FixedBudget(budget.max_size, budget.mean)
        self._adaptive = (MeanBudget if budget.mean else WorstBudget)(budget.max_size)

    def improvements(self, spent: int) -> Iterator[tuple[Left, list[VertexSet]]]:
        state, targets = self.start.state, self.start.targets
        if spent == 1:
            # One target is quick to find, and gives a time-out something to recommend.
            left, moves = self._adaptive.last_experiment(state, 1)
            yield left, [targets(moves)]
        if self._is_fixed:
            left, plan = self._fixed.best(state, spent)
            steps = list(dict.fromkeys(map(targets, plan)))
            # Observing shows nothing inside one class.
            yield left, [s for s in steps if s or not state[0].one_class] or [0]
        else:
            for left, moves in self._adaptive.improvements(state, spent):
                yield left, [targets(moves)]

    def planned(self, budget: Budget, plan: list[VertexSet]) -> Budget:
        steps = list(map(self._problem.hypotheses.names, plan))
        rule = (in_one_batch if self._is_fixed else following)(plan)
        return replace(
            budget,
            next=next(iter(steps), []),
            plan=steps if self._is_fixed else None,
            strategy=Strategy(lambda: self._problem.position, rule, self._problem.view),
        )

    def played(self, budget: Budget) -> Budget:
        first = vertices_named(self.start.graph, budget.next or (), "")

        def rule(position: Position, depth: int, batches: int) -> list[VertexSet]:
            if depth in (0, self._experiments):
                return [] if depth else [first]
            left, moves = self._adaptive.best(position.state, self._experiments - depth)
            return [position.targets(moves)] if left < open_pairs(position.state) else []

        problem = self._problem
        return replace(budget, strategy=Strategy(lambda: problem.position, rule, problem.view))
