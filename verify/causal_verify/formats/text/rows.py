"""This module splits delimited text into rows of cells, however a spreadsheet or R saved it."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import compress, islice
from typing import NamedTuple

from causal_verify.formats.text.decoding import numbered_lines
from causal_verify.graphs.graph import GraphBuilder
from causal_verify.limits import check_limits

_LINES_SAMPLED = 50
_COMMENT = re.compile(r"\s*#(?![,;\t])")
_DECLARED = re.compile(r'\A"?sep=([^\n"])"?[ \t]*$', re.IGNORECASE | re.MULTILINE)
_BLANKS = ("", "na", "n/a", "nan", "null", "none", "<na>", "#n/a")


class Row(NamedTuple):
    line: int
    cells: list[str]


def _content(text: str) -> Iterator[str]:
    return ("" if _COMMENT.match(line) else line for _, line in numbered_lines(text))


def delimiter_of(text: str) -> str:
    """Return the delimiter on most lines. Commas may be decimal, so semicolons win a tie."""
    if declared := _DECLARED.match(text):
        return declared[1]
    lines = islice(filter(str.strip, _content(text)), _LINES_SAMPLED)
    sample = [re.sub(r'"[^"]*"', "", line.strip()) for line in lines]
    counts = Counter({mark: sum(mark in line for line in sample) for mark in "\t;,|"})
    mark, count = counts.most_common(1)[0]
    return mark if 2 * count >= len(sample) else " "


def table_lines(text: str, delimiter: str) -> Iterator[str]:
    """Yield the lines as the csv module needs them. A comment becomes an empty line."""
    lines = _content(_DECLARED.sub("", text, count=1))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return (line + "\n" for line in lines)


def read_rows(text: str, builder: GraphBuilder) -> list[Row]:
    """Return the rows, without blank ones, comment lines and columns that are always empty."""
    delimiter = delimiter_of(text)
    reader = csv.reader(table_lines(text, delimiter), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    empty: set[int] = set()
    width = 0
    try:
        for cells in reader:
            cells = list(map(str.strip, cells))
            if any(cells):
                rows.append(Row(reader.line_num, cells))
                empty.update(range(width, len(cells)))
                width = max(width, len(cells))
                empty.difference_update(compress(range(len(cells)), cells) if empty else ())
    except csv.Error as error:
        raise builder.error(f"cannot read the table: {error}", reader.line_num) from None
    for _, cells in rows if empty else ():
        check_limits()
        cells[:] = [cell for column, cell in enumerate(cells) if column not in empty]
    return rows


def filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def without_title(rows: list[Row]) -> list[Row]:
    """Drop the one-cell rows above a table that is wider."""
    start = next((index for index, row in enumerate(rows) if filled(row) > 1), 0)
    return rows[start:]


def is_blank(cell: object) -> bool:
    """Tell whether a cell is empty, or a missing value of R, NumPy, pandas or a spreadsheet."""
    # NumPy prints a masked cell as --, which as text is a mark.
    return str(cell).strip().lower() in _BLANKS or type(cell).__name__ == "MaskedConstant"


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
