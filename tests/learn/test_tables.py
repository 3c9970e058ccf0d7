"""What becomes of an untidy table."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import causal_verify as cv
from causal_verify.learn import samples, search
from causal_verify.learn.intake import labels
from causal_verify.limits import limited
from systems import System


@pytest.fixture(scope="module")
def frame():
    system = System(1, 4, observations=200)
    system.run(["X1"], 50)
    system.run(["X0", "X2"], 50)
    return pd.DataFrame(system.table).round(4)


@pytest.mark.parametrize(
    "written",
    [
        lambda f: f.to_csv(index=False).encode(),
        lambda f: f.to_csv(index=False, sep="\t", lineterminator="\r\n").encode("utf-16"),
        lambda f: f.to_csv(index=False, sep=";", decimal=",").encode("utf-8-sig"),
        lambda f: gzip.compress(f.to_csv(index=False, quoting=1).encode()),
        lambda f: f.to_csv().encode(),
        lambda f: f.rename("cell{}".format).to_csv(index_label=False, sep=" ", quoting=2).encode(),
        lambda f: (
            f.replace("", "Control").sample(frac=1, random_state=0).to_csv(index=False).encode()
        ),
        lambda f: (
            f.replace({"": "non-targeting", "X0+X2": "X2 + ctrl+X0"}).to_csv(index=False).encode()
        ),
        lambda f: f.assign(X3=f.X3 * 1e200, X0=f.X0 + 1e6).to_csv(index=False).encode(),
        lambda f: f.rename(columns={"targets": "Targets"}).to_csv(index=False).encode(),
        lambda f: b"# plate 4\nMarch,,\n" + f.to_csv(index=False).encode() + b"\n\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*these columns are left out")
def test_a_table_means_the_same_however_it_is_written(frame, written, tmp_path):
    (tmp_path / "cells").write_bytes(written(frame))
    found, expected = cv.learn_graph(tmp_path / "cells"), cv.learn_graph(frame)
    assert (found.graph, found.input.estimate) == (expected.graph, expected.input.estimate)


def changed(frame, column, rows, value):
    frame = frame.astype({column: object})
    frame.loc[rows, column] = value
    return frame


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (lambda f: f.assign(dose=3), "left out: 'dose' (constant)"),
        (lambda f: f.assign(well="B7"), "left out: 'well' (text)"),
        (lambda f: f.assign(cell=range(len(f))), "left out: 'cell' (row numbers)"),
        (lambda f: changed(f, "X3", [4, 9], "NA"), "2 of 300 rows lack a value, in X3 (2)"),
        (lambda f: f.drop(columns="targets"), "every row is taken as an observation"),
        (lambda f: f[:255], "fewer than 20 rows is a weak test: X0+X2"),
        (lambda f: changed(f, "X3", [4], -800), "check -800 for X3 on line 6"),
        (lambda f: f.assign(ID=[n % 70 for n in range(len(f))]), "left out: 'ID' (a label)"),
        (lambda f: f[:30], "30 rows are few for 4 variables"),
        (lambda f: f.assign(X3=(f.X3 > 0) * 1), "few occur in X3"),
    ],
)
def test_what_has_one_sensible_treatment_gets_a_note(cli, frame, change, note):
    change(frame).to_csv("cells.csv", index=False)
    run = cli("learn", "cells.csv", "--json")
    assert run.status == 0 and note in run.err and note in " ".join(run.json["input"]["notes"])
    assert run.json["input"]["names"] == ["X0", "X1", "X2", "X3"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            lambda f: changed(f, "X3", [4], "<0.1"),
            "line 6: the column 'X3' holds numbers, and also",
        ),
        (lambda f: changed(f, "X3", [4], "inf"), "line 6: the column 'X3' holds numbers, and also"),
        (lambda f: changed(f, "X3", [4], "1,200"), "line 6: the comma in 1,200"),
        (lambda f: changed(f, "X3", range(200), ""), "200 of 300 rows lack a value"),
        (lambda f: changed(f, "targets", [7], "X9"), "line 9: targets: "),
        (lambda f: changed(f.assign(Y=1), "targets", [7], "Y"), "target 'Y' cannot be used"),
        (lambda f: f.assign(copy=f.X2), "copy follows exactly from X2"),
        (lambda f: f.assign(total=f.X0 + f.X3), "total follows exactly from X0"),
        (lambda f: f.rename(columns={"X3": "X0"}), "two columns are named 'X0'"),
        (lambda f: f.rename(columns={"targets": "guide"}), "pass --target-column guide"),
        (lambda f: f.rename(columns={"X3": "ctrl"}).replace("", "ctrl"), "variable or no target"),
        (lambda f: changed(f, "X1", range(200, 250), ""), "line 202: every row of the experiment"),
        (lambda f: f[:12], "too few rows"),
        (lambda f: f[:0], "no rows"),
        (lambda f: f[["X0", "targets"]], "two or more columns"),
        (lambda f: f.set_axis(f.iloc[0], axis=1), "first row must name the variables"),
        (lambda f: pd.DataFrame(np.eye(301)), "above the limit of 300"),
    ],
)
def test_what_could_be_a_mistake_is_refused(cli, frame, change, cause):
    change(frame).to_csv("cells.csv", index=False)
    run = cli("solve", "--data", "cells.csv")
    assert run.status == 2 and cause in run.err and "cells.csv" in run.err


def test_a_repair_keeps_the_arrows_that_the_table_measured(frame):
    estimate = cv.learn_graph(frame)
    cause, effect = estimate.arrows.measured[0].split(" -> ")
    results = cv.parse_results(f"experiment {cause}; {effect} -> {cause}")
    found = cv.solve(estimate.graph, results=results, repair=True).arrows.measured
    assert set(found) == {f"{effect} -> {cause}", *estimate.arrows.measured[1:]} and found[1:]


@pytest.mark.filterwarnings("ignore:.*these columns are left out")
def test_masked_cells_are_missing(frame):
    table = {name: np.ma.array(frame[name].to_numpy()) for name in frame}
    table["X3"] = np.ma.masked_equal(np.where(frame.index < 20, -999, frame.X3), -999)
    table["targets"] = np.ma.masked_equal(frame.targets.replace("", "?").to_numpy(str), "?")
    table["day"] = np.ma.array(np.arange(300).astype("datetime64[ns]"), mask=frame.index < 3)
    with pytest.warns(UserWarning, match=r"20 of 300 rows lack a value, in X3 \(20\)"):
        found = cv.learn_graph(table)
    expected = cv.learn_graph(frame[20:])
    assert (found.graph, found.input.estimate) == (expected.graph, expected.input.estimate)


@pytest.mark.parametrize("line", [1, 2])
def test_a_wide_row_is_refused_before_the_next_is_read(tmp_path, line):
    unreadable = "x" * 200_000
    (tmp_path / "cells").write_text("A,B\n" * (line - 1) + "g," * 999 + f"g\n{unreadable},1\n")
    with pytest.raises(cv.InputError, match=f"line {line}: the table has 1,000 columns"):
        cv.learn_graph(tmp_path / "cells")


def test_a_single_regression_or_cell_can_be_stopped():
    values = np.random.default_rng(0).normal(size=(30, 2))
    regressions = search.Regressions(samples.Samples(["A", "B"], values, {0: np.arange(30)}))
    for step in (lambda: regressions.fit(0, 2), lambda: labels.names_in("A+B", {"A"})):
        with pytest.raises(cv.OutOfBudget), limited(1e-9):
            step()


def test_a_cell_of_many_plus_signs_is_text(frame):
    with pytest.warns(UserWarning, match="'note' .text.|taken as an observation"):
        found = cv.learn_graph(frame.drop(columns="targets").assign(note="x+" * 5000))
    assert list(found.graph.nodes) == ["X0", "X1", "X2", "X3"]


def test_a_name_may_hold_a_plus(frame):
    renamed = frame.rename(columns={"X0": "Ca2+"}).replace("X0+X2", "Ca2++X2")
    expected = str(cv.learn_graph(frame).graph).replace("X0", '"Ca2+"')
    assert cv.learn_graph(renamed).graph == cv.as_graph(expected)


@pytest.mark.parametrize(
    "command", ["solve", "budget --experiments 1", "audit", "suggest", "dags", "convert"]
)
def test_every_answer_from_data_says_that_it_is_an_estimate(cli, frame, command):
    frame[:200].rename(columns={"targets": "guide"}).to_csv("cells.csv", index=False)
    arguments = [*command.split(), "--data", "cells.csv", "--target-column", "guide"]
    run = cli(*arguments)
    assert run.status == 0 and "is an estimate from 200 observations" in run.out + run.err
    if command.split()[0] in ("solve", "budget", "audit"):
        assert cli(*arguments, "--json", "--report", "page.html").json["input"]["estimate"]
        assert "is an estimate" in Path("page.html").read_text()


def test_what_learn_prints_is_a_graph(cli, frame):
    frame.to_csv("cells.csv", index=False)
    run = cli("learn", "cells.csv", "--report", "page.html")
    assert cv.as_graph(run.out) == cv.learn_graph(frame).graph
    assert "is an estimate" in run.out and 'class="measured"' in Path("page.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("cells.csv", "Pass it as --data"),
        ("", "give either GRAPH"),
        ("cells.csv --data cells.csv", "give either GRAPH"),
        ("--data cells.csv --target-column guide", "no column is named 'guide'"),
        ("--data cells.csv --report cells.csv", "cells.csv"),
    ],
)
def test_a_table_in_the_wrong_place(cli, frame, arguments, cause):
    frame.to_csv("cells.csv", index=False)
    run = cli("solve", *arguments.split())
    assert run.status == 2 and cause in run.err
