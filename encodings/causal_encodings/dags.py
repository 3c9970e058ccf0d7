"""The models of these clauses are the DAGs that fit a knowledge graph.

The variable (family, u, v) says that the DAG has the arc u -> v. The clauses say:

- Each pair that must be adjacent has one of its arcs.
- Unless new v-structures are allowed, no two arcs from non-adjacent tails meet, except if both are
  certain.
- No vertex has both a route to another and a route back, so there is no cycle.
"""

import heapq
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, permutations

from causal_encodings.formula import Formula

Arc = tuple[int, int]


@dataclass(frozen=True)
class DagSpace:
    #: A DAG may have only these arcs.
    possible: Collection[Arc]
    #: These pairs are adjacent in every DAG.
    adjacent: Collection[Arc]
    #: If false, two arcs form a v-structure only when both are certain.
    new_v_structures: bool


def encode_dags(formula: Formula, space: DagSpace, family: str = "arc") -> dict[Arc, int]:
    """Add clauses with exactly one model for each DAG, and return the variable of each arc."""
    arc = {(u, v): formula.var(family, u, v) for u, v in space.possible}
    for u, v in space.adjacent:
        formula.add(arc[pair] for pair in ((u, v), (v, u)) if pair in arc)
    if not space.new_v_structures:
        for (a, head), (b, _) in converging(arc):
            formula.on_progress()
            shielded = (a, b) in arc or (b, a) in arc
            if not shielded and ((head, a) in arc or (head, b) in arc):
                formula.add([-arc[a, head], -arc[b, head]])
    _forbid_cycles(formula, arc)
    return arc


def converging(arcs: Collection[Arc]) -> Iterator[tuple[Arc, Arc]]:
    """Yield every two arcs that have the same head."""
    into: dict[int, list[Arc]] = {}
    for arc in arcs:
        into.setdefault(arc[1], []).append(arc)
    for group in into.values():
        yield from combinations(sorted(group), 2)


def _forbid_cycles(formula: Formula, arc: Mapping[Arc, int]) -> None:
    """Eliminate vertices (Rankooh and Rintanen, 2022), so that every cycle shrinks to a two-cycle.

    ``routes[u][v]`` lists the ways from u to v through eliminated vertices. Eliminating b from the
    cycle a -> b -> c -> a adds the route "a -> b and b -> c", which a clause bans along with
    c -> a. Each helper variable is a function of the arcs, so the models stay one to one with the
    DAGs.
    """
    import networkx as nx

    graph: nx.DiGraph[int] = nx.DiGraph(list(arc))
    strong = {v: i for i, part in enumerate(nx.strongly_connected_components(graph)) for v in part}
    routes: dict[int, dict[int, list[int]]] = {v: {} for v in graph}
    for (u, v), variable in arc.items():
        if strong[u] == strong[v]:
            routes[u].setdefault(v, []).append(variable)
            routes[v].setdefault(u, [])
    queue = sorted((len(around), v) for v, around in routes.items())
    while queue:
        degree, middle = heapq.heappop(queue)
        if middle not in routes or degree != len(routes[middle]):
            continue
        around = routes.pop(middle)
        leaving = {v: formula.any_of(ways) for v, ways in around.items() if ways}
        entering = {u: formula.any_of(ways) for u in around if (ways := routes[u].pop(middle))}
        for u in entering.keys() & leaving.keys():
            formula.add([-entering[u], -leaving[u]])
        for u, v in permutations(around, 2):
            formula.on_progress()
            if u in entering and v in leaving:
                routes[u].setdefault(v, []).append(formula.all_of([entering[u], leaving[v]]))
                routes[v].setdefault(u, [])
        for u in around:
            heapq.heappush(queue, (len(routes[u]), u))
