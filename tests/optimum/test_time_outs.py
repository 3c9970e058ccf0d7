"""What an answer holds when the search does not finish."""

import time
from dataclasses import replace
from itertools import count

import networkx as nx
import pytest

import causal_verify as cv
from causal_verify import limits
from causal_verify.audit.profiles import evaluation_of
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.graph import lettered
from causal_verify.limits import check_limits
from causal_verify.optimum import heuristics
from causal_verify.optimum.adaptive import several
from causal_verify.optimum.adaptive.by_size import fewest_experiments, search_for
from causal_verify.optimum.adaptive.expected import ExpectedSearch
from causal_verify.optimum.adaptive.summing import SummingSearch
from causal_verify.policies.optinter import OptInter
from support import Case, Drawn, dense_adjacency, seeded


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


@seeded(60)
def test_every_policy_gives_a_true_bound_or_none(rng):
    case = Case(rng)
    forbid, focus = (
        rng.sample(case.nodes, rng.randint(0, 2)),
        rng.sample(case.nodes, rng.randint(0, 1)),
    )
    options = {"forbid": forbid, "focus": focus, **case.settings}
    solution = cv.solve(case.graph, **options) if case.dags else None
    if solution and solution.value:
        problem, mean = solution._problem, cv.solve(case.graph, goal="expected", **options).value
        state = problem.searched(problem.position).state

        def play(policy, figures):
            assert figures.worst(state) >= solution.value and figures.mean(state) >= mean

        heuristics._play_policies(case.max_size, play, 1)


@seeded(150)
def test_a_search_that_is_stopped_again_and_again_ends_as_it_would_have(rng, monkeypatch):
    drawn, size = Drawn(rng, rng.randint(6, 9), arcs=0.15), rng.choice([1, 2, 2, None])
    options = {"max_size": size, "forbid": drawn.barred}
    monkeypatch.setattr(several, "_FEWEST_FOR_GREEDY", rng.choice([0, 99]))
    if (kind := rng.choice(["adaptive", "expected", "audit"])) == "audit":
        audit = cv.audit_policy(drawn.graph, worst_only=True, **options)
        expected, problem = audit.worst, audit._match.problem
        value = evaluation_of(OptInter(size), one_class=True).worst
    else:
        solution = cv.solve(drawn.graph, goal=kind, **options)
        expected, problem = solution.value, solution._problem
        value = (ExpectedSearch(size) if kind == "expected" else search_for(size, True)).value
    state, ticks, found = replace(problem).position.state, count(), []
    monkeypatch.setattr(limits, "monotonic", lambda: next(ticks) / 1000)
    turns = limits.Turns(0.003)
    while not turns.take(lambda: found.append(value(state))):
        pass
    assert found == [expected]
