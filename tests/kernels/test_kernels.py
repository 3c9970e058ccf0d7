"""The compiled game against brute force, against the general searches, and at its limits."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest

import brute
import causal_verify as cv
import plain
from causal_verify import quantities
from causal_verify.audit.chordal import SHARED
from causal_verify.conjecture.jobs import SurveyJob
from causal_verify.conjecture.terms import GraphBatch, Term
from causal_verify.errors import OutOfBudget
from causal_verify.exhaust.generator import chordal_graphs
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import adjacency_of, induced, mask_of
from causal_verify.hunt.named import named_graph
from causal_verify.kernels import COUNTS, ONE_TARGET_POLICIES, outcomes, runner, table
from causal_verify.kernels.hand import hand_of
from causal_verify.kernels.lone import LoneRunner
from causal_verify.limits import limited
from causal_verify.optimum.adaptive import expected
from causal_verify.quantities import compiled
from causal_verify.quantities.record import CATALOGUE, Call
from causal_verify.rules import Rule
from compiling import afresh, by_kernel
from firing import compares
from published import POLICIES, game_of, separator_figures
from structured import structured
from support import Drawn, chordal_adjacency, chordal_edges, draws, known, seeded

FIGURES = ("worst", "luckiest", "mean")


def drawn_graph(rng, fewest, most, **options):
    drawn = Drawn(rng, rng.randint(fewest, most), forbid=0, **options)
    return drawn, adjacency_of(drawn.size, drawn.edges)


def walked(graph, experiments):
    cells = table.new_table(1 << 13)
    cells[[table.PLACE, table.STEPS, table.ALLOWED]] = -1, 10**9, -1
    assert table.next_graph(cells, np.array([graph]))
    walk, _ = outcomes.new_walk(cells, cells[table.BOTTOM], cells[table.TOP])
    first = table.reserve(cells, len(experiments))
    cells[first : cells[table.TOP]] = experiments
    outcomes.begin(cells, walk, first, cells[table.TOP])
    while last := outcomes.next_outcome(cells, walk):
        yield frozenset(cells[walk + outcomes.PIECES : last].tolist())


@compares(Rule.ONE_APART, cases=400)
def test_a_walk_lists_what_the_dags_fall_into(rng):
    drawn, graph = drawn_graph(rng, 4, 8)
    game = plain.Listed(drawn.size, [], drawn.edges)
    experiments = [rng.getrandbits(drawn.size) for _ in range(rng.choice([1, 1, 2, 3]))]
    cut = mask_of(
        at
        for at, (u, v) in enumerate(game.edges)
        if any((e >> u ^ e >> v) & 1 for e in experiments)
    )
    groups, left = {}, Counter()
    for dag in game.dags.tolist():
        first, differing = groups.get(dag & cut, (dag, 0))
        groups[dag & cut] = first, differing | dag ^ first
    for _, differing in groups.values():
        still_open = nx.Graph(edge for at, edge in enumerate(game.edges) if differing >> at & 1)
        left[frozenset(map(mask_of, nx.connected_components(still_open)))] += 1
    assert Counter(walked(graph, experiments)) == left, (drawn, experiments)
    assert afresh(Call("adaptive", 1), graph) == plain.single_target(graph, -1)


@compares(Rule.HARD_OUTCOME, Rule.SCHEDULE, Rule.TWINS, Rule.WASTE, Rule.WORK)
def test_several_targets(rng):
    (drawn, graph), size = drawn_graph(rng, 5, 8), rng.choice([2, 2, 3, 4])
    game, value = (
        plain.Listed(drawn.size, [], drawn.edges, size),
        afresh(Call("adaptive", size), graph),
    )
    assert game.within(value) and not game.within(value - 1), (drawn, size)


@compares(Rule.CODES, Rule.ENOUGH_ROUNDS, Rule.HOPELESS_BATCHES, cases=2000)
def test_plans_and_rounds(rng):
    sparse = rng.random() < 0.5
    drawn, graph = (
        drawn_graph(rng, 7, 9, largest=[2], parts=0) if sparse else drawn_graph(rng, 4, 6)
    )
    size, graph = (
        rng.choice([1, 1, 2, 2, 3]),
        induced(graph, rng.sample(range(len(graph)), len(graph))),
    )
    game, rounds = plain.Questions(drawn.size, [], drawn.edges, size), rng.choice([1, 2, 2, 3])
    assert by_kernel(Call("fixed", size), graph) == game.in_rounds(1), (drawn, size)
    assert afresh(Call("adaptive", size, rounds), graph) == game.in_rounds(rounds), (drawn, size)


@compares(
    Rule.EQUAL_PARTS,
    Rule.FLOORS,
    Rule.SMALLER_SIDE,
    Rule.TWINS,
    Rule.WASTE_OF_MEANS,
    Rule.WORK_OF_MEANS,
)
def test_means(rng):
    (drawn, graph), size = drawn_graph(rng, 4, 7), rng.choice([1, 2, 2, 3, None])
    mean = plain.Listed(drawn.size, [], drawn.edges, size).expected()
    assert afresh(Call("expected", size), graph) == mean, (drawn, size)


@compares(Rule.FLOORS, Rule.LEAVES, cases=1000)
def test_a_mean_with_forbidden_vertices_and_a_ceiling(rng):
    size = rng.choice([1, 1, 2, 3])
    drawn = Drawn(rng, rng.randint(5, 9 if size == 1 else 7), largest=(2, 3, 3, 4), parts=0)
    game, alone = plain.Listed(drawn.size, [], drawn.edges, size, drawn.forbid), LONE[size]
    allowed = (1 << drawn.size) - 1 & ~mask_of(drawn.forbid)
    hand = hand_of([(adjacency_of(drawn.size, drawn.edges), allowed)], size == 1)
    least = game.expected() * len(game.dags)
    ceiling = int(least) + rng.randint(-3, 1)
    _, total, move = alone.least_total(hand, ceiling)
    assert total <= least and (move is not None or total >= ceiling), drawn
    count, total, move = alone.least_total(hand, None)
    assert (count, total) == (len(game.dags), least), drawn
    cut = game.cuts[game.sets.index(tuple(v for v in range(9) if hand.moves(move)[0] >> v & 1))]
    left = [plain._game(dags, game.cuts, -1, game._known) for dags in plain._split(game.dags, cut)]
    assert total == count + sum(left), drawn


LONE = {size: LoneRunner(size) for size in (1, 2, 3)}


@pytest.mark.parametrize("name", [*POLICIES, *brute.POLICIES, "choo", "separator"])
@seeded(15)
def test_a_policy_against_its_definition(rng, name):
    drawn = Drawn(rng, rng.randint(4, 7), largest=[2] if name == "central" else [3, 4], forbid=0)
    game, graph = game_of(drawn, 1), adjacency_of(drawn.size, drawn.edges)
    found = tuple(by_kernel(Call(figure, 1, None, name), graph) for figure in FIGURES)
    if name in ("choo", "separator"):
        assert found == separator_figures(game, name), drawn
    else:
        assert found == game.audit(game.dags, (POLICIES | brute.POLICIES)[name]), drawn


def compiled_calls():
    for name, quantity in CATALOGUE.items():
        policies = ONE_TARGET_POLICIES if "policy" in quantity.parameters else [None]
        for k in (1, 2, 3, None) if quantity.parameters and policies == [None] else [1]:
            calls = [Call(name, k if quantity.parameters else None, None, p) for p in policies]
            calls += [Call(name, k, 2)] if "rounds" in quantity.parameters else []
            yield from (call for call in calls if call.kernel(7) and call.policy != "central")


@pytest.mark.seeded
@pytest.mark.parametrize("call", list(compiled_calls()), ids=str)
def test_a_kernel_agrees_with_the_general_search(call, monkeypatch):
    monkeypatch.setattr(expected, "FEWEST_EDGES_COMPILED", 999)
    slow = (
        call.rounds
        or call.policy in ("random", "choo")
        or (call.name == "expected" and call.k != 1)
    )
    graphs = [g for size in range(2, 7) for some in chordal_graphs(size) for g in some.tolist()]
    for rng in draws(str(call), 3 if slow else 20):
        graphs.append(structured(rng, 7 if slow else rng.randint(8, 12), 4))
    with SHARED.afresh():
        for graph in graphs:
            assert by_kernel(call, graph) == call.searched(graph), graph6.encode(graph)


@pytest.mark.seeded
@pytest.mark.parametrize("size", [9, 12, 14, 16])
def test_one_target_against_plain_recursion(size):
    for rng in draws(f"kernel {size}", 1000 if size < 14 else 100):
        graph = adjacency_of(size, chordal_edges(rng, size, rng.randint(2, 5), rng.random() < 0.7))
        assert by_kernel(Call("adaptive", 1), graph) == plain.single_target(graph, -1)


@pytest.mark.parametrize("row", known("wide_surveys"), ids=lambda row: row["expression"])
def test_the_wide_surveys(row):
    graphs, found = np.concatenate(list(chordal_graphs(row["nodes"]))), Counter()
    for value, alike in Term(row["expression"]).groups(GraphBatch(graphs), np.arange(len(graphs))):
        found[str(value)] += len(alike)
    assert found == row["histogram"]


def test_a_full_table_grows_and_then_starts_afresh(monkeypatch):
    graphs = np.concatenate(list(chordal_graphs(9)))
    roomy = runner.Runner("several", 2).rows(graphs, 10**6)
    monkeypatch.setattr(runner.Runner, "_FIRST_ROOM", 1 << 13)
    monkeypatch.setattr(runner, "_MOST_ROOM", 1 << 14)
    assert (runner.Runner("several", 2).rows(graphs, 10**6) == roomy).all()


@pytest.mark.parametrize(
    "call", [c for c in compiled_calls() if c.policy in (None, "entropy")], ids=str
)
def test_work_that_was_given_up_leaves_nothing_wrong_behind(call):
    graphs = np.array([structured(rng, 9, 4) for rng in draws("given up", 6)])
    question = call.kernel(9).question
    whole, hurried = runner.Runner(*question).rows(graphs, 10**8), runner.Runner(*question)
    for steps in (int(1.5**power) for power in range(40)):
        found = hurried.rows(graphs, steps)
        done = found[:, 0] >= 0
        assert (found[done, :2] == whole[done, :2]).all() and (found[~done] == -1).all()
    assert done.all() and found.shape[1] == len(COUNTS)


def test_a_large_graph_that_is_given_up_spoils_no_record():
    """Its stack once ran over into the records, and later means were wrong."""
    small, asked = np.concatenate(list(chordal_graphs(6))), runner.Runner("several_mean", 2)
    before = asked.rows(small, 10**8)
    edges = [*combinations(range(11), 2), *pairwise(range(10, 59))]
    for steps in (10**3, 10**4, 10**5):
        assert asked.rows(np.array([adjacency_of(59, edges)]), steps)[0, 0] == -1
        assert (asked.rows(small, 10**8)[:, :2] == before[:, :2]).all()


def test_equal_parts_take_few_steps():
    matching = adjacency_of(50, [(v, v + 1) for v in range(0, 50, 2)])
    total, count = runner.Runner("several_mean", 8).rows(np.array([matching]), 10**6)[0, :2]
    assert (total, count) == (4 << 25, 1 << 25)


def test_what_does_not_fit_goes_to_the_general_search():
    clique, path = named_graph(0, 22), named_graph(1, 40)
    for call, graph in [(Call("dags"), clique), (Call("mean", 1, None, "random"), path)]:
        with pytest.raises(OutOfBudget, match="gave up"):
            by_kernel(call, graph)
        ((value, _),) = GraphBatch(np.array([graph])).by(call, np.arange(1))
        assert value == call.searched(graph) and Fraction(value).numerator > 2**62
    worst = Call("worst", 1, None, "random")
    assert by_kernel(worst, path) == worst.searched(path)
    assert quantities.dags(graph6.encode(clique)) == math.factorial(22)


def test_central_still_refuses_a_triangle():
    with pytest.raises(cv.InputError, match="central is for"):
        cv.survey_graphs('worst("central")', 3, jobs=1)


def test_a_hub_with_more_leaves_than_a_kernel_has_bits(monkeypatch):
    spokes = [("hub", "--", vertex) for vertex in range(90)]
    graph = cv.KnowledgeGraph([*spokes, *((u, "--", v) for u, v in pairwise(range(5)))])
    folded = cv.solve(graph, goal="expected", max_size=1)
    monkeypatch.setattr(expected, "FEWEST_EDGES_COMPILED", 999)
    assert folded.value == cv.solve(graph, goal="expected", max_size=1).value


@pytest.mark.parametrize("go_on", [False, True])
def test_a_mean_survives_a_stop_and_a_full_table(monkeypatch, go_on):
    hand = hand_of([(chordal_adjacency(next(draws("stop", 1)), 24, 5), (1 << 24) - 1)], True)
    least = LoneRunner(1).least_total(hand, None)[:2]
    monkeypatch.setattr(LoneRunner, "_FIRST_ROOM", 1 << 13)
    alone = LoneRunner(1)
    with pytest.raises(OutOfBudget), limited(1e-4):
        alone.least_total(hand, None, go_on)
    assert alone.least_total(hand, None)[:2] == least


@pytest.mark.parametrize("seconds", [None, 600])
def test_single_calls_turn_to_the_kernel_once_that_pays(monkeypatch, seconds):
    monkeypatch.setattr(compiled, "_seconds_searched", {})
    graph, call = structured(next(draws("single calls", 1)), 10, 4), Call("adaptive", 2)
    with SHARED.afresh(), limited(seconds):
        searched = call.value(graph)
        assert SHARED.runner.cache_info().currsize == 0
        compiled._seconds_searched["several"] = 1
        assert call.value(graph) == searched
        if seconds:
            compiled._loading["several"].result()
        assert call.value(graph) == searched and SHARED.runner.cache_info().currsize == 1


def test_shards_are_cut_as_in_the_releases():
    def shards(expression):
        return SurveyJob([Term(expression)], None, False).shard_count(11)

    assert shards("adaptive(1) - (nodes - cliques) + verification_min(1)") == 32
    assert {shards(e) for e in ("adaptive(2)", "expected(1)", 'worst("minimax", 1)')} == {1024}
