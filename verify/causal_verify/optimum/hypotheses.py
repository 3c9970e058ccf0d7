"""This module puts questions about the hypotheses themselves to an engine."""

from collections.abc import Iterator, Sequence

from causal_encodings.confusion import ConfusionFormula
from causal_encodings.dags import DagSpace, encode_dags
from causal_encodings.formula import Formula
from causal_verify.game.shapes import Shape
from causal_verify.graphs.bits import Adjacency, Edge, VertexSet, edges_of
from causal_verify.graphs.graph import ABSENT, BACKWARD, FORWARD, pairs_of
from causal_verify.graphs.reading import Dag, Hypotheses
from causal_verify.limits import check_limits
from causal_verify.solvers.engines import solver_for


def space_of(hypotheses: Hypotheses) -> DagSpace:
    """Describe the DAGs of the graph as stated, so that no engine leans on Meek's rules."""
    pairs = pairs_of(hypotheses.stated)
    possible = [
        arc
        for (u, v), options in pairs.items()
        for arc, option in (((u, v), FORWARD), ((v, u), BACKWARD))
        if options & option
    ]
    adjacent = [pair for pair, options in pairs.items() if not options & ABSENT]
    return DagSpace(possible, adjacent, new_v_structures=not hypotheses.one_class)


def space_of_shape(shape: Shape) -> DagSpace:
    possible = [arc for u, v in edges_of(shape.unknown) for arc in ((u, v), (v, u))]
    return DagSpace(possible + shape.pdag.arcs(), edges_of(shape.adjacency), False)


def engine_dags(space: DagSpace, engine: str) -> Iterator[Dag]:
    formula = Formula(check_limits)
    arcs = encode_dags(formula, space)
    # An adjacent pair needs one variable to decide it, or none if it has one possible arc.
    decided = {max(pair, pair[::-1]) for pair in space.adjacent}
    decided |= {arc for arc in arcs if arc[::-1] in decided and arc[::-1] not in arcs}
    free = {variable: arc for arc, variable in arcs.items() if arc not in decided}
    certain = tuple(arc for arc in arcs if arc in decided and arc[::-1] not in arcs)
    otherwise = {variable: arc[::-1] for variable, arc in free.items() if arc[::-1] in decided}
    for true in solver_for(formula, engine, easy=True).models(list(free)):
        yield (
            *certain,
            *[free[variable] for variable in true],
            *[arc for variable, arc in otherwise.items() if variable not in true],
        )


class Confusion:
    """A confusion finds two hypotheses that a plan does not tell apart.

    One of them is ``truth``, if that is given. With a ``focus``, they differ on one of its pairs.
    """

    def __init__(
        self,
        hypotheses: Hypotheses,
        engine: str,
        truth: Dag | None = None,
        focus: Adjacency | None = None,
    ) -> None:
        with_colliders = hypotheses.oracle == "independence"
        self._formula = ConfusionFormula(space_of(hypotheses), with_colliders, check_limits)
        if truth is not None:
            for arc, variable in self._formula.first.items():
                self._formula.add([variable if arc in truth else -variable])
        if focus is not None:
            self._formula.add(self._formula.differs[pair] for pair in edges_of(focus))
        self._solver = solver_for(self._formula, engine, easy=True)

    def pair(self, plan: Sequence[VertexSet], at: Edge | None = None) -> tuple[Dag, Dag] | None:
        """Return two DAGs that the plan confuses, if any. They differ on ``at``, if given."""
        formula = self._formula
        assumptions = formula.alike(plan)
        if at is not None:
            assumptions.append(formula.differs[at])
        true = self._solver.solve(assumptions)
        return None if true is None else formula.dags(true)

    def close_pair(self, plan: Sequence[VertexSet]) -> tuple[Dag, Dag] | None:
        """Return a confused pair, if possible one edge apart, which rules out the most plans."""
        true = self._solver.solve([*self._formula.alike(plan), self._formula.close])
        return self.pair(plan) if true is None else self._formula.dags(true)

    def neighbours(self, at: Edge) -> tuple[Dag, Dag]:
        """Return two hypotheses that differ on this pair and no other. They must exist."""
        true = self._solver.solve([self._formula.differs[at], self._formula.close])
        assert true is not None
        return self._formula.dags(true)
