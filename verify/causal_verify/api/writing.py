"""These functions write a result's next experiment to be filled in, or its page."""

from html import escape
from itertools import chain

from causal_verify.api.documentation import documented
from causal_verify.api.guards import policies_in, require_spares_policies
from causal_verify.formats.laboratory.recording import blanks, record
from causal_verify.graphs.graph import KnowledgeGraph, pairs_of, unknown_pairs
from causal_verify.results.base import Result
from causal_verify.results.every_graph import Conjecture, Hunt, Survey
from causal_verify.results.plans import Budget, Solution, next_experiments
from causal_verify.storage import PathLike, write_atomically

_LARGEST_FULLY_AUDITED = 20


@documented
def record_next(result: Solution | Budget, path: PathLike, *, encoding: str | None = None) -> int:
    r"""Write the results file for the next experiment, or for the whole next batch or plan.

    The file holds the results so far, and then each edge to look at with ``??`` for its mark.

    Parameters
    ----------
    result : Solution or Budget
        Whose next experiments to write.
    path : path
        A new file, or the one whose results went into ``result``. It keeps its text,
        encoding, line ends, packing, permissions and links.
    encoding : str, optional
        The code page of a file that is not Unicode. By default, a file that exists has the one
        that ``read_results`` was given, and a new file is UTF-8.

    Returns
    -------
    int
        How many experiments are to be filled in. With none, nothing is written.

    Raises
    ------
    InputError
        If the file holds anything else, its encoding cannot hold a name, or it cannot be written.

    Examples
    --------
    >>> import causal_verify as cv, pathlib
    >>> record_next(cv.solve("A -- B; B -- C", max_size=1), "done.txt")
    1
    >>> pathlib.Path("done.txt").read_text().splitlines()[-2:]
    ['B ?? A', 'B ?? C']
    """
    batch, one_class = next_experiments(result), result.reading != "knowledge"
    if not batch or result.graph is None or (problem := result._problem) is None:
        return 0
    asked = unknown_pairs(result.graph)
    if problem.confirm:
        asked = [(u, v) for u, v in pairs_of(result.graph) if problem.counted[u] >> v & 1]
    added = "\n".join(chain(*(blanks(result.graph, step, one_class, asked) for step in batch)))
    record(path, encoding, result._results, added)
    return len(batch)


def write_report(result: Result, path: PathLike) -> None:
    """Write one HTML page that needs no network, no scripts and no Graphviz.

    Parameters
    ----------
    result : Solution, Budget, Repair, Estimate, Audit, Sweep, Hunt, Conjecture or Survey
        What to show.
    path : path
        The file to write.

    Raises
    ------
    InputError
        If the file cannot be written or is an input, or ``result`` is none of these.

    Examples
    --------
    >>> import causal_verify as cv, pathlib
    >>> write_report(cv.audit_policy("A -- B"), "page.html")
    >>> "It is optimal" in pathlib.Path("page.html").read_text()
    True
    """
    require_spares_policies(path, _policies_of(result))
    write_atomically(path, _page(result))


def _policies_of(result: Result) -> list[str]:
    """List the policies that a result names. Perhaps only the workers have imported them."""
    if isinstance(result, Conjecture):
        return policies_in([result.claim, result.where])
    if isinstance(result, Hunt):
        return policies_in(map(result.settings.get, ("claim", "expression", "where")))
    if isinstance(result, Survey):
        return policies_in({result.where, *(row.expression for row in result.rows)})
    return []


def _page(result: Result) -> str:
    """Render a result's page. That of a policy's counterexample shows an audit of it too."""
    from causal_verify.api.audit import audit_policy
    from causal_verify.report.pages import page

    if not (isinstance(result, Hunt) and result._policy and result.graph):
        return page(result)
    size, large = result.settings["max_size"], len(result.graph.nodes) > _LARGEST_FULLY_AUDITED
    return page(
        result, audit_policy(result.graph, policy=result._policy, max_size=size, worst_only=large)
    )


def for_notebook(item: Result | KnowledgeGraph) -> str | None:
    """Draw a graph, or frame a result's page to keep its styles apart. None means plain text."""
    from causal_verify.report.plans import canvas_for

    if isinstance(item, KnowledgeGraph):
        canvas = canvas_for(item if item.nodes else None, [])
        return canvas.svg(item) if canvas else None
    style = "width: 100%; height: 36rem; border: 0; resize: vertical"
    return f'<iframe sandbox style="{style}" srcdoc="{escape(_page(item))}"></iframe>'
