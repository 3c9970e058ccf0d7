"""Seeded linear Gaussian systems, which stand in for a laboratory."""

import numpy as np

OBSERVATIONS, ROWS_AN_EXPERIMENT = 1000, 200


class System:
    """Weights are 0.4 to 0.9 with either sign, noise is N(0, 1), and a target is set to N(0, 4).

    With two of three seeds, each variable takes one earlier variable and up to two of that one's
    parents. With the third, each earlier variable is a parent with the chance 2.5 / size.
    """

    def __init__(self, seed, size=None, observations=OBSERVATIONS):
        self.rng = rng = np.random.default_rng(seed)
        size = size or int(rng.integers(10, 31))
        parents = [[]]
        for vertex in range(1, size):
            if seed % 3 == 2:
                parents.append(np.flatnonzero(rng.random(vertex) < 2.5 / size).tolist())
            else:
                host = int(rng.integers(vertex))
                parents.append([host, *rng.permutation(parents[host])[: rng.integers(3)].tolist()])
        # Neither the names nor the order of the columns may give the causal order away.
        self._causal = [f"X{number}" for number in rng.permutation(size)]
        self.names = sorted(self._causal)
        self.weights = {
            (self._causal[parent], name): rng.choice([-1, 1]) * rng.uniform(0.4, 0.9)
            for name, row in zip(self._causal, parents, strict=True)
            for parent in row
        }
        #: Each entry has its targets, and its rows with the columns in the order of ``names``.
        self.done = []
        self.run([], observations)

    def run(self, targets, rows=ROWS_AN_EXPERIMENT):
        values = {n: self.rng.normal(size=rows) * (1 + (n in targets)) for n in self._causal}
        for (cause, effect), weight in self.weights.items():
            if effect not in targets:
                values[effect] += weight * values[cause]
        self.done.append((list(targets), np.column_stack([values[name] for name in self.names])))

    @property
    def table(self):
        columns = np.concatenate([rows for _, rows in self.done]).T
        targets = ["+".join(targets) for targets, rows in self.done for _ in rows]
        return {**dict(zip(self.names, columns, strict=True)), "targets": targets}

    def write(self, path):
        with open(path, "w") as file:
            print(*self.names, "targets", sep=",", file=file)
            for targets, rows in self.done:
                np.savetxt(file, rows, "%.5f", ",", f",{'+'.join(targets)}\n")
        return path

    def errors(self, graph):
        """Counts the true arrows that are reversed and that are missing, and the false edges."""
        pairs = {frozenset((a, b)) for a, _, b in graph.edges}
        true = set(map(frozenset, self.weights))
        wrong = sum(mark == "->" and (b, a) in self.weights for a, mark, b in graph.edges)
        return wrong, len(true - pairs), len(pairs - true)
