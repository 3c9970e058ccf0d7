"""A tally holds the counts of one shard, which add up to those of its size."""

from bisect import insort
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import Adjacency, induced
from causal_verify.graphs.labelling import standard_order

MOST_LISTED = 500


class Failure(NamedTuple):
    edges: int
    graph6: str
    #: The job names the kinds of failure.
    kind: str


@dataclass
class Tally:
    #: Plain counts are kept under their names, and histograms under "name:value".
    counts: Counter[str] = field(default_factory=Counter)
    failures: list[Failure] = field(default_factory=list)
    #: The example of each kind is the graph with the fewest edges.
    examples: dict[str, Failure] = field(default_factory=dict)
    #: These are one shard's rows of a table, which ``add`` leaves alone.
    table: str = ""
    #: A job can keep more about the example of a kind here, in a form that JSON can hold.
    details: dict[str, Any] = field(default_factory=dict)
    #: A user's code may read the order of the vertices, so its graphs are kept as they were tried.
    keeps_numbering: bool = False

    def _described(self, adjacency: Adjacency, kind: str) -> Failure:
        if not self.keeps_numbering:
            adjacency = induced(adjacency, standard_order(adjacency, [0] * len(adjacency)))
        return Failure(sum(map(int.bit_count, adjacency)) // 2, graph6.encode(adjacency), kind)

    def _offer(self, example: Failure, details: Any) -> None:
        kind = example.kind
        if kind not in self.examples or example < self.examples[kind]:
            self.examples[kind] = example
            self.details.pop(kind, None)
            if details is not None:
                self.details[kind] = details

    def add(self, other: "Tally") -> None:
        self.counts.update(other.counts)
        self.failures = sorted(self.failures + other.failures)[:MOST_LISTED]
        for kind, example in other.examples.items():
            self._offer(example, other.details.get(kind))

    def has_unknown(self) -> bool:
        return any(n and name.endswith(("unknown", "undecided")) for name, n in self.counts.items())

    def offer_example(self, adjacency: Adjacency, kind: str, details: Any = None) -> None:
        self._offer(self._described(adjacency, kind), details)

    def list_failure(self, adjacency: Adjacency, kind: str) -> None:
        edges = sum(map(int.bit_count, adjacency)) // 2
        if len(self.failures) < MOST_LISTED or edges <= self.failures[-1].edges:
            insort(self.failures, self._described(adjacency, kind))
            del self.failures[MOST_LISTED:]

    def histogram(self, name: str, value: Callable[[str], Any] = float) -> dict[str, int]:
        found = {
            key.partition(":")[2]: count
            for key, count in self.counts.items()
            if key.startswith(f"{name}:") and count
        }
        return dict(sorted(found.items(), key=lambda item: value(item[0])))

    def to_json(self) -> dict[str, Any]:
        stored = {"counts": dict(self.counts), "failures": [list(item) for item in self.failures]}
        examples = [list(item) for item in self.examples.values()]
        more = {"examples": examples, "table": self.table, "details": self.details}
        return stored | {key: value for key, value in more.items() if value}

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "Tally":
        failures = [Failure(*item) for item in stored["failures"]]
        examples = {item[2]: Failure(*item) for item in stored.get("examples", [])}
        table, details = stored.get("table", ""), stored.get("details", {})
        return Tally(Counter(stored["counts"]), failures, examples, table, details)
