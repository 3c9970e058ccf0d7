"""This module reads lists of edges or matrix rows, as objects or as Python and NumPy print them."""

import ast
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from causal_verify.errors import listing
from causal_verify.formats.edges.collector import Collector
from causal_verify.formats.edges.hints import Intake, option
from causal_verify.formats.edges.names import check_names
from causal_verify.formats.edges.words import (
    ARC,
    KIND,
    RELATIONS,
    ends_among,
    plain_word,
    role_of,
    written_edge,
)
from causal_verify.formats.tables.matrix import add_matrix
from causal_verify.formats.text.decoding import Lines, numbered_lines
from causal_verify.formats.text.rows import is_blank, number
from causal_verify.graphs.graph import GraphBuilder
from causal_verify.limits import check_limits

START = re.compile(
    r"""\A\s*(\w+\ ?=\ ?)?([\w.]+\()?
    ([\[{(]\s*[\[({]
    |[\[{(]\s*(np\.\w+\()?(['"][^'"\n]*['"]|\d+)\)?\s*,
    |\[\s*['"][^'"\n]*(->|--))""",
    re.VERBOSE,
)
_TOKEN = re.compile(
    r"""(?P<skip>[\s,]+|\#[^\n]*|dtype=[^)]*|shape=\([^)]*\)|\A\s*\w+\s*=)
    |(?P<text>'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*")|(?P<open>(?:[\w.]++)?\(|[\[{])
    |(?P<close>[\])}])|(?P<colon>:)|(?P<word>[\w.+-]++)|(?P<stray>.)""",
    re.VERBOSE,
)
NETWORKX_EDGE = re.compile(r"^ *([^\s,;{]++)([ \t,;])([^\s,;{]++)\2(\{.*\})[ \t]*$", re.MULTILINE)
_COLON = object()
_DEEPEST = 20


