"""Both engines offer this interface. ``None`` means unsatisfiable; running out of time raises."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, wait
from typing import NamedTuple, TypeVar

from causal_encodings.formula import Formula
from causal_verify.limits import check_limits

T = TypeVar("T")
POLL_SECONDS = 0.05

#: A model is the set of the variables that are true.
Model = set[int]


class Minimum(NamedTuple):
    model: Model
    #: This is false if time ran out before the model was shown to be cheapest.
    proved: bool


class Solver(ABC):
    """A solver follows its formula, so clauses may be added between two questions."""

    def __init__(self, formula: Formula) -> None:
        self.formula = formula

    @abstractmethod
    def solve(self, assumptions: Sequence[int] = ()) -> Model | None: ...

    @abstractmethod
    def models(self, variables: Sequence[int]) -> Iterator[Model]:
        """Yield every model once, in constant memory. ``variables`` must determine all others."""

    @abstractmethod
    def minimise(self, costs: Mapping[int, int]) -> Minimum | None: ...


def start(work: Callable[[], T]) -> "Future[T]":
    """Run native code in a thread, which keeps this one free for the clock and Ctrl-C."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def halt(future: "Future[T]", stop: Callable[[], None]) -> None:
    # A request to stop is lost if it comes before the search has begun, so repeat it.
    while not future.done():
        stop()
        wait([future], POLL_SECONDS)


def supervise(work: Callable[[], T], stop: Callable[[], None]) -> T:
    """Return the result of ``work``, but call ``stop`` and raise if a limit ends it first."""
    future = start(work)
    try:
        while not wait([future], POLL_SECONDS).done:
            check_limits()
    finally:
        halt(future, stop)
    return future.result()
