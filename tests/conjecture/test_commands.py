import csv
import json
from pathlib import Path

import networkx as nx
import pytest

import causal_verify as cv
from causal_verify import quantities
from causal_verify.checker.check import check_content
from causal_verify.conjecture.second_look import FirstLook, second_look
from causal_verify.conjecture.terms import Term
from causal_verify.errors import Contradiction

TWICE = "adaptive(1) <= 2 * verification_min(1)"


def test_the_smallest_counterexample_is_found_shown_and_certified(cli):
    files = "--certificate", "c.json", "--report", "r.html"
    run = cli("conjecture", TWICE, "--nodes", 9, *files, "--strict", "--json")
    by_hand = [
        graph
        for size in range(2, 6)
        for graph in cv.list_omes(size)
        if quantities.adaptive(graph, 1) > 2 * quantities.verification_min(graph, 1)
    ]
    found = cv.as_graph(run.json["graph6"])
    assert (run.status, run.json["status"], run.json["smallest"]) == (1, "fails", True)
    assert (len(found.nodes), len(found.edges)) == min(
        (len(g.nodes), len(g.edges)) for g in by_hand
    )
    assert [row["violations"] for row in run.json["rows"]] == [0, 0, 0, len(by_hand)]
    assert run.json["values"] == {"adaptive(1)": 3, "verification_min(1)": 1}
    assert cv.check_certificate("c.json", graph=found).valid
    assert Path("r.html").read_text().count("<svg") == 2
    content = json.loads(Path("c.json").read_text())
    assert [claim["value"] for claim in content["claim"]["claims"]] == [3, 1]
    content["claim"]["claims"][1]["value"] = 2
    assert not check_content(content).valid


def test_all_and_where(cli):
    options = "conjecture", TWICE, "--nodes", 7, "--json"
    rows = cli(*options, "--all").json["rows"]
    assert [row["graphs"] for row in rows] == [1, 2, 5, 15, 58, 272]
    trees = cli(*options, "--where", "clique == 2").json
    assert (trees["status"], [row["graphs"] for row in trees["rows"]]) == (
        "holds",
        [1, 1, 2, 3, 6, 11],
    )
    assert "No graph" in cli(*options[:-1], "--where", "clique > 9").out


def test_a_verdict_says_which_graphs_it_covers(cli):
    options = "--graphs", "graph.txt", "--report", "r.html"
    run = cli("conjecture", "edges < 2", *options, graph="D~{\nC~\n")
    for text in (run.out, Path("r.html").read_text()):
        assert "4 vertices and 6 edges. No smaller graph of the file fails" in text
        assert "smallest" not in text
    assert cv.check_conjecture("edges < 2", graphs="graph.txt").smallest is False
    assert "all 2 graphs of the file." in cli("conjecture", "edges > 2", *options[:2]).out
    run = cli("conjecture", "edges < 2", "--nodes", 4, "--where", "clique > 2")
    assert "The smallest counterexample where clique > 2 has 3 vertices and 3 edges." in run.out


def test_functions_stand_in_for_text():
    factor = 2
    result = cv.check_conjecture(
        lambda g: quantities.adaptive(g, 1) <= factor * quantities.verification_min(g, 1),
        6,
        where=lambda g: len(g.edges) > 1,
    )
    found = result.graph, cv.check_conjecture(TWICE, 6).graph
    assert nx.is_isomorphic(*(graph.to_networkx() for graph in found))
    own, typed = cv.survey_graphs([lambda g: len(g.edges) / 10, "edges / 10"], 4).rows[-2:]
    assert own.histogram == typed.histogram == {"3/10": 2, "2/5": 1, "1/2": 1, "3/5": 1}


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        (lambda g: None, "True, False or a number"),
        (lambda g: 1 / 0, "failed on A -- B: ZeroDivisionError"),
        ("1 / (nodes - 3) < 2", "on the graph .*: division by zero"),
        ('worst("central") < 9', "clique == 2"),
    ],
)
def test_a_claim_without_a_value_names_the_graph(claim, message):
    with pytest.raises(cv.InputError, match=message):
        cv.check_conjecture(claim, 3, jobs=1)


def test_a_graph_that_ran_out_is_not_counted_as_holding(tmp_path):
    def claim(graph):
        if len(graph.edges) == 3:
            raise cv.OutOfBudget("out of time")
        return len(graph.edges) < 6

    result = cv.check_conjecture(claim, 3, out=tmp_path)
    assert (result.status, [row.unknown for row in result.rows]) == ("unknown", [0, 1])
    assert not (tmp_path / "shard-3-0.json").exists()
    with pytest.warns(UserWarning, match="every shard again"):
        result = cv.check_conjecture(claim, 4, out=tmp_path)
    assert (result.status, result.smallest) == ("fails", False)
    assert cv.check_conjecture("nodes > 0", 3, where=claim).status == "unknown"
    assert cv.survey_graphs(claim, 3).status == "unknown"


def test_out_of_time(cli):
    for command in ("conjecture", "survey"):
        run = cli(command, "expected(2) < 99", "--nodes", 12, "--time-limit", 1, "--json")
        assert (run.status, run.json["status"]) == (3, "unknown")


def test_a_kernel_that_disagrees_with_the_search_is_an_internal_error():
    triangle = FirstLook([6, 5, 3], False, {}, frozenset())
    with pytest.raises(Contradiction):
        second_look(Term(TWICE, condition=True), None, triangle, 600)


def test_a_survey_resumes_with_its_table(cli, monkeypatch):
    expressions = ['-mean("random", 1)', "log2(edges)"]
    options = (
        "survey",
        "--nodes",
        5,
        "--out",
        "out",
        "--table",
        "t.csv",
        "--report",
        "r.html",
        "--json",
    )
    first, table = cli(*options, "--", *expressions).json, Path("t.csv").read_text()
    header, *rows = csv.reader(table.splitlines())
    assert (header, len(rows)) == (["graph6", "'" + expressions[0], expressions[1]], 23)
    last = first["rows"][-2]
    assert str(-quantities.mean(last["min_graph6"], "random", 1)) == str(last["min"])
    assert Path("r.html").read_text().count("<svg") == 8
    assert "other settings" in cli(*options, "nodes").err
    monkeypatch.setattr("causal_verify.exhaust.pool.Helper", None)
    assert (cli(*options, "--", *expressions).json, Path("t.csv").read_text()) == (first, table)
