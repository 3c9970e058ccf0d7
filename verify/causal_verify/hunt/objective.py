"""An *objective* gives each graph a score, which a hunt tries to lower."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from causal_verify.conjecture.exact import Number, compare
from causal_verify.conjecture.margin import STAGE, as_float
from causal_verify.conjecture.terms import GraphBatch, Known, Term
from causal_verify.graphs.bits import Adjacency
from causal_verify.quantities.record import Call

if TYPE_CHECKING:
    from causal_verify.graphs.compiled import Ints

Rows = tuple[int, ...]
#: A graph that misses the condition scores this much worse than a usual one that meets it.
_OUTSIDE = STAGE**2
#: OPTINTER's first set never fails if the largest clique has 2, 3 or 5 vertices.
_CLIQUES_THAT_CAN_FAIL = (4, 6, 7, 8)


def is_in_family(graph: Adjacency, family: str | None) -> bool:
    if family is None:
        return True
    import numpy as np

    from causal_verify.exhaust.membership import belong

    return bool(belong(np.array([graph], np.int64), family)[0])


class Rating(NamedTuple):
    score: float
    #: The value of the claim or expression is None if the graph misses the condition.
    value: Number | None
    known: Known


class Candidate(NamedTuple):
    graph: Rows
    rating: Rating
    #: A kernel gave these of the rating's quantities.
    compiled: frozenset[Call] = frozenset()

    @property
    def edges(self) -> int:
        return sum(map(int.bit_count, self.graph)) // 2


def with_clique(clique: int | None) -> Term | None:
    return None if clique is None else Term(f"clique == {clique}", condition=True)


def failing_first_set(clique: int | None, family: str | None) -> "Objective":
    from causal_verify.hunt.first_sets import first_set_works

    return Objective(Term(first_set_works, True, or_margin=True), with_clique(clique), family)


@dataclass(frozen=True)
class Objective:
    term: Term
    where: Term | None = None
    family: str | None = None
    #: The term is a claim to refute, or an expression to make small or large.
    aim: Literal["refute", "min", "max"] = "refute"

    def precursors(self) -> list["Objective"]:
        """List objectives that are quicker to rate, and whose finds make good gadgets for this."""
        if ("optinter", False) not in self.term.audits() or self.aim == "min":
            return []
        return [failing_first_set(clique, self.family) for clique in _CLIQUES_THAT_CAN_FAIL]

    def rate(self, batch: GraphBatch, places: "Ints") -> Iterator[tuple[Rating | None, "Ints"]]:
        """Group graphs of one size by their rating, which is None if a limit stopped it."""
        conditions = self.where.traced(batch, places) if self.where else [(True, {}, places)]
        for meets, given, alike in conditions:
            if meets is None:
                yield None, alike
            elif self.where and not meets:
                yield Rating(_OUTSIDE + self.where.margin(meets, given, False), None, given), alike
            else:
                for value, known, same in self.term.traced(batch, alike):
                    yield None if value is None else self._rating(value, given | known), same

    def _rating(self, value: Number, known: Known) -> Rating:
        if self.aim == "refute":
            return Rating(self.term.margin(value, known), value, known)
        return Rating(as_float(value) * (1 if self.aim == "min" else -1), value, known)

    def refutes(self, candidate: Candidate) -> bool:
        return self.aim == "refute" and candidate.rating.score < 0

    def _order(self, new: Rating, old: Rating) -> int:
        """Return -1 if the new rating is better, 1 if it is worse, and otherwise 0."""
        if self.aim == "refute" and new.score < 0 and old.score < 0:
            return 0
        if self.aim == "refute" or new.score != old.score:
            return (new.score > old.score) - (new.score < old.score)
        # Two values can differ and still round to one score.
        return compare(new.value, old.value) * (1 if self.aim == "min" else -1)

    def beats(self, new: Candidate, old: Candidate | None) -> bool:
        """Compare two graphs as answers. Among equals, the smaller and then the sparser wins."""
        if new.rating.value is None or old is None:
            return new.rating.value is not None
        order = self._order(new.rating, old.rating)
        return (order, len(new.graph), new.edges) < (0, len(old.graph), old.edges)
