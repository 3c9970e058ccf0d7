"""No output damages a file, and every command prints one answer whatever becomes of its files."""

import bz2
import codecs
import errno
import gzip
import json
import lzma
import os
import sys
from pathlib import Path

import pytest

import causal_verify as cv
from causal_verify import limits, storage
from causal_verify.cli import outputs
from causal_verify.errors import OutOfBudget
from causal_verify.exhaust.census import Census
from support import PAPER

HEADER = "# causal-verify results, version 2"
GRAPH = "A -- B; Жук -- Лес"
RECORD = ["solve", "graph.txt", "--results", "done.txt", "--record", "done.txt"]
POLICY = "def pick(graph, size):\n    return [next(a for a, m, _ in graph.edges if m == '--')]\n"


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])


def disk_full(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    ("encoding", "mark", "line_end", "packer"),
    [
        ("cp1251", b"", "\r\n", None),
        ("koi8-r", b"", "\r", bz2),
        ("utf-8", codecs.BOM_UTF8, "\n", gzip),
        ("utf-16-be", codecs.BOM_UTF16_BE, "\r\n", lzma),
        ("utf-32-le", codecs.BOM_UTF32_LE, "\n", None),
    ],
)
def test_a_record_keeps_the_form_of_its_file(cli, encoding, mark, line_end, packer):
    notes = f"# заметка\u00a0 {line_end}experiment A{line_end}A -> B"
    data = mark + notes.encode(encoding)
    Path("done.txt").write_bytes(packer.compress(data) if packer else data)
    code_page = "cp1251" if mark else encoding
    Path("graph.txt").write_bytes(GRAPH.encode(code_page))
    assert cli(*RECORD, "--encoding", code_page).status == 0
    stored = Path("done.txt").read_bytes()
    data = packer.decompress(stored) if packer else stored
    assert data.startswith(mark + f"{HEADER}{line_end}{notes}{line_end}exper".encode(encoding))
    lines = data.decode(encoding).split(line_end)
    assert lines[-2] in ("Жук ?? Лес", "Лес ?? Жук")
    assert not set("".join(lines)) & set("\r\n")
    assert cli(*RECORD, "--encoding", code_page).status == 0
    assert Path("done.txt").read_bytes() == stored


def test_a_new_record_is_read_back_with_the_same_options(cli):
    Path("graph.txt").write_bytes(GRAPH.encode("cp1251"))
    for _ in range(2):
        assert cli(*RECORD, "--encoding", "cp1251").status == 0
    assert "Жук" in Path("done.txt").read_text("cp1251")


def test_record_next_keeps_to_the_encoding_that_the_results_were_read_in():
    Path("done.txt").write_bytes(b"# causal-verify results, version 1 (mine)\nexperiment A\n\x1a")
    cv.record_next(cv.solve(GRAPH, results=cv.read_results("done.txt", "cp1251")), "done.txt")
    text = Path("done.txt").read_text("cp1251")
    assert text.startswith(f"{HEADER} (mine)\nexperiment A\nexperiment")
    assert "Жук" in text
    assert text.index("\x1a") == len(text) - 1


@pytest.mark.parametrize(("name", "encoding"), [("Жук", "cp1252"), ("¥", "shift_jis")])
def test_a_name_that_the_encoding_cannot_hold_loses_nothing(name, encoding):
    Path("done.txt").write_bytes(b"# notes\n")
    with pytest.raises(cv.InputError, match=f"nothing is written to done.txt.*{encoding}"):
        cv.record_next(cv.solve(f'A -- "{name}"'), "done.txt", encoding=encoding)
    assert Path("done.txt").read_bytes() == b"# notes\n"


def test_a_record_shows_through_every_link(cli):
    Path("real.txt").write_text("# notes\n")
    os.link("real.txt", "hard.txt")
    os.symlink("real.txt", "done.txt")
    assert cli(*RECORD[:-1], "./done.txt", graph=PAPER).status == 0
    assert Path("done.txt").is_symlink()
    assert "??" in Path("hard.txt").read_text()


def test_a_failed_write_into_a_linked_file_is_undone(monkeypatch):
    Path("done.txt").write_text("old")
    os.link("done.txt", "hard.txt")
    calls = iter([os.fsync, disk_full, os.fsync])
    monkeypatch.setattr(os, "fsync", lambda descriptor: next(calls)(descriptor))
    with pytest.raises(cv.InputError, match="No space"):
        storage.update_file("done.txt", b"new and longer")
    assert {file.name: file.read_text() for file in Path().iterdir()} == dict.fromkeys(
        ["done.txt", "hard.txt"], "old"
    )


@pytest.mark.parametrize("chown", ["works", "fails", "is missing"])
def test_a_replaced_file_keeps_its_mode_and_group(monkeypatch, chown):
    file = Path("page.html")
    file.write_text("old")
    file.chmod(0o640)
    groups = [4242] if os.getuid() == 0 else os.getgroups()
    os.chown(file, -1, group := max(groups, default=os.getgid()))
    if chown == "fails":
        monkeypatch.setattr(os, "chown", disk_full)
    elif chown == "is missing":
        monkeypatch.delattr(os, "chown")
    storage.write_atomically(file, "new")
    assert (file.read_text(), file.stat().st_mode & 0o777) == ("new", 0o640)
    assert file.stat().st_gid == group


