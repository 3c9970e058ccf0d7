"""This module reads graphs from Python objects, without importing the libraries that made them."""

import os
from collections.abc import Iterable
from typing import Any

from causal_verify.errors import InputError
from causal_verify.formats.edges.hints import Hints, Intake
from causal_verify.formats.edges.words import ARC, ends_among
from causal_verify.formats.files import add_numpy, finished, parse_graph, read_graph
from causal_verify.formats.networks import add_causal_learn, add_igraph, add_networkx
from causal_verify.formats.syntax.jsongraph import add_record
from causal_verify.formats.syntax.literals import add_items, name_of
from causal_verify.formats.tables.arcs import add_arc_rows
from causal_verify.formats.tables.kinds import add_table
from causal_verify.formats.tables.matrix import add_matrix, in_column_order
from causal_verify.formats.text.rows import Row, is_blank
from causal_verify.graphs.graph import KnowledgeGraph

#: This type stands for whatever ``as_graph`` takes.
GraphLike = Any


def as_graph(graph: GraphLike, hints: Hints | None = None) -> KnowledgeGraph:
    """Turn a path, text or another library's object into a graph."""
    if isinstance(graph, KnowledgeGraph):
        return graph
    if isinstance(graph, os.PathLike):
        return read_graph(graph, hints=hints)
    if isinstance(graph, str):
        if len(graph) < 1000 and not any(mark in graph for mark in "\n;>") and _names_a_file(graph):
            return read_graph(graph, hints=hints)
        return parse_graph(graph, hints=hints)
    builder = Intake(hints=hints)
    if isinstance(graph, dict) and "G" in graph:
        graph = graph["G"]
    builder.format = type(graph).__name__
    if hasattr(type(graph), "adj") and hasattr(graph, "nodes"):
        add_networkx(graph, builder)
    elif hasattr(graph, "vs") and hasattr(graph, "es"):
        add_igraph(graph, builder)
    elif hasattr(type(graph), "columns") and hasattr(graph, "to_numpy"):
        _add_frame(graph, builder)
    elif hasattr(general := getattr(graph, "G", graph), "get_node_names"):
        add_causal_learn(general, builder)
    elif hasattr(graph, "shape") and hasattr(graph, "dtype"):
        add_numpy(graph, builder)
    elif isinstance(graph, dict):
        add_record(graph, builder)
    elif (
        isinstance(graph, Iterable) and not isinstance(graph, bytes) and not hasattr(graph, "read")
    ):
        # networkx gives the edges of an undirected graph as pairs too.
        undirected = builder.format.removeprefix("Multi") in ("EdgeView", "EdgeDataView")
        keyed = builder.format.endswith("MultiEdgeView")
        items = [edge[:2] for edge in graph] if keyed else list(graph)
        items = sorted(items, key=str) if isinstance(graph, set | frozenset) else items
        add_items(items, builder, "--" if undirected else ARC)
    else:
        raise InputError(f"cannot read a graph from an object of type {type(graph).__name__}")
    return finished(builder)


def _names_a_file(text: str) -> bool:
    """Tell whether text looks like a path. Parsed, a mistyped one would be a trivial graph."""
    no_edge = not any(mark in text for mark in ("--", "<-", "??", "[", "{"))
    return no_edge and (os.sep in text or bool(os.path.splitext(text)[1]))


def _add_frame(frame: Any, builder: Intake) -> None:
    def text(cell: object) -> str:
        missing = not isinstance(cell, str) and is_blank(cell)
        return "" if missing else name_of(cell, builder)

    # Without the object type, one column of floats would make floats of whole-number names.
    values = frame.rows() if hasattr(type(frame), "rows") else frame.astype(object).values.tolist()
    names = [text(name) for name in frame.columns]
    labels = [text(label) for label in getattr(frame, "index", range(len(values)))]
    if sorted(labels) == sorted(names) and not builder.hints.about_edges:
        rows = [[None if is_blank(c) else c for c in row] for row in values]
        add_matrix(in_column_order(rows, labels, names), names, builder, builder.hints.matrix)
        return
    table = [Row(1, names), *(Row(n, list(map(text, row))) for n, row in enumerate(values, 2))]
    if len(values) != len(names) or all(label.isdigit() for label in labels):
        add_table(table, builder)
    elif builder.hints.ends or ends_among(names):
        add_arc_rows(table, builder)
    else:
        raise InputError("the frame's rows and columns name different variables")
