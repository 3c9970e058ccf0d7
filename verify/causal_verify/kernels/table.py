"""A kernel allocates nothing, so all its data are in one array of integers, the *table*.

An experiment leaves connected vertex sets, its *pieces*, and the same pieces come up in many
graphs. So each has a *record*, which is found by its *form*: its adjacency matrix once the vertices
are sorted by a hash of their degrees and those around them. The paths A - B - C and X - Z - Y give
their middle vertex the same place, and so share a record. A miss between isomorphic pieces costs
only time.

The table's entries are its *cells*. Cell v < 64 holds the neighbours of vertex v, and the named
cells follow. From HEADER on there are a hash table from keys to records, a cache from this graph's
vertex sets to records, a stack, and the records. A record is known by its first cell. Once STOP is
set, a kernel's results mean nothing, and it must store none of them.
"""

import numpy as np

from causal_verify.graphs.compiled import (
    Ints,
    compiled_inner,
    constants,
    first_component,
    lowest,
    mix,
    size_of,
)
from causal_verify.rules import Rule

ZERO, ONE, THREE, NEVER = constants(0, 1, 3, 1 << 62)

#: The caller sets these: the allowed targets, the size limit or policy, the most batches, and the
#: *ceiling* at which the search for a mean may stop.
ALLOWED, SETTING, ROUNDS, CEILING = range(64, 68)
#: The graph has so many vertices, this place in its batch, and a number that no other had.
NODES, PLACE, GRAPH = range(68, 71)
#: STEPS counts down, and a graph is begun only while more than LAST_STEPS are left.
STEPS, LAST_STEPS, STOP = range(71, 74)
#: These bits of STOP say why the work ended.
GIVEN_UP, FULL = 1, 2
#: These are the size of the hash table, the stack's first and next cell, and the next record.
ROOM, BOTTOM, TOP, FREE = range(74, 78)
#: A search for a mean leaves its best experiment at BEST, and may be given folded leaves.
BEST, FOLDED = 78, 79

#: Each of these rules has a cell for its switch, from SWITCHES on.
RULES = (
    Rule.CLIQUE,
    Rule.CODES,
    Rule.ENOUGH_ROUNDS,
    Rule.EQUAL_PARTS,
    Rule.FLOORS,
    Rule.HARD_OUTCOME,
    Rule.HOPELESS_BATCHES,
    Rule.LEAVES,
    Rule.ONE_APART,
    Rule.SCHEDULE,
    Rule.SOURCE_FLOOR,
    Rule.TWINS,
    Rule.WASTE,
    Rule.WASTE_OF_MEANS,
    Rule.WORK,
    Rule.WORK_OF_MEANS,
)
SWITCHES = 80
#: A key is put together at KEY. A table that is full hands out the record _NOWHERE.
#: The cell COPIES + v says for how many leaves the vertex v stands, if it is in FOLDED.
KEY, _ORDER, _COLOURS, _NOWHERE, COPIES, HEADER = constants(128, *range(256, 576, 64))

#: A record has five fields, whose use is up to the kernel. Its tag and its key follow.
FIELDS = 5
_TAG, _WORDS = FIELDS, FIELDS + 1
#: A tag says what kind of thing a key stands for. This one is no piece's and no state's.
(NO_PIECE,) = constants(64)
#: No kernel puts more than this on the stack between two steps.
_LARGEST_FRAME = 2048


def switch(rule: Rule) -> int:
    return constants(SWITCHES + RULES.index(rule))[0]


def cells(room: int) -> int:
    """Return the length of a table. Records have 7 cells or more, so slots always stay free."""
    return HEADER + 6 * room


def new_table(room: int) -> Ints:
    assert room >= 4 * _LARGEST_FRAME and not room & (room - 1)
    table = np.zeros(cells(room), np.int64)
    table[ROOM], table[BOTTOM], table[FREE] = room, HEADER + room + room // 2, HEADER + 2 * room
    return table


@compiled_inner
def next_graph(table: Ints, graphs: Ints) -> bool:
    """Load the batch's next graph, and put its pieces on the stack. False returns to the caller."""
    if table[STOP] or table[PLACE] + 1 == len(graphs) or table[STEPS] <= table[LAST_STEPS]:
        return False
    table[PLACE], table[GRAPH], table[STEPS] = table[PLACE] + 1, table[GRAPH] + 1, table[STEPS] - 1
    table[NODES], table[TOP], rest = graphs.shape[1], table[BOTTOM], 0
    for vertex in range(table[NODES]):
        table[vertex] = graphs[table[PLACE], vertex]
        rest |= table[vertex]
    while rest:
        table[table[TOP]] = piece = first_component(table, rest)[0]
        table[TOP], rest = table[TOP] + 1, rest ^ piece
    return True


@compiled_inner
def may_step(table: Ints) -> bool:
    """Count one step of the work, and say whether it may go on."""
    table[STEPS] -= 1
    if table[STEPS] < 0:
        table[STOP] |= GIVEN_UP
    elif table[TOP] + _LARGEST_FRAME > HEADER + 2 * table[ROOM]:
        table[STOP] |= FULL
    return not table[STOP]


