"""This module reads a matrix from a table, with or without names, and writes one with names."""

import csv
import io

from causal_verify.formats.edges.hints import Intake
from causal_verify.formats.tables.matrix import add_matrix, in_column_order
from causal_verify.formats.text.rows import Row, filled, is_blank, number, without_title
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph, error_in, quoted, require_marks

#: Our own matrices have this in their corner, where other programs take no notice of it.
CORNER = "causal-verify matrix 1: row-to-column"
_MOST_WRITTEN = 5000


def is_numeric(row: Row) -> bool:
    """Tell whether a sample of the cells after the first, which may be a name, is numeric."""
    cells = row.cells[1:4] + row.cells[4:][-1:]
    return bool(cells) and all(number(cell) is not None or is_blank(cell) for cell in cells)


def refuse_measurements(rows: list[Row], builder: GraphBuilder) -> None:
    """Refuse a table that has names above many rows of varied numbers, and is not square."""
    header, *below = without_title(rows) or [Row(0, [])]
    width = len(header.cells)
    columns = [
        [number(cell) for cell in cells]
        for cells in zip(*(r.cells for r in below[:50]), strict=False)
    ]
    varied = sum(len(set(column) - {None}) > 3 for column in columns)
    if len(below) > width + 1 and varied > 1 and all(number(cell) is None for cell in header.cells):
        raise builder.error(
            "this looks like a table of measurements, with a row for each sample, and not like a "
            "graph. Pass it as --data FILE in place of GRAPH, or in Python to learn_graph",
            header.line,
        )


def add_matrix_rows(rows: list[Row], builder: Intake, direction: str | None) -> None:
    if rows and rows[0].cells[0].startswith(CORNER[:20]):
        _add_our_own(rows, builder)
        return
    refuse_measurements(rows, builder)
    rows = without_title(rows)
    start = next((at for at, row in enumerate(rows) if is_numeric(row)), None)
    if start is None:
        raise builder.error("expected a matrix of numbers", rows[0].line if rows else None)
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
    if start > 1:
        builder.note(f"the rows above line {header.line if header else 0} are not used")
    named = {cell.casefold() for cell in (header.cells if header else ())}
    for row in rows:
        first = row.cells[0]
        if filled(row) < 2 and first.casefold() not in named and number(first) is None:
            raise builder.error(f"{first[:40]!r} is not a row of the matrix", row.line)
    labelled = all(len(row.cells) == len(rows) + 1 for row in rows)
    if labelled and header is not None and len(header.cells) > len(rows) and header.cells[0]:
        # With a name in the corner too, a column of marks means that a row is missing.
        labelled = not all(number(row.cells[0]) in (-1, 0, 1) for row in rows)
    labels = [row.cells[0] for row in rows] if labelled else None
    names = None
    if header is not None:
        has_corner = labelled and len(header.cells) == len(rows) + 1
        names = header.cells[1:] if has_corner else header.cells
        if len(names) != len(rows):
            raise builder.error(
                f"the matrix has {len(rows)} rows but {len(names)} named columns", header.line
            )
    elif labels and all(number(label) is not None for label in labels):
        labelled, labels = False, None
    if names and labels:
        rows = _matched(rows, labels, names, builder)
    cells = [row.cells for row in rows]
    for row_cells in cells if labelled else ():
        del row_cells[0]
    add_matrix(cells, names or labels, builder, direction, [row.line for row in rows])


def _matched(
    rows: list[Row], labels: list[str], names: list[str], builder: GraphBuilder
) -> list[Row]:
    """Return the rows in the order of the columns."""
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


def _add_our_own(rows: list[Row], builder: Intake) -> None:
    (line, (corner, *names)), *below = rows
    if corner != CORNER:
        raise builder.error("this matrix needs a newer causal-verify", line)
    if builder.hints.matrix == "column-to-row":
        raise builder.error("this matrix says that it is row-to-column; leave out --matrix", line)
    if len(below) != len(names):
        raise builder.error(f"the matrix has {len(below)} rows but {len(names)} columns", line)
    below = _matched(below, [row.cells[0] for row in below], names, builder)
    cells, names = [row.cells[1:] for row in below], [name.removeprefix("'") for name in names]
    add_matrix(cells, names, builder, "row-to-column", [row.line for row in below])


def write(graph: KnowledgeGraph) -> str:
    require_marks(graph, "A matrix")
    if len(graph.nodes) > _MOST_WRITTEN:
        raise error_in(graph, f"a matrix is written for at most {_MOST_WRITTEN:,} variables")
    if spaced := [name for name in graph.nodes if name != name.strip()]:
        raise error_in(graph, f"A matrix cannot hold the name {spaced[0]!r}")
    arcs = {(a, b) for a, _, b in graph.edges} | {(b, a) for a, m, b in graph.edges if m == "--"}
    # An apostrophe keeps a spreadsheet from taking a name for a formula.
    names = ["'" * (name[0] in "=+-@'") + name for name in graph.nodes]
    text = io.StringIO()
    table = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    table.writerow([CORNER, *names])
    for name, a in zip(names, graph.nodes, strict=True):
        table.writerow([name, *(int((a, b) in arcs) for b in graph.nodes)])
    return text.getvalue()
