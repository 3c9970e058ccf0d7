"""These functions read graphs, costs and results, and write a graph as text."""

from decimal import Decimal

from causal_verify.api.documentation import documented
from causal_verify.formats import files, objects
from causal_verify.formats.edges.hints import Columns, Marks, hints_of
from causal_verify.formats.laboratory import costs, results
from causal_verify.formats.objects import GraphLike
from causal_verify.graphs.findings import Experiment
from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.storage import PathLike


@documented
def as_graph(
    graph: GraphLike,
    *,
    matrix: str | None = None,
    columns: Columns | None = None,
    marks: Marks | None = None,
) -> KnowledgeGraph:
    """Turn a file, text or another library's object into a graph.

    Parameters
    ----------
    graph : object
        A ``KnowledgeGraph``, a path, text in any format, a list of edges, a graph of networkx,
        pgmpy, pywhy-graphs, igraph or causal-learn, an array of NumPy or SciPy, or a data frame.

    Returns
    -------
    KnowledgeGraph
        With names as strings. A ``UserWarning`` names what was guessed or not used.

    Examples
    --------
    >>> print(as_graph([("A", "B"), ("B", "A"), ("B", "C")]))
    A -- B; B -> C
    >>> rows = [{"x": "A", "y": "B", "code": 1}, {"x": "C", "y": "B", "code": -2}]
    >>> print(as_graph(rows, columns=["x", "y", "code"], marks={1: "--", -2: "<-"}))
    A -- B; B -> C
    """
    return objects.as_graph(graph, hints_of(matrix, columns, marks))


@documented
def read_graph(
    path: PathLike,
    *,
    format: str | None = None,
    matrix: str | None = None,
    columns: Columns | None = None,
    marks: Marks | None = None,
    encoding: str | None = None,
) -> KnowledgeGraph:
    r"""Read a graph file in any of the formats of docs/formats.md.

    Parameters
    ----------
    path : path
        The file, or ``-`` for standard input.
    format : str, optional
        By default the content decides.

    Returns
    -------
    KnowledgeGraph
        A ``UserWarning`` names what was guessed or not used.

    Examples
    --------
    >>> import pathlib
    >>> _ = pathlib.Path("arcs.csv").write_text("from,to\nrain,wet")
    >>> print(read_graph("arcs.csv"))
    rain -> wet
    """
    hints = hints_of(matrix, columns, marks)
    return files.read_graph(path, format=format, hints=hints, encoding=encoding)


@documented
def format_graph(graph: KnowledgeGraph, format: str = "edges") -> str:
    """Write a graph as text that ``read_graph`` reads back.

    Parameters
    ----------
    graph : KnowledgeGraph
        The graph.
    format : {"edges", "json", "dot", "tetrad", "matrix", "graphml", "dagitty"}
        The format.

    Returns
    -------
    str
        The content of the file.

    Raises
    ------
    InputError
        If another tool's format cannot hold an edge or a name.

    Examples
    --------
    >>> format_graph(KnowledgeGraph([("A", "--", "B")]), "tetrad").splitlines()[-1]
    '1. A --- B'
    """
    return files.format_graph(graph, format)


@documented
def read_costs(path: PathLike, encoding: str | None = None) -> dict[str, Decimal]:
    r"""Read a table of variables and their costs, for ``solve``.

    Parameters
    ----------
    path : path
        The table. It needs a header only if it has further columns of numbers.

    Returns
    -------
    dict from str to Decimal
        The cost of each variable.

    Examples
    --------
    >>> import pathlib
    >>> _ = pathlib.Path("costs.csv").write_text("gene,cost\nRaf,$2.50")
    >>> read_costs("costs.csv")
    {'Raf': Decimal('2.50')}
    """
    return costs.read_costs(path, encoding)


@documented
def parse_results(text: str, source: str = "results") -> list[Experiment]:
    """Read the experiments that are done, and what each showed, from text.

    Parameters
    ----------
    text : str
        Lines such as ``experiment A, B``, each followed by findings such as ``A -> C``.
    source : str
        What error messages call the text.

    Returns
    -------
    list of experiments
        Each has its ``targets`` and ``findings``. Pass the list as ``results``.

    Examples
    --------
    >>> import causal_verify as cv
    >>> cv.solve("A -- B; B -- C", results=parse_results("experiment A; A -> B")).value
    0
    """
    return results.parse_results(text, source)


@documented
def read_results(path: PathLike, encoding: str | None = None) -> list[Experiment]:
    r"""Read a results file, as ``parse_results`` reads text.

    Parameters
    ----------
    path : path
        The file, or ``-`` for standard input.

    Returns
    -------
    list of experiments
        Each has its ``targets`` and ``findings``. Pass the list as ``results``.

    Examples
    --------
    >>> import pathlib
    >>> _ = pathlib.Path("done.txt").write_text("experiment A, B\nA -> C")
    >>> read_results("done.txt")[0].targets
    ['A', 'B']
    """
    return results.read_results(path, encoding)
