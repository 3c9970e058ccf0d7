"""The pruning rules on graphs too large for tests/brute.py.

The yardstick is plain minimax over outcomes, which tests/graphs checks against the definitions.
"""

from functools import cache
from itertools import combinations

import networkx as nx
import pytest

from causal_verify import solve
from causal_verify.graphs.bits import adjacency_of, mask_of, members
from causal_verify.graphs.meek import Pdag
from causal_verify.graphs.parts import outcomes_of
from causal_verify.graphs.shapes import Catalogue
from causal_verify.optimum.adaptive import search_for
from causal_verify.optimum.codes import clique_weight
from support import chordal_edges, complete, seeded


@cache
def plain_single(part):
    return 1 + min(
        max(sum(map(plain_single, state)) for state in part.outcomes(1 << vertex))
        for vertex in members(part.allowed)
    )


@cache
def plain_within(state, max_size, limit):
    if not state or not limit:
        return not state
    vertices = [(i, v) for i, part in enumerate(state) for v in members(part.allowed)]
    for size in range(max_size, 0, -1):
        for chosen in combinations(vertices, size):
            moves = tuple(mask_of(v for j, v in chosen if j == i) for i in range(len(state)))
            if all(plain_within(left, max_size, limit - 1) for left in outcomes_of(state, moves)):
                return True
    return False


def random_state(rng, size, largest, connected):
    edges = chordal_edges(rng, size, largest, connected)
    forbidden = 1 << rng.randrange(size) if rng.random() < 0.3 else 0
    placed = Catalogue().split(Pdag(adjacency_of(size, edges)), ~forbidden)
    return tuple(sorted((item.part for item in placed), key=lambda part: part.serial))


@seeded(60)
def test_single_targets(rng):
    (part,) = random_state(rng, rng.randint(8, 15), rng.choice([2, 3, 3, 4, 5]), connected=True)
    search, optimum = search_for(1, one_class=True), plain_single(part)
    for limit in rng.sample(range(optimum - 1, optimum + 3), 4):
        assert search.within((part,), limit) == (limit >= optimum)
    (move,) = search.first_moves((part,), optimum)
    assert max(sum(map(plain_single, state)) for state in part.outcomes(move)) == optimum - 1


@seeded(60)
def test_several_targets(rng):
    state = random_state(rng, rng.randint(6, 10), rng.choice([2, 3, 4, 6]), rng.random() < 0.5)
    max_size = rng.choice([2, 2, 3, 4])
    search = search_for(max_size, one_class=True)
    value = search.value(state)
    assert not plain_within(state, max_size, value - 1)
    moves = search.first_moves(state, value)
    assert sum(map(int.bit_count, moves)) <= max_size
    assert all(plain_within(left, max_size, value - 1) for left in outcomes_of(state, moves))


@pytest.mark.parametrize("size", range(2, 10))
def test_every_small_tree(size):
    for tree in nx.nonisomorphic_trees(size):
        part = Catalogue().chordal(adjacency_of(size, tree.edges))
        assert search_for(1, one_class=True).value((part,)) == plain_single(part)


@pytest.mark.parametrize(("size", "length"), [(2, 1), (4, 2), (5, 3), (8, 3), (7, 4)])
def test_clique_weight(size, length):
    weights = [sum(map(int.bit_count, codes)) for codes in combinations(range(2**length), size)]
    assert clique_weight(size, length) == min(weights)


def test_large_cases_with_known_values():
    assert solve(nx.path_graph(2000), max_size=1).value == 10
    assert solve(complete(12), max_size=1).value == 11
    # Katona (1966): n points need ceil(2(n - 1) / (k + 1)) sets of size k, if n > k(k + 1) / 2.
    assert (
        solve(complete(13), max_size=3).value
        == solve(complete(13), max_size=3, goal="fixed").value
        == 6
    )
    many = nx.disjoint_union_all([nx.complete_graph(3), nx.path_graph(7)] * 300)
    assert solve(many, max_size=4).value == solve(many, max_size=1).value // 4 == 300


@seeded(3)
def test_one_search_serves_many_small_graphs(rng):
    catalogue, search = Catalogue(), search_for(1, one_class=True)
    for _ in range(40):
        size = rng.randint(5, 9)
        part = catalogue.chordal(adjacency_of(size, chordal_edges(rng, size, 5)))
        value = search.value((part,))
        (move,) = search.first_moves((part,), value)
        assert value == plain_single(part)
        assert max(sum(map(plain_single, state)) for state in part.outcomes(move)) == value - 1
