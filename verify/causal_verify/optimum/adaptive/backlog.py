"""A backlog stands for pieces that get one target an experiment, and keeps only their values.

Entry j is the number of targets still needed after j experiments with room for all the pieces, so
values of 3 and 1 make (4, 2, 1). One backlog is no harder than another if no entry is larger.
"""

from itertools import zip_longest
from operator import add

Backlog = tuple[int, ...]


def backlog_of(value: int) -> Backlog:
    return tuple(range(value, 0, -1))


def both(first: Backlog, second: Backlog) -> Backlog:
    return (*map(add, first, second), *first[len(second) :], *second[len(first) :])


def harder(first: Backlog, second: Backlog) -> Backlog:
    """Return the easiest backlog that is at least as hard as each of the two."""
    return (*map(max, first, second), *first[len(second) :], *second[len(first) :])


def served(backlog: Backlog, targets: int) -> Backlog:
    """Return the backlog after one experiment that serves so many of its hardest pieces."""
    left = (
        max(now - targets, later) for now, later in zip_longest(backlog, backlog[1:], fillvalue=0)
    )
    return tuple(filter(None, left))
