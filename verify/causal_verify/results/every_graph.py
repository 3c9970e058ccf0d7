"""Sweeps, conjectures, surveys and hunts return these records."""

from collections.abc import Sequence
from contextvars import Context
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from causal_verify.conjecture.confirmation import Confirmation
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import Adjacency
from causal_verify.graphs.graph import KnowledgeGraph, lettered
from causal_verify.results.base import Result, printable

if TYPE_CHECKING:
    from causal_verify.conjecture.terms import Known
    from causal_verify.hunt.quarry import Quarry


class _InOrder(KnowledgeGraph):
    """Its text names the variables first, since a reader numbers them as they appear."""

    def __str__(self) -> str:
        return "; ".join([*self.nodes, *map(" ".join, self.edges)])


def shown_graph(adjacency: Adjacency, one_numbering: bool) -> KnowledgeGraph:
    """Return a find as a graph. If its numbering matters, its text keeps that too."""
    graph = lettered(adjacency)
    # An empty context has no limits, and a result is often put together after a time-out.
    return Context().run(_InOrder, graph.edges, graph.nodes) if one_numbering else graph


@dataclass(frozen=True)
class FailingGraph:
    graph6: str
    graph: KnowledgeGraph
    edges: int
    kind: str


@dataclass(frozen=True)
class SweepRow:
    nodes: int
    graphs: int
    method: str
    #: False if time ran out first; the counts then cover only ``graphs`` of the graphs.
    complete: bool
    dags: int | None
    bound_violations: int
    first_set_fails_some: int
    first_set_fails_all: int
    losses: int
    optimum_histogram: dict[str, int]
    excess_histogram: dict[str, int] | None
    first_set_fails_by_clique: dict[str, int]
    losses_by_clique: dict[str, int]
    failures: list[FailingGraph]


@dataclass(frozen=True)
class Sweep(Result):
    """The fields are those of ``sweep --json``; docs/sweeps.md describes them."""

    status: str
    reading: str
    policy: str
    max_size: int | None
    generator: str
    rows: list[SweepRow]
    family: str | None = None
    stopped: str | None = None
    #: Whether a user's code took part, which saw only one numbering of each graph.
    one_numbering: bool = False


@dataclass(frozen=True)
class ConjectureRow:
    nodes: int
    #: Only the graphs that meet the condition are counted.
    graphs: int
    violations: int
    #: Graphs on which a limit stopped the claim or the condition.
    unknown: int
    complete: bool


@dataclass(frozen=True, kw_only=True)
class Conjecture(Result):
    """The fields are those of ``conjecture --json``; docs/conjectures.md describes them."""

    status: str
    claim: str
    where: str | None
    family: str | None = None
    rows: list[ConjectureRow]
    graph6: str | None = None
    graph: KnowledgeGraph | None = None
    #: The quantities of the counterexample that the claim looked at.
    values: dict[str, int | Fraction | str] = field(default_factory=dict)
    #: Whether it is proved that no OME of the family that meets the condition fails with fewer
    #: vertices, or with as many and fewer edges. The graphs of a file never prove that, and nor
    #: does one numbering of each graph.
    smallest: bool | None = None
    stopped: str | None = None
    confirmation: Confirmation | None = None
    one_numbering: bool = False
    _known: "Known" = field(default_factory=dict, repr=False)
    _from_file: bool = field(default=False, repr=False)


@dataclass(frozen=True)
class SurveyRow:
    nodes: int
    expression: str
    #: Only the graphs that meet the condition are counted.
    graphs: int
    histogram: dict[str, int]
    #: The least and the greatest value are text only if they are infinite or irrational.
    min: int | Fraction | str | None
    max: int | Fraction | str | None
    min_graph6: str | None
    max_graph6: str | None
    #: Graphs on which a limit stopped the expression or the condition.
    unknown: int
    complete: bool

    def __post_init__(self) -> None:
        printable(*(end for end in (self.min, self.max) if not isinstance(end, str)))


@dataclass(frozen=True)
class Survey(Result):
    """The fields are those of ``survey --json``; docs/conjectures.md describes them."""

    status: str
    where: str | None
    rows: list[SurveyRow]
    stopped: str | None
    #: What became of the table: it is ``complete`` or ``partial``, or an older file was ``kept``.
    table: str | None = None
    family: str | None = None
    one_numbering: bool = False


@dataclass(frozen=True)
class Closest:
    """This is the graph on which a claim came nearest to failing."""

    graph6: str
    graph: KnowledgeGraph
    values: dict[str, int | Fraction | str]
    margin: float


@dataclass(frozen=True)
class ExtremeRow:
    nodes: int
    #: The value is text only if it is infinite or irrational.
    value: int | Fraction | str
    graph6: str
    #: If this is false, a graph that was not tried, or another numbering of one, may go further.
    exact: bool
    confirmation: Confirmation = field(default_factory=Confirmation)

    def __post_init__(self) -> None:
        printable(None if isinstance(self.value, str) else self.value)


@dataclass(frozen=True, kw_only=True)
class Hunt(Result):
    """The fields are those of ``hunt --json``; docs/hunts.md describes them."""

    status: str = "unknown"
    kind: str
    question: str
    summary: str = ""
    reading: str
    #: The arguments of the hunt.
    settings: dict[str, Any]
    search: str | None = None
    #: No graph with this many vertices or fewer qualifies.
    none_up_to: int | None = None
    graph6: str | None = None
    graph: KnowledgeGraph | None = None
    confirmation: Confirmation | None = None
    #: Every graph with this many vertices or fewer was tried, in one numbering.
    listed_up_to: int | None = None
    one_numbering: bool = False
    stopped: str | None = None
    #: The rest is set only by the hunts for a claim or an expression. These are of ``graph``.
    values: dict[str, int | Fraction | str] | None = None
    closest: Closest | None = None
    rows: list[ExtremeRow] | None = None
    #: So many graphs were tried, and so many of them were skipped for taking too long.
    tried: int | None = None
    skipped: int | None = None
    _known: "Known" = field(default_factory=dict, repr=False)
    _colourings: Sequence[Sequence[int]] = field(default=(), repr=False)
    _policy: Any = field(default=None, repr=False)
    #: This is true if one formula holds the question of ``hunt policy``.
    _has_formula: bool = field(default=False, repr=False)


def hunt_of(quarry: "Quarry", stopped: str | None, **more: Any) -> Hunt:
    fields: dict[str, Any] = vars(quarry) | {"none_up_to": quarry.none_up_to, "stopped": stopped}
    if (graph := quarry.graph) is not None:
        fields["graph6"] = graph6.encode(graph)
        fields["graph"] = shown_graph(graph, quarry.one_numbering)
    del fields["users_policy"]
    return Hunt(**fields | more)
