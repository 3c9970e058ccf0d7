"""This module reads tables with an edge in each row: cause and effect, SIF, or written edges."""

import re

from causal_verify.formats.attributes import MARKS, RELATIONS, Collector, plain_word
from causal_verify.formats.names import Spellings
from causal_verify.formats.rows import Row, filled, is_blank, number, without_title
from causal_verify.graphs.graph import GraphBuilder
from causal_verify.limits import check_limits

_DIRECTED_HEADERS = [
    ("from", "to"),
    ("source", "target"),
    ("cause", "effect"),
    ("parent", "child"),
    ("tail", "head"),
    ("src", "dst"),
    ("regulator", "target"),
    ("regulatorygene", "targetgene"),
    ("tf", "target"),
    ("fromnode", "tonode"),
    ("sourcenode", "targetnode"),
]
#: These words head a column of names far more often than they name a variable.
_HEADER_WORD = re.compile(
    r"(gene|node|var|variable|protein|vertex|name|col|column|id|feature|v|x)?[012ab]|"
    r"[uvxy]|start|end|origin|destination|dest|left|right|upstream|downstream|input|output"
)
_WRITTEN_EDGE = re.compile(
    r"(?:\d+\.\s+)?(\S.{0,500}?)\s*(<?--?>|<--?|---?(?=\s)|~>|o-[o>])\s*(\S.*)"
)


def arc_columns(row: Row) -> tuple[int, int] | None:
    words = [plain_word(cell) for cell in row.cells]
    for cause, effect in _DIRECTED_HEADERS:
        if cause in words and effect in words:
            return words.index(cause), words.index(effect)
    return None


def _relation(row: Row) -> str | None:
    return RELATIONS.get(plain_word(row.cells[1])) if len(row.cells) > 2 else None


def is_sif(rows: list[Row]) -> bool:
    """Tell whether at least half of the first rows with two cells have a relation second."""
    wide = [row for row in without_title(rows)[:50] if len(row.cells) > 1 and row.cells[1]]
    return 2 * sum(_relation(row) is not None for row in wide) >= max(1, len(wide))


def is_gold_standard(rows: list[Row]) -> bool:
    """Tell whether each row is two names and 1, 0 or a sign, as in the DREAM challenges."""
    return all(
        len(cells) == 3
        and number(cells[1]) is None
        and (cells[2] in ("+", "-") or number(cells[2]) in (0, 1))
        for _, cells in rows
    )


def written_edge(text: str) -> tuple[str, str, str] | None:
    match = _WRITTEN_EDGE.fullmatch(text.strip())
    if match is None or _WRITTEN_EDGE.fullmatch(match[3]):
        return None
    return match[1], MARKS[match[2]], match[3]


def written_column(rows: list[Row]) -> int | None:
    """Return the one column with text such as ``A --> B`` in the rows below the first, if any."""
    found = {
        tuple(at for at, cell in enumerate(row.cells) if written_edge(cell))
        for row in rows[len(rows) > 1 : 50]
    }
    columns = found.pop() if len(found) == 1 else ()
    return columns[0] if len(columns) == 1 else None


def _add_written_rows(rows: list[Row], column: int, edges: Collector) -> None:
    headed = column >= len(rows[0].cells) or not written_edge(rows[0].cells[column])
    header, spelled = rows[0].cells if headed else [], Spellings(edges.builder)
    for line, cells in rows[headed:]:
        if column >= len(cells) or (edge := written_edge(cells[column])) is None:
            shown = ", ".join(cells)[:80]
            raise edges.builder.error(f"expected an edge such as A --> B, not {shown!r}", line)
        more = _further(header, cells, range(column + 1))
        edges.edge(spelled(edge[0]), spelled(edge[2]), more, edge[1], line)


def _further(header: list[str], cells: list[str], used: range | tuple[int, int]) -> dict[str, str]:
    """Map headings to the cells not ``used``. A first column with no heading numbers the rows."""
    more = {}
    for at, cell in enumerate(cells):
        heading = header[at] if at < len(header) else ""
        if at not in used and (heading or at):
            more[heading if heading and heading not in more else f"number {at + 1}"] = cell
    return more


def _first_row_is_header(rows: list[Row], ends: tuple[int, int], builder: GraphBuilder) -> bool:
    """Guess whether a first row that names no cause and effect is a header, and note the guess."""
    first, *rest = rows
    names = [first.cells[at] for at in ends if at < len(first.cells)]
    later = {row.cells[at] for row in rest for at in ends if at < len(row.cells)}
    if not rest or later.intersection(names):
        return False
    stems = {re.sub(r"\d+", "0", name) for name in later}
    known = all(_HEADER_WORD.fullmatch(plain_word(name)) for name in names)
    known &= not any(re.sub(r"\d+", "0", name) in stems for name in names)
    known &= not all(len(name) == 1 and name.isalpha() for name in (*later, *names))
    columns = zip(first.cells[2:], rest[0].cells[2:], strict=False)
    if known or any(number(top) is None and number(below) is not None for top, below in columns):
        builder.note(f"line {first.line} is read as a header, with the cause first")
        return True
    builder.note(f"line {first.line} is read as an edge; if it is a header, make it 'from,to'")
    return False


