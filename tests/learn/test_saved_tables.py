"""Tables as laboratories save them are read, or refused with an option that then works."""

import gzip
import io
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import causal_verify as cv
from causal_verify.formats.text import packed
from causal_verify.learn.intake import options
from causal_verify.learn.reading import read_samples
from support import ROOT, known_files

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
GENES = ["Sox2", "IL_6", "Nanog", "Klf4"]
#: The refusal of each of these files names these options.
SETTLED_BY = {
    "code-column-a.csv": "--target-column INT --labels 0=control,1=Wnt3,2=Axin2,3=Lef1,4=Ccnd1",
    "indicator-columns-a.csv": "--target-column I_{}",
    "gene-ctrl-a.csv": "--target-column condition",
    "guide-label-a.csv": "--target-column guide --labels sg{}_*",
    "missing-code-a.csv": "--missing -999",
    "thousands-point-a.csv": "--decimal comma",
    "rounded-copy-a.csv": "--ignore-columns Axin2_pct",
    "unmeasured-target-a.csv": "--unmeasured drop",
}


@pytest.mark.parametrize("row", known_files("measurements"))
def test_known_tables(cli, row):
    path = ROOT / "tests" / "data" / "measurements" / row["file"]
    run = cli("learn", path)
    if row["must"] == "refuse":
        assert run.status == 2 and row["file"] in run.err
        return
    if words := SETTLED_BY.get(row["file"], "").split():
        assert run.status == 2 and all(flag in run.err for flag in words[::2])
        run = cli("learn", path, *words)
    assert cv.as_graph(run.out) == cv.as_graph(row["want"]["graph"])


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(3)
    values = (10 + rng.normal(size=(200, 4)).cumsum(axis=1)).round(3)
    targets = [""] * 120 + ["IL_6"] * 40 + ["Sox2+Klf4"] * 40
    return pd.DataFrame(values, columns=GENES).assign(targets=targets)


@pytest.fixture
def read(cli, monkeypatch):
    """Runs ``learn``, and returns the samples that reach the estimate, or else the message."""

    def stop(samples, builder, adjust):
        seen.append(samples)
        raise cv.InputError("read")

    def run(arguments):
        seen.clear()
        run = cli("learn", *shlex.split(arguments))
        assert run.status == 2
        return seen[0] if seen else run.err

    seen = []
    monkeypatch.setattr("causal_verify.learn.estimate.estimate", stop)
    return run


def assert_same(samples, frame):
    assert not isinstance(samples, str), samples
    expected, _ = read_samples(frame.reset_index(drop=True))
    assert samples.names == expected.names
    assert {t: list(at) for t, at in samples.rows.items()} == {
        t: list(at) for t, at in expected.rows.items()
    }
    assert np.allclose(samples.values, expected.values, atol=1e-4)


def text_of(frame, **settings):
    return frame.to_csv(**{"index": False} | settings)


def relabelled(frame, heading, *labels):
    column = frame.targets.map(dict(zip(frame.targets.unique(), labels, strict=True)))
    return frame.drop(columns="targets").assign(**{heading: column})


def with_ids(frame):
    return frame.rename("s{}".format).rename_axis("sample").reset_index()


def below_header(text, line):
    return text.replace("\n", f"\n{line}\n", 1)


def ended(text, mark):
    header, _, rest = text.partition("\n")
    return f"{header}\n" + rest.replace("\n", f"{mark}\n")


