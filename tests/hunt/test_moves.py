"""Whatever a hunt makes is a connected chordal graph, and a margin agrees with its claim."""

import random

import networkx as nx
import pytest

from causal_verify.conjecture.expression import Expression
from causal_verify.conjecture.margin import HAIR, margin_of
from causal_verify.graphs.bits import adjacency_of, edges_of, induced
from causal_verify.graphs.chordal import chordal_vertex_cover
from causal_verify.graphs.labelling import standard_order
from causal_verify.hunt import moves
from causal_verify.hunt.named import RECIPES, named_graph
from causal_verify.quantities.record import Call
from support import EFFORT, draws, seeded


def is_ome(graph):
    drawn = nx.Graph(edges_of(graph))
    simple = list(graph) == adjacency_of(len(graph), edges_of(graph))
    return simple and len(drawn) == len(graph) and nx.is_connected(drawn) and nx.is_chordal(drawn)


def some_graph(rng, most=12):
    size = rng.randint(2, most)
    return tuple(moves.random_chordal(rng, size, rng.randint(2, min(size, 5))))


@pytest.mark.parametrize("step", dict.fromkeys(moves.STEPS), ids=lambda step: step.__name__)
def test_a_step_keeps_a_graph_chordal_and_often_changes_it(step):
    pairs = [(g := some_graph(rng), step(rng, g)) for rng in draws(step.__name__, 150)]
    assert all(is_ome(after) for _, after in pairs)
    assert sum(before != after for before, after in pairs) > 20 * EFFORT


@seeded(40)
def test_gluing_resizing_and_shrinking(rng):
    graph = moves.glued(rng, some_graph(rng, 6), some_graph(rng, 6))
    resized = moves.resized(rng, graph, 7, 8)
    assert len(resized) in (7, 8)
    assert all(map(is_ome, [graph, resized, *(g for k in moves.smaller_graphs(graph) for g in k)]))


def test_a_walk_reaches_every_graph_of_six_vertices():
    rng, graph, seen = random.Random(0), (2, 1), set()
    for _ in range(20_000):
        graph = moves.resized(rng, moves.mutated(rng, graph), 5, 6)
        seen.add(graph)
    drawn = (induced(g, standard_order(g, [0] * 6)) for g in seen if len(g) == 6)
    assert len(set(drawn)) == 58


def named_graphs(size):
    return [named_graph(recipe, size) for recipe in range(RECIPES)]


def test_the_named_graphs():
    assert all(is_ome(g) and len(g) == n for n in range(2, 14) for g in named_graphs(n))
    assert all(chordal_vertex_cover(graph, -1) for graph in named_graphs(62))
    drawn = [nx.Graph(edges_of(graph)) for graph in named_graphs(7)]
    for known in (nx.complete_graph(7), nx.path_graph(7), nx.windmill_graph(3, 3)):
        assert any(nx.is_isomorphic(known, graph) for graph in drawn)


def margin(claim, **values):
    return margin_of(Expression(claim), {Call(name): value for name, value in values.items()})


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        ("nodes <= 7", 2),
        ("nodes > 7", -2),
        ("nodes < 5", -HAIR),
        ("nodes == 8", -3),
        ("nodes != 8", 3),
        ("not nodes >= 8", 3),
        ("nodes > 9 or nodes > 1", 4),
        ("nodes < 2 and 1 / 0 > 0", -3),
    ],
)
def test_margins(claim, expected):
    assert margin(claim, nodes=5) == expected


def test_each_part_of_a_claim_guides():
    both, either = "nodes >= nodes and edges <= 9", "nodes <= 9 or edges <= 90"
    assert margin(both, nodes=1, edges=8) < margin(both, nodes=1, edges=7)
    steps = [(1, 1), (9, 1), (10, 1), (10, 90), (10, 91)]
    margins = [margin(either, nodes=nodes, edges=edges) for nodes, edges in steps]
    assert margins == sorted(set(margins), reverse=True)


def some_claim(rng, depth):
    sides = ["nodes", "edges", "2", "nodes + 1 / 10 ** 30", "10 ** 400 + nodes", "10 ** 400 + 2"]
    if depth == 0:
        signs = [f" {rng.choice(['<', '<=', '==', '!=', '>=', '>'])} " for _ in range(2)]
        return rng.choice(sides) + "".join(
            s + rng.choice(sides) for s in signs[: rng.randint(0, 2)]
        )
    a, b, c = (f"({some_claim(rng, rng.randrange(depth))})" for _ in range(3))
    return rng.choice([f"not {a}", f"{a} and {b}", f"{a} or {b} or {c}", f"{a} if {b} else {c}"])


def test_a_margin_is_negative_exactly_if_the_claim_fails():
    for rng in draws("margins", 1000):
        claim = Expression(some_claim(rng, rng.randint(0, 3)))
        known = {Call("nodes"): rng.randint(0, 3), Call("edges"): rng.randint(0, 3)}
        for truth in (True, False):
            assert (margin_of(claim, known, truth) >= 0) == (bool(claim.value(known)) == truth)
