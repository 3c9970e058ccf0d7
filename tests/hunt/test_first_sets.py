"""The formulas for a failing first set, against the sweep, the audit and stored graphs."""

import json
from itertools import combinations, product
from pathlib import Path

import igraph
import networkx as nx
import pytest
from pysat.solvers import Cadical195

import causal_verify as cv
from causal_encodings.first_sets import FirstSetFormula
from causal_verify.audit.chordal import SHARED
from causal_verify.checker.first_sets import first_set_formula
from causal_verify.errors import Contradiction
from causal_verify.exhaust.census import Scope
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import (
    adjacency_of,
    ceil_log2,
    edges_of,
    induced,
    maximal_cliques,
    members,
)
from causal_verify.hunt import by_sat, moves, policy
from causal_verify.policies.selection import phases
from causal_verify.quantities.record import chordal_adjacency
from causal_verify.rules import Rule, switched_off
from support import EXAMPLES, ROOT, known, slow
from switching import switches_off

SWEPT = {
    row["nodes"]: row for row in json.loads((ROOT / "reports/sweep-13.json").read_text())["rows"]
}
TEN = chordal_adjacency(EXAMPLES / "counterexample-10.txt")


def of_the_search(nodes, clique):
    formula = FirstSetFormula(nodes, clique, sort=Rule.SORTED_RUNS.applies())
    return formula.clauses, formula.holds, formula.variables


def of_the_checker(nodes, clique):
    formula, rows = first_set_formula(nodes, clique), range(nodes - clique + 1)
    holds = [[formula.names["holds", clique, c, v] for v in range(nodes)] for c in rows]
    return formula.clauses, holds, len(formula.names)


def models_up_to_isomorphism(build, nodes, clique):
    clauses, holds, _ = build(nodes, clique)
    solver, graphs = Cadical195(bootstrap_with=clauses), set()
    while solver.solve():
        model = solver.get_model()
        solver.add_clause([-model[x - 1] for row in holds for x in row])
        cliques = [[v for v, x in enumerate(row) if model[x - 1] > 0] for row in holds]
        graph = igraph.Graph(nodes, list({e for c in cliques for e in combinations(c, 2)}))
        if graph.is_connected():
            edges = graph.permute_vertices(graph.canonical_permutation()).get_edgelist()
            graphs.add(tuple(adjacency_of(nodes, edges)))
    return graphs


@pytest.mark.parametrize(
    ("build", "nodes"),
    [
        (of_the_search, 10),
        (of_the_checker, 10),
        pytest.param(of_the_search, 11, marks=slow),
        pytest.param(of_the_checker, 11, marks=slow),
        pytest.param(of_the_search, 12, marks=slow),
    ],
)
def test_the_models_are_the_failing_graphs_of_the_sweep(build, nodes):
    graphs = models_up_to_isomorphism(build, nodes, 4)
    assert {"4": len(graphs)} == SWEPT[nodes]["first_set_fails_by_clique"]
    assert all(SHARED.of(graph).can_fail("optinter", None) for graph in graphs)


@pytest.mark.parametrize("clique", [2, 3, 5, 6, 7])
def test_no_other_largest_clique_has_a_model(clique):
    """The search takes this on trust for 2, 3 and 5."""
    with switched_off(Rule.LARGEST_CLIQUES):
        assert by_sat.failing_graph(8 if clique < 4 else 11, clique, "sat", Scope(2)) is None


def turns_before_a_failure(graph):
    """List the targets after each turn of a failing run, but for the turn that makes it fail."""
    cliques = maximal_cliques(graph, (1 << len(graph)) - 1)
    (phase,), seen = (
        phases(cliques, ceil_log2(max(map(int.bit_count, cliques))), False, False),
        set(),
    )

    def extend(chosen):
        free = ~chosen & ~phase.inadmissible(chosen)
        if any(not clique.mask & free for clique in phase.unresolved(chosen)):
            return []
        tied = phase.next_cliques(chosen)[1]
        for grown in sorted(
            set(phase.after_clique(chosen, tied, len(graph)) if tied else ()) - seen
        ):
            seen.add(grown)
            if (rest := extend(grown)) is not None:
                return [chosen, *rest]
        return None

    return extend(0)