@pytest.mark.parametrize(
    "written",
    [
        lambda f: ended(text_of(f, sep="\t"), "\t"),
        lambda f: ended(text_of(with_ids(f), sep=";"), ";;"),
        lambda f: ended(text_of(f[["targets", *GENES]]), ","),
        lambda f: text_of(f).replace("targets", "targets,"),
        lambda f: text_of(f.rename("c{}".format), index=True, index_label=False),
        lambda f: text_of(f, sep=" ").replace(" \n", "\n"),
        lambda f: "Plate,7\nRun by,Ann,in,May,2024\n\n" + text_of(f),
        lambda f: below_header(text_of(f), "pg/ml,ng/ml,%,AU") + "Exported on Monday\n",
        lambda f: below_header(text_of(f[:50]), "AU,AU,AU,AU,") + text_of(f[50:]),
        lambda f: text_of(f, sep=";", decimal=",", float_format="%.3f"),
        lambda f: text_of(with_ids(f)) + "Mean,10,10,10,10,\nSD,1,1.4,1.7,2,\n",
        lambda f: text_of(f) + ",".join(map(str, f[GENES].sum().round(1))) + ",\n",
        lambda f: text_of(f) + ",".join(map(str, f[GENES].mean().round(3))) + ",\n1,1.4,1.7,2,\n",
        lambda f: text_of(f) + "1,2,3,4,Grand total\n",
        lambda f: text_of(f) + "1,?,3,4,\n*,2,3,4,\n",
        lambda f: text_of(relabelled(f, "targets", "Wild-type", "IL_6_ctrl", "Sox2_Klf4")),
        lambda f: text_of(relabelled(f, "targets", "scrambled", "IL_6;NT", "Klf4; Sox2")),
    ],
)
def test_what_has_one_meaning_is_read(read, frame, written):
    Path("t").write_text(written(frame))
    assert_same(read("t"), frame)


def with_codes(frame, code):
    more = frame[:5].assign(Nanog=code)
    return pd.concat([frame, more])


def marked(frame, yes, no):
    marks = {f"{g} KO": np.where(frame.targets.str.contains(g), yes, no) for g in GENES}
    return frame[GENES].assign(**marks)


def grouped(frame):
    whole = (frame.Nanog * 1000 - 9000).round()
    return frame.assign(Nanog=[f"{value:,.0f}" for value in whole])


