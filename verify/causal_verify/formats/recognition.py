"""This module recognises the format of a text by its content."""

import re

from causal_verify.errors import InputError
from causal_verify.formats.edges.hints import Intake
from causal_verify.formats.syntax import dagitty, dimacs, dot, edgelist, graph6, literals, tetrad
from causal_verify.formats.tables import printed
from causal_verify.formats.tables.kinds import (
    has_arc_header,
    has_column_of_relations,
    is_sif,
    kind_of_table,
    refuse_table,
)
from causal_verify.formats.tables.layout import (
    arrow_column,
    counts_line,
    evident_ends,
    written_column,
)
from causal_verify.formats.tables.sif import has_sif_ending
from causal_verify.formats.text.rows import Row, delimiter_of, number, read_rows, without_title

_SIGNATURES = {
    "graphml": r"\A\s*<[?!a-z]",
    "json": r"""\A\s*(\{\s*("[^"\n]*"\s*:|\})|\[\s*(\{\s*"[^"\n]*"\s*:|\[\s*"))""",
    "tetrad": tetrad.NODES.pattern,
    "dagitty": r"^" + dagitty.START.pattern,
    "dot": dot.START.pattern,
    "dimacs": dimacs.START.pattern,
    "gml": r"^ ?graph\s*\[",
    "dsc": r"^ ?belief\s+network\b[^\n{]*\s*(\{|node\b)",
    "net": r"^ ?(net\s*\{|node\s+\S+\s*\{)",
    "bif": r"^ ?(network\b[^\n{]*\s*(\{|node\b)|variable\s+\S+\s*\{)",
}
_MODEL_STRING = re.compile(r"""\s*["']?\[[^\[\]]+\]""")
_MARK = re.compile(rf"->|<-|--|~>|<~|\?\?|[\u2013\u2014]>|[{edgelist.ARROWS}]")
_COUNTS = re.compile(r"\s*[0-9]+ [0-9]+ ?\n")
_HEAD = 200_000


def recognise(text: str, builder: Intake) -> str:
    if edgelist.HEADER.match(text):
        return "edges"
    start = text[: text.rfind("\n", 0, _HEAD) + 1 or _HEAD] if len(text) > _HEAD else text
    head = re.sub(r"^ ?(#|//).*$", "", re.sub(r"[ \t]+", " ", start), flags=re.MULTILINE)
    head = re.sub(r"\n\s*\n", "\n", head)
    if re.match(r"\s*(/knowledge|addtemporal)\b", head, re.IGNORECASE):
        raise builder.error(
            "this is a Tetrad knowledge file, not a graph; save the graph that the search "
            "returned, and write required directions into it as arcs"
        )
    if dot.START.match(dot.OPENING.sub("", start, count=1)):
        return "dot"
    for name, signature in _SIGNATURES.items():
        if re.search(signature, head, re.IGNORECASE | re.MULTILINE):
            return name
    unquoted = re.sub(r"""\"[^"\n]*"|(?<!\w)'[^'\n]*'""", "", head)
    marked = _MARK.search(unquoted)
    if edgelist.has_only_quoted_edges(head):
        return "edges"
    if printed.is_printed(head):
        return "r"
    if literals.NETWORKX_EDGE.match(head.lstrip()):
        if not builder.hints.about_edges:
            raise builder.error(
                "networkx's edge list does not say whether its graph is directed. Pass --format "
                "arcs if it is, and --marks '*=--' if not"
            )
        return "arcs"
    if literals.START.match(head) and not marked:
        return "python"
    if _MODEL_STRING.match(head) and not marked:
        return "modelstring"
    words = graph6.lines_of(text, 20)[:20]
    # "A_" or "Bw" could be names too, but a graph of bare names has nothing to ask about.
    formats = {graph6.format_of(word) if len(word) > 1 else None for word in words}
    if formats and None not in formats:
        return str(graph6.format_of(words[0]))
    return _table_or_edges(text if _COUNTS.match(head) else start, builder, bool(marked), unquoted)


