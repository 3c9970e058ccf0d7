"""This module reads JSON graphs in our own layout, networkx's and Tetrad's, and writes ours."""

import json
from collections import Counter
from typing import Any

from causal_verify.errors import InputError
from causal_verify.formats import tetrad
from causal_verify.formats.attributes import ARC, BOTH, Collector, plain_word
from causal_verify.formats.literals import add_edges, add_items, name_of
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph
from causal_verify.limits import check_limits

FORMAT = "causal-verify graph"
VERSION = 1
_LAYOUT = 'expected {"nodes": ["A", "B"], "edges": [["A", "->", "B"]]}, or node-link JSON'
#: These keys hold lists of edges, and some also say which kind the edges have.
_EDGE_LISTS = {
    **dict.fromkeys(["edges", "links"]),
    **dict.fromkeys(["arcs", "directededges", "directed"], ARC),
    **dict.fromkeys(["undirectededges", "undirected"], "--"),
    **dict.fromkeys(["bidirectededges", "bidirected"], BOTH),
}
_LATENT_LISTS = ("latent", "latents", "latentnodes", "latentvariables", "hidden", "unobserved")
_SETTINGS = ("format", "version", "nodes", "directed", "multigraph")


def _loaded(text: str, builder: GraphBuilder) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        check_limits()
        record = dict(pairs)
        if len(record) < len(pairs):
            (key, _), *_ = Counter(key for key, _ in pairs).most_common(1)
            raise builder.error(f"the key {key[:60]!r} is given twice")
        return record

    # Only objects give the clock a turn, so a file of too many plain lists is refused ahead.
    builder.require_room((text.count("],") - 10 * text.count("{")) // 2)
    try:
        return json.loads(text, object_pairs_hook=unique)
    except InputError:
        raise
    except ValueError as error:
        line = getattr(error, "lineno", None)
        raise builder.error(f"cannot read JSON: {getattr(error, 'msg', error)}", line) from None


def read(text: str, builder: GraphBuilder, matrix: str | None = None) -> None:
    content = _loaded(text, builder)
    if isinstance(content, list):
        add_items(content, builder, matrix)
    elif isinstance(content, dict):
        add_record(content, builder)
    else:
        raise builder.error(_LAYOUT)


def add_record(record: dict[Any, Any], builder: GraphBuilder) -> None:
    content = {plain_word(str(key)): value for key, value in record.items()}
    if isinstance(inner := content.get("graph"), dict) and "edgesSet" in inner:
        content = {plain_word(key): value for key, value in inner.items()}
    if "edgesset" in content:
        tetrad.add_json(content, builder)
        return
    if content.get("format", FORMAT) != FORMAT:
        raise builder.error(f"the format is {str(content['format'])[:60]!r}, not {FORMAT!r}")
    if str(content.get("version", VERSION)) != str(VERSION):
        raise builder.error(f"format version {content['version']} needs a newer causal-verify")
    lists = {key: content[key] for key in _EDGE_LISTS if isinstance(content.get(key), list)}
    nodes, directed = content.get("nodes", []), content.get("directed")
    if not lists or not isinstance(nodes, list):
        raise builder.error(_LAYOUT)
    edges = Collector(builder, "key")
    names = _add_nodes(nodes, edges)
    for key, items in lists.items():
        linked = [item for item in items if isinstance(item, dict) and "source" in item]
        kind = _EDGE_LISTS[key]
        if kind is None and not isinstance(directed, bool) and any(len(e) == 2 for e in linked):
            raise builder.error('node-link JSON must say "directed": true or false')
        add_edges(items, edges, kind or ("--" if directed in (False, "false") else ARC), names)
    for key, value in record.items():
        if (word := plain_word(str(key))) in _LATENT_LISTS and isinstance(value, list):
            for name in value:
                edges.latent(str(name))
        elif word not in lists and word not in _SETTINGS and value not in ({}, [], None):
            edges.unused([str(key)])
    edges.finish()


def _add_nodes(nodes: list[Any], edges: Collector) -> dict[str, str]:
    records: dict[str, Any] = {}
    for node in nodes:
        if not isinstance(node, dict):
            records[name_of(node, edges.builder)] = {}
        elif "id" in node or "name" in node:
            records[name_of(node.get("id", node.get("name")), edges.builder)] = node
        else:
            raise edges.builder.error("each node needs an id, and each edge a source and a target")
    return edges.nodes(records, labelled=True)


def write(graph: KnowledgeGraph) -> str:
    content = {"format": FORMAT, "version": VERSION, "nodes": graph.nodes, "edges": graph.edges}
    return json.dumps(content, ensure_ascii=False) + "\n"
