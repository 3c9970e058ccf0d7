"""Pieces that take one target an experiment, of which only the single-target values are kept.

Entry j of a backlog is the work that is left after j experiments with room for all of them.
One backlog is no harder than another if no entry is larger (docs/rules.md, "Backlog").
"""

from itertools import zip_longest
from operator import add

Backlog = tuple[int, ...]


def backlog_of(value: int) -> Backlog:
    return tuple(range(value, 0, -1))


def both(first: Backlog, second: Backlog) -> Backlog:
    return (*map(add, first, second), *first[len(second) :], *second[len(first) :])


def harder(first: Backlog, second: Backlog) -> Backlog:
    """The easiest backlog that is at least as hard as each."""
    return (*map(max, first, second), *first[len(second) :], *second[len(first) :])


def served(backlog: Backlog, targets: int) -> Backlog:
    """After one experiment that gives a target each to so many of the longest."""
    left = (
        max(now - targets, later) for now, later in zip_longest(backlog, backlog[1:], fillvalue=0)
    )
    return tuple(filter(None, left))
