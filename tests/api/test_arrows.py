"""What each arrow rests on, the plan that tests the rest, and the instructions for doing so."""

import math
from itertools import combinations, count
from pathlib import Path

import pytest

import causal_verify as cv
from support import Case, seeded, some_dag

SQUARE = "A -- B; B -- C; C -- D; D -- A"


def test_the_four_grounds(cli):
    Path("done.txt").write_text("experiment P\nP -> Q\n")
    graph = f"{SQUARE}; P -- Q; Q -- R; X -> Z; Y -> Z"
    options = ["solve", "graph.txt", "--repair", "--results", "done.txt"]
    found = cli(*options, "--json", "--report", "page.html", graph=graph).json
    repaired = found["arrows"].pop("repaired")
    assert found["arrows"] == {
        "measured": ["P -> Q"],
        "given": ["X -> Z", "Y -> Z"],
        "implied": ["Q -> R"],
    }
    assert len(repaired) == 2 and len({arrow[-1] for arrow in repaired}) == 1
    for ground in ("measured", "given", "repaired", "implied"):
        assert f'<g class="{ground}">' in Path("page.html").read_text()
    guesses, others = cli(*options).out.split("These changes follow from your findings")
    assert "becomes P -> Q" not in guesses and "becomes P -> Q" in others
    assert found["input"]["guesses"] and all(
        guess in guesses for guess in found["input"]["guesses"]
    )


def test_one_dag_is_left_and_the_output_says_how_much_of_it_is_untested(cli):
    Path("done.txt").write_text("experiment A\nA -> B\n")
    run = cli("solve", "graph.txt", "--results", "done.txt", graph="A -- B; B -- C; C -- D")
    assert "One DAG is left" in run.out and "has tested 2 of its 3 arrows" in run.out


@seeded(60)
def test_confirming_takes_the_fewest_experiments_that_cut_every_untested_edge(rng):
    case = Case(rng, ("dag", "cpdag", "background"))
    truth, target = some_dag(rng, case.dags), rng.choice(case.nodes)
    shown = [f"{a} -> {b}" for a, b in sorted(truth) if target in (a, b)]
    results = cv.parse_results("; ".join([f"experiment {target}", *shown]))
    focus, forbid = (rng.sample(case.nodes, rng.choice([0, 0, 2])) for _ in range(2))
    edges = [
        set(arc) for arc in truth if target not in arc and (not focus or set(arc) & set(focus))
    ]

    def cuts_all(plan):
        return all(any(len(edge & set(targets)) == 1 for targets in plan) for edge in edges)

    sets = case.game(forbid).sets
    lengths = (n for n in count() if any(map(cuts_all, combinations(sets, n))))
    fewest = next(lengths) if cuts_all(sets) else math.inf
    options = {"results": results, "focus": focus, "forbid": forbid, **case.settings}
    found = cv.solve(case.graph, confirm=True, **options)
    assert len(found.confirm) == len(edges)
    assert found.value == (None if fewest == math.inf else fewest)
    assert found.value is None or (
        cuts_all(found.plan) and set(map(frozenset, found.plan)) <= {*sets}
    )


def test_a_recorded_confirmation_overrules_a_wrong_arrow(cli):
    options = ["solve", "graph.txt", "--as", "ome", "--confirm", "--repair"]
    options += ["--results", "done.txt", "--record", "done.txt"]
    cli(*options, graph="A -> B; C -> B")
    blank = Path("done.txt").read_text()
    Path("done.txt").write_text(blank.replace("B ?? A", "B <- A").replace("B ?? C", "B -> C"))
    assert cli(*options, "--json").json["arrows"]["measured"] == ["A -> B", "B -> C"]
    assert "An experiment has tested every arrow." in cli(*options).out


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"goal": "adaptive"}, "--confirm"), ({"reading": "knowledge"}, "knowledge graph")],
)
def test_what_cannot_be_confirmed(options, cause):
    with pytest.raises(cv.InputError, match=cause):
        cv.solve("A -> B", confirm=True, **options)


def test_the_instructions_ask_for_dependence_within_the_experiment(cli):
    """After knocking out A and C of A -> B -> C -> D, B has changed, but not because of C."""
    cli("solve", "graph.txt", "--forbid", "B,D", "--record", "done.txt", graph="A -- B -- C -- D")
    text = Path("done.txt").read_text()
    assert "measure: A, C, B, D." in text and "C ?? B" in text
    assert "within this experiment" in text and "direct cause" in text


def test_replicates_that_disagree_leave_their_pair_open_under_repair(cli):
    Path("done.txt").write_text("experiment B\nA -> B; C -> B\nexperiment B\nA -> B; B -> C\n")
    options = ["solve", "graph.txt", "--results", "done.txt"]
    assert "--repair sets both aside" in cli(*options, graph="A -- B -- C -- A").err
    run = cli(*options, "--repair", "--record", "done.txt", "--json")
    assert "disagree" in run.err and "line 2" in run.err and "line 4" in run.err
    assert run.json["graph"] == "A -> B; B -- C; A -- C"
    assert "A -> B; C -> B\nexperiment B\nA -> B; B -> C\nexp" in Path("done.txt").read_text()


def test_the_examples_are_copied_and_no_file_is_replaced(cli):
    Path("examples").mkdir()
    Path("examples/paper.txt").write_text("mine")
    assert "1 were there already" in cli("examples").out
    assert Path("examples/paper.txt").read_text() == "mine"
    assert cv.count_dags("examples/sachs.txt") == 336
