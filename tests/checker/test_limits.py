"""A small file cannot keep the checker from looking at its limits."""

import json
import math
import sys
from itertools import combinations
from pathlib import Path

import pytest

import causal_verify as cv
from causal_verify import limits
from causal_verify.api import check
from causal_verify.certificates import export, loading
from causal_verify.checker import clock
from causal_verify.checker.basics import FORMAT
from causal_verify.checker.check import check_content
from causal_verify.checker.model import Model
from causal_verify.checker.rup import require_refutation
from causal_verify.errors import OutOfBudget
from support import FAULTS, ROOT

FIXED = ROOT / "tests" / "data" / "certificates-1" / "fixed.json"


class Ticks:
    """Counts the checker's ticks, and stops it after ``most``."""

    def __init__(self):
        self.count, self.most = 0, math.inf

    def __call__(self):
        self.count += 1
        if self.count > self.most:
            raise OutOfBudget("too many ticks")


@pytest.fixture
def ticks(monkeypatch):
    monkeypatch.setattr(clock, "_watchers", [counter := Ticks()])
    return counter


def certificate(size, edges, proof, mark="--", **changes):
    graph = {
        "nodes": list(map(str, range(size))),
        "edges": [[str(a), mark, str(b)] for a, b in edges],
    }
    claim = {"kind": "experiments", "graph": graph, "reading": "ome", "oracle": "independence"}
    claim |= {"max_size": 1, "forbid": [], "goal": "adaptive", "status": "feasible", "value": 1}
    return {"format": FORMAT, "version": 2, "claim": claim | changes, "proof": proof}


def derived(size, edges, side, *steps):
    proof = {"kind": "derivation", "dag": ">" * len(edges), "pieces": [list(range(size))]}
    status = "feasible" if side == "upper" else "impossible"
    return certificate(size, edges, {side: proof | {"steps": list(steps)}}, status=status)


def step(lemma, copies, value, max_size=1, **more):
    return {"lemma": lemma, "state": [0] * copies, "value": value, "max_size": max_size, **more}


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("memory-2000", "the plan has more than 1 experiments"),
        ("notick", "the adversary does not force"),
        ("slow-clique", "an outcome may take 4 more"),
        ("slow-folkman-found", None),
        ("slow-folkman-none", "the formula exceeds"),
    ],
)
def test_files_that_seem_to_ask_for_much_work_take_little(ticks, name, reason):
    path = FAULTS / "slow-checks" / f"{name}.json"
    ticks.most = 10 * path.stat().st_size
    verdict = cv.check_certificate(path)
    assert verdict.valid if reason is None else reason in verdict.reason


def test_reading_a_dag_does_not_visit_variables_with_no_edge():
    model = Model(certificate(1000, [(0, 1)], {})["claim"])
    assert list(model.parents_in(model.hypothesis(">"))) == ["1"]


def recursive(size, edges, copies, policy=None, max_size=None):
    proof = {"kind": "pieces", "dag": ">" * len(edges), "pieces": [list(range(size))]}
    proof["steps"] = [{"state": [0] * copies, "value": "1"}]
    if policy is None:
        mean = {"goal": "expected", "status": "optimal", "value": "1", "max_size": max_size}
        return certificate(size, edges, {"mean": proof}, **mean)
    claim = {"status": "impossible", "value": 0, "max_size": max_size, "policy": policy, "worst": 1}
    clique = {"kind": "clique", "dag": proof["dag"], "clique": ["0", "1"]}
    return certificate(size, edges, {"lower": clique, "worst": proof}, **claim)


N = 300
EDGE, PATH = [(0, 1)], [(v, v + 1) for v in range(N - 1)]
STAR, INWARDS = [(0, v) for v in range(1, N)], [(v, 0) for v in range(1, N)]
NEVER = {"reading": "knowledge", "status": "impossible", "value": None}
FIXED_PLAN = {"goal": "fixed", "status": "impossible", "max_size": None}
MATCHING = [(v, v + 1) for v in range(0, N, 2)]
BOTH_WAYS = {"kind": "drat", "pairs": [[">" * len(MATCHING), "<" * len(MATCHING)]], "drat": ["0"]}
#: Each of these has about N entries, and makes work of about N times N out of them.
QUADRATIC = {
    "ways": certificate(N, INWARDS, {"pair": [">" * (N - 1), "." * (N - 1)]}, "??", **NEVER),
    "parents": certificate(N, INWARDS, {"upper": {"kind": "plan", "plan": [[]]}}, "->"),
    "variables": certificate(N, MATCHING, {"lower": BOTH_WAYS}, value=N, **FIXED_PLAN),
    "star": derived(N, STAR, "upper", step("experiment", 1, N, 2, targets=[[0, 0], [0, 1]])),
    "copies": derived(N, PATH, "lower", step("replies", N, 2, replies=[], answers=[])),
    "plan": derived(N, PATH, "upper", step("plan", N, N, plan=[[]] * N)),
    "experiments": recursive(N, STAR, 1),
    "states": recursive(2, EDGE, N, max_size=2),
    "ties": recursive(N, PATH, 1, "optinter"),
    "cuts": recursive(N, PATH, N, "max-cut", 2),
    "colourings": recursive(N, STAR, 1, "colouring"),
    "counts": recursive(N, PATH, 1, "entropy"),
    "backlog": derived(
        2, EDGE, "upper", step("plan", 1, 10**6, plan=[[[0, 0]]]), step("waiting", N, 10**6, 2)
    ),
}


