"""An audit lists OPTINTER's ties, and ``suggest`` draws one of them. The two must agree."""

from fractions import Fraction

import pytest

import causal_verify as cv
from causal_verify.game.position import opening
from causal_verify.graphs.bits import members
from causal_verify.graphs.graph import vertices_named
from causal_verify.graphs.reading import interpret
from causal_verify.policies.base import sorted_among_copies
from causal_verify.policies.table import policy_named
from structured import Structured
from support import FAULTS, seeded
from switching import answer_of


def first_twins(part, move):
    """The move that an audit lists for all that differ from this one only among twins."""
    closed = [row | 1 << vertex for vertex, row in enumerate(part.unknown)]
    merged = 0
    for vertex in members(move):
        twins = [twin for twin, row in enumerate(closed) if row == closed[vertex]]
        merged |= 1 << next(twin for twin in twins if not merged >> twin & 1)
    return merged


def sets_of_seeds(graph, policy, max_size, seeds):
    position = opening(interpret(cv.as_graph(graph)))
    for seed in seeds:
        names = cv.suggest(graph, policy=policy, max_size=max_size, seed=seed)
        moves = position.moves(vertices_named(position.graph, names, ""))
        yield sorted_among_copies(position.state, tuple(map(first_twins, position.state, moves)))


def assert_agreement(graph, policy, max_size, seeds):
    """Returns how many of the two comparisons were made before their search was given up."""
    state, options = (
        opening(interpret(cv.as_graph(graph))).state,
        {"policy": policy, "max_size": max_size},
    )
    ties = answer_of(lambda: set(policy_named(policy, max_size).ties(state)))
    if ties is not None:
        ties = {sorted_among_copies(state, moves) for moves in ties}
        assert set(sets_of_seeds(graph, policy, max_size, seeds)) <= ties, (graph, options)
    worst = answer_of(lambda: cv.audit_policy(graph, worst_only=True, **options).worst)
    runs = worst and answer_of(lambda: cv.audit_policy(graph, samples=8, **options).sampled)
    assert not runs or runs.longest <= worst, (graph, options)
    return (ties is not None) + bool(runs)


@seeded(10)
def test_a_seeds_set_is_among_the_ties_and_no_run_exceeds_the_worst(rng):
    compared = 0
    for _ in range(8):
        drawn = Structured(rng, rng.randint(12, 40), rng.randint(3, 8), parts=rng.choice([1, 1, 2]))
        policy, size = (
            rng.choice(["optinter", "optinter-post"]),
            rng.choice([1, 2, None, None, None]),
        )
        compared += assert_agreement(drawn.graph, policy, size, range(20))
    assert compared >= 4


def test_picks_that_interact_through_a_chosen_vertex():
    graph = FAULTS / "groups-worst-is-4.txt"
    audit = cv.audit_policy(graph, worst_only=True)
    assert (audit.optimum, audit.worst, len(audit.witness.steps)) == (3, 4, 4)
    assert assert_agreement(graph, "optinter", None, range(290, 300)) >= 1


@pytest.mark.parametrize(
    ("name", "policy", "mean"),
    [
        ("groups-mean", "optinter", "208096/77625"),
        ("groups-post-mean", "optinter-post", "570727/272160"),
    ],
)
def test_means_where_picks_interact(name, policy, mean):
    assert cv.audit_policy(FAULTS / f"{name}.txt", policy=policy).mean == Fraction(mean)
