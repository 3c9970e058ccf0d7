"""A *family* is a class of connected chordal graphs that can be listed without listing all.

Deleting a simplicial vertex keeps a graph in its family, so the generator can drop each graph
outside the family as soon as it is made.
"""

from collections.abc import Callable
from typing import NamedTuple


class Family(NamedTuple):
    meaning: str
    #: About the log2 of its number of graphs of a size. Stored folders depend on it.
    log_count: Callable[[int], int]


#: membership.py has the test of each.
FAMILIES = {
    "tree": Family("No cycle", lambda size: 7 * size // 5 - 8),
    "block": Family("No two maximal cliques share an edge", lambda size: 7 * size // 4 - 7),
    "split": Family("A clique and an independent set", lambda size: size * size // 7 + 1),
    "interval": Family("The overlaps of intervals on a line", lambda size: 3 * size - 14),
    "k-tree": Family(
        "Grown from a complete graph by joining each new vertex to a clique of k, for any one k",
        lambda size: 5 * size // 2 - 14,
    ),
    "complete": Family("Every pair is adjacent", lambda size: 0),
}
