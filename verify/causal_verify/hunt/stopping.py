"""However a hunt ends, it hands over what it has: as its result, or on the exception."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from time import monotonic
from typing import TypeVar

from causal_verify.errors import ClusterLost, InputError, Terminated, Unrepeatable, WorkerDied
from causal_verify.limits import attempt

R = TypeVar("R")
#: These errors end a hunt through no fault of its question, and each has its reason in words.
DISRUPTIONS: dict[type[BaseException], str] = {
    KeyboardInterrupt: "interrupted",
    Terminated: "terminated",
    WorkerDied: "a worker died",
    ClusterLost: "the cluster was lost",
}
#: These errors carry the hunt so far as their ``result``.
WITH_RESULT = (InputError, KeyboardInterrupt, Terminated, WorkerDied)
#: People press Ctrl-C twice, and ``timeout`` signals twice, which must not cost the answer.
_SECONDS_DEAF = 5


@contextmanager
def signals_as_errors() -> Iterator[None]:
    """Let SIGTERM raise, as Ctrl-C does. A signal that the program handles itself is left alone."""
    last = -inf

    def stop(number: int, _: object) -> None:
        nonlocal last
        if monotonic() - last > _SECONDS_DEAF:
            last = monotonic()
            raise KeyboardInterrupt if number == signal.SIGINT else Terminated(128 + number)

    usual = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    in_main = threading.current_thread() is threading.main_thread()
    taken = [number for number in usual if in_main and signal.getsignal(number) == usual[number]]
    for number in taken:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, usual[number])  # type: ignore[arg-type]


def result_however_it_ends(
    search: Callable[[], None], result_of: Callable[[str | None], R], seconds: float | None
) -> R:
    """Run a search that records as it goes. ``result_of`` is told why it stopped early, if so."""
    with signals_as_errors():
        try:
            with attempt(seconds) as work:
                search()
        except Unrepeatable:
            # The find itself is in doubt.
            raise
        except WITH_RESULT as error:
            reason = DISRUPTIONS.get(type(error), "stopped by an error")
            vars(error)["result"] = result_of(reason)
            raise
        return result_of(work.stopped)
