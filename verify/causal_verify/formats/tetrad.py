"""The text format of Tetrad and causal-learn."""

import re

from causal_verify.formats.refusals import bidirected_edges, circle_marks, latent_variables
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph, edge_text, error_in, pairs_of

NODES = re.compile(r"^\s*graph\s+nodes\s*:", re.IGNORECASE | re.MULTILINE)
_SECTION = re.compile(r"(graph [a-z ]+?|[a-z ]*triples[^:]*?)\s*:\s*(.*)", re.IGNORECASE)
_EDGE = re.compile(r"(?:\d+[.)]\s+)?(.+?)\s([-<o]-[->o])\s(.+)")
_MARKS = {"-->": "->", "<--": "<-", "---": "--"}


def read(text: str, builder: GraphBuilder) -> None:
    section, has_edges = "", False
    bidirected: list[tuple[int, tuple[str, str]]] = []
    for number, raw in enumerate(text.split("\n"), 1):
        line = " ".join(raw.split())
        if heading := _SECTION.fullmatch(line):
            section, line = heading[1].lower(), heading[2]
            if section == "graph nodes" and builder.index:
                raise builder.error("a second graph starts here; keep one in a file", number)
            has_edges |= section == "graph edges"
        if not line or line.startswith(("#", "//")):
            continue
        if section == "graph nodes":
            _add_nodes(line, builder, number)
        elif section == "graph edges":
            a, mark, b = _edge(line, builder, number)
            if "o" in mark:
                raise circle_marks(a, b, builder, number)
            if mark == "<->":
                bidirected.append((number, (a, b)))
            else:
                builder.edge(a, _MARKS[mark], b, number)
    if bidirected:
        raise bidirected_edges([pair for _, pair in bidirected], builder, bidirected[0][0])
    if not has_edges:
        raise builder.error("the line 'Graph Edges:' is missing; is the file cut off?")


def _add_nodes(line: str, builder: GraphBuilder, number: int) -> None:
    names = [name.strip() for name in line.split(";" if ";" in line else ",") if name.strip()]
    if latent := [name[1:-1] for name in names if name[0] + name[-1] == "()"]:
        raise latent_variables(latent, builder, number)
    for name in names:
        builder.node(name, number)


def _edge(line: str, builder: GraphBuilder, number: int) -> tuple[str, str, str]:
    match = _EDGE.fullmatch(line[:2000])
    if match is None:
        raise builder.error(f"expected an edge such as '1. A --> B', not {line[:60]!r}", number)
    # Properties such as "dd nl" and bootstrap probabilities may follow the second name.
    second = match[3]
    if second not in builder.index:
        second = re.sub(r"(\s(dd|nl|pd|pl|y|n))*(\s?\[.*)?$", "", second)
    for name in (match[1], second):
        if name not in builder.index:
            raise builder.error(f"{name[:60]!r} is not among the graph's nodes", number)
    return match[1], match[2], second


def write(graph: KnowledgeGraph) -> str:
    marks = {mark: written for written, mark in _MARKS.items()}
    for pair, (_, mark, _) in zip(pairs_of(graph), graph.edges, strict=True):
        if mark not in marks:
            raise error_in(
                graph, f"Tetrad's format has no edge like {edge_text(graph, pair, True)}"
            )
    for name in graph.nodes:
        if re.search(r"[;,:]|^[(#/]|[-<o]-[->o]", name) or name != " ".join(name.split()):
            raise error_in(graph, f"Tetrad's format cannot hold the name {name!r}")
    edges = [f"{n}. {a} {marks[mark]} {b}" for n, (a, mark, b) in enumerate(graph.edges, 1)]
    return "\n".join(["Graph Nodes:", ";".join(graph.nodes), "", "Graph Edges:", *edges]) + "\n"
