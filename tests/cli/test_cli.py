import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import causal_verify as cv
from support import COMMAND, ENGINES, FIVE_CYCLE, PAPER, ROOT, complete

HARD = complete(24, "??")


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        ("A -> B\nB -> C\nC -> A", [], "directed cycle"),
        ("A -> B\nB -> C\nC -> A", [], "C -> A (line 3)"),
        (FIVE_CYCLE, [], "chordless cycle"),
        (FIVE_CYCLE, [], "--as knowledge"),
        ("A -> B\nB -- C\nD -> C", [], "new v-structure"),
        ("A -- B\nB -- B", [], "line 2: self-loop"),
        ("A -> B\nB -> A", [], "line 2: contradictory edges"),
        ("# nothing\n", [], "empty"),
        (PAPER, ["--forbid", "V,Q"], "unknown variable Q"),
        (PAPER, ["--max-size", "0"], "--max-size"),
        (PAPER, ["--time-limit", "-1"], "--time-limit"),
        (PAPER, ["--as", "dag"], "use --as ome"),
        (PAPER, ["--goal", "best"], "invalid choice"),
        (PAPER, ["--certificate", "graph.txt"], "would overwrite"),
        (PAPER, ["--certificate", "no/folder.json"], "does not exist"),
    ],
)
def test_bad_input(cli, graph, options, message):
    run = cli("solve", "graph.txt", *options, graph=graph)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_json_keys(cli):
    keys = {
        "dags": "count dags",
        "solve": "status value lower upper next plan",
        "suggest": "targets",
        "audit": "status dags bound optimum worst luckiest mean choices witness",
    }
    for command, names in keys.items():
        assert cli(command, "graph.txt", "--json", graph=PAPER).json.keys() >= {
            *names.split(),
            "reading",
        }
    assert cli("solve", "graph.txt", "--goal", "expected", "--json").json["value"] == "19/12"
    assert len(cli("dags", "graph.txt", "--json").json["dags"]) == 12
    assert {cv.count_dags(line) for line in cli("dags", "graph.txt").out.splitlines()[:-1]} == {12}


def test_strict(cli):
    losing = ROOT / "examples" / "counterexample-11.txt"
    assert [cli("audit", losing, *flag).status for flag in ([], ["--strict"])] == [0, 1]
    assert cli("audit", "graph.txt", "--strict", graph=PAPER).status == 0


def test_an_internal_error_has_no_traceback(cli, monkeypatch):
    monkeypatch.setattr("causal_verify.api.solve.answer", lambda *_: 1 / 0)
    run = cli("solve", "graph.txt", graph=PAPER)
    assert run.status == 4
    assert "Traceback" not in run.err


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("goal", ["adaptive", "fixed", "expected"])
def test_out_of_time_is_unknown_with_true_bounds(cli, engine, goal):
    run = cli(
        "solve",
        "graph.txt",
        "--goal",
        goal,
        "--engine",
        engine,
        "--time-limit",
        0.5,
        "--json",
        graph=HARD,
    )
    assert (run.status, run.json["status"], run.json["value"]) == (3, "unknown", None)
    assert int(run.json["lower"]) <= 5 <= int(run.json["upper"] or 5)


@pytest.mark.parametrize(
    "command",
    [
        "dags graph.txt --count",
        "dags graph.txt --engine cpsat",
        "audit graph.txt --report report.html",
        "sweep --nodes 13",
        "hunt folkman --nodes 13",
        "hunt bound --nodes 10 --clique 3",
        "hunt policy --clique 3",
        "reproduce",
    ],
)
def test_every_command_can_run_out_of_time(cli, command):
    before = set(psutil.Process().children())
    run = cli(*command.split(), "--time-limit", 0.5, "--json", graph=HARD)
    assert (run.status, run.json["status"]) == (3, "unknown")
    assert set(psutil.Process().children()) <= before


