import re
from collections import Counter
from itertools import combinations

import pytest

import brute
from causal_verify import InputError, KnowledgeGraph, OutOfBudget, count_dags, list_dags, solve
from causal_verify.game.counting import quick_lower_count
from causal_verify.game.parts import outcomes_of, state_of
from causal_verify.game.position import opening
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import induced, mask_of
from causal_verify.graphs.graph import lettered
from causal_verify.graphs.labelling import standard_order
from causal_verify.graphs.reading import interpret
from support import THOROUGH, Case, chordal_adjacency, complete, dag_graph, seeded


@seeded(75)
def test_any_partly_directed_graph_is_read_or_refused_correctly(rng):
    pairs = [rng.sample(pair, 2) for pair in combinations("ABCDEF", 2) if rng.random() < 0.6][:10]
    edges = [(a, rng.choice(["--", "--", "->"]), b) for a, b in pairs]
    graph, dags = KnowledgeGraph(edges, "ABCDEF"), brute.hypotheses(edges, "ome")
    if dags:
        assert set(map(frozenset, list_dags(graph, reading="ome"))) == dags
        closed = interpret(graph, "ome").graph
        assert {(a, b) for a, m, b in closed.edges if m == "->"} == frozenset.intersection(*dags)
        return
    with pytest.raises(InputError) as refusal:
        count_dags(graph, reading="ome")
    shown = re.findall(r"^  (\w) (--|->) (\w)$", str(refusal.value), re.MULTILINE)
    assert not brute.hypotheses(shown, "ome")


@seeded(40)
def test_outcomes_split_the_hypotheses_as_the_definition_does(rng):
    case = Case(rng)
    chosen = [name for name in case.nodes if rng.random() < 0.4]
    targets = mask_of(map(case.graph.nodes.index, chosen))
    start = opening(interpret(case.graph, case.reading, case.oracle))
    expected = Counter(
        (len(group), frozenset.intersection(*group), frozenset.union(*group))
        for group in case.game().split(case.dags, frozenset(chosen))
    )
    found = Counter(
        (
            position.count,
            frozenset((a, b) for a, mark, b in position.graph.edges if mark == "->"),
            frozenset(position.graph.to_networkx().edges),
        )
        for position in start.outcomes(targets)
    )
    assert found == expected
    states = Counter(position.state for position in start.outcomes(targets))
    assert outcomes_of(start.state, start.moves(targets)) == states


@seeded(30)
def test_the_outcome_recursion_agrees_with_meeks_rules(rng):
    size = rng.randint(7, 14)
    shape = Catalogue().chordal(chordal_adjacency(rng, size, rng.choice([3, 4, 5])))
    move = rng.getrandbits(size)
    by_rules = Counter(state_of(p.part for p in reply.left) for reply in shape.each_outcome(move))
    assert shape.outcomes(move) == by_rules


@seeded(30)
def test_isomorphic_graphs_share_a_standard_form(rng):
    adjacency = chordal_adjacency(rng, 12)
    shuffled = induced(adjacency, rng.sample(range(12), 12))
    forms = {induced(graph, standard_order(graph, [0] * 12)) for graph in (adjacency, shuffled)}
    assert len(forms) == 1


@seeded(10)
def test_listing_in_blocks_repeats_and_misses_nothing(rng):
    graph = lettered(chordal_adjacency(rng, 13, 5))
    dags = [frozenset(dag) for dag in list_dags(graph)]
    assert len(dags) == len(set(dags)) == count_dags(graph)
    for dag in rng.sample(dags, 20):
        assert brute.acyclic(dag)
        assert not brute.shown(dag, frozenset())[1]
        assert len(dag) == len(graph.edges)


def test_the_third_rule_does_not_fire_on_parents_of_the_tail():
    graph = "1 -> 2; 5 -> 1; 5 -> 2; 5 -> 4; 4 -> 2; 3 -> 1; 3 -> 2; 3 -> 4; 0 -> 2; 1 -- 4; 5 -- 0"
    assert count_dags(graph) == 4


@pytest.mark.parametrize(("size", "omes"), [(2, 2), (3, 11), (4, 185), (5, 8782)])
def test_reduction_to_chain_components_on_every_labelled_ome(size, omes):
    """A class is the product of its components' classes, and is as hard as the hardest."""
    nodes = [f"v{i}" for i in range(size)]
    everything = brute.hypotheses([(a, "??", b) for a, b in combinations(nodes, 2)], "knowledge")
    game = brute.Game(nodes, everything)
    classes = game.split(everything, frozenset())
    assert len(classes) == omes
    for dags in sorted(classes, key=lambda dags: min(map(sorted, dags)))[
        :: 1 if THOROUGH or size < 5 else 20
    ]:
        graph = dag_graph(next(iter(dags)), nodes)
        assert set(map(frozenset, list_dags(graph))) == dags
        solution = solve(graph)
        assert solution.value == solution.bound == game.adaptive(dags)


def test_graphs_compare_by_content():
    graph = KnowledgeGraph([("A", "--", "B"), ("C", "<-", "B")])
    assert graph == KnowledgeGraph([("B", "->", "C"), ("B", "--", "A")])
    assert graph != KnowledgeGraph([("C", "->", "B"), ("B", "--", "A")])


@seeded(30)
def test_the_fallback_count_is_a_lower_bound(rng, monkeypatch):
    def too_slow(_):
        raise OutOfBudget

    monkeypatch.setattr("causal_verify.game.counting.count_hypotheses", too_slow)
    case = Case(rng, kinds=["knowledge"])
    assert 1 <= quick_lower_count(interpret(case.graph, "knowledge")) <= len(case.dags)


def test_too_many_hypotheses_to_list_is_unknown_with_bounds():
    solution = solve(complete(7, "??"))
    assert (solution.status, solution.lower, solution.upper) == ("unknown", 2, 3)
    assert "500,000" in solution.stopped
