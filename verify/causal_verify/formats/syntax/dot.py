"""This module reads and writes Graphviz DOT, in which arrowheads decide what an edge means."""

import re

from causal_verify.formats.edges.collector import Collector
from causal_verify.formats.edges.hints import Intake
from causal_verify.formats.edges.words import ARC, BACK, BOTH, CIRCLE, EITHER
from causal_verify.formats.syntax.dotsyntax import DotEdge, DotGraph
from causal_verify.graphs.graph import KnowledgeGraph

START = re.compile(r'^[ \t]*(strict\s+)?(di)?graph(\s+("[^"]*"|[\w.]+))?\s*\{', re.I | re.M)
#: Comments of any kind may come first, even on the line that opens the graph.
OPENING = re.compile(r"(?:\s++|//[^\n]*+|\#[^\n]*+|(?>/\*.*?\*/))*+", re.DOTALL)
#: In DOT, ``weight`` only guides the layout.
_DRAWING = ("dir", "arrowhead", "arrowtail", "weight")


def _kind(edge: DotEdge, directed: bool, builder: Intake) -> str:
    # Graphviz writes an empty value for one that is not set.
    attributes = {key: value for key, value in edge.attributes.items() if value}
    direction = attributes.get("dir", "forward" if directed else "none").lower()
    if direction not in ("forward", "back", "both", "none"):
        raise builder.error(f"an edge has the unknown dir={direction[:40]}", edge.line)
    head = attributes.get("arrowhead", "normal") if direction in ("forward", "both") else "none"
    tail = attributes.get("arrowtail", "normal") if direction in ("back", "both") else "none"
    if "odot" in (head, tail):
        return CIRCLE
    return (EITHER, ARC, BACK, BOTH)[(head.lower() != "none") + 2 * (tail.lower() != "none")]


def read(text: str, builder: Intake) -> None:
    start = None if START.match(OPENING.sub("", text, count=1)) else START.search(text)
    graph, edges = DotGraph(text, start.start() if start else 0, builder), Collector(builder)
    names = edges.nodes(graph.nodes, labelled=True)
    invisible = broken = weightless = 0
    for edge in graph.edges:
        style = edge.attributes.get("style", "")
        if "invis" in style:
            invisible += 1
            continue
        more = {key: value for key, value in edge.attributes.items() if key not in _DRAWING}
        broken += "mark" not in more and ("dashed" in style or "dotted" in style)
        weightless += edge.attributes.get("weight") in ("0", "0.0")
        kind = _kind(edge, graph.directed, builder)
        edges.edge(names[edge.tail], names[edge.head], more, kind, edge.line)
    edges.finish()
    for count, remark in (
        (invisible, "invisible edges left out"),
        (broken, "dashed or dotted edges read like any other"),
        (weightless, "edges of weight 0 kept, as in DOT a weight is about layout"),
    ):
        if count:
            builder.note(f"{remark}: {count}")


_STYLES = {
    "->": "",
    "--": " [dir=none]",
    "~>": ' [style=dashed, mark="~>"]',
    "??": ' [dir=none, style=dotted, mark="??"]',
}


def write(graph: KnowledgeGraph) -> str:
    ids = {n: '"' + n.replace("\\", "\\\\").replace('"', '\\"') + '"' for n in graph.nodes}
    lines = [f"  {node};" for node in ids.values()]
    lines += [f"  {ids[a]} -> {ids[b]}{_STYLES[mark]};" for a, mark, b in graph.edges]
    return "\n".join(["// causal-verify DOT, version 1", "digraph {", *lines, "}"]) + "\n"
