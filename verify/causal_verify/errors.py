"""These are the errors that callers are meant to catch, and the one that they should never see."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

_MOST_SHOWN = 20


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the place."""


class ClusterLost(InputError):
    """A Dask cluster stopped working in the middle of a run."""


class Unrepeatable(InputError):
    """A user's function gave two different answers for one graph."""


class Terminated(SystemExit):
    """SIGTERM arrived during a hunt."""


class OutOfBudget(Exception):
    """The time limit, the memory limit or a stated size limit stopped a search."""


class WorkerDied(RuntimeError):
    """Something outside the program ended one of its processes."""


class Contradiction(RuntimeError):
    """Two results cannot both be right. That is a fault of ours, and never an answer."""


def listing(items: Sequence[str]) -> str:
    """Join items for a message, and cut a long list short."""
    more = f" and {len(items) - _MOST_SHOWN} more" if len(items) > _MOST_SHOWN else ""
    return ", ".join(items[:_MOST_SHOWN]) + more


def require_ordered(**figures: float | Fraction | None) -> None:
    """Each known figure must be at most the next, or one of the searches behind them is wrong."""
    known = [(name, figure) for name, figure in figures.items() if figure is not None]
    for (low_name, low), (high_name, high) in pairwise(known):
        if low > high:
            raise Contradiction(f"{low_name} = {low} is above {high_name} = {high}")
