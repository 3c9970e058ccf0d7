"""The best of the optimal sets, and the least adaptive cost: known answers and brute force."""

import math
from decimal import Decimal
from fractions import Fraction

import pytest

import causal_verify as cv
from causal_verify.certificates.proofs import NoCertificate
from causal_verify.optimum import ties
from causal_verify.optimum.adaptive.expected import FEWEST_EDGES_COMPILED
from causal_verify.rules import Rule
from networks import network
from questions import asked, steps_of
from structured import Structured
from support import FAULTS, PAPER, THOROUGH, Drawn, known, seeded, settings
from switching import finished, switches_off

PATH, PRICES = "A -- B; B -- C", {"A": 1, "B": 5, "C": 1}


def test_every_known_tie():
    for row in known("ties"):
        found = cv.solve(row["graph"], **settings(row))
        assert (found.value, found.mean_open) == (row["adaptive"], Fraction(row["mean_open"])), row
        assert sorted(found.next) in row["best"] and found.ties_complete, row


def test_every_known_cost():
    for row in (row for row in known("costs") if THOROUGH or len(row["costs"]) < 15):
        options = {key: row[key] for key in ("costs", "overhead", "forbid", "focus") if key in row}
        for goal in ("adaptive", "expected"):
            found = cv.solve(row["graph"], goal=goal, **settings(row), **options)
            assert (found.unit, found.value) == ("cost", Fraction(row[goal])), (row, goal)


@seeded(120)
def test_every_step_is_the_optimal_set_that_settles_most(rng):
    case, question, options = asked(rng)
    mean, overhead, costs = rng.random() < 0.5, 1, dict.fromkeys(case.nodes, 0)
    if rng.random() < 0.5:
        overhead, costs = rng.choice([0, 0, 3]), {v: rng.choice([0, 1, 2, 7]) for v in case.nodes}
        options |= {"costs": costs, "overhead": overhead}

    def price(targets):
        return overhead + sum(costs[name] for name in targets)

    def optimal_sets(dags):
        least, game = question.cost(dags, price, mean), question.game
        useful = [targets for targets in game.sets if len(game.split(dags, targets)) > 1]
        kept = [t for t in useful if question.cost_from(dags, t, price, mean) == least]
        return {targets: question.mean_open(dags, targets) for targets in kept}

    found = cv.solve(case.graph, goal="expected" if mean else "adaptive", **options)
    optimum = question.cost(case.dags, price, mean)
    assert found.value == (None if optimum == math.inf else optimum)
    if optimum == math.inf or not question.open(case.dags):
        return
    first = optimal_sets(case.dags)
    assert first[frozenset(found.next)] == found.mean_open
    assert (found.mean_open, len(found.next)) == min((m, len(t)) for t, m in first.items())
    assert all(first[frozenset(other.targets)] == other.mean_open for other in found.alternatives)
    # A free target outside the focus keeps the optimum too, but is no alternative.
    helpful = [targets for targets in first if first[targets] < question.open(case.dags)]
    assert found.alternatives or all(frozenset(found.next) <= targets for targets in helpful)
    # On a knowledge graph, two outcomes can look alike, and so cannot be followed.
    steps = steps_of(found.strategy, question, case.dags) if case.reading != "knowledge" else ()
    for step, dags, _ in steps:
        assert (step.targets is None) == (not question.open(dags))
        if step.targets is not None:
            means = optimal_sets(dags)
            assert means[frozenset(step.targets)] == min(means.values())


def test_a_move_that_settles_all_does_not_end_the_comparison():
    costs = cv.read_costs(FAULTS / "ties-path-costs.csv")
    found = cv.solve(FAULTS / "ties-path.txt", costs=costs, goal="expected")
    assert (found.next, found.ties_complete) == (["D"], True)
    found = cv.solve(FAULTS / "ties-focus.txt", focus=["A", "E"])
    assert (len(found.next), found.ties_complete) == (2, True)


def best_of(graph, **options):
    found = finished(cv.solve(graph, **options))
    if not found.ties_complete:
        raise cv.OutOfBudget("the comparison was cut short")
    return found.value, found.mean_open, len(found.next)


@switches_off(Rule.SETTLING_MOVE, Rule.BEST_MOVES)
def test_the_best_set_without_its_shortcuts(rng):
    parts = rng.choice([1, 1, 2, 3, 4])
    drawn = Structured(rng, parts * rng.randint(8, 10), rng.choice([2, 2, 3]), parts=parts)
    # A larger mean would wait for the compiled game, which the counted clock cannot stop.
    goals = ["adaptive", "expected"] if len(drawn.edges) < FEWEST_EDGES_COMPILED else ["adaptive"]
    options = {"reading": "ome", "goal": rng.choice(goals)}
    options["max_size"] = rng.choice([None, None, None, 5])
    if rng.random() < 0.5:
        options["focus"] = rng.sample(drawn.graph.nodes, 2)
    if rng.random() < 0.3:
        options["forbid"] = rng.sample(drawn.graph.nodes, 1)
    if parts == 1 and rng.random() < 0.5:
        options["costs"] = {name: rng.randint(1, 5) for name in drawn.graph.nodes}
    return drawn.size, (drawn, options), lambda: best_of(drawn.graph, **options)


