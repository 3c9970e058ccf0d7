"""Verdicts, misfits and adjustments, on laboratories whose truth is known."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import causal_verify as cv
from laboratories import KINDS, measured_arcs, system, table_of, whole_table
from support import EFFORT, FAULTS, REFERENCE, seeded
from systems import System

pytestmark = pytest.mark.filterwarnings("ignore:.*(rows contradict|evidence is weak|far from all)")

#: Each kind of laboratory that breaks an assumption should be told of this misfit.
MISFITS = {
    "hidden": {"hidden", "unstable"},
    "cellsize": {"hidden", "unstable", "partial"},
    "batch": {"batch"},
    "saturating": {"curve"},
    "skewed": {"skew"},
    "counts": {"curve"},
    "shift": {"partial"},
    "offtarget": {"off-target"},
    "dud": {"unchanged"},
}


def kinds_of(result):
    return {misfit["kind"] for misfit in result.misfits}


def verdicts(result):
    return {(each["from"], each["to"]): each["verdict"] for each in result.evidence}


@pytest.mark.parametrize("kind", KINDS)
def test_measured_arrows_are_true_and_misfits_are_named(kind):
    systems = 10 * min(EFFORT, 5)
    right = wrong = true = warned = 0
    for seed in range(1000, 1000 + systems):
        truth, table = whole_table(kind, seed)
        found = cv.learn_graph(table)
        measured = measured_arcs(found)
        assert measured == {arc for arc, said in verdicts(found).items() if said == "supported"}
        right, wrong = right + len(measured & truth), wrong + len(measured - truth)
        true += len(truth)
        warned += bool(kinds_of(found) & MISFITS.get(kind, kinds_of(found)))
        assert bool(found.adjustments) <= bool(kinds_of(found) & {"batch", "skew"})
    assert kind == "cellsize" or wrong <= 0.05 * (right + wrong)
    assert right >= true * (0.5 if kind in ("few", "dud", "cellsize") else 0.9)
    if kind != "noisy":
        assert warned >= 0.8 * systems if kind in MISFITS else warned <= math.ceil(systems / 20)


@pytest.mark.skipif(not (REFERENCE / "data").exists(), reason="no reference folder")
def test_the_light_tunnel():
    arcs = cv.read_graph(REFERENCE / "data" / "light-tunnel-arcs.txt").edges
    measured = measured_arcs(cv.learn_graph(REFERENCE / "data" / "light-tunnel.csv.gz"))
    assert measured <= {(a, b) for a, _, b in arcs} and len(measured) >= 20


def test_errors_are_as_large_as_they_say():
    ratios = []
    for seed in range(8):
        lab = System(seed, 10)
        for name in lab.names:
            lab.run([name])
        table = lab.table | {name: lab.table[name] * 3**n for n, name in enumerate(lab.names)}
        for each in cv.learn_graph(table).evidence:
            units = 3.0 ** (lab.names.index(each["to"]) - lab.names.index(each["from"]))
            weight = lab.weights.get((each["from"], each["to"]), 0) * units
            ratios.append((each["effect"] - weight) / each["error"])
    assert len(ratios) > 80 and 0.75 < np.std(ratios) < 1.2 and abs(np.mean(ratios)) < 0.3


def test_a_lone_effect_is_the_slope_within_the_experiment_or_the_ratio_of_the_shifts():
    rng = np.random.default_rng(1)
    controls, noise = rng.normal(size=300), rng.normal(size=400)
    varied = 2 * np.concatenate([half := rng.normal(size=50), -half])
    for treated in (varied, np.full(100, -3.0)):
        a = np.concatenate([controls - controls.mean(), treated])
        b = 0.7 * a + noise
        (found,) = cv.learn_graph({"A": a, "B": b, "targets": [""] * 300 + ["A"] * 100}).evidence
        by_shifts = (b[300:].mean() - b[:300].mean()) / -3
        expected = np.polyfit(treated, b[300:], 1)[0] if treated is varied else by_shifts
        assert (found["verdict"], found["effect"]) == ("supported", pytest.approx(expected))


@pytest.mark.parametrize("kind", ["clean", "hidden", "batch", "skewed", "dud", "shift"])
@seeded(1)
def test_names_orders_and_units_change_no_verdict(rng, kind):
    frame = pd.DataFrame(whole_table(kind, rng.randrange(1000))[1])
    names = [name for name in frame if name != "targets"]
    renamed = dict(zip(names, rng.sample([f"x{n}" for n in range(99)], len(names)), strict=True))
    other = frame.assign(**{name: frame[name] * rng.uniform(0.1, 50) + 7 for name in names})
    other = other.rename(columns=renamed).replace({"targets": renamed})
    other = other.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=0)
    found, again = cv.learn_graph(frame), cv.learn_graph(other)
    assert {(renamed[a], renamed[b]) for a, b in measured_arcs(found)} == measured_arcs(again)
    assert (kinds_of(found), len(found.evidence)) == (kinds_of(again), len(again.evidence))


def test_two_variables_that_move_together_and_not_each_other(cli):
    run = cli("solve", "--data", FAULTS / "hidden-cause.csv", "--confirm", "--json")
    assert run.json["graph"] == "A; B" and run.json["arrows"]["measured"] == []
    assert [each["verdict"] for each in run.json["evidence"]] == ["refuted"]
    (misfit,) = run.json["misfits"]
    assert misfit["kind"] == "hidden" and "neither moves the other" in misfit["where"]
    text = cli("solve", "--data", FAULTS / "hidden-cause.csv", "--confirm").out
    assert "hidden cause" in text and "tested" not in text and "to confirm" not in text


def test_a_reagent_that_does_nothing_directs_no_edge_and_is_not_asked_for_again():
    found = cv.learn_graph(FAULTS / "dud-reagent.csv")
    assert (str(found.graph), kinds_of(found)) == ("A -- B", {"unchanged"})
    assert verdicts(found) == {("A", "B"): "unclear"}
    for options in ({}, {"confirm": True}, {"goal": "expected"}):
        assert cv.solve(found.graph, max_size=1, **options).next == ["B"]
    assert cv.spend_budget(found.graph, 1).next == ["B"]


def test_an_arrow_into_a_target_is_not_measured():
    lab = System(0, 2)
    ((cause, effect),) = lab.weights
    lab.run([effect])
    found = cv.learn_graph(lab.table)
    assert (found.arrows.implied, found.arrows.measured) == ([f"{cause} -> {effect}"], [])
    assert cv.solve(found.graph, confirm=True).plan == [[cause]]


def test_an_effect_that_shows_only_beside_an_unsupported_arrow_is_unclear():
    """A's two paths to C cancel, so A does not move C until an experiment on B explains that."""
    rng, parts = np.random.default_rng(0), []
    for target in ("", "A", "B"):
        a = rng.normal(size=500) * (2 if target == "A" else 1)
        b = 2 * rng.normal(size=500) if target == "B" else a + rng.normal(size=500)
        parts.append(
            pd.DataFrame({"A": a, "B": b, "C": b - a + rng.normal(size=500), "targets": target})
        )
    assert verdicts(cv.learn_graph(pd.concat(parts)))["A", "C"] == "supported"
    assert verdicts(cv.learn_graph(pd.concat(parts[:2]))).get(("A", "C")) != "supported"


