"""This module reads JSON graphs in our own layout and those of other tools, and writes ours."""

import json
from collections import Counter
from typing import Any

from causal_verify.errors import InputError
from causal_verify.formats.edges.collector import Collector
from causal_verify.formats.edges.hints import Intake, option
from causal_verify.formats.edges.words import ABSENT, ARC, BOTH, PRESENT, ends_among, plain_word
from causal_verify.formats.syntax import tetrad
from causal_verify.formats.syntax.literals import add_edges, add_items, name_of
from causal_verify.formats.syntax.nodelink import as_node_link, holds_elements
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
_SETTINGS = ("format", "version", "nodes", "directed", "multigraph", "class")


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


def read(text: str, builder: Intake) -> None:
    content = _loaded(text, builder)
    if holds_elements(content):
        add_record({"elements": content}, builder)
    elif isinstance(content, list):
        add_items(content, builder)
    elif isinstance(content, dict):
        add_record(content, builder)
    else:
        raise builder.error(_LAYOUT)


def _holds_edges(value: Any, ends: tuple[str, str] | None) -> bool:
    first = value[0] if isinstance(value, list) and value else None
    if isinstance(first, dict):
        return ends_among(list(map(str, first)), ends) is not None
    return isinstance(first, list | tuple) and len(first) == 2 and not isinstance(first[0], float)


def _kinds_of_lists(record: dict[str, Any], builder: Intake) -> dict[str, str | None]:
    """Return the keys that hold edges, each with the kind that it gives them, if it does."""
    marks, kinds = builder.hints.marks, dict[str, str | None]()
    for key, value in record.items():
        if isinstance(value, list) and (key in marks or plain_word(key) in _EDGE_LISTS):
            kinds[key] = marks.get(key) or _EDGE_LISTS[plain_word(key)]
        elif _holds_edges(value, builder.hints.ends) and plain_word(key) != "nodes":
            if builder.hints.ends and not any(plain_word(k) in _EDGE_LISTS for k in record):
                kinds[key] = None
                continue
            raise builder.error(
                f"the key {key!r} may hold edges. Pass {option('--marks', [f'{key}=?'])}, with ->, "
                "<-, -- or none for the ?"
            )
    builder.has_columns |= not marks.keys().isdisjoint(kinds)
    plain = [key for key, kind in kinds.items() if kind is None and record[key]]
    if not plain or not (arcs := [key for key, kind in kinds.items() if kind == ARC]):
        return kinds
    # Beside a list of arcs, the edges are the undirected ones, as in causaldag.
    listed = [[edge for key in keys for edge in record[key]] for keys in (plain, arcs)]
    pairs = [
        {frozenset(map(str, e)) for e in side if isinstance(e, list | tuple)} for side in listed
    ]
    if "--" in kinds.values() or record.get("directed") is True or pairs[0] & pairs[1]:
        raise builder.error(
            f"{plain[0]!r} beside {arcs[0]!r} may hold arcs, undirected edges or both. Pass "
            f"{option('--marks', [f'{plain[0]}=?'])}, with ->, -- or none for the ?"
        )
    return kinds | dict.fromkeys(plain, "--")


def add_record(given: dict[Any, Any], builder: Intake) -> None:
    record = {str(key): value for key, value in given.items()}
    inner = record.get("graph")
    # Tetrad and caugi wrap the graph. In node-link JSON, this key has only its attributes.
    if isinstance(inner, dict) and not any(plain_word(key) in _EDGE_LISTS for key in record):
        record = {str(key): value for key, value in inner.items()}
    record = as_node_link(record, builder)
    content = {plain_word(key): value for key, value in record.items()}
    if "edgesset" in content:
        tetrad.add_json(content, builder)
        return
    if content.get("format", FORMAT) != FORMAT:
        raise builder.error(f"the format is {str(content['format'])[:60]!r}, not {FORMAT!r}")
    if str(content.get("version", VERSION)) != str(VERSION):
        raise builder.error(f"format version {content['version']} needs a newer causal-verify")
    kinds, nodes = _kinds_of_lists(record, builder), content.get("nodes", [])
    if not kinds or not isinstance(nodes, list):
        raise builder.error(_LAYOUT)
    edges, directed = Collector(builder, "key"), content.get("directed")
    names = _add_nodes(nodes, edges)
    for key, kind in kinds.items():
        bare = any(isinstance(e, dict) and "source" in e and len(e) == 2 for e in record[key])
        if bare and not (kind or isinstance(directed, bool) or builder.hints.about_edges):
            raise builder.error(
                'node-link JSON must say "directed": true or false. Or pass '
                f"{option('--marks', [f'{key}=->'])} for arcs, with -- for undirected edges"
            )
        kind = kind or ("--" if directed in (False, "false") else ARC)
        add_edges(
            [] if kind == ABSENT else record[key], edges, ARC if kind == PRESENT else kind, names
        )
    for key, value in record.items():
        if (word := plain_word(key)) in _LATENT_LISTS and isinstance(value, list):
            for name in value:
                edges.latent(str(name))
        elif key not in kinds and word not in _SETTINGS and value not in ({}, [], None):
            edges.unused([key])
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
