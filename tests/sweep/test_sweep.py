import pytest

import causal_verify as cv
from causal_verify.exhaust.geng import find_geng
from support import ROOT

needs_geng = pytest.mark.skipif(find_geng() is None, reason="no geng")
GRAPHS = [1, 2, 5, 15, 58, 272, 1614, 11911, 109539]


def column(sweep, name):
    return [getattr(row, name) for row in sweep.rows]


@pytest.mark.parametrize("generator", ["built-in", pytest.param("geng", marks=needs_geng)])
def test_ten_vertices(generator):
    sweep = cv.sweep_graphs(10, generator=generator)
    assert column(sweep, "graphs") == GRAPHS
    assert column(sweep, "method") == ["definitions"] * 5 + ["witness"] * 4
    assert column(sweep, "bound_violations") == column(sweep, "first_set_fails_all") == [0] * 9
    assert column(sweep, "first_set_fails_some") == column(sweep, "losses") == [0] * 8 + [17]
    failures = sweep.rows[-1].failures
    assert [failure.edges for failure in failures] == sorted(len(f.graph.edges) for f in failures)
    assert {cv.audit_policy(failure.graph6).worst for failure in failures} == {3}


def test_definitions_and_witnesses_agree():
    by_definitions, by_witness = (cv.sweep_graphs(7, method=m) for m in ("definitions", "witness"))
    assert column(by_definitions, "dags") == [2, 9, 50, 342, 2778, 26590]
    assert column(by_definitions, "optimum_histogram") == column(by_witness, "optimum_histogram")


def test_a_size_limit():
    row = cv.sweep_graphs(7, max_size=1).rows[-1]
    assert list(row.optimum_histogram.values()) == [1, 28, 133, 94, 15, 1]
    assert row.losses == row.graphs - row.excess_histogram["0"] == len(row.failures) > 0


def test_rivals_and_a_users_policy(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert not any(column(cv.sweep_graphs(6, method="witness", policy="colouring"), "losses"))
    for policy in ("max-cut", "examples.highest_degree:choose"):
        failure = cv.sweep_graphs(5, method="witness", policy=policy).rows[-1].failures[0]
        assert cv.audit_policy(failure.graph, policy=policy).witness
