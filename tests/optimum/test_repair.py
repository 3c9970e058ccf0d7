"""Repair against every DAG on the skeleton, and the whole loop from PC's graph to one DAG."""

import contextlib
import io
import random
from itertools import combinations, product

import numpy as np
import pytest

import brute
import causal_verify as cv
from support import known, seeded


def test_every_known_row():
    for row in known("repairs"):
        with pytest.raises(cv.InputError, match="--repair"):
            cv.count_dags(row["graph"])
        repair = cv.repair_graph(row["graph"])
        assert (repair.status, repair.changed) == ("optimal", row["changed"])
        assert sum(change.startswith("v-structure") for change in repair.changes) == row["changed"]
        assert cv.repair_graph(str(repair.graph)).changes == []


def dags_of(graph):
    return {frozenset(dag) for dag in cv.list_dags(graph)}


@seeded(75)
def test_no_dag_on_the_skeleton_is_nearer(rng):
    pairs = rng.sample(list(combinations("ABCDEF", 2)), rng.randint(4, 9))
    edges = [(*rng.sample(pair, 2), rng.choice(["->", "->", "--", "--", "<->"])) for pair in pairs]
    arrows = {(a, b) for a, b, mark in edges if mark != "--"}
    arrows |= {(b, a) for a, b, mark in edges if mark == "<->"}
    skeleton, order = set(map(frozenset, pairs)), rng.sample("ABCDEF", 6)
    given = {v for v in brute.v_structures(arrows, skeleton) if len(v[0]) == 2}
    found = {tuple(sorted(pair, key=order.index)) for pair in rng.sample(pairs, rng.randint(0, 2))}
    gone = rng.choice([p for p in pairs if not {p, p[::-1]} & found])[: rng.choice([0, 0, 2])]
    text = "".join(f"experiment {a}; {a} -> {b}\n" for a, b in sorted(found))
    results = cv.parse_results(text + (f"experiment; no edge {', '.join(gone)}" if gone else ""))
    repair = cv.repair_graph("; ".join(f"{a} {m} {b}" for a, b, m in edges), results=results)
    skeleton -= {frozenset(gone)}
    every = map(frozenset, product(*[(pair, pair[::-1]) for pair in pairs if pair != gone]))
    distance = {
        dag: (len(brute.v_structures(dag, skeleton) ^ given), len(arrows - dag))
        for dag in every
        if found <= dag and brute.acyclic(dag)
    }
    assert repair.changed == min(distance.values())[0]
    if repair.changes:
        dags = dags_of(repair.graph)
        colliders = brute.v_structures(next(iter(dags)), skeleton)
        assert dags == {dag for dag in distance if brute.v_structures(dag, skeleton) == colliders}
        assert min(map(distance.get, dags)) == min(distance.values())


def test_a_valid_graph_keeps_its_background_arcs():
    graph = cv.as_graph("A -> B; B -- C; A -- C")
    assert cv.repair_graph(graph, results=cv.parse_results("experiment C; C -> B")).graph == graph


@pytest.mark.parametrize(
    ("graph", "results", "repaired"),
    [
        ("A -> B; C -> B", "experiment B; B -> A", "B -> A; B -- C"),
        ("A -- B; B -- C", "experiment A; A -> C; A -> B", "A -> B; A -> C; B -- C"),
        ("A -- B; B -- C", "experiment; A || B", "A; B -- C"),
        ("A -- B; B -- C", "experiment B; no edge B, A", "A; B -- C"),
        # Only an edge A -> B could have gone unseen, and that would close a cycle.
        (
            "A -- B; B -- C; C -- A",
            "experiment B; A || B; B -> C\nexperiment C; C -> A",
            "B -> C; C -> A",
        ),
    ],
)
def test_findings_overrule_the_graph_and_stay_known(graph, results, repaired):
    results = cv.parse_results(results)
    with pytest.raises(cv.InputError, match=r"--repair|cannot show"):
        cv.solve(graph, results=results)
    solution = cv.solve(graph, results=results, repair=True)
    assert solution.graph == cv.as_graph(repaired)
    assert solution.reading == "ome" and solution.input.repairs


