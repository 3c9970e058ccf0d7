"""This module reads GraphML, Tetrad's XML, XMLBIF and GeNIe's xdsl, and writes GraphML."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element, ParseError, XMLParser

from causal_verify.formats.edges.collector import Collector
from causal_verify.formats.edges.hints import Intake
from causal_verify.formats.edges.words import ARC, EITHER
from causal_verify.formats.syntax import tetrad
from causal_verify.formats.syntax.bayesnets import add_family
from causal_verify.graphs.graph import KnowledgeGraph, error_in, quoted
from causal_verify.limits import check_limits

_CHUNK = 1 << 18


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2].lower()


def _children(element: Element, *tags: str) -> list[Element]:
    return [child for child in element if _tag(child) in tags]


def _texts(element: Element, tag: str) -> list[str]:
    return [(child.text or "").strip() for child in _children(element, tag)]


def _parsed(text: str, builder: Intake) -> Element:
    if "<!ENTITY" in text:
        raise builder.error("XML with entity declarations is not read")
    # The text is decoded already, so the declared encoding must not be applied again.
    declaration = re.match(r"\s*<\?xml[^>]*>", text)
    start, parser = declaration.end() if declaration else 0, XMLParser()
    try:
        parser.feed("\n" * text.count("\n", 0, start))
        for at in range(start, len(text), _CHUNK):
            check_limits()
            parser.feed(text[at : at + _CHUNK])
        root: Element = parser.close()
    except (ParseError, UnicodeError) as error:
        raise builder.error(f"cannot read XML: {error}") from None
    return root


def read(text: str, builder: Intake) -> None:
    nodes = text.count("<node ") if "<graphml" in text else 0
    builder.require_room(text.count("<edge ") // 2, nodes)
    root = _parsed(text, builder)
    if _tag(root) not in _READERS:
        raise builder.error(
            f"this XML starts with <{_tag(root)[:40]}>, and is not GraphML, XMLBIF, xdsl or "
            "Tetrad's XML"
        )
    builder.format, reader = _READERS[_tag(root)]
    reader(root, builder)


def _graphml(root: Element, builder: Intake) -> None:
    graphs = _children(root, "graph")
    if len(graphs) != 1 or any(_children(node, "graph") for node in graphs[0]):
        raise builder.error("cannot read GraphML: it must hold one graph, with none nested in it")
    if _children(graphs[0], "hyperedge"):
        raise builder.error("cannot read GraphML: it has a hyperedge")
    keys = {key.get("id"): key for key in _children(root, "key")}
    defaults = {
        kind: {
            key.get("attr.name", ""): default
            for key in keys.values()
            for default in _texts(key, "default")
            if key.get("for", "all") in (kind, "all")
        }
        for kind in ("node", "edge")
    }

    def attributes(element: Element) -> dict[str, str]:
        check_limits()
        found = dict(defaults[_tag(element)])
        for data in _children(element, "data"):
            key = keys.get(data.get("key"), data)
            if len(data) == 0 and "yfiles.type" not in key.attrib:
                found[key.get("attr.name", data.get("key", ""))] = (data.text or "").strip()
            # yEd keeps the label, and the arrowheads, among the drawing instructions.
            for part in data.iter():
                if _tag(part) == "nodelabel" and (part.text or "").strip():
                    found.setdefault("label", (part.text or "").strip())
                elif _tag(part) == "arrows":
                    heads = tuple(part.get(end, "none") != "none" for end in ("source", "target"))
                    found["dir"] = ("none", "forward", "back", "both")[2 * heads[0] + heads[1]]
        return found

    edges, nodes = Collector(builder), _children(graphs[0], "node")
    names = edges.nodes({node.get("id", ""): attributes(node) for node in nodes}, labelled=True)
    if len(names) < len(nodes):
        raise builder.error("cannot read GraphML: two nodes have the same id")
    default = "true" if graphs[0].get("edgedefault") == "directed" else "false"
    for edge in _children(graphs[0], "edge"):
        a, b = (names.get(edge.get(end, ""), edge.get(end, "")) for end in ("source", "target"))
        undirected = edge.get("directed", default).lower() in ("false", "0")
        edges.edge(a, b, attributes(edge), EITHER if undirected else ARC)
    edges.finish()


def _tetrad(root: Element, builder: Intake) -> None:
    variables, lists = _children(root, "variables"), _children(root, "edges")
    if not variables or not lists:
        raise builder.error("Tetrad's XML needs <variables> and <edges> inside <graph>")
    edges = Collector(builder)
    for name in (name for group in variables for name in _texts(group, "variable")):
        builder.node(name)
    for line in (line for group in lists for line in _texts(group, "edge")):
        tetrad.add_edge(" ".join(line.split()), edges)
    edges.unused(_tag(c) for c in root if _tag(c) not in ("variables", "edges") and len(c))
    edges.finish()


def _add_families(families: list[tuple[str, list[str]]], builder: Intake) -> None:
    seen = set()
    for child, parents in families:
        if child in seen:
            raise builder.error(f"{quoted(child)} is given parents twice")
        seen.add(child)
        add_family(child, parents, builder)
    if missing := [name for name in builder.index if name not in seen]:
        raise builder.error(f"{quoted(missing[0])} has no probability table")


def _xmlbif(root: Element, builder: Intake) -> None:
    networks = _children(root, "network")
    if len(networks) != 1:
        raise builder.error("XMLBIF must hold exactly one <NETWORK>")
    for variable in _children(networks[0], "variable"):
        name = "".join(_texts(variable, "name"))
        kinds = [value.lower() for key, value in variable.items() if key.lower() == "type"]
        if set(kinds) & {"decision", "utility"}:
            raise builder.error(f"{quoted(name)} is a {kinds[0]} node, not a random variable")
        builder.node(name)
    tables = _children(networks[0], "definition", "probability")
    _add_families([("".join(_texts(t, "for")), _texts(t, "given")) for t in tables], builder)


def _xdsl(root: Element, builder: Intake) -> None:
    if _children(root, "dynamic"):
        raise builder.error("this is a dynamic network, with arcs across time; unroll it first")
    families = []
    for node in (node for group in _children(root, "nodes") for node in group):
        name = node.get("id", "")
        if _tag(node) in ("decision", "utility", "mau"):
            raise builder.error(f"{quoted(name)} is a {_tag(node)} node, not a random variable")
        builder.node(name)
        families.append((name, " ".join(_texts(node, "parents")).split()))
    _add_families(families, builder)


def write(graph: KnowledgeGraph) -> str:
    """Write an undirected edge as two arcs, since most programs refuse a mix of both kinds."""
    import networkx as nx

    if odd := [name for name in graph.nodes if re.search("[\ufffe\uffff]", name)]:
        raise error_in(graph, f"GraphML cannot hold the name {odd[0]!a}")
    arcs = graph.to_networkx()
    arcs.graph["format"] = "causal-verify GraphML, version 1"
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *nx.generate_graphml(arcs)]) + "\n"


#: The root element tells the formats apart.
_READERS: dict[str, tuple[str, Callable[[Element, Intake], None]]] = {
    "graphml": ("graphml", _graphml),
    "graph": ("tetrad-xml", _tetrad),
    "bif": ("xmlbif", _xmlbif),
    "smile": ("xdsl", _xdsl),
}
