"""This module decides which cells of a sheet can be used, and says what it leaves out.

Whatever has one sensible treatment gets a note. Whatever could be a mistake is refused.
"""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_verify.errors import listing
from causal_verify.formats.text.rows import is_blank
from causal_verify.graphs.bits import VertexSet, members
from causal_verify.graphs.graph import GraphBuilder, KnowledgeGraph, quoted, vertices_named
from causal_verify.learn.table import Column, Floats, Sheet
from causal_verify.limits import check_limits

_CONTROLS = ("control", "ctrl", "non-targeting")
_LABELS_ROWS = re.compile(r"id|index|(sample|cell|row)([ _.]?(id|no|number))?", re.IGNORECASE)
#: A value this many interquartile ranges from its column's median is pointed out.
_FAR_OUT = 20
#: A variable needs this many rows more than there are variables, in which it is not a target.
_SPARE_ROWS = 10
#: With fewer rows for each variable, or in an experiment, or so few different values, a note warns.
_ROWS_A_VARIABLE, _ROWS_AN_EXPERIMENT, _FEW_VALUES = 10, 20, 4
#: A column of which the others leave less than this share unexplained says nothing new.
_UNEXPLAINED = 1e-9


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


def _why_unused(column: Column, values: Floats, builder: GraphBuilder) -> str | None:
    present = values[~np.isnan(values)]
    if column.words and len(present):
        word, line = next(iter(column.words.items()))
        message = f"the column {column.name!r} holds numbers, and also {word[:40]!r}; correct that"
        raise builder.error(f"{message} cell, leave it empty, or remove the column", line)
    if not len(present):
        return "text" if column.words else "empty"
    if not column.name or column.name.startswith("Unnamed: "):
        return "no name"
    if len(present) > _SPARE_ROWS and (np.diff(present) == 1).all():
        return "row numbers"
    if _LABELS_ROWS.fullmatch(column.name) and not (present % 1).any():
        return "a label"
    return "constant" if present.min() == present.max() else None


def _usable_columns(
    sheet: Sheet, builder: GraphBuilder
) -> tuple[dict[str, Floats], dict[str, str]]:
    """Return the values of each variable, and why each other column is left out."""
    commas = {doubtful: at for column in sheet.columns for doubtful, at in column.commas.items()}
    if list(commas) == [True]:
        cell, line = commas[True]
        raise builder.error(
            f"the comma in {cell} could mark decimals or thousands; use a point", line
        )
    usable, unused = {}, {}
    for column in sheet.columns:
        check_limits()
        values = np.concatenate(column.chunks)
        column.chunks.clear()
        if reason := _why_unused(column, values, builder):
            unused[column.name] = reason
        else:
            usable[column.name] = values
    if unused:
        left_out = listing([f"{name!r} ({reason})" for name, reason in unused.items()])
        builder.note(f"these columns are left out: {left_out}")
    if len(usable) < 2:
        raise builder.error("the table needs two or more columns of numbers, one for each variable")
    return usable, unused


def _names_in(cell: str, known: set[str]) -> list[str]:
    """Split a cell at each +, unless that is part of a variable's name, as in Ca2+."""
    pieces, names = cell.split("+"), []
    lengths = sorted({name.count("+") + 1 for name in known}, reverse=True)
    while pieces:
        check_limits()
        end = next((end for end in lengths if "+".join(pieces[:end]).strip() in known), 1)
        names.append("+".join(pieces[:end]).strip())
        del pieces[:end]
    return names


def _target_sets(
    sheet: Sheet, names: list[str], unused: dict[str, str], builder: GraphBuilder
) -> list[VertexSet]:
    if sheet.targets is None:
        for column in sheet.columns:
            if any(set(_names_in(word, set(names))) <= set(names) for word in column.words):
                raise builder.error(
                    f"the column {column.name!r} names variables. If they are what was intervened "
                    f"on, pass --target-column {quoted(column.name)}; otherwise remove it"
                )
        builder.note("no column is named 'targets', so every row is taken as an observation")
        return [0] * len(sheet.lines)
    graph, sets = KnowledgeGraph(nodes=names), dict[str, VertexSet]()
    for cell, line in zip(sheet.targets, sheet.lines, strict=True):
        if cell in sets:
            continue
        observed = is_blank(cell) or cell.lower() in _CONTROLS
        if observed and cell in names:
            raise builder.error(f"{cell!r} could mean a variable or no target; rename it", line)
        targets = [] if observed else _names_in(cell, {*names, *unused} - {""})
        targets = [name for name in targets if name in names or name.lower() not in _CONTROLS]
        if lost := [name for name in targets if name and name in unused]:
            reason = f"the column of the target {lost[0]!r} cannot be used ({unused[lost[0]]})"
            raise builder.error(f"{reason}; remove its rows", line)
        sets[cell] = vertices_named(graph, targets, str(builder.error("targets", line)))
    return [sets[cell] for cell in sheet.targets]


