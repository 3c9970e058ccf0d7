"""Compiled quantities of small chordal graphs, for a whole batch at a time.

An experiment, or the choice of a source, splits a chordal graph into induced subgraphs that do not
affect each other. So each quantity is a recursion over vertex sets, with one stored result a set.
On the path A - B - C, the source A directs both edges, and so do B and C: there are 3 DAGs. The
target B shows both edges, so the single-target value is 1; after A, B - C may still be open.

A recursion keeps everything in one array, ``table``, which starts with the neighbour set of each
vertex. Each result bears the *stamp* of its graph, so nothing is cleared between graphs.
"""

from typing import cast

import numpy as np

from causal_verify.graphs.bits import ceil_log2
from causal_verify.graphs.compiled import (
    Ints,
    adjacent_to_all,
    compiled,
    compiled_inner,
    first_component,
    is_clique,
    lowest,
    next_clique,
    size_of,
)
from causal_verify.graphs.switches import applies, switches
from causal_verify.quantities.record import MOST_COMPILED_VERTICES
from causal_verify.rules import Rule

#: A kernel returns, for each of its quantities, an array with one value for each graph.
Columns = dict[str, Ints]
#: A plain 0 as an argument would make numba compile the callee once more, for that literal.
_EMPTY = cast(int, np.int64(0))
# These cells follow the neighbour sets: the graph's stamp, a rule's switch, and the first result.
_STAMP, _ONE_APART, _RESULTS = range(MOST_COMPILED_VERTICES, MOST_COMPILED_VERTICES + 3)
#: An entry of ``_single`` has a value in its low bits, and above them its key: a stamp or a form.
_VALUE_BITS = 5
_VALUE_MASK = (1 << _VALUE_BITS) - 1
#: The graphs of a batch share many small subgraphs, so the table ends in a hash table of those.
_SLOTS, _LARGEST_SHARED, _HASH_FACTOR = 1 << 19, 11, 0x2545F4914F6CDD1D
# A record of ``_branch`` has these fields. ``_NEVER`` is the size of an impossible matching.
_RECORD_SIZE, _NEVER = 6, 100
_OWNER, _DAGS, _FREE_LEAST, _FREE_MOST, _TAKEN_LEAST, _TAKEN_MOST = range(_RECORD_SIZE)


def counts(graphs: Ints) -> Columns:
    edges, clique, cliques, cover = _counts(graphs).T
    bounds = np.array([ceil_log2(size) for size in range(graphs.shape[1] + 1)])
    nodes = np.full(len(graphs), graphs.shape[1])
    columns = {"nodes": nodes, "edges": edges, "clique": clique, "cliques": cliques}
    return columns | {"bound": bounds[clique], "fixed": cover}


@compiled
def _counts(graphs: Ints) -> Ints:
    """Return a row for each graph: its edges, clique number, maximal cliques and smallest cover.

    In a maximum cardinality search, a clique ends wherever the number of earlier neighbours does
    not grow. The vertices that are free when taken last to first leave a smallest vertex cover.
    """
    size = graphs.shape[1]
    found, order = np.zeros((len(graphs), 4), np.int64), np.zeros(size, np.int64)
    for index in range(len(graphs)):
        graph, seen, before, cover = graphs[index], 0, size, 0
        for place in range(size):
            vertex, most = 0, -1
            for v in range(size):
                if not seen >> v & 1 and size_of(graph[v] & seen) > most:
                    vertex, most = v, size_of(graph[v] & seen)
            found[index, 0] += most
            found[index, 1] = max(found[index, 1], most + 1)
            found[index, 2] += most <= before
            order[place], seen, before = vertex, seen | 1 << vertex, most
        for vertex in order[::-1]:
            cover |= 0 if cover >> vertex & 1 else graph[vertex]
        found[index, 3] = size_of(cover)
    return found


@compiled_inner
def _form(table: Ints, vertices: int) -> int:
    """Return a subgraph's *form*: a 1 and then a bit for each pair, or 0 if that is too long."""
    form, rest = 1, vertices if size_of(vertices) <= _LARGEST_SHARED else 0
    while rest:
        row, rest = table[lowest(rest)], rest & rest - 1
        later = rest
        while later:
            form, later = form << 1 | (row & later & -later != 0), later & later - 1
    return form if form > 1 else 0


@compiled_inner
def _busiest(table: Ints, candidates: int, cell: int) -> int:
    """Return, as a set, the candidate with the most neighbours in ``cell``."""
    busiest, most = 0, 0
    while candidates:
        degree = size_of(table[lowest(candidates)] & cell)
        if degree > most:
            busiest, most = candidates & -candidates, degree
        candidates &= candidates - 1
    return busiest


