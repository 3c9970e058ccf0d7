"""From what the user gave to a Problem, in two steps, so that a time-out can report the first."""

from collections.abc import Iterable, Sequence

from causal_verify.formats.objects import GraphLike
from causal_verify.formats.results import Experiment
from causal_verify.formats.summary import summarise
from causal_verify.game.evidence import with_results
from causal_verify.graphs.graph import vertices_named
from causal_verify.graphs.reading import default_reading, interpret
from causal_verify.optimum.problem import Problem, pairs_in_focus
from causal_verify.optimum.repair import graph_to_use


class Posed:
    def __init__(
        self,
        graph: GraphLike,
        reading: str | None,
        results: Sequence[Experiment],
        forbid: Iterable[str],
        repair: bool = False,
    ) -> None:
        self.given, self._meant = graph_to_use(graph, reading, results, repair)
        self._results, self._forbidden = results, vertices_named(self.given, forbid, "--forbid")
        self.input = summarise(self.given, self._meant)
        self.reading = self._meant or default_reading(self.given)

    def problem(
        self,
        oracle: str,
        max_size: int | None,
        focus: Iterable[str] = (),
        focus_edges: Iterable[Sequence[str]] = (),
    ) -> Problem:
        hypotheses = with_results(interpret(self.given, self._meant, oracle), self._results)
        pairs = pairs_in_focus(hypotheses, focus, focus_edges)
        return Problem(hypotheses, max_size, forbidden=self._forbidden, focus=pairs)
