"""The entry point turns every way of ending into a message and an exit status."""

import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

from causal_verify.cli.parser import build_parser
from causal_verify.errors import InputError, Terminated, WorkerDied
from causal_verify.limits import collect_rarely

ANSWERED, REFUTED, BAD_INPUT, OUT_OF_TIME, INTERNAL_ERROR, INTERRUPTED = 0, 1, 2, 3, 4, 130
TERMINATED = 128 + signal.SIGTERM
# Reading an integer takes quadratic time and cannot be interrupted, so Python's limit is only
# raised. A count that has more digits raises it further, in ``results.base.printable``.
_MOST_DIGITS = 100_000


def _say(message: object) -> None:
    with suppress(OSError):
        print(f"causal-verify: {message}", file=sys.stderr)


def _with_values_attached(arguments: Sequence[str]) -> list[str]:
    """argparse would take a value such as -2=<- for an option, unless it follows an equals sign."""
    joined: list[str] = []
    for word in arguments:
        if joined and joined[-1] in ("--marks", "--missing", "--labels", "--control"):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        words = _with_values_attached(sys.argv[1:] if arguments is None else arguments)
        options = build_parser().parse_args(words)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        from causal_verify.cli.commands import execute

        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"note: {message}")
            ending = execute(options)
        with suppress(BrokenPipeError):
            print(end="", flush=True)
    except (InputError, WorkerDied) as error:
        _say(f"error: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        _say("interrupted")
        return INTERRUPTED
    except Terminated:
        _say("terminated")
        return TERMINATED
    except BrokenPipeError:
        # Only a listing or a conversion ends here, and neither has a verdict.
        return ANSWERED
    except OSError as error:
        place = error.filename or "the output or a temporary file"
        _say(f"error: {error.strerror or error}: {place}")
        return BAD_INPUT
    except Exception as error:
        if os.environ.get("CAUSAL_VERIFY_TRACEBACK"):
            raise
        _say(f"internal error: {error!r}; set CAUSAL_VERIFY_TRACEBACK=1 to see where")
        return INTERNAL_ERROR
    if ending.unknown:
        return OUT_OF_TIME
    return REFUTED if ending.refuted else ANSWERED


def run() -> None:
    collect_rarely()
    sys.set_int_max_str_digits(_MOST_DIGITS)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    status = main()
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):
            stream.flush()
    if status == TERMINATED:
        # The answer is out, and whoever sent the signal expects to see it take effect.
        signal.raise_signal(signal.SIGTERM)
    # Freeing millions of small objects one by one would overrun a time limit.
    os._exit(status)
