"""Writes graphs/pc-100-*.txt, which PC learns from seeded linear Gaussian data in two minutes."""

from itertools import combinations
from pathlib import Path

import numpy as np
from causallearn.search.ConstraintBased.PC import pc

_MARKS = {(-1, 1): "->", (1, -1): "<-", (-1, -1): "--", (1, 1): "<->"}


def pc_graph(size, seed, samples=1000, degree=3):
    """As an edge list. Conflicting v-structures are kept, as bidirected edges."""
    rng = np.random.default_rng(seed)
    data = rng.normal(size=(samples, size))
    for cause, effect in sorted(combinations(range(size), 2), key=lambda arc: arc[1]):
        if rng.random() < degree / size:
            data[:, effect] += rng.choice([-1, 1]) * rng.uniform(0.3, 0.9) * data[:, cause]
    ends = pc(data, show_progress=False, uc_priority=1).G.graph
    edges = ((u, v) for u, v in combinations(range(size), 2) if ends[u, v])
    lines = [f"X{u} {_MARKS[ends[u, v], ends[v, u]]} X{v}" for u, v in edges]
    return "\n".join([*(f"X{v}" for v in range(size)), *lines]) + "\n"


if __name__ == "__main__":
    for name, seed, degree in (("sparse", 0, 3), ("dense", 1, 5)):
        Path(__file__).with_name("graphs").joinpath(f"pc-100-{name}.txt").write_text(
            pc_graph(100, seed, degree=degree)
        )
