"""Recognising a format by content, and reading or writing a graph in it."""

import re
import unicodedata
import warnings
from collections.abc import Callable

from causal_verify.formats import (
    bayesnets,
    dagitty,
    dot,
    edgelist,
    graph6,
    jsongraph,
    networks,
    tetrad,
)
from causal_verify.formats.rows import read_rows
from causal_verify.formats.tables import add_arc_rows, add_matrix_rows, kind_of_table
from causal_verify.formats.text import MAX_FILE_MB, decode, source_name, tidy
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph
from causal_verify.graphs.reading import require_choice
from causal_verify.storage import PathLike, read_bytes

_READERS: dict[str, Callable[[str, GraphBuilder], None]] = {
    "edges": edgelist.read,
    "tetrad": tetrad.read,
    "modelstring": bayesnets.read_model_string,
    "bif": bayesnets.read_blocks,
    "net": bayesnets.read_blocks,
    "dsc": bayesnets.read_blocks,
    "dagitty": dagitty.read,
    "dot": dot.read,
    "graphml": networks.read_graphml,
    "gml": networks.read_gml,
    "graph6": graph6.read,
    "json": jsongraph.read,
}
FORMATS = (*_READERS, "matrix", "arcs")
_WRITERS = {
    "edges": edgelist.write,
    "json": jsongraph.write,
    "dot": dot.write,
    "tetrad": tetrad.write,
}
_SIGNATURES = {
    "graphml": r"\A\s*<[?!a-z]",
    "json": r"""\A\s*(\{|\[\s*[\[{"])""",
    "tetrad": tetrad.NODES.pattern,
    "dagitty": r"^" + dagitty.START.pattern,
    "dot": dot.START.pattern,
    "gml": r"^\s*graph\s*\[",
    "bif": r"^\s*((belief\s+)?network\b[^\n{]*\s*(\{|node\b)|net\s*\{|(variable|node)\s+\S+\s*\{)",
    "modelstring": r"""\A\s*["']?\[[^\[\]]+\]""",
}
_HEAD = 200_000


def recognise(text: str, builder: GraphBuilder) -> str:
    if re.match(r"\s*# causal-verify edge list", text):
        return "edges"
    head = re.sub(r"^[ \t]*(#|//).*$", "", text[:_HEAD], flags=re.MULTILINE)
    head = re.sub(r"\n\s*\n", "\n", re.sub(r"[ \t]+", " ", head))
    if re.match(r"\s*(/knowledge|addtemporal)\b", head, re.IGNORECASE):
        raise builder.error(
            "this is a Tetrad knowledge file, not a graph; save the graph that the search "
            "returned, and write required directions into it as arcs"
        )
    for name, signature in _SIGNATURES.items():
        if re.search(signature, head, re.IGNORECASE | re.MULTILINE):
            return name
    words = head.strip().removeprefix(graph6.HEADER).split()
    # "A_" or "Bw" could be names too, but a graph of bare names has nothing to ask about.
    if words and all((graph6.size_of(word) or 0) > 1 for word in words[:20]):
        return "graph6"
    if re.search(r"->|<-|--|~>|<~|\?\?|[\u2190\u2192]", re.sub(r'"[^"\n]*"', "", head)):
        return "edges"
    rows = read_rows(text, builder)
    if kind := kind_of_table(rows):
        return kind
    # Semicolons also separate bare names, so a table of them would pass for an edgeless graph.
    if len(rows) > 1 and 2 * sum(len(row.cells) > 1 for row in rows) > len(rows):
        raise builder.error(
            "cannot tell what this table is. A list of arcs needs the header 'from,to' or "
            "--format arcs; a matrix holds only numbers; an edge list has lines such as A -> B",
            rows[0].line,
        )
    return "edges"


def parse_graph(
    text: str, *, format: str | None = None, matrix: str | None = None, source: str = ""
) -> KnowledgeGraph:
    builder, text = GraphBuilder(source), tidy(text)
    format = format or recognise(text, builder)
    require_choice("--format", format, FORMATS)
    try:
        if format == "matrix":
            add_matrix_rows(read_rows(text, builder), builder, matrix)
        elif format == "arcs":
            add_arc_rows(read_rows(text, builder), builder)
        else:
            _READERS[format](text, builder)
    except RecursionError:
        raise builder.error("the file is nested too deeply") from None
    if format == "edges" and not builder.pairs and (first := next(iter(builder.index), "")):
        if first.lower() in ("from", "to", "source", "target"):
            raise builder.error(
                "this looks like a list of arcs with one of its two columns missing"
            )
        warnings.warn("the input was read as bare names, with no edge at all", stacklevel=2)
    if format in ("edges", "arcs"):
        _warn_of_near_twins(builder)
    return builder.build()


def _warn_of_near_twins(builder: GraphBuilder) -> None:
    """Where names are not declared, a slip in one silently makes a new variable."""
    first: dict[str, str] = {}
    for name in builder.index:
        plain = unicodedata.normalize("NFKC", name).casefold().strip(" .")
        if first.setdefault(plain, name) != name:
            warnings.warn(f"{first[plain]!r} and {name!r} are read as two variables", stacklevel=3)
            return


def read_graph(
    path: PathLike,
    *,
    format: str | None = None,
    matrix: str | None = None,
    encoding: str | None = None,
) -> KnowledgeGraph:
    """Read a file, or standard input for ``-``. docs/formats.md lists the formats."""
    source = source_name(path)
    text = decode(read_bytes(path, MAX_FILE_MB), source, encoding)
    return parse_graph(text, format=format, matrix=matrix, source=source)


def format_graph(graph: KnowledgeGraph, format: str = "edges") -> str:
    """The graph as ``edges``, ``json``, ``dot`` or ``tetrad`` text."""
    require_choice("the format to write", format, list(_WRITERS))
    return _WRITERS[format](graph)