def is_a_model(build, graph, conflicts=10**6, turns=()):
    """Ask for a model whose rows are the graph's cliques, with the vertices in any order."""
    size, cliques = len(graph), list(map(set, nx.find_cliques(nx.Graph(edges_of(graph)))))
    clauses, holds, top = build(size, max(map(len, cliques)))
    solver, vertices, slots = Cadical195(bootstrap_with=clauses), range(size), range(len(cliques))
    is_vertex, is_clique, has = (
        {pair: top + 1 + first + at for at, pair in enumerate(product(rows, columns))}
        for first, rows, columns in (
            (0, vertices, vertices),
            (size**2, slots, slots),
            (2 * size**2, slots, vertices),
        )
    )
    for matching, places in ((is_vertex, vertices), (is_clique, slots)):
        for one in places:
            for line in ([matching[one, x] for x in places], [matching[x, one] for x in places]):
                solver.append_formula([line, *([-a, -b] for a, b in combinations(line, 2))])
    for c, u in product(slots, vertices):
        for k, clique in enumerate(cliques):
            solver.add_clause([-is_clique[c, k], has[c, u] if u in clique else -has[c, u]])
        for v, sign in product(vertices, (1, -1)):
            solver.add_clause([-is_vertex[v, u], sign * has[c, u], -sign * holds[c][v]])
    for chosen in turns:
        for v in range(chosen.bit_count()):
            solver.add_clause([is_vertex[v, u] for u in members(chosen)])
    solver.conf_budget(conflicts)
    if (found := solver.solve_limited([-x for row in holds[len(cliques) :] for x in row])) is None:
        raise cv.OutOfBudget("out of conflicts")
    return found


STORED = {
    "11": chordal_adjacency(EXAMPLES / "counterexample-11.txt"),
    **{row["graph6"]: graph6.decode(row["graph6"]) for row in known("first_sets") if row["graph6"]},
    "25": chordal_adjacency(EXAMPLES / "clique-six-25.txt"),
}


@pytest.mark.parametrize("build", [of_the_search, pytest.param(of_the_checker, marks=slow)])
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[slow] if len(STORED[name]) > 11 else []) for name in STORED]
)
def test_a_stored_counterexample_is_a_model(build, name):
    assert is_a_model(build, STORED[name], turns=turns_before_a_failure(STORED[name]))


@switches_off(Rule.SORTED_RUNS, cases=10)
def test_sorting_loses_no_graph(rng):
    graph = tuple(TEN)
    for _ in range(rng.randint(0, 3)):
        graph = moves.resized(rng, moves.mutated(rng, graph), 8, 10)
    graph = induced(graph, rng.sample(range(len(graph)), len(graph)))

    def ask():
        found = is_a_model(of_the_search, graph, 20_000)
        assert found == SHARED.of(graph).can_fail("optinter", None), graph6.encode(graph)
        return found

    return len(graph), graph6.encode(graph), ask


@pytest.mark.parametrize("engine", ["sat", "auto"])
def test_the_smallest_graph_has_ten_vertices(cli, engine):
    found = cli("hunt", "policy", "--first-set", "--nodes", 14, "--engine", engine, "--json").json
    assert (found["status"], found["search"]) == ("found", "exhaustive")
    assert len(graph := graph6.decode(found["graph6"])) == 10 and found["none_up_to"] == 9
    assert found["confirmation"]["two_methods"]
    assert (
        engine == "sat"
        or sum(len(members(row)) for row in graph) == 2 * SWEPT[10]["failures"][0]["edges"]
    )


