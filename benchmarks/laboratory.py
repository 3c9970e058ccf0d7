"""Measures the loop from data to checked arrows, and ``learn`` beside the package gies."""

import argparse
import random
import tempfile
import time
import warnings
from pathlib import Path

import gies
import numpy as np
import pandas as pd

import causal_verify as cv
from laboratories import KINDS, measured_arcs, whole_table
from markdown import table
from measuring import OURS, ROOT, measure
from systems import System

SEEDS, COMPARED = range(100, 130), range(200, 209)
BROKEN = range(400, 440)


def recommended(graph, confirm, rng):
    return cv.solve(graph, max_size=1, confirm=confirm).next


def _still_asked(graph, confirm):
    """Lists the ends of the edges that are open, or with ``confirm`` the untested causes."""
    asked = cv.solve(graph, confirm=True, max_length=0).confirm if confirm else None
    edges = cv.as_graph("; ".join(asked)).edges if asked else [] if confirm else graph.edges
    causes = {a for a, mark, _ in edges if confirm}
    return sorted(causes | {end for a, mark, b in edges if mark == "--" for end in (a, b)})


def at_an_open_edge(graph, confirm, rng):
    ends = _still_asked(graph, confirm)
    return ends and [rng.choice(ends)]


def anywhere(graph, confirm, rng):
    return _still_asked(graph, confirm) and [rng.choice(graph.nodes)]


def loop(seed, choose):
    """Yields the experiments and the errors once one DAG is left, and once all of it is tested."""
    system, rng = System(seed), random.Random(seed)
    graph = cv.learn_graph(system.table).graph
    for confirm in (False, True):
        while targets := choose(graph, confirm, rng):
            system.run(targets)
            graph = cv.learn_graph(system.table).graph
        shown = measured_arcs(cv.learn_graph(system.table)) & system.weights.keys()
        yield len(system.done) - 1, len(system.weights), *system.errors(graph), len(shown)


def loops(seeds=SEEDS):
    rows = []
    for name, choose in (
        ("As recommended", recommended),
        ("At random, at an edge that is in question", at_an_open_edge),
        ("At random", anywhere),
    ):
        totals = np.sum([list(loop(seed, choose)) for seed in seeds], axis=0).tolist()
        for until, (runs, arrows, wrong, missing, false, shown) in zip(
            ("one DAG is left", "`--confirm` names no experiment"), totals, strict=True
        ):
            reversed_ = f"{wrong} of {arrows} ({wrong / arrows:.1%})"
            rows.append([name, until, runs, reversed_, missing, false, shown])
    header = ["Targets", "Until", "Experiments", "Arrows reversed", "Missed", "False edges"]
    return [*header, "True arrows measured"], rows


def _scored(estimate, truth):
    measured, edges = measured_arcs(estimate), {frozenset(e[::2]) for e in estimate.graph.edges}
    false = len(edges - set(map(frozenset, truth)))
    warns = bool(estimate.misfits or estimate.adjustments)
    return len(measured - truth), len(measured & truth), len(truth), false, warns


def _row_of(name, scores):
    wrong, right, true, false, warned = np.sum(scores, axis=0).tolist()
    of_measured = f"{wrong} of {wrong + right:,} ({wrong / max(wrong + right, 1):.1%})"
    of_true = f"{right} of {true} ({right / true:.0%})"
    return [name, of_measured, of_true, false, f"{warned} of {len(scores)}"]


_SCORES = ["Measured arrows that are wrong", "True arrows measured", "False edges", "Warned"]


def broken_assumptions():
    rows = []
    for kind in [*KINDS, "constant+batch"]:
        tables = (whole_table(kind, seed) for seed in BROKEN)
        scores = [_scored(cv.learn_graph(cells), truth) for truth, cells in tables]
        name, *cells = _row_of(f"`{kind}`", scores)
        rows.append([name, KINDS.get(kind, "Both at once."), *cells])
    return ["Kind", "What happens", *_SCORES], rows


def light_tunnel(folder):
    truth = {(a, b) for a, _, b in cv.read_graph(folder / "light-tunnel-arcs.txt").edges}
    cells = pd.read_csv(folder / "light-tunnel.csv.gz").fillna({"targets": ""})
    tenths = [cells.sample(frac=0.1, random_state=seed) for seed in range(10)]
    return ["Rows", *_SCORES], [
        _row_of(name, [_scored(cv.learn_graph(rows), truth) for rows in tables])
        for name, tables in (("All", [cells]), ("Ten random tenths", tenths))
    ]


def _by_gies(system):
    data = [rows for _, rows in system.done]
    targets = [list(map(system.names.index, targets)) for targets, _ in system.done]
    matrix = pd.DataFrame(gies.fit_bic(data, targets)[0], system.names, system.names)
    return cv.as_graph(matrix, matrix="row-to-column")


