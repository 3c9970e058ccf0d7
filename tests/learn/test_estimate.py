"""The estimate against the score's definition."""

import math
from itertools import combinations

import numpy as np
import pytest

import brute
import causal_verify as cv
from support import seeded
from systems import System


def cost(system, dag):
    """The interventional BIC by least squares, with the sign turned."""
    total = math.log(sum(len(rows) for _, rows in system.done)) * len(dag)
    for place, name in enumerate(system.names):
        rows = np.concatenate([rows for targets, rows in system.done if name not in targets])
        parents = [system.names.index(cause) for cause, effect in dag if effect == name]
        given = np.column_stack([np.ones(len(rows)), rows[:, parents]])
        residuals = rows[:, place] - given @ np.linalg.lstsq(given, rows[:, place])[0]
        total += len(rows) / 2 * math.log(residuals.var())
    return total


@seeded(12)
def test_the_estimate_stands_for_just_the_dags_of_best_score(rng, monkeypatch):
    monkeypatch.setattr("causal_verify.learn.essential._BENEFIT_OF_THE_DOUBT", math.inf)
    # Every target counts as changed, so that the score alone decides.
    monkeypatch.setattr("causal_verify.learn.reagents._VISIBLE", 2)
    system = System(rng.randrange(10**6), 4, observations=300)
    for _ in range(rng.randint(0, 2)):
        system.run(rng.sample(system.names, rng.randint(1, 2)), 100)
    every = brute.hypotheses([(a, "??", b) for a, b in combinations(system.names, 2)], "knowledge")
    costs = {dag: cost(system, dag) for dag in every}
    least, estimate = min(costs.values()), cv.learn_graph(system.table)
    found = set(map(frozenset, cv.list_dags(estimate.graph)))
    assert all(costs[dag] < least + 1e-6 for dag in found)
    sets, one = [frozenset(targets) for targets, _ in system.done], min(found, key=sorted)
    assert found == {
        d for d in every if all(brute.shown(d, s) == brute.shown(one, s) for s in sets)
    }
    cut = [(a, b) for a, b in one if any((a in s) != (b in s) for s in sets)]
    assert set(estimate.arrows.measured) <= {f"{a} -> {b}" for a, b in cut}


@pytest.mark.parametrize(
    ("dependence", "graph"), [(0.07, "A -- B -- C -- A"), (0.02, "A -> B <- C")]
)
@pytest.mark.filterwarnings("ignore:the evidence is weak")
def test_no_arrow_rests_on_the_absence_of_an_edge_for_which_there_is_some_evidence(
    dependence, graph
):
    rows = np.random.default_rng(0).normal(size=(1000, 3))
    a, noise, other = np.linalg.qr(rows - rows.mean(axis=0))[0].T
    c = dependence * a + other
    found = cv.learn_graph({"A": a, "B": a + c + noise, "C": c, "targets": [""] * 1000})
    assert found.graph == cv.as_graph(graph) and bool(found.input.notes) == ("--" in graph)


@pytest.mark.filterwarnings("ignore:the evidence is weak")
def test_later_experiments_correct_earlier_errors():
    system, errors = System(34), []
    for confirm in (False, True):
        graph = cv.learn_graph(system.table).graph
        while targets := cv.solve(graph, max_size=1, confirm=confirm).next:
            system.run(targets)
            graph = cv.learn_graph(system.table).graph
        errors.append(system.errors(graph)[0])
    assert errors[0] > errors[1] == 0
