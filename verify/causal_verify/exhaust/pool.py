"""Tasks run on local worker processes that never outlive the run.

multiprocessing would make users guard their scripts against re-import, and could not stop a
worker's geng along with it.
"""

import os
import pickle
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

import cloudpickle

from causal_verify.errors import InputError, WorkerDied
from causal_verify.exhaust.parcel import T, answer_to, parcel_of, result_in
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


def run_locally(tasks: Iterator[T], jobs: int) -> Generator[tuple[T, Any], None, None]:
    """Yield each task with its result. The next is taken only when a worker is free for it."""
    workers: list[Helper] = []
    idle: list[Helper] = []
    busy: dict[Future[object], tuple[Helper, T]] = {}
    try:
        while True:
            while len(busy) < jobs and (task := next(tasks, None)) is not None:
                if not idle:
                    workers.append(Helper(__name__))
                    idle.append(workers[-1])
                worker = idle.pop()
                busy[worker.ask(parcel_of(task))] = worker, task
            if not busy:
                return
            check_limits()
            for answer in wait(busy, _POLL_SECONDS, FIRST_COMPLETED).done:
                worker, finished = busy.pop(answer)
                idle.append(worker)
                if answer.result() is None:
                    raise WorkerDied(f"a worker {worker.fate()}. {finished.loss()}")
                yield finished, result_in(answer.result())
    finally:
        for worker in workers:
            worker.stop()


def serve() -> None:
    """Run a worker's main loop."""
    watch_parent()
    collect_rarely()
    answer_questions(answer_to)
