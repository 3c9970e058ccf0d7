"""Worker processes that pass from test to test, since each takes a second to load numba.

Commands that run in a process of their own still start and stop their workers for real.
"""

import os
import sys
import time

import pytest

from causal_verify.processes import Helper

_idle = []


def _surroundings():
    return sys.executable, tuple(sys.path), os.environ["PATH"]


class _KeptHelper(Helper):
    def __init__(self, module):
        self.surroundings, self.folder = _surroundings(), os.getcwd()
        super().__init__(module)

    def stop(self):
        if self._last_answer.done() and self._last_answer.result() is not None:
            _idle.append(self)
        else:
            super().stop()


def kept_or_new(module):
    while _idle:
        worker = _idle.pop()
        # numba cannot compile in a process whose working folder has been removed.
        if worker.surroundings == _surroundings() and os.path.isdir(worker.folder):
            return worker
        Helper.stop(worker)
    return _KeptHelper(module)


def wait_until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("waited in vain")


def stop_all():
    while _idle:
        Helper.stop(_idle.pop())
