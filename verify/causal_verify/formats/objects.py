"""Graphs that come as Python objects. Only networkx has to be installed."""

from typing import Any

from causal_verify.formats import edgelist
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph

GraphLike = Any


def as_graph(graph: GraphLike) -> KnowledgeGraph:
    if isinstance(graph, KnowledgeGraph):
        return graph
    b = GraphBuilder()
    edgelist.read(graph, b)
    return b.build()
