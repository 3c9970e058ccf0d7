"""A helper process answers pickled questions, and ends with the process that started it.

Windows has no process groups and cannot wait for several pipes at once. So on every system, a
thread waits for each answer, and psutil finds the processes to watch and to end.
"""

import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import IO, Any, NamedTuple

import psutil

from causal_verify.limits import resident_mb

# Ctrl-C reaches every process of a terminal, but it is for the parent to stop its helpers.
_START = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
)
_SIGKILL = 9
_PR_SET_PDEATHSIG = 1
_SECONDS_BETWEEN_LOOKS_AT_PARENT = 0.2


def _family(pid: int) -> list[psutil.Process]:
    """List the descendants of a process and then the process itself, or nothing if it is gone."""
    try:
        process = psutil.Process(pid)
        return [*process.children(recursive=True), process]
    except psutil.Error:
        return []


def _kill_family(pid: int) -> None:
    for process in _family(pid):
        with suppress(psutil.Error):
            process.kill()


class _Preparing(NamedTuple):
    """A helper sends this between its answers, when it begins or ends loading or compiling code."""

    begins: bool


class Helper:
    """A Python process with our import path, which runs ``serve()`` of a module."""

    def __init__(self, module: str) -> None:
        program = f"{_START}from {module} import serve; serve()"
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", program, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self._process.stdin is not None and self._process.stdout is not None
        self._inbox, self._outbox = self._process.stdin, self._process.stdout
        self._last_answer: Future[object] = Future()
        self._last_answer.set_result(None)
        self._prepared_for, self._preparing_since = 0.0, math.inf
        self._send(sys.path)

    def _send(self, message: object) -> None:
        # A dead process is reported when its answer is read.
        with suppress(OSError):
            pickle.dump(message, self._inbox)
            self._inbox.flush()

    def ask(self, question: object) -> Future[object]:
        """Send a question without waiting. The answer is None if the process has died."""
        answer = self._last_answer = Future()

        def exchange() -> None:
            try:
                self._send(question)
                while isinstance(message := pickle.load(self._outbox), _Preparing):
                    self._prepared_for = self.seconds_preparing()
                    self._preparing_since = time.monotonic() if message.begins else math.inf
                answer.set_result(message)
            except (EOFError, pickle.UnpicklingError):
                answer.set_result(None)
            except Exception as error:
                answer.set_exception(error)

        threading.Thread(target=exchange, daemon=True).start()
        return answer

    def seconds_preparing(self) -> float:
        """Return how long the process has spent on loading and compiling, as far as it has said."""
        return self._prepared_for + max(0, time.monotonic() - self._preparing_since)

    def resident_mb(self) -> float:
        # In a virtual environment on Windows, our child only launches the real Python.
        return sum(resident_mb(process.pid) for process in _family(self._process.pid))

    def fate(self) -> str:
        status = self._process.wait()
        if status >= 0:
            return f"ended with exit status {status}"
        cause = ", as happens when memory runs out" * (status == -_SIGKILL)
        return f"was killed by signal {-status}{cause}"

    def stop(self) -> None:
        # Once a process has been waited for, its id may belong to another.
        if self._process.poll() is None:
            _kill_family(self._process.pid)
            self._process.kill()
        self._process.wait()
        # Closing a pipe would block for as long as a thread is reading from it.
        self._last_answer.add_done_callback(lambda _: self._close_pipes())

    def _close_pipes(self) -> None:
        with suppress(OSError):
            self._inbox.close()
        self._outbox.close()


def _wait_and_end(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_SECONDS_BETWEEN_LOOKS_AT_PARENT)
    _kill_family(os.getpid())


def watch_parent() -> None:
    """End this helper, and all that it has started, soon after its parent has ended."""
    threading.Thread(target=_wait_and_end, args=(int(sys.argv.pop()),), daemon=True).start()


class Replies:
    """This is a helper's side of the pipe to its parent. Any of its threads may write to it."""

    def __init__(self) -> None:
        # Whatever a user's function prints must not end up among the answers.
        self._pipe: IO[bytes] = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        self._lock, self._pid = threading.Lock(), os.getpid()

    def send(self, message: object) -> None:
        # A process that a user's function has forked shares the pipe, but not the lock.
        if os.getpid() == self._pid:
            with self._lock:
                pickle.dump(message, self._pipe)
                self._pipe.flush()

    def preparing(self, begins: bool) -> None:
        with suppress(OSError):
            self.send(_Preparing(begins))


def answer_questions(answer_to: Callable[[Any], object], replies: Replies | None = None) -> None:
    """Run a helper's side of ``Helper.ask``, until the parent is gone."""
    replies = replies or Replies()
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            replies.send(answer_to(pickle.load(sys.stdin.buffer)))


def die_with_parent() -> None:
    """Stand in for ``watch_parent`` in a helper whose native code blocks all other threads.

    Only Linux offers this. Elsewhere such a helper ends when the native code returns.
    """
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, _SIGKILL)
