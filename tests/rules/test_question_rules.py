"""The rules for a focus, rounds and a budget, against trying everything on the listed DAGs."""

from functools import cache

import brute
import plain
from causal_verify import KnowledgeGraph, solve, spend_budget
from causal_verify.game.parts import outcomes_of
from causal_verify.optimum.adaptive.expected import ExpectedSearch
from causal_verify.optimum.adaptive.focused import FocusedUnlimited, focused_search
from causal_verify.optimum.adaptive.rounds import RoundsSearch
from causal_verify.optimum.budget.adaptive import MeanBudget, WorstBudget
from causal_verify.rules import Rule
from firing import compares
from support import Drawn, chordal_edges, complete


def question(rng, drawn, max_size, share=0.6):
    """The plain game, and the same question as options."""
    focus = None
    if rng.random() < share:
        focus = rng.sample(drawn.edges, rng.randint((len(drawn.edges) + 1) // 2, len(drawn.edges)))
    game = plain.Questions(drawn.size, drawn.arcs, drawn.edges, max_size, drawn.forbid, focus)
    return game, {"max_size": max_size, "forbid": drawn.barred, "focus_edges": focus or ()}


def focused_state(drawn, options):
    """The searches are asked directly, since a fixed plan would decide most cases without them."""
    problem = solve(drawn.graph, max_length=0, **options)._problem
    return problem.view(problem.position).state


@compares(
    Rule.FOCUSED_CLIQUE,
    Rule.LAST_EXPERIMENT,
    Rule.QUICK_PARTS,
    Rule.SCHEDULE,
    Rule.SETTLED_PARTS,
    Rule.SUM,
    Rule.WASTE,
    Rule.WORK,
)
def test_a_focus(rng):
    drawn = Drawn(rng, rng.randint(6, 8), largest=(2, 3, 3, 4), arcs=0.15)
    max_size = rng.choice([1, 1, 2, 2, *[None] * (drawn.size < 7)])
    game, options = question(rng, drawn, max_size, share=1)
    search = focused_search(max_size, one_class=True)
    if mean := drawn.size < 7 and rng.random() < 0.5:
        search = ExpectedSearch(max_size, FocusedUnlimited())
    value = search.value(state := focused_state(drawn, options))
    assert value == game.adaptive(mean), (drawn, options)
    if state and not mean:
        outcomes = outcomes_of(state, search.first_moves(state, value))
        assert all(search.within(left, value - 1) for left in outcomes)


def test_the_largest_clique_bounds_nothing_under_a_focus():
    assert solve(complete(4)).value == 2
    assert solve(complete(4), focus_edges=[("v0", "v1")]).value == 1
    problem = solve(complete(8), focus=["v0", "v1"], max_length=0)._problem
    assert FocusedUnlimited().value(problem.view(problem.position).state) == 2


@compares(Rule.ENOUGH_ROUNDS, Rule.HOPELESS_BATCHES, Rule.SUM_OF_ROUNDS)
def test_rounds(rng):
    drawn = Drawn(rng, rng.randint(7, 9), largest=(2, 2, 3, 3), arcs=0.1)
    max_size, rounds = rng.choice([1, 1, *[2] * (drawn.size < 8)]), rng.choice([1, 2, 2, 2, 3])
    game, options = question(rng, drawn, max_size, share=0.3)
    search = RoundsSearch(focused_search(max_size, one_class=True))
    value = search.value(focused_state(drawn, options), rounds)
    assert value == game.in_rounds(rounds), (drawn, options)


@compares(Rule.FLOORS_OF_COSTS, Rule.SPLIT_EXPERIMENTS, Rule.SUM_OF_COSTS)
def test_adaptive_costs(rng):
    drawn = Drawn(rng, rng.randint(4, 6), largest=(2, 3, 3, 4), arcs=0.15)
    game, options = question(rng, drawn, rng.choice([1, 1, 2, None]), share=0.3)
    costs, overhead = rng.choices([0, 1, 2, 3, 9], k=drawn.size), rng.choice([0, 0, 1, 4])
    mean, options = rng.random() < 0.5, options | {"costs": dict(enumerate(costs))}
    found = solve(drawn.graph, goal=["adaptive", "expected"][mean], overhead=overhead, **options)
    assert found.value == game.least_cost(costs, overhead, mean), (drawn, options, overhead, mean)


def with_a_hub(rng):
    """One vertex is adjacent to most others, which form many small components."""
    drawn = Drawn(rng, rng.randint(3, 5), largest=(2, 3), parts=0.8, forbid=0)
    hub, size = drawn.size, drawn.size + rng.randint(4, 6)
    drawn.edges += [(v, hub) for v in range(size) if v != hub]
    drawn.edges += [(size - 1, size), (size, size + 1)][: rng.randint(0, 2)]
    drawn.size = size + 2
    drawn.graph = KnowledgeGraph([(u, "--", v) for u, v in drawn.edges], range(drawn.size))
    return drawn


@compares(
    Rule.FORCED_TARGET,
    Rule.PACKED_PLANS,
    Rule.SEPARATE_BUDGETS,
    Rule.SHARED_ROOM,
    Rule.UNTOUCHED_PARTS,
)
def test_a_budget(rng):
    fixed, mean, max_size = rng.random() < 0.3, rng.random() < 0.3, rng.choice([1, 1, 2, 2, None])
    drawn = Drawn(rng, rng.randint(5, 7 if max_size else 6), arcs=0.15, parts=0.7)
    if max_size and not fixed and not mean and rng.random() < 0.5:
        drawn = with_a_hub(rng)
    elif rng.random() < 0.3:
        # Edges between forbidden vertices may stay open, which a budget allows.
        drawn.forbid = rng.sample(range(drawn.size), 3)
        drawn.barred = list(map(str, drawn.forbid))
    game, options = question(rng, drawn, max_size, share=0.4)
    budget = rng.randint(2, 3) if max_size == 1 else 2
    curve = spend_budget(drawn.graph, budget, fixed=fixed, mean=mean, **options).curve
    assert curve == [game.left(b, fixed, mean) for b in range(budget + 1)], (
        drawn,
        options,
        fixed,
        mean,
    )


@compares(Rule.EQUAL_PARTS, Rule.TWINS, Rule.UNUSED_ROOM, cases=50)
def test_rounds_and_budgets_on_equal_parts(rng):
    drawn, max_size = Drawn(rng, rng.randint(3, 4), parts=0.1, copies=2), rng.choice([1, 2, 2])
    game, options = question(rng, drawn, max_size, share=0.3)
    search = RoundsSearch(focused_search(max_size, one_class=True))
    state = focused_state(drawn, options)
    assert search.value(state, 2) == game.in_rounds(2), (drawn, options)
    for budget in (WorstBudget(max_size), MeanBudget(max_size)) if state else ():
        assert budget.best(state, 2)[0] == game.left(2, False, budget.mean), (drawn, options)


def triangle():
    problem = solve(complete(3), max_length=0)._problem
    return problem.view(problem.position).state


def test_a_batch_may_target_two_twins_one_after_the_other():
    batches = RoundsSearch(focused_search(1, one_class=True))._batches(triangle(), 2, 2)
    assert [(1,), (2,)] in list(batches)


def test_room_stays_unused_if_a_further_target_would_undo_a_cut():
    assert MeanBudget(3).best(triangle(), 2)[0] == 0


@compares(Rule.FAR_VERTICES, cases=100)
def test_rounds_and_budgets_with_far_vertices(rng):
    pairs = rng.sample(pairs := chordal_edges(rng, 6, rng.choice([2, 3])), len(pairs))
    marks = [*rng.choices(["--", "~>", "??"], k=rng.randint(2, 3)), *["->"] * len(pairs)]
    edges = [(str(u), mark, str(v)) for (u, v), mark in zip(pairs, marks, strict=False)]
    oracle, max_size = rng.choice(["independence", "adjacency"]), rng.choice([1, 1, 2])
    graph, dags = KnowledgeGraph(edges), brute.hypotheses(edges, "knowledge")
    game = brute.Question(brute.Game(graph.nodes, dags, max_size, oracle))
    options = {"reading": "knowledge", "oracle": oracle, "max_size": max_size}
    total = solve(graph, rounds=2, **options).value
    assert game.in_rounds(dags, 2, total), (edges, options)
    assert total == 0 or not game.in_rounds(dags, 2, total - 1), (edges, options)
    fixed, mean = rng.random() < 0.5, rng.random() < 0.5
    curve = spend_budget(graph, 2, fixed=fixed, mean=mean, **options).curve
    assert curve == [game.left(dags, b, fixed, mean) for b in range(3)], (edges, options)


@compares(Rule.LATER_ROOM, cases=30)
def test_a_budget_of_experiments_and_targets(rng):
    drawn, max_size = Drawn(rng, rng.randint(5, 6), largest=(3, 4), arcs=0.15), rng.choice([2, 3])
    # Some pairs then stay open, so the search has to rule out every first experiment.
    drawn.forbid = rng.sample(range(drawn.size), rng.choice([0, 2, 2]))
    edges = [(u, "->", v) for u, v in drawn.arcs] + [(u, "--", v) for u, v in drawn.edges]
    dags = brute.hypotheses(edges, "ome")
    game = brute.Game(range(drawn.size), dags, max_size, forbid=drawn.forbid)

    @cache
    def left(dags, budget, targets):
        if not budget or len(dags) == 1:
            return brute.Question(game).open(dags)
        return min(
            max(left(group, budget - 1, targets - len(s)) for group in game.split(dags, s))
            for s in game.sets
            if len(s) <= targets
        )

    state = focused_state(drawn, {"forbid": list(map(str, drawn.forbid))})
    for targets in range(1, 2 * max_size + 1):
        search, least = WorstBudget(max_size), left(dags, 2, targets)
        met = [search._within(state, 2, targets, most) for most in (least - 1, least)]
        assert met == [False, True], (drawn, max_size, targets)
