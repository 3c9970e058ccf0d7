"""This module decides which cells of a sheet can be used, and says what it leaves out.

Whatever has one sensible treatment gets a note. Whatever could be a mistake is refused.
"""

import re
import shlex
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from causal_verify.errors import listing
from causal_verify.formats.text.rows import is_blank
from causal_verify.graphs.bits import VertexSet, members
from causal_verify.graphs.graph import GraphBuilder, quoted
from causal_verify.learn.intake.copies import require_no_copy
from causal_verify.learn.intake.doubts import require_no_missing_code
from causal_verify.learn.intake.headings import NAMES_A_SAMPLE
from causal_verify.learn.intake.options import TableOptions
from causal_verify.learn.intake.targets import target_sets
from causal_verify.learn.table import Column, Floats, Mask, Sheet
from causal_verify.limits import check_limits

K = TypeVar("K")
#: A value this many interquartile ranges from its column's median is pointed out.
_FAR_OUT = 20
#: A variable needs this many rows more than there are variables, in which it is not a target.
_SPARE_ROWS = 10
#: With fewer rows for each variable, or in an experiment, or so few different values, a note warns.
_ROWS_A_VARIABLE, _ROWS_AN_EXPERIMENT, _FEW_VALUES = 10, 20, 4


class Samples(NamedTuple):
    names: list[str]
    #: Each column has mean 0 and variance 1.
    values: Floats
    #: These are the rows of each set of targets. Observations have the empty set.
    rows: dict[VertexSet, NDArray[np.intp]]
    #: One unit of each column of ``values`` is so much in the user's own units.
    units: Floats | None = None
    #: If the user named a column of batches, these are the rows of each, under its label.
    batches: dict[str, NDArray[np.intp]] | None = None
    #: New rows name their targets in this column.
    column: str = "targets"


def _why_unused(column: Column, sheet: Sheet, chosen: bool) -> str | None:
    present = column.values[~np.isnan(column.values)]
    if not len(present):
        return "text" if column.texts else "empty"
    if not column.name or column.name.startswith("Unnamed: "):
        return "no name"
    if column.texts:
        row, word = next(iter(column.texts.items()))
        advice = f"If it stands for a missing value, pass --missing {shlex.quote(word[:40])}"
        if re.fullmatch(r"[-+]?\d+([.,' ]\d+)+", word):
            advice = (
                "If it marks thousands, name the decimal mark: --decimal comma or --decimal point"
            )
        raise sheet.error(
            f"the column {column.name!r} holds numbers, and also {word[:40]!r}. {advice}. "
            f"Otherwise correct that cell, or pass --ignore-columns {shlex.quote(column.name)}",
            row,
        )
    if not chosen and NAMES_A_SAMPLE.fullmatch(column.name) and not (present % 1).any():
        return "row numbers" if (np.diff(present) == 1).all() else "a label"
    # The numbers start again where files were joined, and skip the rows that were taken out.
    if not chosen and len(present) > _SPARE_ROWS and (np.diff(present) == 1).mean() > 0.9:
        return "row numbers"
    return "constant" if present.min() == present.max() else None


def _usable_columns(
    sheet: Sheet, options: TableOptions, builder: GraphBuilder
) -> tuple[list[Column], dict[str, str]]:
    """Return the columns of the variables, and why each other candidate is left out."""
    usable, unused = [], {}
    for column in sheet.columns:
        check_limits()
        if not column.candidate:
            continue
        if reason := _why_unused(column, sheet, options.is_chosen(column.name)):
            unused[column.name] = reason
        else:
            usable.append(column)
    if shown := [f"{n!r} ({why})" for n, why in unused.items() if n or why != "empty"]:
        builder.note(f"these columns are left out: {listing(shown)}")
    if len(usable) < 2:
        raise builder.error("the table needs two or more columns of numbers, one for each variable")
    return usable, unused


