"""Certificates that list no DAGs: on large graphs, on thousands of random ones, and against a
search with a fault."""

import json
import random
from itertools import islice
from pathlib import Path

import networkx as nx
import pytest

import causal_verify as cv
from causal_verify.api.certify import content_of
from causal_verify.checker.check import check_content
from causal_verify.errors import Contradiction
from causal_verify.graphs.graph import lettered
from causal_verify.optimum.adaptive import several, single, summing
from networks import network
from support import FAULTS, GRAPHS, ONE_IN, THOROUGH, Drawn, dense_adjacency, draws, known_files


def certified(result):
    content = json.loads(json.dumps(content_of(result)))
    verdict = check_content(content)
    assert verdict.valid, verdict.reason
    return content


def only_this_value(solution):
    content = certified(solution)
    assert content["claim"]["value"] == solution.value
    for value in (solution.value - 1, solution.value + 1):
        content["claim"]["value"] = value
        assert not check_content(content).valid


@pytest.mark.seeded
@pytest.mark.parametrize(
    ("sizes", "most", "cases"), [([1], 20, 1500), ([2, 2, 3, 4, None], 11, 500)], ids=["1", "more"]
)
def test_every_random_optimum_is_certified(sizes, most, cases):
    for rng in draws(f"certify {most}", cases // ONE_IN):
        drawn = Drawn(rng, rng.randint(most // 2, most), parts=0.3)
        certified(cv.solve(drawn.graph, max_size=rng.choice(sizes), forbid=drawn.barred))


@pytest.mark.seeded
def test_so_are_relaxed_strategies_trees_and_dense_graphs(monkeypatch):
    monkeypatch.setattr(several, "_FEWEST_FOR_GREEDY", 0)
    lemmas = set()
    for rng in draws("certify more", 60):
        tree = nx.random_labeled_tree(rng.randint(15, 40), seed=rng)
        dense = lettered(dense_adjacency(rng, rng.randint(10, 16)))
        drawn = Drawn(rng, rng.randint(10, 16), parts=0.3)
        for solution in (
            cv.solve(tree, max_size=2),
            cv.solve(dense, max_size=1),
            cv.solve(drawn.graph, max_size=2, forbid=drawn.barred),
        ):
            proof = certified(solution)["proof"]
            lemmas |= {step["lemma"] for side in proof.values() for step in side.get("steps", ())}
    assert lemmas >= {"apart", "backlog", "waiting", "removal", "universal"}


@pytest.mark.seeded
def test_a_search_that_has_been_played_with_still_gives_its_reasons():
    for rng in draws("played", 25):
        graph, size = Drawn(rng, rng.randint(9, 13), forbid=0).graph, rng.choice([1, 2, 2, 3])
        certified(cv.audit_policy(graph, max_size=size, worst_only=True))
        step = (solution := cv.solve(graph, max_size=size)).strategy
        while step.targets:
            step = max(islice(step.outcomes(), 10), key=lambda step: step.dags)
        certified(solution)


def test_a_certificate_exposes_a_core_that_was_never_proved(monkeypatch, tmp_path):
    """The search is rebuilt so that it takes every grown core as tight, and asserts nothing."""
    source = Path(single.__file__).read_text()
    for right, wrong in [
        ("if self.entry(core).lower == allowance:", "if True:"),
        (
            '''assert sum(value for _, value in pieces) >= limit, "the core is not tight"''',
            "pieces[0] = core, limit - self.after(mask, core)",
        ),
    ]:
        assert source.count(right) == 1
        source = source.replace(right, wrong)
    faulty = {"__name__": single.__name__}
    exec(source, faulty)
    monkeypatch.setattr(summing, "SingleTargetSearch", faulty["SingleTargetSearch"])
    solution = cv.solve(FAULTS / "optimum-is-3.txt", max_size=1)
    assert (solution.status, solution.value) == ("optimal", 4)
    with pytest.raises(Contradiction):
        cv.write_certificate(solution, tmp_path / "proof.json")
    assert not (tmp_path / "proof.json").exists()


@pytest.mark.parametrize("row", known_files("networks"))
def test_networks(row):
    for size in (1, 2, 3):
        only_this_value(cv.solve(network(row["file"]), max_size=size))


@pytest.mark.parametrize("row", known_files("benchmarks"))
def test_benchmark_graphs(row):
    graph = cv.read_graph(GRAPHS / "chordal" / row["file"])
    for size in range(1, 6 if THOROUGH else 4 if len(graph.nodes) <= 15 else 2):
        only_this_value(cv.solve(graph, max_size=size))


@pytest.mark.parametrize("row", known_files("families"))
def test_the_known_values_of_the_families(row):
    if row["adaptive_size_1"] is None and not THOROUGH:
        pytest.skip("no value is known")
    solution = cv.solve(GRAPHS / "families" / row["file"], max_size=1)
    assert row["adaptive_size_1"] in (None, solution.value)
    if THOROUGH or row["nodes"] <= 100:
        only_this_value(solution)


def test_a_long_path():
    order = random.Random(0).sample(range(10_000), 10_000)
    graph = nx.empty_graph(10_000)
    nx.add_path(graph, order)
    solution = cv.solve(graph, max_size=1)
    assert certified(solution)["claim"]["value"] == 13


@pytest.mark.parametrize(
    "policy", ["optinter", "optinter-post", "colouring", "opt-single", "max-cut"]
)
def test_a_loss_among_too_many_dags_to_list(policy):
    many = "; ".join(f"a{i} -- b{i}" for i in range(40))
    graph = (
        f"{cv.read_graph(FAULTS / 'optimum-is-3.txt')}; {cv.as_graph(nx.path_graph(15))}; {many}"
    )
    if policy == "opt-single":
        graph = f"{cv.hunt_policy(policy=policy, max_size=1, nodes=7, jobs=1).graph}; {many}"
    audit = cv.audit_policy(graph, policy=policy, max_size=1)
    claim = certified(audit)["claim"]
    assert (claim["kind"], claim["value"], claim["optimum"]) == (
        "policy",
        audit.worst,
        audit.optimum,
    )
