"""networkx graphs, and the two formats that networkx parses: GraphML and GML."""

import re
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any

from causal_verify.formats.refusals import latent_variables
from causal_verify.graphs.graph import GraphBuilder


def add_networkx(graph: Any, builder: GraphBuilder, labelled: bool = False) -> None:
    """Two opposite arcs make an undirected edge, unless an edge has a ``mark`` attribute."""
    names = {node: str(node) for node in graph}
    if labelled and all(re.fullmatch(r"n?\d+", name) for name in names.values()):
        names = {
            n: str(data.get("label") or data.get("name") or n) for n, data in graph.nodes.items()
        }
    if repeated := [name for name, count in Counter(names.values()).items() if count > 1]:
        raise builder.error(f"two nodes have the name {repeated[0]!r}")
    hidden = [
        n for n, data in graph.nodes.items() if data.get("latent") or data.get("observed") == "no"
    ]
    if hidden := hidden or list(getattr(graph, "latents", ())):
        raise latent_variables([str(names.get(node, node)) for node in hidden], builder)
    if type(graph).__name__ in ("ADMG", "MAG", "PAG"):
        raise builder.error("latent confounders are outside the model; give a DAG or a CPDAG")
    for name in names.values():
        builder.node(name)
    for u, v, data in graph.edges(data=True):
        if "mark" in data:
            builder.edge(names[u], str(data["mark"]), names[v])
        elif graph.is_directed():
            builder.arc(names[u], names[v])
        else:
            builder.edge(names[u], "--", names[v])


def _parsed(parse: Callable[[], Any], format_name: str, builder: GraphBuilder) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return parse()
    # On damaged input these parsers raise nearly every kind of error.
    except Exception as error:
        raise builder.error(f"cannot read {format_name}: {str(error)[:200]}") from None


def read_graphml(text: str, builder: GraphBuilder) -> None:
    from xml.etree import ElementTree

    import networkx as nx

    if "<!ENTITY" in text:
        raise builder.error("GraphML with entity declarations is not read")

    def parse() -> Any:
        root = ElementTree.fromstring(re.sub(r"\A\s*<\?xml[^>]*>", "", text))
        graph, *others = [element for element in root.iter() if _tag(element) == "graph"]
        if others:
            raise ValueError("the file has several graphs, or nested ones")
        # networkx refuses a mixture of directed and undirected edges, so all become arcs.
        default = "true" if graph.get("edgedefault") == "directed" else "false"
        graph.set("edgedefault", "directed")
        for edge in [element for element in graph if _tag(element) == "edge"]:
            if edge.attrib.pop("directed", default).lower() in ("false", "0"):
                ends = {"source": edge.attrib["target"], "target": edge.attrib["source"]}
                ElementTree.SubElement(graph, edge.tag, ends).extend(edge)
        for element in root.iter():
            if not element.tag.startswith("{"):
                element.tag = "{http://graphml.graphdrawing.org/xmlns}" + element.tag
        return nx.parse_graphml(ElementTree.tostring(root, encoding="unicode"))

    add_networkx(_parsed(parse, "GraphML", builder), builder, labelled=True)


def _tag(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def read_gml(text: str, builder: GraphBuilder) -> None:
    import networkx as nx

    # networkx takes ASCII only, with other characters as entities.
    escaped = text.encode("ascii", "xmlcharrefreplace").decode()
    graph = _parsed(lambda: nx.parse_gml(escaped, label="id"), "GML", builder)
    add_networkx(graph, builder, labelled=True)
