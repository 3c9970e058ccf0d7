"""The hunts for any claim. No test depends on speed: each hunt ends by itself, or finds nothing."""

import math
import sys
import time

import networkx as nx
import pytest

import causal_verify as cv
from causal_verify.audit.chordal import SHARED
from causal_verify.conjecture.terms import Term
from causal_verify.errors import Contradiction
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import adjacency_of
from causal_verify.graphs.graph import pairs_of
from causal_verify.hunt.first_sets import gap
from causal_verify.hunt.guided import GuidedHunt
from causal_verify.hunt.moves import mutated
from causal_verify.hunt.named import named_graph
from causal_verify.hunt.objective import Objective
from causal_verify.hunt.tasks import Breed, Confirm, Glue, Shrink, TryNamed
from causal_verify.limits import limited, seconds_left
from causal_verify.quantities.compiled import Kernel
from support import EXAMPLES, draws, known

PATIENT = {"jobs": 1, "time_limit": 600}


def task(kind, claim, graphs=math.inf, where=None, family=None, **more):
    """It is ended by a number of graphs, so that it does the same on every machine."""
    objective = Objective(Term(claim, True, True), where and Term(where, True), family)
    return kind(objective, 0, math.inf, 600, graphs, **more)


def finds(haul):
    return sorted((c for c in haul.candidates if c.rating.score < 0), key=lambda c: len(c.graph))


@pytest.mark.parametrize(
    ("claim", "options"),
    [
        ("adaptive(1) == fixed(1)", {}),
        ("radius <= 1 or clique != 3", {}),
        ("diameter < 3", {"where": "min_degree >= 2"}),
        ("adaptive(1) < 3", {"family": "tree"}),
    ],
)
def test_a_small_counterexample_is_the_smallest(claim, options):
    hunt = cv.hunt_conjecture(claim, **options, **PATIENT)
    smallest = cv.check_conjecture(claim, 8, jobs=1, **options).graph
    assert (hunt.status, hunt.search) == ("found", "exhaustive") and hunt.closest is None
    assert len(hunt.graph.nodes) == len(smallest.nodes) == hunt.none_up_to + 1
    assert cv.check_conjecture(claim, graphs=[hunt.graph], jobs=1).status == "fails"


def test_a_true_claim_is_none_only_as_far_as_it_was_listed(cli):
    claim = "adaptive(1) <= fixed(1)"
    small = cv.hunt_conjecture(claim, nodes=6, **PATIENT)
    assert (small.status, small.none_up_to, small.closest.margin) == ("none", 6, 0)
    assert small.closest.values == {"adaptive(1)": 1, "fixed(1)": 1}
    run = cli("hunt", "conjecture", claim, "--time-limit", 1.5, "--report", "page.html", "--json")
    assert (run.status, run.json["status"], run.json["graph"]) == (3, "unknown", None)
    assert run.json["none_up_to"] < 14


def test_a_function_gives_a_verdict_or_a_margin():
    for claim in (lambda g: len(g.edges) < 5, lambda g: 4.5 - len(g.edges)):
        hunt = cv.hunt_conjecture(claim, **PATIENT)
        assert (len(hunt.graph.nodes), len(hunt.graph.edges)) == (4, 5)
    with pytest.raises(cv.InputError, match="must return True, False or a number"):
        cv.hunt_conjecture(lambda graph: "yes", **PATIENT)


def test_false_is_not_a_margin_of_zero():
    for edges in (2, 3):
        hunt = cv.hunt_conjecture(lambda g, m=edges: len(g.edges) != m and 0, nodes=3, **PATIENT)
        assert (hunt.status, len(hunt.graph.edges)) == ("found", edges)


@pytest.mark.parametrize("use", [lambda worst: worst is not None, lambda worst: 9 - worst])
def test_an_answer_that_rests_on_a_search_cut_short_is_not_used(use):
    def claim(graph):
        if seconds_left() < 1:
            time.sleep(seconds_left() + 0.01)
        return use(cv.audit_policy(graph).worst)

    haul = Shrink(Objective(Term(claim, True, True)), 0, 0, 0.01, 1, named_graph(0, 4)).run()
    assert (haul.tried, haul.skipped, haul.candidates) == (1, 1, [])


