"""This module stops at a table that could be misread, and names the option that settles it.

No guess here decides what a table means. A wrong one costs the user an option, and never a result.
"""

import re
import shlex
from collections.abc import Sequence
from itertools import islice

import numpy as np

from causal_verify.errors import listing
from causal_verify.graphs.graph import GraphBuilder
from causal_verify.learn.intake.grid import NO_HEADER
from causal_verify.learn.intake.headings import (
    NAMES_A_BATCH,
    NAMES_A_GENE,
    NAMES_A_GROUP,
    NAMES_A_SAMPLE,
    NAMES_A_TREATMENT,
    names_experiments,
)
from causal_verify.learn.intake.labels import Mentions, Vocabulary, has_control_word
from causal_verify.learn.intake.options import NAME, TableOptions
from causal_verify.learn.table import Column, Floats, Mask, Sheet
from causal_verify.limits import check_limits

_SAMPLE_LIKE = re.compile(r"(?i)(sample|cell|rep|replicate|patient|gsm|srr)[\W_]*\d+|[ACGT]{8,}.*")
_GENE_LIKE = re.compile(r"ENS[A-Z]*[GT]\d{6,}.*|\d+(_[a-z])?_at")
_NINES = re.compile(r"-9+(\.9+)?|99+(\.9+)?")
_MOST_WORDS, _FEW_CODES = 1000, 12


def _share_one_profile(columns: list[Column]) -> bool:
    """Samples do so: a gene that is high in one is about as high in all."""
    table = np.column_stack([column.values[:_MOST_WORDS] for column in columns])
    table = table[~np.isnan(table).any(axis=1)]
    if len(table) < _FEW_CODES or len(columns) < 4:
        return False
    with np.errstate(all="ignore"):
        alike = np.corrcoef(table.T).min() > 0.6
        return bool(alike and table.var(axis=1).mean() < table.mean(axis=1).var() / 2)


def _row_names(column: Column) -> list[str] | None:
    """Return the first cells of a column that tells the rows apart."""
    cells = list(islice(column.texts.values(), _MOST_WORDS))
    if not cells and NAMES_A_GENE.fullmatch(column.name) and not (column.values % 1).any():
        cells = [f"{value:.0f}" for value in column.values[:_MOST_WORDS]]
    return cells if len(set(cells)) > 0.9 * min(len(column.values), _MOST_WORDS) else None


def _are_numbered(labels: list[str]) -> bool:
    """Samples are often named m1, m2, m3 and so on, and genes are not."""
    numbers = [re.search(r"\d{1,9}$", label[-9:]) for label in labels]
    steps = np.diff([int(found[0]) if found else 0 for found in numbers])
    stems = {label.rstrip("0123456789") for label in labels}
    return bool(2 * np.count_nonzero(steps == 1) > len(steps)) and len(stems) <= _FEW_CODES


def require_samples_as_rows(sheet: Sheet) -> None:
    named = {column.name: cells for column in sheet.columns if (cells := _row_names(column))}
    numeric = [column for column in sheet.numeric() if column.name not in named]
    if len(numeric) < 2 or not named:
        return
    heading, labels = next(iter(named.items()))
    if _SAMPLE_LIKE.fullmatch(labels[0]) or heading.lower().startswith(("sample", "cell")):
        return
    samples = [c for c in numeric if has_control_word(c.name) or _SAMPLE_LIKE.fullmatch(c.name)]
    if (
        any(map(NAMES_A_GENE.fullmatch, named))
        or _GENE_LIKE.fullmatch(labels[0])
        or len(samples) > 1
        or (not _are_numbered(labels) and _share_one_profile(numeric))
    ):
        raise sheet.error(
            f"the rows look like genes, such as {labels[0][:40]!r}, and the columns like samples, "
            f"such as {numeric[-1].name!r}. If so, pass --genes-as-rows. If the columns are the "
            "variables, name them with --variables",
            0,
        )


