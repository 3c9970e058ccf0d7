"""This module takes out of a sheet what is plainly no sample, and the codes for missing values."""

import math
import re
from collections import Counter, defaultdict

import numpy as np

from causal_verify.errors import listing
from causal_verify.formats.text.rows import number
from causal_verify.graphs.graph import GraphBuilder
from causal_verify.learn.intake.options import TableOptions
from causal_verify.learn.table import Column, Mask, Sheet
from causal_verify.limits import check_limits

_SUMMARY = re.compile(
    r"(?i)(?<![^\W_])((sub)?totals?|sum|means?|average|avg|median|st\.?d\.?(ev)?|variance"
    r"|standard (deviation|error)|summe|gesamt|mittelwert|moyenne|promedio)(?![^\W_])"
)
#: These could be the names of samples, unless they stand beside another summary.
_SHORT_SUMMARY = re.compile(r"(?i)s\.?d\.?|se|sem|var|%?cv%?|n|count|min(imum)?|max(imum)?|\d\d%")
#: A block of summaries has at most so many rows, and a table at least so many more.
_MOST_SUMMARIES, _FEWEST_SUMMED = 8, 12


def _blank_out(column: Column, codes: list[str]) -> None:
    check_limits()
    for value in (value for value in map(number, codes) if value is not None):
        # A file of 32-bit numbers does not hold -99.9 exactly.
        with np.errstate(over="ignore"):
            column.values[np.isin(column.values, [value, float(np.float32(value))])] = math.nan
    column.texts = {row: text for row, text in column.texts.items() if text not in codes}


def _headings_and_units(measured: list[Column], numbered: Mask) -> dict[int, str]:
    """Find the rows without numbers at the top, at the bottom, and where files were joined."""
    found: dict[int, str] = {}
    first, last = np.flatnonzero(numbered)[[0, -1]].tolist()
    for row in np.flatnonzero(~numbered).tolist():
        check_limits()
        texts = {c.name: c.texts[row] for c in measured if row in c.texts}
        if texts and all(name == text for name, text in texts.items() if name):
            found[row] = "the header again"
        elif texts and (row < first or row > last or row - 1 in found):
            found[row] = f"no numbers, but {next(iter(texts.values()))[:40]!r}"
    return found


def _labelled_summaries(sheet: Sheet, names: set[str]) -> dict[int, str]:
    found: dict[int, str] = {}
    for column in sheet.columns:
        is_remark = len(column.texts) < len(column.values) / 2 and np.isnan(column.values).all()
        if is_remark and column.candidate and column is not sheet.columns[0]:
            continue
        counts = Counter(column.texts.values())
        # A word that many rows share is a category, such as the fraction "total".
        most = len(column.values) // 20 if 2 * len(counts) > len(column.texts) else 1
        words = set()
        for word, count in counts.items():
            check_limits()
            if count <= max(1, most) and word not in names and len(word) < 30:
                words.add(word)
        plain = {word for word in words if _SUMMARY.search(word) and not re.search(r"\d$", word)}
        # A word in the names of many samples is no summary either.
        if not plain or sum(counts[word] for word in plain) > max(_MOST_SUMMARIES, most):
            continue
        plain |= set(filter(_SHORT_SUMMARY.fullmatch, words))
        found |= {row: repr(text) for row, text in column.texts.items() if text in plain}
    return found


def _closing_summaries(measured: list[Column]) -> dict[int, str]:
    """Find a last block of rows that starts with the sums or the means of all above it."""
    size = len(measured[0].values)
    for row in range(max(_FEWEST_SUMMED, size - _MOST_SUMMARIES), size):
        fits = dict[str, list[bool]](sums=[], means=[])
        for column in measured:
            check_limits()
            above, value = column.values[:row], column.values[row]
            above = above[~np.isnan(above)]
            if math.isnan(value) or not len(above) or not np.ptp(above):
                continue
            with np.errstate(all="ignore"):
                total, error = above.sum(), above.std() / 500
                fits["sums"].append(abs(value - total) < abs(total) / 1000)
                fits["means"].append(abs(value - total / len(above)) < error < math.inf)
            if not any(map(all, fits.values())):
                break
        for kind, columns in fits.items():
            if all(columns) and len(columns) >= (2 if kind == "sums" else 3):
                below = dict.fromkeys(range(row + 1, size), f"below the {kind}")
                return {row: f"the {kind} of the rows above", **below}
    return {}


def _without(sheet: Sheet, reasons: dict[int, str], builder: GraphBuilder) -> Sheet:
    places = defaultdict(list)
    for row, reason in sorted(reasons.items()):
        places[reason].append(sheet.place(row).removeprefix(f"{builder.source}, "))
    if places:
        shown = listing([f"{listing(at)} ({reason})" for reason, at in places.items()])
        builder.note(f"these are no samples, and are left out: {shown}")
    kept = np.ones(len(sheet.numbers), np.bool_)
    kept[list(reasons)] = False
    return sheet.of_rows(kept)


def tidied(sheet: Sheet, options: TableOptions, builder: GraphBuilder) -> Sheet:
    for column in sheet.columns:
        if options.missing and not options.holds_labels(column.name):
            _blank_out(column, list(options.missing))
    if not (measured := sheet.numeric()):
        return sheet
    numbered = np.any([~np.isnan(column.values) for column in measured], axis=0)
    reasons = _labelled_summaries(sheet, {column.name for column in sheet.columns})
    sheet = _without(sheet, reasons | _headings_and_units(measured, numbered), builder)
    measured = sheet.numeric()
    return _without(sheet, _closing_summaries(measured), builder) if measured else sheet
