"""A recursion is accepted only with the value that brute force finds, however it was made."""

import copy
import json
import math
from collections import Counter
from itertools import islice

import networkx as nx
import pytest

import brute
import causal_verify as cv
import published
from causal_verify.api.certify import content_of
from causal_verify.certificates import recursion as writer
from causal_verify.certificates.proofs import Prover
from causal_verify.checker.basics import Rejected
from causal_verify.checker.chains import Chains
from causal_verify.checker.check import check_content
from causal_verify.checker.choices import RULES, half_of, optinter_sets
from causal_verify.checker.games import DagGame, PieceGame
from causal_verify.checker.model import Model
from causal_verify.checker.recursion import check_recursion
from support import Case, Drawn, draws, seeded

BY_DEFINITION = brute.POLICIES | published.POLICIES


def proofs_of(graph, policy, **settings):
    """Yield the model, and a recursion of each kind with its value. No search is asked for it."""
    prover = Prover(cv.solve(graph, **settings)._problem)
    model = prover._model
    value = writer._Filling(model, DagGame(model, {"dags": []}), policy).value(
        frozenset(model.dags)
    )
    yield model, writer.over_dags(model, policy, value), value
    if prover._derivable:
        game = PieceGame(writer._Listing(model, prover._some_dag, prover._start))
        value = writer._Filling(model, game, policy).value(game.start)
        yield model, prover.recursion(policy, value), value


def accepts(model, proof, policy, value):
    try:
        check_recursion(model, json.loads(json.dumps(proof)), policy, str(value))
    except Rejected:
        return False
    return True


def require_only_the_truth(rng, proofs, policy, truth):
    for model, proof, value in proofs:
        assert value == truth
        assert accepts(model, proof, policy, truth)
        assert not accepts(model, proof, policy, truth + rng.choice([-1, 1]))
        for place in rng.sample(range(len(proof["steps"])), min(2, len(proof["steps"]))):
            shorter, altered = copy.deepcopy(proof), copy.deepcopy(proof)
            del shorter["steps"][place]
            altered["steps"][place]["value"] += "0"
            assert not accepts(model, shorter, policy, truth)
            assert not accepts(model, altered, policy, truth)


@pytest.mark.parametrize("policy", sorted(RULES.keys() - {"central"}))
@seeded(30)
def test_the_worst_case_is_that_of_the_definition(rng, policy):
    case = Case(rng)
    truth = case.game().audit(case.dags, BY_DEFINITION[policy])[0]
    proofs = proofs_of(case.graph, policy, **case.settings)
    if truth == math.inf:
        with pytest.raises(Rejected, match="never end"):
            next(proofs)
    else:
        require_only_the_truth(rng, proofs, policy, truth)


@seeded(100)
def test_optinter_has_the_ties_of_the_paper_on_larger_graphs(rng):
    edges = Drawn(rng, rng.randint(8, 12), largest=(3, 4, 5, 6)).edges
    graph = nx.Graph([(str(u), str(v)) for u, v in edges])
    cliques, size = list(map(frozenset, nx.find_cliques(graph))), rng.choice([2, 3, None, None])
    asked = cliques, max(map(half_of, cliques)), size, rng.random() < 0.5
    sets = set(brute.optinter_sets(graph, *asked[2:]))
    assert set(optinter_sets(*asked)) == sets
    chosen = min(sets, key=sorted)
    for wanted in (chosen, *(chosen ^ {vertex} for vertex in graph)):
        assert (wanted in optinter_sets(*asked, wanted)) == (wanted in sets)


@seeded(20)
def test_central_on_trees(rng):
    drawn = Drawn(rng, rng.randint(4, 10), largest=(2,), forbid=0)
    game = published.game_of(drawn, 1)
    truth = game.audit(game.dags, BY_DEFINITION["central"])[0]
    require_only_the_truth(rng, proofs_of(drawn.graph, "central", max_size=1), "central", truth)


@seeded(100)
def test_the_mean_is_that_of_the_definition(rng):
    case = Case(rng)
    forbid = rng.sample(case.nodes, rng.choice([0, 0, 1]))
    proofs = proofs_of(case.graph, None, forbid=forbid, **case.settings)
    if case.game(forbid).adaptive(case.dags) == math.inf:
        with pytest.raises(Rejected, match="no allowed experiment"):
            next(proofs)
    else:
        require_only_the_truth(rng, proofs, None, case.game(forbid).expected(case.dags))


def forgeries(monkeypatch, forge, policy):
    """Count how recursions fare whose writer was changed by ``forge``, and that are false."""
    seen = Counter()
    for rng in draws("forged", 25):
        drawn, size = Drawn(rng, rng.randint(5, 7), largest=(2, 3), forbid=0), rng.choice([1, 1, 2])
        truth = next(proofs_of(drawn.graph, policy, max_size=size))[2]
        prover = Prover(cv.solve(drawn.graph, max_size=size)._problem)
        with monkeypatch.context() as patch:
            forge(patch)
            game = PieceGame(writer._Listing(prover._model, prover._some_dag, prover._start))
            value = writer._Filling(prover._model, game, policy).value(game.start)
            proof = prover.recursion(policy, value)
        if value != truth:
            seen[accepts(prover._model, proof, policy, value)] += 1
    return seen


@pytest.mark.seeded
@pytest.mark.parametrize("policy", ["optinter", "random"])
def test_a_missing_tie_is_noticed(monkeypatch, policy):
    rule = RULES[policy]
    one_tie = rule._replace(sets=lambda view: [min(rule.sets(view), key=sorted)])
    seen = forgeries(monkeypatch, lambda patch: patch.setitem(RULES, policy, one_tie), policy)
    assert list(seen) == [False]


@pytest.mark.seeded
@pytest.mark.parametrize("policy", ["optinter", None])
def test_a_missing_outcome_is_noticed(monkeypatch, policy):
    def two_outcomes(chains, piece, targets, outcomes=Chains.outcomes):
        easiest = sorted(outcomes(chains, piece, targets), key=lambda left: sum(map(len, left)))
        return islice(easiest, 2)

    seen = forgeries(monkeypatch, lambda p: p.setattr(Chains, "outcomes", two_outcomes), policy)
    assert list(seen) == [False]


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize("value", ["0", "1", "2", "inf"])
def test_a_state_cannot_rest_on_itself(value, copies):
    """OPTINTER can target B for ever, which shows nothing."""
    claim = content_of(cv.audit_policy("A ~> B"))["claim"]
    proof = {"kind": "dags", "dags": [">", "."], "steps": [{"state": [0, 1], "value": value}]}
    proof["steps"] *= copies
    with pytest.raises(Rejected, match=r"step 1 .* no earlier step"):
        check_recursion(Model(json.loads(json.dumps(claim))), proof, "optinter", value)


def test_a_piece_gets_no_value_from_another_of_its_size():
    """A star of four takes one target, and a path of four takes two."""
    graph = nx.disjoint_union(nx.star_graph(3), nx.path_graph(4))
    content = json.loads(json.dumps(content_of(cv.audit_policy(graph, max_size=1))))
    proof = content["proof"]["worst"]
    proof["steps"] = [step for step in proof["steps"] if step["value"] == "1"]
    content["claim"]["worst"] = 2
    assert "play can reach" in check_content(content).reason
