"""This kernel finds the least total of single targets over the DAGs of a chain component.

It is the branch and bound of expected.py, on vertex sets. For example, the path A -- B -- C -- D
has 4 DAGs. The target B has no parent, or A, or C. Only C leaves a piece, C -- D, whose total is 2,
so B gives 4 + 2 = 6. docs/rules.md, "Expected optimum", proves the rules.

The kernel allocates nothing, so all its data are in one array, ``table``. Cell v < 64 holds the
neighbours of vertex v. The named cells below follow, and from HEADER on, four regions of equal
size. Isomorphic sets share a *record*, also across graphs, which is found by their *form*: the rows
of the set's adjacency matrix once its vertices are sorted. A record is known by its first cell.
"""

from typing import cast

import numpy as np

from causal_verify.graphs.compiled import (
    Ints,
    adjacent_to_all,
    compiled_inner,
    first_component,
    lowest,
    mix,
    next_clique,
    size_of,
)
from causal_verify.graphs.switches import applies
from causal_verify.rules import Rule

#: A row of a form has a bit for each earlier vertex, below one for whether its own is allowed.
MAX_VERTICES = 62
#: Every total must stay below this.
NEVER = 1 << 62
#: numba compiles a callee again for each Python literal that it is given, but not for numpy's
#: integers. So the constants that are passed to a kernel are of that type.
_ZERO, _NO_CEILING = cast(int, np.int64(0)), cast(int, np.int64(NEVER))

#: These cells hold the allowed vertices, the graph's number, a reason to stop and a region's size.
ALLOWED, GRAPH, STOP, ROOM = range(64, 68)
CANCELLED, FULL = 1, 2
#: These hold the first free cells of the stack and of the records, and the number of sets stored.
TOP, FREE, SETS = range(68, 71)
#: These cells are the switches of the rules, in the order of ``RULES``.
RULES = (Rule.LEAVES, Rule.FLOORS, Rule.SOURCE_FLOOR, Rule.TWINS)
SWITCHES = 71
_LEAVES, _FLOORS, _SOURCE_FLOOR, _TWINS = cast(list[int], SWITCHES + np.arange(len(RULES)))
#: Here ``put_in_order`` leaves a set's sorted vertices, the colour of each vertex, and the form.
ORDER, _COLOURS, _FORM, HEADER = 128, 192, 256, 320
#: The regions are two hash tables, from sets and from forms to records, the records and a stack.
BY_SET, BY_FORM, RECORDS, STACK = range(4)
#: A slot of BY_SET holds a set, its graph's number and its record. Other graphs' slots are free.
_SLOT_SET, _SLOT_GRAPH, _SLOT_RECORD, _SLOT_CELLS = 0, 1, 2, 4
#: A record holds the number of DAGs, a lower bound on the total, a best target's place in the
#: sorted set (-1 until that bound is exact), the number of vertices, and the form.
COUNT, TOTAL, TARGET, _SIZE, _ROWS = range(5)
#: An upstream piece waits on the stack with the number of DAGs below it and the total used for it.
_PIECE, _WAYS, _USED, _FRAME_CELLS = range(4)


@compiled_inner
def put_in_order(table: Ints, cell: int) -> int:
    """Write the set's form and return its hash. Isomorphic sets nearly always get the same one."""
    size = 0
    # A colour starts from the degree, and takes in the neighbours' colours in the later turns.
    for turn in range(3):
        size, rest = 0, cell
        while rest:
            vertex, rest = lowest(rest), rest & rest - 1
            around = table[vertex] & cell
            colour = 2 * size_of(around) + (table[ALLOWED] >> vertex & 1)
            while around and turn:
                colour, around = colour + table[_COLOURS + lowest(around)], around & around - 1
            table[ORDER + size], table[_FORM + size] = vertex, mix(colour)
            size += 1
        for place in range(size):
            table[_COLOURS + table[ORDER + place]] = table[_FORM + place]
    for last in range(size):
        vertex, place = table[ORDER + last], last
        while place and table[_COLOURS + table[ORDER + place - 1]] > table[_COLOURS + vertex]:
            table[ORDER + place] = table[ORDER + place - 1]
            place -= 1
        table[ORDER + place] = vertex
    digest = 0
    for place in range(size):
        vertex = table[ORDER + place]
        row = table[ALLOWED] >> vertex & 1
        for earlier in range(place):
            row = row << 1 | table[vertex] >> table[ORDER + earlier] & 1
        table[_FORM + place], digest = row, mix(digest + row)
    return digest


@compiled_inner
def record_of(table: Ints, cell: int) -> int:
    """Return the record of a vertex set. A new record has a count of 0."""
    room, size = table[ROOM], size_of(cell)
    # The room is a power of two, so ``& (room - 1)`` wraps around a region.
    at = HEADER + (_SLOT_CELLS * mix(cell) & (room - 1))
    while table[at + _SLOT_GRAPH] == table[GRAPH]:
        if table[at + _SLOT_SET] == cell:
            return int(table[at + _SLOT_RECORD])
        at = HEADER + ((at - HEADER + _SLOT_CELLS) & (room - 1))
    forms, slot = HEADER + BY_FORM * room, put_in_order(table, cell) & (room - 1)
    record = table[forms + slot]
    while record:
        same = table[record + _SIZE] == size
        for place in range(size):
            same = same and table[record + _ROWS + place] == table[_FORM + place]
        if same:
            break
        slot = (slot + 1) & (room - 1)
        record = table[forms + slot]
    if not record:
        record = table[forms + slot] = table[FREE]
        table[record + TARGET], table[record + _SIZE] = -1, size
        for place in range(size):
            table[record + _ROWS + place] = table[_FORM + place]
        table[FREE] += _ROWS + size
    table[at + _SLOT_SET], table[at + _SLOT_GRAPH] = cell, table[GRAPH]
    table[at + _SLOT_RECORD] = record
    table[SETS] += 1
    return int(record)


