"""This module reads a table of measurements, from a file or a data frame, column by column."""

import csv
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_verify.formats.text.decoding import decode
from causal_verify.formats.text.packed import read_unpacked
from causal_verify.formats.text.rows import delimiter_of, is_blank, number, table_lines
from causal_verify.graphs.graph import GraphBuilder
from causal_verify.limits import check_limits

Floats = NDArray[np.float64]
MOST_COLUMNS, MOST_MB = 300, 300
_ROWS_AT_ONCE, _WORDS_KEPT = 2000, 1000
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


@dataclass
class Column:
    name: str
    #: A cell that is missing or is text has the value NaN here.
    chunks: list[Floats] = field(default_factory=list)
    #: This maps the first few different cells that are not numbers to their first line.
    words: dict[str, int] = field(default_factory=dict)
    #: This has a cell with a comma and its line, under whether the comma could mark thousands.
    commas: dict[bool, tuple[str, int]] = field(default_factory=dict)

    def add(self, cells: Sequence[Any], lines: Sequence[int]) -> None:
        try:
            values = np.array(cells, np.float64)
            # Python reads 1_2 as a number, but in a table it is a name.
            plain = not np.isinf(values).any() and not (
                isinstance(cells[0], str) and "_" in "".join(cells)
            )
        except (TypeError, ValueError):
            plain = False
        self.chunks.append(values if plain else np.array(list(map(self._value, cells, lines))))

    def _value(self, cell: Any, line: int) -> float:
        text = str(cell).strip()
        if (value := number(text)) is not None and "," in text:
            self.commas.setdefault(bool(_THOUSANDS.fullmatch(text)), (text, line))
        elif value is None and not is_blank(text) and len(self.words) < _WORDS_KEPT:
            self.words.setdefault(text, line)
        return math.nan if value is None else value


@dataclass
class Sheet:
    """A sheet has the columns of a table. That of the targets is kept apart, as text."""

    columns: list[Column]
    targets: list[str] | None
    lines: list[int]


def _require_few(columns: int, builder: GraphBuilder, line: int | None = None) -> None:
    if columns > MOST_COLUMNS:
        message = f"the table has {columns:,} columns, above the limit of {MOST_COLUMNS}"
        raise builder.error(message, line)


def _rows_of_file(text: str, builder: GraphBuilder) -> Iterator[tuple[int, list[str]]]:
    delimiter = delimiter_of(text)
    reader = csv.reader(table_lines(text, delimiter), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in filter(any, reader):
            _require_few(len(cells), builder, reader.line_num)
            yield reader.line_num, cells
    except csv.Error as error:
        raise builder.error(f"cannot read the table: {error}", reader.line_num) from None


def _chunks_of_file(text: str, builder: GraphBuilder) -> Iterator[tuple[list[int], list[Any]]]:
    """Yield the header, and then the lines and columns of some rows at a time."""
    # A title above the table has a single cell.
    rows = dropwhile(lambda row: sum(map(bool, row[1])) < 2, _rows_of_file(text, builder))
    line, header = next(rows, (0, []))
    chunk = list(islice(rows, _ROWS_AT_ONCE))
    # R writes no heading above the names of the rows.
    if chunk and all(len(cells) == len(header) + 1 for _, cells in chunk):
        header.insert(0, "")
    if any("." in name and number(name) is not None for name in header):
        raise builder.error("the first row must name the variables, but it holds numbers", line)
    yield [line], header
    while chunk:
        for line, cells in chunk:
            if len(cells) != len(header):
                message = f"this row has {len(cells)} cells, and the header has {len(header)}"
                raise builder.error(message, line)
        yield [line for line, _ in chunk], list(zip(*(cells for _, cells in chunk), strict=True))
        chunk = list(islice(rows, _ROWS_AT_ONCE))


def _cells_of(column: Any) -> NDArray[Any]:
    check_limits()
    cells = np.asarray(column)
    # NumPy would turn dates into numbers, and it has just dropped any mask.
    if cells.dtype.kind in "mM":
        cells = cells.astype(str)
    if np.ma.isMaskedArray(column):
        cells = np.where(np.ma.getmaskarray(column), math.nan, cells.astype(object))
    return cells


def _chunks_of_frame(frame: Any, builder: GraphBuilder) -> Iterator[tuple[list[int], list[Any]]]:
    """Do the same for a data frame or a mapping of columns, whose rows count from 1."""
    if not isinstance(frame, Mapping) and not hasattr(frame, "columns"):
        kind = type(frame).__name__
        raise builder.error(f"expected a file, a data frame or a dict of columns, not a {kind}")
    names = list(frame if isinstance(frame, Mapping) else frame.columns)
    _require_few(len(names), builder)
    yield [0], names
    columns = [_cells_of(frame[name]) for name in names]
    if len({column.shape for column in columns}) > 1 or any(c.ndim != 1 for c in columns):
        raise builder.error("the columns must be equally long, with one value for each sample")
    if columns and len(columns[0]):
        yield list(range(1, len(columns[0]) + 1)), columns


def read_sheet(data: Any, target_column: str, encoding: str | None, builder: GraphBuilder) -> Sheet:
    if isinstance(data, str | os.PathLike):
        chunks = _chunks_of_file(
            decode(read_unpacked(data, MOST_MB), builder.source, encoding), builder
        )
    else:
        chunks = _chunks_of_frame(data, builder)
    (line,), header = next(chunks)
    names = [str(name).strip() for name in header]
    if twice := [name for at, name in enumerate(names) if name and name in names[:at]]:
        raise builder.error(f"two columns are named {twice[0]!r}; rename or remove one", line)
    columns = [Column(name) for name in names]
    alike = [name for name in names if name.casefold() == target_column.casefold()]
    target_column = alike[0] if len(alike) == 1 else target_column
    place = names.index(target_column) if target_column in names else None
    sheet = Sheet(
        [c for c in columns if c.name != target_column], None if place is None else [], []
    )
    for lines, cells in chunks:
        sheet.lines += lines
        for at, column in enumerate(columns):
            check_limits()
            if at == place and sheet.targets is not None:
                sheet.targets += [str(cell).strip() for cell in cells[at]]
            else:
                column.add(cells[at], lines)
    return sheet
