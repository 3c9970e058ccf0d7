"""Compiled quantities of small chordal graphs, a whole batch at a time.

The recursions keep a graph's rows and their results in one array: ``table[v]`` is the row of v,
and ``table[_ROWS + set]`` the result for that set, marked with the number of the graph.
"""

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

_MARK, _ONE_APART, _ROWS = range(MOST_COMPILED_VERTICES, MOST_COMPILED_VERTICES + 3)
#: What a kernel returns: for each of its quantities, a value for each graph.
Columns = dict[str, Ints]
_NEVER = 100
#: Graphs of a batch have many subgraphs in common. The last slots of the table keep their values.
_SLOTS, _LARGEST_SHARED = 1 << 19, 11


def counts(graphs: Ints) -> Columns:
    edges, clique, cliques, cover = _counts(graphs).T
    bounds = np.array([ceil_log2(size) for size in range(graphs.shape[1] + 1)])
    nodes = np.full(len(graphs), graphs.shape[1])
    columns = {"nodes": nodes, "edges": edges, "clique": clique, "cliques": cliques}
    return columns | {"bound": bounds[clique], "fixed": cover}


@compiled
def _counts(graphs: Ints) -> Ints:
    """By maximum cardinality search. A clique ends wherever the number of earlier neighbours does
    not grow, and the vertices that are free when taken last to first leave a smallest cover."""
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
    """A bit for each pair, after a leading 1; or 0 if that would not fit."""
    form, rest = 1, vertices if size_of(vertices) <= _LARGEST_SHARED else 0
    while rest:
        row, rest = table[lowest(rest)], rest & rest - 1
        later = rest
        while later:
            form, later = form << 1 | (row & later & -later != 0), later & later - 1
    return form if form > 1 else 0


@compiled_inner
def _busiest(table: Ints, candidates: int, cell: int) -> int:
    busiest, most = 0, 0
    while candidates:
        degree = size_of(table[lowest(candidates)] & cell)
        if degree > most:
            busiest, most = candidates & -candidates, degree
        candidates &= candidates - 1
    return busiest


@compiled_inner
def _single(table: Ints, vertices: int, above: int) -> int:
    """The single-target value of ``vertices`` if ``above`` comes first, plus 256 times the set
    of those that stay open. docs/rules.md, "One apart", proves the search of a cell."""
    total = 0
    while vertices & (vertices - 1):
        branch, reached = first_component(table, vertices)
        vertices ^= branch
        cell = adjacent_to_all(table, branch, reached & above)
        if cell != branch:
            total += _single(table, branch ^ cell, above | cell)
        if not cell & (cell - 1):
            continue
        if table[_ROWS + cell] >> 8 != table[_MARK]:
            value, known, form = size_of(cell) - 1, -1, _form(table, cell)
            targets = 0 if is_clique(table, cell) else cell
            slot = len(table) - 1 - (form * 0x2545F4914F6CDD1D >> 40 & _SLOTS - 1)
            if form and table[slot] >> 5 == form:
                value, targets = table[slot] & 31, 0
            while targets:
                target = _busiest(table, targets, cell)
                around, worst, parents = table[lowest(target)] & cell, 0, cell & 0
                while True:
                    upstream, rest = parents, cell & ~parents & ~target
                    while rest and parents:
                        part = first_component(table, rest)[0]
                        upstream, rest = upstream | (0 if part & around else part), rest ^ part
                    left = _single(table, cell & ~upstream & ~target, parents | target)
                    left += _single(table, upstream, upstream & 0)
                    worst = left if left & 255 > worst & 255 else worst
                    parents = next_clique(table, around, parents)
                    if not parents or 0 <= known <= worst & 255:
                        break
                if not applies(table, _ONE_APART):
                    value, targets = min(value, (worst & 255) + 1), targets ^ target
                    continue
                if known >= 0 and worst & 255 != known:
                    value = known + (worst & 255 > known)
                    break
                known, value, targets = worst & 255, (worst & 255) + 1, targets & worst >> 8
            table[_ROWS + cell], table[slot] = table[_MARK] << 8 | value, form << 5 | value
        total += cell << 8 | table[_ROWS + cell] & 255
    return total


def single_target(graphs: Ints) -> Columns:
    table = np.zeros(_ROWS + (1 << graphs.shape[1]) + _SLOTS, np.int64)
    with switches(table[_ONE_APART:_ROWS], [Rule.ONE_APART]):
        return {"adaptive": _single_target(graphs, table)}


@compiled
def _single_target(graphs: Ints, table: Ints) -> Ints:
    size, found = graphs.shape[1], np.zeros(len(graphs), np.int64)
    for index in range(len(graphs)):
        for v in range(size):
            table[v] = graphs[index, v]
        table[_MARK] = index + 1
        found[index] = _single(table, (1 << size) - 1, index & 0) & 255
    return found


@compiled_inner
def _branch(table: Ints, branch: int, above: int) -> int:
    """The DAGs on a connected set below the clique ``above``, source by source.

    Covered edges form a forest, whose smallest cover is as large as the matching made from its
    leaves up. Returns where the results are: the mark, the count, then the least and the
    greatest such matching with the source free, and with it matched.
    """
    at = _ROWS + 6 * branch
    if table[at] == table[_MARK]:
        return at
    dags, free_least, free_most, tied_least, tied_most = 0, _NEVER, -_NEVER, _NEVER, -_NEVER
    sources = adjacent_to_all(table, branch, above)
    while sources:
        source, sources = sources & -sources, sources & sources - 1
        ways, free_low, free_high, tied_low, tied_high = 1, 0, 0, _NEVER, -_NEVER
        rest = branch ^ source
        while rest:
            below, reached = first_component(table, rest)
            rest ^= below
            child = _branch(table, below, reached & (above | source))
            low, high = (
                min(table[child + 2], table[child + 4]),
                max(table[child + 3], table[child + 5]),
            )
            ways, tied_low, tied_high = ways * table[child + 1], tied_low + low, tied_high + high
            if not above & ~reached:
                # The edge to this branch's source is covered, and is matched if both are free.
                tied_low = min(tied_low, free_low + table[child + 2] + 1)
                tied_high = max(tied_high, free_high + table[child + 3] + 1)
                low, high = table[child + 4], table[child + 5]
            free_low, free_high = free_low + low, free_high + high
        dags += ways
        free_least, tied_least = min(free_least, free_low), min(tied_least, tied_low)
        free_most, tied_most = max(free_most, free_high), max(tied_most, tied_high)
    table[at], table[at + 1] = table[_MARK], dags
    table[at + 2], table[at + 3] = free_least, free_most if free_most >= 0 else -_NEVER
    table[at + 4], table[at + 5] = tied_least, tied_most if tied_most >= 0 else -_NEVER
    return at


def sources(graphs: Ints) -> Columns:
    dags, least, greatest = _sources(graphs).T
    return {"dags": dags, "verification_min": least, "verification_max": greatest}


@compiled
def _sources(graphs: Ints) -> Ints:
    size = graphs.shape[1]
    table, found = np.zeros(_ROWS + (6 << size), np.int64), np.zeros((len(graphs), 3), np.int64)
    for index in range(len(graphs)):
        for v in range(size):
            table[v] = graphs[index, v]
        table[_MARK], found[index, 0], rest = index + 1, 1, (1 << size) - 1
        while rest:
            part = first_component(table, rest)[0]
            at, rest = _branch(table, part, part & 0), rest ^ part
            found[index, 0] *= table[at + 1]
            found[index, 1] += min(table[at + 2], table[at + 4])
            found[index, 2] += max(table[at + 3], table[at + 5])
    return found
