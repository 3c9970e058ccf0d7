"""What a release offered is still there. Additions pass, and removals fail."""

import pytest

import causal_verify as cv
import interface
from support import ROOT


@pytest.fixture(scope="module")
def facts():
    return interface.facts()


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("tests/data/interface-*.txt")), ids=lambda p: p.stem
)
def test_nothing_released_is_gone(facts, path):
    released = set(path.read_text().splitlines())
    assert len(released) > 500
    assert sorted(released - facts) == []


def test_every_exported_name_loads():
    assert all(callable(getattr(cv, name)) for name in cv.__all__ if name != "quantities")
    assert dir(cv) == cv.__all__
