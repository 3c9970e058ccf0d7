"""The loop at the command line: ask, record, fill in, and ask again."""

import json
import os
import pty
import re
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

import causal_verify as cv
from support import COMMAND, EXAMPLES, ROOT

SACHS = EXAMPLES / "sachs.txt"
SQUARE = "A -- B; B -- C; C -- D; D -- A"


@pytest.mark.parametrize(
    "asked", [["solve"], ["solve", "--rounds", 2], ["budget", "--experiments", 3]]
)
def test_one_file_carries_the_loop_to_the_true_dag(cli, asked):
    truth, path = {(a, b) for a, _, b in cv.read_graph(SACHS).edges}, Path("done.txt")
    options = [SACHS, "--max-size", 2, "--results", path, "--record", path, "--json"]

    def filled(match):
        return f"{match[1]} {'->' if match.groups() in truth else '<-'} {match[2]}"

    turns = 0
    while (run := cli(*asked, *options)).json["record"]:
        blank, turns = path.read_text(), turns + 1
        path.write_text(re.sub(r"^(\w+) \?\? (\w+)$", filled, blank, flags=re.M) + f"# {turns}\n")
    assert cv.as_graph(run.json["graph"]) == cv.read_graph(SACHS)
    assert 1 <= turns <= 3 and all(f"# {n + 1}\n" in path.read_text() for n in range(turns))


def test_asking_twice_adds_nothing_and_notes_the_blanks(cli):
    options = ["solve", SACHS, "--max-size", 1, "--results", "done.txt", "--record", "done.txt"]
    cli(*options)
    first = Path("done.txt").read_text()
    assert "?? is not filled in" in cli(*options).err
    assert Path("done.txt").read_text() == first


def test_a_record_never_replaces_another_file(cli):
    Path("notes.txt").write_text("experiment PKA\nPKC -> PKA\n")
    for target in ("notes.txt", "graph.txt"):
        run = cli("solve", "graph.txt", "--record", target, graph="PKA -- PKC")
        assert run.status == 2 and target in run.err
    assert Path("notes.txt").read_text() == "experiment PKA\nPKC -> PKA\n"


def test_version_1_results_read_as_before_and_carry_over_to_a_new_file(cli):
    stored = ROOT / "tests" / "data" / "results-1" / "sachs.txt"
    assert cv.solve(SACHS, results=cv.read_results(stored)).graph == cv.read_graph(SACHS)
    old = cli(
        "solve",
        SACHS,
        "--results",
        EXAMPLES / "sachs-results-1.txt",
        "--record",
        "new.txt",
        "--json",
    )
    assert cli("solve", SACHS, "--results", "new.txt", "--json").json["graph"] == old.json["graph"]


def test_a_recorded_file_of_version_2_reads_as_before():
    with pytest.warns(UserWarning, match="not filled in"):
        done = cv.read_results(ROOT / "tests" / "data" / "results-2" / "recorded.txt")
    left = cv.solve("A -- B; B -- C; A -- C; C -- D; D -- E", results=done)
    assert len(done) == 2 and str(left.graph) == "A -- B; B -> C; A -> C; C -> D; D -> E"


@pytest.mark.parametrize(
    "command",
    [
        "dags",
        "solve",
        "budget --experiments 1",
        "suggest",
        "audit",
        "convert",
        "export dags --prefix x",
    ],
)
def test_every_reader_of_a_graph_repairs_only_when_asked(cli, command):
    arguments = [*command.split(), "graph.txt"]
    refused = cli(*arguments, graph="A -> B; B <-> C; D -> C")
    assert refused.status == 2 and "--repair" in refused.err
    run = cli(*arguments, "--repair")
    assert run.status == 0 and "B <-> C becomes" in run.out + run.err
    if command == "dags":
        assert all(line[0] == "#" or ";" in line for line in run.out.splitlines())


def test_what_repair_prints_is_a_graph_and_a_certificate_can_be_about_it(cli):
    repaired = cv.as_graph(cli("repair", "graph.txt", "--report", "page.html", graph=SQUARE).out)
    result = cli("repair", "graph.txt", "--json").json
    assert (cv.as_graph(result["graph"]), result["changed"]) == (repaired, 1)
    cli("solve", "graph.txt", "--repair", "--certificate", "proof.json")
    assert cli("check", "proof.json", "--graph", "graph.txt", "--repair").status == 0
    assert cli("check", "proof.json", "--graph", "graph.txt").status == 1


def test_a_long_search_shows_its_bounds_on_a_terminal(tmp_path):
    edges = (f"v{i} -- v{j}\n" for i in range(40) for j in range(max(0, i - 3), i))
    (tmp_path / "graph.txt").write_text("".join(edges))
    ours, theirs = pty.openpty()
    options = ["solve", "graph.txt", "--goal", "expected", "--max-size", "2", "--time-limit", "3"]
    run = subprocess.run(
        [*COMMAND, *options, "--json"], cwd=tmp_path, stdout=subprocess.PIPE, stderr=theirs
    )
    os.close(theirs)
    shown = b""
    with suppress(OSError):
        while more := os.read(ours, 1000):
            shown += more
    os.close(ours)
    assert re.search(rb"at least \d+, at most \d+ \(\d s\)\r\x1b\[K$", shown)
    assert json.loads(run.stdout)["status"] == "unknown"
