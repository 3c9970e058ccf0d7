"""A hunt writes what it has found into this record, so that a time-out loses nothing."""

from dataclasses import dataclass

from causal_verify.graphs.bits import Adjacency


@dataclass
class Quarry:
    #: This says how the hunt is searching, in a word or two.
    search: str | None = None
    #: No graph with this many vertices or fewer qualifies.
    none_up_to: int | None = None
    status: str = "unknown"
    summary: str = ""
    graph: Adjacency | None = None

    def found(self, graph: Adjacency, remark: str) -> None:
        """Keep a graph that qualifies. The remark follows its size in the summary."""
        self.status, self.graph, self.summary = "found", graph, size_text(graph) + remark

    def none(self, summary: str) -> None:
        self.status, self.summary = "none", summary

    def cut_short(self, reason: str) -> None:
        """A graph that was found stays found, even if time ran out while it was being shrunk."""
        if self.graph is None and (self.none_up_to or 1) == 1:
            self.summary = f"{reason}, with no graph found or ruled out."
        elif self.graph is None:
            self.summary = f"{reason}; there is none up to {self.none_up_to} vertices."


def size_text(adjacency: Adjacency) -> str:
    return f"{len(adjacency)} vertices and {sum(map(int.bit_count, adjacency)) // 2} edges"
