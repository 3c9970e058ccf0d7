"""Measurements bear out an arrow only in an experiment that has its cause and not its effect.

A plan for that cuts the same edges as one of separation.py, so all lower bounds of those hold. It
also targets every cause, so the causes join the cover (docs/rules/fixed-plans.md, Spread cover).

For example, B alone cuts both edges of A -> B -> C. To test them takes A and B, one at a time.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import count

from causal_encodings.plans import cut
from causal_verify.graphs.bits import Adjacency, Edge, VertexSet, ceil_div, mask_of
from causal_verify.optimum.fixed.codes import Plan, spread
from causal_verify.optimum.fixed.planner import Costs, Planner
from causal_verify.optimum.fixed.separation import SeparationPlanner


class CausePlanner(SeparationPlanner):
    """The ``arcs`` are among the edges. The others have no direction, and either end tests them."""

    method = "experiments on the causes"

    def __init__(
        self,
        adjacency: Adjacency,
        arcs: Sequence[Edge],
        allowed: VertexSet,
        max_size: int | None,
        engine: str,
    ) -> None:
        super().__init__(adjacency, allowed, max_size, engine)
        self._causes = mask_of(cause for cause, _ in arcs)
        assert not self._causes & ~allowed, "a cause is forbidden"
        directed = {cut(*arc): frozenset([arc]) for arc in arcs}
        self.conditions = [directed.get(condition, condition) for condition in self.conditions]
        self.fallback = [1 << vertex for vertex in self.vertices]

    @cached_property
    def cover(self) -> VertexSet:
        """Return a smallest cover among those that hold every cause."""
        causes = self._causes
        rest = [0 if causes >> v & 1 else row & ~causes for v, row in enumerate(self.adjacency)]
        return causes | SeparationPlanner(rest, self.allowed, None, self.engine).cover

    def estimate(self) -> None:
        size = self.max_size
        lengths = count(max(1, ceil_div(self.cover.bit_count(), size) if size else 1))
        plans = (spread(self.adjacency, self.cover, length, size) for length in lengths)
        self.fallback = next(plan for plan in plans if plan is not None)
        super().estimate()

    def _cheapest_by_search(self, length: int, costs: Costs, engine: str) -> tuple[Plan, bool]:
        """The shortcuts for plain cuts would be free to target an effect in place of its cause."""
        return Planner.cheapest(self, length, costs, engine)
