"""One deadline and one memory cap for everything that runs inside a ``with`` block.

The budget is ambient because cached helpers deep inside a search must honour it too.
"""

import gc
import math
import resource
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import monotonic

from causal_verify.errors import InputError, OutOfBudget

DEFAULT_MEMORY_MB = 4096
_SECONDS_BETWEEN_MEMORY_CHECKS = 0.05
_RECURSION_LIMIT = 20_000


@dataclass
class _Budget:
    deadline: float = math.inf
    peak_mb: float = math.inf
    next_check: float = math.inf


_current: ContextVar[_Budget | None] = ContextVar("budget", default=None)


def resident_mb(process: int | None = None) -> float:
    """Resident memory now; where the system does not say, our own peak so far."""
    try:
        with open(f"/proc/{process or 'self'}/statm", "rb") as status:
            return int(status.read().split()[1]) * resource.getpagesize() / 2**20
    except OSError:
        unit = 2**20 if sys.platform == "darwin" else 2**10
        return 0 if process else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def collect_rarely() -> None:
    """For processes of our own: searches keep millions of objects, which makes collecting slow."""
    gc.set_threshold(200_000, 50, 1000)


@contextmanager
def budget(seconds: float | None, memory_mb: float | None = None) -> Iterator[None]:
    """Limit the enclosed work. An inner budget never outlasts an outer one."""
    if seconds is not None and not seconds > 0:
        raise InputError(f"--time-limit must be a positive number of seconds, not {seconds}")
    if memory_mb is not None and not memory_mb > 0:
        raise InputError(f"--memory-limit must be a positive number of MB, not {memory_mb}")
    outer = _current.get()
    deadline = math.inf if seconds is None else monotonic() + seconds
    peak_mb = resident_mb() + (memory_mb or DEFAULT_MEMORY_MB)
    if outer is not None:
        deadline = min(deadline, outer.deadline)
        peak_mb = min(peak_mb, outer.peak_mb) if memory_mb else outer.peak_mb
    token = _current.set(_Budget(deadline, peak_mb, next_check=0.0))
    # Game searches recurse once for each experiment, and there can be thousands.
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _RECURSION_LIMIT))
    try:
        yield
    finally:
        _current.reset(token)


def seconds_left() -> float:
    current = _current.get()
    return math.inf if current is None else max(0.0, current.deadline - monotonic())


def memory_left_mb() -> float:
    current = _current.get()
    return DEFAULT_MEMORY_MB if current is None else current.peak_mb - resident_mb()


def check_budget() -> None:
    """Raise OutOfBudget once time or memory has run out. Cheap enough for inner loops."""
    current = _current.get()
    if current is None or (now := monotonic()) < current.next_check:
        return
    if now >= current.deadline:
        raise OutOfBudget("out of time")
    if resident_mb() > current.peak_mb:
        raise OutOfBudget("out of memory (see --memory-limit)")
    current.next_check = min(current.deadline, now + _SECONDS_BETWEEN_MEMORY_CHECKS)


#: What ends a search with ``unknown`` instead of an answer.
EXHAUSTED = (OutOfBudget, RecursionError, MemoryError)


def why_stopped(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "the machine is out of memory"
    return str(error) if isinstance(error, OutOfBudget) else "the search grew too deep"
