import json
import random
from types import SimpleNamespace

import pytest

from causal_verify.cli.main import main
from causal_verify.limits import collect_rarely

# Brute force keeps millions of objects, and collecting them took a fifth of the time.
collect_rarely()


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
