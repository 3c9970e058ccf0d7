import gc
import json
import random
from types import SimpleNamespace

import pytest

import workers
from causal_verify.cli.main import main
from causal_verify.exhaust import pool
from causal_verify.limits import collect_rarely
from causal_verify.processes import Helper

# Brute force keeps millions of objects, and collecting them took a fifth of the time.
collect_rarely()


@pytest.fixture(scope="session", autouse=True)
def _kept_workers():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pool, "Helper", workers.kept_or_new)
        yield
    workers.stop_all()
    # pytest would spend seconds collecting what the tests have cached.
    gc.freeze()


@pytest.fixture
def fresh_workers(monkeypatch):
    """Each run starts workers of its own, as it does for a user."""
    monkeypatch.setattr(pool, "Helper", Helper)


@pytest.fixture
def rng(request):
    return random.Random(f"{request.node.originalname} {request.param}")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in a scratch folder. ``graph`` is saved there as graph.txt."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, graph=None):
        if graph is not None:
            (tmp_path / "graph.txt").write_text(graph, encoding="utf-8")
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        data = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(status=status, out=out, err=err, json=data)

    return run
