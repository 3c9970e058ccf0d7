"""What ``check`` says, whom it says it about, and how it ends."""

import os
import subprocess
from pathlib import Path

import networkx as nx
import pytest

import causal_verify as cv
from causal_verify.solvers.sat import SatSolver
from support import COMMAND, FAULTS, PAPER, ROOT


def test_a_name_cannot_pass_for_edges(cli):
    claim = cli("check", FAULTS / "misleading-names.json", "--json").json["claim"]
    assert '[A -- "B; B -- C; A -- C"]' in claim
    triangle = "A -- B; B -- C; A -- C"
    run = cli("check", FAULTS / "misleading-names.json", "--graph", "graph.txt", graph=triangle)
    assert run.status == 1
    assert "about another graph" in run.out


def test_a_symbol_cannot_pass_for_a_quote(tmp_path):
    graph = cv.KnowledgeGraph([("M\u00fcller", "--", 'B\uff02; "C\u202e')])
    claim = cv.write_certificate(cv.solve(graph), tmp_path / "proof.json")
    assert '["M\u00fcller" -- "B\\uff02; \\"C\\u202e"]' in claim


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda text: "; ".join(text.split("; ")[::-1]).replace("0 -- 1;", "1 -- 0;"), None),
        (lambda text: text.replace("98 -- 99", "97 -- 99"), "only it has the edge 98 -- 99"),
        (lambda text: text.replace("98 -- 99", "98 -> 99"), "only it has the edge 98 -- 99"),
        (lambda text: text + "; 97 -- 99", "it lacks the edge 97 -- 99"),
        (lambda text: text + "; Z", "it lacks the variable Z"),
    ],
)
def test_the_edges_that_a_claim_does_not_show_are_compared(cli, change, reason):
    path = cv.as_graph(nx.path_graph(100))
    assert "and 39 more (check --graph" in cv.write_certificate(cv.solve(path), "proof.json")
    run = cli("check", "proof.json", "--graph", "graph.txt", "--json", graph=change(str(path)))
    assert run.status == (1 if reason else 0)
    assert run.json["reason"] == (reason and f"the claim is about another graph: {reason}")


def test_the_reading_is_compared_if_given(cli):
    cv.write_certificate(cv.solve(PAPER), "proof.json")
    assert cv.check_certificate("proof.json", graph=PAPER, reading="ome").valid
    assert not cv.check_certificate("proof.json", graph=PAPER, reading="knowledge").valid
    assert cli("check", "proof.json", "--as", "ome").status == 2


def test_a_folkman_claim_is_compared_with_the_graph_that_the_hunt_printed(cli):
    hunt = cv.hunt_folkman(parts=[2, 2], clique_free=3, nodes=5)
    cv.write_certificate(hunt, "found.json")
    assert cv.check_certificate("found.json", graph=hunt.graph).valid
    assert not cv.check_certificate("found.json", graph="A -- B; C -- D; D -- E").valid
    none = ROOT / "tests" / "data" / "certificates-1" / "folkman-none.json"
    assert "no single graph" in cv.check_certificate(none, graph=hunt.graph).reason


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_rejection_survives_a_closed_pipe(unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "check", FAULTS / "false-fixed.json"]
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=environment)
    os.close(writer)
    assert (run.returncode, run.stderr) == (1, b"")


EXPORT = ["export", "plan", "graph.txt", "--max-size", 1, "--prefix", "x"]


@pytest.mark.parametrize(
    "later", [["--length", 3, "--proof"], ["--length", 1], ["--length", 2, "--engine", "cpsat"]]
)
def test_no_proof_outlives_its_formula(cli, later):
    cli(*EXPORT, "--length", 2, "--proof", graph=PAPER)
    assert Path("x.drat").exists()
    assert cli(*EXPORT, *later).status == 0
    assert not Path("x.drat").exists()


def test_a_proof_that_the_solver_cut_off_is_not_written(cli, monkeypatch):
    monkeypatch.setattr(SatSolver, "proof", lambda _: ["0"])
    run = cli("export", "folkman", "--nodes", 7, "--clique-free", 5, "--proof", "--prefix", "x")
    assert run.status == 4
    assert not list(Path().glob("x.*"))


def test_a_long_integer_in_the_given_graph_is_refused(tmp_path):
    graph = tmp_path / "graph.json"
    graph.write_text('{"nodes": ["A"], "edges": [], "note": ' + "7" * 200_000 + "}")
    command = [*COMMAND, "check", FAULTS / "false-fixed.json", "--graph", graph]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 2
    assert "200000 digits" in run.stderr
