"""This module opens a table, whatever kind of file or object holds it."""

import csv
import io
import math
import os
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib import import_module
from itertools import chain
from typing import Any

from causal_verify.errors import InputError, listing
from causal_verify.formats.text.decoding import HDF5, PARQUET, ZIP, decode_blocks
from causal_verify.formats.text.packed import TooLarge, unpacked_blocks
from causal_verify.formats.text.rows import Row, delimiter_of, table_lines
from causal_verify.graphs.graph import GraphBuilder
from causal_verify.learn.intake.frames import of_anndata, of_frame, of_parquet, read_columns
from causal_verify.learn.intake.grid import read_grid
from causal_verify.learn.intake.options import MOST_MB, TableOptions
from causal_verify.learn.table import Sheet
from causal_verify.limits import EXHAUSTED, check_limits

_Read = tuple[Sheet, list[str]]


def _library(name: str, kind: str, builder: GraphBuilder) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise builder.error(
            f"reading {kind} needs {name.partition('.')[0]}. Install it with "
            "pip install '.[tables]' in a clone, or save the table as CSV"
        ) from None


@contextmanager
def _reading(kind: str, builder: GraphBuilder) -> Iterator[None]:
    try:
        # The libraries warn of styles and old layouts, which do not touch the values.
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, *EXHAUSTED):
        raise
    # A damaged file raises nearly every kind of error.
    except Exception as error:
        raise builder.error(f"cannot read it as {kind}: {str(error)[:200]}") from None


def _read_text(blocks: Iterator[bytes], options: TableOptions, builder: GraphBuilder) -> _Read:
    pieces = decode_blocks(blocks, builder.source, options.encoding)
    start = next(pieces, "")
    delimiter = delimiter_of(start)
    lines = chain.from_iterable(
        table_lines(piece.removesuffix("\n"), delimiter) for piece in chain([start], pieces)
    )
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = (Row(reader.line_num, cells) for cells in reader if any(cells))
        return read_grid(rows, delimiter, options, builder)
    except csv.Error as error:
        raise builder.error(f"cannot read the table: {error}", reader.line_num) from None


def _worksheet_rows(worksheet: Any) -> Iterator[Row]:
    # Some programs state a wrong size, which would cut the table short.
    worksheet.reset_dimensions()
    for line, values in enumerate(worksheet.iter_rows(values_only=True), 1):
        check_limits()
        cells = ["" if value is None else str(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(line, cells)


def _read_xlsx(file: Any, options: TableOptions, builder: GraphBuilder) -> _Read:
    openpyxl = _library("openpyxl", "xlsx", builder)
    # Given a path, openpyxl would go by its ending.
    with (
        file if isinstance(file, io.BytesIO) else open(file, "rb") as stream,
        _reading("an xlsx workbook (any other zip archive must be unpacked)", builder),
        closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as book,
    ):
        filled = {s.title: s for s in book.worksheets if next(_worksheet_rows(s), None)}
        if not filled:
            raise builder.error("the table has no rows of measurements")
        title = next(iter(filled)) if options.sheet is None and len(filled) == 1 else options.sheet
        if title not in filled:
            titles = listing(list(map(repr, filled)))
            raise builder.error(f"name one of the workbook's sheets with --sheet: {titles}")
        return read_grid(_worksheet_rows(filled[title]), None, options, builder)


def _read_parquet(file: Any, options: TableOptions, builder: GraphBuilder) -> _Read:
    parquet = _library("pyarrow.parquet", "Parquet", builder)
    # Given a path, pyarrow could take it for the address of a server.
    with (
        file if isinstance(file, io.BytesIO) else open(file, "rb") as stream,
        _reading("Parquet", builder),
    ):
        return read_columns(of_parquet(parquet.ParquetFile(stream)), options, builder)


def _read_h5ad(file: Any, options: TableOptions, builder: GraphBuilder) -> _Read:
    h5py, anndata = _library("h5py", "h5ad", builder), _library("anndata.io", "h5ad", builder)
    # anndata.read_h5ad would load every layer, even in its backed mode.
    with _reading("AnnData's h5ad", builder), h5py.File(file, "r") as store:
        if "obs" not in store or "var" not in store:
            raise builder.error("this HDF5 file is not AnnData's h5ad; save it as that, or as CSV")
        matrix = store.get("X")
        if isinstance(matrix, h5py.Group):
            matrix = anndata.sparse_dataset(matrix)
        genes, cells = anndata.read_elem(store["var"]).index, anndata.read_elem(store["obs"])
        return read_columns(of_anndata(matrix, genes, cells, builder), options, builder)


_READERS = {ZIP: _read_xlsx, PARQUET: _read_parquet, HDF5: _read_h5ad}


def _read_file(path: Any, options: TableOptions, builder: GraphBuilder) -> _Read:
    limit_mb = MOST_MB if options.variables is None else math.inf
    with closing(unpacked_blocks(path, limit_mb)) as blocks:
        start = next(blocks, b"")
        magic = next(filter(start.startswith, _READERS), None)
        if magic is None:
            return _read_text(chain([start], blocks), options, builder)
        # These formats need to seek, so a pipe or a compressed file is held in memory.
        if path != "-" and os.path.isfile(path):
            with open(path, "rb") as file:
                if file.read(len(magic)) == magic:
                    return _READERS[magic](path, options, builder)
        return _READERS[magic](io.BytesIO(b"".join([start, *blocks])), options, builder)


def read_sheet(data: Any, options: TableOptions, builder: GraphBuilder) -> _Read:
    """Return the columns that are in use, and the names of all."""
    if isinstance(data, str | os.PathLike):
        try:
            return _read_file(data, options, builder)
        except TooLarge as error:
            raise InputError(f"{error}. With --variables, it may have any size") from None
    if hasattr(data, "var_names") and hasattr(data, "obs"):
        return read_columns(of_anndata(data.X, data.var_names, data.obs, builder), options, builder)
    return read_columns(of_frame(data, builder), options, builder)
