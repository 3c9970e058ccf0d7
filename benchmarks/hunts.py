"""Times the guided hunt on claims with known counterexamples, beside plain annealing."""

import argparse
import json
import math
import os
import random
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from causal_verify.conjecture.terms import Term
from causal_verify.hunt import moves
from causal_verify.hunt.guided import GuidedHunt
from causal_verify.hunt.objective import Objective, failing_first_set
from causal_verify.limits import attempt, seconds_left
from markdown import table
from measuring import OURS, ROOT, measure

SEEDS, NODES, SECONDS, PEER_SECONDS = range(5), 40, 60, 10
LONG_SECONDS = 600
TREES = ["survey", "adaptive(1)", "--family", "tree", "--nodes", 18]


class TimedHunt(GuidedHunt):
    """It notes the time of its first find, and stops at one of the known size."""

    def __init__(self, objective, seed, known_size, settled=None):
        super().__init__(objective, NODES, seed, settled=settled)
        self.known_size, self.refuted, self.matched = known_size, math.inf, math.inf

    def _is_over(self):
        if find := self.archive.find:
            self.refuted = min(self.refuted, time.monotonic() - self._started)
            if len(find.graph) <= self.known_size:
                self.matched = time.monotonic() - self._started
        return self.matched < math.inf or super()._is_over()


def hunted(row, seed):
    hunt = TimedHunt(Objective(Term(row["claim"], condition=True)), seed, row["nodes"])
    with attempt(SECONDS):
        hunt.run(None)
    find = hunt.archive.find
    return hunt.refuted, hunt.matched, len(find.graph) if find else math.inf


def long_hunts():
    """Yield a row for each of two counterexamples that take minutes, up to the first find."""
    claim = 'worst("optinter") <= bound + 1'
    for name, objective, settled in [
        ("`hunt policy --first-set --clique 6`, after its sweep", failing_first_set(6, None), 11),
        (f"`hunt conjecture '{claim}'`", Objective(Term(claim, condition=True)), None),
    ]:
        times = []
        for seed in SEEDS:
            hunt = TimedHunt(objective, seed, NODES, settled)
            with attempt(LONG_SECONDS):
                hunt.run(None)
            times.append(hunt.refuted)
        print(name, times, flush=True)
        yield [name, *(shown(t, LONG_SECONDS) for t in (statistics.median(times), max(times)))]


def annealed(claim, seed):
    """Return the seconds that one walk with our steps, at a fixed temperature, takes to refute."""
    term, rng, started = Term(claim, condition=True), random.Random(seed), time.monotonic()
    graph, margin = (2, 1), math.inf
    with attempt(PEER_SECONDS):
        while seconds_left() and margin >= 0:
            with attempt(0.25):
                changed = moves.resized(rng, moves.mutated(rng, graph), 2, NODES)
                new = term.margin(*term.values_on(changed))
                if new <= margin or rng.random() < math.exp((margin - new) / 0.3):
                    graph, margin = changed, new
    return time.monotonic() - started if margin < 0 else math.inf


def shown(seconds, limit):
    return f"{seconds:.1f}" if seconds < math.inf else f"> {limit}"


def cells(row):
    refuted, matched, size = zip(*(hunted(row, seed) for seed in SEEDS), strict=True)
    with ProcessPoolExecutor() as pool:
        peer = statistics.median(pool.map(partial(annealed, row["claim"]), SEEDS))
    ours = statistics.median(refuted)
    ratio = "< " * (peer == math.inf) + f"{ours / min(peer, PEER_SECONDS):.2g}"
    line = [f"`{row['claim']}`", shown(ours, SECONDS), shown(max(refuted), SECONDS)]
    line += [str(row["nodes"]), shown(statistics.median(matched), SECONDS), str(min(size))]
    print(*line, peer, sep=" | ", flush=True)
    return [*line, shown(peer, PEER_SECONDS), ratio]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    out = parser.parse_args().out
    measure([*OURS, *TREES[:-1], 5])
    trees = measure([*OURS, *TREES])
    known = map(json.loads, (ROOT / "tests" / "data" / "hunts.jsonl").read_text().splitlines())
    header = ["Claim", "Refuted after", "Slowest seed", "Known size", "Matched after"]
    header += ["Smallest seen", "Peer refutes after", "Time ratio"]
    out.write_text(f"""# Benchmarks of hunts

Rebuild with `make bench`. Each claim is [hunted](../docs/hunts.md#any-claim) on {os.cpu_count()} \
cores with
{len(SEEDS)} seeds, with a warm compile cache. Times are medians in seconds, and include starting
the workers. A hunt stops once it has matched the number of vertices of a counterexample that was
known before, or after {SECONDS} s. The peer is one walk with the same steps, on one core and
without kernels, which accepts a worse margin as annealing does. It is stopped after \
{PEER_SECONDS} s.

{table(header, list(map(cells, known)))}

These two hunts are stopped at their first find, or after {LONG_SECONDS} s.

{table(["Hunt", "Found after", "Slowest seed"], list(long_hunts()))}

`survey 'adaptive(1)' --family tree --nodes 18` takes {trees.seconds:.1f} s and \
{trees.megabytes:.0f} MB.
""")


if __name__ == "__main__":
    main()
