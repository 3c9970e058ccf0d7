"""This kernel finds the adaptive optimum f with one target an experiment.

A target's worst outcome leaves f or f - 1, so two targets that differ decide f. On the path from A
to G, the target B can leave the path from C to G, whose f is 2. Only a target among those five can
do better. D leaves 1 at worst, so f is 2. docs/rules/one-target.md proves this as "One apart".
"""

from causal_verify.graphs.compiled import Ints, compiled_inner, is_clique, next_clique, size_of
from causal_verify.graphs.switches import applies
from causal_verify.kernels.outcomes import busiest, push_outcome, twins
from causal_verify.kernels.table import (
    BOTTOM,
    PLACE,
    STOP,
    TOP,
    ZERO,
    may_step,
    next_graph,
    record_of,
    switch,
)
from causal_verify.rules import Rule

_CLIQUE, _ONE_APART = switch(Rule.CLIQUE), switch(Rule.ONE_APART)
#: This field of a piece's record holds f, or 0 while that is unknown.
_VALUE = 1


@compiled_inner
def single(table: Ints, piece: int) -> int:
    value, previous, targets = size_of(piece) - 1, -1, piece
    if value == 1 or (is_clique(table, piece) and applies(table, _CLIQUE)):
        return value
    record = record_of(table, piece)
    while targets and not table[record + _VALUE]:
        target, worst, worst_open, parents = busiest(table, piece, targets), 0, 0, ZERO
        while may_step(table):
            start, total, still_open = push_outcome(table, piece, target, parents), 0, 0
            for at in range(start, table[TOP]):
                total, still_open = total + single(table, table[at]), still_open | table[at]
            if total > worst or (total == worst and size_of(still_open) < size_of(worst_open)):
                worst, worst_open = total, still_open
            table[TOP], parents = start, next_clique(table, table[target] & piece, parents)
            if not parents or 0 <= previous <= worst:
                break
        if table[STOP]:
            return 0
        targets &= ~twins(table, table, piece, target, targets)
        if not applies(table, _ONE_APART):
            value = min(value, worst + 1)
        elif previous >= 0 and worst != previous:
            value, targets = previous + (worst > previous), 0
        else:
            previous, value, targets = worst, worst + 1, targets & worst_open
        if not targets:
            table[record + _VALUE] = value
    return int(table[record + _VALUE])


@compiled_inner
def values(table: Ints, graphs: Ints, found: Ints) -> None:
    while next_graph(table, graphs):
        total = 0
        for at in range(table[BOTTOM], table[TOP]):
            total += single(table, table[at])
        found[table[PLACE], 0] = total
