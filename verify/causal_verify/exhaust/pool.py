"""Shards on local worker processes that never outlive the run.

multiprocessing would make users guard their scripts against re-import, and could not stop a
worker's geng along with it.
"""

import os
import pickle
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

import cloudpickle

from causal_verify.errors import InputError, WorkerDied
from causal_verify.exhaust.parcel import answer_to, parcel_of, tally_in
from causal_verify.exhaust.shards import Shard
from causal_verify.exhaust.tally import Tally
from causal_verify.limits import check_limits, collect_rarely
from causal_verify.processes import Helper, answer_questions, watch_parent

_POLL_SECONDS = 0.05


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def require_picklable(function: object) -> None:
    try:
        cloudpickle.dumps(function)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(f"your function cannot be sent to the workers: {error}") from None


def run_locally(shards: Iterator[Shard], jobs: int) -> Generator[tuple[Shard, Tally], None, None]:
    workers: list[Helper] = []
    idle: list[Helper] = []
    busy: dict[Future[object], tuple[Helper, Shard]] = {}
    try:
        while True:
            while len(busy) < jobs and (shard := next(shards, None)) is not None:
                if not idle:
                    workers.append(Helper(__name__))
                    idle.append(workers[-1])
                worker = idle.pop()
                busy[worker.ask(parcel_of(shard))] = worker, shard
            if not busy:
                return
            check_limits()
            for answer in wait(busy, _POLL_SECONDS, FIRST_COMPLETED).done:
                worker, finished = busy.pop(answer)
                idle.append(worker)
                if answer.result() is None:
                    raise WorkerDied(
                        f"a worker {worker.fate()}. Its shard {finished.index} of size "
                        f"{finished.nodes} was not counted. Try fewer --jobs; with --out, the same "
                        "command resumes."
                    )
                yield finished, tally_in(answer.result())
    finally:
        for worker in workers:
            worker.stop()


def serve() -> None:
    """Run a worker's main loop."""
    watch_parent()
    collect_rarely()
    answer_questions(answer_to)
