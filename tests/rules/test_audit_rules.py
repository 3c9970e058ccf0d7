"""The rules of audits, against playing every tie on the whole state."""

from fractions import Fraction
from functools import cache
from unittest.mock import patch

import networkx as nx
import pytest

import brute
import plain
from causal_verify import as_graph, audit_policy, read_graph
from causal_verify.audit import longest
from causal_verify.audit.chordal import SHARED, Searches
from causal_verify.audit.longest import OptInterEvaluation
from causal_verify.audit.memory import MemoryEvaluation, SeparatorEvaluation
from causal_verify.audit.one_target import OneTargetWorst
from causal_verify.audit.optimal import OptimalPolicy
from causal_verify.audit.profiles import ProfileEvaluation, evaluation_of
from causal_verify.errors import Contradiction
from causal_verify.game.parts import count_of, outcomes_of
from causal_verify.game.position import Position
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import adjacency_of, edges_of, mask_of, maximal_cliques, members
from causal_verify.graphs.reading import interpret, pdag_of
from causal_verify.hunt.moves import random_chordal
from causal_verify.optimum.adaptive.by_size import search_for
from causal_verify.policies.evaluation import StateEvaluation
from causal_verify.policies.optinter import OptInter
from causal_verify.policies.table import policy_named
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
    with patch.object(longest, "FEWEST_VERTICES", rng.choice([0, 99])):
        audit = audit_policy(graph, policy=name, max_size=max_size, reading="ome")
    assert audit.witness is None or len(audit.witness.steps) == audit.worst
    expected = whole_game(position_of(graph).state, name, max_size)
    assert (audit.worst, audit.luckiest, audit.mean) == expected, (graph, name, max_size)


@compares(Rule.BRIDGES, Rule.TREE_COVER)
def test_optinter_with_one_target(rng):
    size = rng.randint(8, 14)
    edges = [(rng.randrange(v), v) for v in range(1, 3)]
    for vertex in range(3, size):
        edges += [(u, vertex) for u in rng.choice(edges)[rng.random() < 0.55 :]]
    shape = Catalogue().chordal(adjacency_of(size, edges))
    search = OneTargetWorst(shape)

    @cache
    def every_step(mask):
        steps = search.steps(mask) if mask & (mask - 1) else ()
        return max((1 + sum(map(every_step, [up, *below])) for _, up, below in steps), default=0)

    assert search.worst(shape.everything) == every_step(shape.everything), edges


_BOUNDED = {size: OptInterEvaluation(OptInter(size)) for size in (2, 3)}
_UNBOUNDED = {size: StateEvaluation(OptInter(size)) for size in (2, 3)}


@compares(Rule.TREE_COVER)
def test_optinter_with_several_targets_on_a_tree(rng):
    state, size = (
        (CATALOGUE.chordal(chordal_adjacency(rng, rng.randint(11, 13), 2)),),
        rng.choice([2, 3]),
    )
    worst, rounds = _UNBOUNDED[size].worst(state), rng.randint(2, 5)
    assert _BOUNDED[size].reaches(state, rounds) == (worst >= rounds)
    assert _BOUNDED[size].worst(state) == worst


_CAPPED = ProfileEvaluation(OptInter(None))


@compares(Rule.LARGEST_CLIQUES)
def test_optinter_picks_in_each_largest_clique(rng):
    clique = rng.choice([3, 3, 4, 4, 5, 6])
    adjacency = random_chordal(rng, rng.randint(9, 12 if clique < 5 else 14), clique)
    if rng.random() < 0.05:
        adjacency = position_of(LOSING).state[0].adjacency
        added = members(adjacency[rng.randrange(10)] & rng.choice(maximal_cliques(adjacency, 1023)))
        adjacency = adjacency_of(11, edges_of(adjacency) + [(u, 10) for u in added or [0]])
    shape = CATALOGUE.chordal(adjacency)
    sets, half = [move for (move,) in _CAPPED.policy.ties((shape,))], 1 << shape.level - 1
    assert all(move & c for move in sets for c in shape.cliques if c.bit_count() == shape.clique)
    failing = [move for move in sets if any((c & ~move).bit_count() > half for c in shape.cliques)]
    assert _CAPPED.policy.failing_set(shape) in (failing or [None])
    if shape.clique < 5:
        assert _CAPPED.worst((shape,)) == max(map(sum, _CAPPED._of_state((shape,))))


@compares(Rule.SMALL_REGRET)
def test_regret(rng):
    position, max_size = position_of(Drawn(rng, rng.randint(5, 9)).graph), rng.choice([1, 2])
    optimal, targets = (
        OptimalPolicy(search_for(max_size, True)),
        mask_of(rng.sample(range(5), max_size)),
    )
    left = max(map(optimal.optimum, outcomes_of(position.state, position.moves(targets))))
    assert optimal.regret(position, targets) == 1 + left - optimal.optimum(position.state)


@compares(Rule.POLICY_BOUND)
def test_a_policy_bounds_the_optimum(rng):
    adjacency = chordal_adjacency(rng, rng.randint(6, 9), 4)
    graph = SHARED.of(adjacency)
    optimum = graph.optimum_given(1, graph.worst("optinter", 1))
    assert optimum == plain.single_target(adjacency, -1)


@pytest.mark.parametrize("figure", ["worst", "luckiest"])
def test_a_policy_that_beats_the_optimum_is_an_internal_error(cli, monkeypatch, figure):
    monkeypatch.setattr(f"causal_verify.policies.evaluation.Evaluation.{figure}", lambda *_: 1)
    run = cli("audit", EXAMPLES / "sachs.txt", "--max-size", 2)
    assert (run.status, run.out) == (4, "")
    assert f"optimum = 3 is above {figure} = 1" in run.err


def test_a_sweep_does_not_take_a_policys_word_against_a_proved_bound():
    with pytest.raises(Contradiction):
        Searches().of(adjacency_of(3, [(0, 1), (1, 2), (0, 2)])).optimum_given(1, 1)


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
    split = evaluation_of(_SEPARATOR, True)
    assert isinstance(split, SeparatorEvaluation)
    assert split.figures(split.situation(position)) == _WHOLE_QUEUE.figures(
        _WHOLE_QUEUE.situation(position)
    )
