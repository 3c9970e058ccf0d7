"""The same shards on a Dask scheduler, which reruns those of a worker that dies."""

import math
import time
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from importlib import import_module
from itertools import islice
from typing import Any

from causal_verify.errors import InputError
from causal_verify.exhaust.shards import Shard
from causal_verify.exhaust.tally import Tally
from causal_verify.limits import check_limits, seconds_left

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 60
_SHARDS_IN_FLIGHT = 256


def _run_remotely(shard: Shard) -> Tally:
    from causal_verify.exhaust.graphs import run_shard

    return run_shard(shard)


class _Staffing:
    """A cluster may still be starting its workers, so it gets a note first, and some time."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._next_look = 0.0
        self._empty_since: float | None = None

    def check(self) -> None:
        now = time.monotonic()
        if now < self._next_look:
            return
        self._next_look = now + 1
        if self._client.nthreads():
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = now
            warnings.warn(f"the cluster at {self._address} has no workers; waiting", stacklevel=2)
        elif now - self._empty_since > _SECONDS_WITHOUT_WORKERS and seconds_left() == math.inf:
            raise InputError(
                f"the cluster at {self._address} has had no workers for {_SECONDS_WITHOUT_WORKERS} "
                f"s; start one with 'dask worker {self._address}', or wait longer with --time-limit"
            )


def run_on_cluster(
    shards: Iterator[Shard], address: str
) -> Generator[tuple[Shard, Tally], None, None]:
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
    with client:
        running: dict[Any, Shard] = {}
        staffing = _Staffing(client, address)
        while True:
            for shard in islice(shards, _SHARDS_IN_FLIGHT - len(running)):
                running[client.submit(_run_remotely, shard, pure=False)] = shard
            if not running:
                return
            check_limits()
            finished = [future for future in running if future.done()]
            for future in finished:
                try:
                    yield running.pop(future), future.result()
                except (distributed.KilledWorker, CancelledError) as error:
                    raise InputError(f"the cluster at {address} lost a shard: {error}") from None
            if not finished:
                staffing.check()
                time.sleep(0.05)