def test_means_that_differ_support_no_arrow_by_themselves():
    rng = np.random.default_rng(0)
    a = np.concatenate([rng.normal(size=200), np.full(200, -6)])
    b = rng.normal(size=400) - (a == -6)
    found = cv.learn_graph({"A": a, "B": b, "targets": [""] * 200 + ["A"] * 200})
    assert found.arrows.measured == [] and "supported" not in verdicts(found).values()


@pytest.mark.parametrize("kind", ["batch", "skewed"])
def test_adjustments_can_be_switched_off(cli, kind):
    truth, table = whole_table(kind, 1)
    pd.DataFrame(table).to_csv("cells.csv", index=False)
    adjusted, plain = (
        cli("learn", "cells.csv", "--json", *off).json for off in ([], ["--no-adjust"])
    )
    assert len(adjusted["adjustments"]) == 1 and plain["adjustments"] == []
    assert plain["misfits"][0]["kind"] == adjusted["misfits"][0]["kind"]
    assert {(a, b) for a, _, b in cv.as_graph(adjusted["graph"]).edges} == truth
    assert plain["graph"] != adjusted["graph"]


def test_named_batches_with_controls_of_their_own_keep_a_knock_out_useful():
    truth, sample = system("constant", 2)
    rng, parts = np.random.default_rng(0), []
    for day, name in enumerate(sample([], 1)):
        shift = rng.normal(size=len(sample([], 1)))
        for hit in ([], [name]):
            rows = pd.DataFrame(sample(hit, 150, replicate=day)) + shift
            parts.append(rows.assign(targets="+".join(hit), day=f"day {day}"))
    found = cv.learn_graph(pd.concat(parts), batch_column="day")
    assert measured_arcs(found) == truth and kinds_of(found) == {"batch"}
    same_day = pd.DataFrame(table_of(sample, [["g0"]])).assign(day=lambda f: f.index % 3)
    assert cv.learn_graph(same_day, batch_column="day").adjustments == []


