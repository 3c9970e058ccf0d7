import json

import causal_verify as cv
from causal_verify.claims.reproduce import as_text
from support import ROOT, slow

STORED = json.loads((ROOT / "reports" / "claims.json").read_text())


def verdicts(table):
    return [(claim["claim"], claim["verdict"]) for claim in table["claims"]]


def test_a_quick_run_has_the_stored_verdicts_and_spares_a_full_table(tmp_path):
    full = [tmp_path / name for name in ("claims.json", "claims.md", "simulation.svg")]
    for file in full:
        file.write_text("full")
    paper = cv.reproduce(quick=True, out=tmp_path)
    assert [file.read_text() for file in full] == ["full"] * 3

    written = json.loads((tmp_path / "claims-quick.json").read_text())
    assert verdicts(written) == verdicts(paper.to_dict()) == verdicts(STORED)
    assert f"N = 2 to {written['quick_sizes']['fixed']} are" in paper.claims[1].result
    table = (tmp_path / "claims-quick.md").read_text()
    assert as_text(paper).splitlines()[0] in table
    assert "(simulation-quick.svg)" in table
    assert "maximum (sampled)" in (tmp_path / "simulation-quick.svg").read_text()


@slow
def test_the_stored_table_is_what_reproduce_computes(cli, tmp_path):
    run = cli("reproduce", "--out", "out", "--json", "--strict")
    assert run.status == 1
    assert (run.json["claims"], run.json["simulation"]) == (STORED["claims"], STORED["simulation"])
    assert (tmp_path / "out" / "claims.md").read_text() == (
        ROOT / "reports" / "claims.md"
    ).read_text()
    assert "maximum (sampled)" in (tmp_path / "out" / "simulation.svg").read_text()