@pytest.mark.parametrize("most_workers", [3, pytest.param(1, marks=slow)])
def test_cubes_on_workers_find_a_graph_or_none(monkeypatch, most_workers):
    monkeypatch.setattr(by_sat, "_FEWEST_NODES_SPLIT", 8)
    monkeypatch.setattr(by_sat, "_FEWEST_OUTSIDE_SPLIT", 4)
    monkeypatch.setattr(by_sat, "_MOST_WORKERS_BY_CLIQUES", most_workers)
    assert by_sat.failing_graph(8, 4, "sat", Scope(2, jobs=2)) is None
    assert len(by_sat.failing_graph(10, 4, "sat", Scope(2, jobs=2))) == 10


def test_a_model_that_the_audit_does_not_replay_is_no_find(monkeypatch):
    monkeypatch.setattr(
        FirstSetFormula, "edges", lambda self, true: list(combinations(range(10), 2))
    )
    with pytest.raises(Contradiction, match="the audit none"):
        cv.hunt_policy(first_set=True, engine="sat")


def test_a_time_out_keeps_the_sizes_that_are_ruled_out(monkeypatch):
    def slow_at_nine(nodes, *question):
        if nodes == 9:
            raise cv.OutOfBudget("out of time")

    monkeypatch.setattr(policy, "failing_graph", slow_at_nine)
    hunt = cv.hunt_policy(first_set=True, engine="sat")
    assert (hunt.status, hunt.none_up_to) == ("unknown", 8)


def test_the_guided_search_takes_turns_and_sat_closes_the_gap(monkeypatch):
    """SAT is made to find nothing below 12, so the answer has to come from the other search."""
    monkeypatch.setattr(policy, "_SHORTEST_TURN", 0)
    monkeypatch.setattr(policy, "failing_graph", lambda *question: None)
    monkeypatch.setattr(policy.Turns, "take", lambda self, task: task())
    hunt = cv.hunt_policy(first_set=True, clique=4, nodes=16, jobs=1, tries=3000)
    assert hunt.status == "found" and hunt.none_up_to == len(hunt.graph.nodes) - 1


@pytest.mark.parametrize(
    "more", [["--max-size", 2], ["--family", "block"], ["--policy", "max-cut"]]
)
def test_what_has_no_formula_refuses_an_engine(cli, more):
    run = cli("hunt", "policy", "--first-set", "--engine", "sat", *more)
    assert run.status == 2 and "--engine sat needs" in run.err


def test_none_has_a_certificate_that_proves_no_more(cli):
    question = ["policy", "--first-set", "--nodes", 7]
    assert cli("hunt", *question, "--certificate", "c.json", "--json").json["proves"][0] == "status"
    assert "up to 7 vertices" in (checked := cli("check", "c.json")).out and checked.status == 0
    assert "Sorted runs" in checked.out and "Largest cliques" in checked.out
    content = json.loads(Path("c.json").read_text())
    assert cli("export", "certificate", "c.json", "--prefix", "c").status == 0
    assert cli("export", *question, "--proof", "--prefix", "p").status == 0
    assert Path("c.cnf").read_text() == Path("p.cnf").read_text() and Path("p.drat").exists()
    for change in (
        {"nodes": 10, "value": 10},
        {"nodes": 10, "value": 10, "clique": 4},
        {"value": 9},
    ):
        Path("c.json").write_text(json.dumps(content | {"claim": content["claim"] | change}))
        assert cli("check", "c.json").status == 1


@slow
@pytest.mark.parametrize("row", known("first_sets"), ids=lambda row: str(row["clique"]))
def test_known_sizes(row):
    nodes = min(row["none_up_to"] + 1, 15) if row["graph6"] else min(row["none_up_to"], 14)
    hunt = cv.hunt_policy(first_set=True, clique=row["clique"], nodes=nodes, engine="sat")
    assert hunt.none_up_to == min(nodes, row["none_up_to"])
    assert (hunt.status == "found") == (nodes > row["none_up_to"])
