"""Limits hold in every phase, and a fault of the machine is not called an internal error."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import psutil
import pytest

import causal_verify as cv
from causal_verify import limits
from causal_verify.exhaust import cluster
from causal_verify.graphs import clique_picking
from samples import SAMPLES
from support import COMMAND, PAPER, complete, seeded


def strip(size):
    return "\n".join(f"v{i} -- v{j}" for i in range(size) for j in (i + 1, i + 2) if j < size)


@pytest.fixture
def late(monkeypatch):
    """A clock on which a second passes at each look, so that no test has to time anything."""
    ticks = iter(range(10**9))
    monkeypatch.setattr(limits, "monotonic", lambda: next(ticks))


@pytest.mark.parametrize("name", SAMPLES)
def test_every_reader_looks_at_the_clock(late, name):
    for result in (cv.solve, cv.audit_policy):
        found = result(SAMPLES[name][0], time_limit=3)
        assert (found.status, found.input, found.stopped) == ("unknown", None, "out of time")


def test_deep_nesting_is_read_in_one_pass():
    assert str(cv.as_graph("digraph " + "{" * 90 + "a -> b" + "}" * 90)) == "a -> b"


def test_a_deep_clique_tree_is_counted():
    """The first size is counted in this process, and the second would overflow its stack."""
    pytest.importorskip("cliquepicking")
    assert [cv.count_dags(strip(size)) for size in (700, 28_000)] == [4 * 700 - 6, 4 * 28_000 - 6]


def test_a_large_count_can_be_stopped(monkeypatch):
    pytest.importorskip("cliquepicking")

    def too_late():
        raise cv.OutOfBudget("out of time")

    before = set(psutil.Process().children())
    monkeypatch.setattr(clique_picking, "check_limits", too_late)
    with pytest.raises(cv.OutOfBudget):
        cv.count_dags(nx.windmill_graph(3000, 3))
    assert set(psutil.Process().children()) <= before


@seeded(6)
def test_costs_too_large_for_a_double_are_exact(rng):
    graph = nx.path_graph(120)
    costs = {v: 10**9 - 1 + rng.randrange(10**6) / 10**6 for v in graph}
    costs = {str(v): f"{cost:.6f}" for v, cost in costs.items()}
    solution = cv.solve(graph, costs=costs, max_length=rng.choice([1, 2]))
    micro = [int(cost.replace(".", "")) for cost in costs.values()]
    taken, spared = micro[0], 0
    for cost in micro[1:]:
        taken, spared = cost + min(taken, spared), taken
    least = min(taken, spared) if len(solution.plan) > 1 else min(sum(micro[::2]), sum(micro[1::2]))
    assert solution.cheapest
    assert sum(micro[int(v)] for targets in solution.plan for v in targets) == least


def test_a_plan_that_cannot_exist_is_exported_as_such(cli):
    options = "--forbid", "v0,v1", "--length", 2, "--proof", "--prefix", "x"
    run = cli("export", "plan", "graph.txt", *options, graph=complete(3))
    assert run.status == 0
    assert "v0 -- v1 can stay open" in run.err
    assert Path("x.drat").exists()


def python(script, *arguments, **options):
    return subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=120,
        **options,
    )


def test_a_damaged_or_unwritable_compile_cache_is_compiled_again(tmp_path):
    script = "from causal_verify.graphs.compiled import lowest; print(lowest(24))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}

    def flipped(path):
        data = bytearray(path.read_bytes())
        data[len(data) // 3] ^= 1
        path.write_bytes(data)

    def blocked(path):
        path.unlink()
        path.mkdir()

    for ending, damage in [
        ("", None),
        ("nbc", flipped),
        ("nbi", lambda p: p.write_text("x")),
        ("nb?", blocked),
    ]:
        files = list(tmp_path.rglob(f"*.{ending}"))
        assert bool(files) == bool(damage)
        for path in files:
            damage(path)
        run = python(script, env=environment)
        assert (run.stdout, run.stderr) == ("3\n", "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize(
    "arguments", [["solve"], ["dags"], ["solve", "--certificate", "/dev/full"]]
)
def test_a_full_disk(arguments):
    with open("/dev/full", "w") as full:
        command = [*COMMAND, arguments[0], "-", *arguments[1:]]
        run = subprocess.run(command, input=PAPER, stdout=full, stderr=subprocess.PIPE, text=True)
    assert run.returncode == 2
    assert "No space left" in run.stderr and "internal" not in run.stderr


def test_a_killed_worker():
    process = psutil.Popen([*COMMAND, "sweep", "--nodes", "13"], stderr=subprocess.PIPE, text=True)
    while not (workers := [c for c in process.children() if "serve()" in "".join(c.cmdline())]):
        time.sleep(0.05)
    workers[0].send_signal(signal.SIGKILL)
    message = process.communicate(timeout=120)[1]
    assert process.returncode == 2
    assert "a worker was killed by signal 9" in message and "internal" not in message


def test_a_cluster_with_no_workers(cli, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(cluster, "_SECONDS_WITHOUT_WORKERS", 0)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as empty:
        run = cli("sweep", "--nodes", 4, "--scheduler", empty.scheduler_address)
    assert run.status == 2
    assert "has no workers; waiting" in run.err and "dask worker" in run.err


def test_a_count_of_more_than_4300_digits(tmp_path):
    script = """if True:
        import json, sys, causal_verify as cv
        graph = cv.KnowledgeGraph((f"a{i}", "--", f"b{i}") for i in range(14_400))
        sys.set_int_max_str_digits(4300)
        print(len(str(cv.count_dags(graph))))
        sys.set_int_max_str_digits(4300)
        audit = cv.audit_policy(graph)
        assert json.loads(json.dumps(audit.to_dict()))["dags"] == audit.dags and repr(audit)
        cv.write_report(audit, sys.argv[1])
    """
    run = python(script, tmp_path / "report.html")
    assert (run.stdout, run.stderr) == ("4335\n", "")
    assert (tmp_path / "report.html").stat().st_size > 4335


@pytest.mark.parametrize("left", [None, 5])
def test_a_listing_in_a_thread_that_outlives_the_main_one(left):
    script = f"""if True:
        import itertools, threading, causal_verify as cv
        dags = cv.list_dags({complete(6)!r}, engine="cpsat")
        next(dags)
        def rest():
            threading.main_thread().join()
            print(sum(1 for _ in itertools.islice(dags, {left})))
        threading.Thread(target=rest).start()
    """
    run = python(script)
    assert (run.returncode, run.stdout, run.stderr) == (0, f"{left or 719}\n", "")
