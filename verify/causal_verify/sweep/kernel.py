"""This kernel checks the bound on one graph by witnesses, and every first set of OPTINTER.

A clique of w vertices and a colouring with w colours prove that the optimum is ceil(log2 w). Let h
be the largest power of two below w. A set *fails* if it leaves more than h vertices of a clique on
one side, and OPTINTER meets the bound if no set ever fails. On the triangles ABC and BCD, w is 3
and h is 2. OPTINTER takes B or C, which lie in both, so the verdict is ``SOME_SET_WORKS`` alone.

``_first_sets`` is a second copy of the selection rule in policies/selection.py, because the sweep's
benchmark needs it compiled. ``test_verdicts_on_eleven_vertices`` in tests/sweep/test_kernel.py and
``test_the_kernel_misses_no_later_loss`` in tests/rules/test_hunt_rules.py hold it to the first.
"""

import numpy as np
from numpy.typing import NDArray

from causal_verify.exhaust.shards import MAX_NODES
from causal_verify.graphs.compiled import (
    Ints,
    adjacent_to_all,
    compiled,
    compiled_inner,
    constants,
    first_component,
    is_clique,
    lowest,
    mix,
    size_of,
)
from causal_verify.graphs.switches import applies
from causal_verify.sweep.leftovers import can_be_left

#: The limit comes from the tables that have an entry for each vertex set.
MAX_POLICY_VERTICES = MAX_NODES

SKETCHES = 1 << 16
_DEGREE_KEYS = np.random.default_rng(0).integers(0, SKETCHES, 64)
Flags = NDArray[np.bool_]

# A graph's verdict is made of these bits.
NOT_CHORDAL = 1
WITNESS_REJECTED = 2
SOME_SET_FAILS = 4
SOME_SET_WORKS = 8
#: Every first set works, but a second set fails, which costs a round.
LATER_SET_FAILS = 16
#: A set at a still smaller h could fail. Only a full audit can tell.
LATER_SET_MAY_FAIL = 32

# The cells of ``clock`` are the latest stamp, and the switch of the rule Merged ties. Each search
# takes a new stamp and writes it on the sets that it has seen, so no table is ever cleared.
_STAMP, _MERGED_TIES = range(2)
# The table ``small`` has these rows, with an entry for each vertex or each relevant clique.
# ``_EARLIER`` holds a vertex with its neighbours that were visited before it, which is a clique.
_EARLIER, _CLIQUES, _COUNTS, _WEIGHT, _CODE = range(5)
# The table ``large`` has three rows of stamps, indexed by vertex set, and six lists of sets.
_SEEN, _SEEN_IN_CLIQUE, _SEEN_SUBGRAPH, _PENDING, _GROWING, _SUBGRAPHS = range(6)
_FIRST_SETS, _LATER_SETS, _SETS_BETWEEN_TURNS = constants(6, 7, 8)
#: A clique ranks by its size, then by its inadmissible vertices, which are fewer than this.
_RANK_BASE = 64
#: A visited vertex gets this weight, which its neighbours cannot raise to zero again.
_VISITED = -100


@compiled_inner
def _order(graph: Ints, small: Ints) -> bool:
    """Colour greedily along a maximum cardinality search. Return whether the graph is chordal."""
    size, seen = len(graph), 0
    for v in range(size):
        small[_WEIGHT, v] = 0
    for _ in range(size):
        vertex, heaviest = 0, -1
        for v in range(size):
            if small[_WEIGHT, v] > heaviest:
                vertex, heaviest = v, small[_WEIGHT, v]
        earlier = rest = graph[vertex] & seen
        used = 0
        while rest:
            u = lowest(rest)
            rest &= rest - 1
            if rest & ~graph[u]:
                return False
            used |= 1 << small[_CODE, u]
        small[_CODE, vertex] = lowest(~used)
        small[_EARLIER, vertex] = earlier | 1 << vertex
        seen |= 1 << vertex
        for v in range(size):
            small[_WEIGHT, v] += graph[vertex] >> v & 1
        small[_WEIGHT, vertex] = _VISITED
    return True


@compiled_inner
def _largest_clique(small: Ints, size: int, vertices: int) -> int:
    largest = 0
    for v in range(size):
        if size_of(small[_EARLIER, v] & vertices) > size_of(largest):
            largest = small[_EARLIER, v] & vertices
    return largest


@compiled_inner
def _ceil_log2(number: int) -> int:
    level = 0
    while 1 << level < number:
        level += 1
    return level


@compiled_inner
def _level(small: Ints, size: int, vertices: int) -> int:
    return _ceil_log2(size_of(_largest_clique(small, size, vertices)))


@compiled_inner
def _half(small: Ints, size: int, vertices: int) -> int:
    return max(1, 1 << _level(small, size, vertices) >> 1)


