"""A user's own code as a claim, and code that reads the order of vertices and edges."""

import sys
from pathlib import Path

import pytest

import causal_verify as cv

SOURCE = """
def first_open_edge(graph, intervene):
    while undirected := [a for a, mark, b in graph.edges if mark == "--"]:
        graph = intervene([undirected[0]])

def room(graph):
    return 3 - len(graph.edges)

def has_cycle(graph):
    return len(graph.edges) >= len(graph.nodes)

number = 3
"""
POLICY = "own_code:first_open_edge"
WORST = f'worst("{POLICY}", 1)'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    (folder / "own_code.py").write_text(SOURCE)
    return folder


@pytest.fixture(autouse=True)
def _importable(cli, folder, monkeypatch):
    """One folder serves all these tests, so that they can share their workers."""
    monkeypatch.chdir(folder)
    monkeypatch.setattr(sys, "path", [str(folder), *sys.path])


def worst_of(shown):
    """Audit a find in each form in which it is printed."""
    audits = [
        cv.audit_policy(form, policy=POLICY, max_size=1)
        for form in (shown.graph6, shown.graph, str(shown.graph))
    ]
    ((worst, optimum),) = {(audit.worst, audit.optimum) for audit in audits}
    return worst, optimum


def test_a_find_is_shown_in_the_numbering_on_which_it_fails():
    sweep = cv.sweep_graphs(5, policy=POLICY, max_size=1, method="witness", jobs=1)
    failures = [failure for row in sweep.rows for failure in row.failures]
    claim = f"{WORST} == adaptive(1)"
    checked = cv.check_conjecture(claim, 5, jobs=1)
    hunts = [
        cv.hunt_policy(nodes=5, policy=POLICY, max_size=1, jobs=1),
        cv.hunt_conjecture(claim, nodes=5, jobs=1, time_limit=600),
    ]
    assert len(failures) > 5
    for find in (*failures, checked, *hunts):
        worst, optimum = worst_of(find)
        assert worst > optimum
    assert (checked.smallest, checked.one_numbering, sweep.one_numbering) == (False, True, True)
    for hunt in hunts:
        assert (hunt.none_up_to, hunt.one_numbering) == (1, True)
        assert "in the one numbering" in hunt.summary


def test_extremes_are_shown_in_the_numbering_that_has_them():
    rows = cv.survey_graphs(WORST, 5, jobs=1).rows
    pairs = [(row.min, row.min_graph6) for row in rows] + [(r.max, r.max_graph6) for r in rows]
    hunt = cv.hunt_extreme(WORST, nodes=4, jobs=1, time_limit=600)
    for value, code in pairs + [(row.value, row.graph6) for row in hunt.rows]:
        assert cv.audit_policy(code, policy=POLICY, max_size=1).worst == value
    assert hunt.listed_up_to == 4 and not any(row.exact for row in hunt.rows)


@pytest.mark.parametrize(
    "command",
    [
        ["conjecture", f"{WORST} < 9"],
        ["conjecture", "edges < 3", "--where", "own_code:has_cycle"],
        ["survey", "own_code:room"],
        ["sweep", "--policy", POLICY, "--method", "witness"],
        ["hunt", "conjecture", "own_code:room"],
        ["hunt", "extreme", "own_code:room"],
    ],
    ids=" ".join,
)
def test_each_verdict_says_that_one_numbering_was_tried(cli, command):
    run = cli(*command, "--nodes", 3, "--jobs", 1, "--report", "r.html")
    assert run.status == 0
    for text in (run.out, Path("r.html").read_text()):
        assert "one numbering of each graph" in text
        assert "smallest" not in text.replace("smallest failing graphs that were seen", "")


def test_a_function_of_the_graph_keeps_its_smallest_find():
    checked = cv.check_conjecture(lambda graph: len(graph.edges) < 3, 4, jobs=1)
    assert (checked.smallest, checked.one_numbering) == (True, True)


def test_a_margin_fails_below_zero(cli):
    run = cli("conjecture", "own_code:room", "--nodes", 4, "--jobs", 1, "--json")
    assert [row["violations"] for row in run.json["rows"]] == [0, 0, 3]
    assert len(cv.as_graph(run.json["graph"]).edges) == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["own_code:gone"], "the function own_code:gone: AttributeError"),
        (["own_code:number"], "number is not a function"),
        (["edges > 0", "--where", "own_code:room"], "must return True or False"),
        (["own_code:room", "--report", "SOURCE"], "own_code.py"),
    ],
)
def test_a_bad_function(cli, folder, arguments, message):
    arguments = [folder / "own_code.py" if word == "SOURCE" else word for word in arguments]
    run = cli("conjecture", *arguments, "--nodes", 2, "--jobs", 1)
    assert run.status == 2 and message in run.err
    assert (folder / "own_code.py").read_text() == SOURCE
