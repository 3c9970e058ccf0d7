"""This module reads GML, since the reader of networkx cannot be interrupted or limited in size."""

import html
import re
from typing import Any

from causal_verify.formats.edges.collector import Collector
from causal_verify.formats.edges.hints import Intake
from causal_verify.formats.edges.words import ARC
from causal_verify.formats.text.decoding import Lines
from causal_verify.limits import check_limits

_TOKEN = re.compile(
    r"""(?:\s++|\#[^\n]*+)*(?:(?P<close>\])|(?P<end>\Z)|(?P<key>[A-Za-z_]\w*+)\s*+
    (?:(?P<open>\[)|"(?P<text>[^"]*+)"|(?P<word>[\w.+-]++))|(?P<stray>.))""",
    re.VERBOSE,
)
_ENTITY = re.compile(r"&#?\w+;")
#: A record holds a key, its value or its own records, and its line.
_Record = tuple[str, Any, int]


def _records(text: str, builder: Intake) -> list[_Record]:
    stack: list[list[_Record]] = [[]]
    lines = Lines(text)
    for match in _TOKEN.finditer(text):
        check_limits()
        kind, line = match.lastgroup or "", lines.at(match.end())
        if kind == "open":
            stack.append([])
            stack[-2].append((match["key"], stack[-1], line))
        elif kind in ("text", "word"):
            value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), match[kind])
            stack[-1].append((match["key"], value, line))
        elif kind == "close" and len(stack) > 1:
            stack.pop()
        elif kind != "end" or len(stack) > 1:
            shown = repr(text[match.start(kind) :][:30]) if match[kind] else "the end of the file"
            raise builder.error(f"cannot read GML at {shown}", line)
    return stack[0]


def _fields(record: _Record, needed: list[str], builder: Intake) -> tuple[list[str], Any]:
    """Return a record's values for the ``needed`` keys, and its other attributes."""
    key, inside, line = record
    fields = {name: value for name, value, _ in inside} if isinstance(inside, list) else {}
    values = [fields.pop(name, None) for name in needed]
    if not all(isinstance(value, str) for value in values):
        raise builder.error(f"cannot read GML: this {key} lacks its {' or '.join(needed)}", line)
    return values, fields


def read(text: str, builder: Intake) -> None:
    builder.require_room(len(re.findall(r"\bedge\s*\[", text)) // 2)
    graphs = [value for key, value, _ in _records(text, builder) if key == "graph"]
    if len(graphs) != 1 or not isinstance(graphs[0], list):
        raise builder.error("cannot read GML: expected exactly one 'graph [ ... ]'")
    edges, nodes = Collector(builder), {}
    for record in (record for record in graphs[0] if record[0] == "node"):
        (node,), attributes = _fields(record, ["id"], builder)
        if node in nodes:
            raise builder.error(f"two nodes have the id {node}", record[2])
        nodes[node] = attributes
    names = edges.nodes(nodes, labelled=True)
    settings = {key: value for key, value, _ in graphs[0]}
    kind = "--" if settings.get("directed", "0") == "0" else ARC
    understood = {"node", "edge", "directed", "multigraph", "name", "label", "id"}
    edges.unused(settings.keys() - understood)
    for record in (record for record in graphs[0] if record[0] == "edge"):
        ends, attributes = _fields(record, ["source", "target"], builder)
        if strangers := [end for end in ends if end not in names]:
            raise builder.error(f"an edge names {min(strangers)!r}, which is not a node", record[2])
        edges.edge(names[ends[0]], names[ends[1]], attributes, kind, record[2])
    edges.finish()
