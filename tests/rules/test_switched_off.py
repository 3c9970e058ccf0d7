"""Each rule against the same search without it, on graphs too large for any plain search."""

from collections import Counter
from itertools import combinations
from unittest.mock import patch

import numpy as np
import pytest

import causal_verify as cv
from causal_verify.audit.chordal import Searches
from causal_verify.audit.optimal import OptimalPolicy
from causal_verify.errors import OutOfBudget
from causal_verify.exhaust.tally import Tally
from causal_verify.game.position import opening
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import adjacency_of, edges_of, induced, mask_of, members
from causal_verify.graphs.chordal import arcs_in_search_order
from causal_verify.graphs.graph import lettered
from causal_verify.graphs.reading import interpret
from causal_verify.hunt.bound import exceeds_the_bound
from causal_verify.hunt.folkman import FolkmanQuestion, Search
from causal_verify.optimum.adaptive import expected
from causal_verify.optimum.adaptive.by_size import search_for
from causal_verify.optimum.adaptive.expected import ExpectedSearch
from causal_verify.optimum.adaptive.focused import focused_search
from causal_verify.optimum.adaptive.rounds import RoundsSearch
from causal_verify.optimum.forests import extreme_dag
from causal_verify.optimum.problem import Problem, pairs_in_focus
from causal_verify.policies import selection
from causal_verify.policies.table import policy_named
from causal_verify.rules import Rule
from causal_verify.sweep.count import count_graphs
from causal_verify.sweep.settings import SweepSettings
from structured import Structured, structured
from support import EXAMPLES, dag_graph, dense_adjacency
from switching import compare, switches_off

LOSING = interpret(cv.read_graph(EXAMPLES / "counterexample-10.txt")).unknown


def state_of(drawn, focus=None):
    hypotheses = interpret(drawn.graph, "ome")
    pairs = pairs_in_focus(hypotheses, (), focus or ())
    problem = Problem(hypotheses, forbidden=mask_of(drawn.forbid), focus=pairs)
    return (problem.position if focus is None else problem.view(problem.position)).state


def finished(result):
    if result.status == "unknown" or result.stopped:
        raise OutOfBudget(result.stopped)
    return result


def adaptive(drawn, max_size):
    def ask():
        return search_for(max_size, one_class=True).value(state_of(drawn))

    return drawn.size, (drawn, max_size), ask


@switches_off(
    Rule.CLIQUE,
    Rule.CONVEX_SETS,
    Rule.CORE,
    Rule.COVER,
    Rule.GROWN_CORE,
    Rule.REMOVAL,
    Rule.TIGHT_CORE,
    Rule.TREE,
    Rule.TWINS,
    Rule.UNIVERSAL_VERTEX,
    Rule.WORST_PARENTS,
)
def test_one_target(rng):
    largest = rng.choice([3, 3, 4, 4, 5, 6, 8])
    return adaptive(Structured(rng, rng.randint(12, 40), largest, forbid=0.2), 1)


@switches_off(Rule.LEARNED_CORE)
def test_one_target_on_thin_graphs(rng):
    return adaptive(Structured(rng, rng.randint(25, 40), rng.choice([3, 3, 4])), 1)


@switches_off(Rule.CLOSED_PARENTS, Rule.SHARED_PARENTS, Rule.WORST_PARENTS, cases=200)
def test_the_worst_outcome_of_a_target(rng):
    size = rng.randint(12, 40)
    dense = size < 22 and rng.random() < 0.8
    graph = dense_adjacency(rng, size) if dense else structured(rng, size, rng.randint(5, 8))
    place = rng.randrange(4)

    def ask():
        shape = Catalogue().chordal(graph)
        single, mask, _ = search_for(1, one_class=True).locate(shape)
        target = sorted(members(mask), key=lambda v: -shape.adjacency[v].bit_count())[place]
        value = single.value(mask)
        return [single._refutation(mask, target, limit) is None for limit in (value, value + 1)]

    return size, (graph, place), ask


@switches_off(Rule.SMALL_SHAPES)
def test_many_small_graphs(rng):
    graphs = [structured(rng, size, rng.choice([3, 4])) for size in (6, 7, 8, 8, 9, 10, 10)]

    def ask():
        catalogue, search = Catalogue(), search_for(1, one_class=True)
        return [search.value((catalogue.chordal(graph),)) for graph in graphs]

    return 10, graphs, ask


