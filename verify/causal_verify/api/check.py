"""``check`` verifies a certificate, and if asked, that it is about a given graph."""

from typing import TYPE_CHECKING

from causal_verify.certificates.loading import limited_by_default, load_certificate
from causal_verify.checker.check import Verdict, check_content
from causal_verify.checker.wording import GivenGraph
from causal_verify.errors import InputError
from causal_verify.storage import PathLike

if TYPE_CHECKING:
    from causal_verify.formats.objects import GraphLike


def check_certificate(
    path: PathLike,
    *,
    graph: "GraphLike | None" = None,
    reading: str | None = None,
    time_limit: float | None = None,
) -> Verdict:
    """Verify a certificate, with no solver and none of the search code.

    Parameters
    ----------
    path : path
        The certificate.
    graph : graph, optional
        Reject the claim unless it is about this graph.
    reading : {"dag", "ome", "knowledge"}, optional
        With ``graph``, reject the claim unless it reads the graph in this way.
    time_limit : float, optional
        Seconds, 300 by default, after which ``OutOfBudget`` is raised.

    Returns
    -------
    Verdict
        Whether it is ``valid``, its ``claim``, the ``reason`` if it is not, and what was
        ``trusted``.

    Raises
    ------
    InputError
        If the file is no certificate at all.
    OutOfBudget
        If time or memory runs out.

    Examples
    --------
    >>> import causal_verify as cv
    >>> _ = cv.write_certificate(cv.solve("A -- B"), "proof.json")
    >>> check_certificate("proof.json").valid, check_certificate("proof.json", graph="A -- C").valid
    (True, False)
    """
    if graph is None and reading is not None:
        raise InputError("--as goes with --graph")
    with limited_by_default(time_limit):
        content, given = load_certificate(path), None
        if graph is not None:
            from causal_verify.formats.objects import as_graph

            read = as_graph(graph)
            given = GivenGraph(read.nodes, read.edges, reading)
        return check_content(content, given)
