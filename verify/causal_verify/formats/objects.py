"""Graphs that come as Python objects. Their libraries are recognised without importing them."""

import os
from typing import Any

from causal_verify.errors import InputError
from causal_verify.formats.files import parse_graph, read_graph
from causal_verify.formats.matrix import add_matrix, in_column_order
from causal_verify.formats.networks import add_networkx
from causal_verify.formats.refusals import latent_variables
from causal_verify.formats.rows import Row
from causal_verify.formats.tables import add_table
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph

#: Whatever ``as_graph`` takes.
GraphLike = Any


def as_graph(graph: GraphLike, *, matrix: str | None = None) -> KnowledgeGraph:
    """A KnowledgeGraph from text in any format, a ``Path``, a networkx, pgmpy or causal-learn
    graph, a NumPy array or a pandas frame.

    ``matrix`` is ``"row-to-column"`` or ``"column-to-row"``, for an asymmetric 0/1 matrix.

    >>> import networkx as nx
    >>> print(as_graph(nx.DiGraph([("A", "B"), ("B", "A"), ("B", "C")])))
    A -- B; B -> C
    """
    if isinstance(graph, KnowledgeGraph):
        return graph
    if isinstance(graph, os.PathLike):
        return read_graph(graph, matrix=matrix)
    if isinstance(graph, str):
        if len(graph) < 1000 and not any(mark in graph for mark in "\n;>") and _names_a_file(graph):
            return read_graph(graph, matrix=matrix)
        return parse_graph(graph, matrix=matrix)
    builder = GraphBuilder()
    if isinstance(graph, dict) and "G" in graph:
        graph = graph["G"]
    if hasattr(graph, "is_directed") and hasattr(graph, "adj"):
        add_networkx(graph, builder)
    elif hasattr(general := getattr(graph, "G", graph), "get_node_names"):
        _add_causal_learn(general, builder)
    elif hasattr(graph, "columns") and hasattr(graph, "to_numpy"):
        _add_frame(graph, builder, matrix)
    elif getattr(graph, "ndim", None) == 2:
        add_matrix(graph.tolist(), None, builder, matrix)
    else:
        raise InputError(f"cannot read a graph from an object of type {type(graph).__name__}")
    return builder.build()


def _names_a_file(text: str) -> bool:
    """Read as text, a mistyped path would be a graph of one variable that needs no experiment."""
    no_edge = not any(mark in text for mark in ("--", "<-", "??", "[", "{"))
    return no_edge and (os.sep in text or bool(os.path.splitext(text)[1]))


def _add_causal_learn(graph: Any, builder: GraphBuilder) -> None:
    for node in graph.get_nodes():
        if node.get_node_type().name == "LATENT":
            raise latent_variables([node.get_name()], builder)
    add_matrix(graph.graph.tolist(), graph.get_node_names(), builder, endpoints=True)


def _add_frame(frame: Any, builder: GraphBuilder, matrix: str | None) -> None:
    names, rows = [str(name) for name in frame.columns], frame.to_numpy().tolist()
    labels = [str(label) for label in frame.index]
    if sorted(labels) == sorted(names):
        add_matrix(in_column_order(rows, labels, names), names, builder, matrix)
    elif len(rows) == len(names) and not all(label.isdigit() for label in labels):
        raise InputError("the frame's rows and columns name different variables")
    else:
        cells = [names, *([str(cell) for cell in row] for row in rows)]
        add_table([Row(number, row) for number, row in enumerate(cells, 1)], builder, matrix)
