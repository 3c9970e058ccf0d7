"""``dags`` counts or lists the hypotheses of a graph."""

from collections.abc import Iterator

from causal_verify.api.documentation import documented
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.graphs.reading import interpret
from causal_verify.limits import limited
from causal_verify.optimum.dags import count_by, labelled_dags
from causal_verify.results.base import printable


@documented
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
    with limited(time_limit):
        count = count_by(interpret(as_graph(graph), reading), engine)
    printable(count)
    return count


@documented
def list_dags(
    graph: GraphLike, *, reading: str | None = None, engine: str = "auto"
) -> Iterator[tuple[tuple[str, str], ...]]:
    """List the DAGs that a graph stands for, in memory that does not grow with their number.

    Parameters
    ----------

    Returns
    -------
    iterator of tuples
        Each DAG once, as its arcs ``(cause, effect)``.

    Examples
    --------
    >>> sorted(list_dags("A -- B"))
    [(('A', 'B'),), (('B', 'A'),)]
    """
    hypotheses = interpret(as_graph(graph), reading)
    names = hypotheses.graph.nodes
    return labelled_dags(hypotheses, engine, lambda arc: (names[arc[0]], names[arc[1]]))
