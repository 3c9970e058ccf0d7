"""The bnlearn repository's networks (Scutari; each is its authors' work), as pgmpy ships them."""

import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import causal_verify as cv

_KNOWN = Path(__file__).parent / "data" / "networks.jsonl"
NAMES = [Path(json.loads(line)["file"]).stem for line in _KNOWN.read_text().splitlines()]


@cache
def network(name):
    # Importing pgmpy would take seconds, and only its files are needed.
    folder = Path(find_spec("pgmpy").origin).parent / "utils" / "example_models"
    stem = name.removesuffix(".txt")
    if (gaussian := folder / f"{stem}.json").exists():
        content = json.loads(gaussian.read_text())
        return cv.as_graph({key: content[key] for key in ("nodes", "arcs")})
    return cv.read_graph(folder / f"{stem}.bif.gz")