def test_the_starting_graph_may_take_long_and_is_then_shrunk():
    start = named_graph(0, 9)
    hunt = GuidedHunt(Objective(Term("nodes < 5", True)), 40, 0, start)
    with limited(1000):
        tasks = hunt._tasks()
        first = next(tasks)
        assert first.graph == start and first.patience > 100
        hunt._take_in(first, first.run())
        assert hunt.archive.find.graph == next(tasks).graph == start


def test_graphs_outside_the_family_use_up_the_tries():
    objective = Objective(Term("nodes > 0", True), family="complete")
    hunt = GuidedHunt(objective, 14, 0, tries=1000, settled=11)
    with limited(600):
        hunt.run(jobs=1)
    assert 0 < hunt.tried < 1000


def test_a_hunt_runs_on_a_dask_cluster():
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    with LocalCluster(n_workers=1, **local) as cluster:
        address = cluster.scheduler_address
        hunt = cv.hunt_conjecture("adaptive(1) == fixed(1)", scheduler=address, time_limit=600)
    assert (hunt.status, hunt.search, len(hunt.graph.nodes)) == ("found", "exhaustive", 5)
    assert hunt.values == {"adaptive(1)": 2, "fixed(1)": 3}


def test_extremes_are_those_of_a_survey():
    expression, where = "expected(1) - log2(nodes)", "clique >= 3"
    rows = [r for r in cv.survey_graphs(expression, 6, where=where, jobs=1).rows if r.graphs]
    for end in ("min", "max"):
        hunt = cv.hunt_extreme(expression, min=end == "min", where=where, nodes=6, **PATIENT)
        expected = [(row.nodes, getattr(row, end), True) for row in rows]
        assert [(row.nodes, row.value, row.exact) for row in hunt.rows] == expected


def test_values_that_round_alike_are_told_apart():
    hunt = cv.hunt_extreme("10 ** 400 + edges", nodes=5, **PATIENT)
    assert [row.value - 10**400 for row in hunt.rows] == [1, 3, 6, 10]


def test_a_find_is_certified_and_drawn(cli, tmp_path):
    files = ["--certificate", "proof.json", "--report", "page.html"]
    run = cli("hunt", "conjecture", "adaptive(1) >= fixed(1)", "--jobs", 1, "--strict", *files)
    assert run.status == 1 and "  fixed(1) = 3\n" in run.out
    assert "fixed optimum is exactly 3" in cv.check_certificate("proof.json").claim
    page = (tmp_path / "page.html").read_text()
    assert "<svg" in page and "adaptive(1) &gt;= fixed(1)" in page
    run = cli("hunt", "extreme", "adaptive(1)", "--nodes", 5, "--jobs", 1, *files)
    assert run.status == 0 and "Found: 4, first on 5 vertices and 10 edges." in run.out
    assert "adaptive optimum is exactly 4" in cv.check_certificate("proof.json").claim


@pytest.mark.parametrize("row", known("hunts"), ids=lambda row: row["graph6"])
def test_the_known_counterexamples_are_recognised(row):
    graph = tuple(graph6.decode(row["graph6"]))
    (find, *_) = finds(task(Shrink, row["claim"], graphs=1, graph=graph).run())
    assert {str(name): value for name, value in find.rating.known.items()} == row["values"]


def test_breeding_climbs_to_a_graph_that_is_not_named():
    claim, where = "fixed(1) <= 2 * adaptive(1) + 1", "clique >= 3"
    more = {"size": 12, "most_nodes": 12, "parents": [], "gadgets": []}
    assert finds(task(Breed, claim, 8000, where, **more).run())


def test_breeding_stays_in_the_family():
    more = {"size": 12, "most_nodes": 12, "parents": [], "gadgets": [(2, 1)]}
    haul = task(Breed, "diameter < 5", 300, family="tree", **more).run()
    drawn = [nx.from_graph6_bytes(graph6.encode(c.graph).encode()) for c in haul.candidates]
    assert finds(haul) and all(nx.is_tree(graph) and len(graph) <= 12 for graph in drawn)


