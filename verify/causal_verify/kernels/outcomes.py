"""These functions list the outcomes of an experiment, as the pieces that each leaves.

Once some vertices come first, each component of the rest is a *branch*. Its vertices that are
adjacent to all its earlier neighbours come next, and are its *cell* (graphs/branching.py). One
target has an outcome for each clique of its neighbours, which are then its parents.

With several targets, a cell starts with a *root*: a piece that lies on one *side*, among the
targets or among the others (game/outcomes.py). A *walk* lists the outcomes by growing one root
after another, and can be paused after each.

Take the triangle ABC and the target A. The walk starts a root at B, and may add C or not. The root
BC leaves the piece BC. After the root B, the cell AC must start on the other side, with A, which
leaves nothing. The root C is alike, and the root A leaves BC again.
"""

from causal_verify.graphs.compiled import (
    Ints,
    adjacent_to_all,
    compiled_inner,
    component_of,
    first_component,
    lowest,
    size_of,
)
from causal_verify.graphs.switches import applies
from causal_verify.kernels import MOST_DAGS
from causal_verify.kernels.table import (
    GIVEN_UP,
    NODES,
    STOP,
    TOP,
    ZERO,
    copies,
    may_step,
    record_of,
    reserve,
    switch,
)
from causal_verify.rules import Rule

_TWINS = switch(Rule.TWINS)
#: This field of a piece's record holds its number of DAGs.
COUNT = 0

# A walk has the rows of its graph, each vertex's side, the pieces of its outcome, these cells, and
# the choices that it has yet to follow.
_SIDES, PIECES = 64, 128
VERTICES, _START, _END, _TARGETS, _NEXT_CHOICE, _CHOICES = range(160, 166)
_CHOICE_CELLS = 6


@compiled_inner
def busiest(graph: Ints, vertices: int, candidates: int) -> int:
    """Return the candidate with the most neighbours among the vertices."""
    best, most = 0, -1
    while candidates:
        vertex, candidates = lowest(candidates), candidates & candidates - 1
        if size_of(graph[vertex] & vertices) > most:
            best, most = vertex, size_of(graph[vertex] & vertices)
    return best


@compiled_inner
def twins(table: Ints, graph: Ints, vertices: int, vertex: int, candidates: int) -> int:
    """Return the vertex, and the candidates that have the same other neighbours."""
    found, candidates = 1 << vertex, candidates & ~(1 << vertex)
    while candidates:
        other, candidates = lowest(candidates), candidates & candidates - 1
        if not (graph[other] ^ graph[vertex]) & vertices & ~(1 << other | 1 << vertex):
            found |= applies(table, _TWINS) << other
    return found


@compiled_inner
def push_below(table: Ints, piece: int, target: int, parents: int) -> int:
    """Put the pieces below a target with these parents on the stack, and return the one above."""
    below = component_of(table, piece & ~parents, 1 << target)[0] if parents else piece
    rest = below ^ 1 << target
    while rest & (rest - 1):
        branch, reached = first_component(table, rest)
        cell = adjacent_to_all(table, branch, reached & piece & ~rest)
        table[table[TOP]] = cell
        table[TOP], rest = table[TOP] + (cell & (cell - 1) != 0), rest ^ cell
    return piece & ~below


@compiled_inner
def push_outcome(table: Ints, piece: int, target: int, parents: int) -> int:
    """Put all pieces of that outcome on the stack, and return the first cell that they take."""
    start = table[TOP]
    upstream = push_below(table, piece, target, parents)
    table[table[TOP]] = upstream
    table[TOP] += upstream & (upstream - 1) != 0
    return int(start)


@compiled_inner
def count_dags(table: Ints, start: int, end: int) -> int:
    """Return the number of DAGs of the pieces in these cells. Each DAG has exactly one source."""
    product = 1
    for at in range(start, end):
        piece = rest = table[at]
        record, count = record_of(table, piece), 0
        while rest and not table[record + COUNT] and may_step(table):
            below = push_outcome(table, piece, lowest(rest), ZERO)
            count += copies(table, rest & -rest) * count_dags(table, below, table[TOP])
            table[TOP], rest = below, rest & rest - 1
        if table[STOP]:
            return 1
        table[record + COUNT] += count
        if float(product) * table[record + COUNT] > MOST_DAGS:
            table[STOP] = GIVEN_UP
            return 1
        product *= table[record + COUNT]
    return product


