from fractions import Fraction

import pytest

from causal_verify import audit_policy, count_dags, list_dags, read_graph, solve
from networks import network
from support import ENGINES, FAULTS, GRAPHS, complete, known, known_files, settings, share_of


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["small_omes", "optinter_breaks", "knowledge"])
def test_every_known_row(name, engine):
    for row in known(name) if engine == "auto" else share_of(known(name)):
        graph, reading = row["graph"], row["as"]
        listed = [frozenset(dag) for dag in list_dags(graph, reading=reading, engine=engine)]
        assert len(listed) == len(set(listed)) == row["dags"], row
        assert count_dags(graph, reading=reading, engine=engine) == row["dags"], row
        for goal in {"adaptive", "fixed", "expected"} & row.keys():
            solution = solve(graph, goal=goal, engine=engine, **settings(row))
            assert (solution.status, solution.value) == ("optimal", Fraction(row[goal])), row


@pytest.mark.parametrize("share", range(4))
def test_graphs_of_middle_size(share):
    for row in share_of(known("mid_size"))[share::4]:
        assert solve(row["graph6"], max_size=row["max_size"]).value == row["adaptive"], row


def test_graphs_on_which_tempting_rules_fail():
    assert solve(FAULTS / "union-of-separators.txt", max_size=1).value == 9
    assert solve(FAULTS / "optimum-is-3.txt", max_size=1, max_length=3).status == "feasible"
    audit = audit_policy(FAULTS / "optimum-is-3.txt", max_size=1)
    assert (audit.optimum, audit.worst) == (3, 4)


def check_file(graph, row):
    assert count_dags(graph) == row["dags"]
    assert sum(mark == "--" for _, mark, _ in solve(graph).graph.edges) == row["undirected"]
    for key, goal, size in [
        ("adaptive", "adaptive", None),
        ("adaptive_size_1", "adaptive", 1),
        ("adaptive_size_2", "adaptive", 2),
        ("fixed_size_1", "fixed", 1),
    ]:
        if row.get(key) is not None:
            assert solve(graph, goal=goal, max_size=size).value == row[key], key


@pytest.mark.parametrize("row", known_files("networks"))
def test_networks(row):
    check_file(network(row["file"]), row)


@pytest.mark.parametrize("row", known_files("benchmarks"))
def test_benchmark_graphs(row):
    check_file(read_graph(GRAPHS / "chordal" / row["file"]), row)


@pytest.mark.parametrize(("size", "dags"), [(2, 3), (3, 25), (4, 543), (5, 29281), (6, 3781503)])
def test_labelled_dags(size, dags):
    assert count_dags(complete(size, "??")) == dags


@pytest.mark.parametrize("engine", ENGINES)
def test_a_huge_class_is_counted_and_streamed(engine):
    graph = "; ".join(f"a{i} -- b{i}" for i in range(118))
    assert count_dags(graph, engine=engine) == 2**118
    dags = list_dags(graph, engine=engine)
    assert len({frozenset(next(dags)) for _ in range(600)}) == 600
    assert solve(graph, max_size=2, engine=engine).value == 59
