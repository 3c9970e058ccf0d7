"""This module measures how near OPTINTER's first set comes to failing, to guide a hunt there.

The set fails if the targets of other cliques make all that is left of an unresolved clique
inadmissible. A vertex becomes so once a relevant clique that holds it has h targets, and its
*shortfall* is the fewest targets that such a clique still lacks. The *gap* of a graph is the least
sum of shortfalls over what is left of an unresolved clique, between any two turns and under any
ties. A largest clique counts only once its sum is 0, since it mostly takes its own turn in time.

Take the clique ABCD and the triangle CDE, so that h is 2. Before the first pick, C and D each fall
short by the 2 targets that ABCD lacks, and E, which no other clique holds, by h + 1. The gap is 7.
"""

from functools import cache
from threading import get_ident

import numpy as np

from causal_verify.audit.chordal import SHARED
from causal_verify.errors import Contradiction
from causal_verify.graphs.bits import Adjacency, adjacency_of
from causal_verify.graphs.compiled import Ints, compiled, size_of
from causal_verify.graphs.graph import KnowledgeGraph, pairs_of
from causal_verify.sweep.kernel import scratch, sets_between_turns

#: A graph with more sets than this has some of them left out, which can only widen its gap.
_MOST_SETS = 1 << 13
#: This is the gap of a graph whose relevant cliques all have one size.
_FAR = 100


@compiled
def _gap(graph: Ints, large: Ints, clock: Ints) -> int:
    cliques, half, sets = sets_between_turns(graph, large, clock)
    least, largest = _FAR, 0
    for clique in cliques:
        largest = max(largest, size_of(clique))
    for chosen in sets:
        for clique in cliques:
            left, gap = clique & ~chosen, 0
            if size_of(left) <= half:
                continue
            for targets in range(half, -1, -1):
                for other in cliques:
                    left &= ~other if other != clique and size_of(other & chosen) >= targets else -1
                gap += size_of(left)
            least = min(least, gap if size_of(clique) < largest or not gap else _FAR)
    return least


@cache
def _tables_of(thread: int) -> tuple[Ints, Ints]:
    return scratch(_MOST_SETS), np.zeros(2, np.int64)


def gap(adjacency: Adjacency) -> int:
    return _gap(np.array(adjacency, np.int64), *_tables_of(get_ident()))


def first_set_works(graph: KnowledgeGraph) -> int:
    """Return a margin for that claim. It can miss a failure, but never reports a false one."""
    adjacency = adjacency_of(len(graph.nodes), pairs_of(graph))
    margin = gap(adjacency) - 1
    if margin < 0 and not SHARED.of(adjacency).can_fail("optinter", None):
        raise Contradiction("the kernel finds a failing first set that the audit does not")
    return margin