def name_of(value: object, builder: GraphBuilder) -> str:
    """Return a value as a name. A whole number has no decimals, whatever type a table gave it."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, list | dict) or is_blank(value) or value != value:
        raise builder.error(f"{str(value)[:60]} is not a name")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _is_matrix(items: Sequence[Any]) -> bool:
    """Tell rows of a matrix from edges. Up to three columns, the diagonal must be empty."""
    return all(
        isinstance(row, list | tuple)
        and len(row) > at
        and (len(row) > 3 or len(row) == len(items))
        and all(number(cell) is not None or is_blank(cell) for cell in row[:4])
        and (len(row) > 3 or not number(row[at]))
        for at, row in enumerate(items[:4])
    )


def add_items(items: Sequence[Any], builder: Intake, kind: str = ARC) -> None:
    if items and not builder.hints.about_edges and _is_matrix(items):
        if not all(isinstance(row, list | tuple) for row in items):
            raise builder.error("the matrix has a row that is not a list")
        add_matrix(items, None, builder, builder.hints.matrix)
        return
    edges = Collector(builder, "key")
    add_edges(items, edges, kind)
    edges.finish()


def _as_record(item: Any, builder: Intake) -> dict[str, Any] | None:
    """Return an item with its keys, if it has any or --columns numbers its parts."""
    if isinstance(item, Mapping):
        return {str(key): value for key, value in item.items()}
    if isinstance(item, list | tuple) and (ends := builder.hints.ends) and ends[0].isdigit():
        return {str(place): value for place, value in enumerate(item, 1)}
    return None


def _parts_of(item: Any, kind: str) -> tuple[Any, Any, Mapping[str, object], str] | None:
    """Return the ends, attributes and kind of an edge in one of the usual forms, or else None."""
    if isinstance(item, str):
        edge = written_edge(item)
        return None if edge is None else (edge[0], edge[2], {}, edge[1])
    if not isinstance(item, Iterable) or len(parts := list(item)) not in (2, 3):
        return None
    if len(parts) == 2:
        unordered = isinstance(item, set | frozenset)
        a, b = sorted(parts, key=str) if unordered else parts
        return a, b, {}, "--" if unordered else kind
    a, b, third = parts
    if isinstance(b, str) and plain_word(b) in RELATIONS and not isinstance(third, Mapping):
        return a, third, {"mark" if b in ("->", "<-") else "type": b}, kind
    if isinstance(third, Mapping):
        return a, b, third, kind
    if isinstance(third, str) and plain_word(third) in RELATIONS:
        return a, b, {"type": third}, kind
    return (a, b, {"weight": third}, kind) if number(third) is not None else None


def add_edges(
    items: Iterable[Any], edges: Collector, kind: str = ARC, names: Mapping[str, str] | None = None
) -> None:
    """Add each item as an edge. With ``names``, each end must be one of its keys."""
    builder = edges.builder
    for count, item in enumerate(items, 1):
        if (record := _as_record(item, builder)) is None:
            parts = _parts_of(item, kind)
        elif places := ends_among(keys := list(record), builder.hints.ends):
            edges.records.ends = keys[places[0]], keys[places[1]]
            parts = record.pop(keys[places[0]]), record.pop(keys[places[1]]), record, kind
        else:
            marks = [key for key in keys[2:] if role_of(key) in (KIND, "directed")]
            raise builder.error(
                f"edge {count} has the keys {listing(list(map(repr, keys)))}; name those of its "
                f"two ends, as in {option('--columns', [*keys[:2], *marks[:1]])}"
            )
        if parts is None:
            raise builder.error(
                f"edge {count} is {str(item)[:60]}; expected (cause, effect) or (a, mark, b), or "
                "the numbers of its two ends, as in --columns 1,2"
            )
        a, b = name_of(parts[0], builder), name_of(parts[1], builder)
        if names and (strangers := [end for end in (a, b) if end not in names]):
            raise builder.error(f"edge {count} names {min(strangers)!r}, which is not a node")
        add = edges.edge if record is None else edges.record
        add(names[a] if names else a, names[b] if names else b, parts[2], parts[3])


def _closed(opening: str, items: list[Any]) -> Any:
    if _COLON in items:
        if opening != "{" or items[1::3] != [_COLON] * (len(items) // 3) or len(items) % 3:
            raise ValueError
        return dict(zip(map(str, items[::3]), items[2::3], strict=True))
    if opening == "{" and len(items) == 2 and all(isinstance(item, str) for item in items):
        return frozenset(items)
    # A call such as array(...) or np.int64(...) stands for its one argument.
    return items[0] if len(opening) > 1 and len(items) == 1 else items or {}


def _parsed(text: str, builder: GraphBuilder, above: int = 0) -> list[Any]:
    stack: list[tuple[str, list[Any]]] = [("", [])]
    for match in _TOKEN.finditer(text):
        kind, word = match.lastgroup, match[0]
        try:
            if kind == "word" and word != "...":
                stack[-1][1].append(word)
            elif kind == "text":
                with warnings.catch_warnings(action="ignore"):
                    stack[-1][1].append(ast.literal_eval(word) if "\\" in word else word[1:-1])
            elif kind == "colon":
                stack[-1][1].append(_COLON)
            elif kind == "open" and len(stack) < _DEEPEST:
                stack.append((word, []))
            elif kind == "close" and stack[-1][0][-1:] + word in ("()", "[]", "{}"):
                closed = _closed(*stack.pop())
                stack[-1][1].append(closed)
            elif kind != "skip":
                raise ValueError
        except (ValueError, SyntaxError):
            left_out = "part of it was left out when it was printed; save it to a file instead"
            reason = left_out if word == "..." else f"cannot read the list at {word[:40]!r}"
            raise builder.error(reason, above + Lines(text).at(match.start())) from None
        check_limits()
    if len(stack) > 1:
        last = above + text.count("\n") + 1
        raise builder.error("a bracket is not closed; is the list cut off?", last)
    return stack[0][1]


def read(text: str, builder: Intake) -> None:
    items = _parsed(text, builder)
    whole = len(items) == 1 and isinstance(items[0], list | frozenset)
    if whole and not (text.lstrip()[0] == "(" and all(isinstance(i, str) for i in items[0])):
        items = sorted(items[0]) if isinstance(items[0], frozenset) else items[0]
    # networkx prints the edges of an undirected graph under these names.
    undirected = re.match(r"\s*(Multi)?Edge(Data)?View\(", text)
    add_items(items, builder, "--" if undirected else ARC)
    check_names((), builder, "")


def read_networkx_edges(text: str, builder: Intake) -> None:
    """Read what networkx's write_edgelist writes: two names and a dict on each line."""
    edges = Collector(builder, "key")
    for at, line in numbered_lines(text):
        if not line.strip() or line.startswith("#"):
            continue
        match = NETWORKX_EDGE.fullmatch(line)
        data = _parsed(match[4], builder, at - 1) if match else []
        if match is None or len(data) != 1 or not isinstance(data[0], dict):
            raise builder.error(f"expected two names and a dict, not {line[:60]!r}", at)
        edges.edge(match[1], match[3], data[0], ARC, at)
    edges.finish()
