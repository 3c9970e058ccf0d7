"""A verdict names the lemmas that its proof used, and no others."""

import json
import re

import networkx as nx
import pytest

import causal_verify as cv
from causal_verify.api.certify import content_of
from causal_verify.checker.check import check_content
from causal_verify.checker.lemmas import Lemma, Theorem
from causal_verify.checker.targets import Target
from causal_verify.checker.undirected import cliques
from causal_verify.graphs.graph import lettered
from causal_verify.optimum.adaptive import several
from support import FAULTS, PAPER, ROOT, dense_adjacency, draws

TRIANGLES = "A -- B; B -- C; A -- C; D -- E; E -- F; D -- F"


def proof_of(result):
    return json.loads(json.dumps(content_of(result)))


def lemmas_of(content):
    verdict = check_content(content)
    assert verdict.valid, verdict.reason
    return set(verdict.trusted) & set(Lemma)


def test_every_lemma_is_a_title_of_the_rules():
    text = "".join(page.read_text() for page in ROOT.glob("docs/rules/*.md"))
    assert set(Lemma) <= set(re.findall(r"^##? (.+)", text, re.M))
    assert all(f"[{lemma}](" in (ROOT / "docs" / "rules.md").read_text() for lemma in Lemma)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("1/strategy", ""),
        ("1/clique", "Parts; Plan; Clique"),
        ("1/cuts", "Parts; Plan; Clique; Separation"),
        ("1/fixed", "Telling two DAGs apart; Codes"),
        ("1/forbidden", "Telling two DAGs apart"),
        ("1/loss", "Parts; Plan; Clique; Profiles"),
        ("1/folkman-found", ""),
        ("1/folkman-none", "Saturation; Row order"),
        ("2/replies", "Parts; Plan; Hard outcome; Separation"),
        ("2/pairs", "Parts; Clique; Sum; Work; Schedule; Hard outcome"),
        ("3/mean", "Parts; Sum of means"),
        ("3/listed-mean", ""),
    ],
)
def test_the_lemmas_of_stored_certificates(name, expected):
    trusted = cv.check_certificate(ROOT / "tests" / "data" / f"certificates-{name}.json").trusted
    assert "; ".join(item for item in trusted[1:] if item not in set(Theorem)) == expected


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        (lambda: cv.solve("A -> B; A -> C; B -> C", goal="known-truth"), {"Covered edges"}),
        (lambda: cv.solve(PAPER, goal="fixed", focus=["V"]), {"A focus", "Separation"}),
        (lambda: cv.solve(TRIANGLES, max_size=1), {"Clique", "Sum"}),
        (lambda: cv.audit_policy(TRIANGLES, max_size=1), {"Sum of figures"}),
        (lambda: cv.audit_policy(TRIANGLES), {"Profiles"}),
        (
            lambda: cv.solve(nx.disjoint_union_all([nx.complete_graph(4)] * 3), max_size=5),
            {"Clique weights", "Work"},
        ),
        (
            lambda: cv.solve(FAULTS / "union-of-separators.txt", max_size=1),
            {"Worst parents", "Closed parents", "Shared parents", "Universal vertex"},
        ),
        (
            lambda: cv.hunt_folkman(parts=[2, 2], clique_free=3, nodes=5, chordal=True),
            {"Small degree"},
        ),
    ],
)
def test_the_lemmas_of_new_certificates(result, expected):
    assert expected <= lemmas_of(proof_of(result()))


def test_replies_that_share_no_vertex_name_their_lemma():
    """No two targets touch all of AB, CD and EF. The proof has this one step from below."""
    content = proof_of(cv.solve("A -- B; B -- C; C -- D; D -- E; E -- F", max_size=2))
    replies = [[[1]], [[2]], [[3]]]
    content["proof"]["lower"] |= {
        "pieces": [[0, 1, 2, 3, 4, 5], [0, 1], [2, 3], [4, 5]],
        "steps": [{"lemma": "apart", "state": [0], "max_size": 2, "value": 2, "replies": replies}],
    }
    assert "Hard outcome" in lemmas_of(content)


def test_a_step_or_a_skipped_outcome_always_names_its_lemma(monkeypatch):
    monkeypatch.setattr(several, "_FEWEST_FOR_GREEDY", 0)
    by_step = {"universal": "Universal vertex", "removal": "Removal", "backlog": "Backlog"}
    played, left, seen = {}, Target.left, set()
    monkeypatch.setattr(
        Target,
        "left",
        lambda t, parents: played.setdefault(t, set()).add(parents) or left(t, parents),
    )
    for rng in draws("lemmas", 20):
        graph = lettered(dense_adjacency(rng, rng.randint(10, 14)))
        content = proof_of(cv.solve(graph, max_size=rng.choice([1, 2])))
        played.clear()
        named = lemmas_of(content)
        steps = {s["lemma"] for side in content["proof"].values() for s in side.get("steps", ())}
        assert {by_step[step] for step in steps & by_step.keys()} <= named
        assert ("Universal vertex" in named) == ("universal" in steps)
        if any(set(cliques(t._around, t.near)) != tried for t, tried in played.items()):
            assert named & {"Shared parents", "Worst parents"}
        seen |= named
    assert seen >= {*by_step.values(), "Worst parents", "Shared parents", "One by one"}


def test_the_command_prints_what_json_lists(cli):
    path = ROOT / "tests" / "data" / "certificates-1" / "folkman-none.json"
    assert cli("check", path).out.endswith("Trusted: from docs/rules.md, Saturation; Row order.\n")
    assert cli("check", path, "--json").json["trusted"][1:] == ["Saturation", "Row order"]