@seeded(25)
def test_a_limit_that_cannot_bind_names_as_good_a_set_on_a_priced_tree(rng, monkeypatch):
    monkeypatch.setattr(ties, "SECONDS", 60)
    graph = Drawn(rng, 9, largest=[2], parts=0, forbid=0).graph
    options = {"goal": "expected", "costs": {name: rng.randint(1, 5) for name in graph.nodes}}
    assert best_of(graph, **options) == best_of(graph, max_size=9, **options), options


def test_a_user_who_lacks_one_reagent_is_offered_a_set_without_it():
    found = cv.solve("A -- D; A -- E; B -- D; B -- F; C -- E; C -- F; D -- E -- F -- D", max_size=2)
    for name in found.next:
        assert any(name not in other.targets for other in found.alternatives)


def test_a_comparison_that_is_cut_short_says_so_and_still_names_an_optimal_set(monkeypatch, cli):
    monkeypatch.setattr(ties, "SECONDS", 0)
    found = cv.solve(PAPER, max_size=1)
    assert (found.status, found.ties_complete) == ("optimal", False)
    assert cv.audit_policy(PAPER, targets=[found.next], max_size=1).worst == found.value
    assert "cut short" in cli("solve", "graph.txt", graph=PAPER).out


def test_the_hub_of_pathfinder_is_preferred_to_its_rim():
    assert cv.solve(network("pathfinder"), max_size=1).next == ["Fault"]


def test_prices_with_decimals_stay_exact_and_earlier_results_count():
    costs = {"A": 0.1, "B": Decimal("0.5"), "C": 0.2}
    assert cv.solve(PATH, costs=costs, goal="adaptive", overhead=0.05).value == Fraction(7, 20)
    done = cv.parse_results("experiment A; B -> A")
    found = cv.solve(PATH, costs=PRICES, goal="adaptive", results=done)
    assert (found.value, found.next) == (1, ["C"])


def test_an_overhead_shortens_the_trade_off_of_fixed_plans():
    options = {"costs": PRICES, "max_size": 1}
    assert [(p.length, p.cost) for p in cv.solve(PATH, **options).tradeoff] == [(1, 5), (2, 2)]
    assert [p.cost for p in cv.solve(PATH, overhead=3, **options).tradeoff] == [8]


def test_a_least_cost_that_is_not_proved_does_not_end_the_trade_off(monkeypatch):
    star, costs = "A -- B; A -- C; A -- D", {"A": 10, "B": 1, "C": 1, "D": 1}
    planner = type(cv.solve(star, goal="fixed")._problem.planner)
    monkeypatch.setattr(planner, "least_cost", lambda *arguments: ([1], False))
    assert cv.solve(star, costs=costs, max_size=1, max_length=3).cost == 3


def test_a_least_cost_out_of_time_is_unknown_with_true_bounds():
    graph = "; ".join(f"v{i} -- v{j}" for i in range(14) for j in range(max(0, i - 2), i))
    options = {"costs": {f"v{i}": 1 + i * 7 % 5 for i in range(14)}, "goal": "adaptive"}
    exact = cv.solve(graph, max_size=1, **options).value
    for limit in (0.002, 0.01, 0.05):
        found = cv.solve(graph, max_size=1, time_limit=limit, **options)
        assert found.lower <= exact <= (math.inf if found.upper is None else found.upper)
        assert found.value == (exact if found.status == "optimal" else None)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"overhead": 1}, "--overhead goes with --costs"),
        ({"costs": PRICES, "overhead": -1}, "--overhead must be a number"),
        ({"costs": PRICES, "overhead": "much"}, "--overhead must be a number"),
        ({"costs": PRICES, "overhead": math.nan}, "--overhead must be a number"),
        ({"costs": PRICES, "goal": "adaptive", "rounds": 2}, "--rounds does not go"),
        ({"costs": PRICES, "goal": "expected", "max_length": 2}, "--max-length does not go"),
        ({"costs": {"A": 1}, "goal": "adaptive"}, "no cost for B, C"),
    ],
)
def test_what_cannot_be_priced_is_refused(options, cause):
    with pytest.raises(cv.InputError, match=cause):
        cv.solve(PATH, **options)


def test_a_least_cost_is_not_certified_as_a_number_of_experiments(tmp_path):
    with pytest.raises(NoCertificate, match="least cost"):
        cv.write_certificate(cv.solve(PATH, costs=PRICES, goal="adaptive"), tmp_path / "proof.json")


@pytest.mark.parametrize(
    ("graph", "options", "best"),
    [
        ("A -- B; B -- C; C -- D; D -- E", {"forbid": ["A", "B"], "max_size": 1}, ["C"]),
        (PAPER, {"max_length": 1}, cv.solve(PAPER).next),
        ("A -- B", {"forbid": ["A", "B"]}, None),
    ],
)
def test_an_impossible_question_still_names_the_best_next_experiment(graph, options, best):
    found = cv.solve(graph, **options)
    assert (found.status, found.next) == ("impossible", best)