@switches_off(Rule.CLIQUE, Rule.NAMED_SOURCE, Rule.PLAN, Rule.SIDE_BY_SIDE, Rule.SUM)
def test_parts_and_known_arcs(rng):
    parts, largest = rng.randint(2, 4), rng.randint(3, 5)
    drawn = Structured(rng, rng.randint(12, 20), largest, parts=parts, arcs=0.7, forbid=0.3)
    return adaptive(drawn, rng.choice([1, None]))


@switches_off(
    Rule.BACKLOG,
    Rule.CLIQUE_WEIGHTS,
    Rule.ONE_BY_ONE,
    Rule.REMOVAL,
    Rule.SCHEDULE,
    Rule.SHARED_PARENTS,
    Rule.WORK,
)
def test_several_targets(rng):
    drawn = Structured(rng, rng.randint(12, 26), rng.randint(3, 8), parts=rng.choice([1, 1, 2]))
    return adaptive(drawn, rng.choice([2, 2, 3, 4]))


@switches_off(
    Rule.EQUAL_PARTS,
    Rule.TWINS,
    Rule.WASTE,
    Rule.WHOLE_CLIQUES,
)
def test_several_targets_on_small_parts(rng):
    """The full search decides here, where on large parts a greedy one comes first."""
    parts = rng.choice([2, 2, 3])
    drawn = Structured(rng, rng.randint(12, 9 * parts), rng.randint(2, 6), parts=parts, forbid=0.2)
    return adaptive(drawn, rng.choice([3, 4, 5, 6]))


@switches_off(Rule.HARD_SUBTREES)
def test_several_targets_on_a_tree(rng):
    return adaptive(Structured(rng, rng.randint(12, 40), 2), rng.choice([2, 2, 3]))


@switches_off(Rule.HARDEST_PART)
def test_several_targets_on_a_tree_and_an_edge(rng):
    drawn = Structured(rng, rng.randint(12, 24), 2)
    drawn.graph = cv.as_graph(f"{drawn.graph}; A -- B")
    return adaptive(drawn, rng.choice([4, 5]))


@switches_off(Rule.CLIQUE_COUNT, Rule.PLAN)
def test_the_first_bounds_of_solve(rng):
    drawn = Structured(rng, rng.randint(12, 40), rng.randint(3, 6), parts=rng.randint(1, 4))
    size = rng.choice([1, 1, 2, None])
    return drawn.size, (drawn, size), lambda: finished(cv.solve(drawn.graph, max_size=size)).value


@switches_off(Rule.ROOTS_OF_A_CLIQUE)
def test_outcomes(rng):
    graph = structured(rng, rng.randint(12, 24), rng.randint(4, 8))
    move = mask_of(rng.sample(range(len(graph)), rng.randint(2, 6)))

    def ask():
        outcomes = Catalogue().chordal(graph).outcomes(move).items()
        return {tuple(sorted(part.adjacency for part in state)): ways for state, ways in outcomes}

    return len(graph), (graph, move), ask


@switches_off(Rule.FAR_VERTICES)
def test_knowledge_graphs(rng):
    size = rng.randint(12, 16)
    arcs = rng.sample(edges := edges_of(structured(rng, size, 3)), len(edges))
    marks = [*rng.choices(["--", "~>", "??"], k=rng.randint(2, 3)), *["->"] * len(arcs)]
    graph = cv.KnowledgeGraph([(u, mark, v) for (u, v), mark in zip(arcs, marks, strict=False)])
    oracle, max_size = rng.choice(["independence", "adjacency"]), rng.choice([1, 2])

    def ask():
        state = opening(interpret(graph, "knowledge", oracle)).state
        options = {"reading": "knowledge", "oracle": oracle, "max_size": max_size, "max_length": 1}
        in_one = finished(cv.solve(graph, goal="fixed", **options)).status
        return search_for(max_size, one_class=False).value(state), in_one

    return size, (graph, oracle, max_size), ask


