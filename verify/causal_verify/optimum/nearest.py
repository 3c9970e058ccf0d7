"""The search behind ``repair`` is MaxSAT, with each directed cycle forbidden once it shows up."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise

import networkx as nx

from causal_encodings.formula import Formula
from causal_encodings.repair import RepairFormula, VStructure
from causal_verify.errors import OutOfBudget
from causal_verify.graphs.bits import Edge
from causal_verify.limits import check_limits
from causal_verify.solvers.base import Model
from causal_verify.solvers.engines import solver_for


def short_cycles(arcs: Collection[Edge]) -> list[list[Edge]]:
    """Return a shortest cycle through each arc that is on one, unless an earlier one holds it."""
    graph: nx.DiGraph[int] = nx.DiGraph(list(arcs))
    strong = {v: i for i, part in enumerate(nx.strongly_connected_components(graph)) for v in part}
    cycles, used = [], set[Edge]()
    for tail, head in arcs:
        if strong[tail] == strong[head] and (tail, head) not in used:
            check_limits()
            cycles.append([(tail, head), *pairwise(nx.shortest_path(graph, head, tail))])
            used.update(cycles[-1])
    return cycles


def triangles(edges: Collection[Edge]) -> Iterator[tuple[int, int, int]]:
    """Yield each triangle once. Every edge must have its lower vertex first."""
    higher: defaultdict[int, set[int]] = defaultdict(set)
    for a, b in edges:
        higher[a].add(b)
    for a, b in edges:
        check_limits()
        yield from ((a, b, c) for c in sorted(higher[a] & higher[b]))


def _cheapest(formula: Formula, costs: dict[int, int]) -> Model:
    found = solver_for(formula, "cpsat").minimise(costs)
    assert found is not None
    if not found.proved:
        raise OutOfBudget("out of time")
    return found.model


def fewest_dropped(certain: Collection[Edge], doubtful: Collection[Edge]) -> set[Edge]:
    """Return the fewest doubtful arcs whose loss leaves no cycle. The certain ones have none."""
    formula, dropped = Formula(check_limits), set[Edge]()
    drop = {arc: formula.var("dropped", *arc) for arc in doubtful}
    while cycles := short_cycles([arc for arc in (*certain, *doubtful) if arc not in dropped]):
        for cycle in cycles:
            formula.add(drop[arc] for arc in cycle if arc in drop)
        true = _cheapest(formula, dict.fromkeys(drop.values(), 1))
        dropped = {arc for arc, variable in drop.items() if variable in true}
    return dropped


def ever_nearer(
    skeleton: Collection[Edge],
    known: Collection[Edge],
    arrows: Collection[Edge],
    given: Collection[VStructure],
) -> Iterator[tuple[int, list[Edge] | None]]:
    """Yield lower bounds on the changed v-structures. The last comes with a DAG that meets it."""
    formula = RepairFormula(skeleton, arrows, given, check_limits)
    for arc in known:
        formula.add([formula.arc[arc]])
    for a, b, c in triangles(skeleton):
        formula.forbid([(a, b), (b, c), (c, a)])
    impossible = sum(triple not in formula.possible for triple in given)
    while True:
        true = _cheapest(formula, formula.costs)
        lower = impossible + sum(formula.costs.get(v, 0) for v in true) // formula.unit
        cycles = short_cycles(arcs := formula.arcs(true))
        yield lower, None if cycles else arcs
        if not cycles:
            return
        for cycle in cycles:
            formula.forbid(cycle)