def _rows_by(keys: Iterable[K]) -> dict[K, NDArray[np.intp]]:
    rows: dict[K, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    return {key: np.array(at) for key, at in rows.items()}


def _batches(sheet: Sheet, heading: str, used: Mask) -> dict[str, NDArray[np.intp]]:
    labels = next(column for column in sheet.columns if column.name == heading).labels()
    rows = np.flatnonzero(used).tolist()
    for row in rows:
        if is_blank(labels[row]):
            raise sheet.error(f"--batch-column: this row has no batch in {heading!r}", row)
    return _rows_by(labels[row] for row in rows)


def _require_no_codes(sheet: Sheet, usable: list[Column], sets: list[VertexSet | None]) -> None:
    groups = _rows_by(sets)
    for vertex, column in enumerate(usable):
        free = np.ones(len(sets), np.bool_)
        for targets, rows in groups.items():
            if targets is None or targets >> vertex & 1:
                free[rows] = False
        require_no_missing_code(sheet, column, free)


def _complete_rows(values: Floats, names: list[str], builder: GraphBuilder) -> Mask:
    missing = np.isnan(values)
    complete = np.asarray(~missing.any(axis=1))
    if not complete.all():
        counts = Counter(dict(zip(names, missing.sum(axis=0).tolist(), strict=True)))
        worst = listing([f"{quoted(name)} ({count:,})" for name, count in (+counts).most_common()])
        lack = f"{len(values) - complete.sum():,} of {len(values):,} rows lack a value, in {worst}"
        if 2 * complete.sum() < len(values):
            raise builder.error(
                f"{lack}. Fill those cells in, or pass --ignore-columns for such columns"
            )
        builder.note(f"{lack}; those rows are left out")
    return complete


def _require_enough(samples: Samples, builder: GraphBuilder) -> None:
    names, size, fewest = samples.names, len(samples.names), len(samples.values)
    for vertex, name in enumerate(names):
        check_limits()
        rows = [at for targets, at in samples.rows.items() if not targets >> vertex & 1]
        fewest = min(fewest, count := sum(map(len, rows)))
        if count < size + _SPARE_ROWS:
            raise builder.error(
                f"too few rows: {size} variables need {size + _SPARE_ROWS} or more in which "
                f"{quoted(name)} is no target, and there are {count}. Each sample must be a row, "
                "or with --genes-as-rows a column. --variables chooses fewer variables"
            )
        if np.ptp(samples.values[np.concatenate(rows), vertex]) == 0:
            raise builder.error(
                f"{quoted(name)} is constant wherever it is not a target; pass --ignore-columns "
                f"{shlex.quote(name)}"
            )
    if fewest < _ROWS_A_VARIABLE * size:
        builder.note(f"{fewest} rows are few for {size} variables, so expect many errors")
    small = [t for t, rows in samples.rows.items() if t and len(rows) < _ROWS_AN_EXPERIMENT]
    if small:
        shown = listing(["+".join(names[v] for v in members(targets)) for targets in small])
        builder.note(f"fewer than {_ROWS_AN_EXPERIMENT} rows is a weak test: {shown}")


def _note_far_values(samples: Samples, sheet: Sheet, used: Mask, builder: GraphBuilder) -> None:
    far, places = [], np.flatnonzero(used)
    for name, values in zip(samples.names, samples.values.T, strict=True):
        check_limits()
        low, middle, high = np.percentile(values, [25, 50, 75])
        row = int(abs(values - middle).argmax())
        if abs(values[row] - middle) / _FAR_OUT > high - low > 0:
            place = sheet.place(places[row]).removeprefix(f"{builder.source}, ")
            far.append(f"{values[row]:g} for {quoted(name)} on {place}")
    if far:
        builder.note(f"one value far from all others can change the graph; check {listing(far)}")


def samples_of(
    sheet: Sheet, labels: list[str], known: set[str], options: TableOptions, builder: GraphBuilder
) -> Samples:
    """``labels`` has the targets of each row as text, and ``known`` the names of all columns."""
    usable, unused = _usable_columns(sheet, options, builder)
    names = [column.name for column in usable]
    for name in names:
        builder.node(name)
    sets = target_sets(sheet, labels, names, unused, known, options, builder)
    if "none" not in options.missing:
        _require_no_codes(sheet, usable, sets)
    used = np.array([targets is not None for targets in sets])
    values = np.column_stack([column.values[used] for column in usable])
    used[np.flatnonzero(used)] = complete = _complete_rows(values, names, builder)
    rows = _rows_by(sets[row] or 0 for row in np.flatnonzero(used).tolist())
    if lost := [targets for targets in set(sets) if targets and targets not in rows]:
        raise sheet.error(
            f"every row of the experiment on {'+'.join(names[v] for v in members(lost[0]))} lacks "
            "a value. A target needs one too: the level that it was set to",
            sets.index(lost[0]),
        )
    if not complete.all():
        values = values[complete]
    samples = Samples(names, values, rows, column=options.target_heading)
    if options.batch_column is not None:
        samples = samples._replace(batches=_batches(sheet, options.batch_column, used))
    _require_enough(samples, builder)
    if coarse := [n for at, n in enumerate(names) if len(np.unique(values[:, at])) <= _FEW_VALUES]:
        builder.note(f"the model is for continuous values, and few occur in {listing(coarse)}")
    _note_far_values(samples, sheet, used, builder)
    # Scaling down first keeps the squares of huge values finite.
    values /= (largest := abs(values).max(axis=0))
    values -= values.mean(axis=0)
    values /= (spread := values.std(axis=0))
    require_no_copy(values, names, builder)
    return samples._replace(units=largest * spread)
