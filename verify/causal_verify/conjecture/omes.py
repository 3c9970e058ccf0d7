"""The OMEs of one size, for a loop of your own."""

from collections.abc import Iterator

from causal_verify.exhaust.shards import MAX_NODES
from causal_verify.formats.graph6 import lettered
from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.options import require_count


def list_omes(nodes: int) -> Iterator[KnowledgeGraph]:
    """List the connected chordal graphs of one size, each once up to isomorphism.

    Parameters
    ----------
    nodes : int
        The number of vertices, 16 at most.

    Returns
    -------
    iterator of KnowledgeGraph
        With undirected edges, on the variables A, B, C and so on.

    Raises
    ------
    InputError
        If ``nodes`` is out of range.

    Examples
    --------
    >>> sorted(len(graph.edges) for graph in list_omes(4))
    [3, 3, 4, 5, 6]
    """
    require_count("nodes", nodes, 1, MAX_NODES)
    from causal_verify.exhaust.generator import chordal_graphs

    return (lettered(row) for batch in chordal_graphs(nodes) for row in batch.tolist())
