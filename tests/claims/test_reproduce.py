import json

from support import ROOT, slow


@slow
def test_the_stored_table_is_what_reproduce_computes(cli, tmp_path):
    run = cli("reproduce", "--out", "out", "--json", "--strict")
    stored = json.loads((ROOT / "reports" / "claims.json").read_text())
    assert run.status == 1
    assert (run.json["claims"], run.json["simulation"]) == (stored["claims"], stored["simulation"])
    assert (tmp_path / "out" / "claims.md").read_text() == (
        ROOT / "reports" / "claims.md"
    ).read_text()
    assert "maximum (sampled)" in (tmp_path / "out" / "simulation.svg").read_text()
