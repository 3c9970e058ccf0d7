"""Every part of a certificate is damaged in turn."""

import copy
import json
import re
from functools import cache

import pytest

from causal_verify.checker.check import check_content
from support import ROOT


@cache
def stored(name):
    folder, _, name = name.rpartition("/")
    path = ROOT / "tests" / "data" / f"certificates-{folder or 1}" / f"{name}.json"
    return json.loads(path.read_text())


def changed(name, path, change):
    content = record = copy.deepcopy(stored(name))
    *way, last = [int(key) if key.lstrip("-").isdigit() else key for key in path.split()]
    for key in way:
        record = record[key]
    record[last] = change(record[last]) if callable(change) else change
    return content


def flipped(dag):
    return dag.translate(str.maketrans("<>", "><"))


DAMAGE = [
    ("strategy", "claim value", 3, "does not force"),
    ("strategy", "claim value", 1, "more than 1"),
    ("strategy", "claim goal", "fixed", "'kind'"),
    ("strategy", "claim max_size", 2, "no reply"),
    ("strategy", "claim forbid", ["D"], "forbidden"),
    ("strategy", "claim reading", "knowledge", "misses an outcome|more than"),
    ("strategy", "claim graph edges", lambda edges: edges[:-1], "wrong length"),
    ("strategy", "proof upper states 0 outcomes", lambda o: dict(list(o.items())[1:]), "misses"),
    ("strategy", "proof upper states 0 targets", ["B", "D"], "size limit"),
    ("strategy", "proof upper states 1 targets", [], "shows nothing"),
    ("strategy", "proof lower states 0 replies", lambda replies: replies[:-1], "no reply"),
    ("strategy", "proof lower states 0 replies", lambda replies: [0] * len(replies), "mixes"),
    ("strategy", "proof lower states 0 needs", 3, "gives away"),
    ("strategy", "proof lower states 0 dags", lambda dags: dags[2:], "brings back"),
    ("strategy", "proof lower states 1 dags", lambda dags: dags[:1] * 2, "no pair open"),
    ("strategy", "proof lower dags 0", "><><><", "v-structure"),
    ("clique", "claim value", 3, "too small"),
    ("clique", "proof lower clique", ["V", "W", "Z"], "lacks"),
    ("clique", "proof lower dag", "<<><<<", "different parents"),
    ("clique", "proof upper plan", lambda plan: plan[:1], "does not tell"),
    ("fixed", "claim value", 4, "does not follow"),
    ("fixed", "claim value", 2, "more than 2"),
    ("fixed", "claim max_size", 2, "does not follow"),
    ("fixed", "proof lower pairs", lambda pairs: pairs[:1], "does not follow|not a clause"),
    ("fixed", "proof lower pairs 0", lambda pair: pair[:1] * 2, "two different"),
    ("fixed", "proof lower drat", lambda lines: lines[:-1], "ends before"),
    ("fixed", "proof lower drat", ["0"], "does not follow"),
    ("fixed", "proof lower drat", lambda _: stored("folkman-none")["proof"]["drat"], "line"),
    ("cuts", "proof upper plan 0", lambda targets: targets[1:], "does not cut"),
    ("cuts", "claim reading", "knowledge", "proves nothing"),
    ("truth", "claim truth", "<<<<<<", "does not tell|true DAG"),
    ("forbidden", "claim forbid", ["W"], "can be told apart"),
    ("loss", "claim value", lambda value: value + 1, "does not have"),
    ("loss", "claim optimum", 3, "no longer"),
    ("loss", "claim policy", "opt-single", "cannot choose step 1"),
    ("loss", "claim policy", "mine", "'policy'"),
    ("loss", "proof run sets 0", ["A"], "cannot choose step 1"),
    ("loss", "proof run sets 2", ["C"], "cannot choose step 3"),
    ("loss", "proof run dag", flipped, "v-structure"),
    ("clique", "claim kind", "bound", "not above the bound"),
    ("folkman-found", "claim graph", lambda edges: edges[1:], "avoids every clique"),
    ("folkman-found", "claim clique_free", 2, "has a clique"),
    ("folkman-found", "claim chordal", True, "not chordal"),
    ("folkman-found", "claim value", 4, "'value'"),
    ("folkman-none", "claim clique_free", 6, "line"),
    ("folkman-none", "claim nodes", 8, "'value'"),
    ("folkman-none", "proof colourings", [], "line"),
    ("folkman-none", "proof drat", lambda lines: lines[: len(lines) // 2], "ends before"),
    ("2/single", "claim value", 4, "does not force 4"),
    ("2/single", "claim value", 2, "leaves more than 2"),
    ("2/single", "claim forbid", ["A", "B"], "never be cut"),
    ("2/single", "claim forbid", ["B"], "forbidden"),
    ("2/single", "claim reading", "knowledge", "proves nothing"),
    ("2/single", "claim graph edges 0 1", "->", "arc inside|does not fit"),
    ("2/single", "proof upper steps", lambda steps: steps[1:], "an outcome may take"),
    ("2/single", "proof upper steps 0 plan", lambda plan: plan[1:], "uncut"),
    ("2/single", "proof upper steps 0 value", 1, "more than 1"),
    ("2/single", "proof upper steps -1 targets", lambda t: t * 2, "size limit"),
    ("2/single", "proof lower steps", lambda steps: steps[::-1], "too easy"),
    ("2/single", "proof lower steps -1 left 0", lambda left: left * 2, "no DAG leaves"),
    ("2/single", "proof lower steps 0 answers", lambda a: a[:-1], "no reply"),
    ("2/single", "proof lower steps 0 answers 1 1", 0, "cuts an edge"),
    ("2/pairs", "proof upper pieces 1", [0, 7], "not connected"),
    ("2/pairs", "proof upper steps 0 targets 0", [1, 2], "not in its piece"),
    ("2/weights", "proof lower steps 0 max_size", 4, "too easy|does not force"),
    ("2/replies", "proof lower steps -1 answers", lambda a: a[:-1], "no reply"),
    ("2/replies", "proof lower steps -1 value", lambda value: value + 1, "too easy"),
    ("2/loss", "proof run sets 0", lambda targets: targets[:1], "cannot choose step 1"),
    ("2/colouring", "proof run colourings 0", lambda c: dict.fromkeys(c, 0), "colours clash"),
    ("2/colouring", "proof run colourings 0", lambda c: {v: 1 - c[v] for v in c}, "cannot choose"),
    ("3/worst", "claim worst", 2, "the recursion gives 3"),
    ("3/worst", "claim worst", 4, "the recursion gives 3"),
    ("3/worst", "claim worst", None, "'worst'"),
    ("3/worst", "proof worst", None, "holds 'kind'"),
    ("3/worst", "proof worst steps", lambda steps: steps[:-1], "^play can reach"),
    ("3/worst", "proof worst steps", lambda steps: steps[::-1], "step 1 .* no earlier step"),
    ("3/worst", "proof worst steps -1 value", "2", "its value is 3"),
    ("3/worst", "proof worst steps 0 state", [], "settled"),
    ("3/worst", "proof worst pieces 0", [0], "two or more"),
    ("3/optimal", "claim policy", "random", "no earlier step|its value|add up"),
    ("3/optimal", "claim policy", "choo", "'policy'"),
    ("3/optimal", "claim policy", "central", "only for trees|add up"),
    ("3/listed-worst", "claim forbid", ["Z"], "forbidden"),
    ("3/listed-worst", "proof worst kind", "pieces", "arc inside|a DAG"),
    ("3/mean", "claim value", "4", "the recursion gives 103/24"),
    ("3/mean", "claim value", "206/48", "the recursion gives 103/24"),
    ("3/mean", "claim value", "1e999999999", "not a fraction"),
    ("3/mean", "claim status", "feasible", "'status'"),
    ("3/mean", "claim status", "impossible", "'status'"),
    ("3/mean", "claim kind", "bound", "'goal'"),
    ("3/mean", "claim max_size", 2, "its value|no earlier step"),
    ("3/mean", "claim focus", [["Raf", "Mek"]], "does not go with a focus"),
    ("3/mean", "claim forbid", lambda _: stored("3/mean")["claim"]["graph"]["nodes"], "no allowed"),
    ("3/mean", "proof mean steps -1 state", lambda state: state * 2, "add up"),
    ("3/listed-mean", "proof mean steps -1 state", lambda state: state[1:], "its value|no earlier"),
    ("3/listed-mean", "proof mean dags 0", "......", "does not fit"),
    ("3/several", "claim claims 1 worst", 9, "the recursion gives"),
]


@pytest.mark.parametrize(("name", "path", "change", "reason"), DAMAGE)
def test_damage_is_rejected_for_the_right_reason(name, path, change, reason):
    assert check_content(stored(name)).valid
    verdict = check_content(changed(name, path, change))
    assert not verdict.valid
    assert re.search(reason, verdict.reason), verdict.reason


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a whole JSON"),
        ('{"format": "causal-verify cert', "not a whole JSON"),
        ("[" * 100_000, "not a whole JSON"),
        ("[]", "not a causal-verify certificate"),
        ('{"format": "causal-verify certificate", "version": 4}', "version 4"),
    ],
    ids=range(5),
)
def test_unreadable_files(cli, text, message):
    run = cli("check", "graph.txt", graph=text)
    assert run.status == 2
    assert message in run.err


def test_an_oversized_file_is_refused(cli, tmp_path):
    with open(tmp_path / "huge.json", "wb") as file:
        file.truncate(201 * 2**20)
    assert "limit of 200 MB" in cli("check", "huge.json").err


def test_rejection_is_exit_status_one(cli):
    run = cli("check", "graph.txt", "--json", graph=json.dumps(changed("clique", "claim value", 1)))
    assert (run.status, run.json["valid"]) == (1, False)
