"""This module runs the sweep's kernel, and tells it on which smaller graphs OPTINTER fails."""

from functools import cache

import numpy as np

from causal_verify.exhaust.generator import chordal_graphs
from causal_verify.graphs.compiled import Ints
from causal_verify.graphs.switches import switches
from causal_verify.rules import Rule
from causal_verify.sweep import kernel

# Listing the failures up to this size takes seconds, and spares most tests of subgraphs.
_LARGEST_TABLED = 11


def run_kernel(
    graphs: Ints, with_policy: bool, suspicious: kernel.Flags, smallest: int
) -> tuple[Ints, Ints]:
    clock = np.zeros(2, np.int64)
    with switches(clock[1:], [Rule.MERGED_TIES]):
        return kernel.examine(graphs, with_policy, suspicious, smallest, clock)


@cache
def _small_failures(up_to: int) -> tuple[kernel.Flags, int]:
    """Flag each size and sketch at which a first set may fail, and return the least such size."""
    if up_to < 2:
        return np.ones((kernel.MAX_POLICY_VERTICES + 1, kernel.SKETCHES), np.bool_), 2
    suspicious, smallest = _small_failures(up_to - 1)
    suspicious = suspicious.copy()
    suspicious[up_to] = False
    for graphs in chordal_graphs(up_to):
        verdicts, _ = run_kernel(graphs, True, suspicious, up_to + 1)
        for graph in graphs[verdicts & kernel.SOME_SET_FAILS != 0]:
            suspicious[up_to, kernel.sketch(graph, (1 << up_to) - 1)] = True
    clean = smallest == up_to and not suspicious[up_to].any()
    return suspicious, smallest + clean


def examine(graphs: Ints, with_policy: bool) -> tuple[Ints, Ints]:
    """Return each graph's verdict and clique number."""
    tabled = min(graphs.shape[1] - 2, _LARGEST_TABLED) if with_policy else 0
    return run_kernel(graphs, with_policy, *_small_failures(tabled))
