"""Each rule of the optima against the same search without it, on graphs of up to 40 vertices."""

from unittest.mock import patch

import causal_verify as cv
from causal_verify.errors import OutOfBudget
from causal_verify.game.focus import Focus
from causal_verify.game.position import opening
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import adjacency_of, edges_of, mask_of
from causal_verify.graphs.chordal import arcs_in_search_order
from causal_verify.graphs.reading import interpret
from causal_verify.optimum.adaptive import expected
from causal_verify.optimum.adaptive.by_size import search_for
from causal_verify.optimum.adaptive.expected import ExpectedSearch
from causal_verify.optimum.adaptive.focused import focused_search
from causal_verify.optimum.adaptive.rounds import RoundsSearch
from causal_verify.optimum.budget.adaptive import MeanBudget, WorstBudget
from causal_verify.optimum.budget.fixed import FixedBudget
from causal_verify.optimum.forests import extreme_dag
from causal_verify.optimum.problem import Problem, pairs_in_focus
from causal_verify.rules import Rule
from structured import Structured, structured
from support import dag_graph, dense_adjacency
from switching import finished, limits_met, switches_off


def state_of(drawn, focus=None):
    hypotheses = interpret(drawn.graph, "ome")
    pairs = pairs_in_focus(hypotheses, (), focus or ())
    problem = Problem(hypotheses, forbidden=mask_of(drawn.forbid), focus=pairs)
    return (problem.position if focus is None else problem.view(problem.position)).state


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
    return size, (graph, place), lambda: limits_met(graph, [place])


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


def mostly_known(rng, size, unknown):
    arcs = rng.sample(edges := edges_of(structured(rng, size, 3)), len(edges))
    marks = [*rng.choices(["--", "~>", "??"], k=unknown), *["->"] * len(arcs)]
    return cv.KnowledgeGraph([(u, mark, v) for (u, v), mark in zip(arcs, marks, strict=False)])


@switches_off(Rule.FAR_VERTICES)
def test_knowledge_graphs(rng):
    size = rng.randint(12, 16)
    graph = mostly_known(rng, size, rng.randint(2, 3))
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


@switches_off(Rule.FLOORS_OF_COSTS, Rule.SPLIT_EXPERIMENTS, Rule.SUM_OF_COSTS)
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


class BatchesOnly(RoundsSearch):
    """A case counts only if it tries batches, since the adaptive search uses the same rules."""

    tried = False

    def _batches(self, state, longest, limit):
        self.tried = True
        return super()._batches(state, longest, limit)

    def value_by_batches(self, state, rounds):
        value = self.value(state, rounds)
        if not self.tried:
            raise OutOfBudget("no batch was tried")
        return value


def repeated_parts(rng, most):
    """Small parts, of which many are equal, with a focus now and then."""
    parts = rng.randint(2, most)
    size = min(40, max(12, parts * rng.randint(3, 6)))
    drawn = Structured(rng, size, rng.randint(2, 4), parts=parts, arcs=0.2, forbid=0.2)
    return drawn, some_edges(rng, drawn) if rng.random() < 0.25 else ()


@switches_off(Rule.EQUAL_PARTS, Rule.TWINS, Rule.UNUSED_ROOM, cases=60)
def test_batches_of_one_experiment(rng):
    """On parts that are small or thick, a plan is nearly always as good as two rounds."""
    parts = rng.choice([2, 2, 3])
    drawn = Structured(rng, parts * rng.randint(8, 40 // parts), 2, parts=parts, forbid=0.2)
    focus, size = some_edges(rng, drawn) if rng.random() < 0.1 else (), rng.choice([2, parts])

    def ask():
        search = BatchesOnly(focused_search(size, one_class=True))
        return search.value_by_batches(state_of(drawn, focus), 2)

    return drawn.size, (drawn, focus, size), ask


@switches_off(Rule.TWINS, cases=30)
def test_batches_of_one_target(rng):
    drawn = Structured(rng, rng.randint(12, 40), rng.choice([2, 2, 3]), forbid=0.2)

    def ask():
        search = BatchesOnly(focused_search(1, one_class=True))
        return search.value_by_batches(state_of(drawn, ()), 2)

    return drawn.size, drawn, ask


@switches_off(Rule.FAR_VERTICES, cases=30)
def test_batches_on_knowledge_graphs(rng):
    size, oracle = rng.randint(12, 40), rng.choice(["independence", "adjacency"])
    graph, rounds = mostly_known(rng, size, rng.randint(3, 4)), rng.choice([1, 2])

    def ask():
        state = Focus().view(opening(interpret(graph, "knowledge", oracle))).state
        return BatchesOnly(focused_search(1, one_class=False)).value_by_batches(state, rounds)

    return size, (graph, oracle, rounds), ask


def spent(state, experiments, max_size, mean, fixed):
    """The searches are asked directly, since a plan would decide many cases without them."""
    if fixed:
        return FixedBudget(max_size, mean).best(state, experiments)[0]
    return (MeanBudget if mean else WorstBudget)(max_size).best(state, experiments)[0]


def spent_on_repeated_parts(rng, *, mean, fixed=False):
    drawn, focus = repeated_parts(rng, rng.choice([3, 4, 8]))
    size = 1 if fixed and rng.random() < 0.7 else rng.choice([1, 2, 2, 2, 3])
    asked = rng.choice([2, 3]) if size == 1 and not fixed else 2, size, mean, fixed
    if rng.random() < 0.2:
        # A budget allows a part in which nothing may be a target.
        drawn.forbid = range(rng.randint(3, 6))
    return drawn.size, (drawn, focus, asked), lambda: spent(state_of(drawn, focus), *asked)


@switches_off(Rule.EQUAL_PARTS, Rule.LATER_ROOM, Rule.TWINS, Rule.UNUSED_ROOM, cases=30)
def test_the_next_experiment_of_a_budget_at_worst(rng):
    return spent_on_repeated_parts(rng, mean=False)


@switches_off(Rule.EQUAL_PARTS, Rule.TWINS, Rule.UNUSED_ROOM, cases=30)
def test_the_next_experiment_of_a_budget_on_average(rng):
    return spent_on_repeated_parts(rng, mean=True)


@switches_off(Rule.TWINS, cases=30)
def test_twins_in_a_fixed_budget(rng):
    return spent_on_repeated_parts(rng, mean=rng.random() < 0.5, fixed=True)


@switches_off(Rule.FAR_VERTICES, cases=40)
def test_budgets_on_knowledge_graphs(rng):
    size, oracle = rng.randint(12, 40), rng.choice(["independence", "adjacency"])
    graph = mostly_known(rng, size, rng.randint(3, 4))
    experiments, max_size = rng.choice([(2, 1), (2, 1), (1, 2)])
    asked = experiments, max_size, rng.random() < 0.5, rng.random() < 0.5

    def ask():
        return spent(Focus().view(opening(interpret(graph, "knowledge", oracle))).state, *asked)

    return size, (graph, oracle, asked), ask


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