def beside_gies():
    totals = {"`learn`": [], "gies": []}
    for seed in COMPARED:
        system = System(seed, 30)
        for name in random.Random(seed).sample(system.names, 4):
            system.run([name])
        for name, learn in zip(
            totals, (lambda s: cv.learn_graph(s.table).graph, _by_gies), strict=True
        ):
            started = time.perf_counter()
            errors = system.errors(learn(system))
            totals[name].append([time.perf_counter() - started, len(system.weights), *errors])
    sums, rows = {name: np.sum(runs, axis=0) for name, runs in totals.items()}, []
    for name, (seconds, arrows, wrong, missing, false) in sums.items():
        errors = [f"{wrong:.0f} of {arrows:.0f}", f"{missing:.0f}", f"{false:.0f}"]
        rows.append([name, *errors, f"{seconds:.1f}", f"{seconds / sums['gies'][0]:.3f}"])
    return ["Program", "Arrows reversed", "Missed", "False edges", "Seconds", "Time ratio"], rows


def large_tables():
    rows = []
    for seed in (300, 302):
        system = System(seed, 100, 98_000)
        for name in random.Random(seed).sample(system.names, 10):
            system.run([name])
        with tempfile.TemporaryDirectory() as folder:
            run = measure([*OURS, "learn", system.write(Path(folder, "cells.csv"))])
        wrong, missing, false = system.errors(cv.as_graph(run.output))
        errors = [f"{wrong} of {len(system.weights)}", missing, false]
        rows.append([seed, *errors, f"{run.seconds:.1f}", f"{run.megabytes:.0f}"])
    return ["Seed", "Arrows reversed", "Missed", "False edges", "Seconds", "MB"], rows


def sachs(path):
    estimate = cv.learn_graph(path)
    found, measured = estimate.graph.edges, measured_arcs(estimate)
    true = {(a, b) for a, _, b in cv.read_graph(ROOT / "examples" / "sachs.txt").edges}
    right = sum(mark == "->" and (a, b) in true for a, mark, b in found)
    wrong = sum(mark == "->" and (b, a) in true for a, mark, b in found)
    shared = sum((a, b) in true or (b, a) in true for a, _, b in found)
    header = ["Edges found", "Same direction", "Reversed", "Undirected", "Not in the network"]
    row = [len(found), right, wrong, shared - right - wrong, len(found) - shared]
    row += [f"{len(true) - shared} of {len(true)}", f"{len(measured & true)} of {len(measured)}"]
    row.append(", ".join(dict.fromkeys(misfit["kind"] for misfit in estimate.misfits)))
    return [*header, "Missed", "Measured arrows in the network", "Misfits"], [row]


TEXT = f"""\
# From measurements to arrows

`make bench` writes this page. All of it is sampled. *Missed* counts the true edges that the
estimate lacks, and *warned* the tables with a misfit or an adjustment.

## When an assumption fails

Each row has {len(BROKEN)} systems of `tests/laboratories.py`, with 8 to 16 variables, 1,000
controls, and 200 rows of one experiment on each variable. A false edge need not be a measured one.

{{}}

## The loop

From here on the systems are those of `tests/systems.py`, which meet every assumption. Each has
1,000 observations, and 200 rows for each experiment.

On {len(SEEDS)} systems of 10 to 30 variables, the graph is estimated again from all rows after each
experiment, which has one target. The second row of each pair goes on from the first with
`--confirm`, and counts the experiments of both.

{{}}

## Beside gies

Gamella and Kolotuhina's package runs Hauser and Bühlmann's GIES. Both programs get the same
{len(COMPARED)} systems of 30 variables, each with four random experiments. The figures are sums.

{{}}

## Large tables

The command `learn` reads a file of 100 variables and 100,000 rows, of which 2,000 are from ten
experiments.

{{}}

## Real measurements

These tables are not in this repository. Their figures are rebuilt only by
`make bench TUNNEL=FOLDER` and `make bench SACHS=FILE`.

The light tunnel is a physical device with a known graph (Gamella, Peters and Bühlmann's Causal
Chambers, `lt_interventions_standard_v1`, CC BY 4.0). Our cut has 20 variables, 5,000 controls and
11 experiments of 1,000 rows. The folder holds it as `light-tunnel.csv.gz`, and its arcs as
`light-tunnel-arcs.txt`.

{{}}

These are the 7,466 cells of Sachs et al. (2005), as logarithms and with each condition's usual
target, from the collection cmu-phil/example-causal-datasets. The estimate is compared with
`examples/sachs.txt`.

{{}}
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--sachs", type=Path, help="the cells, which are not in this repository")
    parser.add_argument("--tunnel", type=Path, help="the folder of the light tunnel's two files")
    options = parser.parse_args()
    warnings.filterwarnings("ignore", category=UserWarning)
    stored = (ROOT / "reports" / "laboratory.md").read_text().strip().split("\n\n")
    real = [block for block in stored if block.startswith("|")][-2:]
    for place, (section, path) in enumerate(
        [(light_tunnel, options.tunnel), (sachs, options.sachs)]
    ):
        if path:
            real[place] = table(*section(path))
        else:
            print(f"The figures of {section.__name__} are left as they are, for want of its data.")
    sections = (broken_assumptions, loops, beside_gies, large_tables)
    options.out.write_text(TEXT.format(*(table(*section()) for section in sections), *real))


if __name__ == "__main__":
    main()
