"""Delimited text as rows of cells, however a spreadsheet or R saved it."""

import csv
import io
import math
import re
from collections import Counter
from typing import NamedTuple

from causal_verify.graphs.graph import GraphBuilder

_LINES_SAMPLED = 50


class Row(NamedTuple):
    line: int
    cells: list[str]


def _delimiter(lines: list[str]) -> str:
    """The one on most lines. Semicolons win over commas, which may be decimal commas."""
    sample = [re.sub(r'"[^"]*"', "", line.strip()) for line in lines if line.strip()]
    sample = sample[:_LINES_SAMPLED]
    counts = Counter({mark: sum(mark in line for line in sample) for mark in "\t;,|"})
    mark, count = counts.most_common(1)[0]
    return mark if 2 * count >= len(sample) else " "


def read_rows(text: str, builder: GraphBuilder) -> list[Row]:
    """Without blank rows, comment lines and columns that are empty throughout."""
    lines = ["" if re.match(r"\s*#(?![,;\t])", line) else line for line in text.split("\n")]
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    delimiter = declared[1] if declared else _delimiter(lines)
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise builder.error(f"cannot read the table: {error}", reader.line_num) from None
    rows = [row for row in rows if any(row.cells)]
    used = {column for row in rows for column, cell in enumerate(row.cells) if cell}
    return [Row(line, [c for i, c in enumerate(cells) if i in used]) for line, cells in rows]


def filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def without_title(rows: list[Row]) -> list[Row]:
    """Drops the one-cell rows above a table that is wider."""
    start = next((index for index, row in enumerate(rows) if filled(row) > 1), 0)
    return rows[start:]


def number(cell: object) -> float | None:
    if cell in ("0", "1"):
        return float(str(cell))
    text = str(cell).lower().replace("\u2212", "-")
    text = {"true": "1", "false": "0"}.get(text, text.replace(",", "."))
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) and "_" not in text else None
