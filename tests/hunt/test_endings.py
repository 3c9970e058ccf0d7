"""A hunt keeps its find however it ends, and says how well that was confirmed."""

import os
import random
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import causal_verify as cv
from causal_verify.conjecture.confirmation import Confirmation
from causal_verify.conjecture.second_look import FirstLook, second_look
from causal_verify.conjecture.terms import Term
from causal_verify.errors import Terminated, WorkerDied
from causal_verify.exhaust import census, cluster, pool
from causal_verify.exhaust.tally import Failure, Tally
from causal_verify.hunt import guided
from causal_verify.hunt.named import named_graph
from causal_verify.hunt.tasks import Confirm
from causal_verify.quantities.record import Call
from support import EXAMPLES

PATIENT = {"jobs": 1, "time_limit": 600}
#: The complete graphs refute it at once, and no listing can prove that find smallest.
ENDLESS = ["hunt", "conjecture", "nodes < 20", "--jobs", 1, "--time-limit", 600]


def once_found(monkeypatch, event):
    """Let something happen as soon as a guided hunt has an answer."""
    take_in = guided.GuidedHunt._take_in

    def then(hunt, *arguments):
        take_in(hunt, *arguments)
        if hunt.archive.answers():
            event()

    monkeypatch.setattr(guided.GuidedHunt, "_take_in", then)