@compiled_inner
def witnesses_hold(graph: Ints, codes: Ints, clique: int) -> bool:
    """Check against the edges alone that the clique is one, and that the plan cuts every edge. Its
    experiment j, for j below ceil(log2 |clique|), targets the vertices whose code has bit j."""
    if not is_clique(graph, clique):
        return False
    experiments = (1 << _ceil_log2(size_of(clique))) - 1
    for v in range(len(graph)):
        around = graph[v]
        while around:
            if not (codes[v] ^ codes[lowest(around)]) & experiments:
                return False
            around &= around - 1
    return True


@compiled_inner
def _relevant_cliques(graph: Ints, vertices: int, half: int, small: Ints) -> int:
    """Store the maximal cliques of more than ``half`` (that is, h) vertices, and count them."""
    count = 0
    for v in range(len(graph)):
        clique = small[_EARLIER, v] & vertices
        is_large = vertices >> v & 1 and size_of(clique) > half
        if is_large and not adjacent_to_all(graph, vertices, clique):
            small[_CLIQUES, count] = clique
            count += 1
    return count


@compiled_inner
def _inadmissible(small: Ints, cliques: int, half: int, chosen: int) -> int:
    """Return the vertices of the cliques that have h targets already: the paper's rule (b)."""
    marked = 0
    for index in range(cliques):
        if size_of(small[_CLIQUES, index] & chosen) >= half:
            marked |= small[_CLIQUES, index]
    return marked


@compiled_inner
def _is_new(stamps: Ints, chosen: int, stamp: int) -> bool:
    """Stamp a set, and say whether it was unseen. In a short table, it can be taken for another."""
    last = len(stamps) - 1
    slot = (chosen ^ mix(chosen & ~last)) & last
    seen, stamps[slot] = stamps[slot], stamp
    return bool(seen != stamp)


@compiled_inner
def _first_sets(
    graph: Ints, vertices: int, small: Ints, large: Ints, clock: Ints, into: int
) -> tuple[int, int]:
    """Follow every tie of OPTINTER on a subgraph, with one vertex standing for its twins. Return
    the verdict, and how many sets were stored in row ``into`` of ``large``. These are the final
    sets, unless that row is the one for the sets between turns."""
    half = _half(small, len(graph), vertices)
    cliques = _relevant_cliques(graph, vertices, half, small)
    if cliques < 2 and into == _LATER_SETS:
        return SOME_SET_WORKS, 0
    clock[_STAMP] += 1
    search, verdict, sets, pending = clock[_STAMP], 0, 0, 1
    large[_PENDING, 0] = 0
    _is_new(large[_SEEN], large[_PENDING, 0], search)
    while pending:
        pending -= 1
        start = large[_PENDING, pending]
        marked = _inadmissible(small, cliques, half, start)
        # Steps 7 and 8 pick a clique. ``tied`` and ``unresolved`` have a bit for each clique.
        best = tied = unresolved = 0
        for index in range(cliques):
            clique = small[_CLIQUES, index]
            if size_of(clique & ~start) > half:
                unresolved |= 1 << index
                rank = size_of(clique) * _RANK_BASE + size_of(clique & marked)
                if clique & ~marked & ~start and rank >= best:
                    tied = (tied if rank == best else 0) | 1 << index
                    best = rank
        if not tied:
            # Only the side without targets can be too large, as no clique gets more than h.
            verdict |= SOME_SET_FAILS if unresolved else SOME_SET_WORKS
        if not tied or into == _SETS_BETWEEN_TURNS:
            large[into, sets] = start
            sets += 1
        # Steps 9 and 10 add that clique's vertices, first those in the most unresolved cliques.
        while tied:
            clique = rest = small[_CLIQUES, lowest(tied)]
            tied &= tied - 1
            while rest:
                v = lowest(rest)
                rest &= rest - 1
                counter = 0
                for index in range(cliques):
                    counter += unresolved >> index & small[_CLIQUES, index] >> v & 1
                small[_COUNTS, v] = counter
            clock[_STAMP] += 1
            large[_GROWING, 0], growing = start, 1
            while growing:
                growing -= 1
                chosen = large[_GROWING, growing]
                free = 0
                if size_of(clique & ~chosen) > half:
                    free = clique & ~chosen & ~_inadmissible(small, cliques, half, chosen)
                if not free and _is_new(large[_SEEN], chosen, search):
                    large[_PENDING, pending] = chosen
                    pending += 1
                highest = leaders = 0
                while free:
                    v = lowest(free)
                    free &= free - 1
                    if small[_COUNTS, v] >= highest:
                        leaders = (leaders if small[_COUNTS, v] == highest else 0) | 1 << v
                        highest = small[_COUNTS, v]
                while leaders:
                    v = lowest(leaders)
                    leaders &= leaders - 1
                    rest, has_twin = leaders, False
                    while rest:
                        u = lowest(rest)
                        rest &= rest - 1
                        has_twin |= (graph[u] ^ graph[v]) & vertices == 1 << u | 1 << v
                    if has_twin and applies(clock, _MERGED_TIES):
                        continue
                    if _is_new(large[_SEEN_IN_CLIQUE], chosen | 1 << v, clock[_STAMP]):
                        large[_GROWING, growing] = chosen | 1 << v
                        growing += 1
    return verdict, sets


