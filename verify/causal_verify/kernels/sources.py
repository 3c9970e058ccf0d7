"""This kernel builds the DAGs source by source, to count them and bound their verification numbers.

The choice of a source splits a chordal graph into branches that do not affect each other. On the
path A - B - C, the source A directs both edges, and so do B and C: there are 3 DAGs.

A DAG's verification number is the smallest cover of its covered edges. They form a forest, so that
is the size of the matching made from its leaves up (docs/rules/fixed-plans.md, "Covered forests").
"""

from causal_verify.graphs.compiled import (
    Ints,
    adjacent_to_all,
    compiled_inner,
    first_component,
    mix,
)
from causal_verify.kernels import MOST_DAGS
from causal_verify.kernels.table import (
    BOTTOM,
    FREE,
    GIVEN_UP,
    GRAPH,
    PLACE,
    ROOM,
    STOP,
    TOP,
    ZERO,
    may_step,
    next_graph,
)

#: This is the size of a matching that cannot be.
_NONE = 100
#: A branch depends on what is above it, and so has no record. Its figures are kept in a cache
#: where the records would be, in a slot of these cells.
_BRANCH, _GRAPH, _FIGURES, _SLOT_CELLS = 0, 1, 2, 8


@compiled_inner
def _figures(table: Ints, branch: int, above: int) -> tuple[int, int, int, int, int]:
    """Return the number of DAGs of a connected set below the clique ``above``, and their least and
    greatest matching, first with the source left *free* and then with it *taken*."""
    slot = table[FREE] + _SLOT_CELLS * (mix(branch) & table[ROOM] // 2 - 1)
    at = slot + _FIGURES
    if (table[slot + _BRANCH] == branch and table[slot + _GRAPH] == table[GRAPH]) or table[STOP]:
        return table[at], table[at + 1], table[at + 2], table[at + 3], table[at + 4]
    dags, free_least, free_most, taken_least, taken_most = 0, _NONE, -_NONE, _NONE, -_NONE
    sources = adjacent_to_all(table, branch, above)
    while sources and may_step(table):
        source, sources = sources & -sources, sources & sources - 1
        ways, free_low, free_high, taken_low, taken_high = 1, 0, 0, _NONE, -_NONE
        rest = branch ^ source
        while rest:
            below, reached = first_component(table, rest)
            rest ^= below
            more, if_free_low, if_free_high, if_taken_low, if_taken_high = _figures(
                table, below, reached & (above | source)
            )
            low, high = min(if_free_low, if_taken_low), max(if_free_high, if_taken_high)
            table[STOP] |= GIVEN_UP * (float(ways) * more > MOST_DAGS)
            ways, taken_low, taken_high = ways * more, taken_low + low, taken_high + high
            if not above & ~reached:
                # The edge to this branch's source is covered, and is matched if both are free.
                taken_low = min(taken_low, free_low + if_free_low + 1)
                taken_high = max(taken_high, free_high + if_free_high + 1)
                low, high = if_taken_low, if_taken_high
            free_low, free_high = free_low + low, free_high + high
        dags += ways
        free_least, taken_least = min(free_least, free_low), min(taken_least, taken_low)
        free_most, taken_most = max(free_most, free_high), max(taken_most, taken_high)
    free_most = free_most if free_most >= 0 else -_NONE
    taken_most = taken_most if taken_most >= 0 else -_NONE
    table[slot + _BRANCH], table[slot + _GRAPH] = branch, table[GRAPH]
    table[at], table[at + 1], table[at + 2] = dags, free_least, free_most
    table[at + 3], table[at + 4] = taken_least, taken_most
    return dags, free_least, free_most, taken_least, taken_most


@compiled_inner
def values(table: Ints, graphs: Ints, found: Ints) -> None:
    """Find the number of DAGs, and the least and the greatest verification number."""
    while next_graph(table, graphs):
        row = found[table[PLACE]]
        row[0], row[1], row[2] = 1, 0, 0
        for at in range(table[BOTTOM], table[TOP]):
            dags, free_low, free_high, taken_low, taken_high = _figures(table, table[at], ZERO)
            table[STOP] |= GIVEN_UP * (float(row[0]) * dags > MOST_DAGS)
            row[0], row[1] = row[0] * dags, row[1] + min(free_low, taken_low)
            row[2] += max(free_high, taken_high)
