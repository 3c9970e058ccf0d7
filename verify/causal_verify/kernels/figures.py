"""This kernel plays a policy with one target a step, against every DAG and every tie.

The figures add over the pieces of an outcome (docs/rules/audits.md).
Take the path A - B - C - D and the policy highest-degree. B and C are tied, and each leaves one
edge in 2 of the 4 DAGs. So the worst case is 2, and the total over the DAGs is 4 + 2. Ties can make
a total into a fraction.
"""

from causal_verify.graphs.compiled import Ints, compiled_inner, lowest, next_clique
from causal_verify.kernels.choices import CHANCE, CHOICE_CELLS, OUT_OF, QUEUE, TARGET, push_choices
from causal_verify.kernels.fractions import divided, plus
from causal_verify.kernels.outcomes import COUNT, count_dags, push_outcome
from causal_verify.kernels.table import (
    BOTTOM,
    NEVER,
    ONE,
    PLACE,
    STOP,
    TOP,
    ZERO,
    may_step,
    next_graph,
    record_of,
    record_of_subset,
)

_WORST, _LUCKIEST, _NUMERATOR, _DENOMINATOR = range(1, 5)


@compiled_inner
def _figures(table: Ints, start: int, end: int, queue: int) -> tuple[int, int, int, int]:
    """Return worst, luckiest, and the total as a fraction, of the pieces in these cells."""
    dags, worst, luckiest, top, bottom = count_dags(table, start, end), 0, 0, ZERO, ONE
    for at in range(start, end):
        piece, record = table[at], record_of(table, table[at])
        count, base = table[record + COUNT], table[TOP]
        if queue & piece:
            record = record_of_subset(table, piece, queue & piece)
        if not table[record + _WORST] and not table[STOP]:
            first = push_choices(table, piece, queue & piece)
            most, least, over, under = 0, NEVER, count, ONE
            for choice in range(first, table[TOP], CHOICE_CELLS):
                target, parents, hardest = lowest(table[choice + TARGET]), ZERO, 0
                total, parts, queued = ZERO, ONE, table[choice + QUEUE]
                while may_step(table):
                    below = push_outcome(table, piece, target, parents)
                    longest, shortest, more, of = _figures(table, below, table[TOP], queued)
                    most, hardest = max(most, longest), max(hardest, shortest)
                    total, parts = plus(total, parts, ONE, more, of)
                    table[TOP], parents = below, next_clique(table, table[target] & piece, parents)
                    if not parents:
                        break
                total, parts = divided(total, parts, table[choice + OUT_OF])
                over, under = plus(over, under, table[choice + CHANCE], total, parts)
                least = min(least, hardest)
            table[TOP] = base
            if not table[STOP]:
                table[record + _WORST], table[record + _LUCKIEST] = most + 1, least + 1
                table[record + _NUMERATOR], table[record + _DENOMINATOR] = divided(over, under, ONE)
        if table[STOP]:
            break
        worst, luckiest = worst + table[record + _WORST], luckiest + table[record + _LUCKIEST]
        over, under = table[record + _NUMERATOR], table[record + _DENOMINATOR]
        top, bottom = plus(top, bottom, dags // count, over, under)
    return worst, luckiest, top, bottom


@compiled_inner
def values(table: Ints, graphs: Ints, found: Ints) -> None:
    """Find worst, luckiest, and the mean as a fraction."""
    while next_graph(table, graphs):
        start, end, row = table[BOTTOM], table[TOP], found[table[PLACE]]
        row[0], row[1], top, bottom = _figures(table, start, end, ZERO)
        row[2], row[3] = divided(top, bottom, count_dags(table, start, end))