@compiled
def scratch(sets: int) -> Ints:
    """Return the table ``large``, with room for so many sets, which must be a power of two."""
    return np.zeros((_SETS_BETWEEN_TURNS + 1, sets), np.int64)


@compiled
def sets_between_turns(graph: Ints, large: Ints, clock: Ints) -> tuple[Ints, int, Ints]:
    """Return the relevant cliques, h, and the sets that OPTINTER can have chosen before or after a
    turn. Some sets are missing if ``large`` has no room for every vertex set."""
    small, everything = np.zeros((_CODE + 1, len(graph)), np.int64), (1 << len(graph)) - 1
    _order(graph, small)
    sets = _first_sets(graph, everything, small, large, clock, _SETS_BETWEEN_TURNS)[1]
    half = _half(small, len(graph), everything)
    cliques = _relevant_cliques(graph, everything, half, small)
    return small[_CLIQUES, :cliques], half, large[_SETS_BETWEEN_TURNS, :sets]


@compiled_inner
def sketch(graph: Ints, vertices: int) -> int:
    """Return a hash of a subgraph's degrees, which isomorphic graphs share."""
    total = 0
    for v in range(len(graph)):
        total += (vertices >> v & 1) * _DEGREE_KEYS[size_of(graph[v] & vertices)]
    return total % SKETCHES


@compiled_inner
def _later_sets(
    graph: Ints, sets: int, suspicious: Flags, smallest: int, small: Ints, large: Ints, clock: Ints
) -> int:
    """Return the verdict on later sets, from each connected subgraph on a side of a first set."""
    clock[_STAMP] += 1
    search, queued, verdict, everything = clock[_STAMP], 0, 0, (1 << len(graph)) - 1
    for index in range(2 * sets):
        side = large[_FIRST_SETS, index >> 1] ^ (everything if index & 1 else 0)
        if size_of(side) >= smallest and large[_SEEN_SUBGRAPH, side] != search:
            large[_SEEN_SUBGRAPH, side] = search
            large[_SUBGRAPHS, queued] = side
            queued += 1
    while queued:
        queued -= 1
        vertices = large[_SUBGRAPHS, queued]
        if (
            suspicious[size_of(vertices), sketch(graph, vertices)]
            and first_component(graph, vertices)[0] == vertices
            and _first_sets(graph, vertices, small, large, clock, _LATER_SETS)[0] & SOME_SET_FAILS
        ):
            if _level(small, len(graph), vertices) < _level(small, len(graph), everything) - 1:
                verdict = LATER_SET_MAY_FAIL
            else:
                for index in range(sets):
                    if can_be_left(graph, large[_FIRST_SETS, index], vertices):
                        return LATER_SET_FAILS
        rest = vertices if size_of(vertices) > smallest else 0
        while rest:
            fewer = vertices ^ rest & -rest
            rest &= rest - 1
            if large[_SEEN_SUBGRAPH, fewer] != search:
                large[_SEEN_SUBGRAPH, fewer] = search
                large[_SUBGRAPHS, queued] = fewer
                queued += 1
    return verdict


@compiled
def examine(
    graphs: Ints, with_policy: bool, suspicious: Flags, smallest: int, clock: Ints
) -> tuple[Ints, Ints]:
    """Return each graph's verdict and clique number. A connected graph on which a first set fails
    must have ``smallest`` vertices or more, and be ``suspicious`` by its size and sketch."""
    size = graphs.shape[1]
    verdicts, clique_numbers = np.zeros(len(graphs), np.int64), np.zeros(len(graphs), np.int64)
    small = np.zeros((_CODE + 1, size), np.int64)
    large = scratch(1 << size if with_policy else 1)
    for index in range(len(graphs)):
        graph = graphs[index]
        if not _order(graph, small):
            verdicts[index] = NOT_CHORDAL
            continue
        clique = _largest_clique(small, size, (1 << size) - 1)
        clique_numbers[index] = size_of(clique)
        verdict = 0 if witnesses_hold(graph, small[_CODE], clique) else WITNESS_REJECTED
        if with_policy:
            first, sets = _first_sets(graph, (1 << size) - 1, small, large, clock, _FIRST_SETS)
            verdict |= first
            if first == SOME_SET_WORKS:
                verdict |= _later_sets(graph, sets, suspicious, smallest, small, large, clock)
        verdicts[index] = verdict
    return verdicts, clique_numbers