def test_a_named_graph_is_found_and_shrunk():
    (find, *_) = finds(task(TryNamed, "adaptive(2) <= 5", recipe=0, most_nodes=40).run())
    larger = named_graph(0, 12)
    assert finds(task(Shrink, "adaptive(2) <= 5", graph=larger).run())[0] == find
    assert len(find.graph) == 9


def example(name):
    graph = cv.read_graph(EXAMPLES / name)
    return tuple(adjacency_of(len(graph.nodes), pairs_of(graph)))


def test_the_gap_is_closed_exactly_where_a_first_set_fails():
    assert gap(graph6.decode("D~K")) == 7
    verdicts = set()
    for rng in draws("gap", 300):
        graph = mutated(rng, example("counterexample-10.txt"))
        verdicts.add(fails := SHARED.of(graph).can_fail("optinter", None))
        assert len(graph) > 13 or (gap(graph) == 0) == fails
    assert verdicts == {True, False}


def test_a_claim_about_optinter_has_precursors_whose_finds_are_glued():
    claim = 'worst("optinter") <= bound + 1'
    hunt = GuidedHunt(Objective(Term(claim, True)), 40, 0, settled=9)
    assert not Objective(Term('worst("optinter", 1) <= nodes', True)).precursors()
    failing = {4: example("counterexample-10.txt"), 8: tuple(graph6.decode("N~ZqTj~~nzhEdY`?qlW"))}
    for easier in (precursor.objective for precursor in hunt._precursors):
        for graph in failing.values():
            rated = Shrink(easier, 0, 0, 600, 1, graph)
            hunt._take_in(rated, rated.run())
    assert hunt._gadgets() == list(failing.values()) and hunt.tried == 0
    assert any(isinstance(task, Glue) for task, _ in zip(hunt._tasks(), range(60), strict=False))
    glue = task(Glue, "nodes < 25 or clique != 8", 40, gadgets=hunt._gadgets(), most_nodes=25)
    assert {len(find.graph) for find in finds(glue.run())} == {25}


def test_a_wrong_kernel_is_caught(monkeypatch):
    right = Kernel.value
    monkeypatch.setattr(Kernel, "value", lambda k, row: right(k, row) + ("single" in k.question))
    (find, *_) = finds(task(TryNamed, "adaptive(1) < nodes", recipe=0, most_nodes=4).run())
    with pytest.raises(Contradiction, match="two different values"):
        task(Confirm, "adaptive(1) < nodes", answer=find).run()


@pytest.mark.skipif(sys.platform == "win32", reason="it needs an alarm signal")
def test_a_graph_that_takes_too_long_is_skipped(monkeypatch):
    def claim(graph):
        while len(graph.edges) == 6:
            time.sleep(1)
        return True

    monkeypatch.setattr("causal_verify.limits._SECONDS_OF_GRACE", 0.2)
    haul = TryNamed(Objective(Term(claim, True)), 0, math.inf, 0.1, math.inf, 0, 9).run()
    assert (haul.skipped, haul.tried) == (1, 3)


def test_a_skipped_graph_rules_out_none():
    def claim(graph):
        if len(graph.edges) == 6 and len(graph.nodes) == 4:
            raise cv.OutOfBudget("out of time")
        return True

    hunt = cv.hunt_conjecture(claim, nodes=4, jobs=1, time_limit=2)
    assert hunt.status == "unknown" and hunt.none_up_to <= 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nodes": 63}, "at most 62"),
        ({"family": "trees"}, "must be one of"),
        ({"start": "A -- B; C -- D"}, "must connect"),
        ({"start": "A -- B; B -- C", "nodes": 2}, "more than --nodes"),
        ({"start": "Bw", "family": "tree"}, "not in the family"),
        ({"time_limit": 0}, "positive"),
        ({"where": "clique"}, "this is a number"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(cv.InputError, match=message):
        cv.hunt_conjecture("nodes > 0", **options)