def _is_worded_sif(rows: list[Row], builder: Intake) -> bool:
    """With relations that we do not know, only the file's ending tells that it is SIF."""
    wide = [row.cells for row in rows if len(row.cells) > 1]
    has_effects = all(len(cells) > 2 and number(cells[2]) is None for cells in wide)
    return has_sif_ending(builder) and bool(wide) and has_effects and kind_of_table(rows) is None


def _has_sif_marks(rows: list[Row], builder: Intake) -> bool:
    second = [row.cells[1] for row in rows if len(row.cells) > 2 and number(row.cells[1]) is None]
    marked = (
        is_sif(rows)
        or _is_worded_sif(rows, builder)
        or not builder.hints.marks.keys().isdisjoint(second)
    )
    return marked and not has_arc_header(rows)


def _is_header(row: Row) -> bool:
    """A heading may hold a mark, as "Link type i --- j" does, but is no mark itself."""
    return len(row.cells) > 2 and not any(map(_MARK.match, row.cells))


def _is_table_with_arrows(rows: list[Row], delimiter: str) -> bool:
    """An edge list has no header, and no mark at either end of a line."""
    if (column := arrow_column(rows)) is None or (width := len(rows[0].cells)) < 3:
        return False
    if delimiter == " " and (len(rows) < 2 or any(len(row.cells) != width for row in rows)):
        return False
    return column in (0, width - 1) or delimiter in ",;" or _is_header(rows[0])


def _is_signed_sif(rows: list[Row], builder: Intake) -> bool:
    """With numbers for names, only the file's ending tells these rows from a matrix."""
    signs = {number(row.cells[1]) for row in rows if len(row.cells) > 1 and row.cells[1]}
    return has_sif_ending(builder) and bool(signs) and signs <= {1, -1}


def _is_numbered_edge(row: Row) -> bool:
    return len(row.cells) == 2 and all(cell.isdigit() for cell in row.cells)


def _table_or_edges(start: str, builder: Intake, marked: bool, unquoted: str) -> str:
    try:
        rows = read_rows(start, builder)
    except InputError:
        # An edge list on one long line is no table.
        return "edges" if marked or ";" in unquoted else "matrix"
    delimiter = delimiter_of(start)
    if _is_signed_sif(rows, builder):
        return "sif"
    if builder.hints.about_edges:
        return "sif" if not builder.hints.ends and _has_sif_marks(rows, builder) else "arcs"
    if delimiter == " " and all(map(_is_numbered_edge, rows)) and counts_line(rows):
        vertices, edges = map(int, rows[0].cells)
        # Otherwise the first row is as likely an edge, which the reader of arcs then asks about.
        evident = edges >= vertices or rows[1].line > rows[0].line + 1
        return "dimacs" if evident or builder.source.endswith(".gr") else "arcs"
    # Quotes or commas set a written edge apart from one that is simply part of an edge list.
    in_cells = (not marked and _MARK.search(start)) or (delimiter == "," and len(rows) > 1)
    if in_cells and written_column(rows) is not None:
        return "arcs"
    if marked:
        if has_arc_header(rows) and not _MARK.search(" ".join(rows[0].cells)):
            return "arcs"
        if (
            delimiter != " "
            and rows
            and _is_header(rows[0])
            and has_column_of_relations(rows)
            and not is_sif(rows)
        ):
            return "arcs"
        if not is_sif(rows) and _is_table_with_arrows(table := without_title(rows), delimiter):
            if evident_ends(table) is None:
                raise refuse_table(rows, builder)
            return "arcs"
        headed = delimiter == "\t" and len(rows[0].cells) > 2 and not _MARK.search(rows[0].cells[1])
        return "sif" if is_sif(rows) and (delimiter in ",;" or headed) else "edges"
    if kind := kind_of_table(rows):
        return kind
    if _is_worded_sif(rows, builder):
        return "sif"
    if re.search(rf"\w[ \t]+{edgelist.LONE_DASH}[ \t]+\w", start) and "," not in unquoted:
        return "edges"
    # Semicolons also separate bare names, so a table of them would pass for an edgeless graph.
    if len(rows) > 1 and 2 * sum(len(row.cells) > 1 for row in rows) > len(rows):
        raise refuse_table(rows, builder)
    return "edges"
