"""A line on the terminal shows the bounds of a long search as they close."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from fractions import Fraction
from time import monotonic

_SECONDS_BETWEEN_LINES = 1.0
_CLEAR = "\r\033[K"


class _Line(threading.Thread):
    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.text, self.over = "", threading.Event()

    def run(self) -> None:
        started, shown = monotonic(), False
        with suppress(OSError):
            while not self.over.wait(_SECONDS_BETWEEN_LINES):
                if self.text:
                    shown, line = True, f"{_CLEAR}{self.text} ({monotonic() - started:.0f} s)"
                    print(line, end="", file=sys.stderr, flush=True)
            print(_CLEAR * shown, end="", file=sys.stderr, flush=True)


_current: ContextVar[_Line | None] = ContextVar("progress", default=None)


def announce(
    work: str, lower: int | Fraction | None = None, upper: int | Fraction | None = None
) -> None:
    if (line := _current.get()) is not None:
        ends = [(word, end) for word, end in (("least", lower), ("most", upper)) if end is not None]
        bounds = ", ".join(f"at {word} {float(end):.6g}" for word, end in ends)
        line.text = f"{work}: {bounds}" if bounds else work


def erase() -> None:
    """Remove the line for good, so that the answer can be printed."""
    if (line := _current.get()) is not None:
        line.over.set()
        line.join()


@contextmanager
def shown_on_terminal(wanted: bool) -> Iterator[None]:
    """Show the line during the enclosed work, unless that is quick or goes to a pipe."""
    line = _Line() if wanted and sys.stderr is not None and sys.stderr.isatty() else None
    token = _current.set(line)
    if line is not None:
        line.start()
    try:
        yield
    finally:
        erase()
        _current.reset(token)
