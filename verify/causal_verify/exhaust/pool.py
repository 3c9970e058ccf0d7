"""Shards on local worker processes that never outlive the run.

multiprocessing would make users guard their scripts against re-import, and could not stop a
worker's geng along with it.
"""

import os
import pickle
import selectors
import signal
import sys
import threading
import time
from collections.abc import Generator, Iterator
from contextlib import suppress

import cloudpickle

from causal_verify.errors import InputError, WorkerDied
from causal_verify.exhaust.shards import Shard
from causal_verify.exhaust.tally import Tally
from causal_verify.limits import EXHAUSTED, check_limits, collect_rarely
from causal_verify.processes import Helper

_POLL_SECONDS = 0.05


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def require_picklable(function: object) -> None:
    if isinstance(function, str):
        return
    try:
        cloudpickle.dumps(function)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(f"your function cannot be sent to the workers: {error}") from None


def _tally(worker: Helper, shard: Shard) -> Tally:
    answer = worker.receive()
    if answer is None:
        raise WorkerDied(
            f"a worker {worker.fate()}. Its shard {shard.index} of size {shard.nodes} was not "
            "counted. Try fewer --jobs; with --out, the same command resumes."
        )
    if isinstance(answer, BaseException):
        raise answer
    assert isinstance(answer, Tally)
    return answer


def run_locally(shards: Iterator[Shard], jobs: int) -> Generator[tuple[Shard, Tally], None, None]:
    workers: list[Helper] = []
    idle: list[Helper] = []
    with selectors.DefaultSelector() as busy:
        try:
            while True:
                while len(busy.get_map()) < jobs and (shard := next(shards, None)) is not None:
                    if not idle:
                        workers.append(Helper(__name__))
                        idle.append(workers[-1])
                    worker = idle.pop()
                    worker.send(shard, cloudpickle.dump)
                    busy.register(worker.outbox, selectors.EVENT_READ, (worker, shard))
                if not busy.get_map():
                    return
                check_limits()
                for key, _ in busy.select(_POLL_SECONDS):
                    worker, finished = key.data
                    busy.unregister(worker.outbox)
                    idle.append(worker)
                    yield finished, _tally(worker, finished)
        finally:
            for worker in workers:
                worker.stop()


def _die_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os.killpg(0, signal.SIGKILL)


def serve() -> None:
    """A worker's main loop."""
    threading.Thread(target=_die_with_parent, args=(os.getppid(),), daemon=True).start()
    collect_rarely()
    # Whatever a user's policy prints must not end up among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            shard = pickle.load(sys.stdin.buffer)
            from causal_verify.exhaust.graphs import run_shard

            answer: object
            try:
                answer = run_shard(shard)
            except (InputError, OSError, *EXHAUSTED) as error:
                answer = error
            except Exception as error:
                answer = RuntimeError(f"in a worker: {type(error).__name__}: {error}")
            pickle.dump(answer, answers)
            answers.flush()