def test_the_memory_cap(tmp_path):
    (tmp_path / "graph.txt").write_text(complete(9))
    command = [*COMMAND, "solve", tmp_path / "graph.txt", "--as", "knowledge", "--max-size", "1"]
    run = subprocess.run([*command, "--memory-limit", "1", "--json"], capture_output=True)
    assert run.returncode == 3
    assert "memory" in json.loads(run.stdout)["stopped"]


@pytest.mark.parametrize(
    "command",
    ["solve graph.txt --engine sat", "solve graph.txt --engine cpsat", "sweep --nodes 13"],
)
def test_ctrl_c(tmp_path, command):
    (tmp_path / "graph.txt").write_text(HARD)
    process = psutil.Popen(
        [*COMMAND, *command.split()],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while sum(process.cpu_times()[:2]) < 1.5 and not process.children():
        time.sleep(0.05)
    time.sleep(0.5)
    children = process.children(recursive=True)
    process.send_signal(signal.SIGINT)
    assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert not [c for c in children if c.is_running() and c.status() != psutil.STATUS_ZOMBIE]


def test_exported_formulas(cli):
    from pysat.formula import CNF
    from pysat.solvers import Solver

    assert cli("export", "dags", "graph.txt", "--prefix", "d", graph=PAPER).status == 0
    arcs = json.loads(Path("d.map.json").read_text())["variables"]
    with Solver(bootstrap_with=CNF("d.cnf")) as solver:
        models = list(solver.enum_models())
    dags = [sorted(tuple(arcs[str(v)][1:]) for v in model if str(v) in arcs) for model in models]
    assert sorted(dags) == sorted(map(sorted, cv.list_dags(PAPER)))
    cli("export", "plan", "graph.txt", "--length", 2, "--engine", "cpsat", "--prefix", "p")
    from google.protobuf import text_format
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    # Older versions of OR-Tools hold the model as a protobuf message.
    parse = getattr(model.proto, "parse_text_format", lambda t: text_format.Parse(t, model.proto))
    parse(Path("p.pb.txt").read_text())
    assert cp_model.CpSolver().solve(model) == cp_model.OPTIMAL


@pytest.mark.parametrize(
    "command",
    [
        ["plan", "graph.txt", "--length", 2, "--max-size", 1, "--proof"],
        ["folkman", "--nodes", 7, "--clique-free", 5, "--proof"],
        ["certificate", ROOT / "tests" / "data" / "certificates-1" / "fixed.json"],
        ["certificate", ROOT / "tests" / "data" / "certificates-1" / "folkman-none.json"],
    ],
)
def test_exported_proofs_check_elsewhere(cli, command):
    from dratify import check_proof, parse_dimacs

    assert cli("export", *command, "--prefix", "x", graph=PAPER).status == 0
    # dratify's handling of RAT steps is unsound, and our proofs need none.
    formula = parse_dimacs(Path("x.cnf").read_text())
    assert check_proof(formula, Path("x.drat").read_text(), check_rat=False).ok
    if not shutil.which("cadical"):
        pytest.skip("the proof is right, but there is no CaDiCaL to solve the formula afresh")
    assert subprocess.run(["cadical", "-q", "x.cnf"], capture_output=True).returncode == 20


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from causal_verify.cli.main import main; main(['--help']); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "networkx", "pysat", "ortools", "numba"} & set(loaded)


def test_a_wheel_works_outside_the_checkout(tmp_path):
    run = {"check": True, "capture_output": True, "cwd": tmp_path}
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", ".", ROOT], **run
    )
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path, "zip")
    script = (
        "import causal_encodings, causal_verify as cv; print(cv.__file__, "
        "causal_encodings.__file__); "
        f"cv.write_report(cv.audit_policy({PAPER!r}), 'report.html')"
    )
    assert subprocess.run([sys.executable, "-c", script], **run).stdout.count(bytes(tmp_path)) == 2
    assert "11/6" in (tmp_path / "report.html").read_text()
