"""Times the proofs of OPTINTER's worst case and of the expected optimum."""

import argparse
import json
import os
import tempfile
import time
from functools import partial
from pathlib import Path

import causal_verify as cv
from markdown import table
from measuring import ROOT
from networks import NAMES, network

TARGET_SECONDS, LIMIT_SECONDS = 10, 30
EXAMPLES = ["counterexample-10", "counterexample-11", "clique-six-25", "loss-by-two-26"]
#: Each question has its search, the key that is to be proved, and its part of the proof.
QUESTIONS = {
    "`worst`, no limit": (partial(cv.audit_policy, worst_only=True), "worst", "worst"),
    "`worst`, one target": (
        partial(cv.audit_policy, worst_only=True, max_size=1),
        "worst",
        "worst",
    ),
    "Mean, one target": (partial(cv.solve, goal="expected", max_size=1), "value", "mean"),
}
HEADER = ["Graph", "Question", "Value", "Steps", "kB", "Search", "Write", "Check"]


def timed(work, *arguments, **options):
    started = time.process_time()
    return work(*arguments, **options), time.process_time() - started


def row(name, graph, question, path):
    search, key, part = QUESTIONS[question]
    result, searching = timed(search, graph, time_limit=LIMIT_SECONDS)
    cells = [name, question, getattr(result, key) if result.status == "optimal" else "unknown"]
    not_proved = [*cells, "not proved", "", f"{searching:.2f}", "", ""]
    if result.status != "optimal":
        return not_proved
    try:
        claim, writing = timed(cv.write_certificate, result, path, time_limit=LIMIT_SECONDS)
    except cv.OutOfBudget:
        return not_proved
    if key not in claim.proves:
        return not_proved
    verdict, checking = timed(cv.check_certificate, path, graph=graph)
    if not verdict.valid:
        raise SystemExit(f"{name}: {verdict.reason}")
    steps = len(json.loads(path.read_text())["proof"][part]["steps"])
    times = (f"{seconds:.2f}" for seconds in (searching, writing, checking))
    return [*cells, steps, f"{path.stat().st_size / 1000:.0f}", *times]


def rows(graphs):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof.json"
        return [row(name, graphs[name], asked, path) for name in graphs for asked in QUESTIONS]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "reports" / "certificate-benchmarks.md")
    out = parser.parse_args().out
    networks = rows({name: network(name) for name in NAMES if name != "pathfinder"})
    examples = {name: cv.read_graph(ROOT / "examples" / f"{name}.txt") for name in EXAMPLES}
    others = rows({"pathfinder": network("pathfinder"), **examples})
    times = [(float(cells[-2]), float(cells[-1])) for cells in networks if cells[-1]]
    met = sum(max(both) <= TARGET_SECONDS for both in times)
    writing, checking = map(max, zip(*times, strict=True))
    out.write_text(f"""# Benchmarks of certificates

Rebuild with `make bench`. Each row is a [certificate](../docs/certificates.md#recursions) of \
OPTINTER's `worst` or of the
expected optimum. Times are seconds of processor time in one process, on a machine with \
{os.cpu_count()} cores, and leave out
starting Python and reading the graph. Writing includes a check. A file for `worst` also proves \
the optimum.

## The bnlearn networks

The target is {TARGET_SECONDS} s to write and {TARGET_SECONDS} s to check, on each network but \
pathfinder. It is met in {met} of {len(networks)} rows.
The longest times are {writing:.2f} s to write and {checking:.2f} s to check.

{table(HEADER, networks)}

## Harder graphs

A search is stopped after {LIMIT_SECONDS} s, and so is the proof of a mean. That of `worst` gets \
only
[the time that it always gets](../docs/certificates.md#what-a-file-proves).

{table(HEADER, others)}
""")


if __name__ == "__main__":
    main()
