"""A cheapest model of this formula is the DAG on a skeleton that is nearest to a given graph.

The variable ("arc", u, v) is true for u -> v and false for v -> u. Each wish has a variable with a
cost, which its clauses make true if the wish is broken. The wishes are to keep each arrow, to keep
both arcs of each given v-structure, and to lack one arc of every other v-structure.
"""

from collections.abc import Callable, Collection

from causal_encodings.dags import Arc, converging
from causal_encodings.formula import Formula

#: A v-structure is (a, head, b) with a < b.
VStructure = tuple[int, int, int]


def v_structures(arcs: Collection[Arc], skeleton: Collection[Arc]) -> set[VStructure]:
    """``skeleton`` holds each adjacent pair with its lower vertex first."""
    return {(a, head, b) for (a, head), (b, _) in converging(arcs) if (a, b) not in skeleton}


class RepairFormula(Formula):
    """The formula allows cycles at first, and the caller forbids them as it meets them.

    A model of least ``costs`` that has no cycle differs from ``given`` in the fewest of the
    v-structures that the skeleton can have, and then reverses the fewest ``arrows``.
    """

    def __init__(
        self,
        skeleton: Collection[Arc],
        arrows: Collection[Arc],
        given: Collection[VStructure],
        on_progress: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__(on_progress)
        self.arc: dict[Arc, int] = {}
        for u, v in skeleton:
            self.arc[u, v] = self.var("arc", u, v)
            self.arc[v, u] = -self.arc[u, v]
        one_way = [arc for arc in arrows if arc in self.arc and arc[::-1] not in arrows]
        #: This is the cost of one v-structure, which outweighs all reversals.
        self.unit = len(one_way) + 1
        self.costs: dict[int, int] = {}
        for arc in one_way:
            self._charge(1, [self.arc[arc]])
        self.possible = v_structures(self.arc, skeleton)
        for a, head, b in sorted(self.possible):
            first, second = self.arc[a, head], self.arc[b, head]
            wanted = [[first], [second]] if (a, head, b) in given else [[-first, -second]]
            self._charge(self.unit, *wanted)

    def _charge(self, cost: int, *clauses: list[int]) -> None:
        broken = self.fresh()
        self.costs[broken] = cost
        for clause in clauses:
            self.add([broken, *clause])

    def forbid(self, cycle: Collection[Arc]) -> None:
        """Add two clauses, which forbid the cycle in each of its directions."""
        self.add(self.arc[arc] for arc in cycle)
        self.add(-self.arc[arc] for arc in cycle)

    def arcs(self, true: Collection[int]) -> list[Arc]:
        return [arc for arc, literal in self.arc.items() if (abs(literal) in true) == (literal > 0)]
