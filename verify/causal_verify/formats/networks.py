"""This module reads the graph classes of networkx, pgmpy, pywhy-graphs, igraph and causal-learn."""

from typing import Any

from causal_verify.formats.edges.collector import Collector
from causal_verify.formats.edges.hints import Intake
from causal_verify.formats.edges.refusals import latent_variables
from causal_verify.formats.edges.words import ARC, BOTH, CIRCLE
from causal_verify.formats.tables.matrix import add_array

_LAYERS = {"directed": ARC, "undirected": "--", "bidirected": BOTH, "circle": CIRCLE}


def add_networkx(graph: Any, builder: Intake) -> None:
    """Two opposite arcs make an undirected edge, unless an attribute gives the edge's kind."""
    if type(graph).__name__ in ("ADMG", "MAG", "PAG"):
        raise builder.error("latent confounders are outside the model; give a DAG or a CPDAG")
    edges = Collector(builder)
    nodes = {str(node): data for node, data in graph.nodes(data=True)}
    if len(nodes) < len(graph.nodes):
        names = [str(node) for node in graph.nodes]
        raise builder.error(f"two nodes have the name {max(nodes, key=names.count)!r}")
    edges.nodes(nodes, labelled=False)
    for node in getattr(graph, "latents", ()):
        edges.latent(str(node))
    # pywhy-graphs keeps one networkx graph for each kind of edge.
    layers = graph.get_graphs() if hasattr(graph, "edge_types") else {}
    if not layers:
        layers = {"directed" if graph.is_directed() else "undirected": graph}
    for name, layer in layers.items():
        for u, v, data in layer.edges(data=True):
            if name not in _LAYERS:
                raise builder.error(f"the graph has edges of the unknown type {name!r}")
            edges.edge(str(u), str(v), data, _LAYERS[name])
    edges.finish()


def add_igraph(graph: Any, builder: Intake) -> None:
    edges = Collector(builder)
    names = edges.nodes({str(v.index): v.attributes() for v in graph.vs}, labelled=True)
    for edge in graph.es:
        a, b = names[str(edge.source)], names[str(edge.target)]
        edges.edge(a, b, edge.attributes(), ARC if graph.is_directed() else "--")
    edges.finish()


def add_causal_learn(graph: Any, builder: Intake) -> None:
    for node in graph.get_nodes():
        if node.get_node_type().name == "LATENT":
            raise latent_variables([node.get_name()], builder)
    add_array(graph.graph, builder, names=graph.get_node_names(), endpoints=True)
