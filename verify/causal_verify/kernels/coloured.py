"""The policies shanmugam and colouring score the vertices by a greedy colouring.

Its ties follow the standard order of graphs/labelling.py, so that is repeated here, down to the way
in which Python hashes integers and pairs.
"""

import numpy as np

from causal_verify.graphs.compiled import (
    Ints,
    compiled_inner,
    constants,
    first_component,
    largest_component,
    lowest,
    mix,
    size_of,
)
from causal_verify.kernels.table import GIVEN_UP, NODES, STOP, TOP, ZERO

_LOW, _MODULUS, _COLOUR_BITS = (1 << 32) - 1, (1 << 61) - 1, (1 << 48) - 1
#: Python hashes a tuple with these primes of xxHash.
_PRIME_1, _PRIME_2, _PRIME_5 = map(
    np.uint64, (11400714785074694791, 14029467366897019727, 2870177450012600261)
)
_LENGTH_TWO = np.uint64(2 ^ 2870177450012600261 ^ 3527539)
#: Each vertex has the label of an allowed one with no arc, and is singled out by the number -1.
_LABEL, _SINGLED_OUT = constants(hash((1, 0)), hash(-1))
# These lists, with a cell for each vertex or colour, lie just above the stack.
_HASHES, _NEXT, _PLACES, _CLASSES = range(0, 256, 64)


@compiled_inner
def _hash_of_integer(high: int, low: int) -> int:
    """Return Python's hash of high * 2 ** 32 + low."""
    high, low = high + (low >> 32), low & _LOW
    rest = (((high & (1 << 29) - 1) << 32) + (high >> 29) + low) % _MODULUS
    rest -= _MODULUS if high < 0 and rest else 0
    return -2 if rest == -1 else rest


@compiled_inner
def _hash_of_pair(first: int, second: int) -> int:
    """Return Python's hash of a pair whose members have these hashes."""
    state = _PRIME_5
    for lane in (first, second):
        state += np.uint64(lane) * _PRIME_2
        state = (state << np.uint64(31) | state >> np.uint64(33)) * _PRIME_1
    return int(np.int64(state + _LENGTH_TWO))


@compiled_inner
def _classes(graph: Ints, hashes: Ints, piece: int) -> tuple[int, int]:
    """Count the classes of equal hash, and return the least that holds more than twins, or 0."""
    count, least, rest = 0, 0, piece
    while rest:
        first, alike, mixed, others = lowest(rest), 0, 0, rest
        while others:
            other, others = lowest(others), others & others - 1
            if hashes[other] == hashes[first]:
                alike |= 1 << other
                mixed |= (graph[other] ^ graph[first]) & piece & ~(1 << other | 1 << first)
        if mixed and (not least or hashes[first] < hashes[lowest(least)]):
            least = alike
        count, rest = count + 1, rest ^ alike
    return count, least


@compiled_inner
def _refine(table: Ints, piece: int, tie: int, choice: int) -> tuple[int, int]:
    """Find the hashes by which the standard order sorts. At the given tie, single out that member
    of the class instead of its first. Return a digest of the result, and the size of that class."""
    hashes, following = table[table[TOP] + _HASHES :], table[table[TOP] + _NEXT :]
    for vertex in range(table[NODES]):
        hashes[vertex] = _hash_of_pair(_LABEL, size_of(table[vertex] & piece))
    classes, choices = _classes(table, hashes, piece)[0], 0
    while classes < size_of(piece):
        rest = piece
        while rest:
            vertex, rest, high, low = lowest(rest), rest & rest - 1, 0, 0
            around = table[vertex] & piece
            while around:
                other, around = hashes[lowest(around)], around & around - 1
                high, low = high + (other >> 32), low + (other & _LOW)
            own = _hash_of_integer(hashes[vertex] >> 32, hashes[vertex] & _LOW)
            following[vertex] = _hash_of_pair(own, _hash_of_integer(high, low)) & _COLOUR_BITS
        for vertex in range(table[NODES]):
            hashes[vertex] = following[vertex]
        refined, tied = _classes(table, hashes, piece)
        if refined <= classes:
            if not tied:
                break
            if not tie:
                choices = size_of(tied)
                for _ in range(choice):
                    tied &= tied - 1
            hashes[lowest(tied)] = _hash_of_pair(hashes[lowest(tied)], _SINGLED_OUT)
            refined, tie = refined + 1, tie - 1
        classes = refined
    digest, rest = 0, piece
    while rest:
        vertex, rest = lowest(rest), rest & rest - 1
        row, around = hashes[vertex], table[vertex] & piece
        while around:
            row, around = row + (mix(hashes[lowest(around)]) >> 8), around & around - 1
        digest += mix(row) >> 8
    return digest, choices


