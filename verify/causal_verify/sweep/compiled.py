"""What the numba kernels share. A graph is a row of neighbour sets, one for each vertex."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
F = TypeVar("F", bound=Callable[..., object])


def compiled(function: F) -> F:
    try:
        return cast(F, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:
        # There is no writable folder for the cache, so each run compiles afresh.
        return cast(F, numba.njit(nogil=True)(function))


@compiled
def size_of(mask: int) -> int:
    # LLVM turns this loop into the processor's own bit count.
    count = 0
    while mask:
        mask &= mask - 1
        count += 1
    return count


@compiled
def lowest(mask: int) -> int:
    return size_of((mask & -mask) - 1)


@compiled
def decode_graph6(lines: NDArray[np.uint8], size: int) -> Ints:
    graphs = np.zeros((len(lines), size), np.int64)
    for index in range(len(lines)):
        column, bit = 1, 5
        for v in range(1, size):
            for u in range(v):
                present = (np.int64(lines[index, column]) - 63) >> bit & 1
                graphs[index, u] |= present << v
                graphs[index, v] |= present << u
                bit -= 1
                if bit < 0:
                    column, bit = column + 1, 5
    return graphs
