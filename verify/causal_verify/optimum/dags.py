"""``dags``: the hypotheses of a graph, counted or listed."""

from collections import Counter
from collections.abc import Callable, Iterator
from math import prod

from causal_verify.budget import budget
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.graphs.bits import Edge
from causal_verify.graphs.counting import count_hypotheses
from causal_verify.graphs.listing import A, stream_dags
from causal_verify.graphs.reading import Hypotheses, interpret, pdag_of, require_choice
from causal_verify.graphs.shapes import Catalogue, shape_of
from causal_verify.results import printable
from causal_verify.solvers.base import ENGINES
from causal_verify.solvers.hypotheses import engine_dags, space_of, space_of_shape


def count_dags(
    graph: GraphLike,
    *,
    reading: str | None = None,
    engine: str = "auto",
    time_limit: float | None = None,
) -> int:
    """How many hypotheses the graph has. Raises OutOfBudget if time runs out.

    A named engine counts the models of each independent part; ``auto`` lists nothing.

    >>> count_dags("A -- B; B -- C")
    3
    """
    require_choice("--engine", engine, ENGINES)
    with budget(time_limit):
        count = _count(interpret(as_graph(graph), reading), engine)
    printable(count)
    return count


def _count(hypotheses: Hypotheses, engine: str) -> int:
    if engine == "auto":
        return count_hypotheses(hypotheses)
    if not hypotheses.one_class:
        return sum(1 for _ in engine_dags(space_of(hypotheses), engine))
    copies = Counter(placed.part for placed in Catalogue().split(pdag_of(hypotheses.graph), -1))
    return prod(
        sum(1 for _ in engine_dags(space_of_shape(shape_of(part)), engine)) ** count
        for part, count in copies.items()
    )


def list_dags(
    graph: GraphLike, *, reading: str | None = None, engine: str = "auto"
) -> Iterator[tuple[tuple[str, str], ...]]:
    """Each hypothesis once, as its arcs ``(cause, effect)``, streamed in constant memory.

    >>> sorted(list_dags("A -- B"))
    [(('A', 'B'),), (('B', 'A'),)]
    """
    hypotheses = interpret(as_graph(graph), reading)
    names = hypotheses.graph.nodes
    return labelled_dags(hypotheses, engine, lambda arc: (names[arc[0]], names[arc[1]]))


def labelled_dags(
    hypotheses: Hypotheses, engine: str, label: Callable[[Edge], A]
) -> Iterator[tuple[A, ...]]:
    require_choice("--engine", engine, ENGINES)
    if engine == "auto":
        return stream_dags(hypotheses, label)
    return (tuple(map(label, dag)) for dag in engine_dags(space_of(hypotheses), engine))