def require_header(sheet: Sheet, builder: GraphBuilder) -> None:
    """Whole numbers can be names, but not if each could be a value of its own column."""
    numeric = sheet.numeric()
    if len(numeric) < 2 or not all(re.fullmatch(r"-?\d{1,15}", c.name) for c in numeric):
        return
    names = [int(column.name) for column in numeric]
    if names[0] in (0, 1) and (np.diff(names) == 1).all():
        return
    for name, column in zip(names, numeric, strict=True):
        low, high = np.nanmin(column.values), np.nanmax(column.values)
        if not 2 * low - high <= name <= 2 * high - low:
            return
    raise builder.error(f"{NO_HEADER}. If they are names, list them with --variables")


def _ways_out(column: Column) -> str:
    ignore = f"--ignore-columns {shlex.quote(column.name)}"
    if column.texts or not column.candidate:
        return f"Otherwise pass {ignore}"
    return f"To leave it out, pass {ignore}. If it is a measurement, name it in --variables"


def _check_text(sheet: Sheet, column: Column, mentions: Mentions) -> None:
    first_rows = {text: row for row, text in reversed(column.texts.items())}
    words = sorted(first_rows, key=first_rows.__getitem__)
    option = f"--target-column {shlex.quote(column.name)}"
    vocabulary = Vocabulary((other.name for other in sheet.columns), TableOptions())
    for word in words[:_MOST_WORDS]:
        if mention := mentions.find(word):
            if not vocabulary.trusted.issuperset(vocabulary.targets(word)):
                option += f" --labels {shlex.quote(mention[1])}"
            raise sheet.error(
                f"the column {column.name!r} names variables, as in {word[:40]!r}. If they are "
                f"what was intervened on, pass {option}. {_ways_out(column)}",
                first_rows[word],
            )
    varies = len(words) > 1 or len(column.texts) < len(column.values)
    suggestive = names_experiments(column.name) or NAMES_A_TREATMENT.fullmatch(column.name)
    if varies and (suggestive or any(map(has_control_word, words[:_MOST_WORDS]))):
        raise sheet.error(
            f"the column {column.name!r} may tell experiments from controls: it holds "
            f"{listing([repr(word[:40]) for word in words[:5]])}. If so, pass {option}, and say "
            "what each label means with --control LABEL and --labels LABEL=A+B. "
            + _ways_out(column),
            first_rows[words[0]],
        )


def _codes_of(column: Column, most: int) -> Floats | None:
    """Return the column if it holds a few whole numbers. A blank counts as one more."""
    start = column.values[:_MOST_WORDS]
    if column.texts or (start[~np.isnan(start)] % 1).any():
        return None
    codes = np.nan_to_num(column.values, nan=-1)
    return codes if not (codes % 1).any() and 2 <= len(np.unique(codes)) <= most else None


def _comes_in_blocks(codes: Floats) -> bool:
    """Say whether the value changes far less often than it would in independent rows."""
    counts = np.unique(codes, return_counts=True)[1]
    changes, expected = np.count_nonzero(np.diff(codes)), len(codes) - counts @ counts / len(codes)
    return bool(changes <= 3 * len(counts) and 10 * changes < expected)


def _check_indicator(sheet: Sheet, column: Column, others: list[str]) -> None:
    words, marks = set(column.texts.values()), np.nan_to_num(column.values)
    if len(words) > 2 or not np.isin(marks, (0, 1)).all():
        return
    marks[[row for row, text in column.texts.items() if text == max(words)]] = 1
    if 0 < marks.sum() < len(marks) and (mention := Mentions(others).find(column.name)):
        pattern = column.name.replace(mention[0], NAME, 1)
        option = f"--target-column {shlex.quote(pattern)}"
        if NAME not in pattern:
            option += f" --control 0 --labels {shlex.quote('1=' + mention[0])}"
        raise sheet.error(
            f"the column {column.name!r} may mark the rows in which {mention[0]} was a target. If "
            f"so, pass {option}. {_ways_out(column)}",
            int(marks.argmax()),
        )


