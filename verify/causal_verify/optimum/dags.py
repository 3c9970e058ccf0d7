"""``dags``: the hypotheses of a graph, counted or listed."""

from collections import Counter
from collections.abc import Callable, Iterator
from math import prod

from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.game.counting import count_hypotheses
from causal_verify.game.listing import A, stream_dags
from causal_verify.game.shapes import Catalogue, shape_of
from causal_verify.graphs.bits import Edge
from causal_verify.graphs.reading import Hypotheses, interpret, pdag_of
from causal_verify.limits import limited
from causal_verify.optimum.hypotheses import engine_dags, space_of, space_of_shape
from causal_verify.options import require_choice
from causal_verify.plain_json import printable
from causal_verify.solvers.engines import ENGINES


def count_dags(
    graph: GraphLike,
    *,
    reading: str | None = None,
    engine: str = "auto",
    time_limit: float | None = None,
) -> int:
    """Count the DAGs that a graph stands for, without listing them.

    Parameters
    ----------
    graph : KnowledgeGraph, path, text or another library's graph
        Anything that ``as_graph`` takes.
    reading : {"dag", "ome", "knowledge"}, optional
        Which DAGs the graph stands for. By default its kinds of edge decide.
    engine : {"auto", "sat", "cpsat"}
        The named engines exist to cross-check, and are much slower.
    time_limit : float, optional
        Seconds, after which ``OutOfBudget`` is raised.

    Returns
    -------
    int
        The exact number.

    Raises
    ------
    InputError
        If the graph cannot be read, no DAG fits it, or an option is not allowed.
    OutOfBudget
        If time runs out.

    References
    ----------
    M. Wienoebst, M. Bannach and M. Liskiewicz (2021) give the method, Clique-Picking.

    Examples
    --------
    >>> count_dags("A -- B; B -- C")
    3
    """
    require_choice("--engine", engine, ENGINES)
    with limited(time_limit):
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
    """List the DAGs that a graph stands for, in memory that does not grow with their number.

    Parameters
    ----------
    graph : KnowledgeGraph, path, text or another library's graph
        Anything that ``as_graph`` takes.
    reading : {"dag", "ome", "knowledge"}, optional
        Which DAGs the graph stands for. By default its kinds of edge decide.
    engine : {"auto", "sat", "cpsat"}
        The named engines exist to cross-check, and are much slower.

    Returns
    -------
    iterator of tuples
        Each DAG once, as its arcs ``(cause, effect)``.

    Raises
    ------
    InputError
        If the graph cannot be read, no DAG fits it, or an option is not allowed.

    Examples
    --------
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
