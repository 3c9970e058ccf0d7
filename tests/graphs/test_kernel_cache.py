"""Stored machine code is used only while everything that went into it is unchanged."""

import hashlib
import importlib
import pickle
import sys

import pytest

FILES = {
    "far": "import numpy as np\nSTEP = 1\nTABLE = np.array([10])\nOFFSET = 100\nUNUSED = 0\n",
    "inner": """
from causal_verify.graphs.compiled import compiled
from cached_far import STEP, TABLE

@compiled
def inner(x):
    return x + STEP + TABLE[0] + 1000
""",
    "outer": """
import cached_far
from causal_verify.graphs.compiled import compiled
from cached_inner import inner

@compiled
def outer(x):
    return inner(x) + cached_far.OFFSET
""",
}


@pytest.fixture
def call(tmp_path, monkeypatch):
    """Imports the three files afresh. Returns the value, and whether the cache gave the code."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    for name, text in FILES.items():
        (tmp_path / f"cached_{name}.py").write_text(text)

    def call():
        kernel = importlib.import_module("cached_outer").outer
        value = kernel(0)
        for name in FILES:
            del sys.modules[f"cached_{name}"]
        return value, bool(kernel.stats.cache_hits)

    return call


def test_an_edit_of_another_file(call, tmp_path):
    assert call() == (1111, False)
    for name, old, new, expected in [
        ("far", "UNUSED = 0", "UNUSED = 5", (1111, True)),
        ("far", "STEP = 1", "STEP = 2", (1112, False)),
        ("far", "[10]", "[20]", (1122, False)),
        ("far", "OFFSET = 100", "OFFSET = 200", (1222, False)),
        ("inner", "1000", "2000", (2222, False)),
    ]:
        file = tmp_path / f"cached_{name}.py"
        file.write_text(file.read_text().replace(old, new))
        assert call() == expected
    assert call() == (2222, True)


def test_code_that_the_release_stored_is_not_used(call, tmp_path):
    call()
    (file,) = tmp_path.rglob("cached_outer*.nbc")
    _, data = pickle.loads(file.read_bytes())
    file.write_bytes(pickle.dumps((hashlib.sha256(data).digest(), data)))
    assert [call(), call()] == [(1111, False), (1111, True)]
