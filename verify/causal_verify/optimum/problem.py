"""One question to answer: the hypotheses, the limits on experiments, and the engine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from causal_verify.game.counting import quick_lower_count
from causal_verify.game.listed import ListedPart, Table, require_listable
from causal_verify.game.parts import Embedding, Part
from causal_verify.game.position import Position, opening, position_of_table
from causal_verify.game.shapes import shape_of
from causal_verify.graphs.bits import (
    Edge,
    Vertex,
    VertexSet,
    adjacency_of,
    edges_of,
    mask_of,
    members,
)
from causal_verify.graphs.graph import pairs_of, unknown_pairs
from causal_verify.graphs.reading import Dag, Hypotheses
from causal_verify.optimum.fixed.planner import Planner
from causal_verify.optimum.fixed.separation import SeparationPlanner
from causal_verify.optimum.hypotheses import Confusion, engine_dags, space_of, space_of_shape
from causal_verify.rules import Rule


@dataclass(frozen=True, eq=False)
class Problem:
    hypotheses: Hypotheses
    max_size: int | None = None
    engine: str = "auto"
    forbidden: VertexSet = 0
    #: If given, only this DAG has to be singled out.
    truth: Dag | None = None

    @property
    def allowed(self) -> VertexSet:
        return (1 << self.hypotheses.size) - 1 & ~self.forbidden

    @cached_property
    def edges_to_cut(self) -> list[VertexSet]:
        """Inside one class, a plan works exactly when it cuts these."""
        assert self.hypotheses.one_class
        unknown = self.hypotheses.unknown
        if self.truth is None:
            Rule.SEPARATION.fire()
            return unknown
        Rule.COVERED_EDGES.fire()
        parents = [0] * len(unknown)
        for tail, head in self.truth:
            parents[head] |= 1 << tail
        covered = [
            (tail, head)
            for tail, head in self.truth
            if unknown[tail] >> head & 1 and parents[head] == parents[tail] | 1 << tail
        ]
        return adjacency_of(len(unknown), covered)

    @cached_property
    def _confusion(self) -> Confusion:
        return Confusion(self.hypotheses, self.engine, self.truth)

    @cached_property
    def planner(self) -> Planner:
        if self.hypotheses.one_class:
            return SeparationPlanner(self.edges_to_cut, self.allowed, self.max_size, self.engine)
        return self.general_planner()

    def general_planner(self) -> Planner:
        """Valid for every reading, and free of the shortcut."""
        hypotheses = self.hypotheses
        vertices = self._near_unknown_edges()
        with_colliders = hypotheses.oracle == "independence"
        confused = self._confusion.close_pair
        planner = Planner(vertices, self.max_size, self.engine, confused, with_colliders)
        planner.fallback = [0] + [1 << vertex for vertex in vertices]
        return planner

    def _near_unknown_edges(self) -> Sequence[Vertex]:
        stated = self.hypotheses.stated
        ends = {v for pair in unknown_pairs(stated) for v in pair}
        near = [v for pair in pairs_of(stated) if ends.intersection(pair) for v in pair]
        Rule.FAR_VERTICES.fire(self.allowed & ~mask_of(near))
        return members(mask_of(near) & self.allowed)

    def candidates(self) -> Sequence[Vertex]:
        """The allowed variables that a plan may have a use for."""
        if not self.hypotheses.one_class:
            return self._near_unknown_edges()
        return [v for v in members(self.allowed) if self.edges_to_cut[v]]

    def everything_allowed(self) -> list[VertexSet]:
        """A plan that shows all that any allowed plan can (docs/rules.md)."""
        return [0] + [1 << vertex for vertex in members(self.allowed)]

    def open_pairs(self) -> list[Edge]:
        """The pairs that stay unknown for some truth, whatever is done."""
        if not self.forbidden:
            return []
        if self.hypotheses.one_class:
            barred = edges_of([row & self.forbidden for row in self.edges_to_cut])
            return [(u, v) for u, v in barred if self.forbidden >> v & 1]
        plan = self.everything_allowed()
        return [
            (u, v)
            for u, v in unknown_pairs(self.hypotheses.graph)
            if self.forbidden >> u & self.forbidden >> v & 1 and self._confusion.pair(plan, (u, v))
        ]

    @cached_property
    def position(self) -> Position:
        """The opening position. A named engine lists the hypotheses of each part."""
        hypotheses = self.hypotheses
        if self.engine == "auto":
            return opening(hypotheses, self.allowed)
        if not hypotheses.one_class:
            require_listable(quick_lower_count(hypotheses))
            dags = engine_dags(space_of(hypotheses), self.engine)
            table = Table(hypotheses.size, dags, hypotheses.oracle, self.allowed, one_class=False)
            return position_of_table(hypotheses.graph, table, table.codes)
        shapes = opening(hypotheses, self.allowed)
        listed = {part: self._listed(part) for part in set(shapes.state)}
        return Position(shapes.graph, [Embedding(listed[part], at) for part, at in shapes.placed])

    def _listed(self, part: Part) -> Part:
        require_listable(part.count)
        dags = engine_dags(space_of_shape(shape_of(part)), self.engine)
        table = Table(len(part.unknown), dags, self.hypotheses.oracle, part.allowed, one_class=True)
        return table.state(table.codes)[0]

    def finisher(self) -> Callable[[Part], VertexSet | None] | None:
        """With a named engine, that engine decides whether one more experiment is enough."""
        if self.engine == "auto":
            return None

        def finish(part: Part) -> int | None:
            assert isinstance(part, ListedPart)
            vertices = [vertex for (vertex,) in part.twins]
            with_colliders = self.hypotheses.oracle == "independence"
            planner = Planner(
                vertices, self.max_size, self.engine, part.confused_pair, with_colliders
            )
            planner.learn(part.neighbouring_pairs())
            plan = planner.find(1)
            return None if plan is None else plan[0]

        return finish
