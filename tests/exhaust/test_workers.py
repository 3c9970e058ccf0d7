"""Workers and helper processes: how they start and end, also on systems unlike this one."""

import mmap
import os
import resource
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import psutil
import pytest

import causal_verify as cv
from causal_verify import limits
from causal_verify.conjecture.terms import Term
from causal_verify.exhaust import cluster
from causal_verify.processes import Helper
from workers import wait_until

#: It has so many edges that a helper process counts its 3,198 DAGs.
STRIP = "\n".join(f"v{i} -- v{j}" for i in range(801) for j in (i + 1, i + 2) if j < 801)


def python(folder, *arguments):
    paths = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
        timeout=200,
    )


#: Should the guard fail, the third generation of workers ends the chain.
UNGUARDED = """
import os, causal_verify as cv
os.environ["GENERATIONS"] = os.environ.get("GENERATIONS", "") + "x"
assert len(os.environ["GENERATIONS"]) < 4
def claim(graph, max_size=None):
    return True
"""


@pytest.mark.parametrize(
    "call", ["cv.check_conjecture(claim, 2)", "cv.sweep_graphs(2, policy='mine:claim')"]
)
def test_a_module_that_starts_a_run_on_import_is_named(tmp_path, call):
    (tmp_path / "mine.py").write_text(UNGUARDED + call)
    last_line = python(tmp_path, "-c", "import mine").stderr.splitlines()[-1]
    assert "InputError" in last_line
    assert "the module mine starts a run while it is being imported" in last_line


def test_a_script_needs_no_guard_and_a_claim_may_start_a_run(tmp_path):
    (tmp_path / "script.py").write_text(
        "import causal_verify as cv\n"
        "def claim(graph):\n"
        "    return cv.check_conjecture('nodes > 1', 2).status == 'holds'\n"
        "print(cv.check_conjecture(claim, 2).status)"
    )
    run = python(tmp_path, "script.py")
    assert (run.stdout, run.stderr) == ("holds\n", "")


def test_a_function_that_a_worker_cannot_load():
    class Claim:
        def __call__(self, graph):
            return True

        def __reduce__(self):
            return __import__, ("a_module_that_is_gone",)

    with pytest.raises(cv.InputError, match=r"cannot load your function.*a_module_that_is_gone"):
        cv.check_conjecture(Claim(), 2)


@pytest.mark.parametrize("value", [nx.path_graph(3), 1, "a\0b"], ids=type)
def test_graphs_and_out_must_be_paths(value):
    for function in (cv.check_conjecture, cv.survey_graphs):
        with pytest.raises(cv.InputError, match=r"graphs must be (a|the) path"):
            function("nodes > 0", graphs=value)
    with pytest.raises(cv.InputError, match="--out must be the path of a folder"):
        cv.sweep_graphs(3, out=value)


def test_counting_with_many_files_open():
    limit = resource.getrlimit(resource.RLIMIT_NOFILE)
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(limit[0], 2048), limit[1]))
    except ValueError:
        pytest.skip("this system allows too few open files")
    files = [os.open(os.devnull, os.O_RDONLY) for _ in range(1100)]
    try:
        assert cv.count_dags(STRIP) == 3198
    finally:
        for file in files:
            os.close(file)
        resource.setrlimit(resource.RLIMIT_NOFILE, limit)


@pytest.mark.parametrize(
    "call",
    [
        lambda hook: cv.suggest("A -- B", policy=lambda graph, max_size: hook() and {"A"}),
        lambda hook: Term(lambda graph: hook()).values_on([2, 1]),
    ],
    ids=["policy", "claim"],
)
def test_overlapping_threads_divert_only_their_own_prints(capsys, monkeypatch, call):
    monkeypatch.setattr("causal_verify.conjecture.terms.require_picklable", lambda _: None)
    stdout, inside, leave = sys.stdout, threading.Semaphore(0), [threading.Event() for _ in "ab"]

    def hook_until(event):
        def hook():
            inside.release()
            assert event.wait(60)
            print("theirs")
            return True

        return hook

    with ThreadPoolExecutor(2) as pool:
        calls = []
        for event in leave:
            calls.append(pool.submit(call, hook_until(event)))
            assert inside.acquire(timeout=60)
        print("ours")
        # The first to enter leaves first, which a stack of redirections gets wrong.
        for event, future in zip(leave, calls, strict=True):
            event.set()
            future.result()
    assert sys.stdout is stdout
    assert capsys.readouterr() == ("ours\n", "theirs\n" * 2)


