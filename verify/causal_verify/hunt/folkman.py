"""``hunt folkman`` looks for a graph with no clique of ``clique_free`` vertices, in which every
vertex colouring gives some colour i a clique of ``parts[i]``. For (2, 2) and 3, the five-cycle is
one: it has no triangle, and two colours always leave an edge of one colour.

A SAT solver proposes a graph. If a colouring avoids all those cliques, a new constraint rules out
every graph on which that colouring does so, and the solver proposes again.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import comb

from causal_encodings.folkman import FolkmanFormula
from causal_verify.checker.folkman import why_not_folkman
from causal_verify.conjecture.confirmation import MOST_SECONDS, Confirmation
from causal_verify.errors import Contradiction, InputError, OutOfBudget
from causal_verify.graphs.bits import adjacency_of, edges_of
from causal_verify.hunt.colourings import free_colouring
from causal_verify.hunt.quarry import Quarry
from causal_verify.limits import attempt, check_limits, limited
from causal_verify.options import require_count
from causal_verify.rules import Rule
from causal_verify.solvers.sat import SatSolver

MAX_NODES = 40
_MOST_CLIQUE_VARIABLES = 3_000_000
_FIRST_SLICE_SECONDS = 0.25


@dataclass(frozen=True)
class FolkmanQuestion:
    nodes: int
    parts: Sequence[int]
    clique_free: int
    chordal: bool


def question_of(
    parts: Sequence[int], clique_free: int | None, nodes: int, chordal: bool
) -> FolkmanQuestion:
    if not parts:
        raise InputError("--parts needs at least one clique size")
    for part in parts:
        require_count("each of --parts", part, 2)
    clique_free = max(parts) + 1 if clique_free is None else clique_free
    require_count("--clique-free", clique_free, 2)
    require_count("--nodes", nodes, 1, MAX_NODES)
    needed = comb(nodes, clique_free) * comb(clique_free, 2)
    needed += sum(comb(nodes, part) for part in set(parts))
    if needed > _MOST_CLIQUE_VARIABLES:
        raise InputError(
            f"the formula would need {needed:,} clique variables, more than the limit of "
            f"{_MOST_CLIQUE_VARIABLES:,}; lower --nodes"
        )
    return FolkmanQuestion(nodes, list(parts), clique_free, chordal)


class Search:
    """A search keeps all it has learned when a time limit stops it, and can be run again. With
    ``cycles``, it only proposes graphs that have an automorphism with so many cycles of that
    length."""

    def __init__(self, question: FolkmanQuestion, cycle: int = 1, cycles: int = 0) -> None:
        self.question, self.cycle, self.cycles = question, cycle, cycles
        self.colourings: list[list[int]] = []

    @cached_property
    def formula(self) -> FolkmanFormula:
        asked, cycle, moved = self.question, self.cycle, self.cycle * self.cycles
        turn = [v - v % cycle + (v + 1) % cycle if v < moved else v for v in range(asked.nodes)]
        symmetry = turn if moved else None
        formula = FolkmanFormula(
            asked.nodes, asked.parts, asked.clique_free, asked.chordal, symmetry, check_limits
        )
        if Rule.SMALL_DEGREE.applies(asked.chordal):
            formula.isolate_small_degrees()
        if Rule.SATURATION.applies(not asked.chordal and not moved):
            formula.saturate(asked.clique_free)
        if Rule.ROW_ORDER.applies(not asked.chordal and not moved):
            formula.sort_rows()
        return formula

    @cached_property
    def _solver(self) -> SatSolver:
        return SatSolver(self.formula)

    def run(self) -> list[int] | None:
        while (model := self._solver.solve()) is not None:
            adjacency = adjacency_of(self.question.nodes, self.formula.edges(model))
            colours = free_colouring(adjacency, self.question.parts)
            if colours is None:
                return adjacency
            self.formula.defeat(colours)
            self.colourings.append(colours)
        return None


def _symmetric_searches(question: FolkmanQuestion) -> list[Search]:
    """List searches with cycles of one length and few fixed vertices, fewest orbits first."""
    nodes = question.nodes
    shapes = [(cycle, nodes // cycle) for cycle in range(3, nodes + 1) if nodes % cycle <= 3]
    shapes.sort(key=lambda shape: nodes - shape[0] * shape[1] + shape[1])
    return [] if question.chordal else [Search(question, *shape) for shape in shapes]


def _decide(question: FolkmanQuestion, complete: Search) -> tuple[Search, list[int] | None]:
    """The searches take turns, in ever longer slices. Only the complete one can say no."""
    symmetric, seconds = _symmetric_searches(question), _FIRST_SLICE_SECONDS
    while symmetric:
        for search in [*symmetric, complete]:
            try:
                with limited(seconds * (max(1, len(symmetric)) if search is complete else 1)):
                    graph = search.run()
            except OutOfBudget:
                check_limits()
                continue
            if graph is not None or search is complete:
                return search, graph
            symmetric.remove(search)
        seconds *= 2
    return complete, complete.run()


def hunt_for_folkman(quarry: Quarry, complete: Search) -> None:
    """Decide the question of the complete search, whose colourings then prove a ``none``."""
    asked = complete.question
    search, graph = _decide(asked, complete)
    if graph is None:
        quarry.search, quarry.listed_up_to = "complete", asked.nodes
        count = len(complete.colourings)
        quarry.none(f"a complete search with {count} colourings leaves no graph")
        return
    how = f"imposed automorphism, {search.cycles} x {search.cycle}" if search.cycles else "complete"
    quarry.search = how
    quarry.found(graph, f" (search: {how}).")
    with attempt(MOST_SECONDS):
        if (fault := why_not_folkman(edges=edges_of(graph), **vars(asked))) is not None:
            raise Contradiction(f"the search found a graph that fails its check: {fault}")
        quarry.confirmation = Confirmation(True, two_methods=["the Folkman property"])
