"""The archive keeps a varied stock of promising graphs, and the best graph of each size.

A margin is mostly a small whole number, so a search that keeps only its best graph wanders on a
plateau. The archive keeps one graph for each *niche*: a size, an average degree, and the whole
values of the claim's quantities. A newcomer replaces an equally good graph, so each niche drifts.
The idea is that of J.-B. Mouret and J. Clune, Illuminating search spaces by mapping elites, 2015.
"""

from collections.abc import Hashable

from causal_verify.hunt.objective import Candidate, Objective

_NICHES_A_SIZE = 40


class Archive:
    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._niches: dict[int, dict[Hashable, Candidate]] = {}
        #: For each size, this is the best answer among the graphs that meet the condition.
        self.records: dict[int, Candidate] = {}
        self.best: Candidate | None = None

    def add(self, new: Candidate) -> None:
        size, score = len(new.graph), new.rating.score
        if self._objective.beats(new, self.records.get(size)):
            self.records[size] = new
            self.best = new if self._objective.beats(new, self.best) else self.best
        whole = [value for value in new.rating.known.values() if isinstance(value, int)]
        niche = 2 * new.edges // size, *(whole or [round(score)])
        niches = self._niches.setdefault(size, {})
        if niche not in niches or score <= niches[niche].rating.score:
            niches.pop(niche, None)
            niches[niche] = new
        if len(niches) > _NICHES_A_SIZE:
            # Of the worst, this drops the one that has been unchanged for longest.
            del niches[max(niches, key=lambda niche: niches[niche].rating.score)]

    def stock(self, size: int) -> list[Candidate]:
        return list(self._niches.get(size, {}).values())

    def everything(self) -> list[Candidate]:
        stock = [candidate for size in self._niches for candidate in self.stock(size)]
        return [*self.records.values(), *stock]

    @property
    def find(self) -> Candidate | None:
        """The smallest counterexample, if there is one."""
        return self.best if self.best and self._objective.refutes(self.best) else None

    def answers(self) -> list[Candidate]:
        """List the graphs that a result would show as found, the most important first."""
        if self._objective.aim == "refute":
            return [self.find] if self.find else []
        return sorted(self.records.values(), key=lambda c: (c != self.best, len(c.graph)))

    def front(self) -> list[Candidate]:
        """List the records that score better than all smaller graphs, smallest first."""
        front: list[Candidate] = []
        for _, record in sorted(self.records.items()):
            if not front or record.rating.score < front[-1].rating.score:
                front.append(record)
        return front
