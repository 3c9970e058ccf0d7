"""The same tasks run on a Dask scheduler, which reruns those of a worker that dies."""

import asyncio
import logging
import math
import time
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib import import_module
from itertools import islice
from typing import Any

from causal_verify.errors import ClusterLost, InputError
from causal_verify.exhaust.parcel import T, answer_to, parcel_of, result_in
from causal_verify.limits import check_limits, seconds_left

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 60
_SECONDS_WITHOUT_REPLY = 60
_SHARDS_IN_FLIGHT = 256


@contextmanager
def _talking_to(client: Any, address: str) -> Iterator[None]:
    """Blame the scheduler for a call that fails because the connection to it is lost."""
    try:
        yield
    except Exception as error:
        # Which error Dask raises depends on its version, and on when it noticed the loss.
        if client.status == "running" and not isinstance(error, OSError):
            raise
        check_limits()
        raise ClusterLost(
            f"lost the connection to the Dask scheduler at {address}; with --out, the same "
            "command resumes once it is back"
        ) from error


@contextmanager
def _without_reconnection_logs() -> Iterator[None]:
    """Drop the tracebacks that Dask logs while it tries to reconnect. We report the loss once."""

    def is_wanted(record: logging.LogRecord) -> bool:
        error = record.exc_info and record.exc_info[1]
        return not isinstance(error, OSError | asyncio.CancelledError)

    loggers = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched")]
    for logger in loggers:
        logger.addFilter(is_wanted)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(is_wanted)


class _Staffing:
    """This watches for a cluster with no workers, which gets a note and time to start some."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._next_look, self.threads = 0.0, 0
        self._empty_since: float | None = None

    def check(self) -> None:
        now = time.monotonic()
        if now < self._next_look:
            return
        self._next_look = now + 1
        with _talking_to(self._client, self._address):
            patience = max(0.1, min(_SECONDS_WITHOUT_REPLY, seconds_left()))
            workers = self._client.nthreads(callback_timeout=patience)
        self.threads = sum(workers.values())
        if workers:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = now
            warnings.warn(f"the cluster at {self._address} has no workers; waiting", stacklevel=2)
        elif now - self._empty_since > _SECONDS_WITHOUT_WORKERS and seconds_left() == math.inf:
            raise ClusterLost(
                f"the cluster at {self._address} has had no workers for {_SECONDS_WITHOUT_WORKERS} "
                f"s; start one with 'dask worker {self._address}', or wait longer with --time-limit"
            )


def run_on_cluster(
    tasks: Iterator[T], address: str, ahead: bool = True
) -> Generator[tuple[T, Any], None, None]:
    """Yield each task with its result. Tasks that build on earlier results are not sent ahead."""
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError("--scheduler needs Dask: install the 'dask' extra") from None
    try:
        timeout = max(0.1, min(_CONNECT_SECONDS, seconds_left()))
        client = distributed.Client(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError) as error:
        check_limits()
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with _without_reconnection_logs(), client:
        running: dict[Any, T] = {}
        staffing = _Staffing(client, address)
        while True:
            room = _SHARDS_IN_FLIGHT if ahead else max(1, staffing.threads)
            for task in islice(tasks, max(0, room - len(running))):
                with _talking_to(client, address):
                    running[client.submit(answer_to, parcel_of(task), pure=False)] = task
            if not running:
                return
            check_limits()
            finished = [future for future in running if future.done()]
            for future in finished:
                try:
                    with _talking_to(client, address):
                        answer = future.result()
                except (distributed.KilledWorker, CancelledError) as error:
                    raise ClusterLost(f"the cluster at {address} lost a shard: {error}") from None
                yield running.pop(future), result_in(answer)
            if not finished:
                staffing.check()
                time.sleep(0.05)
