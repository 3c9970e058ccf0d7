"""``repair`` finds the nearest valid class. The findings of experiments overrule the graph."""

from collections.abc import Iterable

from causal_verify.api.documentation import documented
from causal_verify.formats.edges.hints import Columns, Marks, hints_of
from causal_verify.formats.edges.refusals import Imperfect
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.game.evidence import with_disputes_marked
from causal_verify.graphs.findings import Experiment, experiments_in
from causal_verify.limits import attempt
from causal_verify.optimum.repair import Nearest, find_nearest
from causal_verify.results.plans import Repair
from causal_verify.results.reading import summarise


@documented
def repair_graph(
    graph: GraphLike,
    *,
    results: Iterable[Experiment] = (),
    reading: str | None = None,
    matrix: str | None = None,
    columns: Columns | None = None,
    marks: Marks | None = None,
    time_limit: float | None = None,
) -> Repair:
    """Find the valid class that is nearest to a graph, and that agrees with every finding.

    Parameters
    ----------
    graph : KnowledgeGraph, path, text or another library's graph
        Anything that ``as_graph`` takes, and here it may have bidirected edges and self-loops.
    results : iterable of experiments
        Findings, from ``read_results`` or ``parse_results``. They overrule the graph. Those that
        disagree on a pair are set aside, with a ``UserWarning``.
    reading : {"dag", "ome"}, optional
        Which DAGs the graph stands for, if it is valid. By default its kinds of edge decide.

    Returns
    -------
    Repair
        Its ``graph`` can go to any other function, and ``changes`` lists what is different.

    Raises
    ------
    InputError
        If the graph cannot be read, or the findings form a directed cycle.

    Examples
    --------
    >>> repair = repair_graph("A -> B; B <-> C; D -> C")
    >>> repair.status, repair.changed
    ('optimal', 1)
    """
    found, given, read, done = Nearest(), None, None, experiments_in(results)
    with attempt(time_limit) as work:
        try:
            given = as_graph(graph, hints_of(matrix, columns, marks))
        except Imperfect as refusal:
            given = refusal.graph
        read = summarise(given, reading)
        done = with_disputes_marked(given, done)
        find_nearest(given, reading, done, found)
    status = "unknown" if work.stopped else "optimal"
    return Repair(
        status=status, input=read, stopped=work.stopped, _given=given, _results=done, **vars(found)
    )
