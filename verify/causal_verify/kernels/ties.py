"""These are the tied targets of the built-in policies that take one, and have no queue.

They repeat those of the package policies, which work on graphs of any size, and
tests/kernels/test_kernels.py holds each to its original. Most take the vertices of highest score.
"""

import math

from causal_verify.graphs.compiled import (
    Ints,
    adjacent_to_all,
    compiled_inner,
    constants,
    gcd,
    largest_component,
    lowest,
    most_attached,
    next_clique,
    size_of,
)
from causal_verify.kernels import ONE_TARGET_POLICIES
from causal_verify.kernels.coloured import weigh_shanmugam
from causal_verify.kernels.outcomes import busiest, count_dags, push_outcome, twins
from causal_verify.kernels.table import GIVEN_UP, SETTING, STOP, TOP, ZERO, may_step

_RANDOM, _HIGHEST_DEGREE, _MAX_CUT, _CENTRAL, _MINIMAX, _ENTROPY, _OPT_SINGLE = map(
    ONE_TARGET_POLICIES.index,
    ("random", "highest-degree", "max-cut", "central", "minimax", "entropy", "opt-single"),
)
_OPTINTER, _OPTINTER_POST, _SHANMUGAM, _COLOURING = map(
    ONE_TARGET_POLICIES.index, ("optinter", "optinter-post", "shanmugam", "colouring")
)
#: Entropies that agree to this share are compared exactly. Rounding errors are far smaller.
_NEARLY = 1e-9
(_PAIR,) = constants(2)


@compiled_inner
def _edges(table: Ints, piece: int) -> int:
    ends, rest = 0, piece
    while rest:
        ends, rest = ends + size_of(table[lowest(rest)] & piece), rest & rest - 1
    return ends // 2


@compiled_inner
def _left(table: Ints, piece: int, target: int, parents: int) -> int:
    """Return what an outcome leaves: its edges for opt-single, and otherwise its DAGs."""
    start, left = push_outcome(table, piece, target, parents), 0
    if table[SETTING] == _OPT_SINGLE:
        for at in range(start, table[TOP]):
            left += _edges(table, table[at])
    else:
        left = count_dags(table, start, table[TOP])
    table[TOP] = start
    return left


@compiled_inner
def _score(table: Ints, piece: int, vertex: int, highest: float) -> float:
    """Return the vertex's score, or any that is clearly below the highest if its own is."""
    policy, around = table[SETTING], table[vertex] & piece
    if policy == _RANDOM:
        return 1.0 if size_of(around) > 1 or size_of(piece) == 2 else 0.0
    if policy in (_HIGHEST_DEGREE, _MAX_CUT, _COLOURING):
        return float(size_of(around))
    if policy == _CENTRAL:
        # The original refuses any other graph than a tree, and says why.
        table[STOP] |= GIVEN_UP * (_edges(table, piece) >= size_of(piece))
        branch = largest_component(table, piece ^ 1 << vertex)
        return 1.0 if 2 * size_of(branch) <= size_of(piece) else 0.0
    score, parents = 0.0, ZERO
    while may_step(table):
        left = _left(table, piece, vertex, parents)
        # The greatest entropy is the least sum of m ln m over the outcomes' numbers of DAGs.
        score = score - left * math.log(left) if policy == _ENTROPY else min(score, -left)
        parents = next_clique(table, around, parents)
        if not parents or score < highest * (1 + _NEARLY):
            break
    return score


@compiled_inner
def _push_power(table: Ints, base: int, exponent: int) -> None:
    if base > 1 and exponent:
        table[table[TOP]], table[table[TOP] + 1] = base, exponent
        table[TOP] += _PAIR


@compiled_inner
def _same_entropy(table: Ints, piece: int, one: int, other: int) -> bool:
    """Say whether two targets have the same product of m ** m over their outcomes."""
    first = table[TOP]
    for target in (one, other):
        parents = ZERO
        while may_step(table):
            left = _left(table, piece, target, parents)
            _push_power(table, left, left if target == one else -left)
            parents = next_clique(table, table[target] & piece, parents)
            if not parents:
                break
    # Common factors are collected until no power is left, or one has a prime of its own.
    while table[TOP] > first and may_step(table):
        table[TOP] -= _PAIR
        base, exponent, common = table[table[TOP]], table[table[TOP] + 1], 1
        for at in range(first, table[TOP] if base > 1 else first, _PAIR):
            common = gcd(base, table[at])
            if common > 1:
                table[at] //= common
                _push_power(table, base // common, exponent)
                _push_power(table, common, exponent + table[at + 1])
                break
        if base > 1 and common == 1:
            table[TOP] = first
            return False
    return True


@compiled_inner
def _weigh_optinter(table: Ints, piece: int, weights: int) -> int:
    """OPTINTER draws a largest clique, and in it a vertex that lies in the most relevant ones."""
    first, seen, largest, half, scale, tied = table[TOP], ZERO, 0, 1, 1, 0
    while seen != piece:
        vertex = most_attached(table, piece, seen)
        clique, seen = table[vertex] & seen | 1 << vertex, seen | 1 << vertex
        table[table[TOP]], table[weights + vertex] = clique, 0
        table[TOP] += not adjacent_to_all(table, piece, clique)
        largest = max(largest, size_of(clique))
    for size in range(2, largest + 1):
        half, scale = half << (2 * half < size), scale // gcd(scale, size) * size
    for at in range(first, table[TOP]):
        leaders, highest, rest = 0, 0, table[at] if size_of(table[at]) == largest else 0
        while rest:
            vertex, rest, counter = lowest(rest), rest & rest - 1, 0
            for other in range(first, table[TOP]):
                counter += table[other] >> vertex & (size_of(table[other]) > half)
            if counter >= highest:
                leaders, highest = (leaders if counter == highest else 0) | 1 << vertex, counter
        rest, tied = leaders, tied | leaders
        while rest:
            table[weights + lowest(rest)] += scale // size_of(leaders)
            rest &= rest - 1
    table[TOP] = first
    return tied


@compiled_inner
def weigh_ties(table: Ints, piece: int, weights: int) -> int:
    """Return the tied targets. The chance of v is in proportion to the cell ``weights + v``."""
    policy = table[SETTING]
    if policy in (_OPTINTER, _OPTINTER_POST):
        return _weigh_optinter(table, piece, weights)
    if policy == _SHANMUGAM:
        return weigh_shanmugam(table, piece, weights)
    tied, highest, rest = 0, -math.inf, piece
    while rest and not table[STOP]:
        vertex = busiest(table, piece, rest)
        alike = twins(table, table, piece, vertex, rest)
        score = _score(table, piece, vertex, highest)
        if policy == _ENTROPY and tied and abs(score - highest) <= -highest * _NEARLY:
            # Entropies that are so near and yet not equal are left to the original.
            table[STOP] |= GIVEN_UP * (not _same_entropy(table, piece, vertex, lowest(tied)))
            score = highest
        if score >= highest:
            tied, highest = (tied if score == highest else 0) | alike, score
        rest ^= alike
    rest = tied
    while rest:
        table[weights + lowest(rest)], rest = 1, rest & rest - 1
    return tied
