"""The rules of audits, against playing every tie on the whole state."""

from fractions import Fraction
from functools import cache

import networkx as nx
import pytest

import brute
import plain
from causal_verify import as_graph, audit_policy, read_graph
from causal_verify.audit.batch import BatchAudit
from causal_verify.audit.memory import MemoryEvaluation, SeparatorEvaluation
from causal_verify.errors import Contradiction
from causal_verify.game.parts import count_of, outcomes_of
from causal_verify.game.position import Position
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import adjacency_of, edges_of, mask_of
from causal_verify.graphs.reading import interpret, pdag_of
from causal_verify.policies.optimal import OptimalPolicy
from causal_verify.policies.suggest import policy_named
from causal_verify.rules import Rule
from firing import compares
from support import EXAMPLES, PAPER, Drawn, chordal_adjacency

CATALOGUE = Catalogue()
LOSING = read_graph(EXAMPLES / "counterexample-10.txt")


def position_of(graph):
    closed = interpret(as_graph(graph), "ome").graph
    return Position(closed, CATALOGUE.split(pdag_of(closed), -1))


def every_tie(state, name, max_size):
    if not name.startswith("optinter"):
        return policy_named(name, max_size).choices(state, merge=False)
    edges = [((i, u), (i, v)) for i, part in enumerate(state) for u, v in edges_of(part.unknown)]
    chances = brute.optinter_sets(nx.Graph(edges), max_size, post=name != "optinter")
    return [
        (tuple(mask_of(v for j, v in chosen if j == i) for i in range(len(state))), chance)
        for chosen, chance in chances.items()
    ]


@cache
def whole_game(state, name, max_size):
    """Worst, luckiest and mean."""
    if not state:
        return 0, 0, 0
    worsts, lucks, mean = [], [], Fraction(1)
    for moves, chance in every_tie(state, name, max_size):
        outcomes = outcomes_of(state, moves)
        figures = {left: whole_game(left, name, max_size) for left in outcomes}
        worsts.append(max(figure[0] for figure in figures.values()))
        lucks.append(max(figure[1] for figure in figures.values()))
        total = sum(ways * count_of(left) * figures[left][2] for left, ways in outcomes.items())
        mean += chance * total / count_of(state)
    return 1 + max(worsts), 1 + min(lucks), mean


@compares(
    Rule.INDEPENDENT_GROUPS, Rule.MERGED_TIES, Rule.NO_LUCK, Rule.PROFILES, Rule.SUM_OF_FIGURES
)
def test_figures(rng):
    name = rng.choice(["optinter"] * 4 + ["optinter-post", "max-cut", "opt-single"])
    graph, max_size = Drawn(rng, rng.randint(5, 8), arcs=0.1).graph, rng.choice([1, 2, None, None])
    if name == "optinter" and max_size is None and rng.random() < 0.1:
        graph = f"{LOSING}; {Drawn(rng, 5).graph}"
    audit = audit_policy(graph, policy=name, max_size=max_size, reading="ome")
    expected = whole_game(position_of(graph).state, name, max_size)
    assert (audit.worst, audit.luckiest, audit.mean) == expected, (graph, name, max_size)


@compares(Rule.SMALL_REGRET)
def test_regret(rng):
    position, max_size = position_of(Drawn(rng, rng.randint(5, 9)).graph), rng.choice([1, 2])
    optimal, targets = OptimalPolicy(max_size, True), mask_of(rng.sample(range(5), max_size))
    left = max(map(optimal.optimum, outcomes_of(position.state, position.moves(targets))))
    assert optimal.regret(position, targets) == 1 + left - optimal.optimum(position.state)


_BATCH = BatchAudit("optinter", 1)


@compares(Rule.POLICY_BOUND)
def test_a_policy_bounds_the_optimum(rng):
    adjacency = chordal_adjacency(rng, rng.randint(6, 9), 4)
    position = _BATCH.position(adjacency)
    optimum = _BATCH.optimum_given(position, _BATCH.worst(position))
    assert optimum == plain.single_target(adjacency, -1)


@pytest.mark.parametrize("figure", ["worst", "luckiest"])
def test_a_policy_that_beats_the_optimum_is_an_internal_error(cli, monkeypatch, figure):
    monkeypatch.setattr(f"causal_verify.audit.evaluation.Evaluation.{figure}", lambda *_: 1)
    run = cli("audit", EXAMPLES / "sachs.txt", "--max-size", 2)
    assert (run.status, run.out) == (4, "")
    assert f"optimum = 3 is above {figure} = 1" in run.err


def test_a_sweep_does_not_take_a_policys_word_against_a_proved_bound():
    batch = BatchAudit("optinter", 1)
    with pytest.raises(Contradiction):
        batch.optimum_given(batch.position(adjacency_of(3, [(0, 1), (1, 2), (0, 2)])), 1)


def test_a_lower_bound_above_a_plan_is_an_internal_error(cli, monkeypatch):
    monkeypatch.setattr("causal_verify.optimum.fixed.separation.ceil_log2", lambda size: size)
    run = cli("solve", "graph.txt", "--goal", "fixed", graph=PAPER)
    assert (run.status, run.out) == (4, "")
    assert "lower = 3 is above upper = 2" in run.err


_SEPARATOR = policy_named("separator", 1)
_WHOLE_QUEUE = MemoryEvaluation(_SEPARATOR)


@compares(Rule.SHARED_QUEUE)
def test_the_separators_queue_is_shared_out(rng):
    position = position_of(Drawn(rng, rng.randint(4, 5), parts=0.8).graph)
    split = SeparatorEvaluation(_SEPARATOR)
    assert split.figures(split.situation(position)) == _WHOLE_QUEUE.figures(
        _WHOLE_QUEUE.situation(position)
    )
