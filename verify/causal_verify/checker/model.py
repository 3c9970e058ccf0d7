"""This module verifies a claim's graph, DAGs and experiments, straight from the definitions."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Set
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import combinations
from typing import Any

from causal_verify.checker.basics import field, number, one_of, require, typed
from causal_verify.checker.clock import paced, tick
from causal_verify.checker.meek import Arc, Known
from causal_verify.checker.undirected import Around, Names, around_of

Dag = frozenset[Arc]
MAX_DAGS = 100_000
#: A DAG is stored with one sign for each edge of the graph: forward, backward or absent.
_SIGNS = {"->": ">", "--": "><", "~>": ">.", "??": "><."}


def _colliding(arcs: Iterable[Arc], skeleton: Set[Arc]) -> Dag:
    """Find the arcs that are in some v-structure.

    With the skeleton they stand for the v-structures, which can be quadratically many: two of
    these arcs with one head form one exactly if their tails are not adjacent.
    """
    parents: dict[str, list[str]] = defaultdict(list)
    for tail, head in arcs:
        parents[head].append(tail)
    found = []
    for head, tails in parents.items():
        for a in paced(tails) if len(tails) > 1 else ():
            for b in tails:
                if a != b and ((a, b) if a < b else (b, a)) not in skeleton:
                    found.append((a, head))
                    break
    return frozenset(found)


class Model:
    def __init__(self, claim: Any) -> None:
        graph = field(claim, "graph", dict)
        self.nodes = [typed(name, str, "a name") for name in field(graph, "nodes", list)]
        self.reading = one_of(claim, "reading", "dag", "ome", "knowledge")
        self.oracle = one_of(claim, "oracle", "independence", "adjacency")
        self.variables = frozenset(self.nodes)
        require(len(self.variables) == len(self.nodes), "a variable is listed twice")
        self.forbidden = self.names(claim.get("forbid"))
        self.allowed = sorted(self.variables - self.forbidden)
        limit = claim.get("max_size", 0)
        self.max_size = None if limit is None else number(limit, "'max_size'", 1, 10**18)
        marks = {"dag": ["->"], "ome": ["->", "--"], "knowledge": list(_SIGNS)}[self.reading]
        self.signs: dict[Arc, str] = {}
        for edge in field(graph, "edges", list):
            require(len(typed(edge, list, "an edge")) == 3, "an edge does not have three parts")
            a, mark, b = edge
            require(len(self.names([a, b])) == 2 and mark in marks, "an edge is not allowed here")
            require((a, b) not in self.signs and (b, a) not in self.signs, "an edge is given twice")
            self.signs[a, b] = _SIGNS[mark]
        self.adjacent = around_of(self.nodes, self.signs)
        #: Every hypothesis has these arcs by definition.
        self.fixed = {edge for edge, signs in self.signs.items() if signs == ">"}
        parents = self.parents_in(self.fixed)
        require(_acyclic(parents), "the graph has a cycle")
        if self.reading == "dag":
            self.fixed = {arc for arc in self.fixed if self._collides(arc, parents)}
            self.signs = {edge: ">" if edge in self.fixed else "><" for edge in self.signs}
        #: The focus holds both arcs of each pair that counts, and is None if all pairs do.
        self.focus: Dag | None = None
        if claim.get("focus") is not None:
            pairs = [sorted(self.names(pair)) for pair in field(claim, "focus", list)]
            require(all(len(pair) == 2 for pair in pairs), "a focus is a list of pairs")
            self.focus = frozenset(arc for a, b in pairs for arc in ((a, b), (b, a)))
        self._shown: dict[tuple[Dag, Names], object] = {}

    def names(self, value: Any) -> Names:
        names = frozenset(typed(name, str, "a name") for name in typed(value, list, "a set"))
        require(names <= self.variables, "a set names a variable that the graph does not have")
        return names

    def differ(self, dags: Collection[Dag]) -> bool:
        """Tell whether the DAGs disagree on a pair that counts."""
        return len({dag if self.focus is None else dag & self.focus for dag in paced(dags)}) > 1

    def unknown_edges(self, dags: Collection[Dag]) -> Around:
        tick()
        first, varying = next(iter(dags)), set[Arc]()
        for dag in paced(dags):
            varying |= dag ^ first
        return around_of(self.nodes, varying)

    def experiment(self, value: Any) -> Names:
        targets = self.names(value)
        require(not targets & self.forbidden, "an experiment targets a forbidden variable")
        require(len(targets) <= (self.max_size or len(targets)), "a set is above the size limit")
        return targets

    def experiments(self) -> Iterator[Names]:
        for size in range(min(self.max_size or len(self.allowed), len(self.allowed)) + 1):
            yield from map(frozenset, combinations(self.allowed, size))

    def parents_in(self, arcs: Iterable[Arc]) -> dict[str, Names]:
        """Map variables to their parents. A file can name many with none, so those are lazy."""
        parents: dict[str, list[str]] = defaultdict(list)
        for tail, head in arcs:
            parents[head].append(tail)
        return defaultdict(frozenset, {name: frozenset(tails) for name, tails in parents.items()})

    def _collides(self, arc: Arc, parents: dict[str, Names]) -> bool:
        tick()
        return any(p != arc[0] and p not in self.adjacent[arc[0]] for p in parents[arc[1]])

    def _admits(self, arcs: Dag) -> bool:
        """Tell whether there is no cycle and, inside one class, no new v-structure."""
        parents = self.parents_in(arcs)
        free = () if self.reading == "knowledge" else arcs - self.fixed
        return _acyclic(parents) and not any(self._collides(arc, parents) for arc in free)

    def hypothesis(self, text: Any) -> Dag:
        require(len(typed(text, str, "a DAG")) == len(self.signs), "a DAG has the wrong length")
        chosen = list(zip(self.signs, text, strict=True))
        require(
            all(sign in self.signs[edge] for edge, sign in chosen), "a DAG does not fit the edges"
        )
        arcs = frozenset(e if sign == ">" else (e[1], e[0]) for e, sign in chosen if sign != ".")
        require(self._admits(arcs), "a DAG has a cycle or a new v-structure")
        return arcs

    def shown(self, dag: Dag, targets: Names) -> object:
        """Return a value that two DAGs share exactly if the experiment cannot tell them apart."""
        tick()
        if (dag, targets) not in self._shown:
            arcs = [arc for arc in dag if arc[1] not in targets]
            skeleton = frozenset((min(arc), max(arc)) for arc in arcs)
            colliders = _colliding(arcs, skeleton) if self.oracle == "independence" else None
            if len(self._shown) > MAX_DAGS:
                self._shown.clear()
            self._shown[dag, targets] = skeleton, colliders
        return self._shown[dag, targets]

    def split(self, dags: Iterable[Dag], targets: Names) -> dict[object, list[Dag]]:
        groups: dict[object, list[Dag]] = {}
        for dag in dags:
            groups.setdefault(self.shown(dag, targets), []).append(dag)
        return groups

    @cached_property
    def known(self) -> Known:
        """Return the fixed arcs and all that they force. The hypotheses must be one class."""
        require(self.reading != "knowledge", "cutting edges proves nothing on a knowledge graph")
        return Known(self.adjacent).given(self.fixed)

    def _fits(self, parents: dict[str, Names], arc: Arc) -> bool:
        """Tell whether the graph is still admitted with this arc, which is not a fixed one."""
        tick()
        if self.reading != "knowledge" and self._collides(arc, parents):
            return False
        ancestors, frontier = {arc[0]}, {arc[0]}
        while frontier:
            frontier = {up for vertex in frontier for up in parents[vertex]} - ancestors
            ancestors |= frontier
        return arc[1] not in ancestors

    @cached_property
    def dags(self) -> list[Dag]:
        start = self.parents_in(
            self.fixed if self.reading == "knowledge" else _arcs(self.known.parents)
        )
        require(self._admits(_arcs(start)), "no DAG fits the graph")
        edges = [(a, b) for a, b in self.signs if a not in start[b] and b not in start[a]]
        found, pending = [], [(0, start)]
        while pending:
            index, parents = pending.pop()
            if index == len(edges):
                found.append(_arcs(parents))
                require(
                    len(found) <= MAX_DAGS, f"the graph has more than {MAX_DAGS:,} DAGs to list"
                )
                continue
            a, b = edges[index]
            for sign in self.signs[a, b]:
                tail, head = (a, b) if sign == ">" else (b, a)
                if sign == ".":
                    pending.append((index + 1, parents))
                elif self._fits(parents, (tail, head)):
                    pending.append((index + 1, parents | {head: parents[head] | {tail}}))
        require(found, "no DAG fits the graph")
        return found


def _arcs(parents: dict[str, Names]) -> Dag:
    return frozenset((tail, head) for head in parents for tail in parents[head])


def _acyclic(parents: dict[str, Names]) -> bool:
    try:
        TopologicalSorter(parents).prepare()
    except CycleError:
        return False
    return True
