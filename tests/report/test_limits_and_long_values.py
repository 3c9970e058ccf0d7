"""A page is written even when time has run out or its values are huge."""

import json
import random
import sys
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, count
from math import isqrt

import numpy as np
import pytest

import causal_verify as cv
from causal_verify import limits
from causal_verify.conjecture import exact
from causal_verify.errors import OutOfBudget
from causal_verify.optimum.nearest import triangles
from causal_verify.report import layout
from causal_verify.report.drawing import Canvas
from support import FIVE_CYCLE, PAPER


@pytest.fixture
def late(monkeypatch):
    """A clock on which a second passes at each look."""
    return lambda: monkeypatch.setattr(limits, "monotonic", count().__next__)


@pytest.fixture
def default_digits():
    before = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(4300)
    yield
    sys.set_int_max_str_digits(before)


@pytest.mark.parametrize(
    "answer",
    [
        lambda: cv.solve(PAPER),
        lambda: cv.spend_budget(PAPER, 1),
        lambda: cv.repair_graph(FIVE_CYCLE),
        lambda: cv.audit_policy(PAPER),
        lambda: cv.sweep_graphs(3, jobs=1),
        lambda: cv.hunt_folkman(parts=[2, 2], nodes=3, clique_free=4),
        lambda: cv.check_conjecture("edges < 3", 3, jobs=1),
        lambda: cv.survey_graphs("edges", 3, jobs=1),
    ],
)
def test_a_page_without_time_says_what_it_leaves_out(tmp_path, late, answer):
    result = answer()
    late()
    with limits.limited(0.5):
        cv.write_report(result, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "Not drawn: out of time" in page
    assert "<svg" not in page


def test_the_clock_stops_a_layout_and_a_list_of_triangles(late):
    graph = cv.as_graph(PAPER)
    late()
    for work in (lambda: Canvas(graph), lambda: list(triangles([*combinations(range(20), 2)]))):
        with limits.limited(100), pytest.raises(OutOfBudget):
            work()


def test_triangles_and_the_pseudo_inverse_agree_with_the_plain_ways():
    rng = random.Random(0)
    edges = [pair for pair in combinations(range(12), 2) if rng.random() < 0.5]
    plain = [t for t in combinations(range(12), 3) if set(combinations(t, 2)) <= set(edges)]
    assert list(triangles(edges)) == plain != []
    weights = np.random.default_rng(0).random((12, 12))
    laplacian = np.diag((weights + weights.T).sum(1)) - weights - weights.T
    assert np.allclose(layout._pseudo_inverse(laplacian, lambda: None), np.linalg.pinv(laplacian))


def test_a_hunt_shows_a_fraction_that_no_float_can_hold(cli):
    hunt = ["hunt", "extreme", "10**400 / 3 + edges", "--nodes", 3, "--jobs", 1]
    run = cli(*hunt, "--report", "p.html")
    assert run.status == 0 and "about 3.333333e+399" in run.out


def test_huge_values_reach_every_output(cli, tmp_path, default_digits):
    (tmp_path / "g.g6").write_text("Bw\nG~~~~{\n")
    digits = str(Decimal(2**40320))
    survey = ["survey", "2**dags", "1 - 2**dags / 3", "--graphs", "g.g6", "--jobs", 1, "--out", "o"]
    run = cli(*survey, "--table", "t.csv", "--report", "p.html")
    assert run.status == 0
    for text in (run.out, (tmp_path / "p.html").read_text()):
        assert f"{digits[:12]}...{digits[-12:]}(12138 digits)" in text
    assert f",{digits}," in (tmp_path / "t.csv").read_text()
    sys.set_int_max_str_digits(4300)
    assert cli(*survey, "--table", "t.csv", "--json").json["rows"][-2]["max"] == 2**40320
    sys.set_int_max_str_digits(4300)
    result = cv.survey_graphs("2**dags / 3", graphs="g.g6", jobs=1)
    assert result.rows[-1].max == Fraction(2**40320, 3)
    assert digits in json.dumps(result.to_dict())
    assert 0 < sys.get_int_max_str_digits() < 20_000


@pytest.mark.parametrize("text", ["9" * 100_001, "1/" + "9" * 100_001, "~1e999999999"], ids=len)
def test_a_value_with_too_many_digits_is_refused(text):
    with pytest.raises(cv.InputError, match="more than 100,000 digits"):
        exact.from_text(text)
    with pytest.raises(cv.InputError, match="more than 100,000 digits"):
        exact.to_text(1 << 10**7)


def test_the_floor_of_a_huge_irrational_number_is_exact():
    value = exact.multiply(2**2000, exact.power(3, Fraction(1, 2)))
    assert exact.floor(value) == isqrt(3 * 4**2000)