@compiled_inner
def _standard_places(table: Ints, piece: int, places: Ints) -> None:
    """Write each vertex's place in the standard order. Give up if the numbering decides it."""
    (digest, choices), tie = _refine(table, piece, ZERO, ZERO), ZERO
    while choices:
        for choice in range(1, choices):
            table[STOP] |= GIVEN_UP * (_refine(table, piece, tie, choice)[0] != digest)
        tie += 1
        choices = _refine(table, piece, tie, ZERO)[1]
    hashes, rest = table[table[TOP] + _HASHES :], piece
    while rest:
        vertex, rest, others = lowest(rest), rest & rest - 1, piece
        places[vertex] = 0
        while others:
            other, others = lowest(others), others & others - 1
            places[vertex] += (hashes[other], other) < (hashes[vertex], vertex)


@compiled_inner
def _colour_next(table: Ints, ranks: Ints, rest: int, colours: int) -> tuple[int, int]:
    """Colour the vertex of highest rank greedily. Return it, and the number of colours used."""
    classes, vertex, colour = table[table[TOP] + _CLASSES :], lowest(rest), 0
    while rest:
        vertex = lowest(rest) if ranks[lowest(rest)] > ranks[vertex] else vertex
        rest &= rest - 1
    classes[colours] = 0
    while classes[colour] & table[vertex]:
        colour += 1
    classes[colour] |= 1 << vertex
    return vertex, max(colours, colour + 1)


@compiled_inner
def shanmugam_scores(table: Ints, piece: int, scores: int) -> None:
    """Colour by falling degree, and score what a vertex cuts from its trees of two colours."""
    ranks, classes = table[table[TOP] + _PLACES :], table[table[TOP] + _CLASSES :]
    _standard_places(table, piece, ranks)
    rest, colours = piece, ZERO
    while rest:
        vertex, rest = lowest(rest), rest & rest - 1
        ranks[vertex] = 64 * size_of(table[vertex] & piece) - ranks[vertex]
        table[scores + vertex] = 0
    rest = piece
    while rest:
        vertex, colours = _colour_next(table, ranks, rest, colours)
        rest ^= 1 << vertex
    for one in range(colours):
        for other in range(one):
            forest = classes[one] | classes[other]
            while forest:
                tree = rest = first_component(table, forest)[0]
                while rest:
                    kept = largest_component(table, tree ^ rest & -rest)
                    table[scores + lowest(rest)] += size_of(tree ^ kept) - 1
                    rest &= rest - 1
                forest ^= tree


@compiled_inner
def colouring_scores(table: Ints, piece: int, scores: int) -> None:
    """Colour as graphs/chordal.py does, and score the lower half of the colours by degree."""
    places, classes = table[table[TOP] + _PLACES :], table[table[TOP] + _CLASSES :]
    _standard_places(table, piece, places)
    ranks, rest, colours, half = table[scores:], piece, ZERO, 0
    while rest:
        ranks[lowest(rest)], rest = -places[lowest(rest)], rest & rest - 1
    rest = piece
    for step in range(size_of(piece)):
        vertex, colours = _colour_next(table, ranks, rest, colours)
        rest ^= 1 << vertex
        around = table[vertex] & rest
        while around:
            # The most coloured neighbours come first, then the latest such, then the last place.
            other, around = lowest(around), around & around - 1
            ranks[other] = size_of(table[other] & piece & ~rest) << 12 | step << 6 | places[other]
    for colour in range(colours // 2):
        half |= classes[colour]
    rest = piece
    while rest:
        vertex, rest = lowest(rest), rest & rest - 1
        degree = size_of(table[vertex] & piece)
        ranks[vertex] = 64 * degree - places[vertex] if half >> vertex & 1 else 0