def require_no_hidden_design(
    sheet: Sheet, labels: Sequence[str] | None, options: TableOptions
) -> None:
    """Refuse a column that describes the experiments, and would be passed over or be a variable."""
    names = [column.name for column in sheet.numeric()]
    mentions, distinct = Mentions(names), set(labels or ())
    for column in sheet.columns:
        check_limits()
        name = column.name
        if options.holds_labels(name) or options.is_chosen(name):
            continue
        if labels is not None and (column.texts or not column.candidate):
            continue
        codes = _codes_of(column, max(_FEW_CODES, 2 * len(names)))
        # A target is a variable, even if it was held at one level in each experiment.
        if codes is not None and any(map(Mentions([name]).find, distinct)):
            continue
        if column.texts or codes is not None:
            _check_indicator(sheet, column, [other for other in names if other != name])
        if column.texts:
            _check_text(sheet, column, mentions)
        elif codes is not None and name and not NAMES_A_SAMPLE.fullmatch(name):
            _check_codes(sheet, column, codes, labels is not None)


def _check_codes(sheet: Sheet, column: Column, codes: Floats, has_targets: bool) -> None:
    name, present = column.name, np.unique(column.values[~np.isnan(column.values)])
    batch = NAMES_A_BATCH.fullmatch(name)
    if (batch and not column.candidate) or (len(present) < 2 and not names_experiments(name)):
        return
    groups = len(present) > 2 and not has_targets and NAMES_A_GROUP.fullmatch(name)
    if batch or groups or names_experiments(name) or _comes_in_blocks(codes):
        shown, option = listing([f"{code:g}" for code in present]), shlex.quote(name)
        advice = f"For batches, pass --batch-column {option}. "
        if not has_targets:
            advice += (
                f"For experiments, pass --target-column {option}, and say what each number means, "
                "as in --labels 0=control,1=A,2=B+C. "
            )
        raise sheet.error(
            f"the column {name!r} seems to number experiments or batches ({shown}), and not to be "
            f"a measurement. {advice}{_ways_out(column)}",
            int(np.flatnonzero(np.diff(codes))[0]) + 1,
        )


def _is_code(value: float, count: int, rest: Floats) -> bool:
    """Say whether the least or the greatest value stands for a missing one, given the others."""
    span, gap = np.ptp(rest), abs(rest - value).min()
    nines = _NINES.fullmatch(f"{value:g}") is not None
    if not (nines or value == -1 or (count > 2 and gap > 3 * span)):
        return False
    kinds = len(np.unique(rest))
    if nines and count == 1:
        return bool(gap > (span if value < 0 or (rest % 1).any() else 5 * span) > 0)
    if nines:
        only_repeat = count > 2 and kinds > len(rest) / 2 and (rest % 1).any()
        return bool(gap > span / 2 > 0 or value < 0 <= rest.min() or (value < 0 and only_repeat))
    if kinds <= _FEW_CODES:
        return False
    # A few readings of -1 may be the tail of the others.
    impossible = value == -1 and rest.min() >= 1 and gap * count > span / 2
    return bool(count > 2 and (gap > 3 * span or impossible))


def require_no_missing_code(sheet: Sheet, column: Column, free: Mask) -> None:
    """Look only at the ``free`` rows, since a target may be held at any level."""
    check_limits()
    values = column.values[free & ~np.isnan(column.values)]
    for value in (values.min(), values.max()) if len(values) else ():
        rest = values[values != value]
        count = len(values) - len(rest)
        if len(rest) > _FEW_CODES and _is_code(value, count, rest):
            raise sheet.error(
                f"{value:g} in the column {column.name!r} looks like a code for a missing value: "
                f"the other values are from {rest.min():g} to {rest.max():g}. If it is, pass "
                f"--missing {value:.15g}. If it was measured, pass --missing none",
                int(np.flatnonzero(free & (column.values == value))[0]),
            )
