"""The clock is the checker's one link to the outside: whoever runs it may watch, and raise.

Limits on time and memory hold only if little happens between two ticks. So a loop must tick if
each of its turns can cost as much as reading the graph. ``basics.typed`` ticks, which covers every
loop that reads a value of the file in each turn.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")
#: A loop of at most this size runs without ticks, which would slow the checking of small pieces.
SMALL = 32

_watchers: list[Callable[[], None]] = []


def watch(watcher: Callable[[], None]) -> None:
    _watchers.append(watcher)


def tick() -> None:
    for watcher in _watchers:
        watcher()


def paced(items: Collection[T]) -> Iterable[T]:
    """Tick before each item, unless they are few."""
    return items if len(items) <= SMALL else _ticking(items)


def _ticking(items: Iterable[T]) -> Iterator[T]:
    for item in items:
        tick()
        yield item
