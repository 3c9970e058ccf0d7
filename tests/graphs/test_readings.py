"""Meek's rules and the readings agree with the DAGs that brute force lists."""

from itertools import combinations

import pytest

import brute
from causal_verify import InputError, KnowledgeGraph
from causal_verify.graphs.bits import adjacency_of, edges_of, mask_of
from causal_verify.graphs.meek import Pdag
from causal_verify.graphs.reading import covered_edges, interpret, is_valid, observe
from support import Case, seeded, some_dag


@pytest.mark.parametrize(
    ("arcs", "undirected"),
    [
        ([(2, 0)], []),
        ([(0, 2), (2, 1)], []),
        ([(2, 1), (3, 1)], [(0, 2), (0, 3)]),
        ([(3, 2), (2, 1)], [(0, 2), (0, 3)]),
    ],
    ids=["first", "second", "third", "fourth"],
)
def test_each_of_meeks_rules(arcs, undirected):
    pdag = Pdag(adjacency_of(4, [(0, 1), *arcs, *undirected]), arcs)
    pdag.close()
    assert set(pdag.arcs()) == {(0, 1), *arcs}


@seeded(40)
def test_learning_an_arc_directs_what_the_remaining_dags_share(rng):
    pairs = rng.sample(list(combinations(range(5), 2)), rng.randint(4, 8))
    edges = [(u, rng.choice(["--", "--", "--", "->"]), v) for u, v in pairs]
    dags = brute.hypotheses(edges, "ome")
    pdag = Pdag(adjacency_of(5, pairs), [(u, v) for u, mark, v in edges if mark == "->"])
    assert (not pdag.unorientable(31)) == is_valid(KnowledgeGraph(edges), "ome") == bool(dags)
    pdag.close()
    while dags:
        assert set(pdag.arcs()) == frozenset.intersection(*dags)
        if len(dags) == 1:
            break
        arc = tuple(rng.sample(rng.choice(edges_of(pdag.undirected)), 2))
        pdag.learn(*arc)
        dags = [dag for dag in dags if arc in dag]


@seeded(30)
def test_a_reading_keeps_just_the_options_that_some_dag_takes(rng):
    case = Case(rng)
    if not case.dags:
        with pytest.raises(InputError):
            interpret(case.graph, case.reading)
        return
    somewhere, edges = frozenset.union(*case.dags), []
    for a, b in somewhere:
        always = all((a, b) in dag or (b, a) in dag for dag in case.dags)
        marks = ("??", "--") if (b, a) in somewhere else ("~>", "->")
        edges.append((a, marks[always], b))
    assert interpret(case.graph, case.reading).graph == KnowledgeGraph(edges, case.nodes)


@pytest.mark.parametrize(
    ("edges", "reading", "reason"),
    [
        ("A->B B->C C->A", "knowledge", "directed cycle"),
        ("A--B B--C C--D D--A D--E", "ome", "chordless cycle"),
        ("A->B B--C D->C", "ome", "no DAG fits"),
        ("A--B", "dag", "use --as ome"),
        ("A??B", "ome", "use --as knowledge"),
    ],
)
def test_a_graph_without_hypotheses_is_refused_with_the_reason(edges, reading, reason):
    graph = KnowledgeGraph((edge[0], edge[1:3], edge[3]) for edge in edges.split())
    with pytest.raises(InputError, match=reason):
        interpret(graph, reading)


@seeded(15)
def test_observations_and_covered_edges(rng):
    edges = [(u, "->", v) for u, v in rng.sample(list(combinations(range(5), 2)), 7)]
    dags = brute.hypotheses(edges, "dag")
    dag, targets = some_dag(rng, dags), rng.sample(range(5), rng.randint(0, 2))
    for oracle in ("independence", "adjacency"):
        seen = observe(tuple(dag), mask_of(targets), oracle)
        skeleton, colliders = brute.shown(dag, targets, oracle)
        assert set(map(frozenset, seen.skeleton)) == skeleton
        assert {(frozenset((a, b)), c) for a, c, b in seen.v_structures} == (colliders or set())
    reversible = [(a, b) for a, b in dag if dag - {(a, b)} | {(b, a)} in dags]
    assert covered_edges(5, tuple(dag)) == adjacency_of(5, reversible)
