"""What a run says when time ran out."""

from dataclasses import replace

import pytest

import causal_verify as cv
from causal_verify.exhaust import pool
from causal_verify.report import text


def test_a_worker_reports_its_compiling():
    class Compiling:
        def run(self):
            import numba

            return numba.njit(lambda: 1)()

    worker = pool.Helper(pool.__name__)
    try:
        times = []
        for _ in range(2):
            assert worker.ask(pool.parcel_of(Compiling())).result(200) == 1
            times.append(worker.seconds_preparing())
        assert 0 < times[0] < times[1] == worker.seconds_preparing()
    finally:
        worker.stop()


@pytest.mark.parametrize(
    "command", ["sweep", "survey edges", "conjecture edges>0", "hunt conjecture edges>0"]
)
def test_a_limit_spent_on_compiling_says_so(cli, monkeypatch, command):
    def out_of_time():
        raise cv.OutOfBudget("out of time")

    clock = iter(range(0, 10**6, 1000))
    monkeypatch.setattr("causal_verify.processes.Helper.seconds_preparing", lambda _: next(clock))
    monkeypatch.setattr(pool, "check_limits", out_of_time)
    monkeypatch.setattr(pool, "seconds_left", lambda: 0)
    run = cli(*command.split(), "--nodes", 3, "--jobs", 1)
    assert run.status == 3 and "compiling them" in run.out


def test_a_loss_is_not_called_smallest_while_a_smaller_size_is_open():
    sweep = cv.sweep_graphs(5, max_size=1, method="witness", jobs=1)
    assert "A smallest such graph" in text.sweep(sweep)
    cut = replace(sweep, status="unknown", stopped="out of time", rows=sweep.rows[1:])
    assert "One such graph" in text.sweep(cut)
    assert text.failures_heading(cut, 5).endswith("that were seen")
