"""Worker processes that pass from test to test, since each takes a second to load numba.

Commands that run in a process of their own still start and stop their workers for real.
"""

import os
import sys

from causal_verify.processes import Helper

_idle = []


def _surroundings():
    return sys.executable, tuple(sys.path), os.environ["PATH"]


class _KeptHelper(Helper):
    def __init__(self, module):
        self.surroundings = _surroundings()
        super().__init__(module)

    def send(self, *arguments):
        self.answered = False
        super().send(*arguments)

    def receive(self):
        answer = super().receive()
        self.answered = answer is not None
        return answer

    def stop(self):
        if self.answered:
            _idle.append(self)
        else:
            super().stop()


def kept_or_new(module):
    while _idle:
        worker = _idle.pop()
        if worker.surroundings == _surroundings():
            return worker
        Helper.stop(worker)
    return _KeptHelper(module)


def stop_all():
    while _idle:
        Helper.stop(_idle.pop())
