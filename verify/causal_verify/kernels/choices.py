"""A *choice* of a policy is its next target, the vertices that stay queued, and their chance.

Most policies queue nothing, and ties.py weighs their targets. ``choo`` and ``separator`` queue a
clique that halves the piece, as in policies/separator.py, and then take its vertices in any order.
"""

from causal_verify.graphs.compiled import (
    Ints,
    adjacent_to_all,
    compiled_inner,
    component_of,
    constants,
    largest_component,
    lowest,
    next_clique,
    size_of,
)
from causal_verify.kernels import ONE_TARGET_POLICIES
from causal_verify.kernels.fractions import divided, plus
from causal_verify.kernels.outcomes import twins
from causal_verify.kernels.table import NODES, ONE, SETTING, STOP, TOP, ZERO, may_step, reserve
from causal_verify.kernels.ties import weigh_ties

_CHOO, _SEPARATOR = map(ONE_TARGET_POLICIES.index, ("choo", "separator"))
#: A choice on the stack has these cells. Its target is a set of one vertex.
TARGET, QUEUE, CHANCE, OUT_OF, CHOICE_CELLS = constants(*range(5))


@compiled_inner
def _push(table: Ints, target: int, queue: int, chance: int, out_of: int) -> None:
    at = reserve(table, CHOICE_CELLS)
    table[at + TARGET], table[at + QUEUE] = target, queue
    table[at + CHANCE], table[at + OUT_OF] = chance, out_of


@compiled_inner
def _push_queue(table: Ints, queue: int, chance: int, out_of: int) -> None:
    rest, (chance, out_of) = queue, divided(chance, out_of, size_of(queue))
    while rest:
        _push(table, rest & -rest, queue ^ rest & -rest, chance, out_of)
        rest &= rest - 1


@compiled_inner
def _heavy(table: Ints, vertices: int, half: int) -> int:
    """Return the component that has more than ``half`` vertices, or 0."""
    part = largest_component(table, vertices)
    return part if size_of(part) > half else 0


@compiled_inner
def _push_separators(table: Ints, piece: int) -> None:
    """Every minimal clique that leaves no heavy component is equally likely."""
    first, count, clique = table[TOP], 0, next_clique(table, piece, ZERO)
    while clique and may_step(table):
        minimal, rest = not _heavy(table, piece ^ clique, size_of(piece) // 2), clique
        while rest and minimal:
            minimal = _heavy(table, piece ^ clique | rest & -rest, size_of(piece) // 2) != 0
            rest &= rest - 1
        if minimal:
            _push_queue(table, clique, ONE, ONE)
        count, clique = count + minimal, next_clique(table, piece, clique)
    for at in range(first, table[TOP], CHOICE_CELLS):
        table[at + OUT_OF] *= count


@compiled_inner
def _push_searches(table: Ints, piece: int) -> None:
    """Follow the searches of ``choo``. A heavy component waits as a choice that has no target."""
    first, heavy, chance, out_of = table[TOP], piece, ONE, ONE
    while heavy and not table[STOP]:
        visited = component_of(table, heavy, heavy)[1] & piece & ~heavy
        tied = rest = adjacent_to_all(table, heavy, visited)
        chance, out_of = divided(chance, out_of, size_of(tied))
        while rest and may_step(table):
            vertex, rest, at = rest & -rest, rest & rest - 1, first
            smaller = _heavy(table, heavy ^ vertex, size_of(piece) // 2)
            if not smaller:
                _push_queue(table, visited | vertex, chance, out_of)
                continue
            while at < table[TOP] and (table[at + TARGET] or table[at + QUEUE] != smaller):
                at += CHOICE_CELLS
            if at == table[TOP]:
                _push(table, ZERO, smaller, ZERO, ONE)
            table[at + CHANCE], table[at + OUT_OF] = plus(
                table[at + CHANCE], table[at + OUT_OF], ONE, chance, out_of
            )
        # The largest goes on, since all the ways to it are counted by now.
        heavy, place = 0, 0
        for at in range(first, table[TOP], CHOICE_CELLS):
            if not table[at + TARGET] and size_of(table[at + QUEUE]) > size_of(heavy):
                heavy, place = table[at + QUEUE], at
        if heavy:
            chance, out_of = table[place + CHANCE], table[place + OUT_OF]
            table[TOP] -= CHOICE_CELLS
            for cell in range(CHOICE_CELLS):
                table[place + cell] = table[table[TOP] + cell]


@compiled_inner
def _push_ties(table: Ints, piece: int, weights: int) -> None:
    """Twins have the same outcomes, so one is played with the weight of all."""
    first, tied, total = table[TOP], weigh_ties(table, piece, weights), 0
    while tied:
        target, weight, alike = tied & -tied, ZERO, twins(table, table, piece, lowest(tied), tied)
        tied ^= alike
        while alike:
            weight, alike = weight + table[weights + lowest(alike)], alike & alike - 1
        _push(table, target, ZERO, weight, ONE)
        total += weight
    for at in range(first, table[TOP], CHOICE_CELLS):
        table[at + OUT_OF] = total


@compiled_inner
def push_choices(table: Ints, piece: int, queue: int) -> int:
    """Put the policy's choices on the stack, and return where they start."""
    weights = reserve(table, table[NODES])
    if queue:
        _push_queue(table, queue, ONE, ONE)
    elif table[SETTING] == _CHOO:
        _push_searches(table, piece)
    elif table[SETTING] == _SEPARATOR:
        _push_separators(table, piece)
    else:
        _push_ties(table, piece, weights)
    return int(weights + table[NODES])
