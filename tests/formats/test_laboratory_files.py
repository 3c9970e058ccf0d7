from decimal import Decimal

import pytest

import causal_verify as cv
from support import PAPER, Case, seeded, some_dag

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    "text",
    [
        "A,1\nB c,2.5",
        "Prices;\n\nCOST;Variable\n1;A\n2,5;B c",
        'name cost\nA 1\n"B c" 2.50',
        "Variable,Note,Cost (EUR)\nA,x,1\nB c,,2.5",
        "gene,cost centre,unit cost,notes\nA,4100,$1,siRNA\nB c,4100,$ 2.50,\nD,1,NA,",
        "Protein;Preis\nA;1 \u20ac\nB c;2,50 \u20ac",
        "A,1,siRNA\nB c,2.5,drug",
    ],
)
def test_cost_tables(tmp_path, text):
    (tmp_path / "costs").write_text(text, encoding="utf-16")
    assert cv.read_costs(tmp_path / "costs") == {"A": 1, "B c": Decimal("2.5")}


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("A;1.200\nB;900,50", "1200"),
        ("A;1.200\nB;900.50", "1.2"),
        ("A;1.200,5\nB;9", "1200.5"),
        ('A,"$1,200"\nB,$9', "1200"),
        ('A,"1,200,000"', "1200000"),
        ("A;1 200\nB;9", "1200"),
        ("A,1.125\nB,9", "1.125"),
        ("A;0,125\nB;1,125", "0.125"),
        ("A,1e3", "1000"),
    ],
)
def test_points_and_commas_in_costs(tmp_path, text, first):
    (tmp_path / "costs").write_text(text)
    assert cv.read_costs(tmp_path / "costs")["A"] == Decimal(first)


@pytest.mark.parametrize(
    ("heading", "targets"),
    [
        ("experiment {A, C}", ["A", "C"]),
        ('Next experiment: {"a b", C}', ["a b", "C"]),
        ("Experiment 2: A, C", ["A", "C"]),
        ("experiment #2: {A}", ["A"]),
        ("Experiment 2 {A}", ["A"]),
        ("  1. {A, C}", ["A", "C"]),
        ("1. experiment A C", ["A", "C"]),
        ("experiment 1, 2", ["1", "2"]),
        ("experiment 1.5", ["1.5"]),
        ("experiment {}", []),
        ("Next experiment: observe only", []),
    ],
)
def test_ways_to_start_an_experiment(heading, targets):
    (experiment,) = cv.parse_results(f"{heading}\nexperiment -> experiment2")
    assert (experiment.targets, len(experiment.findings)) == (targets, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("V;1.200\nW;800", "decimals or thousands"),
        ("V,1,5", "line 1: expected"),
        ("V,$1\nW,2 EUR", "one currency"),
        ("name,cost,price\nV,1,2", "could be the cost"),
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
        ("# causal-verify results, version 3", "newer"),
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
