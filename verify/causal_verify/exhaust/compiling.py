"""A worker says when it compiles, so that a time limit which went into that can be explained."""

from collections.abc import Callable

from numba.core import event


class _Listener(event.Listener):
    def __init__(self, tell: Callable[[bool], None]) -> None:
        # Compiling a kernel compiles those that it calls.
        self._tell, self._depth = tell, 0

    def on_start(self, _: object) -> None:
        self._depth += 1
        if self._depth == 1:
            self._tell(True)

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._tell(False)


def report_compiling(tell: Callable[[bool], None]) -> None:
    """Call ``tell`` with True whenever numba begins to load or compile, and with False after."""
    event.register("numba:compiler_lock", _Listener(tell))  # type: ignore[no-untyped-call]
