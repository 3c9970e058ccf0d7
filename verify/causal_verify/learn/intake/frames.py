"""This module reads tables that are stored by column: data frames, Parquet and AnnData."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causal_verify.graphs.graph import GraphBuilder
from causal_verify.learn.intake.headings import SAMPLE_NAMES, names_experiments
from causal_verify.learn.intake.options import TableOptions
from causal_verify.learn.table import Column, Sheet, sheet_of
from causal_verify.limits import check_limits

_CELLS_AT_ONCE, _COLUMNS_AT_ONCE = 2_000_000, 50


@dataclass
class StoredColumns:
    names: list[str]
    #: This yields the columns at the given places, which are in rising order.
    fetch: Callable[[Sequence[int]], Iterable[Any]]
    #: These are the places of the columns that may hold something other than numbers.
    textual: Sequence[int]
    #: The columns from this place on describe the rows, and are variables only if chosen.
    annotations: int | None = None
    #: A data frame may keep the names of its rows apart from its columns.
    index: Any = None


def of_frame(frame: Any, builder: GraphBuilder) -> StoredColumns:
    if not isinstance(frame, Mapping) and not hasattr(frame, "columns"):
        kind = type(frame).__name__
        raise builder.error(
            f"expected a file, a data frame, a dict of columns or an AnnData object, not a {kind}"
        )
    keys = list(frame if isinstance(frame, Mapping) else frame.columns)

    def column(at: int) -> Any:
        # In pandas, several columns can share a name.
        return frame.iloc[:, at] if hasattr(frame, "iloc") else frame[keys[at]]

    def is_textual(at: int) -> bool:
        check_limits()
        return np.asarray(column(at)).dtype.kind not in "fiub"

    return StoredColumns(
        [str(key).strip() for key in keys],
        lambda places: map(column, places),
        list(filter(is_textual, range(len(keys)))),
        index=getattr(frame, "index", None),
    )


def of_parquet(file: Any) -> StoredColumns:
    import pyarrow as pa

    schema = file.schema_arrow
    names = schema.names

    def fetch(places: Sequence[int]) -> Iterator[Any]:
        for start in range(0, len(places), _COLUMNS_AT_ONCE):
            some = [names[at] for at in places[start : start + _COLUMNS_AT_ONCE]]
            table = file.read(some, use_threads=False)
            for name in some:
                column = table[name]
                # The nulls of a column of categories would become one of the categories.
                if pa.types.is_dictionary(column.type):
                    column = column.cast(column.type.value_type)
                yield column.to_numpy()

    numeric = (pa.types.is_floating, pa.types.is_integer)
    textual = [at for at, kind in enumerate(schema.types) if not any(f(kind) for f in numeric)]
    # pandas stores an index that has no name under such a heading.
    headings = ["" if name.startswith("__index_level_") else name.strip() for name in names]
    return StoredColumns(headings, fetch, textual)


def _dense(matrix: Any) -> NDArray[Any]:
    return np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix)


def _matrix_columns(matrix: Any, places: list[int]) -> NDArray[Any]:
    """Take some columns of a matrix that may be sparse, and may still be on the disk."""
    height, width = matrix.shape
    if getattr(matrix, "format", None) == "csc":
        return _dense(matrix[:, places])
    taken, step = np.empty((height, len(places))), max(1, _CELLS_AT_ONCE // width)
    for start in range(0, height, step):
        check_limits()
        taken[start : start + step] = _dense(matrix[start : min(height, start + step)][:, places])
    return taken


def of_anndata(
    matrix: Any, genes: Iterable[Any], cells: Any, builder: GraphBuilder
) -> StoredColumns:
    """The columns are those of ``X``, and then those of ``obs``, which is ``cells`` here."""
    if matrix is None:
        raise builder.error("the AnnData has no matrix X")
    names, notes = [str(gene).strip() for gene in genes], of_frame(cells, builder)
    size = len(names)

    def fetch(places: Sequence[int]) -> Iterator[Any]:
        if chosen := [at for at in places if at < size]:
            yield from _matrix_columns(matrix, chosen).T
        yield from notes.fetch([at - size for at in places if at >= size])

    everything = names + notes.names
    return StoredColumns(everything, fetch, range(size, len(everything)), annotations=size)


def _cells_of(column: Any, builder: GraphBuilder) -> NDArray[Any]:
    check_limits()
    cells = np.asarray(column)
    if cells.ndim != 1:
        raise builder.error("the columns must be equally long, with one value for each sample")
    # NumPy would turn dates into numbers, and it has just dropped any mask.
    if cells.dtype.kind in "mM":
        cells = cells.astype(str)
    if np.ma.isMaskedArray(column):
        cells = np.where(np.ma.getmaskarray(column), math.nan, cells.astype(object))
    return cells


def _column(name: str, cells: Any, options: TableOptions, candidate: bool = True) -> Column:
    column = options.builder_for(name, candidate)
    column.add(cells)
    return column.build()


def _sheet(columns: list[Column], unit: str, builder: GraphBuilder) -> Sheet:
    if len(lengths := {len(column.values) for column in columns}) > 1:
        raise builder.error("the columns must be equally long, with one value for each sample")
    return sheet_of(columns, builder.source, unit, range(1, max(lengths, default=0) + 1))


def _samples_as_columns(
    stored: StoredColumns, options: TableOptions, builder: GraphBuilder
) -> tuple[Sheet, list[str]]:
    if stored.annotations is not None:
        raise builder.error("--genes-as-rows does not go with AnnData, whose rows are the samples")
    samples = [at for at, name in enumerate(stored.names) if name not in options.ignore_columns]
    if stored.index is not None and np.asarray(stored.index).dtype.kind in "OU":
        genes = stored.index
    elif textual := [at for at in stored.textual if stored.names[at] not in options.ignore_columns]:
        (genes,) = stored.fetch(textual[:1])
        samples.remove(textual[0])
    else:
        raise builder.error("with --genes-as-rows, a column of text or the index must name them")
    names = [str(gene).strip() for gene in _cells_of(genes, builder)]
    options.require_few(len(names), builder)
    rows = options.columns_to_read(
        names, (at for at, n in enumerate(names) if names_experiments(n))
    )
    table = np.empty((len(rows), len(samples)), object)
    for at, column in enumerate(stored.fetch(samples)):
        if len(cells := _cells_of(column, builder)) != len(names):
            raise builder.error("the columns must be equally long, with one value for each gene")
        table[:, at] = cells[rows]
    headings = [stored.names[at] for at in samples]
    columns = [_column(SAMPLE_NAMES, headings, options, candidate=False)]
    columns += [_column(names[at], cells, options) for at, cells in zip(rows, table, strict=True)]
    sheet = replace(_sheet(columns, "column", builder), numbers=np.array(samples, np.intp) + 1)
    return sheet, [*names, *(options.ignore_columns & set(stored.names))]


def read_columns(
    stored: StoredColumns, options: TableOptions, builder: GraphBuilder
) -> tuple[Sheet, list[str]]:
    """Return the sheet, whose rows count from 1, and the names of all columns."""
    if options.genes_as_rows:
        return _samples_as_columns(stored, options, builder)
    names = stored.names
    measured = len(names) if stored.annotations is None else stored.annotations
    options.require_few(measured, builder)
    suggestive = [at for at, name in enumerate(names) if names_experiments(name)]
    places = options.columns_to_read(names, [*stored.textual, *suggestive])
    columns = [
        _column(names[at], _cells_of(cells, builder), options, candidate=at < measured)
        for at, cells in zip(places, stored.fetch(places), strict=True)
    ]
    return _sheet(columns, "row", builder), names
