"""What an answer holds when the search does not finish."""

import time

import networkx as nx
import pytest

import causal_verify as cv
from causal_verify.formats.graph6 import lettered
from causal_verify.game.shapes import Catalogue
from causal_verify.limits import check_limits, limited
from causal_verify.optimum.adaptive import single_mean
from causal_verify.optimum.adaptive.by_size import fewest_experiments
from causal_verify.optimum.adaptive.expected import ExpectedSearch
from causal_verify.optimum.adaptive.summing import SummingSearch
from support import chordal_adjacency, dense_adjacency, draws, seeded


def for_ever(*_):
    while True:
        check_limits()
        time.sleep(0.005)


def depth(step):
    return 0 if step.targets is None else 1 + max(map(depth, step.outcomes()))


@pytest.mark.parametrize(("goal", "figure"), [("adaptive", "worst"), ("expected", "mean")])
def test_the_upper_bound_is_no_worse_than_a_policy(monkeypatch, goal, figure):
    path = nx.path_graph(15)
    best = getattr(cv.audit_policy(path, policy="central"), figure)
    monkeypatch.setattr(SummingSearch, "bounds", for_ever)
    monkeypatch.setattr(ExpectedSearch, "floor", for_ever)
    solution = cv.solve(path, goal=goal, max_size=1, time_limit=1.5)
    assert (solution.status, solution.upper) == ("unknown", best)
    assert best <= depth(solution.strategy) == 3


@seeded(40)
def test_the_bound_that_needs_no_search_holds(rng):
    adjacency, size = dense_adjacency(rng, rng.randint(9, 10)), rng.choice([1, 2, 3])
    shape = Catalogue().chordal(adjacency)
    search = cv.solve(lettered(adjacency), max_size=size)._problem.search
    bound = fewest_experiments((shape,), size)
    assert (len(adjacency) - len(shape.cliques)) / size <= bound <= search.value((shape,))


def test_the_compiled_mean_survives_a_stop_and_a_full_table(monkeypatch):
    shape = Catalogue().chordal(chordal_adjacency(next(draws("stop", 1)), 24, 5))
    expected = single_mean.CompiledMeans().solve(shape)[0]
    monkeypatch.setattr(single_mean, "_FIRST_ROOM", 1 << 10)
    search = single_mean.CompiledMeans()
    with pytest.raises(cv.OutOfBudget), limited(1e-4):
        search.solve(shape)
    assert search.solve(shape)[0] == expected
