"""A worker makes the graphs of a shard here, in batches of one size."""

from collections.abc import Iterator, Sequence

import numpy as np

from causal_verify.errors import InputError
from causal_verify.exhaust.generator import chordal_graphs, first_not_chordal
from causal_verify.exhaust.geng import geng_batches
from causal_verify.exhaust.graph6_lines import decode_graph6
from causal_verify.graphs.compiled import Ints


def _line_length(size: int) -> int:
    return 2 + (size * (size - 1) // 2 + 5) // 6


def _decoded(size: int, lines: bytes) -> Ints:
    return decode_graph6(np.frombuffer(lines, np.uint8).reshape(-1, _line_length(size)), size)


def generated(
    generator: str, size: int, shard: int, shards: int, family: str | None
) -> Iterator[Ints]:
    if generator == "built-in":
        return chordal_graphs(size, shard, shards, family)
    return (_decoded(size, text) for text in geng_batches(size, shard, shards, _line_length(size)))


def given(size: int, lines: bytes, numbers: Sequence[int], unit: str) -> Iterator[Ints]:
    graphs = _decoded(size, lines)
    if (misfit := first_not_chordal(graphs)) >= 0:
        raise InputError(
            f"--graphs, {unit} {numbers[misfit]}: the graph has a chordless cycle, so it is not "
            "an OME; audit it with --as knowledge"
        )
    yield graphs
