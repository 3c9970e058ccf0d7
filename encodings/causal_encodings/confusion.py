"""A model of this formula is two different DAGs that a plan fails to tell apart.

Each DAG has the arc variables and clauses of dags.py. The other clauses say:

- The DAGs differ on some pair. ``differs[pair]`` is true exactly if they differ on that one.
- If ``close`` is true, no pair differs once an earlier one does.
- If a *switch* is true, both DAGs show its pattern of present and absent arcs, or neither does. The
  pattern is a missing edge or a v-structure, among the arcs that an experiment keeps.
"""

from collections.abc import Callable, Collection, Sequence

from causal_encodings.dags import Arc, DagSpace, converging, encode_dags
from causal_encodings.formula import Formula


class ConfusionFormula(Formula):
    """Both DAGs come from ``space``, and ``alike`` asks that a plan confuses them.

    The plan enters only through assumptions, so one solver answers for many plans.
    """

    def __init__(
        self, space: DagSpace, v_structures: bool, on_progress: Callable[[], None] = lambda: None
    ) -> None:
        super().__init__(on_progress)
        self.first = encode_dags(self, space, "first")
        self.second = encode_dags(self, space, "second")
        self._pairs = sorted({(min(arc), max(arc)) for arc in space.possible})
        self.differs = {pair: self._differ_on(*pair) for pair in self._pairs}
        self.add(self.differs.values())
        #: Assuming this asks for DAGs that differ on a single pair.
        self.close = self.fresh()
        earlier = self.any_of([])
        for here in self.differs.values():
            self.add([-self.close, -earlier, -here])
            earlier = self.any_of([earlier, here])
        self._v_structures = v_structures
        self._agreements: dict[tuple[tuple[Arc, ...], tuple[Arc, ...]], int] = {}

    def alike(self, plan: Sequence[int]) -> list[int]:
        """Return the switches that make both DAGs show the same in each experiment of ``plan``."""
        assumptions = set()
        for targets in plan:
            for u, v in self._pairs:
                self.on_progress()
                if kept := self._kept(u, v, targets):
                    assumptions.add(self._agree((), kept))
            for (a, head), (b, _) in converging(self.first) if self._v_structures else ():
                self.on_progress()
                if not targets >> head & 1:
                    assumptions.add(self._agree(((a, head), (b, head)), self._kept(a, b, targets)))
        return sorted(assumptions)

    def _differ_on(self, u: int, v: int) -> int:
        return self.any_of(
            [
                self.all_of([one[arc], -other[arc]])
                for arc in self._kept(u, v, targets=0)
                for one, other in ((self.first, self.second), (self.second, self.first))
            ]
        )

    def _kept(self, u: int, v: int, targets: int) -> tuple[Arc, ...]:
        return tuple(
            arc for arc in ((u, v), (v, u)) if arc in self.first and not targets >> arc[1] & 1
        )

    def _agree(self, present: tuple[Arc, ...], absent: tuple[Arc, ...]) -> int:
        """Return the switch that makes both DAGs show this pattern of arcs, or neither."""
        if (present, absent) not in self._agreements:
            one, other = (
                self.all_of([dag[arc] for arc in present] + [-dag[arc] for arc in absent])
                for dag in (self.first, self.second)
            )
            switch = self._agreements[present, absent] = self.fresh()
            self.add([-switch, -one, other])
            self.add([-switch, one, -other])
        return self._agreements[present, absent]

    def dags(self, true: Collection[int]) -> tuple[tuple[Arc, ...], tuple[Arc, ...]]:
        first, second = (
            tuple(arc for arc, variable in dag.items() if variable in true)
            for dag in (self.first, self.second)
        )
        return first, second