def test_a_dead_scheduler_is_named(cli, monkeypatch):
    from distributed import LocalCluster

    check = cluster._Staffing.check
    monkeypatch.setattr(cluster, "_SECONDS_WITHOUT_REPLY", 0.2)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as doomed:
        monkeypatch.setattr(cluster._Staffing, "check", lambda self: doomed.close() or check(self))
        address = doomed.scheduler_address
        run = cli("sweep", "--nodes", 4, "--scheduler", address)
    assert run.status == 2
    assert f"lost the connection to the Dask scheduler at {address}" in run.err


def test_a_helper_ignores_ctrl_c_and_is_stopped_with_its_children(tmp_path, monkeypatch):
    (tmp_path / "spawner.py").write_text(
        "import subprocess\n"
        "from causal_verify.processes import answer_questions\n"
        "def serve():\n"
        "    answer_questions(lambda command: subprocess.Popen(command).pid)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    helper, command = Helper("spawner"), [sys.executable, "-c", "import time; time.sleep(600)"]
    try:
        first = psutil.Process(helper.ask(command).result(60))
        first.parent().send_signal(signal.SIGINT)
        second = psutil.Process(helper.ask(command).result(60))
    finally:
        helper.stop()

    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: has_ended(first) and has_ended(second))


def test_memory_is_measured_now_and_not_at_its_peak(monkeypatch):
    """As on macOS and Windows, only psutil can tell: our own code finds no /proc."""

    def no_proc(*arguments):
        raise FileNotFoundError

    monkeypatch.setattr(limits, "open", no_proc, raising=False)
    earlier_peak = b"x" * (200 << 20)
    del earlier_peak
    # An ordinary object could reuse memory that earlier tests have freed.
    with limits.limited(None, 30), mmap.mmap(-1, 150 << 20) as block:
        for _ in range(150):
            block.write(b"x" * (1 << 20))
        with pytest.raises(cv.OutOfBudget, match="out of memory"):
            limits.check_limits()


#: Every process loses what Windows lacks. psutil and subprocess, which have their own code for
#: Windows, keep what they need here.
LIKE_WINDOWS = """
import _thread, os, select, selectors, signal, subprocess, sys, threading, types
import psutil
psutil.signal = subprocess.signal = types.SimpleNamespace(**vars(signal))
sys.modules["resource"] = None
del os.killpg, os.getppid, os.setsid, os.sched_getaffinity, signal.SIGKILL

def refuse(*arguments):
    raise OSError("only sockets can be selected")

def stack_size(size=0):
    if size >= 256 << 20:
        raise ValueError("size not valid")
    return _thread.stack_size(size)

select.select = selectors.DefaultSelector = refuse
threading.stack_size = stack_size
start = subprocess.Popen.__init__
subprocess.Popen.__init__ = lambda *a, start_new_session=False, **k: start(*a, **k)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it takes away from what Linux has")
def test_a_system_without_posix(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(LIKE_WINDOWS)
    (tmp_path / "strip.txt").write_text(STRIP)
    script = """if True:
        import os, psutil, causal_verify as cv
        result = cv.check_conjecture(lambda graph: not hasattr(os, "killpg"), 3, jobs=1)
        print(result.status, cv.count_dags("strip.txt"), psutil.Process().children())
    """
    run = python(tmp_path, "-c", script)
    assert (run.stdout, run.stderr) == ("holds 3198 []\n", "")


def test_help_does_not_load_psutil(tmp_path):
    run = python(tmp_path, "-X", "importtime", "-m", "causal_verify", "--help")
    assert "causal_verify.limits" in run.stderr and "psutil" not in run.stderr