@compiled_inner
def _push_pieces(table: Ints, vertices: int, above: int, target: int) -> int:
    """Stack the pieces of the components that touch ``target``, and return the other vertices."""
    upstream = 0
    while vertices:
        branch, reached = first_component(table, vertices)
        vertices ^= branch
        if not reached & target:
            upstream |= branch
        elif branch & (branch - 1):
            cell = adjacent_to_all(table, branch, reached & above)
            if cell & (cell - 1):
                table[table[TOP]] = cell
                table[TOP] += 1
            _push_pieces(table, branch ^ cell, above | cell, cell)
    return upstream


@compiled_inner
def _next_target(table: Ints, cell: int, candidates: int) -> tuple[int, int]:
    """Return the candidate of highest degree, and the other candidates that are not its twins."""
    target, rest = lowest(candidates), candidates
    while rest:
        vertex, rest = lowest(rest), rest & rest - 1
        if size_of(table[vertex] & cell) > size_of(table[target] & cell):
            target = vertex
    rest = candidates
    while rest:
        vertex, rest = lowest(rest), rest & rest - 1
        alike = not (table[vertex] ^ table[target]) & cell & ~(1 << vertex | 1 << target)
        if vertex == target or (alike and applies(table, _TWINS)):
            candidates ^= 1 << vertex
    return target, candidates


@compiled_inner
def search(table: Ints, cell: int, ceiling: int) -> int:
    """Make the set's total exact or raise it to ``ceiling``, and return its record.

    A ceiling of 0 asks only for the count and a first floor. Once STOP is set, nothing is stored.
    """
    room = table[ROOM]
    if table[SETS] > room // 6 or table[FREE] + 2 * MAX_VERTICES > HEADER + STACK * room:
        table[STOP] = FULL
    if table[STOP]:
        return 0
    record, base = record_of(table, cell), table[TOP]
    # A first pass takes each vertex as the source, for the count and a floor.
    counting = not table[record + COUNT]
    while counting or (table[record + TARGET] < 0 and table[record + TOTAL] < ceiling):
        candidates = cell if counting else cell & table[ALLOWED]
        count, floor, best, lower, winner = 0, 0, ceiling, NEVER, -1
        while candidates:
            if counting:
                target, candidates = lowest(candidates), candidates & candidates - 1
            else:
                target, candidates = _next_target(table, cell, candidates)
            around, parents, total = table[target] & cell, _ZERO, table[record + COUNT]
            is_leaf = not around & (around - 1) and size_of(cell) > 2
            if is_leaf and around & table[ALLOWED] and not counting and applies(table, _LEAVES):
                continue
            # Each clique of parents is an outcome. Its upstream piece gets only a floor for now.
            while True:
                start, family = table[TOP], parents | 1 << target
                if start + 4 * MAX_VERTICES > HEADER + (STACK + 1) * room:
                    table[STOP] = FULL
                    return 0
                upstream = parents | _push_pieces(table, cell & ~family, family, 1 << target)
                ways, below = 1, 0
                for at in range(start, table[TOP]):
                    piece = search(table, table[at], _NO_CEILING)
                    below = below * table[piece + COUNT] + ways * table[piece + TOTAL]
                    ways *= table[piece + COUNT]
                table[TOP] = start
                if upstream & (upstream - 1):
                    piece = search(table, upstream, _ZERO)
                    table[start + _PIECE], table[start + _WAYS] = upstream, ways
                    table[start + _USED], table[TOP] = table[piece + TOTAL], start + _FRAME_CELLS
                    below = below * table[piece + COUNT] + ways * table[piece + TOTAL]
                if table[STOP]:
                    return 0
                count, floor, total = count + ways, floor + below, total + below
                parents = 0 if counting else next_clique(table, around, parents)
                if not parents:
                    break
            # The small upstream pieces go first, since they are quick to make exact.
            for size in range(2, size_of(cell)):
                for at in range(base, table[TOP], _FRAME_CELLS):
                    if size_of(table[at + _PIECE]) == size:
                        ways, used, enough = table[at + _WAYS], table[at + _USED], _NO_CEILING
                        if applies(table, _FLOORS):
                            if total >= best:
                                continue
                            enough = used + (best - total - 1) // ways + 1
                        piece = search(table, table[at + _PIECE], enough)
                        if table[STOP]:
                            return 0
                        total += ways * (table[piece + TOTAL] - used)
            table[TOP], lower = base, min(lower, total)
            if total < best:
                best, winner = total, target
        if counting:
            floor = floor if floor > count and applies(table, _SOURCE_FLOOR) else count
            table[record + COUNT], table[record + TOTAL], counting = count, floor, False
            continue
        table[record + TOTAL] = lower
        if winner >= 0:
            put_in_order(table, cell)
            for place in range(size_of(cell)):
                if table[ORDER + place] == winner:
                    table[record + TARGET] = place
    return record
