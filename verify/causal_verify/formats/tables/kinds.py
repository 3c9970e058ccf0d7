"""This module tells which kind of table holds a graph: a matrix, a table of edges, or SIF."""

from causal_verify.errors import InputError
from causal_verify.formats.edges.hints import Intake
from causal_verify.formats.edges.words import ends_among
from causal_verify.formats.tables.arcs import add_arc_rows
from causal_verify.formats.tables.labelled import (
    CORNER,
    add_matrix_rows,
    is_numeric,
    refuse_measurements,
)
from causal_verify.formats.tables.layout import (
    arrow_column,
    evident_ends,
    holds_relations,
    unjoined_arrows,
    written_column,
)
from causal_verify.formats.tables.sif import has_relation
from causal_verify.formats.text.rows import Row, is_blank, number, without_title


def is_sif(rows: list[Row]) -> bool:
    """Tell whether at least half of the first rows with two cells have a relation second."""
    wide = [row for row in without_title(rows)[:50] if len(row.cells) > 1 and row.cells[1]]
    return 2 * sum(map(has_relation, wide)) >= max(1, len(wide))


def _is_gold_standard(rows: list[Row]) -> bool:
    """Tell whether each row is two names and 1, 0 or a sign, as in the DREAM challenges."""
    return all(
        len(cells) == 3
        and number(cells[1]) is None
        and (cells[2] in ("+", "-") or number(cells[2]) in (0, 1))
        for _, cells in rows
    )


def has_column_of_relations(rows: list[Row]) -> bool:
    """Tell whether a table has marks or relations, and two evident ends to which they belong."""
    rows = without_title(rows)
    width = len(rows[0].cells) if len(rows) > 1 and evident_ends(rows) else 0
    columns = [at for at in range(1, min(width, 50)) if holds_relations(rows, at)]
    if width and arrow_column(rows) is not None:
        return True
    return any(at < width - 1 or any(r.cells[at] != "-" for r in rows[1:50]) for at in columns)


def has_arc_header(rows: list[Row]) -> bool:
    return any(
        ends_among(row.cells) and not _heads_matrix(rows[at:]) for at, row in enumerate(rows[:10])
    )


def _heads_matrix(rows: list[Row]) -> bool:
    """Tell whether the first row heads a matrix, whose variables may be 'from' and 'to' too."""
    header, *below = rows
    width = len(header.cells)
    # Only the start of a file is sampled, so a wide matrix may lack rows here.
    if width < 4 or not below or not (width > 12 or len(below) in (width - 1, width)):
        return False
    return all(number(cell) in (-1, 0, 1, 2, 3) or is_blank(cell) for cell in below[0].cells[1:])


def kind_of_table(rows: list[Row]) -> str | None:
    if rows and rows[0].cells[0].startswith(CORNER[:20]):
        return "matrix"
    if len(rows) > 1 and written_column(rows) is not None:
        return "arcs"
    if is_sif(rows) and not has_arc_header(rows):
        return "sif"
    rows = without_title(rows)
    if has_arc_header(rows) or (rows and _is_gold_standard(rows)):
        return "arcs"
    numeric = [row for row in rows[:12] if is_numeric(row)]
    if not numeric or 2 * len(numeric) < len(rows[:12]):
        return "arcs" if has_column_of_relations(rows) else None
    two_columns = all(len(row.cells) == 2 for row in rows)
    marks = all(number(cell) in (-1, 0, 1) for row in numeric for cell in row.cells)
    marks |= [row.cells for row in numeric] in ([["0", a], [b, "0"]] for a, b in ("23", "32", "33"))
    return None if two_columns and not (marks and len(numeric) == 2) else "matrix"


def refuse_table(rows: list[Row], builder: Intake) -> InputError:
    table = without_title(rows)
    if (arrows := arrow_column(table)) is not None:
        return unjoined_arrows(arrows, table[0], builder)
    refuse_measurements(rows, builder)
    return builder.error(
        "cannot tell what this table is. If each row is an edge, pass --format arcs if it starts "
        "with cause and effect, and --format sif if a relation stands between them; or name the "
        "columns, as in --columns FROM,TO,MARK,PRESENT. Add --marks '*=--' if no edge has a "
        "direction. A matrix is square and holds only numbers, and an edge list has lines such as "
        "A -> B",
        table[0].line,
    )


def add_table(rows: list[Row], builder: Intake) -> None:
    """Add a data frame or a printed table, which is known to hold a matrix or edges."""
    kind = "arcs" if builder.hints.about_edges else kind_of_table(rows)
    if kind == "matrix":
        add_matrix_rows(rows, builder, builder.hints.matrix)
    elif kind is None and builder.format != "r":
        raise refuse_table(rows, builder)
    else:
        add_arc_rows(rows, builder)
