"""The numba kernels share these helpers. A graph is an array of neighbour sets."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from causal_verify.errors import InputError
from causal_verify.graphs.kernel_cache import guard_cache

Ints = NDArray[np.int64]
F = TypeVar("F", bound=Callable[..., object])


def constants(*values: int) -> list[int]:
    """Return numbers for passing to kernels, which are compiled anew for each Python literal."""
    return list(np.array(values, np.int64))


def compiled(function: F, **options: Any) -> F:
    # As plain Python, the kernels would lack the 64-bit arithmetic that they rely on.
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise InputError("NUMBA_DISABLE_JIT is set, but this needs compiled code; unset it")
    # No kernel is passed around as a C function, and building that wrapper takes time.
    options["no_cfunc_wrapper"] = True
    try:
        kernel: Any = numba.njit(cache=True, nogil=True, **options)(function)
    except RuntimeError:
        # There is no writable folder for the cache, so each run compiles afresh.
        return cast(F, numba.njit(nogil=True, **options)(function))
    guard_cache(kernel)
    return cast(F, kernel)


def compiled_inner(function: F) -> F:
    """Compile a function that makes no array, without the slow counting of references."""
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


@compiled_inner
def mix(value: int) -> int:
    """Scramble an integer, so that sums of different values rarely agree."""
    value = (value ^ value >> 29) * 0x2545F4914F6CDD1D + 0x1D8E4E27C47D124F
    return value ^ value >> 32


@compiled_inner
def gcd(one: int, other: int) -> int:
    while other:
        one, other = other, one % other
    return one


@compiled_inner
def component_of(graph: Ints, vertices: int, seed: int) -> tuple[int, int]:
    """Return the component that holds the set ``seed``, and the union of its neighbour sets."""
    inside = frontier = seed
    reached = 0
    while frontier:
        reached |= graph[lowest(frontier)]
        fresh = reached & vertices & ~inside
        inside, frontier = inside | fresh, frontier & frontier - 1 | fresh
    return inside, reached


@compiled_inner
def first_component(graph: Ints, vertices: int) -> tuple[int, int]:
    return component_of(graph, vertices, vertices & -vertices)


@compiled_inner
def largest_component(graph: Ints, vertices: int) -> int:
    largest = 0
    while vertices:
        part = first_component(graph, vertices)[0]
        largest, vertices = part if size_of(part) > size_of(largest) else largest, vertices ^ part
    return largest


@compiled_inner
def adjacent_to_all(graph: Ints, vertices: int, others: int) -> int:
    while others:
        vertices &= graph[lowest(others)]
        others &= others - 1
    return vertices


@compiled_inner
def most_attached(graph: Ints, vertices: int, seen: int) -> int:
    """Return the next vertex of a maximum cardinality search. Among equals, a high degree wins."""
    best, most, rest = 0, -1, vertices & ~seen
    while rest:
        vertex, rest = lowest(rest), rest & rest - 1
        rank = size_of(graph[vertex] & seen) << 6 | size_of(graph[vertex] & vertices)
        if rank > most:
            best, most = vertex, rank
    return best


@compiled_inner
def next_with_as_many(mask: int) -> int:
    """Return the next larger number that has as many bits (Gosper, in HAKMEM, item 175)."""
    carried = mask + (mask & -mask)
    return carried | (mask ^ carried) >> 2 + lowest(mask)


@compiled_inner
def next_clique(graph: Ints, vertices: int, clique: int) -> int:
    """Return the next number above ``clique`` that is a clique among ``vertices``, or 0."""
    while vertices:
        vertex, vertices = lowest(vertices), vertices & vertices - 1
        if not clique >> vertex & 1 and not clique & vertices & ~graph[vertex]:
            return clique & vertices | 1 << vertex
    return 0


@compiled_inner
def is_clique(graph: Ints, vertices: int) -> bool:
    while vertices:
        vertex, vertices = lowest(vertices), vertices & vertices - 1
        if vertices & ~graph[vertex]:
            return False
    return True
