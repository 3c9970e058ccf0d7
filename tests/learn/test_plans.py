"""The plans that follow from the evidence, and the loop of asking and measuring."""

import math
from itertools import combinations, count

import pandas as pd
import pytest

import brute
import causal_verify as cv
from causal_verify.graphs.bits import adjacency_of
from causal_verify.optimum.fixed.causes import CausePlanner
from causal_verify.report import questions
from laboratories import KINDS, measured_arcs, system, table_of
from support import ENGINES, seeded
from systems import System

pytestmark = pytest.mark.filterwarnings("ignore:.*(rows contradict|evidence is weak|far from all)")


@seeded(150)
def test_a_plan_on_the_causes_against_every_plan(rng):
    size, max_size = rng.randint(3, 5), rng.choice([1, 2, 3, None])
    order = rng.sample(range(size), size)
    pairs = [pair for pair in combinations(order, 2) if rng.random() < 0.6] or [tuple(order[:2])]
    arcs = rng.sample(pairs, rng.randint(1, len(pairs)))
    forbid = [v for v in rng.sample(order, 1) if v not in dict(arcs) and rng.random() < 0.5]
    costs = {v: rng.choice([1, 1, 2, 5]) for v in order if v not in forbid}

    def works(plan):
        return all(
            any(
                (a in s and b not in s) or ((a, b) not in arcs and b in s and a not in s)
                for s in plan
            )
            for a, b in pairs
        )

    sets = brute.Game(order, None, max_size, forbid=forbid).sets
    shortest = next(found for n in count() if (found := list(filter(works, combinations(sets, n)))))
    allowed = sum(1 << vertex for vertex in costs)
    planner = CausePlanner(adjacency_of(size, pairs), arcs, allowed, max_size, rng.choice(ENGINES))
    planner.shorten()
    length = len(shortest[0])
    assert planner.bounds.lower == len(planner.best_known()) == length, (pairs, arcs, max_size)
    cheapest, proved = planner.cheapest(length, costs, "cpsat")
    for plan in (planner.best_known(), cheapest):
        plan = [frozenset(v for v in order if targets >> v & 1) for targets in plan]
        assert works(plan) and set(plan) <= set(sets), (pairs, arcs, max_size)
    least = min(sum(costs[v] for chosen in each for v in chosen) for each in shortest)
    assert proved and sum(costs[v] for chosen in plan for v in chosen) == least


@pytest.mark.parametrize("kind", [*KINDS, "constant+batch"])
@pytest.mark.parametrize("max_size", [1, None])
def test_the_loop_ends_and_says_how(kind, max_size):
    (truth, sample), done = system(kind, 4), []
    estimate = cv.learn_graph(table_of(sample, done))
    for confirm in (False, True):
        while (answer := cv.solve(estimate.graph, max_size=max_size, confirm=confirm)).next:
            assert answer.next not in done
            done.append(answer.next)
            estimate = cv.learn_graph(table_of(sample, done))
    text, edges = questions.solution(answer), estimate.graph.edges
    is_supported = len(answer.arrows.measured) == len(edges)
    assert ("has tested every arrow" in text) == is_supported
    assert ("Experiments support" in text) != is_supported
    assert is_supported or "to confirm the graph" not in text
    if kind in ("clean", "constant", "batch", "shift", "skewed") and max_size == 1:
        assert measured_arcs(estimate) == truth


def test_too_few_rows_are_asked_for_in_words_and_not_planned_again():
    lab = System(0, 2)
    ((cause, effect),) = lab.weights
    lab.run([effect])
    lab.run([cause], 4)
    with pytest.warns(UserWarning, match="weak test"):
        answer = cv.solve(cv.learn_graph(lab.table).graph, confirm=True)
    assert answer.next == [] and answer.misfits == []
    assert f"more rows of an experiment on {cause} are needed" in questions.solution(answer)
    lab.run([cause])
    assert cv.learn_graph(lab.table).arrows.measured == [f"{cause} -> {effect}"]


def test_an_edge_between_two_reagents_that_do_nothing_stays_open():
    lab = System(0, 2, observations=1400)
    frame = pd.DataFrame(lab.table).assign(targets=[""] * 1000 + ["X0", "X1"] * 200)
    graph = cv.learn_graph(frame).graph
    answer = cv.solve(graph)
    assert (answer.status, answer.next, answer.open_edges) == ("impossible", None, ["X0 -- X1"])
    assert "no experiment has visibly changed them: X0, X1" in questions.solution(answer)
    assert "try another reagent" in questions.solution(cv.solve(graph, confirm=True))


def test_an_arrow_whose_cause_is_forbidden_cannot_be_confirmed():
    lab = System(2, 6)
    for name in set(lab.names) - {cause for cause, _ in lab.weights}:
        lab.run([name])
    estimate = cv.learn_graph(lab.table)
    arrows = [(a, b) for a, mark, b in estimate.graph.edges if mark == "->"]
    answer = cv.solve(estimate.graph, confirm=True, forbid=[arrows[0][0]])
    assert answer.status == "impossible" and arrows[0][0] not in (answer.next or ())
    assert set(answer.open_edges) == {f"{a} -> {b}" for a, b in arrows if a == arrows[0][0]}
    assert cv.solve(estimate.graph, confirm=True).value < math.inf
