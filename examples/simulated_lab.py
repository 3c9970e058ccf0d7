"""A made-up system of seven variables, which stands in for a laboratory in docs/laboratory.md.

`python simulated_lab.py cells.csv` adds observations to that table, and
`python simulated_lab.py cells.csv B D` adds the rows of an experiment on B and D.
"""

import sys

import numpy as np

NAMES = ["A", "B", "C", "D", "E", "F", "G"]
#: These are the true arrows with their strengths, each cause before its effects.
WEIGHTS = {
    ("A", "B"): 0.9,
    ("A", "C"): 0.8,
    ("B", "C"): 0.5,
    ("B", "D"): 0.6,
    ("C", "D"): 0.7,
    ("B", "E"): 0.8,
    ("D", "F"): 0.7,
    ("E", "G"): 0.8,
}


def measure(targets=(), samples=1000, seed=0):
    """Return a row for each sample. A target is set at random, whatever its causes do."""
    rng = np.random.default_rng([seed, *map(NAMES.index, targets), len(targets)])
    data = {name: rng.normal(size=samples) * (2 if name in targets else 1) for name in NAMES}
    for (cause, effect), weight in WEIGHTS.items():
        if effect not in targets:
            data[effect] += weight * data[cause]
    return np.column_stack(list(data.values()))


if __name__ == "__main__":
    path, *targets = sys.argv[1:]
    with open(path, "a") as table:
        if not table.tell():
            print(*NAMES, "targets", sep=",", file=table)
        for row in measure(targets, 200 if targets else 1000).round(3):
            print(*row, "+".join(targets), sep=",", file=table)
