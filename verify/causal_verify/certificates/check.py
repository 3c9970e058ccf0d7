"""``check``: verify a certificate file, if asked against the graph that it should be about."""

from typing import TYPE_CHECKING

from causal_verify.budget import budget
from causal_verify.certificates.checker.check import Verdict, check_content, load_certificate
from causal_verify.certificates.checker.wording import GivenGraph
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
    """Raises InputError if the file is no certificate at all, and OutOfBudget out of time.

    With ``graph``, the claim must be about that graph, and with ``reading`` read in that way.
    """
    if graph is None and reading is not None:
        raise InputError("--as goes with --graph")
    with budget(time_limit):
        content, given = load_certificate(path), None
        if graph is not None:
            from causal_verify.formats.objects import as_graph

            read = as_graph(graph)
            given = GivenGraph(read.nodes, read.edges, reading)
        return check_content(content, given)