@compiled_inner
def reserve(table: Ints, count: int) -> int:
    """Take so many cells from the stack, and return the first. Setting TOP to it frees them."""
    table[TOP] += count
    if table[TOP] + _LARGEST_FRAME > HEADER + 2 * table[ROOM]:
        # Even after a stop, a table whose stack may have run into its records must not be kept.
        table[STOP] |= FULL
    return int(table[TOP] - count)


@compiled_inner
def copies(table: Ints, vertices: int) -> int:
    """Return for how many sets a clique stands. That is more than one only for a folded leaf."""
    folded = vertices & table[FOLDED]
    return int(table[COPIES + lowest(folded)]) if folded else 1


@compiled_inner
def record_of_key(table: Ints, tag: int, words: int) -> int:
    """Return the record of a tag and the words at KEY. The fields of a new record are zero."""
    digest = tag = 128 * tag + words
    for at in range(words):
        digest = mix(digest + table[KEY + at])
    while table[HEADER + (digest & table[ROOM] - 1)]:
        record = table[HEADER + (digest & table[ROOM] - 1)]
        same = 0 if table[record + _TAG] == tag else -1
        while 0 <= same < words and table[record + _WORDS + same] == table[KEY + same]:
            same += 1
        if same == words:
            return int(record)
        digest += 1
    record = table[FREE]
    if record + _WORDS + words > len(table):
        table[STOP] = FULL
        return _NOWHERE
    table[HEADER + (digest & table[ROOM] - 1)], table[record + _TAG] = record, tag
    for at in range(words):
        table[record + _WORDS + at] = table[KEY + at]
    table[FREE] += _WORDS + words
    return int(record)


@compiled_inner
def _insert(table: Ints, start: int, count: int, item: int) -> None:
    """Add an item to a sorted list of ``count`` cells."""
    while count and table[start + count - 1] > item:
        table[start + count], count = table[start + count - 1], count - 1
    table[start + count] = item


@compiled_inner
def _write_form(table: Ints, piece: int) -> int:
    """Write the piece's form at KEY, and return its number of words."""
    size, rest = 0, piece
    while rest:
        vertex, rest = lowest(rest), rest & rest - 1
        degree = size_of(table[vertex] & piece)
        table[KEY + vertex] = mix(2 * degree + (table[ALLOWED] >> vertex & 1))
    for source, into in ((KEY, _COLOURS), (_COLOURS, KEY)):
        rest = piece
        while rest:
            vertex, rest = lowest(rest), rest & rest - 1
            colour, around = 3 * table[source + vertex], table[vertex] & piece
            while around:
                colour, around = colour + table[source + lowest(around)], around & around - 1
            table[into + vertex] = mix(colour)
            if into == KEY:
                # The low six bits carry the vertex through the sorting.
                _insert(table, _ORDER, size, table[into + vertex] << 6 | vertex)
                size += 1
    words = word = used = earlier = 0
    for place in range(size):
        vertex = table[_ORDER + place] & 63
        # A row has a bit for each earlier vertex, and one for whether its own is allowed.
        row, around = (table[ALLOWED] >> vertex & 1) << place, table[vertex] & earlier
        while around:
            row, around = row | table[_COLOURS + lowest(around)], around & around - 1
        table[_COLOURS + vertex], earlier = 1 << place, earlier | 1 << vertex
        if used + place >= 64:
            table[KEY + words], words, word, used = word, words + 1, 0, 0
        word, used = word | row << used, used + place + 1
    table[KEY + words], rest = word, piece & table[FOLDED]
    while rest:
        vertex, rest, words = lowest(rest), rest & rest - 1, words + 1
        table[KEY + words] = table[COPIES + vertex] << 6 | lowest(table[_COLOURS + vertex])
    return words + 1


@compiled_inner
def record_of(table: Ints, piece: int) -> int:
    """Return the record of a piece. Its tag is its number of vertices."""
    at = HEADER + table[ROOM] + (2 * mix(piece) & table[ROOM] // 2 - 1)
    if table[at] != piece or table[at + 1] >> 32 != table[GRAPH]:
        record = record_of_key(table, size_of(piece), _write_form(table, piece))
        table[at], table[at + 1] = piece, table[GRAPH] << 32 | record
    return int(table[at + 1] & 0xFFFFFFFF)


@compiled_inner
def record_of_subset(table: Ints, piece: int, subset: int) -> int:
    """Return a record for some vertices of a piece, which other graphs do not share."""
    table[KEY], table[KEY + 1], table[KEY + 2] = table[GRAPH], piece, subset
    return record_of_key(table, NO_PIECE, THREE)


@compiled_inner
def record_of_state(table: Ints, start: int, end: int) -> int:
    """Return the record of the pieces in these cells together. Its tag is minus their number."""
    for at in range(start, end):
        _insert(table, table[TOP], at - start, record_of(table, table[at]))
    for at in range(end - start):
        table[KEY + at] = table[table[TOP] + at]
    return record_of_key(table, start - end, end - start)