@compiled_inner
def new_walk(table: Ints, start: int, end: int) -> tuple[int, int]:
    """Put a walk for the pieces in these cells on the stack. Return it, and all their vertices."""
    walk, vertices = reserve(table, _CHOICES + _CHOICE_CELLS * (table[NODES] + 1)), 0
    for at in range(start, end):
        rest = table[at]
        while rest:
            table[walk + lowest(rest)], rest = table[lowest(rest)] & table[at], rest & rest - 1
        vertices |= table[at]
    table[walk + VERTICES], table[walk + _START], table[walk + _END] = vertices, start, end
    return walk, vertices


@compiled_inner
def begin(table: Ints, walk: int, start: int, end: int) -> None:
    """Set a walk to the first outcome of the experiments in these cells, which are run together.

    Two vertices are on one side if each experiment targets both or neither.
    """
    table[walk + _TARGETS] = table[start]
    table[walk + _NEXT_CHOICE] = walk + _CHOICES + _CHOICE_CELLS
    for vertex in range(table[NODES]):
        side = -1
        for at in range(start, end):
            side &= table[at] if table[at] >> vertex & 1 else ~table[at]
        table[walk + _SIDES + vertex] = side
    # The pieces that no experiment cuts are the same in every outcome.
    rest = whole = 0
    for at in range(table[walk + _START], table[walk + _END]):
        if table[at] & ~table[walk + _SIDES + lowest(table[at])]:
            rest |= table[at]
        else:
            table[walk + PIECES + whole], whole = table[at], whole + 1
    top = walk + _CHOICES
    table[top], table[top + 1], table[top + 2] = rest, 0, 0
    table[top + 3], table[top + 4], table[top + 5] = 0, 0, whole


@compiled_inner
def next_outcome(table: Ints, walk: int) -> int:
    """Write the next outcome from ``walk + PIECES`` on, and return where it ends, or 0 if none.

    ``rest`` is not placed yet. The root may still grow into the branches in ``near``, by vertices
    in ``free``. Those in ``barred`` cannot come first in their cell.
    """
    graph, sides, targets = table[walk:], table[walk + _SIDES :], table[walk + _TARGETS]
    while table[walk + _NEXT_CHOICE] > walk + _CHOICES and may_step(table):
        top = table[walk + _NEXT_CHOICE] - _CHOICE_CELLS
        rest, barred, near = table[top], table[top + 1], table[top + 2]
        root, free, end = table[top + 3], table[top + 4], walk + PIECES + table[top + 5]
        while True:
            if not near:
                table[end] = root
                end += root & (root - 1) != 0
                if not rest & (rest - 1):
                    table[walk + _NEXT_CHOICE] = top
                    return int(end)
                branch, reached = first_component(graph, rest)
                cell = adjacent_to_all(graph, branch, reached & ~rest)
                if cell & ~sides[lowest(cell)]:
                    near, root, free, barred = cell, 0, cell & ~barred, barred & ~cell
                else:
                    root, rest = cell, rest ^ cell
                continue
            side, branch, cell = sides[lowest(root or near)], near, near
            if root:
                # A branch with a vertex that is not free can be a dead end, so it goes first.
                seeds = near & side & ~free or near
                branch, reached = component_of(graph, near, seeds & -seeds)
                cell = adjacent_to_all(graph, branch, reached & root)
            if root and not cell & ~side:
                # Nothing could direct the edges into this cell, so the root must take all of it.
                taken = cell if branch & ~side else branch
                if taken & ~free:
                    break
            elif cell & free:
                # Large roots come first, since they tend to be the hardest outcomes.
                taken = cell & free & ~targets or cell & free
                taken &= -taken
                table[top], table[top + 1], table[top + 2] = rest, barred, near
                table[top + 3], table[top + 4] = root, free ^ taken
                table[top + 5], top = end - walk - PIECES, top + _CHOICE_CELLS
                free &= sides[lowest(taken)]
            elif root:
                near, barred, taken = near ^ branch, barred | cell & side, 0
            else:
                break
            rest, near, root = rest ^ taken, near ^ taken, root | taken
        table[walk + _NEXT_CHOICE] = top
    return 0