def on_average(drawn, max_size):
    def ask():
        with patch.object(expected, "FEWEST_EDGES_COMPILED", 999):
            return ExpectedSearch(max_size).value(state_of(drawn))

    return drawn.size, (drawn, max_size), ask


@switches_off(Rule.FLOORS, Rule.SOURCE_FLOOR, Rule.SUM_OF_MEANS)
def test_the_mean_with_one_target(rng):
    parts = rng.randint(2, 3)
    return on_average(Structured(rng, rng.randint(12, 15), rng.randint(3, 4), parts=parts), 1)


@switches_off(Rule.QUICK_PARTS, Rule.UNUSED_ROOM, Rule.WASTE_OF_MEANS, Rule.WORK_OF_MEANS)
def test_the_mean_with_several_targets(rng):
    drawn = Structured(
        rng, rng.randint(12, 14), rng.choice([2, 3, 3]), parts=rng.randint(2, 4), arcs=0.2
    )
    return on_average(drawn, rng.choice([2, 2, 3, None]))


@switches_off(Rule.CODES, Rule.COVERED_EDGES, Rule.SEPARATION)
def test_fixed_plans(rng):
    drawn = Structured(rng, rng.randint(12, 14), rng.randint(3, 4), parts=rng.randint(1, 2))
    options = {
        "goal": "fixed",
        "max_size": rng.choice([3, 4, None]),
        "max_length": rng.randint(1, 3),
    }
    if rng.random() < 0.5:
        arcs = arcs_in_search_order(adjacency_of(drawn.size, drawn.edges))
        options |= {"goal": "known-truth", "truth": dag_graph(arcs, range(drawn.size))}

    def ask():
        with patch("causal_verify.optimum.costs._TIE_BREAK_SECONDS", 1e-9):
            return finished(cv.solve(drawn.graph, **options)).status

    return drawn.size, (drawn, options), ask


@switches_off(Rule.CODE_WEIGHTS, Rule.LEAST_COST, Rule.SEPARATE_COSTS, Rule.SPREAD_COVER)
def test_costs(rng):
    drawn = Structured(rng, rng.randint(12, 24), rng.randint(2, 4), parts=rng.randint(1, 3))
    costs = rng.choice([[1] * drawn.size, rng.choices([0, 1, 2, 9], k=drawn.size)])
    options = {"costs": dict(enumerate(costs)), "max_length": 4}

    def ask():
        solution = finished(cv.solve(drawn.graph, **options))
        return [(row.length, row.cost) for row in solution.tradeoff]

    return drawn.size, (drawn, options), ask


def priced(rng, drawn, max_size):
    costs = dict(enumerate(rng.choices([0, 1, 2, 9], k=drawn.size)))
    options = {"costs": costs, "max_size": max_size, "forbid": drawn.barred}
    options |= {"goal": rng.choice(["adaptive", "expected"]), "overhead": rng.choice([0, 0, 3])}
    return drawn.size, (drawn, options), lambda: finished(cv.solve(drawn.graph, **options)).value


@switches_off(Rule.FLOORS_OF_COSTS, Rule.SUM_OF_COSTS)
def test_adaptive_costs(rng):
    size, parts = rng.choice([(12, 3), (12, 4), (13, 4), (rng.randint(14, 40), 7)])
    return priced(rng, Structured(rng, size, rng.choice([2, 3, 4]), parts=parts, forbid=0.2), 1)


@switches_off(Rule.SPLIT_EXPERIMENTS)
def test_adaptive_costs_of_several_targets(rng):
    size = rng.choice([12, 12, 13, rng.randint(14, 40)])
    drawn = Structured(rng, size, rng.choice([2, 2, 3]), parts=rng.randint(1, 2), forbid=0.2)
    return priced(rng, drawn, 2)


@switches_off(Rule.COVERED_FORESTS)
def test_verification_numbers(rng):
    graph = structured(rng, rng.randint(12, 14), rng.choice([2, 3, 3]))
    size, end = rng.choice([1, 2]), rng.choice([min, max])
    return len(graph), (graph, size, end), lambda: extreme_dag(graph, size, end)[0]


