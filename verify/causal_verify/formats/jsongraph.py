"""Graphs as JSON: the project's own layout, and networkx's node-link layout."""

import json
from typing import Any

from causal_verify.formats.networks import add_networkx
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph

FORMAT = "causal-verify graph"
VERSION = 1
_LAYOUT = 'expected {"nodes": ["A", "B"], "edges": [["A", "->", "B"]]}, or node-link JSON'


def _name(value: Any, builder: GraphBuilder) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise builder.error(f"{json.dumps(value)[:60]} is not a name; {_LAYOUT}")
    return str(value)


def read(text: str, builder: GraphBuilder) -> None:
    try:
        content = json.loads(text)
    except ValueError as error:
        line = getattr(error, "lineno", None)
        raise builder.error(f"cannot read JSON: {getattr(error, 'msg', error)}", line) from None
    if not isinstance(content, dict):
        raise builder.error(_LAYOUT)
    content = {key.lower(): value for key, value in content.items()}
    if content.get("format", FORMAT) != FORMAT:
        raise builder.error(f"the format is {str(content['format'])[:60]!r}, not {FORMAT!r}")
    if str(content.get("version", VERSION)) != str(VERSION):
        raise builder.error(f"format version {content['version']} needs a newer causal-verify")
    nodes, edges = content.get("nodes", []), content.get("edges", content.get("links"))
    if not isinstance(nodes, list) or not isinstance(edges, list):
        raise builder.error(_LAYOUT)
    if any(isinstance(item, dict) for item in nodes + edges):
        _read_node_link(nodes, edges, content.get("directed"), builder)
        return
    for node in nodes:
        builder.node(_name(node, builder))
    for number, edge in enumerate(edges, 1):
        if not isinstance(edge, list) or len(edge) not in (2, 3):
            raise builder.error(f"edge {number} is {json.dumps(edge)[:60]}; {_LAYOUT}")
        words = [_name(item, builder) for item in edge]
        if nodes and (strangers := {words[0], words[-1]} - builder.index.keys()):
            raise builder.error(f"edge {number} names {min(strangers)!r}, which is not a node")
        if len(words) == 2 and content.get("directed", True):
            builder.arc(words[0], words[1])
        else:
            builder.edge(words[0], words[1] if len(words) == 3 else "--", words[-1])


def _read_node_link(
    nodes: list[Any], edges: list[Any], directed: Any, builder: GraphBuilder
) -> None:
    import networkx as nx

    if not isinstance(directed, bool):
        raise builder.error('node-link JSON must say "directed": true or false')
    graph: Any = nx.DiGraph() if directed else nx.Graph()
    try:
        graph.add_nodes_from((_name(node["id"], builder), node) for node in nodes)
        ends = [[_name(edge[key], builder) for key in ("source", "target")] for edge in edges]
    except (KeyError, TypeError):
        raise builder.error("each node needs an id, and each edge a source and a target") from None
    if nodes and (strangers := {end for pair in ends for end in pair} - set(graph)):
        raise builder.error(f"an edge names {min(strangers)!r}, which is not a node")
    graph.add_edges_from((a, b, edge) for (a, b), edge in zip(ends, edges, strict=True))
    add_networkx(graph, builder, labelled=True)


def write(graph: KnowledgeGraph) -> str:
    content = {"format": FORMAT, "version": VERSION, "nodes": graph.nodes, "edges": graph.edges}
    return json.dumps(content, ensure_ascii=False) + "\n"