@pytest.fixture
def usual_ctrl_c():
    """A test run in the background inherits an ignored SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    ("number", "status", "reason"),
    [(signal.SIGINT, 130, "interrupted"), (signal.SIGTERM, 143, "terminated")],
)
def test_a_signal_leaves_the_find_and_its_report(
    cli, monkeypatch, usual_ctrl_c, number, status, reason
):
    once_found(monkeypatch, lambda: signal.raise_signal(number))
    run = cli(*ENDLESS, "--report", "r.html", "--certificate", "c.json", "--json")
    assert (run.status, run.json["status"], run.json["stopped"]) == (status, "found", reason)
    assert (run.json["values"], run.json["no_certificate"]) == ({"nodes": 20}, reason)
    page = Path("r.html").read_text()
    assert "<svg" in page and f"ended early: {reason}" in page and "Computed only once" in page
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_the_command_still_dies_of_sigterm():
    script = """if True:
        import signal
        from causal_verify.cli.main import run
        from causal_verify.hunt import bound
        bound.AdaptiveSearch.value = lambda *_: signal.raise_signal(signal.SIGTERM)
        run()"""
    command = [sys.executable, "-c", script, "hunt", "bound"]
    run = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert run.returncode == -signal.SIGTERM
    assert "the optimum at least 2" in run.stdout and "graph6" in run.stdout


def test_a_killed_worker_leaves_the_rows_on_the_exception(monkeypatch):
    start = pool.Helper
    workers = []
    monkeypatch.setattr(pool, "Helper", lambda module: workers.append(start(module)) or workers[-1])
    once_found(monkeypatch, lambda: os.kill(workers[0]._process.pid, signal.SIGKILL))
    with pytest.raises(WorkerDied) as died:
        cv.hunt_extreme("edges", **PATIENT)
    hunt = died.value.result
    assert (hunt.status, hunt.stopped, hunt.rows[0].value) == ("found", "a worker died", 1)
    assert "There is no row for 3 to 40 vertices" in hunt.summary


def test_a_lost_scheduler_leaves_the_find(cli, monkeypatch):
    from distributed import LocalCluster

    def lose():
        monkeypatch.setattr(cluster, "_SECONDS_WITHOUT_REPLY", 0.2)
        doomed.close()

    local = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    with LocalCluster(n_workers=1, threads_per_worker=1, protocol="tcp", **local) as doomed:
        once_found(monkeypatch, lose)
        run = cli(*ENDLESS, "--scheduler", doomed.scheduler_address)
    assert run.status == 2
    assert "graph6" in run.out and "ended early: the cluster was lost" in run.out


def test_a_size_that_was_cut_short_keeps_its_loss(monkeypatch):
    def results(self):
        for shard in self._shards:
            failures = [Failure(9, "F~~~w", "later")] if shard.nodes == 7 else []
            yield shard, Tally(failures=failures)
            if failures:
                raise KeyboardInterrupt

    monkeypatch.setattr(census.Census, "_results", results)
    with pytest.raises(KeyboardInterrupt) as stop:
        cv.hunt_policy(policy="max-cut", nodes=7)
    hunt = stop.value.result
    assert (hunt.graph6, hunt.none_up_to, hunt.confirmation.twice) == ("F~~~w", 6, False)
    assert "none is smaller" not in hunt.summary


def test_sigterm_inside_a_users_policy_is_not_its_fault():
    def policy(graph, max_size):
        signal.raise_signal(signal.SIGTERM)

    with pytest.raises(Terminated) as stop:
        cv.hunt_policy(policy=policy, start=EXAMPLES / "paper.txt")
    assert (stop.value.code, stop.value.result.status) == (143, "unknown")


def test_ctrl_c_during_the_proof_leaves_the_report(cli, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("causal_verify.api.certify._stages", interrupted)
    run = cli("hunt", "bound", "--certificate", "c.json", "--report", "r.html")
    assert run.status == 130 and "graph6" in run.out and "<svg" in Path("r.html").read_text()


def test_each_find_says_how_it_was_confirmed(cli):
    claim = "adaptive(1) == fixed(1) or treedepth < 2"
    expected = Confirmation(True, ["adaptive(1)", "fixed(1)"], ["treedepth"])
    assert cv.hunt_conjecture(claim, **PATIENT).confirmation == expected
    run = cli("conjecture", claim, "--nodes", 5, "--jobs", 1, "--report", "r.html")
    for text in (run.out, Path("r.html").read_text()):
        assert "agree on adaptive(1), fixed(1); there was no second method for treedepth" in text
    rows = cv.hunt_extreme("edges", nodes=4, **PATIENT).rows
    assert [row.confirmation for row in rows] == [Confirmation(True, ["edges"], [])] * 3
    own = cv.check_conjecture(lambda graph: False, 2, jobs=1)
    assert own.confirmation == Confirmation(True, [], ["<lambda>"])
    assert cv.hunt_policy(nodes=5, policy="max-cut", jobs=1).confirmation.one_method
    assert cv.hunt_bound().confirmation.one_method
    assert cv.hunt_folkman(parts=[2, 2], nodes=5).confirmation.two_methods


@pytest.mark.parametrize(("size", "has_second_method"), [(7, True), (8, False)])
def test_a_mean_of_many_edges_has_no_second_method(monkeypatch, size, has_second_method):
    monkeypatch.setattr(Call, "searched", lambda call, graph: 3)
    mean = Call("expected", 1)
    first = FirstLook(named_graph(0, size), 3, {mean: 3}, frozenset([mean]))
    confirmation, _ = second_look(Term("expected(1)"), None, first, 600)
    assert confirmation.twice and bool(confirmation.two_methods) == has_second_method


def test_a_confirmation_that_runs_out_costs_neither_find_nor_values(monkeypatch):
    def too_slow(call, graph):
        raise cv.OutOfBudget("out of time")

    def in_this_process(tasks, jobs):
        for task in tasks:
            assert not isinstance(task, Confirm) or task.patience <= 10
            yield task, task.run()

    monkeypatch.setattr(Call, "searched", too_slow)
    monkeypatch.setattr(guided, "run_locally", in_this_process)
    for result in (
        cv.hunt_conjecture("edges < 3", where="clique > 2", **PATIENT),
        cv.check_conjecture("edges < 3", 3, where="clique > 2", jobs=1),
    ):
        assert (result.graph6, result.values) == ("Bw", {"edges": 3, "clique": 3})
        assert result.confirmation == Confirmation(twice=False)


def test_rounding_noise_passes_unless_it_decides():
    noisy = cv.hunt_extreme(lambda g: len(g.edges) + 1e-12 * random.random(), nodes=4, **PATIENT)
    assert [(round(row.value), row.confirmation.twice) for row in noisy.rows] == [
        (edges, True) for edges in (1, 3, 6)
    ]
    parent = os.getpid()
    with pytest.raises(cv.InputError, match=r"two different values.*rounding noise"):
        cv.check_conjecture(lambda g: 1e-16 if os.getpid() == parent else -1e-16, 2, jobs=1)


def test_a_hunt_says_when_no_graph_meets_the_condition(cli):
    for hunt in (cv.hunt_conjecture, cv.hunt_extreme):
        found = hunt("edges > 0", where="clique > 9", nodes=4, **PATIENT)
        assert found.status == "none" and "meets the condition" in found.summary
    found = cv.hunt_extreme("edges", where="clique == 4", nodes=5, **PATIENT)
    assert "No graph of 2 to 3 vertices meets the condition." in found.summary
    run = cli("survey", "edges", "--where", "clique > 9", "--nodes", 3, "--report", "r.html")
    assert "meets the condition" in run.out and "meets the condition" in Path("r.html").read_text()
