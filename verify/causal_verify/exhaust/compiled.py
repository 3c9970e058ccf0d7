"""What the numba kernels share. A graph is a row of neighbour sets, one for each vertex."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
F = TypeVar("F", bound=Callable[..., object])


class _CheckedCache:
    """Stands in for numba's cache files. What is damaged, or cannot be kept, is compiled again."""

    def __init__(self, files: Any) -> None:
        self._files = files

    def flush(self) -> None:
        with suppress(OSError):
            self._files.flush()

    def load(self, key: object) -> Any:
        try:
            if (stored := self._files.load(key)) is None:
                return None
            # Damaged machine code could crash, or compute something else.
            digest, data = stored
            if digest == hashlib.sha256(data).digest():
                return pickle.loads(data)
        # Unpickling a damaged file raises nearly every kind of error.
        except Exception:
            self.flush()
        return None

    def save(self, key: object, code: object) -> None:
        data = self._files._dump(code)
        with suppress(Exception):
            self._files.save(key, (hashlib.sha256(data).digest(), data))


def compiled(function: F, **options: Any) -> F:
    try:
        kernel: Any = numba.njit(cache=True, nogil=True, **options)(function)
    except RuntimeError:
        # There is no writable folder for the cache, so each run compiles afresh.
        return cast(F, numba.njit(nogil=True, **options)(function))
    cache = kernel._cache
    cache._cache_file = _CheckedCache(cache._cache_file)
    # numba looks for its folder again before each save, and by then it may be gone or full.
    save = cache.save_overload

    def save_if_possible(signature: object, code: object) -> None:
        with suppress(OSError):
            save(signature, code)

    cache.save_overload = save_if_possible
    return cast(F, kernel)


def compiled_inner(function: F) -> F:
    """For a function that makes no array: counting references would take most of its time."""
    return compiled(function, _nrt=False)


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


@compiled
def encode_graph6(graphs: Ints) -> NDArray[np.uint8]:
    """Lines, each with its line end."""
    size = graphs.shape[1]
    lines = np.full((len(graphs), 2 + (size * (size - 1) // 2 + 5) // 6), 63, np.uint8)
    for index in range(len(graphs)):
        lines[index, 0], lines[index, -1], place = 63 + size, 10, 0
        for v in range(1, size):
            for u in range(v):
                lines[index, 1 + place // 6] += (graphs[index, v] >> u & 1) << 5 - place % 6
                place += 1
    return lines
