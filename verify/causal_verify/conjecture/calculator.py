"""The quantities of chordal graphs: compiled where there is a kernel, and otherwise searched."""

import math
import threading
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from causal_verify.audit.evaluation import Evaluation
from causal_verify.audit.profiles import evaluation_of
from causal_verify.conjecture.exact import Number, simplest
from causal_verify.conjecture.expression import COUNTS, FIGURES, Quantity
from causal_verify.conjecture.forests import Arcs, Forest, covered_forests, graph_of
from causal_verify.exhaust.shards import MAX_NODES
from causal_verify.formats.graph6 import lettered
from causal_verify.game.focus import Focus
from causal_verify.game.listing import stream_dags
from causal_verify.game.position import Position
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import Adjacency, ceil_log2, maximal_cliques
from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.graphs.meek import Pdag
from causal_verify.graphs.reading import covered_edges, interpret
from causal_verify.optimum.adaptive.expected import ExpectedSearch
from causal_verify.optimum.adaptive.focused import WholeSearch
from causal_verify.optimum.adaptive.rounds import RoundsSearch
from causal_verify.optimum.fixed.separation import SeparationPlanner
from causal_verify.policies.suggest import policy_named
from causal_verify.rules import Rule

if TYPE_CHECKING:
    from causal_verify.graphs.compiled import Ints

# Forgetting everything now and then caps the memory of a long run.
_MOST_REMEMBERED = 60_000
_local = threading.local()


def is_compiled(quantity: Quantity, size: int) -> bool:
    single = quantity.size == 1 and quantity.name not in (*FIGURES, "expected")
    return size <= MAX_NODES and quantity.rounds is None and (quantity.name in COUNTS or single)


def compiled_columns(quantity: Quantity, graphs: "Ints") -> "dict[Quantity, Ints]":
    """The values of ``quantity``, and of those that its kernel finds on the way."""
    import numpy as np

    from causal_verify.conjecture import kernels

    if quantity.name == "nodes":
        return {quantity: np.full(len(graphs), graphs.shape[1])}
    if quantity.name == "adaptive":
        return {quantity: kernels.single_target(graphs)}
    if quantity.name == "bound":
        bounds = np.array([ceil_log2(clique) for clique in range(MAX_NODES + 1)])
        return {quantity: bounds[kernels.counts(graphs)[:, 1]]}
    counted = quantity.name in kernels.COUNT_COLUMNS
    names = kernels.COUNT_COLUMNS if counted else kernels.SOURCE_COLUMNS
    columns = (kernels.counts if counted else kernels.sources)(graphs).T
    return {Quantity(n, None if n in COUNTS else 1): c for n, c in zip(names, columns, strict=True)}


def _shortest_plan(edges: Adjacency, max_size: int | None) -> int:
    planner = SeparationPlanner(edges, (1 << len(edges)) - 1, max_size, "auto")
    planner.shorten()
    return planner.bounds.lower


@lru_cache(maxsize=100_000)
def verification_number(forest: Forest, max_size: int | None) -> int:
    return _shortest_plan(graph_of(forest), max_size)


def extreme_dag(quantity: Quantity, adjacency: Adjacency) -> tuple[int, Arcs]:
    """The least or greatest verification number, and a DAG that has it."""
    if Rule.COVERED_FORESTS.applies():
        forests = covered_forests(adjacency).items()
        numbers = [(verification_number(forest, quantity.size), dag) for forest, dag in forests]
    else:
        dags = stream_dags(interpret(lettered(adjacency), "ome"), lambda arc: arc)
        numbers = [
            (_shortest_plan(covered_edges(len(adjacency), d), quantity.size), d) for d in dags
        ]
    return min(numbers) if quantity.name == "verification_min" else max(numbers)


class Calculator:
    """The searches keep what they learn, as small graphs share most of their parts."""

    def __init__(self) -> None:
        self._catalogue, self._focus = Catalogue(), Focus()
        self._adaptive: dict[int | None, tuple[WholeSearch, RoundsSearch]] = {}
        self._expected: dict[int | None, ExpectedSearch] = {}
        self._evaluations: dict[tuple[str | None, int | None], Evaluation[Any]] = {}

    def is_full(self) -> bool:
        remembered = sum(evaluation.remembered for evaluation in self._evaluations.values())
        return len(self._catalogue) + remembered // 10 > _MOST_REMEMBERED

    def value(self, quantity: Quantity, adjacency: Sequence[int]) -> Number:
        name, size = quantity.name, quantity.size
        if name == "fixed":
            return _shortest_plan(adjacency, size)
        if name.startswith("verification"):
            return extreme_dag(quantity, adjacency)[0]
        if name in COUNTS and name != "dags":
            cliques = list(
                map(int.bit_count, maximal_cliques(adjacency, (1 << len(adjacency)) - 1))
            )
            edges = sum(map(int.bit_count, adjacency)) // 2
            counts = {"nodes": len(adjacency), "edges": edges, "cliques": len(cliques)}
            return (counts | {"clique": max(cliques), "bound": ceil_log2(max(cliques))})[name]
        position = Position(KnowledgeGraph(), self._catalogue.split(Pdag(adjacency), -1))
        if name == "dags":
            return position.count
        if name == "expected":
            search = self._expected.setdefault(size, ExpectedSearch(size))
            return simplest(search.value(position.state))
        if name == "adaptive":
            return self._optimum(position, size, quantity.rounds)
        return self._figure(quantity, position, adjacency)

    def _optimum(self, position: Position, size: int | None, rounds: int | None) -> int:
        if size not in self._adaptive:
            search = WholeSearch(size, one_class=True)
            self._adaptive[size] = search, RoundsSearch(search)
        (free, in_rounds), state = self._adaptive[size], self._focus.view(position).state
        return free.value(state) if rounds is None else in_rounds.value(state, rounds)

    def _figure(self, quantity: Quantity, position: Position, adjacency: Adjacency) -> Number:
        key = quantity.policy, quantity.size
        if key not in self._evaluations:
            policy = policy_named(quantity.policy or "", quantity.size)
            self._evaluations[key] = evaluation_of(policy, one_class=True)
        evaluation = self._evaluations[key]
        if evaluation.needs_names:
            position = Position(lettered(adjacency), position.placed)
        figure: float | Fraction = getattr(evaluation, quantity.name)(
            evaluation.situation(position)
        )
        return figure if figure == math.inf else simplest(Fraction(figure))


def calculator() -> Calculator:
    """One for each thread, as Dask's threads must not share a search."""
    found: Calculator | None = getattr(_local, "calculator", None)
    if found is None or found.is_full():
        found = _local.calculator = Calculator()
    return found


def forget() -> None:
    _local.calculator = None
