"""The graphs of a shard, as a worker makes them and hands them to the job."""

from collections.abc import Iterator

import numpy as np

from causal_verify.errors import InputError
from causal_verify.exhaust.generator import chordal_graphs, first_not_chordal
from causal_verify.exhaust.geng import geng_batches
from causal_verify.exhaust.graph6_lines import decode_graph6
from causal_verify.exhaust.shards import Shard
from causal_verify.exhaust.tally import Tally
from causal_verify.graphs.compiled import Ints
from causal_verify.limits import limited


def _batches(shard: Shard) -> Iterator[Ints]:
    size = shard.nodes
    if shard.generator == "built-in":
        yield from chordal_graphs(size, shard.index, shard.shards)
        return
    length = 2 + (size * (size - 1) // 2 + 5) // 6
    texts = [shard.lines] if shard.lines else geng_batches(size, shard.index, shard.shards, length)
    for lines in texts:
        graphs = decode_graph6(np.frombuffer(lines, np.uint8).reshape(-1, length), size)
        if shard.lines and (misfit := first_not_chordal(graphs)) >= 0:
            raise InputError(
                f"--graphs, line {shard.line_numbers[misfit]}: the graph has a chordless cycle, so "
                "it is not an OME; audit it with --as knowledge"
            )
        yield graphs


def run_shard(shard: Shard) -> Tally:
    tally = Tally()
    with limited(None):
        for graphs in _batches(shard):
            shard.job.count(graphs, tally)
    return tally
