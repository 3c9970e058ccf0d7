"""This module finds the table in rows of text, as a delimited file or a spreadsheet has them.

The rows pass through once, and only the cells of the columns in use are kept.
"""

from collections.abc import Iterator
from itertools import chain, islice
from statistics import median_low

from causal_verify.formats.text.rows import Row, number
from causal_verify.graphs.graph import GraphBuilder
from causal_verify.learn.intake.headings import (
    NAMES_A_SAMPLE,
    SAMPLE_NAMES,
    UNIT,
    names_experiments,
)
from causal_verify.learn.intake.marks import NumberStyle, require_clear_marks
from causal_verify.learn.intake.options import MOST_COLUMNS, TableOptions
from causal_verify.learn.table import Sheet, sheet_of
from causal_verify.limits import check_limits

_ROWS_AT_ONCE, _CELLS_AHEAD, _ROWS_ABOVE_HEADER = 2000, 200_000, 100
NO_HEADER = "the first row must name the variables, but it holds numbers"


def _first_rows(rows: Iterator[Row]) -> list[Row]:
    first, cells = [], 0
    for row in islice(rows, _ROWS_AT_ONCE):
        first.append(row)
        if (cells := cells + len(row.cells)) > _CELLS_AHEAD and len(first) > 1:
            break
    return first


def _count_numbers(cells: list[str]) -> int:
    return sum(number(cell) is not None for cell in cells[:MOST_COLUMNS])


def _width(cells: list[str]) -> int:
    """Count the cells up to the last that is filled."""
    return next((at for at in range(len(cells), 0, -1) if cells[at - 1].strip()), 0)


def _header_place(rows: list[Row], options: TableOptions, builder: GraphBuilder) -> int:
    """Of the rows above the numbers, the header is the fullest. Titles and units have less."""
    rows = rows[:_ROWS_ABOVE_HEADER]
    counts = [_count_numbers(row.cells) for row in rows]
    usual = median_low([count for count in counts if count] or [0])
    start = next((at for at, count in enumerate(counts) if count >= max(2, usual / 2)), len(rows))

    def merit(at: int) -> tuple[bool, int, int]:
        words = {cell.strip() for cell in rows[at].cells if number(cell) is None} - {""}
        named = any(options.names_targets(word) or options.is_chosen(word) for word in words)
        return named, len(words), -sum(UNIT.fullmatch(word) is not None for word in words)

    merits = {at: merit(at) for at in range(start) if sum(map(bool, rows[at].cells)) > 1}
    if not merits:
        return start if start < len(rows) else 0
    best, *tied = (at for at in merits if merits[at] == max(merits.values()))
    # A row that holds a number is a sample with missing values.
    if (
        tied
        and start < len(rows)
        and not counts[tied[0]]
        and rows[tied[0]].cells != rows[best].cells
    ):
        raise builder.error(
            f"this line or line {rows[tied[0]].line} could be the header; name the variables with "
            "--variables, or remove the other line",
            rows[best].line,
        )
    return best


def _lacks_corner(header: list[str], rows: list[Row], options: TableOptions) -> bool:
    """Tell R's names of rows, which have no heading, from a delimiter that ends each row."""
    size = _width(header)
    if not rows or not size or any(len(row.cells) <= len(header) for row in rows):
        return False
    firsts = [number(row.cells[0]) for row in rows]
    if any(value is not None and value % 1 for value in firsts):
        return False
    if any(_width(row.cells) > size for row in rows):
        return True
    # The last cell is always blank. If it is the targets', a measurement stands before it.
    return (
        options.holds_labels(header[size - 1])
        and not NAMES_A_SAMPLE.fullmatch(header[0])
        and len({row.cells[0] for row in rows}) == len(rows)
        and any(number(row.cells[size - 1]) is not None for row in rows)
    )


def _shortest_row(header: list[str], rows: list[Row], options: TableOptions) -> int:
    """A row may end before blank labels, but if it ends before a number it has lost a cell."""
    for at in reversed(range(len(header))):
        cells = [row.cells[at] for row in rows if at < len(row.cells) and row.cells[at]]
        is_text = bool(cells) and all(number(cell) is None for cell in cells)
        name = header[at]
        if name and not (is_text or options.holds_labels(name) or names_experiments(name)):
            return at + 1
    return 0


def _fitted(row: Row, size: int, shortest: int, builder: GraphBuilder) -> list[str]:
    cells = row.cells
    if len(cells) == size:
        return cells
    if _width(cells) > size or (len(cells) < shortest and _count_numbers(cells)):
        raise builder.error(f"this row has {len(cells)} cells, and the header has {size}", row.line)
    return cells[:size] + [""] * (size - len(cells))


