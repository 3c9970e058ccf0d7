"""Tasks run on local worker processes that never outlive the run.

multiprocessing would make users guard their scripts against re-import, and could not stop a
worker's geng along with it.
"""

import os
import pickle
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from time import monotonic
from typing import Any

import cloudpickle

from causal_verify.errors import InputError, OutOfBudget, WorkerDied
from causal_verify.exhaust.parcel import T, answer_to, parcel_of, result_in
from causal_verify.limits import check_limits, collect_rarely, seconds_left
from causal_verify.processes import Helper, Replies, answer_questions, watch_parent

_POLL_SECONDS = 0.05
#: A time-out mentions loading and compiling if they took this share of the run.
_SHARE_WORTH_MENTIONING = 0.25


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
    # Each worker is kept with the time that it had spent on preparing before this run.
    workers: dict[Helper, float] = {}
    started = monotonic()
    idle: list[Helper] = []
    busy: dict[Future[object], tuple[Helper, T]] = {}
    try:
        while True:
            while len(busy) < jobs and (task := next(tasks, None)) is not None:
                if not idle:
                    idle.append(Helper(__name__))
                    workers[idle[0]] = idle[0].seconds_preparing()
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
    except OutOfBudget as error:
        lost = max((w.seconds_preparing() - before for w, before in workers.items()), default=0)
        if seconds_left() or lost <= _SHARE_WORTH_MENTIONING * (monotonic() - started):
            raise
        raise OutOfBudget(
            f"{error} ({lost:.1f} s went into loading kernels, or compiling them for later runs)"
        ) from None
    finally:
        for worker in workers:
            worker.stop()


def serve() -> None:
    """Run a worker's main loop."""
    watch_parent()
    collect_rarely()
    replies = Replies()
    replies.preparing(True)
    from causal_verify.exhaust.compiling import report_compiling

    report_compiling(replies.preparing)
    replies.preparing(False)
    answer_questions(answer_to, replies)
