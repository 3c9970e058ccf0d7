"""Which stored shards are reused. The folders in tests/data were written by release 0.1.0."""

import json
import shutil
import sys
from functools import partial
from pathlib import Path

import pytest

import causal_verify as cv
from causal_verify.conjecture.jobs import ConjectureJob
from causal_verify.conjecture.terms import Term
from causal_verify.exhaust import census
from causal_verify.exhaust.corrections import OPTINTER_AUDIT_SUSPECT_FROM
from support import ROOT

DATA = ROOT / "tests" / "data"
#: Two graphs of 3 vertices and one of 20.
GRAPHS = DATA / "folder-graphs.g6"
MOST = 9


def sparse(graph):
    return len(graph.edges) <= MOST


@pytest.fixture
def computed(monkeypatch):
    """The sizes of the shards that go to a worker."""
    sizes, run_locally = [], census.run_locally

    def counting(shards, jobs):
        return run_locally((sizes.append(shard.nodes) or shard for shard in shards), 1)

    monkeypatch.setattr(census, "run_locally", counting)
    return sizes


def released(name, tmp_path):
    folder = shutil.copytree(DATA / name, tmp_path / name)
    summary = json.loads((folder / "summary.json").read_text())
    return folder, {key: summary[key] for key in summary.keys() - {"format", "version"}}


REUSED = {
    "conjecture-1": partial(cv.check_conjecture, "adaptive(1) <= 2 * verification_min(1)", 5),
    "survey-1": partial(cv.survey_graphs, ["adaptive(1)", 'mean("optinter", 1)'], 4, table="t.csv"),
    "survey-1-where": partial(cv.survey_graphs, "log2(edges)", 4, where="clique == 2"),
    "survey-1-graphs": partial(cv.survey_graphs, ["edges", 'worst("max-cut")'], graphs=GRAPHS),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", REUSED)
def test_a_released_folder_resumes_without_computing(name, tmp_path, computed, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder, summary = released(name, tmp_path)
    assert REUSED[name](out=folder).to_dict().items() >= summary.items()
    assert computed == []
    if "table" in REUSED[name].keywords:
        assert Path("t.csv").read_text() == (folder / "table.csv").read_text()


CORRECTED = {
    "sweep-1-optinter": partial(cv.sweep_graphs, method="witness"),
    "survey-1-optinter": partial(cv.survey_graphs, 'mean("optinter-post")'),
}


@pytest.mark.parametrize("name", CORRECTED)
def test_released_audits_of_optinter_are_computed_again_once(name, tmp_path, computed):
    assert 3 < OPTINTER_AUDIT_SUSPECT_FROM <= 20
    folder, summary = released(name, tmp_path)
    with pytest.warns(UserWarning, match="more vertices again.*optinter.* with no size limit"):
        result = CORRECTED[name](graphs=GRAPHS, out=folder)
    assert result.to_dict().items() >= summary.items()
    assert CORRECTED[name](graphs=GRAPHS, out=folder) == result
    assert computed == [20]


@pytest.mark.parametrize(
    ("condition", "corrected"),
    [
        ('nodes < 4 or 1 + luckiest("optinter") > 0', True),
        ('worst("optinter-post", k=None) > 0', True),
        ('adaptive(worst("optinter")) > 0', True),
        ('worst("optinter", 2) > mean("optinter", max_size=nodes)', False),
        ('worst("max-cut") > adaptive', False),
        ('worst("colouring", 2) > adaptive', True),
    ],
)
def test_which_conditions_rest_on_a_corrected_audit(condition, corrected):
    assert bool(ConjectureJob([Term("nodes > 0")], Term(condition)).corrections()) == corrected


def test_a_released_folder_of_a_function_whose_global_has_changed(tmp_path, computed):
    folder, summary = released("conjecture-1-function", tmp_path)
    scope = {"MOST": 2}
    claim = type(sparse)(sparse.__code__, scope)
    with pytest.warns(UserWarning, match=r"every shard again.*\(sparse\)") as notes:
        result = cv.check_conjecture(claim, 3, out=folder)
    assert (summary["status"], result.status) == ("holds", "fails")
    # cloudpickle 3.0 sets off deprecation warnings in a worker of pytest-xdist.
    ours = [note for note in notes if note.category is not DeprecationWarning]
    assert (computed, len(ours)) == ([2, 3], 1)


@pytest.mark.parametrize(
    "at_most",
    [
        lambda most: partial(lambda most, graph: len(graph.edges) <= most, most),
        lambda most: eval(f"lambda graph: len(graph.edges) <= {most}"),
    ],
    ids=["partial", "no source"],
)
def test_a_changed_claim_or_condition(tmp_path, at_most):
    def statuses(most):
        claim = cv.check_conjecture(at_most(most), 3, jobs=1, out=tmp_path / "claim")
        where = cv.check_conjecture(
            "edges < 3", 3, where=at_most(most), jobs=1, out=tmp_path / "where"
        )
        return claim.status, where.status

    assert statuses(3) == ("holds", "fails")
    with pytest.warns(UserWarning, match="every shard again"):
        assert statuses(2) == ("fails", "holds")


def test_a_function_named_like_a_quantity_leaves_nothing_for_it(tmp_path):
    scope = {}
    exec("def edges(graph): return 7", scope)
    assert cv.survey_graphs(scope["edges"], 2, out=tmp_path).rows[0].max == 7
    with pytest.warns(UserWarning, match="every shard again"):
        assert cv.survey_graphs("edges", 2, out=tmp_path).rows[0].max == 1


def test_an_edited_policy(tmp_path, monkeypatch, fresh_workers):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    Path("path.g6").write_text("Bg\n")
    options = {"graphs": "path.g6", "jobs": 1}

    def figures(choice):
        Path("edited.py").write_text(
            "def choose(graph, max_size):\n"
            f"    return {{[a for a, mark, b in graph.edges if mark == '--']{choice}}}\n"
        )
        sweep = cv.sweep_graphs(policy="edited:choose", method="witness", out="sweep", **options)
        survey = cv.survey_graphs('worst("edited:choose")', out="survey", **options)
        return sweep.rows[0].losses, survey.rows[0].max

    assert figures("[-1]") == (0, 1)
    with pytest.warns(UserWarning, match=r"every shard again.*\(edited:choose\)"):
        assert figures("[0]") == (1, 2)
