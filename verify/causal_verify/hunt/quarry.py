"""A hunt writes what it has found into this record, so that an early end loses nothing."""

from dataclasses import dataclass

from causal_verify.conjecture.confirmation import Confirmation
from causal_verify.graphs.bits import Adjacency

#: If a user's code took part, these words go after any statement about all graphs of some sizes.
IN_ONE_NUMBERING = " in the one numbering of each graph that was tried"


@dataclass
class Quarry:
    #: This says how the hunt is searching, in a word or two.
    search: str | None = None
    #: Every graph with this many vertices or fewer was tried.
    listed_up_to: int | None = None
    #: A user's code took part, which may read the order of the vertices.
    one_numbering: bool = False
    #: Policies often do break their ties by that order, so a graph that passed is not ruled out.
    users_policy: bool = False
    status: str = "unknown"
    summary: str = ""
    graph: Adjacency | None = None
    confirmation: Confirmation | None = None

    @property
    def none_up_to(self) -> int | None:
        if self.users_policy or self.listed_up_to is None:
            return self.listed_up_to and 1
        if self.graph is None:
            return self.listed_up_to
        return min(self.listed_up_to, len(self.graph) - 1)

    @property
    def caveat(self) -> str:
        return IN_ONE_NUMBERING if self.one_numbering else ""

    def found(self, graph: Adjacency, remark: str) -> None:
        """Keep a graph that qualifies. The remark follows its size in the summary."""
        self.confirmation = Confirmation()
        self.status, self.graph, self.summary = "found", graph, size_text(graph) + remark

    def found_smallest(self, graph: Adjacency, remark: str = "") -> None:
        self.found(graph, f"{remark}. The search was exhaustive, so none is smaller{self.caveat}.")

    def found_with_fewest_vertices(self, graph: Adjacency) -> None:
        self.found(graph, f". No graph with fewer vertices qualifies{self.caveat}.")

    def found_by_seeds(self, graph: Adjacency) -> None:
        remark = ", from a seeded search. A smaller one may exist"
        if (self.listed_up_to or 1) > 1:
            remark += f", but not with up to {self.listed_up_to} vertices{self.caveat}"
        self.found(graph, f"{remark}.")

    def none(self, summary: str = "the search was exhaustive") -> None:
        self.status, self.summary = "none", f"{summary}{self.caveat}."

    def cut_short(self, reason: str) -> None:
        """A graph that was found stays found, even if time ran out while it was being shrunk."""
        if self.status != "unknown":
            return
        if (self.listed_up_to or 1) == 1:
            self.summary = f"{reason}, with no graph found or ruled out."
        else:
            self.summary = (
                f"{reason}; there is none up to {self.listed_up_to} vertices{self.caveat}."
            )


def size_text(adjacency: Adjacency) -> str:
    edges = sum(map(int.bit_count, adjacency)) // 2
    return f"{len(adjacency)} vertices and {edges} {'edge' if edges == 1 else 'edges'}"
