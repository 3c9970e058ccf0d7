"""One deadline and one memory cap hold for everything inside a ``with`` block.

They are ambient because cached helpers deep inside a search must honour them too.
"""

import gc
import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from time import monotonic
from typing import TYPE_CHECKING

from causal_verify.checker import clock
from causal_verify.errors import InputError, OutOfBudget

if TYPE_CHECKING:
    import psutil

DEFAULT_MEMORY_MB = 4096
_SECONDS_BETWEEN_MEMORY_CHECKS = 0.05
_SHORTEST_TURN = 0.001
_RECURSION_LIMIT = 20_000
#: The grace lets a search of ours notice the deadline by itself, and an import come to its end.
_SECONDS_OF_GRACE, _LONGEST_ALARM = 2, 10**6


@dataclass
class _Limits:
    deadline: float = math.inf
    peak_mb: float = math.inf
    next_check: float = math.inf


_current: ContextVar[_Limits | None] = ContextVar("limits", default=None)


@lru_cache(maxsize=1)
def _process(pid: int) -> "psutil.Process":
    """Finding a process costs more than asking for its memory, so the last one is kept."""
    import psutil

    return psutil.Process(pid)


def resident_mb(pid: int | None = None) -> float:
    """Return the present memory of a process, by default this one, or 0 if it cannot be seen."""
    # The import is late, so that --help does not wait for it.
    import psutil

    try:
        return _process(pid or os.getpid()).memory_info().rss / 2**20
    except (psutil.Error, OSError):
        return 0


def collect_rarely() -> None:
    """Collect garbage rarely, since searches keep millions of objects. Only our processes may."""
    gc.set_threshold(200_000, 50, 1000)


@contextmanager
def limited(seconds: float | None, memory_mb: float | None = None) -> Iterator[None]:
    """Limit the enclosed work. Inner limits never outlast outer ones."""
    if seconds is not None and not seconds > 0:
        raise InputError(f"--time-limit must be a positive number of seconds, not {seconds}")
    if memory_mb is not None and not memory_mb > 0:
        raise InputError(f"--memory-limit must be a positive number of MB, not {memory_mb}")
    outer = _current.get()
    peak_mb = resident_mb() + (memory_mb or DEFAULT_MEMORY_MB)
    deadline = math.inf if seconds is None else monotonic() + seconds
    if outer is not None:
        deadline = min(deadline, outer.deadline)
        peak_mb = min(peak_mb, outer.peak_mb) if memory_mb else outer.peak_mb
    token = _current.set(_Limits(deadline, peak_mb, next_check=0.0))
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


def check_limits() -> None:
    """Raise OutOfBudget once time or memory has run out. Inner loops can afford this call."""
    current = _current.get()
    if current is None or (now := monotonic()) < current.next_check:
        return
    if now >= current.deadline:
        raise OutOfBudget("out of time")
    if resident_mb() > current.peak_mb:
        raise OutOfBudget("out of memory (see --memory-limit)")
    current.next_check = min(current.deadline, now + _SECONDS_BETWEEN_MEMORY_CHECKS)


clock.watch(check_limits)

#: These errors end a search with ``unknown`` instead of an answer.
EXHAUSTED = (OutOfBudget, RecursionError, MemoryError)


@contextmanager
def interrupted_at_deadline(tidy_up: Callable[[], None]) -> Iterator[None]:
    """Raise OutOfBudget inside a user's code, which never looks at the clock, soon after it is up.

    That takes a signal, and so the main thread of a POSIX system. The signal can also land in a
    search of ours and leave a half-made entry, so ``tidy_up`` must drop the caches.
    """
    import signal
    import threading

    def interrupt(*_: object) -> None:
        tidy_up()
        raise OutOfBudget("out of time")

    possible = (
        hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    )
    if not possible or seconds_left() > _LONGEST_ALARM or signal.getitimer(signal.ITIMER_REAL)[0]:
        yield
        return
    previous = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, seconds_left() + _SECONDS_OF_GRACE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def why_stopped(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "the machine is out of memory"
    return str(error) if isinstance(error, OutOfBudget) else "the search grew too deep"


@dataclass
class Attempt:
    #: Why a limit ended the work, or None if it finished.
    stopped: str | None = None


@contextmanager
def attempt(seconds: float | None = None, memory_mb: float | None = None) -> Iterator[Attempt]:
    """Limit the enclosed work, and go on after it if a limit ends it.

    The work must write each thing that it has proved into a record of the caller's as it goes.
    """
    outcome = Attempt()
    with limited(seconds, memory_mb):
        try:
            yield outcome
        except EXHAUSTED as error:
            outcome.stopped = why_stopped(error)


class Turns:
    """Time for tasks that take turns and keep what they learn. It grows whenever one runs out."""

    def __init__(self, seconds: float = 0.3) -> None:
        self.seconds = seconds

    def take(self, task: Callable[[], object]) -> bool:
        """Give the task one turn, and say whether it finished."""
        try:
            with limited(max(self.seconds, _SHORTEST_TURN)):
                task()
        except OutOfBudget:
            check_limits()
            self.seconds *= 1.3
            return False
        return True
