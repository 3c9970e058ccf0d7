"""This module goes from what the user passed to the samples that the estimate is made from."""

import difflib
import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from causal_verify.errors import InputError, listing
from causal_verify.formats.text.packed import source_name
from causal_verify.formats.text.rows import is_blank
from causal_verify.graphs.graph import GraphBuilder
from causal_verify.learn.intake import doubts
from causal_verify.learn.intake.options import TableOptions
from causal_verify.learn.intake.sources import read_sheet
from causal_verify.learn.intake.targets import labels_of
from causal_verify.learn.intake.tidying import tidied
from causal_verify.learn.samples import Samples, samples_of
from causal_verify.learn.table import Column, Sheet


class _Input(NamedTuple):
    source: str
    sheet: Sheet
    #: These are the names of all columns, also of those that were not read.
    known: set[str]
    labels: list[str]


def _source_of(data: Any) -> str:
    return source_name(data) if isinstance(data, str | os.PathLike) else ""


def _require_columns(
    option: str, wanted: Iterable[str], names: Sequence[str], builder: GraphBuilder, hint: str = ""
) -> None:
    if absent := sorted(set(wanted) - set(names)):
        close = difflib.get_close_matches(absent[0], names, n=1)
        others = f"did you mean {close[0]!r}?" if close else ""
        others = others or f"there are {listing(list(map(repr, names)))}."
        shown = listing(list(map(repr, absent)))
        raise builder.error(f"{option}: no column is named {shown}; {others}{hint}")


def _read(data: Any, condition: str | None, options: TableOptions, whole: GraphBuilder) -> _Input:
    """Read one table. All its rows have the targets ``condition``, if that is given."""
    builder = whole
    if condition is not None:
        builder = GraphBuilder(_source_of(data) or f"the table for {condition}")
        builder.notes = whole.notes
    sheet, names = read_sheet(data, options, builder)
    names = list(dict.fromkeys([*names, *(column.name for column in sheet.columns)]))
    counts = Counter(column.name for column in sheet.columns if options.is_wanted(column.name))
    if twice := [name for name, count in counts.items() if name and count > 1]:
        raise builder.error(f"two columns are named {twice[0]!r}; rename or remove one")
    hint = "" if options.genes_as_rows else " If the variables are rows, add --genes-as-rows."
    _require_columns("--variables", options.variables or (), names, builder, hint)
    if options.batch_column is not None:
        _require_columns("--batch-column", [options.batch_column], names, builder)
    if not len(sheet.numbers):
        raise builder.error("the table has no rows of measurements")
    sheet = tidied(sheet, options, builder)
    labels = labels_of(sheet, options)
    if condition is None and labels is None and options.target_column is not None:
        _require_columns("--target-column", [options.target_column], names, builder)
    if options.variables is None and not options.genes_as_rows:
        if isinstance(data, str | os.PathLike):
            doubts.require_header(sheet, builder)
        if labels is None:
            doubts.require_samples_as_rows(sheet)
    if condition is not None:
        for row, label in enumerate(labels or ()):
            if not is_blank(label) and label != condition:
                message = f"this row has the target {label!r}, but --condition says {condition!r}"
                raise sheet.error(message, row)
        labels = [condition] * len(sheet.numbers)
    # A column of targets that was never filled in says nothing, unless the user named it.
    stated = (
        condition is not None or options.target_column or not all(map(is_blank, set(labels or ())))
    )
    doubts.require_no_hidden_design(sheet, labels if stated else None, options)
    return _Input(builder.source, sheet, set(names), labels or [])


def _joined(inputs: list[_Input]) -> Sheet:
    """Put the tables below each other. Their columns are matched by name."""
    tables = [{column.name: column for column in one.sheet.columns} for one in inputs]
    columns = []
    for name, column in {name: c for table in tables for name, c in table.items()}.items():
        values, texts, start = [], dict[int, str](), 0
        for one, table in zip(inputs, tables, strict=True):
            size = len(one.sheet.numbers)
            part = table.get(name) or Column(name, np.full(size, math.nan))
            if (
                name
                and name not in table
                and column.candidate
                and not np.isnan(column.values).all()
            ):
                raise InputError(
                    f"{one.source or 'the first table'} lacks the column {name!r}, which another "
                    "table has; leave it out with --ignore-columns or --variables"
                )
            values.append(part.values)
            texts |= {start + row: text for row, text in part.texts.items()}
            start += size
        columns.append(Column(name, np.concatenate(values), texts, column.candidate))
    origins = [origin for one in inputs for origin in one.sheet.origins]
    return Sheet(columns, origins, np.concatenate([one.sheet.numbers for one in inputs]))


def _conditions_of(given: Any) -> list[tuple[str, Any]]:
    pairs = list(given.items() if isinstance(given, Mapping) else given or ())
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise InputError("conditions must be a dict, or a list of pairs, of targets and a table")
    return [
        ("+".join(map(str, key)) if isinstance(key, tuple | frozenset | list) else str(key), table)
        for key, table in pairs
    ]


def read_samples(
    data: Any, options: TableOptions | None = None, conditions: Any = None
) -> tuple[Samples, GraphBuilder]:
    """Return the samples, and a builder that has their variables and the notes so far."""
    options, builder = options or TableOptions(), GraphBuilder(_source_of(data))
    builder.format = "measurements"
    inputs = [_read(data, None, options, builder)]
    inputs += [_read(table, label, options, builder) for label, table in _conditions_of(conditions)]
    known = {name for one in inputs for name in one.known}
    _require_columns("--ignore-columns", options.ignore_columns, sorted(known), builder)
    if len(inputs) == 1 and not inputs[0].labels:
        if options.control or options.labels:
            raise builder.error(
                "no column is named 'targets'; name the one with the labels by --target-column"
            )
        builder.note("no column is named 'targets', so every row is taken as an observation")
    labels = [label for one in inputs for label in one.labels or [""] * len(one.sheet.numbers)]
    sheet = inputs[0].sheet if len(inputs) == 1 else _joined(inputs)
    return samples_of(sheet, labels, known, options, builder), builder
