"""Helper processes: starting Python with our own import path."""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import IO

_START = "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
_PR_SET_PDEATHSIG = 1


class Helper:
    """Runs ``serve()`` of a module, and exchanges pickles with it."""

    def __init__(self, module: str) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"{_START}from {module} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        assert self.process.stdin is not None and self.process.stdout is not None
        self.inbox, self.outbox = self.process.stdin, self.process.stdout
        self.send(sys.path)

    def send(
        self, message: object, dump: Callable[[object, IO[bytes]], None] = pickle.dump
    ) -> None:
        # A dead process is reported when its answer is read.
        with suppress(BrokenPipeError):
            dump(message, self.inbox)
            self.inbox.flush()

    def receive(self) -> object:
        """None if the process has died."""
        try:
            return pickle.load(self.outbox)
        except (EOFError, pickle.UnpicklingError):
            return None

    def fate(self) -> str:
        status = self.process.wait()
        if status >= 0:
            return f"ended with exit status {status}"
        cause = ", as happens when memory runs out" * (status == -signal.SIGKILL)
        return f"was killed by signal {-status}{cause}"

    def stop(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        with suppress(BrokenPipeError):
            self.inbox.close()
        self.outbox.close()


def die_with_parent() -> None:
    """For a helper whose native code lets no thread watch its parent. Only Linux offers this."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
