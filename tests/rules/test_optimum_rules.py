"""The rules of the four goals, against searches that have none."""

from collections import Counter
from unittest.mock import patch

import brute
import plain
from causal_verify import KnowledgeGraph, solve
from causal_verify.game.outcomes import target_outcomes
from causal_verify.game.parts import outcomes_of, state_of
from causal_verify.game.position import opening
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import adjacency_of, mask_of, members
from causal_verify.graphs.meek import Pdag
from causal_verify.graphs.reading import interpret
from causal_verify.optimum.adaptive import several
from causal_verify.optimum.adaptive.by_size import least_targets, search_for
from causal_verify.optimum.costs import total_cost
from causal_verify.optimum.fixed.separation import SeparationPlanner
from causal_verify.rules import Rule
from firing import compares
from support import THOROUGH, Drawn, chordal_adjacency, dag_graph, dense_adjacency


def state_in(drawn):
    pdag = Pdag(adjacency_of(drawn.size, drawn.arcs + drawn.edges), drawn.arcs)
    pdag.close()
    return state_of(part for part, _ in Catalogue().split(pdag, ~mask_of(drawn.forbid)))


def listed(drawn, max_size):
    return plain.Listed(drawn.size, drawn.arcs, drawn.edges, max_size, drawn.forbid)


@compares(
    Rule.CLIQUE,
    Rule.CONVEX_SETS,
    Rule.CORE,
    Rule.COVER,
    Rule.GROWN_CORE,
    Rule.LEARNED_CORE,
    Rule.TIGHT_CORE,
    Rule.TREE,
    Rule.TWINS,
    cases=3000,
)
def test_one_target(rng):
    drawn = Drawn(rng, rng.randint(11, 17), largest=(3, 3, 3, 4), parts=0)
    optimum = plain.single_target(adjacency_of(drawn.size, drawn.edges), ~mask_of(drawn.forbid))
    search, state = search_for(1, one_class=True), state_in(drawn)
    for limit in rng.sample(range(optimum - 1, optimum + 3), 3):
        assert search.within(state, limit) == (limit >= optimum), drawn
    assert search.value(state) == optimum, drawn


@compares(
    Rule.CLIQUE_COUNT,
    Rule.CLOSED_PARENTS,
    Rule.SHARED_PARENTS,
    Rule.UNIVERSAL_VERTEX,
    Rule.WORST_PARENTS,
)
def test_one_target_on_dense_graphs(rng):
    adjacency = dense_adjacency(rng, rng.randint(9, 13))
    shape, search = Catalogue().chordal(adjacency), search_for(1, True)
    assert least_targets((shape,)) <= search.value((shape,)) == plain.single_target(adjacency, -1)
    # The search itself seldom needs a target that has many outcomes.
    single, mask, _ = search.locate(shape)
    target = rng.choice([v for v in members(mask) if shape.adjacency[v].bit_count() > 3] or [0])
    outcomes = target_outcomes(single.graph, mask, target)
    worst = max(sum(map(single.value, [upstream, *below])) for upstream, below in outcomes)
    refuted = [single._refutation(mask, target, limit) is not None for limit in (worst, worst + 1)]
    assert refuted == [True, False], (adjacency, target)


_SHARED = Catalogue(), search_for(1, one_class=True)


@compares(Rule.SMALL_SHAPES)
def test_one_search_serves_many_small_graphs(rng):
    catalogue, search = _SHARED
    adjacency = chordal_adjacency(rng, rng.randint(7, 10), 4)
    assert search.value((catalogue.chordal(adjacency),)) == plain.single_target(adjacency, -1)


def compare_adaptive(drawn, max_size):
    """Once with the full search alone, and once with the greedy one before it."""
    state, game = state_in(drawn), listed(drawn, max_size)
    for fewest in (99, 0) if max_size not in (1, None) else (99,):
        with patch.object(several, "_FEWEST_FOR_GREEDY", fewest):
            search = search_for(max_size, one_class=True)
            value = search.value(state)
            assert (game.within(value - 1), game.within(value)) == (False, True), (drawn, max_size)
            if state:
                moves = search.first_moves(state, value)
                assert sum(map(int.bit_count, moves)) <= (max_size or drawn.size)
                assert all(search.within(left, value - 1) for left in outcomes_of(state, moves))


@compares(
    Rule.BACKLOG,
    Rule.ONE_BY_ONE,
    Rule.WHOLE_CLIQUES,
    Rule.CLIQUE_WEIGHTS,
    Rule.EQUAL_PARTS,
    Rule.HARDEST_PART,
    Rule.SCHEDULE,
    Rule.TWINS,
    Rule.WASTE,
    Rule.WORK,
)
def test_several_targets(rng):
    drawn = Drawn(
        rng, rng.randint(7, 11 if THOROUGH else 10), largest=(2, 3, 3, 4, 4, 5), arcs=0.1, parts=0.7
    )
    if rng.random() < 0.25:
        drawn = Drawn(rng, rng.randint(4, 6), parts=0.3, copies=2)
    compare_adaptive(drawn, rng.choice([2, 2, 3, 3, 4]))


