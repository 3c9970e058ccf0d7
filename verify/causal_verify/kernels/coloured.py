"""The policy shanmugam scores the vertices by a greedy colouring, which has ties of its own.

Each order of colouring is followed as in policies/greedy_colours.py, and passes its chance on to
the vertices that score highest. The weights are these chances over one common denominator.
"""

from causal_verify.graphs.compiled import (
    Ints,
    compiled_inner,
    constants,
    first_component,
    gcd,
    largest_component,
    lowest,
    size_of,
)
from causal_verify.kernels.fractions import divided
from causal_verify.kernels.outcomes import twins
from causal_verify.kernels.table import GIVEN_UP, NEVER, NODES, ONE, STOP, TOP, may_step, reserve

#: The work space on the stack has the common denominator, the place of the weights, the vertices
#: of each colour with an empty class after the last, and the score of each vertex.
_DENOMINATOR, _WEIGHTS, _CLASSES, _SCORES, _CELLS = constants(0, 1, 2, 66, 130)


@compiled_inner
def _best_cutters(table: Ints, piece: int, space: int) -> int:
    """Return the vertices that cut the most from their trees of two colours."""
    classes, scores = table[space + _CLASSES :], table[space + _SCORES :]
    for vertex in range(table[NODES]):
        scores[vertex] = 0
    one = 1
    while classes[one]:
        for other in range(one):
            forest = classes[one] | classes[other]
            while forest:
                tree = rest = first_component(table, forest)[0]
                while rest:
                    kept = largest_component(table, tree ^ rest & -rest)
                    scores[lowest(rest)] += size_of(tree ^ kept) - 1
                    rest &= rest - 1
                forest ^= tree
        one += 1
    best, highest, rest = 0, 0, piece
    while rest:
        vertex, rest = lowest(rest), rest & rest - 1
        if scores[vertex] > highest:
            best, highest = 0, scores[vertex]
        if scores[vertex] == highest:
            best |= 1 << vertex
    return best


@compiled_inner
def _share_out(table: Ints, space: int, vertices: int, chance: int, out_of: int) -> None:
    """Add an equal share of the chance to the weight of each of the vertices."""
    chance, out_of = divided(chance, out_of, size_of(vertices))
    weights, denominator = table[table[space + _WEIGHTS] :], table[space + _DENOMINATOR]
    factor = out_of // gcd(denominator, out_of)
    if not out_of or float(denominator) * factor >= NEVER:
        table[STOP] |= GIVEN_UP
        return
    table[space + _DENOMINATOR] = denominator = denominator * factor
    for vertex in range(table[NODES]):
        weights[vertex] *= factor
        if vertices >> vertex & 1:
            weights[vertex] += denominator // out_of * chance


@compiled_inner
def _highest(table: Ints, vertices: int, among: int) -> int:
    """Return those of the vertices that have the most neighbours among the others given."""
    best, most = 0, 0
    while vertices:
        vertex, vertices = lowest(vertices), vertices & vertices - 1
        count = size_of(table[vertex] & among)
        if count > most:
            best, most = 0, count
        if count == most:
            best |= 1 << vertex
    return best


@compiled_inner
def _colour(table: Ints, piece: int, left: int, space: int, chance: int, out_of: int) -> None:
    """Colour the vertices that are left, in each order. One of several tied twins is followed."""
    if not left:
        _share_out(table, space, _best_cutters(table, piece, space), chance, out_of)
        return
    scope = first_component(table, _highest(table, left, piece))[0]
    tied = _highest(table, scope, piece ^ left)
    chance, out_of = divided(chance, out_of, size_of(tied))
    while tied and may_step(table):
        vertex, cell = lowest(tied), space + _CLASSES
        alike = twins(table, table, piece, vertex, tied)
        while table[cell] & table[vertex]:
            cell += 1
        table[cell] ^= 1 << vertex
        _colour(table, piece, left ^ 1 << vertex, space, chance * size_of(alike), out_of)
        table[cell] ^= 1 << vertex
        tied ^= alike


@compiled_inner
def weigh_shanmugam(table: Ints, piece: int, weights: int) -> int:
    """Return the tied targets. Only the sum of the weights of a class of twins has a meaning."""
    space, tied = reserve(table, _CELLS), 0
    for cell in range(space, space + _CELLS):
        table[cell] = 0
    for vertex in range(table[NODES]):
        table[weights + vertex] = 0
    table[space + _DENOMINATOR], table[space + _WEIGHTS] = 1, weights
    _colour(table, piece, piece, space, ONE, ONE)
    for vertex in range(table[NODES]):
        if table[weights + vertex]:
            tied |= 1 << vertex
    table[TOP] = space
    return tied
