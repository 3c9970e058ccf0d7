"""This module turns what the user gave about one graph into the ``Problem`` of the core."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from causal_verify.errors import InputError, OutOfBudget
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.game.evidence import grounds_of, with_results
from causal_verify.graphs.assessment import Assessment
from causal_verify.graphs.bits import Adjacency, Edge, adjacency_of, edges_of, mask_of
from causal_verify.graphs.findings import Experiment, experiments_in
from causal_verify.graphs.graph import (
    KnowledgeGraph,
    assessment_of,
    known_arcs,
    origin_of,
    pairs_of,
    vertices_named,
)
from causal_verify.graphs.reading import Hypotheses, default_reading, interpret
from causal_verify.options import as_list, require_count
from causal_verify.results.reading import Input, arrows_of, assessed, summarise

if TYPE_CHECKING:
    from causal_verify.optimum.problem import Problem


@dataclass
class Question:
    """The arguments that the functions about one graph share.

    Nothing is read before it is asked for, since reading counts towards the time limit.
    """

    graph: GraphLike
    reading: str | None = None
    oracle: str = "independence"
    max_size: int | None = None
    results: Iterable[Experiment] = ()
    forbid: Iterable[str] = ()
    focus: Iterable[str] = ()
    focus_edges: Iterable[Sequence[str]] = ()
    repair: bool = False
    confirm: bool = False
    #: This summary of the input stays None until the graph has been read.
    input: Input | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        require_count("--max-size", self.max_size, 1)
        self.done = experiments_in(self.results)
        self._grounds: dict[Edge, str] = {}

    @cached_property
    def given(self) -> KnowledgeGraph:
        """The graph as it was read, or its repair, which also settles the reading."""
        graph = self._repaired() if self.repair else as_graph(self.graph)
        self.input = summarise(graph, self.reading)
        return graph

    def _repaired(self) -> KnowledgeGraph:
        from causal_verify.api.repair import repair_graph

        found = repair_graph(self.graph, results=self.done, reading=self.reading)
        if found.graph is None:
            raise OutOfBudget(f"{found.stopped} while repairing the graph")
        self.done = list(found._results)
        # A changed class says itself how it is to be read.
        self.reading = self.reading if origin_of(found.graph).grounds is None else None
        return found.graph

    def hypotheses(self) -> Hypotheses:
        before = interpret(self.given, self.reading, self.oracle)
        after = with_results(before, self.done)
        self._grounds = grounds_of(before, after, self.done)
        return after

    def _untested(self, hypotheses: Hypotheses) -> Adjacency:
        if not hypotheses.one_class:
            raise InputError("--confirm tests directions, and cannot take a knowledge graph")
        pairs = [
            pair for pair in pairs_of(hypotheses.graph) if self._grounds.get(pair) != "measured"
        ]
        return adjacency_of(hypotheses.size, pairs)

    def problem(self, working_reagents: bool = False) -> "Problem":
        """With ``working_reagents``, a variable that no experiment could change is no target."""
        from causal_verify.optimum.problem import Problem, pairs_in_focus

        forbidden = vertices_named(self.given, as_list("forbid", self.forbid), "--forbid")
        hypotheses, edges = self.hypotheses(), as_list("focus_edges", self.focus_edges)
        assessment, among, by_cause = assessment_of(self.given), None, []
        if self.confirm:
            among = self._untested(hypotheses)
            if assessment is not None:
                among = _worth_testing(hypotheses, among, assessment)
        focus = pairs_in_focus(hypotheses, as_list("focus", self.focus), edges, among)
        if assessment is not None and working_reagents:
            forbidden |= assessment.unmoved
        if assessment is not None and self.confirm and focus is not None:
            by_cause = [(u, v) for u, v in known_arcs(hypotheses.graph) if focus[u] >> v & 1]
        return Problem(
            hypotheses,
            self.max_size,
            forbidden=forbidden,
            focus=focus,
            confirm=self.confirm,
            by_cause=by_cause,
        )

    def echo(self) -> dict[str, Any]:
        """Return the fields in which every result repeats the question, as far as it was read."""
        reading = self.reading or (self.input and default_reading(self.given))
        asked = {"oracle": self.oracle, "max_size": self.max_size}
        return {"reading": reading, "input": self.input, **asked, **assessed(self.input)}

    def echo_for_plans(self, problem: "Problem | None") -> dict[str, Any]:
        """Return ``echo`` with the fields that recording and drawing the next experiment need."""
        fields = self.echo() | {"_problem": problem, "_results": self.done}
        if problem is not None:
            graph, counted = problem.hypotheses.graph, "confirm" if self.confirm else "focus"
            fields |= {"graph": graph, counted: problem.focus_texts()}
            fields["arrows"] = arrows_of(graph, self._grounds)
        return fields


def _worth_testing(
    hypotheses: Hypotheses, untested: Adjacency, assessment: Assessment
) -> Adjacency:
    """Leave out the edges of an estimate whose experiment was run, or has no working reagent.

    Asking for those again would never end, so the answer says instead what they need.
    """
    graph, pairs = hypotheses.graph, []
    causes = {(min(arc), max(arc)): arc[0] for arc in known_arcs(graph)}
    for pair in edges_of(untested):
        ends = [causes[pair]] if pair in causes else list(pair)
        if (seen := assessment.evidence.get(pair)) and seen["verdict"] != "untested":
            ends = [end for end in ends if graph.nodes[end] != seen["from"]]
        if mask_of(ends) & ~assessment.unmoved:
            pairs.append(pair)
    return adjacency_of(hypotheses.size, pairs)
