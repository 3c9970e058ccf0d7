"""The published policies, and policies with weights or a memory, against the definitions."""

import math
import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import pytest

import brute
import causal_verify as cv
from causal_verify.api.question import Question
from causal_verify.policies.table import policy_named
from published import (
    POLICIES,
    game_of,
    separator_figures,
)
from support import PAPER, Case, Drawn, known, seeded, share_of


def figures(audit):
    return tuple(math.inf if f is None else f for f in (audit.worst, audit.luckiest, audit.mean))


@pytest.mark.parametrize("name", POLICIES)
@seeded(15)
def test_against_brute_force(rng, name):
    if name == "central":
        graph = (drawn := Drawn(rng, rng.randint(4, 10), largest=[2])).graph
        game, options = game_of(drawn, 1), {}
    else:
        case = Case(rng)
        case.max_size = 1
        graph, game, options = (
            case.graph,
            case.game(),
            {"reading": case.reading, "oracle": case.oracle},
        )
    audit = cv.audit_policy(graph, policy=name, max_size=1, **options)
    assert figures(audit) == game.audit(game.dags, POLICIES[name])


@pytest.mark.parametrize("name", ["colouring", "shanmugam"])
@seeded(100)
def test_the_ties_of_a_colouring_against_every_order(rng, name):
    drawn = Drawn(rng, rng.randint(4, 5), copies=2) if rng.random() < 0.3 else Drawn(rng, 9)
    size = 1 if name == "shanmugam" else rng.choice([2, 3, None])
    skeleton = [(str(u), str(v)) for u, v in drawn.edges]
    # Two opposite orientations leave every edge unknown, which is all that these policies see.
    dags = [frozenset(skeleton), frozenset(edge[::-1] for edge in skeleton)]
    game = brute.Game(drawn.graph.nodes, dags, size, forbid=drawn.barred)
    chances = (POLICIES | brute.POLICIES)[name](game, dags)
    problem = Question(drawn.graph, "ome", "independence", size, forbid=drawn.barred).problem()
    start, policy = problem.position, policy_named(name, size)

    def named(moves):
        return frozenset(problem.hypotheses.names(start.targets(moves)))

    assert {named(m): chance for m, chance in policy.choices(start.state, False)} == chances, drawn
    drawn_sets = Counter(named(policy.sample(start.state, rng)) for _ in range(300))
    assert drawn_sets.keys() <= chances.keys(), drawn
    assert all(abs(drawn_sets[chosen] / 300 - chances[chosen]) < 0.15 for chosen in chances), drawn


@pytest.mark.parametrize("name", ["colouring", "shanmugam"])
def test_a_large_star_is_judged_alike_however_it_is_written(name):
    for edges in ([f"C -- L{i}" for i in range(301)], [f"L{i} -- C" for i in range(301)]):
        assert figures(cv.audit_policy("; ".join(edges), policy=name, max_size=1)) == (1, 1, 1)


@pytest.mark.parametrize("name", ["separator", "choo"])
@pytest.mark.parametrize(("count", "size"), list(product(range(1, 20), [2, 3, 5, None])))
def test_labels_separate_every_pair_within_the_size_limit(count, size, name):
    sets = policy_named(name, size).labelled_sets(range(count))
    assert all(0 < chosen.bit_count() <= (size or count) for chosen in sets)
    assert all(any((s >> u ^ s >> v) & 1 for s in sets) for u, v in combinations(range(count), 2))


@pytest.mark.parametrize(
    "row", share_of(known("separator_runs")), ids=lambda row: str(list(row.values()))
)
def test_choo_can_run_as_long_as_its_authors_program(row):
    audit = cv.audit_policy(row["graph6"], policy="choo", max_size=row["max_size"])
    assert audit.luckiest <= row["longest"] <= audit.worst


@pytest.mark.parametrize("name", ["separator", "choo"])
@seeded(25)
def test_the_separator_policies(rng, name):
    drawn, size = (
        Drawn(rng, rng.randint(4, 6), largest=(2, 3), arcs=0.2),
        rng.choice([1, 1, 2, None]),
    )
    audit = cv.audit_policy(drawn.graph, policy=name, max_size=size, reading="ome")
    assert figures(audit) == separator_figures(game_of(drawn, size), name)
    assert audit.worst == (len(audit.witness.steps) if audit.witness else audit.optimum)
    first = cv.suggest(drawn.graph, policy=name, max_size=size, reading="ome")
    assert not audit.dags > 1 or first in [choice.targets for choice in audit.choices]


@seeded(15)
def test_unequal_weights(rng):
    def by_degree(graph, max_size):
        degree = Counter(name for a, mark, b in graph.edges if mark != "->" for name in (a, b))
        return [cv.Option([name], weight=count / 2) for name, count in degree.items()]

    def chances(game, dags):
        graph = brute.unknown_graph(dags)
        return {frozenset([v]): Fraction(degree, 2 * graph.size()) for v, degree in graph.degree}

    case = Case(rng)
    audit = cv.audit_policy(case.graph, policy=by_degree, **case.settings)
    assert figures(audit) == case.game().audit(case.dags, chances)


@pytest.mark.parametrize(
    ("turns", "expected"),
    [
        ({None: [("", 1)], 1: [("", 2)], 2: [("A", 0)]}, (3, 3, 3)),
        ({None: [("", 1)], 1: [("", None)]}, (math.inf,) * 3),
        ({None: [("", 1)], 1: [("", None), ("A", 0)]}, (math.inf, 2, 4)),
        ({None: [("", 1), ("A", 0)], 1: [("", 1)]}, (math.inf, 1, math.inf)),
    ],
)
def test_useless_experiments_that_change_the_memory(turns, expected):
    def policy(graph, max_size, memory):
        return [cv.Option(list(targets), memory=following) for targets, following in turns[memory]]

    audit = cv.audit_policy("A -- B", policy=policy)
    assert (figures(audit), audit.witness.loop) == (expected, expected[0] == math.inf)


def test_a_memory_that_grows_for_ever_is_refused():
    with pytest.raises(cv.InputError, match="--samples"):
        cv.audit_policy(
            "A -- B", policy=lambda g, k, memory: cv.Option([], memory=(memory or 0) + 1)
        )


@pytest.mark.parametrize("draw", [lambda rng: rng, lambda rng: random])
def test_a_policy_that_draws_is_sampled(draw):
    def policy(graph, max_size, rng):
        degree = Counter(name for a, mark, b in graph.edges if mark != "->" for name in (a, b))
        return draw(rng).choice(sorted(v for v in degree if degree[v] == max(degree.values())))

    before, exact = random.getstate(), cv.audit_policy(PAPER, policy="highest-degree", max_size=1)
    audit, again = (cv.audit_policy(PAPER, policy=policy, max_size=1, samples=400) for _ in "12")
    assert (audit.status, audit.worst, audit.mean, random.getstate()) == (
        "sampled",
        None,
        None,
        before,
    )
    assert audit.sampled == again.sampled
    assert abs(audit.sampled.mean - exact.mean) < 4 * audit.sampled.standard_error
    assert audit.sampled.longest == len(audit.witness.steps) == exact.worst


def test_sampled_figures_say_so(cli):
    with pytest.raises(cv.InputError, match="--samples"):
        cv.audit_policy(PAPER, policy=lambda graph, size, rng: rng.choice(graph.nodes))
    run = cli("audit", "graph.txt", "--samples", 20, "--report", "r.html", graph=PAPER)
    assert (run.status, run.out.count("sampled")) == (0, 3)
    assert "proves nothing" in run.out