@compares(Rule.HARD_SUBTREES)
def test_several_targets_on_a_tree(rng):
    size, max_size = rng.randint(8, 26), rng.choice([2, 2, 2, 3])
    reach = rng.choice([2, 3, size])
    edges = [(rng.randrange(max(0, v - reach), v), v) for v in range(1, size)]
    adjacency = adjacency_of(size, edges)
    search, state = search_for(max_size, one_class=True), (Catalogue().chordal(adjacency),)
    value = search.value(state)
    assert [plain.tree_within(adjacency, max_size, t) for t in (value - 1, value)] == [False, True]
    left = outcomes_of(state, search.first_moves(state, value))
    assert max(map(search.value, left)) == value - 1


@compares(Rule.NAMED_SOURCE, Rule.PLAN, Rule.SIDE_BY_SIDE, Rule.SUM)
def test_parts_known_arcs_and_forbidden_vertices(rng):
    drawn = Drawn(rng, rng.randint(5, 8), arcs=0.6, forbid=0.6)
    compare_adaptive(drawn, rng.choice([1, None]))


@compares(
    Rule.FLOORS,
    Rule.QUICK_PARTS,
    Rule.SOURCE_FLOOR,
    Rule.SUM_OF_MEANS,
    Rule.UNUSED_ROOM,
    Rule.WASTE_OF_MEANS,
    Rule.WORK_OF_MEANS,
)
def test_expected(rng):
    drawn, max_size = Drawn(rng, rng.randint(4, 7), arcs=0.2), rng.choice([1, 2, 3, None])
    solution = solve(drawn.graph, goal="expected", max_size=max_size, forbid=drawn.barred)
    assert solution.value == listed(drawn, max_size).expected(), (drawn, max_size)


@compares(Rule.CODE_WEIGHTS)
def test_cheapest_plans_with_no_size_limit(rng):
    drawn = Drawn(rng, rng.randint(4, 7), parts=0)
    del drawn.edges[10:]
    size = max(map(max, drawn.edges)) + 1
    adjacency, costs = adjacency_of(size, drawn.edges), rng.choices([0, 1, 2, 9], k=size)
    least = plain.Listed(size, [], drawn.edges, None, drawn.forbid).cheapest(costs)
    length = rng.choice([n for n, cost in enumerate(least) if cost < plain.NEVER][:3])
    planner = SeparationPlanner(adjacency, ~mask_of(drawn.forbid), None, "auto")
    plan, proved = planner.cheapest(length, dict(enumerate(costs)), "sat")
    assert proved and len(plan) <= length and total_cost(plan, costs) == least[length], drawn
    assert all(any((targets >> u ^ targets >> v) & 1 for targets in plan) for u, v in drawn.edges)
    assert not any(targets & mask_of(drawn.forbid) for targets in plan)


@compares(
    Rule.CODES,
    Rule.COVERED_EDGES,
    Rule.LEAST_COST,
    Rule.SEPARATE_COSTS,
    Rule.SEPARATION,
    Rule.SPREAD_COVER,
)
def test_fixed_plans_and_their_costs(rng):
    drawn, max_size = Drawn(rng, rng.randint(4, 6), arcs=0.2), rng.choice([1, 2, 2, None])
    game, options, truth = listed(drawn, max_size), {"goal": "fixed"}, -1
    if rng.random() < 0.25:
        truth = rng.choice(game.dags)
        options = {"goal": "known-truth", "truth": dag_graph(game.arcs(truth), range(drawn.size))}
    options |= {"max_size": max_size, "forbid": drawn.barred}
    costs = rng.choice([[1] * drawn.size, rng.choices([0, 1, 2, 9], k=drawn.size)])
    least = game.cheapest(costs, truth)
    steps = [(n, cost) for n, cost in enumerate(least) if cost < min([plain.NEVER, *least[:n]])]
    assert solve(drawn.graph, max_length=0, **options).lower <= steps[0][0]
    solution = solve(drawn.graph, costs=dict(enumerate(costs)), engine="sat", **options)
    assert [(row.length, row.cost) for row in solution.tradeoff] == steps, (drawn, options, costs)


@compares(Rule.FAR_VERTICES)
def test_knowledge_graphs(rng):
    nodes, oracle = "ABCDE", rng.choice(["independence", "independence", "adjacency"])
    pairs = {tuple(sorted(rng.sample(nodes, 2))) for _ in range(rng.randint(3, 6))}
    marks = [*rng.choices(["--", "~>", "??"], k=2), *["->"] * 4]
    edges = [
        (a, mark, b)
        for (a, b), mark in zip(rng.sample(sorted(pairs), len(pairs)), marks, strict=False)
    ]
    dags, max_size = brute.hypotheses(edges, "knowledge"), rng.choice([1, 2])
    game, graph = brute.Game(nodes, dags, max_size, oracle), KnowledgeGraph(edges, nodes)
    state = opening(interpret(graph, "knowledge", oracle)).state
    assert search_for(max_size, one_class=False).value(state) == game.adaptive(dags), graph
    options = {"reading": "knowledge", "oracle": oracle, "max_size": max_size, "max_length": 1}
    in_one = solve(graph, goal="fixed", **options).status == "feasible"
    assert in_one == (game.adaptive(dags) <= 1), graph


@compares(Rule.ROOTS_OF_A_CLIQUE)
def test_outcomes_are_those_of_directing_each_cut_edge(rng):
    (shape,) = state_in(Drawn(rng, rng.randint(4, 6), largest=(3, 4, 5), parts=0))
    move = rng.getrandbits(len(shape.adjacency)) & shape.allowed
    one_by_one = Counter(
        state_of(part for part, _ in reply.left) for reply in shape.each_outcome(move)
    )
    assert shape.outcomes(move) == one_by_one
