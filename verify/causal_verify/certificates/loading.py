"""This module reads a certificate file within the limits on time and memory, whatever it holds."""

import json
import json.scanner
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from causal_verify.checker.basics import FORMAT, VERSIONS
from causal_verify.errors import InputError, OutOfBudget
from causal_verify.limits import EXHAUSTED, check_limits, limited, seconds_left, why_stopped
from causal_verify.storage import PathLike, read_bytes

MAX_CERTIFICATE_MB = 200
#: A proof can be exponentially harder to find or to check than it is long, so the wait is never
#: endless by default. Writing includes checking, so one figure serves both.
DEFAULT_SECONDS = 300
#: No field holds more than 19 digits, and converting a very long integer takes quadratic time.
_MOST_DIGITS = 100
#: The fast parser cannot be interrupted, and reads this many values in well under a second.
_MOST_VALUES_AT_ONCE = 2_000_000


def _watched(scan: Callable[[str, int], Any]) -> Callable[[str, int], Any]:
    def watched_scan(text: str, index: int) -> Any:
        check_limits()
        return scan(text, index)

    return watched_scan


class _WatchedDecoder(json.JSONDecoder):
    """This is the standard library's slower parser, with a look at the limits before each value."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        decoder: Any = json.decoder
        self.parse_array = lambda place, scan: decoder.JSONArray(place, _watched(scan))
        self.parse_object = lambda place, strict, scan, *hooks: decoder.JSONObject(
            place, strict, _watched(scan), *hooks
        )
        self.scan_once = json.scanner.py_make_scanner(self)  # type: ignore[attr-defined]


def load_certificate(path: PathLike) -> dict[str, Any]:
    def integer(digits: str) -> int:
        if len(digits) > _MOST_DIGITS:
            raise InputError(f"{path} holds a number of more than {_MOST_DIGITS} digits")
        return int(digits)

    data = read_bytes(path, MAX_CERTIFICATE_MB)
    many = sum(map(data.count, b",[{")) > _MOST_VALUES_AT_ONCE
    try:
        content = json.loads(data, cls=_WatchedDecoder if many else None, parse_int=integer)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a whole JSON file: {error}") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path} is not a causal-verify certificate")
    version = content.get("version")
    if type(version) is not int or version not in VERSIONS:
        found = f"format version {version}" if type(version) is int else "no whole format version"
        raise InputError(f"{path} has {found}; this causal-verify reads up to {VERSIONS[-1]}")
    return content


@contextmanager
def limited_by_default(time_limit: float | None) -> Iterator[None]:
    """Limit work on a certificate. The default applies only if no caller has set a time limit."""
    by_default = time_limit is None and seconds_left() == math.inf
    with limited(DEFAULT_SECONDS if by_default else time_limit):
        try:
            yield
        except EXHAUSTED as error:
            reason = why_stopped(error)
            if by_default and not seconds_left():
                reason += (
                    f" after the default of {DEFAULT_SECONDS} s; "
                    "raise it with --time-limit, or time_limit in Python"
                )
            raise OutOfBudget(reason) from None