@pytest.mark.parametrize(
    ("change", "settled_by"),
    [
        (
            lambda f: relabelled(f, "x", "WT", "il_6-KO", "SOX2-KO+Klf4-KO"),
            "--target-column x --labels '{}-KO'",
        ),
        (
            lambda f: relabelled(f, "x", "", "shIL_6_12", "shSox2_1|shKlf4_2"),
            "--target-column x --labels 'sh{}_*'",
        ),
        (
            lambda f: relabelled(f, "x", "DMSO", "U0126", "LY29"),
            "--target-column x --labels U0126=IL_6,LY29=Sox2+Klf4",
        ),
        (
            lambda f: relabelled(f, "x", None, 7, 3),
            "--target-column x --labels 7=IL_6 --labels 3=Sox2+Klf4",
        ),
        (lambda f: marked(f, 1, 0), "--target-column '{} KO'"),
        (lambda f: marked(f, "yes", "no"), "--target-column '{} KO'"),
        (lambda f: marked(f, "1", ""), "--target-column '{} KO'"),
        (lambda f: f.replace({"": "lacZ_2"}), "--control 'lacZ_*'"),
        (lambda f: f.replace({"IL_6": "IL_6+Myc", "": "Myc"}), "--unmeasured observe"),
        (lambda f: pd.concat([f, f[:9].assign(targets="Myc,Sox2")]), "--unmeasured drop"),
        (lambda f: with_codes(f, -9), "--missing -9"),
        (lambda f: with_codes(f, -1), "--missing -1"),
        (lambda f: with_codes(f, 9999), "--missing -99,9999"),
        (lambda f: with_codes(f, -7777), "--missing -7777"),
        (lambda f: with_codes(f, "n.d."), "--missing n.d."),
        (grouped, "--decimal point"),
        (
            lambda f: f.assign(Sox2=[f"{v * 100:_.1f}".replace("_", " ") for v in f.Sox2]),
            "--decimal point",
        ),
        (lambda f: f.assign(x=f.targets, targets=""), "--target-column x"),
        (lambda f: f.assign(log=np.log2(f.Sox2).round(2)), "--ignore-columns log"),
        (lambda f: f.assign(rest=(100 - 7 * f.Sox2).round()), "--ignore-columns rest"),
        (lambda f: f.assign(day=f.index // 70), "--batch-column day"),
        (lambda f: f.assign(plate=f.index % 3), "--variables " + ",".join(GENES)),
        (lambda f: f.join(pd.DataFrame(np.eye(200, 300))), "--variables " + ",".join(GENES)),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read, frame, change, settled_by):
    change(frame).to_csv("t.csv", index=False)
    message = read("t.csv")
    assert "t.csv" in message and all(flag in message for flag in shlex.split(settled_by)[::2])
    assert_same(read(f"t.csv {settled_by}"), frame)


@pytest.mark.parametrize(
    ("change", "arguments"),
    [
        (lambda f: f.assign(Y=f.index * 7 % 3), ""),
        (lambda f: f.assign(treatment=f.index % 2).drop(columns="targets"), ""),
        (lambda f: f.assign(Y=np.where(f.index == 9, 9, f.index * 7 % 3)), ""),
        (lambda f: f.assign(IL_6=f.IL_6.where(f.targets != "IL_6", -9)), ""),
        (lambda f: f.assign(IL_6=(f.targets == "IL_6") + (f.index < 60) * 2), ""),
        (lambda f: f.assign(well=[f"B{n}" for n in f.index]).drop(columns="targets"), ""),
        (lambda f: f.assign(remark=["mean of two"] + [""] * 199), ""),
        (lambda f: with_ids(f).replace("s7", "SUM-159"), ""),
        (lambda f: f.assign(fraction=["total", "nuclear"] * 100), ""),
        (lambda f: (f[GENES] * 100).round().set_axis([7157, 1956, 207, 4609], axis=1), ""),
        (lambda f: f[GENES].set_axis(range(4), axis=1), ""),
        (lambda f: with_codes(f, -999)[5:], "--missing none"),
        (lambda f: f[GENES].assign(day=f.index // 70), "--variables day,Sox2,IL_6,Nanog,Klf4"),
    ],
)
def test_every_number_of_an_ordinary_table_is_used(read, frame, change, arguments):
    (table := change(frame)).to_csv("t.csv", index=False)
    assert read(f"t.csv {arguments}").values.shape == table.select_dtypes("number").shape


def test_a_variable_may_be_named_like_a_control(read, frame):
    table = frame.rename(columns={"IL_6": "NT"}).replace("IL_6", "NT")
    table.to_csv("t.csv", index=False)
    assert len(read("t.csv").rows[0b10]) == 40
    assert len(read("t.csv --control NT").rows[0]) == 160


def test_batches_follow_the_rows_that_are_kept(frame):
    table = frame.assign(day=["01", "1"] * 100, Sox2=frame.Sox2.where(frame.index > 0))
    samples, _ = read_samples(table, options.TableOptions(batch_column="day"))
    batches = {label: list(rows) for label, rows in samples.batches.items()}
    assert batches == {"1": list(range(0, 199, 2)), "01": list(range(1, 199, 2))}


def test_one_file_for_each_condition(cli, read, frame):
    cuts = {"a": (0, 90), "b": (90, 120), "c": (120, 140), "d": (140, 160), "e": (160, 200)}
    for name, (start, end) in cuts.items():
        frame[start:end][GENES[:: -1 if start else 1]].to_csv(name)
    given = "a --condition WT=b --condition IL_6=c --condition IL_6=d --condition Klf4+Sox2=e"
    assert_same(read(given), frame)
    assert "would overwrite" in read(f"{given} --report e")
    frame[160:][GENES[1:]].to_csv("e")
    assert "e lacks the column 'Sox2'" in read(given)
    frame[160:].to_csv("e")
    assert "e, line 2: this row has the target" in read("a --condition IL_6=e")


def test_the_keywords_take_python_values(frame):
    found = cv.learn_graph(
        relabelled(with_codes(frame, -9), "x", 0, 1, 2).query("x < 2"),
        conditions={("Sox2", "Klf4"): frame[160:][GENES]},
        target_column="x",
        labels={1: ["IL_6"]},
        control=0,
        missing=-9,
        variables=GENES,
    )
    expected = cv.learn_graph(frame)
    assert found.graph == expected.graph and found.input.estimate.rows == 200


def expression():
    rng = np.random.default_rng(0)
    levels = rng.normal(8, 1.5, (80, 1)) + rng.normal(0, 0.7, (80, 6))
    return pd.DataFrame(levels, [f"Ab{n * 7}" for n in range(80)], list("PQRSTU"))


def test_a_title_as_wide_as_the_table(read, frame):
    Path("t").write_text("Screen,May\n" + below_header(text_of(frame[GENES[:2]]), "kg,cm"))
    assert_same(read("t --variables Sox2,IL_6"), frame[GENES[:2]])
    Path("t").write_text(below_header(text_of(frame[GENES[:2]]), "kg,cm"))
    assert_same(read("t"), frame[GENES[:2]])


def turned(frame):
    names = [f"{label or 'ctrl'}.{row}" for row, label in enumerate(frame.targets)]
    return frame.drop(columns="targets").set_axis(names).T.rename_axis("symbol")


def to_anndata(frame, layout=np.asarray):
    import anndata

    # Older releases of anndata cannot write the strings of pandas 3.
    labels = pd.Categorical(frame.targets, pd.Index(frame.targets.unique(), dtype=object))
    rows = pd.Index(map(str, frame.index), dtype=object)
    cells = pd.DataFrame({"targets": labels, "depth": frame.Sox2.to_numpy()}, rows)
    genes = frame.drop(columns="targets")
    names = pd.DataFrame(index=pd.Index(genes.columns, dtype=object))
    return anndata.AnnData(layout(genes.to_numpy(np.float32)), obs=cells, var=names)


def sparse(kind):
    def write(frame, path):
        import scipy.sparse

        to_anndata(frame, getattr(scipy.sparse, kind)).write_h5ad(path)

    return write


TURNED = "--genes-as-rows --target-column sample --labels {}.*"
WRITERS = {
    "gzip": (lambda f, path: f.to_csv(path, index=False, compression="gzip"), ""),
    "parquet": (
        lambda f, path: f.replace("", None).astype({"targets": "category"}).to_parquet(path),
        "",
    ),
    "dense": (lambda f, path: to_anndata(f).write_h5ad(path), ""),
    "csr": (sparse("csr_matrix"), ""),
    "csc": (sparse("csc_matrix"), ""),
    "turned": (lambda f, path: turned(f).to_csv(path, sep="\t"), TURNED),
    "turned by R": (lambda f, path: turned(f).to_csv(path, index_label=False), TURNED),
    "turned parquet": (lambda f, path: turned(f).to_parquet(path), TURNED),
    "row of targets": (lambda f, path: f.T.to_csv(path), "--genes-as-rows"),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_variables_are_chosen_from_any_kind_of_file(read, frame, kind):
    write, arguments = WRITERS[kind]
    write(frame, "narrow.h5ad")
    assert_same(read(f"narrow.h5ad {arguments}"), frame)
    write(pd.DataFrame(np.eye(200, 320)).add_prefix("Gm").join(frame), "wide.h5ad")
    assert "limit of 300 variables. Choose some with --variables" in read(f"wide.h5ad {arguments}")
    Path("genes.txt").write_text("\n".join(GENES))
    arguments = f"wide.h5ad {arguments} --variables genes.txt"
    assert_same(read(arguments), frame)
    assert "would overwrite" in read(f"{arguments} --report genes.txt")


def test_a_wide_table_is_still_searched_for_its_experiments(read, frame):
    wide = pd.DataFrame(np.eye(200, 320)).join(frame.rename(columns={"targets": "x"}))
    wide.to_csv("t.csv", index=False)
    wide.rename(columns=str).to_parquet("t.parquet")
    for name in ("t.csv", "t.parquet"):
        assert "pass --target-column x" in read(f"{name} --variables IL_6,Nanog")
    assert "--unmeasured" in read("t.csv --variables IL_6,Nanog --target-column x")


def test_objects_in_python(frame):
    assert_same(read_samples(to_anndata(frame))[0], frame)
    settings = options.TableOptions(genes_as_rows=True)
    assert_same(read_samples(frame.T, settings)[0], frame)


def test_a_workbook(read, frame, monkeypatch):
    with pd.ExcelWriter("t.xlsx") as book:
        frame.to_excel(book, sheet_name="May", index=False, startrow=2, startcol=1)
        pd.DataFrame().to_excel(book, sheet_name="Empty")
    assert_same(read("t.xlsx"), frame)
    packed_book = io.BytesIO(gzip.compress(Path("t.xlsx").read_bytes()))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(packed_book))
    assert_same(read("-"), frame)
    with pd.ExcelWriter("t.xlsx", mode="a") as book:
        frame[:160].to_excel(book, sheet_name="June")
    assert "--sheet: 'May', 'June'" in read("t.xlsx")
    assert_same(read("t.xlsx --sheet June"), frame[:160])


@pytest.mark.parametrize(
    ("start", "library"),
    [(b"PK\x03\x04", "openpyxl"), (b"PAR1\x15", "pyarrow.parquet"), (b"\x89HDF\r\n\x1a\n", "h5py")],
)
def test_a_damaged_file_or_a_missing_library(read, monkeypatch, start, library):
    Path("t").write_bytes(start + bytes(range(256)))
    assert "t: cannot read it as" in read("t")
    monkeypatch.setitem(sys.modules, library, None)
    assert ".[tables]" in read("t")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_file_is_read_across_blocks(read, frame, monkeypatch, encoding):
    monkeypatch.setattr(packed, "_BLOCK", 331)
    table = frame.assign(note=[""] * 100 + ["d\u00e9j\u00e0\nvu"] * 100)
    Path("t").write_bytes(text_of(table, lineterminator="\r\n").encode(encoding))
    assert_same(read("t"), frame)
    Path("t").write_bytes((text_of(frame) + "1,2\n").replace("\n", "\r\n").encode(encoding))
    assert "line 202: this row has 2 cells" in read("t")


@pytest.mark.parametrize(
    ("written", "arguments", "cause"),
    [
        (lambda f: text_of((f[GENES] * 99).round().astype(int), header=False), "", "first row"),
        (lambda f: text_of(turned(f).T.head(6).T, index=True), "", "--genes-as-rows"),
        (lambda f: text_of(f.replace("IL_6", "sgIL_6")), "--unmeasured observe", "'sg{}'"),
        (
            lambda f: text_of(f.replace("IL_6", "sgIL_6.1")),
            "--unmeasured observe --labels sg{}",
            "IL_6.1",
        ),
        (lambda f: text_of(f[GENES].assign(group=f.index % 3)), "", "--target-column group"),
        (lambda f: expression().to_csv(), "", "--genes-as-rows"),
        (
            lambda f: expression().set_axis(range(7, 567, 7)).to_csv(index_label="gene_id"),
            "",
            "--genes-as-rows",
        ),
        (lambda f: "Screen,May\n" + text_of(f[GENES[:2]]), "", "line 2 could be the header"),
        (lambda f: text_of(f[120:]), "--control NT", "--control: no row"),
        (lambda f: text_of(f[GENES]), "--control NT", "--target-column"),
        (lambda f: text_of(marked(f, 2, 0)), "--target-column '{} KO'", "must hold 0 or 1"),
        (lambda f: text_of(f.assign(day="")), "--batch-column day", "line 2: --batch-column"),
        (text_of, "--batch-column day", "no column is named 'day'"),
        (text_of, "--ignore-columns day", "no column is named 'day'"),
        (text_of, "--variables Sox2,Nanok", "did you mean 'Nanog'?"),
        (text_of, "--variables genes.txt", "only 'genes.txt'"),
        (text_of, "--labels IL_6", "--labels takes"),
        (text_of, "--labels a=Sox2,a=Klf4", "two meanings"),
        (text_of, "--condition t", "--condition takes"),
        (text_of, "--decimal comma", "holds numbers, and also"),
    ],
)
def test_refusals(read, frame, written, arguments, cause):
    Path("t").write_text(written(frame))
    assert cause in read(f"t {arguments}")


def test_the_options_of_a_table_need_one(cli):
    run = cli("solve", "graph.txt", "--no-adjust", graph="A -- B")
    assert run.status == 2 and "--no-adjust goes with --data" in run.err


@pytest.mark.parametrize("command", ["learn t.csv", "solve --data t.csv"])
def test_no_adjust_reaches_the_estimate(cli, frame, monkeypatch, command):
    def stop(samples, builder, adjust):
        raise cv.InputError(f"adjust is {adjust}")

    monkeypatch.setattr("causal_verify.learn.estimate.estimate", stop)
    frame.to_csv("t.csv")
    assert "adjust is True" in cli(*command.split()).err
    assert "adjust is False" in cli(*command.split(), "--no-adjust").err
