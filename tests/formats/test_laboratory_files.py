from decimal import Decimal

import pytest

import causal_verify as cv
from support import PAPER, Case, seeded, some_dag


@pytest.mark.parametrize(
    "text",
    [
        "A,1\nB c,2.5",
        "Prices;\n\nCOST;Variable\n1;A\n2,5;B c",
        'name cost\nA 1\n"B c" 2.50',
        "Variable,Note,Cost (EUR)\nA,x,1\nB c,,2.5",
    ],
)
def test_cost_tables(tmp_path, text):
    (tmp_path / "costs").write_text(text, encoding="utf-16")
    assert cv.read_costs(tmp_path / "costs") == {"A": 1, "B c": Decimal("2.5")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("V,1\nW,cheap", "line 2"),
        ("V,1\nW,-2", "line 2"),
        ("V;1,250", "decimals or thousands"),
        ("V,1\nV,2", "two costs"),
        ("V,1\nW,2", "no cost for X, Y, Z"),
        ("V,1\nTotal,1", "unknown variable Total"),
        ("", "no costs"),
    ],
)
def test_bad_cost_tables(cli, tmp_path, text, message):
    (tmp_path / "costs").write_text(text)
    run = cli("solve", "graph.txt", "--costs", "costs", graph=PAPER)
    assert run.status == 2
    assert message in run.err


@seeded(40)
def test_results_leave_the_dags_that_agree_with_them(rng):
    case = Case(rng)
    truth, lines, dags = some_dag(rng, case.dags), [], case.dags
    game = case.game()
    edgewise = type(game)(case.nodes, dags, oracle="adjacency")
    for targets in rng.sample(game.sets, 2):
        lines.append("experiment " + ", ".join(targets))
        for a, _, b in case.edges:
            adjacent = any(arc in truth and arc[1] not in targets for arc in ((a, b), (b, a)))
            lines.append(f"{a} {'--' if adjacent else '||'} {b}")
        dags = next(group for group in edgewise.split(dags, targets) if truth in group)
    solution = cv.solve(case.graph, results=cv.parse_results("\n".join(lines)), **case.settings)
    assert (solution.strategy.dags, solution.value) == (len(dags), game.adaptive(dags))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("experiment X\nX -> Z", "line 2: X -> Z contradicts the graph, which has no edge"),
        (
            "experiment Y\nZ -> Y\nW -> Y",
            r"line 3: W -> Y contradicts .* Z -> Y \(results, line 2\)",
        ),
        ("experiment X\nV -> W", "line 2: this experiment cannot show"),
        ("experiment X, W\nX -- W", "two targets are never adjacent"),
        ("experiment Q", "line 1: unknown variable Q"),
        ("X -> V", "line 1: start with"),
        ("# causal-verify results, version 2", "newer"),
    ],
)
def test_contradictions_are_named(text, message):
    with pytest.raises(cv.InputError, match=message):
        cv.solve(PAPER, results=cv.parse_results(text))


@pytest.mark.parametrize(
    ("truth", "message"),
    [
        (None, "needs a DAG"),
        ("A -> B; C -> B", "v-structure"),
        ("A -> B", "B and C"),
        ("A -- B", "must be a DAG"),
    ],
)
def test_the_truth_must_be_a_hypothesis(truth, message):
    with pytest.raises(cv.InputError, match=message):
        cv.solve("A -- B; B -- C", goal="known-truth", truth=truth)
