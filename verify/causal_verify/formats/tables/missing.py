"""This module finds the rows that only name a variable, since their other end is missing."""

from collections import Counter

from causal_verify.formats.edges.hints import Intake, option
from causal_verify.formats.edges.words import ABSENT, PRESENT
from causal_verify.formats.tables.layout import Layout, holds_relations
from causal_verify.formats.text.rows import Row, is_blank


def _is_missing(cell: str) -> bool:
    """Sodium, Na, is no missing value."""
    return is_blank(cell) and cell != "Na"


def _cell(row: Row, at: int) -> str:
    return row.cells[at] if at < len(row.cells) else ""


def _half_rows(layout: Layout) -> dict[int, tuple[Row, int]]:
    """Map the line of each row with one missing end to the row and the column of its other end."""
    found = {}
    for row in layout.rows:
        named = [at for at in layout.ends if not _is_missing(_cell(row, at))]
        if len(named) == 1:
            found[row.line] = row, named[0]
    return found


def lone_names(layout: Layout, builder: Intake) -> dict[int, str]:
    """Map the line of each row that is known to hold no edge to its one name."""
    half = _half_rows(layout)
    if half and builder.hints.marks.get("") != ABSENT:
        # ggdag ends the row of a variable with no effect with NA, and gives it no mark either.
        whole = [row for row in layout.rows if row.line not in half]
        width = min(len(whole[0].cells), 50) if whole else 0
        marks = [at for at in range(width) if at not in layout.ends and holds_relations(whole, at)]
        half = {
            line: (row, at)
            for line, (row, at) in half.items()
            if marks and len(row.cells) >= width and all(is_blank(row.cells[m]) for m in marks)
        }
    return {line: row.cells[at] for line, (row, at) in half.items()}


def check_missing_ends(layout: Layout, builder: Intake) -> None:
    """Refuse an end such as NA, unless the user says that it is a name and the rows agree."""
    rows = [row for row in layout.rows if all(_cell(row, at) for at in layout.ends)]
    doubted = [(row, at) for row in rows for at in layout.ends if _is_missing(row.cells[at])]
    if not doubted or builder.hints.marks.get("") == PRESENT:
        return
    row, at = doubted[0]
    name, other = row.cells[at], sum(layout.ends) - at
    # A table with a row for each variable fills in NA only for one that has no other row.
    counts = Counter(row.cells[other] for row in rows)
    fills_in = all(side == at and counts[row.cells[other]] == 1 for row, side in doubted)
    if builder.hints.ends and not fills_in:
        builder.note(f"{name!r} on line {row.line} is read as a name, and not as a missing value")
        return
    absent, present = (option("--marks", [f"{name}={word}"]) for word in ("none", "yes"))
    raise builder.error(
        f"{name!r} may be a missing value. If its row holds no edge, add {absent}; if it is a "
        f"name, add {present}",
        row.line,
    )
