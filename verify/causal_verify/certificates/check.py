"""``check``: verify a certificate file, if asked against the graph that it should be about."""

import json
from typing import TYPE_CHECKING, Any

from causal_verify.checker.basics import FORMAT, VERSIONS
from causal_verify.checker.check import Verdict, check_content
from causal_verify.checker.wording import GivenGraph
from causal_verify.errors import InputError
from causal_verify.limits import limited
from causal_verify.storage import PathLike, read_bytes

if TYPE_CHECKING:
    from causal_verify.formats.objects import GraphLike


MAX_CERTIFICATE_MB = 200


def load_certificate(path: PathLike) -> dict[str, Any]:
    data = read_bytes(path, MAX_CERTIFICATE_MB)
    try:
        content = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a whole JSON file: {error}") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path} is not a causal-verify certificate")
    if type(content.get("version")) is not int or content["version"] not in VERSIONS:
        found = str(content.get("version"))[:20]
        raise InputError(
            f"{path} has format version {found}; this causal-verify reads up to {VERSIONS[-1]}"
        )
    return content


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
        Seconds, after which ``OutOfBudget`` is raised.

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
        If time runs out.

    Examples
    --------
    >>> import causal_verify as cv
    >>> _ = cv.write_certificate(cv.solve("A -- B"), "proof.json")
    >>> check_certificate("proof.json").valid, check_certificate("proof.json", graph="A -- C").valid
    (True, False)
    """
    if graph is None and reading is not None:
        raise InputError("--as goes with --graph")
    with limited(time_limit):
        content, given = load_certificate(path), None
        if graph is not None:
            from causal_verify.formats.objects import as_graph

            read = as_graph(graph)
            given = GivenGraph(read.nodes, read.edges, reading)
        return check_content(content, given)
