"""This module reads and writes the text of Tetrad and causal-learn, and reads Tetrad's JSON."""

import re
from typing import Any

from causal_verify.formats.edges.collector import Collector
from causal_verify.formats.edges.hints import Intake
from causal_verify.formats.edges.words import BOTH, CIRCLE
from causal_verify.formats.text.decoding import numbered_lines
from causal_verify.graphs.graph import KnowledgeGraph, error_in, require_marks

NODES = re.compile(r"^[ \t]*graph\s+nodes\s*:", re.IGNORECASE | re.MULTILINE)
_SECTION = re.compile(r"(graph [a-z ]{1,40}?|[a-z ]{0,40}triples[^:]*?) ?: ?(.*)", re.IGNORECASE)
_EDGE = re.compile(r"(?:\d+[.)] )?(.+?) ([-<o]-[->o]) (.+)")
#: An edge may end in properties such as "dd nl", and in bootstrap figures of either form.
_PROPERTIES = re.compile(r"( ((nil|[tac]{2}):[-\d.,eE]+|dd|nl|pd|pl|y|n))*( ?\[.*)?$")
_MARKS = {"-->": "->", "<--": "<-", "---": "--"}
#: Older versions write an enumeration's member as its place in the list.
_ENDPOINTS = ("TAIL", "ARROW", "CIRCLE")
_NODE_TYPES = ("MEASURED", "LATENT", "ERROR", "SELECTION")


def read(text: str, builder: Intake) -> None:
    section, has_edges, edges = "", False, Collector(builder, "section")
    for number, raw in numbered_lines(text):
        line = " ".join(raw.split())
        if heading := _SECTION.fullmatch(line):
            section, line = heading[1].lower(), heading[2]
            if section == "graph nodes" and builder.index:
                raise builder.error("a second graph starts here; keep one in a file", number)
            has_edges |= section == "graph edges"
        if not line or line.startswith(("#", "//")):
            continue
        if section == "graph nodes":
            _add_nodes(line, edges, number)
        elif section == "graph edges":
            add_edge(line, edges, number)
        elif section and not section.endswith("attributes"):
            edges.unused([section.partition(" (")[0]])
    edges.finish()
    if not has_edges:
        raise builder.error("the line 'Graph Edges:' is missing; is the file cut off?")


def _add_nodes(line: str, edges: Collector, number: int) -> None:
    for name in filter(None, map(str.strip, line.split(";" if ";" in line else ","))):
        if name[0] + name[-1] == "()":
            name = name[1:-1]
            edges.latent(name, number)
        edges.builder.node(name, number)


def add_edge(line: str, edges: Collector, number: int | None = None) -> None:
    builder, match = edges.builder, _EDGE.fullmatch(line[:2000])
    if match is None:
        raise builder.error(f"expected an edge such as '1. A --> B', not {line[:60]!r}", number)
    first, mark, second = match.groups()
    if second not in builder.index:
        second = _PROPERTIES.sub("", second, count=1)
    for name in (first, second):
        if name not in builder.index:
            raise builder.error(f"{name[:60]!r} is not among the graph's nodes", number)
    edges.add(first, CIRCLE if "o" in mark else _MARKS.get(mark, BOTH), second, number)


def _member(value: Any, members: tuple[str, ...]) -> str:
    if isinstance(value, dict):
        value = value.get("name") or dict(enumerate(members)).get(value["ordinal"], value)
    return str(value).strip().upper()


def add_json(content: dict[str, Any], builder: Intake) -> None:
    """Add Tetrad's JSON, given with lower-case keys. The keys not read repeat those that are."""
    builder.format, edges = "tetrad-json", Collector(builder, "key")
    try:
        for node in content["nodes"]:
            builder.node(node["name"])
            if _member(node.get("nodeType", "MEASURED"), _NODE_TYPES) in _NODE_TYPES[1:]:
                edges.latent(node["name"])
        for edge in content["edgesset"]:
            a, b = (str(edge[key]["name"]) for key in ("node1", "node2"))
            ends = [_member(edge[key], _ENDPOINTS) for key in ("endpoint1", "endpoint2")]
            strangers = [name for name in (a, b) if name not in builder.index]
            if strangers := strangers + [end for end in ends if end not in _ENDPOINTS]:
                raise builder.error(f"an edge has the unknown node or end {min(strangers)!r}")
            mark = "-<o"[_ENDPOINTS.index(ends[0])] + "-" + "->o"[_ENDPOINTS.index(ends[1])]
            edges.add(a, CIRCLE if "o" in mark else _MARKS.get(mark, BOTH), b)
    except (KeyError, TypeError, AttributeError):
        raise builder.error(
            "Tetrad's JSON needs 'nodes' with a name, and edges with node1, node2, endpoint1 and "
            "endpoint2"
        ) from None
    edges.unused(key for key in content if key.endswith("triples") and content[key])
    edges.finish()


def write(graph: KnowledgeGraph) -> str:
    marks = {mark: written for written, mark in _MARKS.items()}
    require_marks(graph, "Tetrad's format")
    for name in graph.nodes:
        if re.search(r"[;,:]|^[(#/]|[-<o]-[->o]", name) or name != " ".join(name.split()):
            raise error_in(graph, f"Tetrad's format cannot hold the name {name!r}")
    edges = [f"{n}. {a} {marks[mark]} {b}" for n, (a, mark, b) in enumerate(graph.edges, 1)]
    return "\n".join(["Graph Nodes:", ";".join(graph.nodes), "", "Graph Edges:", *edges]) + "\n"
