"""How a shard travels to a worker, local or on Dask, and how its answer comes back.

A function that was defined in a module travels by name, so the worker imports that module. If the
module's top level started the run, the worker would start it again, and so on without end. A parcel
therefore names the modules whose import is waiting for it, and none of them may start a run in the
worker.
"""

import pickle
import sys
import traceback
from typing import NamedTuple

import cloudpickle

from causal_verify.errors import InputError
from causal_verify.exhaust.shards import Shard
from causal_verify.exhaust.tally import Tally
from causal_verify.limits import EXHAUSTED
from causal_verify.policies.custom import describe_error


class Parcel(NamedTuple):
    waiting_modules: frozenset[str]
    #: The shard stays a pickle until ``answer_to``, because loading it can import a user's module.
    shard: bytes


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


def parcel_of(shard: Shard) -> Parcel:
    return Parcel(_modules_being_imported().union(*_waiting), cloudpickle.dumps(shard))


def _unpacked(parcel: Parcel) -> Shard:
    try:
        shard: Shard = pickle.loads(parcel.shard)
    except (InputError, *EXHAUSTED):
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"a worker cannot load your function: {describe_error(error)}") from None
    return shard


def answer_to(parcel: Parcel) -> Tally | BaseException:
    """Run a shard in a worker. Its errors are returned, to tell them from those of the journey."""
    _waiting.append(parcel.waiting_modules)
    try:
        shard = _unpacked(parcel)
        from causal_verify.exhaust.graphs import run_shard

        return run_shard(shard)
    except (InputError, OSError, *EXHAUSTED) as error:
        return error
    except Exception as error:
        return RuntimeError(f"in a worker: {type(error).__name__}: {error}")
    finally:
        _waiting.remove(parcel.waiting_modules)


def tally_in(answer: object) -> Tally:
    """Return the counts that ``answer_to`` gave, or raise the error that it gave."""
    if isinstance(answer, BaseException):
        raise answer
    assert isinstance(answer, Tally)
    return answer
