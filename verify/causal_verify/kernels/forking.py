"""A fork waits for the threads that nobody else waits for.

Compiling cannot be interrupted, so its thread can outlast the call that started it. A forked
process would inherit that thread's locks and unfinished work, but no thread to finish it.
"""

import os
from concurrent.futures import Future, wait
from typing import Any

_unfinished: set[Future[Any]] = set()


def finish_before_fork(work: Future[Any]) -> None:
    """Make any fork wait for this work, which must end by itself."""
    _unfinished.add(work)
    work.add_done_callback(_unfinished.discard)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=lambda: wait(_unfinished.copy()))
