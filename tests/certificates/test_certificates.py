import json
import re
import subprocess
import sys

import pytest

import causal_verify as cv
from support import (
    EXAMPLES,
    FIVE_CYCLE,
    PAPER,
    ROOT,
    Case,
    dag_graph,
    known,
    seeded,
    settings,
    share_of,
    slow,
    some_dag,
)


@pytest.fixture
def certify(tmp_path):
    def certify(result):
        path = tmp_path / "certificate.json"
        cv.write_certificate(result, path)
        assert cv.check_certificate(path).valid
        return json.loads(path.read_text())

    return certify


@pytest.mark.parametrize("goal", ["adaptive", "fixed"])
@pytest.mark.parametrize("name", ["small_omes", "knowledge"])
def test_every_known_optimum_is_certified(certify, name, goal):
    for row in share_of(known(name)):
        claim = certify(cv.solve(row["graph"], goal=goal, **settings(row)))["claim"]
        assert (claim["status"], claim["value"]) == ("optimal", row[goal]), row


@pytest.mark.parametrize("goal", ["adaptive", "fixed"])
@pytest.mark.parametrize(("max_size", "value"), [(1, 6), (2, 3), (None, 2)])
def test_sachs(certify, goal, max_size, value):
    solution = cv.solve(EXAMPLES / "sachs.txt", goal=goal, max_size=max_size)
    assert certify(solution)["claim"]["value"] == solution.value >= value


@seeded(40)
def test_random_results_are_certified_and_a_changed_value_is_not(rng, certify, tmp_path):
    case = Case(rng)
    options = {"goal": rng.choice(["adaptive", "fixed", "known-truth"]), **case.settings}
    if options["goal"] == "known-truth":
        options["truth"] = dag_graph(some_dag(rng, case.dags), case.nodes)
    options |= {"forbid": rng.sample(case.nodes, rng.choice([0, 0, 1, 2]))}
    options |= {
        "max_length": rng.choice([None, None, 0, 1, 2]),
        "engine": rng.choice(["auto", "sat"]),
    }
    content = certify(cv.solve(case.graph, **options))
    if content["claim"]["status"] == "optimal":
        content["claim"]["value"] += rng.choice([-1, 1])
        (tmp_path / "changed.json").write_text(json.dumps(content))
        assert not cv.check_certificate(tmp_path / "changed.json").valid


@pytest.mark.parametrize(
    "policy", ["optinter", "optinter-post", "max-cut", "opt-single", "colouring"]
)
@seeded(15)
def test_a_loss_is_certified(rng, certify, policy):
    case = Case(rng)
    audit = cv.audit_policy(case.graph, policy=policy, **case.settings)
    claim = certify(audit)["claim"]
    assert claim["kind"] == ("policy" if audit.witness else "experiments")
    assert audit.loops or claim["value"] == audit.worst


def test_a_claim_shows_the_true_dag_by_its_arcs(tmp_path):
    solution = cv.solve("B -> A; B -> C", goal="known-truth")
    claim = cv.write_certificate(solution, tmp_path / "proof.json")
    assert "The true DAG has the arcs [B -> A; B -> C]." in claim


@pytest.mark.parametrize("goal", ["adaptive", "fixed", "known-truth"])
def test_a_class_too_large_to_list(certify, goal):
    triangles = "; ".join(f"a{i} -> b{i}; a{i} -> c{i}; b{i} -> c{i}" for i in range(30))
    third_rule = "; x -> y; x -> z; x -> w; y -> w; z -> w"
    content = certify(cv.solve(triangles + third_rule, goal=goal))
    assert content["proof"]["upper"]["kind"] == "cuts"


def test_known_arcs_inside_a_component_are_certified_by_listing(certify):
    content = certify(cv.solve(PAPER.replace("W -- X", "W -> X") + "; V -- U; U -- T", max_size=1))
    assert content["proof"]["lower"]["kind"] == "adversary"


def test_results_are_part_of_the_claim(certify):
    results = cv.parse_results("experiment X; X -> V; X -> W; X -> Y")
    claim = certify(cv.solve(PAPER, results=results))["claim"]
    assert claim["value"] == 1
    assert ["X", "->", "W"] in claim["graph"]["edges"]


@pytest.mark.parametrize("chordal", [False, True])
@pytest.mark.parametrize(
    ("parts", "clique_free", "nodes"),
    [([2, 2], 3, 4), ([2, 2], 3, 5), ([2, 3], 4, 6), ([2, 2], 4, 3), ([3, 3], 4, 3), ([2], 2, 3)],
)
def test_folkman(certify, parts, clique_free, nodes, chordal):
    hunt = cv.hunt_folkman(parts=parts, clique_free=clique_free, nodes=nodes, chordal=chordal)
    assert certify(hunt)["claim"]["status"] == hunt.status


def test_hunts(certify):
    assert certify(cv.hunt_bound(nodes=5))["claim"]["kind"] == "bound"
    assert certify(cv.hunt_policy(nodes=6, max_size=1))["claim"]["kind"] == "policy"


def test_results_without_a_certificate_say_so(cli, tmp_path):
    options = "--goal", "expected", "--max-length", 2, "--certificate", "c.json"
    run = cli("solve", "graph.txt", *options, graph=PAPER)
    assert run.status == 0
    assert "No certificate" in run.out
    run = cli("hunt", "bound", "--nodes", 4, "--certificate", "c.json", "--json")
    assert (run.json["status"], run.json["certificate"], run.json["proves"]) == ("none", None, [])
    assert not (tmp_path / "c.json").exists()


STORED = [
    ROOT / "reports" / "certificates",
    *sorted((ROOT / "tests" / "data").glob("certificates-*")),
]


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, id=path.name, marks=[slow] if path.stat().st_size > 10**6 else [])
        for folder in STORED
        for path in sorted(folder.glob("*.json"))
    ],
)
def test_stored_certificates_stay_valid(path):
    assert cv.check_certificate(path).valid


def test_the_checker_loads_no_search_code(tmp_path):
    path = tmp_path / "certificate.json"
    cv.write_certificate(cv.solve(FIVE_CYCLE, reading="knowledge", goal="fixed"), path)
    script = (
        "import sys, causal_verify as cv; assert cv.check_certificate(sys.argv[1]).valid; "
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, path], text=True).split()
    assert not {"pysat", "ortools", "networkx", "numba", "causal_encodings"} & set(loaded)
    ours = {name.split(".")[1] for name in loaded if name.startswith("causal_verify.")}
    assert ours == {
        "api",
        "checker",
        "certificates",
        "errors",
        "graphs",
        "limits",
        "results",
        "storage",
    }
    for file in (ROOT / "verify" / "causal_verify" / "checker").glob("*.py"):
        imports = re.findall(r"^\s*(?:from|import) (\S+)", file.read_text(), re.MULTILINE)
        outside = {n.split(".")[0] for n in imports if not n.startswith("causal_verify.checker.")}
        assert outside <= sys.stdlib_module_names
