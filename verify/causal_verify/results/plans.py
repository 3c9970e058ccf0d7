"""``solve``, ``budget``, ``repair`` and ``learn`` return these records."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from causal_verify.graphs.findings import Experiment
from causal_verify.graphs.graph import KnowledgeGraph, origin_of
from causal_verify.optimum.problem import Problem
from causal_verify.results.base import Deferred, Result, printable
from causal_verify.results.reading import Arrows, Assessed, Input, arrows_of, assessed, summarise
from causal_verify.results.strategy import Strategy


@dataclass(frozen=True)
class CostedPlan:
    length: int
    cost: int | float
    plan: list[list[str]]
    #: False if time ran out before the cost was proved least for this length.
    cheapest: bool


@dataclass(frozen=True)
class Alternative:
    targets: list[str]
    #: So many pairs stay open after this experiment, on average over the hypotheses.
    mean_open: Fraction


@dataclass(frozen=True, kw_only=True)
class Solution(Assessed):
    """The fields are those of ``solve --json``; docs/commands.md describes them."""

    status: str
    value: int | Fraction | None = None
    lower: int | Fraction | None = None
    upper: int | Fraction | None = None
    #: What the value and its bounds count: ``experiments`` or ``cost``.
    unit: str = "experiments"
    # Comparing the optimal sets can take a second or two, so these four wait until they are read.
    next: Deferred[list[str]] = Deferred()
    mean_open: Deferred[Fraction] = Deferred()
    alternatives: Deferred[list[Alternative]] = Deferred()
    ties_complete: Deferred[bool] = Deferred()
    next_round: list[list[str]] | None = None
    plan: list[list[str]] | None = None
    goal: str
    #: The reading and the input are None only if time ran out before the graph was read.
    reading: str | None
    input: Input | None = field(default=None, repr=False)
    oracle: str
    max_size: int | None
    max_length: int | None
    engine: str
    rounds: int | None = None
    #: The open pairs that count, if a focus is given.
    focus: list[str] | None = None
    #: With ``confirm``, the edges that the plan has to cut.
    confirm: list[str] | None = None
    overhead: int | float | None = None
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
    arrows: Arrows | None = None
    strategy: Strategy | None = field(default=None, repr=False, metadata={"json": False})
    _problem: Problem | None = field(default=None, repr=False)
    _results: Sequence[Experiment] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        printable(self.value, self.lower, self.upper)


@dataclass(frozen=True, kw_only=True)
class Budget(Assessed):
    """The fields are those of ``budget --json``; docs/commands.md describes them."""

    status: str
    left: int | Fraction | None = None
    lower: int | Fraction = 0
    upper: int | Fraction | None = None
    next: list[str] | None = None
    plan: list[list[str]] | None = None
    curve: list[int | Fraction | None]
    experiments: int
    fixed: bool
    mean: bool
    #: The reading and the input are None only if time ran out before the graph was read.
    reading: str | None
    input: Input | None = field(default=None, repr=False)
    oracle: str
    max_size: int | None
    focus: list[str] | None = None
    stopped: str | None = None
    graph: KnowledgeGraph | None = None
    arrows: Arrows | None = None
    strategy: Strategy | None = field(default=None, repr=False, metadata={"json": False})
    _problem: Problem | None = field(default=None, repr=False)
    _results: Sequence[Experiment] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        printable(self.upper, *self.curve)


@dataclass(frozen=True, kw_only=True)
class Repair(Result):
    """The fields are those of ``repair --json``; docs/commands.md describes them."""

    status: str
    changed: int | None = None
    lower: int = 0
    changes: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)
    graph: KnowledgeGraph | None = None
    #: How to read ``graph``.
    reading: str | None = None
    input: Input | None = field(default=None, repr=False)
    stopped: str | None = None
    _given: KnowledgeGraph | None = field(default=None, repr=False)
    _results: Sequence[Experiment] = field(default=(), repr=False)


@dataclass(frozen=True, kw_only=True)
class Estimate(Assessed):
    """The fields are those of ``learn --json``; docs/commands.md describes them."""

    status: str
    graph: KnowledgeGraph | None = None
    #: How to read ``graph``.
    reading: str = "ome"
    arrows: Arrows | None = None
    input: Input | None = field(default=None, repr=False)
    stopped: str | None = None


def estimate_of(graph: KnowledgeGraph) -> Estimate:
    arrows, read = arrows_of(graph, origin_of(graph).grounds or {}), summarise(graph, None)
    return Estimate(status="estimate", graph=graph, arrows=arrows, input=read, **assessed(read))


def is_settled(result: Solution | Budget) -> bool:
    return result._problem is not None and not result._problem.open_count


def next_experiments(result: Solution | Budget) -> list[list[str]]:
    """List the experiments that are run before the next outcome is looked at."""
    batch = result.next_round if isinstance(result, Solution) else None
    if batch is not None or result.plan is not None:
        return batch or result.plan or []
    # Asking the strategy instead could start a search, for which there may be no time left.
    if isinstance(result, Solution):
        helps = not is_settled(result) and (result.upper is not None or bool(result.open_edges))
    else:
        helps = result.upper != result.curve[0]
    return [result.next] if result.next is not None and helps else []
