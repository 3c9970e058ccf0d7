"""Tables that hold a graph: a list of arcs, or a matrix with or without names."""

import re

from causal_verify.formats.matrix import add_matrix, in_column_order
from causal_verify.formats.rows import Row, filled, number, without_title
from causal_verify.graphs.graph import GraphBuilder, quoted

_HEADERS = [
    ("from", "to"),
    ("source", "target"),
    ("cause", "effect"),
    ("parent", "child"),
    ("tail", "head"),
    ("src", "dst"),
]
# A column with one of these names could say that an arc is undirected or absent.
_MEANINGFUL = ("type", "edge", "mark", "interaction", "directed", "direction", "strength")


def _words(row: Row) -> list[str]:
    return [re.sub(r"\W", "", cell).lower() for cell in row.cells]


def _arc_columns(row: Row) -> tuple[int, int] | None:
    words = _words(row)
    for cause, effect in _HEADERS:
        if cause in words and effect in words:
            return words.index(cause), words.index(effect)
    return None


def _is_numeric(row: Row) -> bool:
    """All but the first cell, which may be a name."""
    return len(row.cells) > 1 and all(number(cell) is not None for cell in row.cells[1:4])


def kind_of_table(rows: list[Row]) -> str | None:
    rows = without_title(rows)
    for index, row in enumerate(rows[:10]):
        below = rows[index + 1 : index + 2]
        if _arc_columns(row) and not (len(row.cells) > 3 and below and _is_numeric(below[0])):
            return "arcs"
    numeric = [row for row in rows[:12] if _is_numeric(row)]
    if not numeric or 2 * len(numeric) < len(rows[:12]):
        return None
    two_columns = all(len(row.cells) == 2 for row in rows)
    marks = all(number(cell) in (-1, 0, 1) for row in numeric for cell in row.cells)
    return None if two_columns and not (marks and len(numeric) == 2) else "matrix"


def add_table(rows: list[Row], builder: GraphBuilder, direction: str | None) -> None:
    if kind_of_table(rows) == "matrix":
        add_matrix_rows(rows, builder, direction)
    elif rows and _arc_columns(rows[0]):
        add_arc_rows(rows, builder)
    else:
        raise builder.error("a table must be a square matrix, or have the columns 'from' and 'to'")


def add_arc_rows(rows: list[Row], builder: GraphBuilder) -> None:
    """Two opposite arcs make an undirected edge. Without a header, a row is cause and effect."""
    header = next((row for row in rows[:12] if _arc_columns(row)), None)
    cause, effect = (_arc_columns(header) if header else None) or (0, 1)
    width = 2
    if header is not None:
        rows, width = rows[rows.index(header) + 1 :], len(header.cells)
        if meaningful := [word for word in _words(header) if word in _MEANINGFUL]:
            raise builder.error(
                f"the column '{meaningful[0]}' may change what an arc means; keep only the arcs "
                "that hold, give an undirected edge as two arcs, and remove the column",
                header.line,
            )
        # R's write.table leaves the row names out of the header.
        numbered = all(len(row.cells) == width + 1 and row.cells[0].isdigit() for row in rows)
        rows = [Row(row.line, row.cells[1:]) for row in rows] if numbered else rows
    for line, cells in rows:
        if header is not None and cells == header.cells:
            continue
        if (
            any(cells[width:])
            or len(cells) <= max(cause, effect)
            or "" in (cells[cause], cells[effect])
        ):
            raise builder.error(
                f"expected a cause and an effect, not {', '.join(cells)[:80]!r}", line
            )
        builder.arc(cells[cause], cells[effect], line)


def add_matrix_rows(rows: list[Row], builder: GraphBuilder, direction: str | None) -> None:
    rows = without_title(rows)
    body = [row for row in rows if _is_numeric(row)]
    if not body:
        raise builder.error("expected a matrix of numbers", rows[0].line if rows else None)
    start = rows.index(body[0])
    # A row with a damaged entry is still a row, and is reported as one further on.
    while start > 1 and any(number(cell) is not None for cell in rows[start - 1].cells[1:]):
        start -= 1
    # Variables may be named by numbers. Then there is one row too many, or a blank corner.
    width = len(rows[-1].cells)
    start += (
        start == 0
        and (len(rows) != width or not rows[0].cells[0] or len(rows[0].cells) < width)
        and len(rows) >= width
    )
    header, rows = rows[start - 1] if start else None, rows[start:]
    if stray := [row for row in rows if filled(row) < 2]:
        raise builder.error(f"{stray[0].cells[0][:40]!r} is not a row of the matrix", stray[0].line)
    labelled = all(len(row.cells) == len(rows) + 1 for row in rows)
    if labelled and header is not None and len(header.cells) > len(rows) and header.cells[0]:
        # With a name in the corner too, a column of marks means that a row is missing.
        labelled = not all(number(row.cells[0]) in (-1, 0, 1) for row in rows)
    labels = [row.cells[0] for row in rows] if labelled else None
    names = None
    if header is not None:
        names = (
            header.cells[1:] if len(header.cells) == len(rows) + 1 and labelled else header.cells
        )
        if len(names) != len(rows):
            raise builder.error(
                f"the matrix has {len(rows)} rows but {len(names)} named columns", header.line
            )
    elif labels and all(number(label) is not None for label in labels):
        labelled, labels = False, None
    if names and labels:
        rows = _matched(rows, labels, names, builder)
    cells = [row.cells[labelled:] for row in rows]
    add_matrix(cells, names or labels, builder, direction, [row.line for row in rows])


def _matched(
    rows: list[Row], labels: list[str], names: list[str], builder: GraphBuilder
) -> list[Row]:
    """The rows in the order of the columns."""
    folded = [[name.casefold() for name in side] for side in (labels, names)]
    for row_names, column_names in ((labels, names), folded):
        if sorted(row_names) == sorted(column_names) and len(set(row_names)) == len(rows):
            return in_column_order(rows, row_names, column_names)
    if any(labels == [str(first + i) for i in range(len(rows))] for first in (0, 1)):
        return rows
    odd = next((row for row in rows if row.cells[0] not in names), rows[0])
    raise builder.error(
        f"the row {quoted(odd.cells[0])} does not match exactly one column", odd.line
    )
