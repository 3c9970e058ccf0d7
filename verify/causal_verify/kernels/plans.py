"""This kernel finds the shortest fixed plan with k targets an experiment.

A plan gives each vertex a *code*, with a bit for each experiment that targets it, and the codes of
neighbours must differ. The search hands them out vertex by vertex, lightest first. With two
experiments of one target, the triangle ABC gets 00, 01 and 10. A fourth vertex that is joined to
all three would need 11, for which there is no room. docs/rules/fixed-plans.md
proves the bounds as "Codes".
"""

from causal_verify.graphs.compiled import (
    Ints,
    compiled_inner,
    constants,
    lowest,
    most_attached,
    next_with_as_many,
    size_of,
)
from causal_verify.graphs.switches import applies
from causal_verify.kernels.outcomes import new_walk
from causal_verify.kernels.table import (
    BOTTOM,
    NODES,
    PLACE,
    SETTING,
    STOP,
    TOP,
    ZERO,
    may_step,
    next_graph,
    reserve,
    switch,
)
from causal_verify.rules import Rule

_CODES = switch(Rule.CODES)
# A plan on the stack has these lists: its vertices in order, their codes, each experiment's number
# of targets, and for each m the total weight of the m lightest codes. Two numbers follow.
_ORDER, _CODE, _TARGETS, _WEIGHT, _VERTICES = range(0, 320, 64)
_LENGTH, _PLAN_CELLS = constants(_VERTICES + 1, _VERTICES + 2)


@compiled_inner
def _least_weight(table: Ints, graph: Ints, plan: int, place: int, beside_zero: int) -> int:
    """Bound the weight of the codes from this place on, by disjoint cliques (Gavril, 1972)."""
    rest = 0
    for at in range(place, table[plan + _VERTICES]):
        rest |= 1 << table[plan + _ORDER + at]
    weight, rest = size_of(rest & beside_zero), rest & ~beside_zero
    for at in range(table[plan + _VERTICES] - 1, place - 1, -1):
        vertex = table[plan + _ORDER + at]
        if rest >> vertex & 1:
            clique = graph[vertex] & rest | 1 << vertex
            weight, rest = weight + table[plan + _WEIGHT + size_of(clique)], rest ^ clique
    return weight


@compiled_inner
def _completes(
    table: Ints, graph: Ints, plan: int, place: int, coded: int, beside_zero: int, alike: int
) -> bool:
    """Give codes to the vertices from this place on. So far, each experiment in ``alike`` has the
    same targets as the one before it, and so gets a vertex only if that one does."""
    if place == table[plan + _VERTICES] or not may_step(table):
        return True
    vertex, length, room, full = table[plan + _ORDER + place], table[plan + _LENGTH], 0, 0
    for step in range(length):
        room += table[SETTING] - table[plan + _TARGETS + step]
        full |= (table[plan + _TARGETS + step] == table[SETTING]) << step
    for weight in range(beside_zero >> vertex & 1, length - size_of(full) + 1):
        beside = beside_zero if weight else beside_zero | graph[vertex]
        later = _least_weight(table, graph, plan, place + 1, beside)
        code = (1 << weight) - 1
        if weight + later > room and applies(table, _CODES):
            continue
        while not code >> length and may_step(table):
            fits, around = not code & full, graph[vertex] & coded
            fits = fits and not (code & alike & ~(code << 1) and applies(table, _CODES))
            while around and fits:
                fits, around = table[plan + _CODE + lowest(around)] != code, around & around - 1
            if fits:
                table[plan + _CODE + vertex], still = code, alike & ~(code ^ code << 1)
                for step in range(length):
                    table[plan + _TARGETS + step] += code >> step & 1
                if _completes(table, graph, plan, place + 1, coded | 1 << vertex, beside, still):
                    return True
                for step in range(length):
                    table[plan + _TARGETS + step] -= code >> step & 1
            code = next_with_as_many(code) if code else 1 << length
    return False


@compiled_inner
def has_plan(table: Ints, start: int, end: int, length: int) -> bool:
    """Say whether so many fixed experiments cut all edges of the pieces in these cells."""
    walk, vertices = new_walk(table, start, end)
    graph, plan, seen, largest = table[walk:], reserve(table, _PLAN_CELLS), ZERO, 1
    table[plan + _VERTICES], table[plan + _LENGTH] = size_of(vertices), length
    for place in range(size_of(vertices)):
        table[plan + _ORDER + place] = vertex = most_attached(graph, vertices, seen)
        seen, largest = seen | 1 << vertex, max(largest, 1 + size_of(graph[vertex] & seen))
    total, weight, of_weight, left = 0, 0, 1, 1
    for count in range(table[NODES] + 1):
        table[plan + _TARGETS + count], table[plan + _WEIGHT + count] = 0, total
        if not left:
            weight, of_weight = weight + 1, of_weight * (length - weight) // (weight + 1)
            left = of_weight
        total, left = total + weight, left - 1
    hopeless = largest > 1 << length or table[plan + _WEIGHT + largest] > table[SETTING] * length
    found = not (hopeless and applies(table, _CODES)) and _completes(
        table, graph, plan, ZERO, ZERO, ZERO, (1 << length) - 1 & ~1
    )
    table[TOP] = walk
    return found


@compiled_inner
def values(table: Ints, graphs: Ints, found: Ints) -> None:
    while next_graph(table, graphs):
        length = ZERO
        while not has_plan(table, table[BOTTOM], table[TOP], length) and not table[STOP]:
            length += 1
        found[table[PLACE], 0] = length
