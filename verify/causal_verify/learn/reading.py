"""This module goes from what the user passed to the samples that the estimate is made from."""

import os
from typing import Any

from causal_verify.errors import listing
from causal_verify.formats.text.packed import source_name
from causal_verify.graphs.graph import GraphBuilder
from causal_verify.learn.samples import Samples, samples_of
from causal_verify.learn.table import read_sheet


def read_samples(
    data: Any, target_column: str | None, encoding: str | None
) -> tuple[Samples, GraphBuilder]:
    """Return the samples, and a builder that has their variables and the notes so far."""
    builder = GraphBuilder(source_name(data) if isinstance(data, str | os.PathLike) else "")
    builder.format, column = "measurements", target_column or "targets"
    sheet = read_sheet(data, column, encoding, builder)
    if target_column is not None and sheet.targets is None:
        others = listing([repr(other.name) for other in sheet.columns])
        raise builder.error(f"--target-column: no column is named {column!r}; there are {others}")
    return samples_of(sheet, builder)._replace(column=column), builder