def _narrow(rows: Iterator[Row], options: TableOptions, builder: GraphBuilder) -> Iterator[Row]:
    for row in rows:
        options.require_few(len(row.cells), builder, row.line)
        yield row


def _samples_as_rows(
    rows: Iterator[Row], delimiter: str | None, options: TableOptions, builder: GraphBuilder
) -> tuple[Sheet, list[str], list[NumberStyle]]:
    rows = _narrow(rows, options, builder)
    if not (first := _first_rows(rows)):
        raise builder.error("the table has no rows of measurements")
    place = _header_place(first, options, builder)
    line, header = first[place].line, [cell.strip() for cell in first[place].cells]
    del first[: place + 1]
    numeric = [name for name in header if number(name) is not None and not options.is_chosen(name)]
    if options.variables is None and (
        any("." in name or "," in name for name in numeric) or len(set(numeric)) < len(numeric)
    ):
        raise builder.error(f"{NO_HEADER}. If they are names, list them with --variables", line)
    if _lacks_corner(header, first, options):
        header.insert(0, "")
    # A spreadsheet does not store the blank cells at the end of a row.
    shortest = _shortest_row(header, first, options) if delimiter else 0
    sample = _fitted(first[-1], len(header), shortest, builder) if first else header
    places = options.columns_to_read(
        header,
        (
            at
            for at, cell in enumerate(sample)
            if number(cell) is None or names_experiments(header[at])
        ),
    )
    columns = [options.builder_for(header[at]) for at in places]
    styles, lines = [NumberStyle() for _ in places], list[int]()

    def kept_cells(row: Row) -> tuple[int, list[str]]:
        cells = _fitted(row, len(header), shortest, builder)
        return row.line, cells if len(places) == len(header) else [cells[at] for at in places]

    kept = map(kept_cells, chain(first, rows))
    while chunk := list(islice(kept, _ROWS_AT_ONCE)):
        new_lines, table = zip(*chunk, strict=True)
        lines += new_lines
        for column, style, cells in zip(columns, styles, zip(*table, strict=True), strict=True):
            column.add(cells)
            if column.candidate:
                style.add(cells, new_lines)
    unit = "line" if delimiter else "row"
    return sheet_of([c.build() for c in columns], builder.source, unit, lines), header, styles


def _samples_as_columns(
    rows: Iterator[Row], delimiter: str | None, options: TableOptions, builder: GraphBuilder
) -> tuple[Sheet, list[str], list[NumberStyle]]:
    if not (first := _first_rows(rows)):
        raise builder.error("the table has no rows of measurements")
    widest = max(_width(row.cells) for row in first)
    place = next(at for at, row in enumerate(first) if _width(row.cells) > widest / 2 or not widest)
    header = [cell.strip() for cell in first[place].cells]
    del first[: place + 1]
    if _lacks_corner(header, first, options):
        header.insert(0, "")
    kept = [
        at for at, name in enumerate(header[: _width(header)]) if name not in options.ignore_columns
    ]
    if len(kept) < 2:
        raise builder.error("with --genes-as-rows, the table needs a column for each sample")
    names_at, *samples = kept
    columns, styles, names = [options.builder_for(SAMPLE_NAMES, candidate=False)], [], []
    columns[0].add([header[at] for at in samples])
    for row in chain(first, rows):
        check_limits()
        names.append(name := "".join(row.cells[names_at : names_at + 1]).strip())
        describes = len(columns) < MOST_COLUMNS and (
            names_experiments(name) or not _count_numbers(row.cells[1:20])
        )
        if options.is_wanted(name) or (describes and name not in options.ignore_columns):
            options.require_few(len(columns), builder, row.line)
            column = options.builder_for(name)
            shortest = samples[-1] + 1 if delimiter and column.candidate else 0
            fitted = _fitted(row, len(header), shortest, builder)
            column.add(cells := [fitted[at] for at in samples])
            columns.append(column)
            if column.candidate:
                styles.append(NumberStyle())
                styles[-1].add(cells, [row.line])
    numbers = [at + 1 for at in samples]
    sheet = sheet_of([column.build() for column in columns], builder.source, "column", numbers)
    return sheet, [*names, *(options.ignore_columns & set(header))], styles


def read_grid(
    rows: Iterator[Row], delimiter: str | None, options: TableOptions, builder: GraphBuilder
) -> tuple[Sheet, list[str]]:
    """Return the sheet, and the names of all columns. A spreadsheet has no delimiter."""
    read = _samples_as_columns if options.genes_as_rows else _samples_as_rows
    sheet, names, styles = read(rows, delimiter, options, builder)
    if options.decimal is None:
        require_clear_marks(styles, delimiter or ",", builder)
    return sheet, names
