"""Known answers, seeded random graphs, and a way to run the command."""

import json
import math
import os
import random
import sys
from itertools import combinations
from pathlib import Path
from string import ascii_uppercase

import pytest

import brute
from causal_verify import KnowledgeGraph
from causal_verify.graphs.bits import adjacency_of

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
FAULTS = ROOT / "tests" / "data" / "faults"
GRAPHS = ROOT / "benchmarks" / "graphs"
#: Other people's sample files, which are not part of this repository.
REFERENCE = Path(os.environ.get("CAUSAL_VERIFY_REFERENCE", ROOT.parent / "shared"))
EFFORT = int(os.environ.get("CAUSAL_VERIFY_EFFORT", "1"))
#: Whether to run the slowest exhaustive cases too.
THOROUGH = EFFORT > 1
#: `make test` takes one in so many cases of the longest lists, and `make fuzz` takes them all.
ONE_IN = 1 if THOROUGH else 5
_FEWEST_SEEDS = 5
slow = pytest.mark.skipif(not THOROUGH, reason="make fuzz runs it")
COMMAND = [sys.executable, "-m", "causal_verify"]
ENGINES = ["auto", "sat", "cpsat"]
PAPER = "V -- W; V -- X; W -- X; W -- Y; X -- Y; Y -- Z"
FIVE_CYCLE = "A -- B; B -- C; C -- D; D -- E; E -- A"


def known(*names):
    return [
        json.loads(line)
        for name in names
        for line in (ROOT / "tests" / "data" / f"{name}.jsonl").read_text().splitlines()
    ]


def share_of(cases):
    """Return one in ``ONE_IN``. They are drawn, as a stride could miss a setting that repeats."""
    chosen = random.Random(0).sample(range(len(cases)), math.ceil(len(cases) / ONE_IN))
    return [cases[place] for place in sorted(chosen)]


def known_files(name):
    return [pytest.param(row, id=row["file"]) for row in known(name)]


def reference(name):
    path = REFERENCE / "expected" / f"{name}.jsonl"
    if not path.exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason="no reference folder"))]
    rows = map(json.loads, path.read_text().splitlines())
    return [pytest.param(row, id=row["file"]) for row in rows]


def settings(row):
    oracle = row.get("oracle", "independence")
    return {"reading": row["as"], "oracle": oracle, "max_size": row["max_size"]}


def seeded(cases):
    """Runs a test once for each seed, with the argument ``rng``."""
    count = max(cases * EFFORT // ONE_IN, min(cases, _FEWEST_SEEDS))
    seeds = pytest.mark.parametrize("rng", range(count), indirect=True)
    return lambda test: pytest.mark.seeded(seeds(test))


def complete(size, mark="--"):
    return "; ".join(f"v{u} {mark} v{v}" for u, v in combinations(range(size), 2))


def chordal_edges(rng, size, largest=4, connected=True):
    """Each new vertex is joined to part of an earlier clique."""
    cliques, edges = [[0]], []
    for vertex in range(1, size):
        host = rng.choice(cliques)
        most = min(len(host), largest - 1)
        count = max(rng.randint(1, most), rng.randint(1, most))
        around = rng.sample(host, count if connected or rng.random() < 0.75 else 0)
        edges += [(other, vertex) for other in around]
        cliques.append([*around, vertex])
    return edges


def chordal_adjacency(rng, size, largest=4):
    return adjacency_of(size, chordal_edges(rng, size, largest))


def dense_adjacency(rng, size):
    """Each vertex takes some earlier parents, which are then joined, last vertex first.

    Some of the last vertices hang on a few of the first, which makes many separators.
    """
    chance, hanging = rng.choice([0.1, 0.2, 0.3, 0.5]), rng.choice([0, 3, 4, 5])
    parents = [
        {u for u in range(v) if rng.random() < chance} | {rng.randrange(v)}
        for v in range(1, size - hanging)
    ]
    parents += [set(rng.sample(range(4), rng.choice([1, 1, 2]))) for _ in range(hanging)]
    for earlier in reversed(parents):
        parents[max(earlier) - 1] |= earlier - {max(earlier)}
    return adjacency_of(size, [(u, v) for v, earlier in enumerate(parents, 1) for u in earlier])


class Case:
    """A random graph of a random reading, with its hypotheses found by brute force."""

    def __init__(self, rng, kinds=("dag", "cpdag", "background", "knowledge")):
        kind = rng.choice(kinds)
        size = rng.randint(2, 4) if kind == "knowledge" else rng.randint(3, 7)
        self.nodes = rng.sample(ascii_uppercase, size)
        if kind in ("cpdag", "background"):
            pairs = chordal_edges(rng, size, connected=rng.random() < 0.5)[:11]
            marks = ["--"] if kind == "cpdag" else ["--", "--", "--", "->"]
        else:
            pairs = [pair for pair in combinations(range(size), 2) if rng.random() < 0.7][:10]
            marks = ["->"] if kind == "dag" else ["->", "--", "~>", "??"]
        self.reading = kind if kind in ("dag", "knowledge") else "ome"
        self.edges = [(self.nodes[u], rng.choice(marks), self.nodes[v]) for u, v in pairs]
        if kind == "knowledge":
            self.edges = [e[::-1] if e[1] == "~>" and rng.random() < 0.5 else e for e in self.edges]
        self.graph = KnowledgeGraph(self.edges, sorted(self.nodes))
        self.dags = brute.hypotheses(self.edges, self.reading)
        self.oracle = rng.choice(["independence", "adjacency"])
        self.max_size = rng.choice([1, 2, 3, None])
        self.settings = {"reading": self.reading, "oracle": self.oracle, "max_size": self.max_size}

    def game(self, forbid=()):
        return brute.Game(self.nodes, self.dags, self.max_size, self.oracle, forbid)


def some_dag(rng, dags):
    return rng.choice(sorted(dags, key=sorted))


def dag_graph(dag, nodes):
    return KnowledgeGraph([(a, "->", b) for a, b in sorted(dag)], nodes)


class Drawn:
    """A random chordal graph, perhaps in several parts, with known arcs or forbidden vertices."""

    def __init__(
        self, rng, size, *, largest=(2, 3, 3, 4, 5), arcs=0.0, parts=0.5, forbid=0.25, copies=1
    ):
        self.size, self.edges = size * copies, []
        while not self.edges:
            self.edges = chordal_edges(rng, size, rng.choice(largest), rng.random() >= parts)
        self.edges = [(u + at, v + at) for at in range(0, self.size, size) for u, v in self.edges]
        # Every arc points to a later vertex, and earlier neighbours form a clique, so a DAG fits.
        count = min(rng.randint(1, 2), len(self.edges) - 1) if rng.random() < arcs else 0
        self.arcs = rng.sample(self.edges, count)
        self.edges = [edge for edge in self.edges if edge not in self.arcs]
        self.forbid = []
        for vertex in rng.sample(range(size), 2) if rng.random() < forbid else ():
            if not any({vertex, other} == set(e) for other in self.forbid for e in self.edges):
                self.forbid.append(vertex)
        self.barred = list(map(str, self.forbid))
        marked = [(u, "->", v) for u, v in self.arcs] + [(u, "--", v) for u, v in self.edges]
        self.graph = KnowledgeGraph(marked, rng.sample(range(self.size), self.size))

    def __repr__(self):
        return f"{self.graph}, never {self.forbid}"


def draws(name, cases):
    """One seeded generator for each case, ``EFFORT`` times as many."""
    return (random.Random(f"{name} {seed}") for seed in range(cases * EFFORT))