@pytest.mark.parametrize("name", QUADRATIC)
def test_the_work_between_two_ticks_is_linear(ticks, name):
    """Work is counted in lines of Python, which does not depend on the machine."""
    since, longest, last_tick, total = 0, 0, 0, 0

    def count_line(*_):
        nonlocal since, longest, last_tick, total
        since, last_tick = (since + 1 if ticks.count == last_tick else 0), ticks.count
        longest, total = max(longest, since), total + 1
        if total > 400_000:
            ticks.most = 0
        return count_line

    earlier = sys.gettrace()
    sys.settrace(count_line)
    try:
        check_content(QUADRATIC[name])
    except OutOfBudget:
        pass
    finally:
        sys.settrace(earlier)
    assert 0 < longest < 100 * N


def test_one_long_propagation_ticks(ticks):
    """The chain makes the literals of the long clause false one by one, all within one line."""
    chain = [[v, -v - 1] for v in range(1, N)]
    formula = [*chain, list(range(1, N + 1)), [-1, N + 1], [-1, -N - 1]]
    require_refutation(formula, ["1 0", "0"])
    assert ticks.count > len(formula) + N // 2


def test_a_clique_is_not_sought_among_too_few_vertices(ticks):
    ticks.most = 100_000
    claim = {"kind": "folkman", "status": "found", "nodes": 40, "value": 40, "parts": [2, 2]}
    claim |= {
        "clique_free": 41,
        "chordal": False,
        "graph": list(map(list, combinations(range(40), 2))),
    }
    assert check_content({"claim": claim, "proof": {}}).valid


@pytest.fixture
def slow_clock(monkeypatch):
    """Checking takes 400 s by this clock, and the command keeps its own limits."""
    real, late = limits.monotonic, []
    monkeypatch.setattr(limits, "monotonic", lambda: real() + sum(late))
    monkeypatch.setattr(clock, "_watchers", [lambda: late or late.append(400), limits.check_limits])


@pytest.mark.parametrize("command", [["check"], ["export", "certificate", "--prefix", "x"]])
def test_the_default_time_limit_says_how_to_raise_it(cli, slow_clock, command):
    run = cli(*command, FIXED, "--json")
    assert (run.status, run.json["status"]) == (3, "unknown")
    assert "default of 300 s; raise it with --time-limit" in run.json["stopped"]
    assert not list(Path().glob("x.*"))


def test_the_function_has_the_default_too(slow_clock):
    with pytest.raises(OutOfBudget, match="time_limit"):
        cv.check_certificate(FIXED)


@pytest.mark.parametrize(("seconds", "status"), [(350, 3), (500, 0)])
def test_a_longer_limit_replaces_the_default(cli, slow_clock, seconds, status):
    run = cli("check", FIXED, "--time-limit", seconds)
    assert run.status == status
    assert "default" not in run.out


def test_a_longer_limit_replaces_the_default_in_python(slow_clock):
    assert cv.check_certificate(FIXED, time_limit=500).valid


def test_a_proof_that_nests_too_deeply_is_out_of_budget(monkeypatch):
    def endless(*arguments):
        raise RecursionError

    monkeypatch.setattr(check, "check_content", endless)
    with pytest.raises(OutOfBudget, match="too deep"):
        cv.check_certificate(FIXED)


def test_a_long_integer_is_refused_before_it_is_converted(cli):
    run = cli("check", "graph.txt", graph='{"version": ' + "7" * 1_500_000 + "}")
    assert run.status == 2
    assert "graph.txt holds a number of more than 100 digits" in run.err


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda lines: ["7" * 1_500_000 + " 0"], "a literal that is too long"),
        (lambda lines: ["1 " * 5_000_000 + "0"], "exceeds 10,000,000 characters"),
        (lambda lines: [*lines, None], "is not of type str"),
    ],
)
def test_lines_of_a_proof_that_cannot_be_read_or_exported(change, reason):
    content = json.loads(FIXED.read_text())
    content["proof"]["lower"]["drat"] = change(content["proof"]["lower"]["drat"])
    assert reason in check_content(content).reason


def test_a_file_of_very_many_values_is_parsed_under_the_limits(monkeypatch):
    looks = []
    monkeypatch.setattr(loading, "_MOST_VALUES_AT_ONCE", 10)
    monkeypatch.setattr(loading, "check_limits", lambda: looks.append(None))
    content = loading.load_certificate(FIXED)
    assert content == json.loads(FIXED.read_text())
    assert len(looks) > FIXED.read_text().count(",")


def test_an_export_refuses_labels_that_are_too_long(cli, monkeypatch):
    monkeypatch.setattr(export, "MAX_CERTIFICATE_MB", 0)
    run = cli("export", "certificate", FIXED, "--prefix", "x")
    assert (run.status, list(Path().glob("x.*"))) == (2, [])
    assert "labels exceed" in run.err
