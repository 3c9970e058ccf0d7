"""A table of measurements is held column by column, whatever kind of file it came from."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_verify.errors import InputError
from causal_verify.formats.text.rows import is_blank, number
from causal_verify.limits import check_limits

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
#: Tetrad, the UCI repository and SAS write these for a missing value.
MISSING_MARKS = ("*", "?", ".")
_CELLS_AT_ONCE = 20_000
_GROUPED = {
    "comma": re.compile(r"[-+\u2212]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
    "point": re.compile(r"[-+\u2212]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
}


@dataclass
class Column:
    name: str
    #: A cell that is missing or is text has the value NaN here.
    values: Floats
    #: These are the cells that are text, under their rows. A column of labels has only text.
    texts: dict[int, str] = field(default_factory=dict)
    #: A column that is no candidate cannot become a variable. It may still describe the rows.
    candidate: bool = True

    def of_rows(self, kept: Mask) -> "Column":
        check_limits()
        new_row = np.cumsum(kept).tolist() if self.texts else []
        texts = {new_row[row] - 1: text for row, text in self.texts.items() if kept[row]}
        return replace(self, values=self.values[kept], texts=texts)

    def labels(self) -> list[str]:
        return [self.texts.get(row, "") for row in range(len(self.values))]


@dataclass
class Sheet:
    columns: list[Column]
    #: Each row comes from the place that these two give, such as "cells.csv, line" and 7.
    origins: list[str]
    numbers: NDArray[np.intp]

    def place(self, row: int) -> str:
        return f"{self.origins[row]} {self.numbers[row]}"

    def error(self, message: str, row: int) -> InputError:
        return InputError(f"{self.place(row)}: {message}")

    def numeric(self) -> list[Column]:
        """Return the columns that may be variables, and hold a number."""
        return [c for c in self.columns if c.candidate and not np.isnan(c.values).all()]

    def of_rows(self, kept: Mask) -> "Sheet":
        if kept.all():
            return self
        columns = [column.of_rows(kept) for column in self.columns]
        return Sheet(columns, list(compress(self.origins, kept)), self.numbers[kept])


def sheet_of(columns: list[Column], source: str, unit: str, numbers: Sequence[int]) -> Sheet:
    origin = f"{source}, {unit}" if source else unit
    return Sheet(columns, [origin] * len(numbers), np.array(numbers, np.intp))


@dataclass
class ColumnBuilder:
    """This turns the cells of a column into numbers and texts, some at a time."""

    name: str
    of_labels: bool
    candidate: bool
    decimal: str | None
    _chunks: list[Floats] = field(default_factory=list)
    _texts: dict[int, str] = field(default_factory=dict)
    _rows: int = 0

    def add(self, cells: Sequence[Any] | NDArray[Any]) -> None:
        for start in range(0, len(cells), _CELLS_AT_ONCE):
            check_limits()
            some = cells[start : start + _CELLS_AT_ONCE]
            values = None if self.of_labels else self._plain_numbers(some)
            if values is None:
                values = np.array([self._value(*at) for at in enumerate(some, self._rows)])
            self._chunks.append(values)
            self._rows += len(some)

    def build(self) -> Column:
        values = np.concatenate([np.empty(0), *self._chunks])
        self._chunks.clear()
        return Column(self.name, values, self._texts, self.candidate)

    def _plain_numbers(self, cells: Sequence[Any] | NDArray[Any]) -> Floats | None:
        try:
            values = np.array(cells, np.float64)
            text = "".join(cells) if isinstance(cells[0], str) else ""
        except (TypeError, ValueError, OverflowError):
            return None
        # Python reads 1_2 as a number, but in a table it is a name.
        if np.isinf(values).any() or "_" in text or (self.decimal == "comma" and "." in text):
            return None
        return values

    def _value(self, row: int, cell: Any) -> float:
        text = str(cell).strip()
        value = None if self.of_labels else number(self._ungrouped(cell, text))
        if value is not None:
            return value
        # A variable may be named NA or None, so a label is kept as it is written.
        if text and (self.of_labels or not (is_blank(text) or text in MISSING_MARKS)):
            self._texts[row] = text
        return math.nan

    def _ungrouped(self, cell: Any, text: str) -> str:
        """Remove the marks of thousands. Where they stand wrongly, the cell is no number."""
        if self.decimal is None or not isinstance(cell, str):
            return text
        mark = "." if self.decimal == "comma" else ","
        if _GROUPED[self.decimal].fullmatch(text):
            return re.sub(f"[{mark} ']", "", text)
        return "" if mark in text else text
