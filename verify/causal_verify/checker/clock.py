"""The checker's one link to the outside: whoever runs it may watch the clock, and raise."""

from collections.abc import Callable

_watchers: list[Callable[[], None]] = []


def watch(watcher: Callable[[], None]) -> None:
    _watchers.append(watcher)


def tick() -> None:
    for watcher in _watchers:
        watcher()
