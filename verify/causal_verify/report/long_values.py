"""This module shows survey values that are too long for a line or too large for a float."""

import re
from dataclasses import replace
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from fractions import Fraction

from causal_verify.conjecture.exact import to_text
from causal_verify.results.every_graph import Survey, SurveyRow

_LONG_NUMBER = re.compile(r"\d{61,}")
_DIGITS_AT_EACH_END = 12
_LARGEST_PLOTTED = 10**12
# Values that agree in more digits than these would leave a histogram's bins with no width.
_ROUGH = Context(prec=12, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])

Series = list[tuple[float, float]]


def _short(text: str) -> str:
    ends = _DIGITS_AT_EACH_END
    return _LONG_NUMBER.sub(lambda m: f"{m[0][:ends]}...{m[0][-ends:]}({len(m[0])} digits)", text)


def _short_end(value: int | Fraction | str | None) -> int | Fraction | str | None:
    if not isinstance(value, int | Fraction):
        return value
    text = to_text(value)
    return _short(text) if _LONG_NUMBER.search(text) else value


def _short_row(row: SurveyRow) -> SurveyRow:
    histogram = {_short(value): count for value, count in row.histogram.items()}
    # Values that differ only in the middle have to be shown in full.
    if len(histogram) < len(row.histogram):
        histogram = row.histogram
    return replace(row, histogram=histogram, min=_short_end(row.min), max=_short_end(row.max))


def abridged(survey: Survey) -> Survey:
    """Return a copy for display, in which a long number has only its first and last digits."""
    return replace(survey, rows=[_short_row(row) for row in survey.rows])


def _rough(text: str) -> Decimal:
    above, _, below = {"True": "1", "False": "0"}.get(text, text).lstrip("~").partition("/")
    return _ROUGH.create_decimal(above) / _ROUGH.create_decimal(below or 1)


def plotted(rows: list[SurveyRow]) -> tuple[str, dict[str, Series], list[tuple[float, int]]]:
    """Return the axis's name, the greatest, mean and least by size, and the last histogram.

    If some value is huge, all are plotted by their logarithms.
    """
    with localcontext(_ROUGH):
        counts = {r.nodes: [(_rough(v), n) for v, n in r.histogram.items()] for r in rows}
        values = [value for pairs in counts.values() for value, _ in pairs]
        huge = any(value.is_finite() and abs(value) > _LARGEST_PLOTTED for value in values)

        def place(value: Decimal) -> float:
            return float((1 + abs(value)).log10().copy_sign(value) if huge else value)

        series: dict[str, Series] = {"greatest": [], "mean": [], "least": []}
        for size, pairs in counts.items():
            mean = sum((v * n for v, n in pairs), Decimal()) / sum(n for _, n in pairs)
            for name, value in (("greatest", pairs[-1][0]), ("mean", mean), ("least", pairs[0][0])):
                series[name].append((size, place(value)))
        last = [(place(value), count) for value, count in counts[rows[-1].nodes]]
    return "signed log10(1 + |value|)" if huge else "value", series, last
