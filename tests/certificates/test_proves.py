"""``proves`` lists what a certificate covers, which is the worst case or the mean where it can."""

import json
import math
from pathlib import Path

import pytest

import causal_verify as cv
from causal_verify.api import certify
from causal_verify.certificates.proofs import NoCertificate, Prover
from causal_verify.checker.choices import RULES
from causal_verify.errors import Contradiction, OutOfBudget
from networks import NAMES, network
from questions import asked
from support import EXAMPLES, PAPER, Drawn, seeded, slow

LOSS = EXAMPLES / "counterexample-11.txt"


@pytest.fixture(autouse=True)
def patient(monkeypatch, tmp_path):
    """What is proved in these tests must not depend on the speed of the machine."""
    monkeypatch.setattr(certify, "_SECONDS_FOR_MORE", 300)
    monkeypatch.chdir(tmp_path)


def written(result):
    """Return ``proves``, and the claim as the file holds it."""
    claim = cv.write_certificate(result, "proof.json")
    verdict = cv.check_certificate("proof.json")
    assert (verdict.valid, verdict.claim) == (True, claim)
    return claim.proves, json.loads(Path("proof.json").read_text())["claim"]


@pytest.mark.parametrize(
    ("options", "proves"),
    [
        ("solve", ["value"]),
        ("solve --goal expected", ["value"]),
        ("solve --goal expected --forbid V,W", ["status"]),
        ("solve --max-length 1", ["status"]),
        ("audit", ["optimum", "worst"]),
        ("audit --policy minimax --max-size 2", ["optimum", "worst"]),
        ("audit --policy choo", ["optimum"]),
        ("audit --policy optinter --targets Z", ["optimum"]),
        ("audit --forbid Z", ["optimum"]),
        ("audit --samples 2", ["optimum"]),
    ],
)
def test_the_json_lists_what_is_proved(cli, options, proves):
    command, *rest = options.split()
    run = cli(command, "graph.txt", *rest, "--certificate", "c.json", "--json", graph=PAPER)
    assert run.json["proves"] == proves
    assert ("worst case" in cli("check", "c.json").out) == ("worst" in proves)


def test_a_policy_that_may_never_end_has_only_its_loss():
    proves, claim = written(cv.audit_policy("A ~> B"))
    assert (proves, claim["kind"]) == (["optimum"], "policy")


def test_a_function_is_not_taken_for_the_policy_of_its_name():
    def optinter(graph, *_, **__):
        return [next(a for a, mark, _ in graph.edges if mark == "--")]

    assert written(cv.audit_policy(PAPER, policy=optinter))[0] == ["optimum"]


@pytest.mark.parametrize("policy", sorted(RULES))
@seeded(15)
def test_the_worst_case_of_the_search_is_proved(rng, policy):
    largest = (2,) if policy == "central" else (2, 3, 3, 4)
    drawn = Drawn(rng, rng.randint(6, 9), largest=largest, forbid=0)
    audit = cv.audit_policy(drawn.graph, policy=policy, max_size=rng.choice([1, 2, 3, None]))
    proves, claim = written(audit)
    assert (proves, claim["worst"]) == (["optimum", "worst"], audit.worst)


@seeded(40)
def test_a_mean_is_proved_with_a_focus_too(rng):
    case, question, options = asked(rng)
    mean = question.adaptive(case.dags, True)
    claim = written(cv.solve(case.graph, goal="expected", **options))[1]
    assert claim["value"] == (None if mean == math.inf else str(mean))


@slow
@pytest.mark.parametrize("name", [name for name in NAMES if name != "pathfinder"])
def test_the_networks(name):
    for size in (None, 1):
        audit = cv.audit_policy(network(name), max_size=size, worst_only=True)
        assert written(audit)[0] == ["optimum", "worst"]
    assert written(cv.solve(network(name), goal="expected", max_size=1))[0] == ["value"]


@pytest.mark.parametrize("error", [OutOfBudget("out of time"), NoCertificate("it is too large")])
def test_a_recursion_that_is_too_hard_costs_no_certificate(monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(Prover, "recursion", fail)
    proves, claim = written(cv.audit_policy(LOSS))
    assert (proves, claim["value"], "worst" in claim) == (["optimum"], 3, False)


def test_a_wrong_worst_case_is_an_internal_error(monkeypatch):
    monkeypatch.setattr("causal_verify.audit.scoring.Match.worst", lambda _: 2)
    with pytest.raises(Contradiction, match="finds 2, and the recursion 3"):
        cv.write_certificate(cv.audit_policy(LOSS, worst_only=True), "proof.json")
    assert not Path("proof.json").exists()


@pytest.mark.parametrize(
    ("claim", "proves"),
    [
        ('worst("minimax", 1) < adaptive(1) + 1', ['worst("minimax", 1)', "adaptive(1)"]),
        ('worst("optinter", 1) < 3', ['worst("optinter", 1)']),
        ("adaptive(1) < verification_min(1) + 1", ["adaptive(1)"]),
        ("expected(1) < 2", ["expected(1)"]),
        ("expected == adaptive", ["expected()", "adaptive()"]),
    ],
)
def test_a_conjecture_lists_its_proved_quantities(claim, proves):
    result = cv.check_conjecture(claim, nodes=7, jobs=1)
    assert written(result)[0] == proves
    assert set(proves) <= set(result.values)


def test_a_hunt_lists_what_it_proves():
    assert written(cv.hunt_bound(nodes=5))[0] == ["graph"]
    assert written(cv.hunt_policy(nodes=6, max_size=1))[0] == ["graph"]
    assert written(cv.hunt_folkman(parts=[2, 2], clique_free=3, nodes=4))[0] == ["status"]
