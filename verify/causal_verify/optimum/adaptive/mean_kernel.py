"""The least total of single targets over the DAGs of a chain component, compiled.

Everything is in one array: the graph's rows, some counters, and four regions of ``room`` cells
each. Isomorphic vertex sets share a *record*, also across graphs. docs/rules.md, "Expected
optimum", proves the rules.
"""

from causal_verify.graphs.compiled import (
    Ints,
    adjacent_to_all,
    compiled_inner,
    first_component,
    lowest,
    next_clique,
    size_of,
)
from causal_verify.graphs.switches import applies
from causal_verify.rules import Rule

#: A row of a record has one more bit, for whether its vertex is allowed.
MAX_VERTICES = 62
#: Every total must stay below this.
NEVER = 1 << 62
ALLOWED, GRAPH, STOP, ROOM, TOP, FREE, SETS = range(64, 71)
#: The switches of the rules, in the order of ``RULES``.
RULES = (Rule.LEAVES, Rule.FLOORS, Rule.SOURCE_FLOOR, Rule.TWINS)
SWITCHES = _LEAVES = 71
_FLOORS, _SOURCE_FLOOR, _TWINS = range(72, 75)
#: The vertices of the set last put in order, their colours, and its rows in that order.
ORDER, _COLOURS, _FORM, HEADER = 128, 192, 256, 320
#: The regions: from sets to records, from forms to records, the records, and a stack.
BY_SET, BY_FORM, RECORDS, STACK = range(4)
#: A record: its DAGs; a lower bound on its total; if that is exact, a best target's place; rows.
COUNT, TOTAL, TARGET, _SIZE, _ROWS = range(5)
#: Values of the cell STOP.
CANCELLED, FULL = 1, 2


@compiled_inner
def _mix(value: int) -> int:
    value = (value ^ value >> 29) * 0x2545F4914F6CDD1D + 0x1D8E4E27C47D124F
    return value ^ value >> 32


@compiled_inner
def put_in_order(table: Ints, cell: int) -> int:
    """Sorts by refined colours, which isomorphic sets nearly always share. Returns a hash."""
    size = 0
    for turn in range(3):
        size, rest = 0, cell
        while rest:
            vertex, rest = lowest(rest), rest & rest - 1
            around = table[vertex] & cell
            colour = 2 * size_of(around) + (table[ALLOWED] >> vertex & 1)
            while around and turn:
                colour, around = colour + table[_COLOURS + lowest(around)], around & around - 1
            table[ORDER + size], table[_FORM + size] = vertex, _mix(colour)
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
        table[_FORM + place], digest = row, _mix(digest + row)
    return digest


@compiled_inner
def record_of(table: Ints, cell: int) -> int:
    """A new record has a count of 0. The set's slot holds it, the graph's number and the record."""
    room, size = table[ROOM], size_of(cell)
    at = _mix(cell) & room // 4 - 1
    while table[HEADER + 4 * at + 1] == table[GRAPH]:
        if table[HEADER + 4 * at] == cell:
            return int(table[HEADER + 4 * at + 2])
        at = at + 1 & room // 4 - 1
    forms, slot = HEADER + BY_FORM * room, put_in_order(table, cell) & room - 1
    record = table[forms + slot]
    while record:
        same = table[record + _SIZE] == size
        for place in range(size):
            same = same and table[record + _ROWS + place] == table[_FORM + place]
        if same:
            break
        slot = slot + 1 & room - 1
        record = table[forms + slot]
    if not record:
        record = table[forms + slot] = table[FREE]
        table[record + TARGET], table[record + _SIZE] = -1, size
        for place in range(size):
            table[record + _ROWS + place] = table[_FORM + place]
        table[FREE] += _ROWS + size
    table[HEADER + 4 * at], table[HEADER + 4 * at + 1] = cell, table[GRAPH]
    table[HEADER + 4 * at + 2] = record
    table[SETS] += 1
    return int(record)


@compiled_inner
def _push_pieces(table: Ints, vertices: int, above: int, target: int) -> int:
    """Stacks the pieces of the components that touch ``target``, and returns the other ones."""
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
    """The one of highest degree, and the candidates that are not its twins."""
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
    """Makes the set's total exact, or raises it to ``ceiling``. Returns its record.

    Once the cell STOP is set, nothing more is stored.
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
            around, parents, total = table[target] & cell, cell & 0, table[record + COUNT]
            is_leaf = not around & (around - 1) and size_of(cell) > 2
            if is_leaf and around & table[ALLOWED] and not counting and applies(table, _LEAVES):
                continue
            while True:
                start, family = table[TOP], parents | 1 << target
                if start + 4 * MAX_VERTICES > HEADER + (STACK + 1) * room:
                    table[STOP] = FULL
                    return 0
                upstream = parents | _push_pieces(table, cell & ~family, family, 1 << target)
                ways, below = 1, 0
                for at in range(start, table[TOP]):
                    piece = search(table, table[at], NEVER | cell & 0)
                    below = below * table[piece + COUNT] + ways * table[piece + TOTAL]
                    ways *= table[piece + COUNT]
                table[TOP] = start
                if upstream & (upstream - 1):
                    piece = search(table, upstream, cell & 0)
                    table[start], table[start + 1] = upstream, ways
                    table[start + 2], table[TOP] = table[piece + TOTAL], start + 3
                    below = below * table[piece + COUNT] + ways * table[piece + TOTAL]
                if table[STOP]:
                    return 0
                count, floor, total = count + ways, floor + below, total + below
                parents = 0 if counting else next_clique(table, around, parents)
                if not parents:
                    break
            # Small upstream pieces first, since they are quick to make exact.
            for size in range(2, size_of(cell)):
                for at in range(base, table[TOP], 3):
                    if size_of(table[at]) == size:
                        ways, used, enough = table[at + 1], table[at + 2], NEVER
                        if applies(table, _FLOORS):
                            if total >= best:
                                continue
                            enough = used + (best - total - 1) // ways + 1
                        piece = search(table, table[at], enough)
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