def test_after_a_time_out_the_recommended_experiment_is_recorded(cli, monkeypatch):
    def solve_then_expire(*arguments, solve=cv.solve, **settings):
        result = solve(*arguments, **settings)
        monkeypatch.setattr(limits, "monotonic", lambda now=limits.monotonic: now() + 1000)
        return result

    monkeypatch.setattr(cv, "solve", solve_then_expire)
    Path("done.txt").write_text("# notes\n")
    more = ["--time-limit", 500, "--certificate", "c.json", "--report", "p.html", "--json"]
    answer = cli(*RECORD, *more, graph=PAPER).json
    assert (answer["record"], answer["no_certificate"]) == ("done.txt", "out of time")
    assert f"experiment {', '.join(answer['next'])}\n" in Path("done.txt").read_text()
    assert "<svg" in Path("p.html").read_text()


@pytest.mark.parametrize("writer", ["write_certificate", "record_next", "write_report"])
@pytest.mark.parametrize("error", [OutOfBudget("out of time"), storage.WriteFailed("full")])
def test_one_answer_is_printed_when_a_side_file_fails(cli, monkeypatch, writer, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(outputs.cv, writer, fail)
    run = cli(*RECORD, "--certificate", "c.json", "--report", "p.html", "--json", graph=PAPER)
    assert run.json["value"] == 2
    assert run.status == (3 if isinstance(error, OutOfBudget) else 2)


@pytest.mark.parametrize(
    ("output", "status"), [("--table=t.csv", "complete"), ("--out=o", "unknown")]
)
def test_a_full_disk_still_gives_one_answer(cli, monkeypatch, output, status):
    monkeypatch.setattr(os, "fsync", disk_full)
    run = cli("survey", "edges", "--nodes", 3, "--jobs", 1, output, "--json")
    assert (run.status, run.json["status"]) == (2, status)


@pytest.mark.parametrize(
    "command",
    [
        "audit graph.txt --policy {}:pick --report {}.py",
        "audit graph.txt --policy ./{}.py:pick --certificate hard",
        "sweep --nodes 3 --policy {}:pick --report soft",
        "hunt policy --nodes 3 --policy {}:pick --report {}_core.py",
        "survey worst('{}:pick') --nodes 3 --table {}.py",
        "conjecture edges>0 --where mean('{}:pick')>0 --nodes 3 --report hard",
        "solve graph.txt --report graph.cnf",
        "solve graph.txt --results graph.txt --record graph.txt",
        "export dags graph.txt --prefix graph",
        "export dags proof.drat --prefix proof",
        "sweep --nodes 3 --out out --report out/settings.json",
        "sweep --nodes 3 --out out --report shard",
        "survey edges --nodes 3 --out out --table out/summary.json",
        "sweep --graphs out/summary.json --out out",
    ],
)
def test_no_output_overwrites_an_input(cli, tmp_path, command):
    module = tmp_path.name
    Path(f"{module}_core.py").write_text(POLICY)
    Path(f"{module}.py").write_text(f"from {module}_core import pick\n")
    Path("out").mkdir()
    for name in ("graph.txt", "proof.drat", "out/shard-2-0.json"):
        Path(name).write_text(PAPER)
    os.link(f"{module}.py", "hard")
    os.symlink(f"{module}.py", "soft")
    os.link("graph.txt", "graph.cnf")
    os.link("out/shard-2-0.json", "shard")
    before = {file: file.read_bytes() for file in Path().rglob("*") if file.is_file()}
    run = cli(*command.replace("{}", module).split())
    assert run.status == 2
    assert "would overwrite" in run.err
    assert all(file.read_bytes() == data for file, data in before.items())


def test_no_function_overwrites_an_input():
    files = {"g.txt": PAPER, "done.txt": "experiment Z", "g.g6": "Bw\n", "spared.py": POLICY}
    for name, text in files.items():
        Path(name).write_text(text)
    result = cv.solve("g.txt", results=cv.read_results("done.txt"))
    survey = cv.survey_graphs(f"worst({str(Path.cwd() / 'spared:pick')!r})", 2, jobs=1)
    for write in (
        lambda: cv.write_report(result, "g.txt"),
        lambda: cv.write_certificate(result, "done.txt"),
        lambda: cv.survey_graphs("edges", graphs="g.g6", table="./g.g6"),
        lambda: cv.write_report(survey, "spared.py"),
    ):
        with pytest.raises(cv.InputError, match="would overwrite"):
            write()
    with pytest.raises(cv.InputError, match="is not the results file"):
        cv.record_next(result, "g.txt")
    assert {name: Path(name).read_text() for name in files} == files


def test_an_incomplete_survey_keeps_an_existing_table(cli, monkeypatch):
    def stop_early(census, until):
        next(census.sizes())
        raise OutOfBudget("out of time")

    survey = ["survey", "edges", "--nodes", 4, "--jobs", 1, "--table"]
    assert cli(*survey, "t.csv", "--json").json["table"] == "complete"
    complete = Path("t.csv").read_text()
    monkeypatch.setattr(Census, "take", stop_early)
    assert "t.csv is left as it was" in cli(*survey, "t.csv").out
    assert Path("t.csv").read_text() == complete
    assert json.loads(cli(*survey, "new.csv", "--json").out)["table"] == "partial"
    assert Path("new.csv").read_text() == "graph6,edges\nA_,1\n"
