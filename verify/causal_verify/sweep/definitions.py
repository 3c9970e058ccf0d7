"""This module checks the bound on one graph from the definitions, and assumes no theorem."""

from collections import defaultdict

from causal_encodings.dags import DagSpace
from causal_verify.game.listed import ListedPart, Table
from causal_verify.graphs.bits import (
    Adjacency,
    VertexSet,
    ceil_log2,
    edges_of,
    mask_of,
    maximal_cliques,
    members,
)
from causal_verify.optimum.adaptive.search import AdaptiveSearch
from causal_verify.optimum.fixed.planner import Planner
from causal_verify.optimum.hypotheses import engine_dags


def check_by_definitions(adjacency: Adjacency, max_size: int | None) -> tuple[int, int, int]:
    """Return the number of DAGs, and the adaptive optima with no limit and with ``max_size``."""
    size, edges = len(adjacency), edges_of(adjacency)
    space = DagSpace(edges + [(v, u) for u, v in edges], edges, new_v_structures=False)
    # The table is not told that the DAGs are equivalent, so no search can rely on it.
    table = Table(size, engine_dags(space, "sat"), "independence", -1, one_class=False)
    state = table.state(table.codes)
    if not state:
        return len(table.codes), 0, 0
    (part,) = state
    assert isinstance(part, ListedPart)
    clique = max(maximal_cliques(adjacency, (1 << size) - 1), key=int.bit_count)
    bound = ceil_log2(clique.bit_count())
    planner = Planner(range(size), None, "sat", part.confused_pair, v_structures=True)
    planner.learn(part.neighbouring_pairs())
    search = AdaptiveSearch(None)
    hard = table.state(_hard_subset(table, mask_of(members(clique)[: (1 << bound - 1) + 1])))
    if planner.find(bound) is not None and not search.within(hard, bound - 1):
        unlimited = bound
    else:
        unlimited = search.value(state)
    optimum = unlimited if max_size is None else AdaptiveSearch(max_size).value(state)
    return len(table.codes), unlimited, optimum


def _hard_subset(table: Table, clique: VertexSet) -> list[int]:
    """Return the most hypotheses that differ only inside ``clique``. A strategy for all hypotheses
    also works for these, so refuting it here is enough."""
    # A hypothesis's code has two bits for each pair.
    inside = sum(
        3 << 2 * i for i, (u, v) in enumerate(table.pairs) if clique >> u & clique >> v & 1
    )
    groups = defaultdict(list)
    for code in table.codes:
        groups[code & ~inside].append(code)
    return max(groups.values(), key=len)
