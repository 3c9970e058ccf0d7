"""Brute force, SAT, CP-SAT and the fast paths on the same random graphs."""

import math

import brute
from causal_verify import count_dags, list_dags, solve
from causal_verify.graphs.reading import interpret
from causal_verify.optimum.problem import Problem
from support import ENGINES, Case, dag_graph, seeded, some_dag


def depth(strategy, game, dags):
    """Plays the strategy by the definitions. Returns the worst and the total length."""
    assert strategy.dags == len(dags)
    if strategy.targets is None:
        assert {(a, b) for a, _, b in strategy.graph.edges} == next(iter(dags))
        return 0, 0
    assert frozenset(strategy.targets) in game.sets
    groups = set(game.split(dags, frozenset(strategy.targets)))
    worst = total = 0
    for step in strategy.outcomes():
        fitting = brute.hypotheses(step.graph.edges, "knowledge")
        edges = {frozenset((a, b)) for a, mark, b in step.graph.edges if mark != "->"}
        group = next(
            g
            for g in groups
            if g <= fitting
            and len(g) == step.dags
            and set(map(frozenset, brute.unknown_graph(g).edges)) == edges
        )
        groups.remove(group)
        longest, summed = depth(step, game, group)
        worst, total = max(worst, longest), total + summed
    assert not groups
    return worst + 1, total + len(dags)


@seeded(30)
def test_hypotheses(rng):
    case = Case(rng)
    for engine in ENGINES:
        listed = list(map(frozenset, list_dags(case.graph, reading=case.reading, engine=engine)))
        assert set(listed) == case.dags
        assert count_dags(case.graph, reading=case.reading, engine=engine) == len(listed)
        assert len(listed) == len(case.dags)


@seeded(60)
def test_adaptive_and_expected(rng):
    case = Case(rng)
    forbid = rng.sample(case.nodes, rng.choice([0, 0, 1, 2]))
    game = case.game(forbid)
    optimum = game.adaptive(case.dags)
    for engine in ENGINES:
        options = {"engine": engine, "forbid": forbid, **case.settings}
        adaptive = solve(case.graph, **options)
        if optimum == math.inf:
            assert adaptive.status == "impossible"
            assert adaptive.open_edges
            continue
        assert adaptive.value == optimum == depth(adaptive.strategy, game, case.dags)[0]
        assert adaptive.next == (adaptive.strategy.targets or [])
        for limit in range(max(0, optimum - 1), optimum + 2):
            bounded = solve(case.graph, max_length=limit, **options)
            assert bounded.status == ("feasible" if limit >= optimum else "impossible")
            assert bounded.lower <= optimum <= bounded.upper
            if limit >= optimum:
                assert depth(bounded.strategy, game, case.dags)[0] <= bounded.value <= limit
        expected = solve(case.graph, goal="expected", **options)
        assert expected.value == game.expected(case.dags)
        assert depth(expected.strategy, game, case.dags)[1] == expected.value * len(case.dags)


@seeded(40)
def test_fixed_and_known_truth(rng):
    case = Case(rng)
    forbid = rng.sample(case.nodes, rng.choice([0, 0, 1, 2]))
    game = case.game(forbid)
    for truth in (None, some_dag(rng, case.dags)):
        optimum = game.fixed(truth)
        goal = {"goal": "fixed"}
        if truth is not None:
            goal = {"goal": "known-truth", "truth": dag_graph(truth, case.nodes)}
        for engine in ENGINES:
            options = {"engine": engine, "forbid": forbid, **goal, **case.settings}
            solution = solve(case.graph, **options)
            if optimum == math.inf:
                assert solution.status == "impossible"
                continue
            assert solution.value == len(solution.plan) == optimum
            assert game.works(solution.plan, truth)
            assert {frozenset(targets) for targets in solution.plan} <= set(game.sets)
            assert solve(case.graph, max_length=optimum, **options).status == "feasible"
            if optimum:
                assert solve(case.graph, max_length=optimum - 1, **options).status == "impossible"
            if optimum <= 2 and engine == "auto":
                assert solution.cost == min(sum(map(len, p)) for p in game.plans(optimum, truth))


@seeded(40)
def test_edge_separation_agrees_with_the_general_encoding(rng):
    case = Case(rng, kinds=("dag", "cpdag", "background"))
    hypotheses = interpret(case.graph, case.reading, case.oracle)
    problem = Problem(hypotheses, case.max_size, rng.choice(["sat", "cpsat"]))
    general = problem.general_planner()
    general.shorten()
    problem.planner.shorten()
    assert len(general.bounds.plan) == len(problem.planner.bounds.plan)
    assert case.game().works([hypotheses.names(targets) for targets in general.bounds.plan])


@seeded(30)
def test_open_edges_are_those_that_no_experiment_settles(rng):
    case = Case(rng)
    forbid = rng.sample(case.nodes, min(3, len(case.nodes)))
    game, groups = case.game(forbid), [case.dags]
    for targets in game.sets:
        groups = [part for group in groups for part in game.split(group, targets)]
    still_open = {frozenset(e) for group in groups for e in brute.unknown_graph(group).edges}
    named = solve(case.graph, forbid=forbid, **case.settings).open_edges
    assert {frozenset(edge.split()[::2]) for edge in named} == still_open


@seeded(40)
def test_costs(rng):
    case = Case(rng)
    costs = {name: rng.choice([0, 1, 2.5, 7, 20]) for name in case.nodes}
    game = case.game()
    solution = solve(case.graph, costs=costs, engine=rng.choice(ENGINES), **case.settings)
    assert solution.value == solution.tradeoff[0].length == game.fixed()
    for row in solution.tradeoff:
        assert game.works(row.plan)
        assert row.cost == sum(costs[name] for targets in row.plan for name in targets)
    for length in range(solution.value, 5):
        if math.comb(len(game.sets), length) < 2500 and length <= len(game.sets):
            plans = [plan for n in range(length + 1) for plan in game.plans(n)]
            least = min(sum(costs[name] for s in plan for name in s) for plan in plans)
            assert min(row.cost for row in solution.tradeoff if row.length <= length) == least
            assert solve(case.graph, costs=costs, max_length=length, **case.settings).cost == least