def add_arc_rows(rows: list[Row], builder: GraphBuilder) -> None:
    """Two opposite arcs make an undirected edge. Without a header, a row is cause and effect."""
    edges = Collector(builder, "column")
    top = next((at for at, row in enumerate(rows[:12]) if arc_columns(row)), None)
    if top is None and rows and (column := written_column(rows)) is not None:
        _add_written_rows(rows, column, edges)
    elif top is not None:
        if any(filled(row) > 1 for row in rows[:top]):
            builder.note(f"the rows above the header on line {rows[top].line} are not used")
        _add_rows(rows[top].cells, rows[top + 1 :], arc_columns(rows[top]) or (0, 1), edges)
    elif rows := without_title(rows):
        # pandas and R put the row numbers first, under an empty heading.
        ends = (1, 2) if len(rows[0].cells) > 2 and not rows[0].cells[0] else (0, 1)
        if ends[0] or _first_row_is_header(rows, ends, builder):
            _add_rows(rows[0].cells, rows[1:], ends, edges)
        else:
            third = "weight" if all(number(row.cells[-1]) is not None for row in rows) else "type"
            third = "sign" if all(row.cells[-1] in ("+", "-") for row in rows) else third
            first = rows[0].cells
            known = len(first) == 3 and (third != "type" or plain_word(first[2]) in RELATIONS)
            _add_rows(["", "", third][: 2 + known], rows, ends, edges)
    edges.finish()


def _add_rows(header: list[str], rows: list[Row], ends: tuple[int, int], edges: Collector) -> None:
    builder, width, spelled = edges.builder, len(header), Spellings(edges.builder)
    if "strength" in map(plain_word, header):
        raise builder.error(
            "the column 'strength' may rank arcs that do not hold; keep only those that do, as "
            "bnlearn's averaged.network does, and remove the column"
        )
    # R's write.table leaves the row names out of the header.
    numbered = any(header) and all(
        len(row.cells) == width + 1 and row.cells[0].isdigit() for row in rows
    )
    for line, cells in rows:
        cells = cells[numbered:]
        if cells == header:
            continue
        if any(cells[width:]) or len(cells) <= max(ends) or not all(cells[at] for at in ends):
            shown = ", ".join(cells)[:80]
            raise builder.error(f"expected a cause and an effect, not {shown!r}", line)
        cause, effect = cells[ends[0]], cells[ends[1]]
        if (is_blank(cause) or is_blank(effect)) and not {cause, effect} <= builder.index.keys():
            builder.note(f"line {line}: {cause!r} and {effect!r} are both read as names")
        more = _further(header, cells, ends) if width > 2 else {}
        edges.edge(spelled(cause), spelled(effect), more, line=line)


def add_sif_rows(rows: list[Row], builder: GraphBuilder) -> None:
    """Add rows in Cytoscape's SIF. An unknown relation may be directed or not, and is refused."""
    edges, spelled = Collector(builder, "column"), Spellings(builder)
    header = ["", "type", ""]
    if len(rows) > 1 and len(rows[0].cells) > 2 and not _relation(rows[0]):
        words = [plain_word(cell) for cell in rows[0].cells]
        if words[1] in ("interaction", "interactiontype", "type", "edge", "relation", "mark"):
            header, rows = rows[0].cells, rows[1:]
            if words[0][-1:] + words[2][-1:] in ("21", "ba"):
                raise builder.error(f"put the column {header[2]!r} before {header[0]!r}")
    for row in rows:
        check_limits()
        line, (cause, *rest) = row
        if not any(rest):
            builder.node(spelled(cause), line)
            continue
        effects = [cell for cell in (rest[1:2] if header[0] else rest[1:]) if cell]
        if _relation(row) is None or not effects:
            raise builder.error(
                f"expected a cause, a relation and an effect, not {' '.join(row.cells)[:80]!r}. "
                "Relations include ->, --, activates, inhibits, pd and pp.",
                line,
            )
        if len(effects) > 1 and number(effects[-1]) is not None and number(effects[0]) is None:
            raise builder.error(f"{effects[-1]} could be a name or a weight; add a header", line)
        more = {"type": rest[0]} | _further(header, row.cells[: len(header)], range(3))
        for effect in effects:
            edges.edge(spelled(cause), spelled(effect), more, line=line)
    edges.finish()
