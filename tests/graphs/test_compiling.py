"""What happens when a kernel cannot be compiled, or is still being compiled."""

import os
import subprocess
import sys

import pytest

import causal_verify as cv
from causal_verify.graphs.compiled import compiled

#: The stand-in for a kernel ends only once a fork is under way, so no clock decides the outcome.
FORK = """
import os, threading
from causal_verify.errors import OutOfBudget
from causal_verify.kernels.hand import hand_of
from causal_verify.kernels.lone import LoneRunner
from causal_verify.limits import limited
from causal_verify.quantities import compiled

forking = threading.Event()
os.register_at_fork(before=forking.set)

def kernel(*_):
    forking.wait()
    return sum(range(3_000_000))

{start}
assert not work.done()
if os.fork() == 0:
    os._exit(0 if work.done() else 1)
assert os.wait()[1] == 0
"""
MEAN = """
LoneRunner._row, runner = kernel, LoneRunner(1)
try:
    with limited(1e-9):
        runner.least_total(hand_of([((2, 1), 3)], True), None)
except OutOfBudget:
    work = runner._running
"""
QUANTITY = """
compiled._alone, compiled._seconds_searched["single"] = kernel, 1
with limited(600):
    compiled.quickest(compiled.Kernel(("single", 1, 0)), (2, 1), int)
work = compiled._loading["single"]
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.parametrize("start", [MEAN, QUANTITY], ids=["mean", "quantity"])
def test_a_forked_process_inherits_no_unfinished_kernel(start):
    subprocess.run([sys.executable, "-c", FORK.format(start=start)], check=True, timeout=120)


def test_numba_with_its_compiler_switched_off(monkeypatch):
    monkeypatch.setattr("numba.config.DISABLE_JIT", 1)
    with pytest.raises(cv.InputError, match="NUMBA_DISABLE_JIT"):
        compiled(lambda: 0)
