"""Graphviz DOT, parsed by pydot. Arrowheads decide what an edge means."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from causal_verify.formats.refusals import bidirected_edges, circle_marks
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph

START = re.compile(r'^\s*(strict\s+)?(di)?graph(\s+("[^"]*"|[\w.]+))?\s*\{', re.I | re.M)
#: pydot reads about 20 kB a second.
MAX_BYTES = 2_000_000
_Attributes = dict[str, str]


def _plain(text: object) -> str:
    text = str(text)
    if len(text) > 1 and text[0] + text[-1] == '""':
        return re.sub(r'\\(["\\])', r"\1", text[1:-1].replace("\\\n", ""))
    return text


def _node_id(text: str) -> str:
    """Without the port in ``node:port``."""
    match = re.match(r'"(?:[^"\\]|\\.)*"|[^:]*', text, re.DOTALL)
    return _plain(match[0] if match else text)


class _Walk:
    """Follows the statements in order, since ``edge [...]`` stays in force to the scope's end."""

    def __init__(self) -> None:
        self.nodes: dict[str, _Attributes] = {}
        self.edges: list[tuple[str, str, _Attributes]] = []

    def scope(self, graph: Any, defaults: _Attributes) -> list[str]:
        defaults, inside = dict(defaults), []
        for item in sorted(_statements(graph), key=lambda item: item["sequence"] or 0):
            attributes = {_plain(k).lower(): _plain(v) for k, v in item["attributes"].items()}
            if item["type"] == "edge":
                tails, heads = (self._ends(point, defaults) for point in item["points"])
                self.edges += [(a, b, defaults | attributes) for a in tails for b in heads]
                inside += tails + heads
            elif item["type"] != "node":
                inside += self.scope(item, defaults)
            elif item["name"].lower() == "edge":
                defaults |= attributes
            elif item["name"].lower() not in ("node", "graph"):
                inside += self._ends(item["name"], defaults)
                self.nodes[inside[-1]] |= attributes
        return list(dict.fromkeys(inside))

    def _ends(self, point: Any, defaults: _Attributes) -> list[str]:
        if not isinstance(point, str):
            return self.scope(point, defaults)
        self.nodes.setdefault(_node_id(point), {})
        return [_node_id(point)]


def _statements(graph: Any) -> Iterator[Any]:
    for kind in ("nodes", "edges", "subgraphs"):
        for items in graph[kind].values():
            yield from items


def _parsed(text: str, builder: GraphBuilder) -> Any:
    import pyparsing
    from pydot.dot_parser import GraphParser

    if len(text) > MAX_BYTES:
        raise builder.error(f"DOT files are limited to {MAX_BYTES // 10**6} MB; use an edge list")
    start = START.search(text)
    title = "\n" * text.count("\n", 0, start.start()) if start else ""
    try:
        graphs = GraphParser.parser.parse_string(
            title + text[start.start() if start else 0 :], parse_all=True
        )
    except pyparsing.ParseBaseException as error:
        raise builder.error(
            f"cannot read DOT at {error.line.strip()[:60]!r}", error.lineno
        ) from None
    if len(graphs) > 1:
        raise builder.error(f"the file has {len(graphs)} graphs; keep one")
    return graphs[0].obj_dict


def read(text: str, builder: GraphBuilder) -> None:
    graph, walk = _parsed(text, builder), _Walk()
    walk.scope(graph, {})
    code = re.sub(
        r'"(?:[^"\\]|\\.)*"|//[^\n]*|/\*.*?\*/|#[^\n]*|=\s*<.*?>\s*[\],;]', "", text, flags=re.S
    )
    directed = graph["type"].lower() == "digraph"
    # pydot forgets which operator an edge had, so a mixture would be misread.
    if ("--" if directed else "->") in code[code.find("{") :]:
        fix = "A -> B [dir=none]" if directed else "a digraph"
        raise builder.error(f"DOT does not mix -> and --; use {fix}")
    names = _names(walk.nodes, builder)
    bidirected = []
    for tail, head, attributes in walk.edges:
        if "invis" in attributes.get("style", ""):
            continue
        a, b = names[tail], names[head]
        direction = attributes.get("dir", "forward" if directed else "none").lower()
        at_head = (
            attributes.get("arrowhead", "normal") if direction in ("forward", "both") else "none"
        )
        at_tail = attributes.get("arrowtail", "normal") if direction in ("back", "both") else "none"
        if direction not in ("forward", "back", "both", "none"):
            raise builder.error(f"the edge from {a} to {b} has the unknown dir={direction}")
        if "odot" in (at_head, at_tail):
            raise circle_marks(a, b, builder)
        if "mark" in attributes:
            builder.edge(a, attributes["mark"], b)
        elif "none" not in (at_head.lower(), at_tail.lower()):
            bidirected.append((a, b))
        else:
            if at_tail.lower() == "none":
                builder.arc(a, b)
            if at_head.lower() == "none":
                builder.arc(b, a)
    if bidirected:
        raise bidirected_edges(bidirected, builder)


def _names(nodes: dict[str, _Attributes], builder: GraphBuilder) -> dict[str, str]:
    """Numbered nodes go by their labels, as causal-learn writes them."""
    numbered = all(re.fullmatch(r"n?\d+", node) for node in nodes)
    labels = {node: attributes.get("label", "") for node, attributes in nodes.items()}
    names = {
        n: label if numbered and label not in ("", "\\N") else n for n, label in labels.items()
    }
    if repeated := [name for name, count in Counter(names.values()).items() if count > 1]:
        raise builder.error(f"two nodes have the label {repeated[0]!r}")
    for name in names.values():
        builder.node(name)
    return names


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