@pytest.mark.parametrize(
    ("graph", "results", "message"),
    [
        ("A -- B; B -- C", "experiment; A -> B -> C -> A", "these findings form a directed cycle"),
        ("A -- B", "experiment A, B; A -- B", "two targets are never adjacent"),
        pytest.param(
            "; ".join(f"A -> {n}" for n in range(700)),
            "experiment; no edge 0, A",
            "limited to",
            id="hub",
        ),
        ("A ?? B; B -> C", "experiment C; C -> B", "only a class can be repaired"),
    ],
)
def test_what_no_repair_can_mend(graph, results, message):
    with pytest.raises(cv.InputError, match=message):
        cv.repair_graph(graph, results=cv.parse_results(results))


@pytest.mark.parametrize(
    "text",
    [
        "A -> B; B <-> C; D -> C",
        "dag { A -> B  B <-> C  D -> C }",
        "Graph Nodes:\nA;B;C;D\n\nGraph Edges:\n1. A --> B\n2. B <-> C\n3. D --> C\n",
        "digraph { A -> B; B -> C [kind=bidirected]; D -> C }",
        ",A,B,C,D\nA,0,-1,0,0\nB,1,0,1,0\nC,0,1,0,1\nD,0,0,-1,0\n",
        ",A,B,C,D\nA,0,0,0,0\nB,1,0,2,0\nC,0,2,0,1\nD,0,0,0,0\n",
    ],
)
def test_a_bidirected_edge_has_both_arrowheads_in_every_format(text):
    with pytest.raises(cv.InputError, match=r"bidirected edges: B <-> C.*--repair"):
        cv.as_graph(text)
    repair = cv.repair_graph(text)
    assert repair.changed == 1 and repair.input.edges["bidirected"] == 1
    assert repair.graph in map(cv.as_graph, ["A -> B; C -> B; C -- D", "A -- B; B -> C; D -> C"])


def learned_by_pc(seed):
    """A linear Gaussian model, and PC's graph from few enough samples to be imperfect."""
    from causallearn.search.ConstraintBased.PC import pc

    rng, size = np.random.default_rng(seed), 8 + seed % 13
    order = rng.permutation(size)
    truth = [pair for pair in combinations(order, 2) if rng.random() < 2.6 / size]
    data = rng.normal(size=(500, size))
    for cause, effect in sorted(truth, key=lambda arc: list(order).index(arc[1])):
        data[:, effect] += rng.choice([-1, 1]) * rng.uniform(0.4, 1.2) * data[:, cause]
    with contextlib.redirect_stderr(io.StringIO()):
        found = pc(data, show_progress=False, uc_priority=[2, 0, 1][seed % 3])
    return found, {(f"X{a + 1}", f"X{b + 1}") for a, b in truth}


def test_forty_loops_from_pc_end_in_one_dag_that_agrees_with_every_finding():
    needed_repair = 0
    for seed in range(40):
        (graph, truth), rng = learned_by_pc(seed), random.Random(seed)
        lines, seen, unseen, absent = [], set(), set(), set()
        for _ in range(60):
            results = cv.parse_results("\n".join(lines))
            solution = cv.solve(graph, max_size=1 + seed % 2, results=results, repair=True)
            if solution.value == 0:
                break
            lines.append(f"experiment {', '.join(solution.next)}")
            pairs = {(a, b) for a, _, b in solution.graph.edges} | truth
            for a, b in sorted(pairs | {pair[::-1] for pair in pairs}):
                if a not in solution.next or b in solution.next:
                    continue
                if (a, b) in truth:
                    lines.append(f"{a} -> {b}")
                    seen.add((a, b))
                elif (b, a) in truth or rng.random() < 0.5:
                    lines.append(f"{a} || {b}")
                    unseen.add((a, b))
                else:
                    lines.append(f"no edge {a}, {b}")
                    absent |= {(a, b), (b, a)}
        dag = {(a, b) for a, mark, b in solution.graph.edges if mark == "->"}
        assert len(dag) == len(solution.graph.edges) and brute.acyclic(dag), seed
        assert seen <= dag and not dag & (unseen | absent), seed
        needed_repair += bool(solution.input.repairs)
    assert needed_repair >= 20