def _complete_rows(values: Floats, names: list[str], builder: GraphBuilder) -> NDArray[np.bool_]:
    missing = np.isnan(values)
    complete = np.asarray(~missing.any(axis=1))
    if not complete.all():
        counts = Counter(dict(zip(names, missing.sum(axis=0).tolist(), strict=True)))
        worst = listing([f"{quoted(name)} ({count:,})" for name, count in (+counts).most_common()])
        lack = f"{len(values) - complete.sum():,} of {len(values):,} rows lack a value, in {worst}"
        if 2 * complete.sum() < len(values):
            raise builder.error(f"{lack}. Fill those cells in, or remove such columns")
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
                "and each variable a column"
            )
        if np.ptp(samples.values[np.concatenate(rows), vertex]) == 0:
            raise builder.error(
                f"{quoted(name)} is constant wherever it is not a target; remove it"
            )
    if fewest < _ROWS_A_VARIABLE * size:
        builder.note(f"{fewest} rows are few for {size} variables, so expect many errors")
    small = [t for t, rows in samples.rows.items() if t and len(rows) < _ROWS_AN_EXPERIMENT]
    if small:
        shown = listing(["+".join(names[v] for v in members(targets)) for targets in small])
        builder.note(f"fewer than {_ROWS_AN_EXPERIMENT} rows is a weak test: {shown}")


def _require_independent(samples: Samples, builder: GraphBuilder) -> None:
    """Refuse a column that copies another or is a sum of others, as it has no noise."""
    correlations = samples.values.T @ samples.values / len(samples.values)
    for last in range(1, len(samples.names)):
        weights = np.linalg.solve(correlations[:last, :last], correlations[:last, last])
        if correlations[last, last] - weights @ correlations[:last, last] < _UNEXPLAINED:
            others = listing(
                [quoted(samples.names[v]) for v in np.flatnonzero(abs(weights) > 1e-4)]
            )
            name = quoted(samples.names[last])
            raise builder.error(
                f"the column {name} follows exactly from {others}; remove one of them"
            )


def _note_far_values(samples: Samples, lines: NDArray[np.intp], builder: GraphBuilder) -> None:
    far = []
    for name, values in zip(samples.names, samples.values.T, strict=True):
        check_limits()
        low, middle, high = np.percentile(values, [25, 50, 75])
        row = int(abs(values - middle).argmax())
        if abs(values[row] - middle) / _FAR_OUT > high - low > 0:
            far.append(f"{values[row]:g} for {quoted(name)} on line {lines[row]}")
    if far:
        builder.note(f"one value far from all others can change the graph; check {listing(far)}")


def samples_of(sheet: Sheet, builder: GraphBuilder) -> Samples:
    if not sheet.lines:
        raise builder.error("the table has no rows of measurements")
    usable, unused = _usable_columns(sheet, builder)
    names, values = list(usable), np.column_stack(list(usable.values()))
    for name in names:
        builder.node(name)
    sets = _target_sets(sheet, names, unused, builder)
    complete = _complete_rows(values, names, builder)
    rows: dict[VertexSet, list[int]] = {}
    for row, place in enumerate(np.flatnonzero(complete).tolist()):
        rows.setdefault(sets[place], []).append(row)
    for lost in set(sets) - rows.keys() - {0}:
        raise builder.error(
            f"every row of the experiment on {'+'.join(names[v] for v in members(lost))} lacks a "
            "value. A target needs one too: the level that it was set to",
            sheet.lines[sets.index(lost)],
        )
    values = values[complete]
    samples = Samples(names, values, {targets: np.array(at) for targets, at in rows.items()})
    _require_enough(samples, builder)
    if coarse := [n for at, n in enumerate(names) if len(np.unique(values[:, at])) <= _FEW_VALUES]:
        builder.note(f"the model is for continuous values, and few occur in {listing(coarse)}")
    _note_far_values(samples, np.array(sheet.lines)[complete], builder)
    # Scaling down first keeps the squares of huge values finite.
    values /= (largest := abs(values).max(axis=0))
    values -= values.mean(axis=0)
    values /= (spread := values.std(axis=0))
    _require_independent(samples, builder)
    return samples._replace(units=largest * spread)
