"""The counts of one shard, which add up to those of its size."""

from bisect import insort
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from causal_verify.formats import graph6
from causal_verify.graphs.bits import Adjacency, induced
from causal_verify.graphs.labelling import standard_order

MOST_LISTED = 500


class Failure(NamedTuple):
    edges: int
    graph6: str
    #: In the words of the job.
    kind: str


@dataclass
class Tally:
    #: Plain counts under their names, and histograms under "name:value".
    counts: Counter[str] = field(default_factory=Counter)
    failures: list[Failure] = field(default_factory=list)

    def add(self, other: "Tally") -> None:
        self.counts.update(other.counts)
        self.failures = sorted(self.failures + other.failures)[:MOST_LISTED]

    def list_failure(self, adjacency: Adjacency, kind: str) -> None:
        edges = sum(map(int.bit_count, adjacency)) // 2
        if len(self.failures) < MOST_LISTED or edges <= self.failures[-1].edges:
            standard = induced(adjacency, standard_order(adjacency, [0] * len(adjacency)))
            insort(self.failures, Failure(edges, graph6.encode(standard), kind))
            del self.failures[MOST_LISTED:]

    def histogram(self, name: str) -> dict[str, int]:
        found = {
            key.partition(":")[2]: count
            for key, count in self.counts.items()
            if key.startswith(f"{name}:") and count
        }
        return dict(sorted(found.items(), key=lambda item: float(item[0])))

    def to_json(self) -> dict[str, Any]:
        return {"counts": dict(self.counts), "failures": [list(item) for item in self.failures]}

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "Tally":
        return Tally(Counter(stored["counts"]), [Failure(*item) for item in stored["failures"]])