def test_the_page_shows_verdicts_and_keeps_names_as_text(cli):
    frame = pd.DataFrame(whole_table("hidden", 1001)[1])
    frame.rename(columns={"g1": "<b>"}).replace("g1", "<b>").to_csv("cells.csv", index=False)
    for command in (["learn"], ["solve", "--data"]):
        found = cli(*command, "cells.csv", "--json", "--report", "page.html").json
        page = Path("page.html").read_text()
        assert '<b>"' not in page and "&lt;b&gt;" in page and "A hidden cause" in page
        for kind, verdict in (("measured", "supported"), ("refuted", "refuted")):
            count = sum(each["verdict"] == verdict for each in found["evidence"])
            assert page.count(f'<g class="{kind}">') == count > 0


def test_a_graph_that_is_no_estimate_has_no_evidence():
    found = cv.solve("A -- B")
    assert (found.evidence, found.misfits, found.adjustments) == (None, None, None)


def knocked_out_without_controls(controls):
    """A causes B. A is knocked out, and the reagent for B does nothing."""
    rng = np.random.default_rng(0)
    a = np.concatenate([np.full(200, -2), rng.normal(size=200 + controls)])
    targets = ["A"] * 200 + ["B"] * 200 + [""] * controls
    return {"A": a, "B": 0.9 * a + rng.normal(size=len(a)), "targets": targets}


@pytest.mark.parametrize("controls", [0, 1, 5, 20])
def test_without_controls_the_effect_of_one_experiment_is_not_credited_to_another(controls):
    with pytest.warns(UserWarning, match="fewer than 30 controls"):
        found = cv.learn_graph(knocked_out_without_controls(controls))
    assert measured_arcs(found) <= {("A", "B")}


def test_findings_that_overrule_the_rows_confirm_nothing(cli):
    pd.DataFrame(knocked_out_without_controls(200)).to_csv("cells.csv", index=False)
    Path("done.txt").write_text("experiment B; B -> A")
    text = cli("solve", "--data", "cells.csv", "--results", "done.txt", "--repair", "--confirm").out
    assert "contradict arrows that the rows support: A -> B" in text and "tested" not in text


def test_units_too_far_apart_give_no_number():
    table = knocked_out_without_controls(200)
    (found,) = cv.learn_graph(table | {"A": table["A"] * 1e-170, "B": table["B"] * 1e170}).evidence
    assert (found["verdict"], found["effect"]) == ("supported", None)
