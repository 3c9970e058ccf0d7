"""A focus, rounds and a budget: known answers, brute force, and strategies played to the end."""

import math
from fractions import Fraction
from itertools import product

import pytest

import brute
import causal_verify as cv
from causal_verify.certificates.proofs import NoCertificate
from questions import asked, ends_of
from support import ENGINES, PAPER, complete, dag_graph, known, seeded, settings, share_of, some_dag


def test_every_known_row():
    for row in share_of(known("questions")):
        options = settings(row) | {key: row.get(key, ()) for key in ("focus", "focus_edges")}
        for goal in ("adaptive", "fixed", "expected"):
            assert cv.solve(row["graph"], goal=goal, **options).value == Fraction(row[goal]), row
        for rounds in (2, 3):
            assert cv.solve(row["graph"], rounds=rounds, **options).value == row[f"rounds_{rounds}"]
        for fixed, mean in product((False, True), repeat=2):
            key = f"{'fixed' if fixed else 'adaptive'}_{'mean' if mean else 'worst'}"
            curve = cv.spend_budget(row["graph"], 2, fixed=fixed, mean=mean, **options).curve
            assert curve[1:] == [Fraction(row[f"budget_{b}"][key]) for b in (1, 2)], (row, key)


def certified(solution, tmp_path):
    claim = cv.write_certificate(solution, tmp_path / "proof.json")
    assert cv.check_certificate(tmp_path / "proof.json").valid
    assert ("Only these pairs" in claim) == solution._problem.partial
    return claim


@seeded(60)
def test_every_goal_with_a_focus(rng, tmp_path):
    case, question, options = asked(rng)
    options["engine"] = rng.choice(["auto", *ENGINES])
    for goal in ("adaptive", "expected"):
        solution = cv.solve(case.graph, goal=goal, **options)
        optimum = question.adaptive(case.dags, goal == "expected")
        assert solution.value == (None if optimum == math.inf else optimum)
        if goal == "adaptive":
            certified(solution, tmp_path)
        if solution.value and case.reading != "knowledge":
            ends = list(ends_of(solution.strategy, question, case.dags))
            assert not any(question.open(group) for group, _ in ends)
            assert brute._over_outcomes(ends, goal == "expected") == optimum
    for truth in (None, some_dag(rng, case.dags)):
        goal = (
            {"goal": "known-truth", "truth": dag_graph(truth, case.nodes)}
            if truth is not None
            else {"goal": "fixed"}
        )
        solution = cv.solve(case.graph, **goal, **options)
        certified(solution, tmp_path)
        plan = question.game.sets if solution.plan is None else map(frozenset, solution.plan)
        groups = [g for g in question.after(case.dags, plan) if truth is None or truth in g]
        assert any(map(question.open, groups)) == (solution.status == "impossible")
        assert question.fixed(truth) == (math.inf if solution.value is None else solution.value)


@seeded(40)
def test_rounds(rng):
    case, question, options = asked(rng)
    rounds, options["engine"] = rng.randint(1, 3), rng.choice(["auto", *ENGINES])
    solution = cv.solve(case.graph, rounds=rounds, **options)
    assert (solution.status == "impossible") == (question.adaptive(case.dags) == math.inf)
    if total := solution.value:
        assert not question.in_rounds(case.dags, rounds, total - 1)
        batch = list(map(frozenset, solution.next_round))
        assert set(batch) <= set(question.game.sets) and solution.next == solution.next_round[0]
        for group in question.after(case.dags, batch):
            assert len(batch) <= total and question.in_rounds(group, rounds - 1, total - len(batch))
        for limit, status in ((total - 1, "impossible"), (total, "feasible")):
            assert cv.solve(case.graph, rounds=rounds, max_length=limit, **options).status == status


@seeded(60)
def test_a_budget(rng):
    case, question, options = asked(rng)
    fixed, mean, spent = rng.random() < 0.5, rng.random() < 0.5, rng.randint(0, 2)
    budget = cv.spend_budget(case.graph, spent, fixed=fixed, mean=mean, **options)
    assert budget.curve == [question.left(case.dags, b, fixed, mean) for b in range(spent + 1)]
    assert (budget.status, budget.lower, budget.upper) == ("optimal", budget.left, budget.curve[-1])
    if fixed:
        assert len(budget.plan) <= spent and set(map(frozenset, budget.plan)) <= set(
            question.game.sets
        )
        groups = question.after(case.dags, map(frozenset, budget.plan))
    elif budget.strategy and case.reading != "knowledge":
        groups, depths = zip(*ends_of(budget.strategy, question, case.dags), strict=True)
        assert max(depths) <= spent
    else:
        return
    assert brute._over_outcomes([(g, question.open(g)) for g in groups], mean) == budget.left


PATH = "; ".join(f"v{i} -- v{i + 1}" for i in range(14))


def test_a_strategy_in_rounds_keeps_to_its_batches():
    solution = cv.solve(PATH, max_size=1, rounds=2)
    assert (solution.value, cv.solve(PATH, max_size=1).value) == (4, 3)

    def lengths(step, depth):
        if step.targets is None:
            assert step.dags == 1
            return [depth]
        assert depth >= len(solution.next_round) or step.targets == solution.next_round[depth]
        return [n for after in step.outcomes() for n in lengths(after, depth + 1)]

    assert max(lengths(solution.strategy, 0)) == 4


def test_rounds_are_certified_only_where_the_two_ends_decide_them(tmp_path):
    assert "fixed optimum is exactly 7" in certified(cv.solve(PATH, max_size=1, rounds=1), tmp_path)
    assert "adaptive optimum is exactly 3" in certified(
        cv.solve(PATH, max_size=1, rounds=3), tmp_path
    )
    assert certified(cv.solve(complete(4), max_size=1, rounds=2), tmp_path).count("exactly 3") == 2
    for result in (cv.solve(PATH, max_size=1, rounds=2), cv.spend_budget(PATH, 1)):
        with pytest.raises(NoCertificate):
            cv.write_certificate(result, tmp_path / "none.json")


def test_out_of_time_keeps_its_bounds():
    graph = "; ".join(f"v{i} -- v{j}" for i in range(40) for j in range(max(0, i - 3), i))
    budget = cv.spend_budget(graph, 6, max_size=2, mean=True, time_limit=0.5)
    assert (budget.status, budget.left, budget.curve[-1]) == ("unknown", None, None)
    assert budget.lower < budget.upper <= budget.curve[0] == 114
    budget = cv.spend_budget(graph, 40, max_size=2, mean=True, time_limit=0.5)
    assert (budget.status, budget.left, budget.curve[5]) == ("optimal", 0, None)
    solution = cv.solve(graph, max_size=1, rounds=2, time_limit=0.5)
    assert (solution.status, solution.value) == ("unknown", None)
    assert solution.lower < solution.upper and solution.next_round


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"focus": ["w"]}, "--focus: unknown variable w; did you mean W"),
        ({"focus_edges": [["V"]]}, "two different variables"),
        ({"focus_edges": [["V", "W", "X"]]}, "two different variables"),
        ({"rounds": 0}, "--rounds must be"),
        ({"rounds": 2, "goal": "fixed"}, "does not go with fixed"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(cv.InputError, match=message):
        cv.solve(PAPER, **options)


def test_a_focus_on_no_edge_is_noted():
    with pytest.warns(UserWarning, match="no edge between V and Z"):
        assert cv.solve(PAPER, focus_edges=[("V", "Z")]).value == 0
