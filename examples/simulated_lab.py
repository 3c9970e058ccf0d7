"""A made-up system of seven variables, which stands in for a laboratory in docs/laboratory.md."""

import numpy as np

NAMES = ["A", "B", "C", "D", "E", "F", "G"]
#: In causal order.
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


def measure(targets=(), samples=2000, seed=0):
    """One row for each sample. A target is set at random, whatever its causes do."""
    rng = np.random.default_rng([seed, *map(NAMES.index, targets), len(targets)])
    data = {name: rng.normal(size=samples) * (2 if name in targets else 1) for name in NAMES}
    for (cause, effect), weight in WEIGHTS.items():
        if effect not in targets:
            data[effect] += weight * data[cause]
    return np.column_stack(list(data.values()))
