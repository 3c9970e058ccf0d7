"""The hypotheses and experiments of a claim, straight from the definitions."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations
from typing import Any

from causal_verify.budget import check_budget
from causal_verify.certificates.checker.basics import field, number, one_of, require, typed

Arc = tuple[str, str]
Dag = frozenset[Arc]
Targets = frozenset[str]
MAX_DAGS = 100_000
#: A DAG is stored with one sign for each edge of the graph: forward, backward or absent.
_SIGNS = {"->": ">", "--": "><", "~>": ">.", "??": "><."}


def v_structures(arcs: Iterable[Arc], skeleton: Any) -> frozenset[tuple[str, str, str]]:
    parents: dict[str, list[str]] = {}
    for tail, head in sorted(arcs):
        parents.setdefault(head, []).append(tail)
    triples = ((a, b, c) for c, tails in parents.items() for a, b in combinations(tails, 2))
    return frozenset((a, b, c) for a, b, c in triples if (a, b) not in skeleton)


class Model:
    def __init__(self, claim: Any) -> None:
        graph = field(claim, "graph", dict)
        self.nodes = [typed(name, str, "a name") for name in field(graph, "nodes", list)]
        self.reading = one_of(claim, "reading", "dag", "ome", "knowledge")
        self.oracle = one_of(claim, "oracle", "independence", "adjacency")
        self.known = frozenset(self.nodes)
        self.allowed = sorted(self.known - self.names(claim.get("forbid")))
        limit = claim.get("max_size", 0)
        self.max_size = None if limit is None else number(limit, "'max_size'", 1, 10**18)
        marks = {"dag": ["->"], "ome": ["->", "--"], "knowledge": list(_SIGNS)}[self.reading]
        self.signs: dict[Arc, str] = {}
        self.skeleton: set[Arc] = set()
        for edge in field(graph, "edges", list):
            require(len(typed(edge, list, "an edge")) == 3, "an edge does not have three parts")
            a, mark, b = edge
            require(len(self.names([a, b])) == 2 and mark in marks, "an edge is not allowed here")
            require((a, b) not in self.skeleton, "an edge is given twice")
            self.signs[a, b] = _SIGNS[mark]
            self.skeleton |= {(a, b), (b, a)}
        arcs = [edge for edge, signs in self.signs.items() if signs == ">"]
        self.colliders = v_structures(arcs, self.skeleton)
        require(self._grown(arcs, check_colliders=False) is not None, "the graph has a cycle")
        if self.reading == "dag":
            pinned = {(tail, c) for a, b, c in self.colliders for tail in (a, b)}
            self.signs = {edge: ">" if edge in pinned else "><" for edge in self.signs}
        self._shown: dict[tuple[Dag, Targets], object] = {}

    def names(self, value: Any) -> Targets:
        names = frozenset(typed(name, str, "a name") for name in typed(value, list, "a set"))
        require(names <= self.known, "a set names a variable that the graph does not have")
        return names

    def experiment(self, value: Any) -> Targets:
        targets = self.names(value)
        require(targets.issubset(self.allowed), "an experiment targets a forbidden variable")
        require(len(targets) <= (self.max_size or len(targets)), "a set is above the size limit")
        return targets

    def experiments(self) -> Iterator[Targets]:
        for size in range(min(self.max_size or len(self.allowed), len(self.allowed)) + 1):
            yield from map(frozenset, combinations(self.allowed, size))

    def hypothesis(self, text: Any) -> Dag:
        require(len(typed(text, str, "a DAG")) == len(self.signs), "a DAG has the wrong length")
        chosen = list(zip(self.signs, text, strict=True))
        require(
            all(sign in self.signs[edge] for edge, sign in chosen), "a DAG does not fit the edges"
        )
        arcs = [edge if sign == ">" else (edge[1], edge[0]) for edge, sign in chosen if sign != "."]
        require(self._grown(arcs) is not None, "a DAG has a cycle or a new v-structure")
        return frozenset(arcs)

    def shown(self, dag: Dag, targets: Targets) -> object:
        if (dag, targets) not in self._shown:
            check_budget()
            arcs = [arc for arc in dag if arc[1] not in targets]
            skeleton = frozenset((min(arc), max(arc)) for arc in arcs)
            colliders = v_structures(arcs, skeleton) if self.oracle == "independence" else None
            if len(self._shown) > MAX_DAGS:
                self._shown.clear()
            self._shown[dag, targets] = skeleton, colliders
        return self._shown[dag, targets]

    def split(self, dags: Iterable[Dag], targets: Targets) -> dict[object, list[Dag]]:
        groups: dict[object, list[Dag]] = {}
        for dag in dags:
            groups.setdefault(self.shown(dag, targets), []).append(dag)
        return groups

    def _fits(self, parents: dict[str, Targets], arc: Arc, check_colliders: bool = True) -> bool:
        """Adding the arc makes no cycle and, inside one class, no new v-structure."""
        check_budget()
        tail, head = arc
        if check_colliders and self.reading != "knowledge":
            for other in parents[head]:
                collider = min(tail, other), max(tail, other), head
                if (tail, other) not in self.skeleton and collider not in self.colliders:
                    return False
        ancestors, frontier = {tail}, {tail}
        while frontier:
            frontier = {up for vertex in frontier for up in parents[vertex]} - ancestors
            ancestors |= frontier
        return head not in ancestors

    def _grown(
        self, arcs: Iterable[Arc], check_colliders: bool = True
    ) -> dict[str, Targets] | None:
        parents: dict[str, Targets] = dict.fromkeys(self.nodes, frozenset())
        for tail, head in arcs:
            if not self._fits(parents, (tail, head), check_colliders):
                return None
            parents[head] |= {tail}
        return parents

    def _options(self, parents: dict[str, Targets], edge: Arc) -> list[Arc | None]:
        arcs = {">": edge, "<": (edge[1], edge[0]), ".": None}
        options = [arcs[sign] for sign in self.signs[edge]]
        return [arc for arc in options if arc is None or self._fits(parents, arc)]

    def settle(self, parents: dict[str, Targets], edges: list[Arc]) -> list[Arc] | None:
        """Add each arc that is the only option left. Returns the open edges, or None if stuck."""
        while True:
            still_open = []
            for edge in edges:
                options = self._options(parents, edge)
                if not options:
                    return None
                if len(options) > 1:
                    still_open.append(edge)
                elif options[0]:
                    parents[options[0][1]] |= {options[0][0]}
            if len(still_open) == len(edges):
                return edges
            edges = still_open

    @cached_property
    def settled(self) -> tuple[dict[str, Targets], list[Arc]]:
        parents: dict[str, Targets] = dict.fromkeys(self.nodes, frozenset())
        edges = self.settle(parents, sorted(self.signs, key=lambda edge: len(self.signs[edge])))
        require(edges is not None, "no DAG fits the graph")
        return parents, edges or []

    @cached_property
    def dags(self) -> list[Dag]:
        start, edges = self.settled
        found, pending = [], [(0, start)]
        while pending:
            index, parents = pending.pop()
            if index == len(edges):
                found.append(frozenset((tail, head) for head in parents for tail in parents[head]))
                require(
                    len(found) <= MAX_DAGS, f"the graph has more than {MAX_DAGS:,} DAGs to list"
                )
                continue
            for arc in self._options(parents, edges[index]):
                more = {arc[1]: parents[arc[1]] | {arc[0]}} if arc else {}
                pending.append((index + 1, parents | more))
        require(found, "no DAG fits the graph")
        return found
