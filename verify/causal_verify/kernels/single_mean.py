"""This kernel finds the least total of single targets over the DAGs of a piece.

It is the branch and bound of optimum/adaptive/expected.py, on vertex sets. For example, the path
A - B - C - D has 4 DAGs. The target B has no parent, or A, or C. Only C leaves a piece, C - D,
whose total is 2, so B gives 4 + 2 = 6. docs/rules/means.md proves the rules.

The leaves of one vertex can be *folded* into a single leaf that is never a target, and that counts
for all of them as a source or a parent. So a hub with hundreds of leaves still fits.
"""

from causal_verify.graphs.compiled import (
    Ints,
    compiled_inner,
    constants,
    lowest,
    next_clique,
    size_of,
)
from causal_verify.graphs.switches import applies
from causal_verify.kernels.outcomes import COUNT, busiest, count_dags, push_below, twins
from causal_verify.kernels.table import (
    ALLOWED,
    BEST,
    BOTTOM,
    CEILING,
    NEVER,
    PLACE,
    STOP,
    TOP,
    ZERO,
    copies,
    may_step,
    next_graph,
    record_of,
    reserve,
    switch,
)
from causal_verify.rules import Rule

_LEAVES, _FLOORS, _SOURCE_FLOOR = map(switch, (Rule.LEAVES, Rule.FLOORS, Rule.SOURCE_FLOOR))
#: A record holds a lower bound on the total, 0 at first, and whether that bound is exact.
TOTAL, EXACT = 1, 2
#: An upstream piece waits on the stack with the number of DAGs below it and the total used for it.
_PIECE, _WAYS, _USED, _WAITING_CELLS = constants(*range(4))


@compiled_inner
def search(table: Ints, piece: int, ceiling: int) -> int:
    """Make the piece's total exact or raise it to ``ceiling``, and return its record.

    A ceiling of 0 asks only for a first floor. The number of DAGs must be small enough to count.
    """
    record, base = record_of(table, piece), table[TOP]
    # A first pass takes each vertex as the source, for the count and a floor.
    counting = not table[record + TOTAL]
    while counting or (not table[record + EXACT] and table[record + TOTAL] < ceiling):
        candidates = piece if counting else piece & table[ALLOWED]
        count, floor, best, lower, winner = 0, 0, ceiling, NEVER, 0
        while candidates:
            target = lowest(candidates) if counting else busiest(table, piece, candidates)
            candidates &= ~twins(table, table, piece, target, ZERO if counting else candidates)
            around, parents, total, sizes = table[target] & piece, ZERO, table[record + COUNT], 0
            is_leaf = not around & (around - 1) and size_of(piece) > 2
            if is_leaf and around & table[ALLOWED] and not counting and applies(table, _LEAVES):
                continue
            # Each clique of parents is an outcome. Its upstream piece gets only a floor for now.
            while may_step(table):
                start, ways, below = table[TOP], copies(table, parents | 1 << target), 0
                upstream = push_below(table, piece, target, parents)
                for at in range(start, table[TOP]):
                    known = record_of(table, table[at])
                    if not table[known + EXACT]:
                        known = search(table, table[at], NEVER)
                    below = below * table[known + COUNT] + ways * table[known + TOTAL]
                    ways *= table[known + COUNT]
                table[TOP] = start
                if upstream & (upstream - 1):
                    known = search(table, upstream, ZERO)
                    if not table[known + EXACT]:
                        at, sizes = reserve(table, _WAITING_CELLS), sizes | 1 << size_of(upstream)
                        table[at + _PIECE], table[at + _WAYS] = upstream, ways
                        table[at + _USED] = table[known + TOTAL]
                    below = below * table[known + COUNT] + ways * table[known + TOTAL]
                count, floor, total = count + ways, floor + below, total + below
                parents = 0 if counting else next_clique(table, around, parents)
                if not parents:
                    break
            # The small upstream pieces go first, since they are quick to make exact.
            while sizes:
                size, sizes = lowest(sizes), sizes & sizes - 1
                for at in range(base, table[TOP], _WAITING_CELLS):
                    if size_of(table[at + _PIECE]) == size and not table[STOP]:
                        ways, used, enough = table[at + _WAYS], table[at + _USED], NEVER
                        if applies(table, _FLOORS):
                            if total >= best:
                                sizes = 0
                                break
                            enough = used + (best - total - 1) // ways + 1
                        known = search(table, table[at + _PIECE], enough)
                        total += ways * (table[known + TOTAL] - used)
            table[TOP], lower = base, min(lower, total)
            if table[STOP]:
                return record
            if total < best:
                best, winner = total, 1 << target
        if counting:
            floor = floor if floor > count and applies(table, _SOURCE_FLOOR) else count
            table[record + COUNT], table[record + TOTAL], counting = count, floor, False
        else:
            table[record + TOTAL], table[record + EXACT], table[BEST] = lower, winner != 0, winner
    return record


@compiled_inner
def single_total(table: Ints, start: int, end: int) -> tuple[int, int]:
    """Return the least total over the DAGs of the pieces in these cells, and their number."""
    total, count = 0, 1
    for at in range(start, end):
        record = record_of(table, table[at])
        if not table[record + EXACT]:
            record = search(table, table[at], NEVER)
        total = total * table[record + COUNT] + count * table[record + TOTAL]
        count *= table[record + COUNT]
    return total, count


@compiled_inner
def values(table: Ints, graphs: Ints, found: Ints) -> None:
    """Find the total and the count. With a ceiling, find a best target or only a floor."""
    while next_graph(table, graphs):
        start, end, ceiling = table[BOTTOM], table[TOP], table[CEILING]
        count, table[BEST] = count_dags(table, start, end), 0
        if table[STOP]:
            return
        if ceiling < NEVER:
            # Records do not keep their best target, so this piece is searched once more.
            record = record_of(table, table[start])
            table[record + EXACT] &= table[record + TOTAL] >= ceiling
            total = table[search(table, table[start], ceiling) + TOTAL]
        else:
            total = single_total(table, start, end)[0]
        row = found[table[PLACE]]
        row[0], row[1], row[2] = total, count, table[BEST]
