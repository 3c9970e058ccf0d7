"""A problem is one question: the hypotheses, the limits on experiments, and the engine."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from operator import and_

from causal_verify.errors import InputError
from causal_verify.game.counting import quick_lower_count
from causal_verify.game.focus import Focus
from causal_verify.game.listed import ListedPart, Table, require_listable
from causal_verify.game.parts import Embedding, Part
from causal_verify.game.position import Position, listed_opening, opening, position_of_table
from causal_verify.game.shapes import shape_of
from causal_verify.graphs.bits import Adjacency, Edge, Vertex, VertexSet, edges_of, mask_of, members
from causal_verify.graphs.graph import edge_text, pairs_of, quoted, unknown_pairs, vertices_named
from causal_verify.graphs.reading import Dag, Hypotheses, covered_edges
from causal_verify.optimum.adaptive.by_size import search_for
from causal_verify.optimum.adaptive.focused import focused_search
from causal_verify.optimum.adaptive.search import AdaptiveSearch
from causal_verify.optimum.fixed.causes import CausePlanner
from causal_verify.optimum.fixed.planner import Confused, Planner
from causal_verify.optimum.fixed.separation import SeparationPlanner
from causal_verify.optimum.hypotheses import Confusion, engine_dags, space_of, space_of_shape
from causal_verify.rules import Rule

Price = int | float | Decimal


def pairs_in_focus(
    hypotheses: Hypotheses,
    variables: Iterable[str],
    edges: Iterable[Sequence[str]],
    among: Adjacency | None = None,
) -> Adjacency | None:
    """Return those edges of ``among`` that count. By default it has the unknown edges, and the
    result is then None if no focus is given."""
    graph, edges = hypotheses.graph, list(edges)
    ends = vertices_named(graph, variables, "--focus")
    if not ends and not edges:
        return among
    wanted = [-1 if ends >> vertex & 1 else ends for vertex in range(hypotheses.size)]
    for edge in edges:
        pair = members(vertices_named(graph, edge, "--focus-edge"))
        if len(pair) != 2:
            raise InputError(f"--focus-edge takes two different variables, not {len(pair)}")
        if (pair[0], pair[1]) not in pairs_of(hypotheses.given):
            names = " and ".join(quoted(graph.nodes[vertex]) for vertex in pair)
            warnings.warn(f"--focus-edge: the graph has no edge between {names}", stacklevel=2)
        wanted[pair[0]] |= 1 << pair[1]
        wanted[pair[1]] |= 1 << pair[0]
    return list(map(and_, among or hypotheses.unknown, wanted))


@dataclass(frozen=True, eq=False)
class Problem:
    """This is the one typed question that the core is asked. Its searches are made on first use."""

    hypotheses: Hypotheses
    max_size: int | None = None
    engine: str = "auto"
    forbidden: VertexSet = 0
    #: If given, only this DAG has to be singled out.
    truth: Dag | None = None
    #: If given, only these unknown edges count.
    focus: Adjacency | None = None
    #: If this is true, the focus may hold arcs too, and a plan has to cut all of it.
    confirm: bool = False
    #: These arcs of the focus count as cut only by an experiment on their cause.
    by_cause: Sequence[Edge] = ()
    rounds: int | None = None
    #: If given, the question is only whether so many experiments are enough.
    max_length: int | None = None
    #: Each use of a variable as a target costs the price under its name.
    prices: Mapping[str, Price] | None = None
    #: Each experiment costs this besides.
    overhead: Price = 0

    @property
    def counted(self) -> Adjacency:
        return self.hypotheses.unknown if self.focus is None else self.focus

    @property
    def open_count(self) -> int:
        return sum(map(int.bit_count, self.counted)) // 2

    @cached_property
    def partial(self) -> bool:
        """Return whether some unknown edge does not count."""
        return list(self.counted) != self.hypotheses.unknown

    def focus_texts(self) -> list[str] | None:
        if self.focus is None:
            return None
        return [edge_text(self.hypotheses.graph, pair) for pair in edges_of(self.focus)]

    @cached_property
    def view(self) -> Callable[[Position], Position]:
        """Return the function that cuts a position down to its focused parts."""
        return Focus(self.focus if self.partial else None).view

    @cached_property
    def search(self) -> AdaptiveSearch:
        """Return the adaptive search, whose positions must have been through ``searched``."""
        if self.partial:
            return focused_search(self.max_size, self.hypotheses.one_class)
        finisher = None if self.engine == "auto" else self._finish
        return search_for(self.max_size, self.hypotheses.one_class, finisher)

    def searched(self, position: Position) -> Position:
        return self.view(position) if self.partial else position

    @property
    def by_cuts(self) -> bool:
        """Return whether a plan works exactly when it cuts certain edges."""
        if self.truth is None:
            return self.confirm or Rule.SEPARATION.applies(self.hypotheses.one_class)
        return Rule.COVERED_EDGES.applies(self.hypotheses.one_class and not self.partial)

    @property
    def allowed(self) -> VertexSet:
        return (1 << self.hypotheses.size) - 1 & ~self.forbidden

    @cached_property
    def edges_to_cut(self) -> list[VertexSet]:
        """Return the edges that a plan must cut to work, where ``by_cuts`` holds."""
        assert self.by_cuts
        unknown = list(self.counted)
        if self.truth is None:
            return unknown
        covered = covered_edges(len(unknown), self.truth)
        return [row & among for row, among in zip(covered, unknown, strict=True)]

    @cached_property
    def _confusion(self) -> Confusion:
        return Confusion(self.hypotheses, self.engine, self.truth, self.focus)

    @cached_property
    def planner(self) -> Planner:
        if self.by_cause:
            edges = self.edges_to_cut
            return CausePlanner(edges, self.by_cause, self.allowed, self.max_size, self.engine)
        if self.by_cuts:
            return SeparationPlanner(self.edges_to_cut, self.allowed, self.max_size, self.engine)
        return self.general_planner()

    def general_planner(self) -> Planner:
        """Return a planner that is valid for every reading, since it does not rely on cuts."""
        vertices = self._near_unknown_edges()
        planner = self._planner_for(vertices, self._confusion.close_pair)
        planner.fallback = [0] + [1 << vertex for vertex in vertices]
        return planner

    def _planner_for(self, vertices: Sequence[Vertex], confused: Confused) -> Planner:
        with_colliders = self.hypotheses.oracle == "independence"
        return Planner(vertices, self.max_size, self.engine, confused, with_colliders)

    def _near_unknown_edges(self) -> Sequence[Vertex]:
        stated = self.hypotheses.stated
        ends = {v for pair in unknown_pairs(stated) for v in pair}
        near = [v for pair in pairs_of(stated) if ends.intersection(pair) for v in pair]
        far = self.allowed & ~mask_of(near)
        return members(self.allowed & ~far if Rule.FAR_VERTICES.applies(far) else self.allowed)

    def candidates(self) -> Sequence[Vertex]:
        """Return the allowed variables that a plan may have a use for."""
        if not self.by_cuts:
            return self._near_unknown_edges()
        return [v for v in members(self.allowed) if self.edges_to_cut[v]]

    def everything_allowed(self) -> list[VertexSet]:
        """Return a plan that shows all that any allowed plan can (docs/rules/foundations.md)."""
        return [0] + [1 << vertex for vertex in members(self.allowed)]

    def open_pairs(self) -> list[Edge]:
        """Return the pairs that stay unknown for some truth, whatever is done."""
        if not self.forbidden:
            return []
        if self.by_cuts:
            barred = edges_of([row & self.forbidden for row in self.edges_to_cut])
            pairs = {(u, v) for u, v in barred if self.forbidden >> v & 1}
            pairs |= {(min(arc), max(arc)) for arc in self.by_cause if self.forbidden >> arc[0] & 1}
            return sorted(pairs, key=lambda pair: pair[::-1])
        plan = self.everything_allowed()
        return [
            (u, v)
            for u, v in unknown_pairs(self.hypotheses.graph)
            if (self.counted[u] & self.forbidden) >> v & self.forbidden >> u & 1
            and self._confusion.pair(plan, (u, v))
        ]

    @cached_property
    def position(self) -> Position:
        """Return the opening position. A named engine lists the hypotheses of each part."""
        hypotheses = self.hypotheses
        if self.partial and not Rule.SETTLED_PARTS.applies():
            return listed_opening(hypotheses, self.allowed)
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

    def _finish(self, part: Part) -> VertexSet | None:
        """Ask the named engine for one move that settles the part, if there is one."""
        assert isinstance(part, ListedPart)
        planner = self._planner_for([vertex for (vertex,) in part.twins], part.confused_pair)
        planner.learn(part.neighbouring_pairs())
        plan = planner.find(1)
        return None if plan is None else plan[0]
