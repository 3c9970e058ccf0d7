"""What a user's function prints goes to standard error, so that it cannot spoil our output.

``contextlib.redirect_stdout`` would divert every thread, and two threads that overlap in it leave
``sys.stdout`` diverted for good.
"""

import io
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class _Switch:
    """The switch stands in for ``sys.stdout`` while any thread is inside a user's function."""

    def __init__(self) -> None:
        self.replaced: Any = None
        #: A thread is listed once for each call that it is inside.
        self.diverted_threads: list[int] = []

    def __getattr__(self, name: str) -> Any:
        stream = sys.stderr if threading.get_ident() in self.diverted_threads else self.replaced
        # A program without a console has None for its streams.
        return getattr(io.StringIO() if stream is None else stream, name)


_switch, _lock = _Switch(), threading.Lock()


@contextmanager
def prints_to_stderr() -> Iterator[None]:
    """Divert what this thread prints, and leave the other threads alone."""
    stand_in: Any = _switch
    with _lock:
        if not _switch.diverted_threads and sys.stdout is not stand_in:
            _switch.replaced, sys.stdout = sys.stdout, stand_in
        _switch.diverted_threads.append(threading.get_ident())
    try:
        yield
    finally:
        with _lock:
            _switch.diverted_threads.remove(threading.get_ident())
            if not _switch.diverted_threads:
                sys.stdout = _switch.replaced
