"""This module says which kernel finds a quantity, and decides when one is worth loading."""

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from fractions import Fraction
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

from causal_verify.audit.chordal import SHARED
from causal_verify.graphs.bits import Adjacency
from causal_verify.kernels import COUNTS, MAX_VERTICES, ONE_TARGET_POLICIES
from causal_verify.kernels.forking import finish_before_fork
from causal_verify.limits import seconds_left
from causal_verify.policies.table import policy_named
from causal_verify.rules import Rule

if TYPE_CHECKING:
    from causal_verify.graphs.compiled import Ints

#: A kernel makes about so many steps in a second, or more.
_STEPS_A_SECOND = 500_000
#: A kernel gives a graph up after about so many seconds. The general searches for the optima have
#: more rules than their kernels, and so take over sooner.
_SECONDS_FOR_OPTIMA, _SECONDS_FOR_OTHERS = 0.2, 4.0
#: A kernel takes half a second to load, so single calls use it once they have cost this much.
_SECONDS_BEFORE_LOADING = 0.1

_seconds_searched: dict[str, float] = {}
_loading: dict[str, Future[object]] = {}


class Kernel(NamedTuple):
    #: This names a module of the package kernels, and sets its size limit or policy and its rounds.
    question: tuple[str, int, int]
    #: This column of its results has the value. That of a fraction has its denominator beside it.
    column: int = 0
    is_fraction: bool = False

    def rows(self, graphs: "Ints", seconds: float = math.inf) -> "Ints":
        """Return the results for each graph, of which none may take much longer than that."""
        optimum = self.question[0] in ("single", "several", "plans")
        most = _SECONDS_FOR_OPTIMA if optimum else _SECONDS_FOR_OTHERS
        steps = int(_STEPS_A_SECOND * min(most, seconds, seconds_left()))
        return SHARED.runner(*self.question).rows(graphs, steps + 1)

    def value(self, row: list[int]) -> int | Fraction | None:
        """Return the value in a row of results, or None if it was given up or did not fit."""
        top, bottom = row[self.column], row[self.column + 1] if self.is_fraction else 1
        if bottom < 1 or top < 0:
            return None
        return Fraction(top, bottom) if top % bottom else top // bottom


#: A choice takes the number of vertices and a quantity's arguments.
KernelChoice = Callable[..., Kernel | None]


def counted(name: str) -> KernelChoice:
    return lambda nodes: Kernel(("counts", 0, 0), COUNTS.index(name))


def by_sources(column: int) -> KernelChoice:
    return lambda nodes, k=1: Kernel(("sources", 0, 0), column) if k == 1 else None


def for_adaptive(nodes: int, k: int | None, rounds: int | None) -> Kernel | None:
    if k is None:
        return None
    module = "rounds" if rounds else "single" if k == 1 else "several"
    return Kernel((module, min(k, MAX_VERTICES), min(rounds or 0, MAX_VERTICES)))


def for_fixed(nodes: int, k: int | None) -> Kernel | None:
    if k is None:
        return None
    return counted("cover")(nodes) if k == 1 else Kernel(("plans", min(k, MAX_VERTICES), 0))


def for_expected(nodes: int, k: int | None) -> Kernel:
    size = min(k or nodes, nodes)
    if Rule.SMALLER_SIDE.applies(size > nodes // 2):
        size = nodes // 2
    return Kernel(("single_mean" if size == 1 else "several_mean", size, 0), is_fraction=True)


def for_figure(column: int, is_fraction: bool = False) -> KernelChoice:
    def choose(nodes: int, policy: str, k: int | None) -> Kernel | None:
        # Some policies take one target whatever the limit is.
        if policy not in ONE_TARGET_POLICIES or policy_named(policy, k).max_size != 1:
            return None
        return Kernel(("figures", ONE_TARGET_POLICIES.index(policy), 0), column, is_fraction)

    return choose


def _alone(kernel: Kernel, adjacency: Adjacency) -> int | Fraction | None:
    import numpy as np

    return kernel.value(kernel.rows(np.array([adjacency], np.int64))[0].tolist())


def _is_at_hand(kernel: Kernel) -> bool:
    module = kernel.question[0]
    if module == "counts" or _seconds_searched.get(module, 0) < _SECONDS_BEFORE_LOADING:
        return False
    if seconds_left() == math.inf:
        return True
    # Compiling can outlast a time limit, so it goes on beside the general searches.
    if module not in _loading:
        _loading[module] = ThreadPoolExecutor(1).submit(_alone, kernel, (2, 1))
        finish_before_fork(_loading[module])
    return _loading[module].done()


def quickest(kernel: Kernel, adjacency: Adjacency, search: Callable[[], Any]) -> Any:
    """Return the value on one graph, from the kernel or else from the general search."""
    if _is_at_hand(kernel) and (value := _alone(kernel, adjacency)) is not None:
        return value
    module, started = kernel.question[0], perf_counter()
    value = search()
    _seconds_searched[module] = _seconds_searched.get(module, 0) + perf_counter() - started
    return value