def some_edges(rng, drawn):
    return rng.sample(drawn.edges, rng.randint(len(drawn.edges) // 2, len(drawn.edges) - 1))


@switches_off(Rule.FOCUSED_CLIQUE, Rule.LAST_EXPERIMENT, Rule.SETTLED_PARTS)
def test_a_focus(rng):
    drawn = Structured(rng, rng.randint(12, 14), rng.choice([2, 3, 3]), parts=rng.randint(1, 2))
    focus, size = some_edges(rng, drawn), rng.choice([1, 2])

    def ask():
        return focused_search(size, one_class=True).value(state_of(drawn, focus))

    return drawn.size, (drawn, focus, size), ask


@switches_off(Rule.ENOUGH_ROUNDS, Rule.HOPELESS_BATCHES, Rule.SUM_OF_ROUNDS)
def test_rounds(rng):
    drawn = Structured(rng, rng.randint(12, 16), rng.choice([2, 2, 3]), parts=rng.randint(1, 2))
    size, rounds = rng.choice([1, 1, 2]), rng.choice([2, 2, 3])

    def ask():
        return RoundsSearch(focused_search(size, one_class=True)).value(state_of(drawn, ()), rounds)

    return drawn.size, (drawn, size, rounds), ask


def budget(drawn, experiments, **options):
    def ask():
        return finished(cv.spend_budget(drawn.graph, experiments, **options)).curve

    return drawn.size, (drawn, experiments, options), ask


@switches_off(Rule.FORCED_TARGET, Rule.SHARED_ROOM, Rule.UNTOUCHED_PARTS, Rule.UNUSED_ROOM)
def test_a_budget(rng):
    drawn = Structured(rng, rng.randint(12, 24), rng.randint(2, 4), parts=rng.choice([1, 1, 2, 4]))
    return budget(drawn, 2, max_size=rng.choice([1, 1, 2]), mean=rng.random() < 0.2)


@switches_off(Rule.SEPARATE_BUDGETS)
def test_a_budget_with_no_size_limit(rng):
    drawn = Structured(rng, 12, rng.choice([5, 6]), parts=2)
    return budget(drawn, 2, mean=rng.random() < 0.3)


@switches_off(Rule.PACKED_PLANS)
def test_a_fixed_budget(rng):
    drawn = Structured(rng, rng.randint(12, 18), rng.randint(2, 4), parts=rng.randint(2, 3))
    size = rng.choice([1, 1, 2])
    return budget(drawn, 3 - size, max_size=size, fixed=True, mean=rng.random() < 0.3)


def up_to_twins(shape, move):
    """Merged ties lists one set for all that differ only in which twins they hold."""
    return frozenset(Counter(shape.adjacency[v] | 1 << v for v in members(move)).items())


@switches_off(Rule.INDEPENDENT_GROUPS, Rule.MERGED_TIES, cases=300)
def test_the_chances_of_optinters_first_sets(rng):
    graph = structured(rng, rng.randint(12, 30), rng.randint(4, 8))
    policy = rng.choice(["optinter", "optinter-post"])

    def ask():
        shape, chances = Catalogue().chordal(graph), Counter()
        for (move,), chance in policy_named(policy, None).choices((shape,)):
            chances[up_to_twins(shape, move)] += chance
        return chances

    return len(graph), (lettered(graph), policy), ask


def test_groups_that_share_a_chosen_vertex_would_be_caught(monkeypatch):
    """Such groups were once taken to be independent, and an audit called a loss optimal."""
    test = test_the_chances_of_optinters_first_sets
    monkeypatch.setattr(selection, "_links", lambda live, chosen, marked: live & ~chosen & ~marked)
    with pytest.raises(AssertionError, match="Independent groups changes the answer"):
        compare(test.question, [Rule.INDEPENDENT_GROUPS], test.cases, one_in=1)


def audit(graph, **options):
    def ask():
        found = finished(cv.audit_policy(graph, reading="ome", **options))
        assert found.witness is None or len(found.witness.steps) == found.worst
        return found.worst, found.mean, None if found.worst_only else found.luckiest

    return len(graph.nodes), (graph, options), ask


def around_a_loss(rng, size):
    """A graph on which OPTINTER loses, with more vertices that are each joined to a clique."""
    shape = Catalogue().chordal(LOSING)
    edges, cliques = edges_of(shape.adjacency), list(map(members, shape.cliques))
    for vertex in range(len(LOSING), size):
        around = rng.sample(clique := rng.choice(cliques), rng.randint(1, len(clique)))
        universal = vertex == len(LOSING) and rng.random() < 0.4
        edges += [(other, vertex) for other in (range(vertex) if universal else around)]
        cliques.append([*around, vertex])
    return induced(adjacency_of(size, edges), rng.sample(range(size), size))


@switches_off(Rule.INDEPENDENT_GROUPS, Rule.LARGEST_CLIQUES)
def test_optinters_worst_case(rng):
    size = rng.randint(12, 40)
    losing = size < 24 and rng.random() < 0.5
    graph = around_a_loss(rng, size) if losing else structured(rng, size, rng.randint(3, 8))
    return audit(lettered(graph), worst_only=True)


@switches_off(Rule.MERGED_TIES, Rule.NO_LUCK, Rule.PROFILES, Rule.SUM_OF_FIGURES)
def test_the_figures_of_an_audit(rng):
    parts = rng.randint(1, 3)
    drawn = Structured(rng, rng.randint(12, 18), rng.randint(3, 5), parts=parts, arcs=0.1)
    policy = rng.choice(["optinter"] * 3 + ["optinter-post", "colouring", "highest-degree"])
    return audit(drawn.graph, policy=policy, max_size=rng.choice([1, None, None]))


@switches_off(Rule.BRIDGES, Rule.TREE_COVER)
def test_optinter_under_a_size_limit(rng):
    largest = rng.choice([2, 3, 3])
    drawn = Structured(rng, rng.randint(12, 30), largest)
    return audit(drawn.graph, max_size=rng.choice([1, 2, 3][: 7 - 2 * largest]), worst_only=True)


@switches_off(Rule.SHARED_QUEUE)
def test_separator_policies(rng):
    drawn = Structured(rng, 12, rng.choice([2, 3]), parts=rng.randint(1, 3))
    return audit(drawn.graph, policy=rng.choice(["separator", "choo"]), max_size=1)


@switches_off(Rule.SMALL_REGRET)
def test_regret(rng):
    drawn, size = Structured(rng, rng.randint(12, 30), rng.randint(2, 5)), rng.choice([1, 1, 2])
    targets = mask_of(rng.sample(range(drawn.size), size))

    def ask():
        position = opening(interpret(drawn.graph))
        return OptimalPolicy(search_for(size, one_class=True)).regret(position, targets)

    return drawn.size, (drawn, targets), ask


@switches_off(Rule.POLICY_BOUND)
def test_a_policy_as_an_upper_bound(rng):
    graph, size = structured(rng, rng.randint(12, 20), rng.randint(3, 5)), rng.choice([1, 2])

    def ask():
        chordal = Searches().of(graph)
        return chordal.optimum_given(size, chordal.worst("optinter", size))

    return len(graph), (graph, size), ask


@switches_off(Rule.FAILED_FIRST_SET, Rule.LATER_SETS, Rule.MERGED_TIES)
def test_the_kernel_of_a_sweep(rng):
    size = rng.randint(12, 13)
    graph = around_a_loss(rng, size) if rng.random() < 0.7 else structured(rng, size)

    def ask():
        count_graphs(
            SweepSettings("witness", None, "optinter"), np.array([graph]), tally := Tally()
        )
        return +tally.counts, tally.failures

    return size, graph, ask


@switches_off(Rule.FEW_COLOURS)
def test_the_hunt_for_the_bound(rng):
    size, oracle = rng.randint(5, 7), rng.choice(["independence", "adjacency"])
    graph = adjacency_of(size, rng.sample(list(combinations(range(size), 2)), rng.randint(5, 8)))
    return size, (graph, oracle), lambda: exceeds_the_bound(tuple(graph), oracle)


@switches_off(Rule.ROW_ORDER, Rule.SATURATION, Rule.SMALL_DEGREE)
def test_folkman_formulas(rng):
    parts = rng.choices([2, 2, 3], k=rng.randint(2, 3))
    asked = FolkmanQuestion(rng.randint(5, 8), parts, rng.randint(3, 5), rng.random() < 0.4)
    return asked.nodes, asked, lambda: Search(asked).run() is not None
