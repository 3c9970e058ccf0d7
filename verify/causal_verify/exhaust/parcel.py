"""A parcel carries a task to a worker, local or on Dask, and its answer back.

A function that was defined in a module travels by name, so the worker imports that module. If the
module's top level started the run, the worker would start it again, and so on without end. A parcel
therefore names the modules whose import is waiting for it, and none of them may start a run in the
worker.
"""

import pickle
import sys
import traceback
from typing import Any, NamedTuple, Protocol, TypeVar

import cloudpickle

from causal_verify.errors import InputError
from causal_verify.limits import EXHAUSTED, limited
from causal_verify.policies.custom import describe_error


class Task(Protocol):
    """A task is a piece of work for one worker, such as a shard."""

    def run(self) -> Any:
        """Do the work, and return anything but None."""

    def loss(self) -> str:
        """Tell the user what it means that the worker died."""


T = TypeVar("T", bound=Task)


class Parcel(NamedTuple):
    waiting_modules: frozenset[str]
    #: The task stays a pickle until ``answer_to``, because loading it can import a user's module.
    task: bytes


#: This lists the waiting modules of each parcel that this process is working on.
_waiting: list[frozenset[str]] = []


def _modules_being_imported() -> frozenset[str]:
    """Name the modules whose top level is running, in any thread. No worker imports a script."""
    names = (
        frame.f_globals.get("__name__", "__main__")
        for innermost in sys._current_frames().values()
        for frame, _ in traceback.walk_stack(innermost)
        if frame.f_code.co_name == "<module>"
    )
    return frozenset(names) - {"__main__"}


def refuse_endless_workers() -> None:
    """Raise in a worker that is about to repeat the run that it works for."""
    if _waiting and (repeated := _modules_being_imported() & frozenset().union(*_waiting)):
        raise InputError(
            f"the module {min(repeated)} starts a run while it is being imported. Each worker "
            "imports it to get your function, and would start workers of its own. Move the call "
            "into a function, or under if __name__ == '__main__':"
        )


def parcel_of(task: Task) -> Parcel:
    return Parcel(_modules_being_imported().union(*_waiting), cloudpickle.dumps(task))


def _unpacked(parcel: Parcel) -> Task:
    try:
        task: Task = pickle.loads(parcel.task)
    except (InputError, *EXHAUSTED):
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"a worker cannot load your function: {describe_error(error)}") from None
    return task


def answer_to(parcel: Parcel) -> object:
    """Run a task in a worker. Its errors are returned, to tell them from those of the journey."""
    _waiting.append(parcel.waiting_modules)
    try:
        task = _unpacked(parcel)
        with limited(None):
            return task.run()
    except (InputError, OSError, *EXHAUSTED) as error:
        return error
    except Exception as error:
        return RuntimeError(f"in a worker: {type(error).__name__}: {error}")
    finally:
        _waiting.remove(parcel.waiting_modules)


def result_in(answer: object) -> Any:
    """Return the result that ``answer_to`` gave, or raise the error that it gave."""
    if isinstance(answer, BaseException):
        raise answer
    return answer