@compiled_inner
def _single(table: Ints, vertices: int, above: int) -> tuple[int, int]:
    """Return the single-target value of ``vertices`` if ``above`` comes first, and the open ones.

    A *cell* holds the vertices of a component that are adjacent to all its neighbours in ``above``.
    It stays undirected, and comes before the rest. docs/rules.md, "One apart", proves its search.
    """
    total = still_open = _EMPTY
    while vertices & (vertices - 1):
        branch, reached = first_component(table, vertices)
        vertices ^= branch
        cell = adjacent_to_all(table, branch, reached & above)
        if cell != branch:
            value, below = _single(table, branch ^ cell, above | cell)
            total, still_open = total + value, still_open | below
        if not cell & (cell - 1):
            continue
        if table[_RESULTS + cell] >> _VALUE_BITS != table[_STAMP]:
            value, previous, form = size_of(cell) - 1, -1, _form(table, cell)
            targets = 0 if is_clique(table, cell) else cell
            slot = len(table) - 1 - (form * _HASH_FACTOR >> 40 & _SLOTS - 1)
            if form and table[slot] >> _VALUE_BITS == form:
                value, targets = table[slot] & _VALUE_MASK, 0
            while targets:
                target = _busiest(table, targets, cell)
                around, worst, worst_open, parents = table[lowest(target)] & cell, 0, 0, _EMPTY
                # Each clique of the target's neighbours is its set of parents in one outcome.
                while True:
                    upstream, rest = parents, cell & ~parents & ~target
                    while rest and parents:
                        part = first_component(table, rest)[0]
                        upstream, rest = upstream | (0 if part & around else part), rest ^ part
                    down, down_open = _single(table, cell & ~upstream & ~target, parents | target)
                    up, up_open = _single(table, upstream, _EMPTY)
                    if down + up > worst:
                        worst, worst_open = down + up, down_open | up_open
                    parents = next_clique(table, around, parents)
                    if not parents or 0 <= previous <= worst:
                        break
                if not applies(table, _ONE_APART):
                    value, targets = min(value, worst + 1), targets ^ target
                    continue
                # Targets differ by at most one, and a better one stays open in the worst outcome.
                if previous >= 0 and worst != previous:
                    value = previous + (worst > previous)
                    break
                previous, value, targets = worst, worst + 1, targets & worst_open
            table[_RESULTS + cell] = table[_STAMP] << _VALUE_BITS | value
            table[slot] = form << _VALUE_BITS | value
        total, still_open = total + (table[_RESULTS + cell] & _VALUE_MASK), still_open | cell
    return total, still_open


def single_target(graphs: Ints) -> Columns:
    table = np.zeros(_RESULTS + (1 << graphs.shape[1]) + _SLOTS, np.int64)
    with switches(table[_ONE_APART:_RESULTS], [Rule.ONE_APART]):
        return {"adaptive": _single_target(graphs, table)}


@compiled
def _single_target(graphs: Ints, table: Ints) -> Ints:
    size, found = graphs.shape[1], np.zeros(len(graphs), np.int64)
    for index in range(len(graphs)):
        for v in range(size):
            table[v] = graphs[index, v]
        table[_STAMP] = index + 1
        found[index] = _single(table, (1 << size) - 1, _EMPTY)[0]
    return found


@compiled_inner
def _branch(table: Ints, branch: int, above: int) -> int:
    """Fill in the record of a connected set below the clique ``above``, and return where it starts.

    A DAG's verification number is the smallest cover of its covered edges. They form a forest, so
    that is the size of the matching made from its leaves up. The record has the number of DAGs, and
    the least and greatest matching, both with the source left *free* and with it *taken*.
    """
    at = _RESULTS + _RECORD_SIZE * branch
    if table[at + _OWNER] == table[_STAMP]:
        return at
    dags, free_least, free_most, taken_least, taken_most = 0, _NEVER, -_NEVER, _NEVER, -_NEVER
    sources = adjacent_to_all(table, branch, above)
    while sources:
        source, sources = sources & -sources, sources & sources - 1
        ways, free_low, free_high, taken_low, taken_high = 1, 0, 0, _NEVER, -_NEVER
        rest = branch ^ source
        while rest:
            below, reached = first_component(table, rest)
            rest ^= below
            child = _branch(table, below, reached & (above | source))
            low = min(table[child + _FREE_LEAST], table[child + _TAKEN_LEAST])
            high = max(table[child + _FREE_MOST], table[child + _TAKEN_MOST])
            ways *= table[child + _DAGS]
            taken_low, taken_high = taken_low + low, taken_high + high
            if not above & ~reached:
                # The edge to this branch's source is covered, and is matched if both are free.
                taken_low = min(taken_low, free_low + table[child + _FREE_LEAST] + 1)
                taken_high = max(taken_high, free_high + table[child + _FREE_MOST] + 1)
                low, high = table[child + _TAKEN_LEAST], table[child + _TAKEN_MOST]
            free_low, free_high = free_low + low, free_high + high
        dags += ways
        free_least, taken_least = min(free_least, free_low), min(taken_least, taken_low)
        free_most, taken_most = max(free_most, free_high), max(taken_most, taken_high)
    table[at + _OWNER], table[at + _DAGS] = table[_STAMP], dags
    table[at + _FREE_LEAST], table[at + _TAKEN_LEAST] = free_least, taken_least
    table[at + _FREE_MOST] = free_most if free_most >= 0 else -_NEVER
    table[at + _TAKEN_MOST] = taken_most if taken_most >= 0 else -_NEVER
    return at


def sources(graphs: Ints) -> Columns:
    dags, least, greatest = _sources(graphs).T
    return {"dags": dags, "verification_min": least, "verification_max": greatest}


@compiled
def _sources(graphs: Ints) -> Ints:
    size = graphs.shape[1]
    table = np.zeros(_RESULTS + (_RECORD_SIZE << size), np.int64)
    found = np.zeros((len(graphs), 3), np.int64)
    for index in range(len(graphs)):
        for v in range(size):
            table[v] = graphs[index, v]
        table[_STAMP], found[index, 0], rest = index + 1, 1, (1 << size) - 1
        while rest:
            part = first_component(table, rest)[0]
            at, rest = _branch(table, part, _EMPTY), rest ^ part
            found[index, 0] *= table[at + _DAGS]
            found[index, 1] += min(table[at + _FREE_LEAST], table[at + _TAKEN_LEAST])
            found[index, 2] += max(table[at + _FREE_MOST], table[at + _TAKEN_MOST])
    return found
