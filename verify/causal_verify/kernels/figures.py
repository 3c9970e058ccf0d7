"""This kernel plays a policy with one target a step, against every DAG and every tie.

The figures add over the pieces of an outcome (docs/rules.md, "Sum of figures"), so each piece has
its own. Take the path A - B - C - D and the policy highest-degree. B and C are tied, and each can
leave one edge, in 2 of the 4 DAGs. So the worst case is 2, and the total over the DAGs is 4 + 2.
Ties make totals into fractions. One that outgrows 62 bits gets a denominator of 0, for unknown.
"""

from causal_verify.graphs.compiled import Ints, compiled_inner, gcd, lowest, next_clique
from causal_verify.kernels.outcomes import COUNT, count_dags, push_outcome, twins
from causal_verify.kernels.table import (
    BOTTOM,
    NEVER,
    NODES,
    ONE,
    PLACE,
    STOP,
    TOP,
    ZERO,
    may_step,
    next_graph,
    record_of,
    reserve,
)
from causal_verify.kernels.ties import weigh_ties

_WORST, _LUCKIEST, _NUMERATOR, _DENOMINATOR = range(1, 5)


@compiled_inner
def _plus(top: int, bottom: int, times: int, over: int, under: int) -> tuple[int, int]:
    """Return top / bottom + times * over / under, for numbers that are not negative."""
    if not bottom or not under:
        return 0, 0
    common = bottom if bottom == under else gcd(bottom, under)
    left, right = under // common, bottom // common
    if max(float(top) * left + float(times) * over * right, float(bottom) * left) >= NEVER:
        return 0, 0
    return top * left + times * over * right, bottom * left


@compiled_inner
def _divided(top: int, bottom: int, divisor: int) -> tuple[int, int]:
    """Return top / bottom / divisor in its lowest terms."""
    if not bottom:
        return 0, 0
    common = gcd(top, bottom)
    top, bottom = top // common, bottom // common
    common = gcd(top, divisor)
    top, divisor = top // common, divisor // common
    return (top, bottom * divisor) if float(bottom) * divisor < NEVER else (0, 0)


@compiled_inner
def _figures(table: Ints, start: int, end: int) -> tuple[int, int, int, int]:
    """Return worst, luckiest, and the total as a fraction, of the pieces in these cells."""
    dags, worst, luckiest, top, bottom = count_dags(table, start, end), 0, 0, ZERO, ONE
    for at in range(start, end):
        piece, record = table[at], record_of(table, table[at])
        if not table[record + _WORST] and not table[STOP]:
            weights = reserve(table, table[NODES])
            tied, most, least, weighed = weigh_ties(table, piece, weights), 0, NEVER, ZERO
            over, under = ZERO, ONE
            while tied and not table[STOP]:
                # Twins have the same outcomes, so one is played with the weight of all.
                target, weight, parents, hardest = lowest(tied), ZERO, ZERO, 0
                alike = twins(table, table, piece, target, tied)
                while alike:
                    weight, tied = weight + table[weights + lowest(alike)], tied ^ alike & -alike
                    alike &= alike - 1
                while may_step(table):
                    below = push_outcome(table, piece, target, parents)
                    longest, shortest, total, parts = _figures(table, below, table[TOP])
                    most, hardest = max(most, longest), max(hardest, shortest)
                    over, under = _plus(over, under, weight, total, parts)
                    table[TOP], parents = below, next_clique(table, table[target] & piece, parents)
                    if not parents:
                        break
                least, weighed = min(least, hardest), weighed + weight
            table[TOP] = weights
            if not table[STOP]:
                over, under = _plus(over, under, weighed, table[record + COUNT], ONE)
                over, under = _divided(over, under, weighed)
                table[record + _WORST], table[record + _LUCKIEST] = most + 1, least + 1
                table[record + _NUMERATOR], table[record + _DENOMINATOR] = over, under
        if table[STOP]:
            break
        worst, luckiest = worst + table[record + _WORST], luckiest + table[record + _LUCKIEST]
        over, under = table[record + _NUMERATOR], table[record + _DENOMINATOR]
        top, bottom = _plus(top, bottom, dags // table[record + COUNT], over, under)
    return worst, luckiest, top, bottom


@compiled_inner
def values(table: Ints, graphs: Ints, found: Ints) -> None:
    while next_graph(table, graphs):
        start, end, row = table[BOTTOM], table[TOP], found[table[PLACE]]
        row[0], row[1], top, bottom = _figures(table, start, end)
        row[2], row[3] = _divided(top, bottom, count_dags(table, start, end))
