import json
from fractions import Fraction

import numpy as np
import pytest

import causal_verify as cv
import plain
from causal_verify import quantities
from causal_verify.exhaust.generator import chordal_graphs
from causal_verify.exhaust.graph6_lines import encode_graph6
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import adjacency_of
from causal_verify.optimum.forests import covered_forests
from causal_verify.quantities.record import Call
from compiling import by_kernel
from support import (
    FIVE_CYCLE,
    ROOT,
    THOROUGH,
    Drawn,
    dag_graph,
    known,
    seeded,
)


def test_the_atlas(tmp_path):
    rows = known("atlas")
    names = [name for name in rows[0] if name != "graph6"]
    (tmp_path / "graphs").write_text("\n".join(row["graph6"] for row in rows))
    cv.survey_graphs(names, graphs=tmp_path / "graphs", table=tmp_path / "table.csv")
    lines = [",".join(str(value) for value in row.values()) for row in [*rows]]
    assert (tmp_path / "table.csv").read_text().splitlines() == [",".join(rows[0]), *lines]
    for row in rows:
        for name in names:
            function, _, size = name.rstrip(")").partition("(")
            value = getattr(quantities, function)(row["graph6"], *map(int, size))
            assert value == Fraction(row[name]), (row, name)


def test_the_known_surveys():
    for expression, nodes in (("adaptive(1)", 11 if THOROUGH else 10), ("adaptive(2)", 7)):
        found = {row.nodes: row.histogram for row in cv.survey_graphs(expression, nodes).rows}
        for row in known("surveys"):
            if row["expression"] == expression and (THOROUGH or row["nodes"] <= nodes):
                assert found[row["nodes"]] == row["histogram"]


def test_the_stored_survey_has_the_known_values():
    stored = json.loads((ROOT / "reports" / "survey-12.json").read_text())["rows"]
    found = {(row["expression"], row["nodes"]): row["histogram"] for row in stored}
    for row in known("surveys"):
        assert (
            row["expression"] != "adaptive(1)"
            or found["adaptive(1)", row["nodes"]] == row["histogram"]
        )


def test_graph6_lines_are_written_as_single_graphs_are():
    for size in range(1, 8):
        graphs = np.concatenate(list(chordal_graphs(size)))
        lines = encode_graph6(graphs).tobytes().decode().split()
        assert lines == list(map(graph6.encode, graphs.tolist()))


@seeded(25)
def test_verification_numbers_are_the_known_truth_optima(rng):
    drawn, k = (
        Drawn(rng, rng.randint(4, 7), largest=(2, 3, 4), forbid=0),
        rng.choice([1, 2, 3, None]),
    )
    game, adjacency = (
        plain.Listed(drawn.size, [], drawn.edges, k),
        adjacency_of(drawn.size, drawn.edges),
    )
    lengths = [
        next(n for n, cost in enumerate(game.cheapest([1] * drawn.size, dag)) if cost < plain.NEVER)
        for dag in game.dags
    ]
    ends = [
        quantities.verification_min(drawn.graph, k),
        quantities.verification_max(drawn.graph, k),
    ]
    assert ends == [min(lengths), max(lengths)]
    if k == 1:
        calls = [Call("dags"), Call("verification_min", 1), Call("verification_max", 1)]
        assert [by_kernel(call, adjacency) for call in calls] == [len(lengths), *ends]
    for arcs in covered_forests(adjacency).values():
        assert cv.count_dags(dag_graph(arcs, range(drawn.size))) == len(lengths)


@pytest.mark.parametrize("graph", [FIVE_CYCLE, "A -> B", "A ?? B"])
def test_other_graphs_have_no_quantities(graph):
    with pytest.raises(cv.InputError, match="chordal"):
        quantities.adaptive(graph)
