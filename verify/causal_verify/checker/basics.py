"""These helpers verify the type and range of a certificate's fields, as none can be trusted."""

from collections.abc import Sequence
from typing import Any, TypeVar

from causal_verify.checker.clock import tick

T = TypeVar("T")
FORMAT = "causal-verify certificate"
#: Each version only adds kinds of claim and proof, so one checker serves all.
VERSIONS = (1, 2, 3)


class Rejected(Exception):
    """The certificate does not prove its claim."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


def typed(value: Any, kind: type[T], what: str) -> T:
    tick()
    if type(value) is not kind:
        raise Rejected(f"{what} is missing, or is not of type {kind.__name__}")
    return value


def field(record: Any, key: str, kind: type[T]) -> T:
    return typed(typed(record, dict, f"the object that holds '{key}'").get(key), kind, f"'{key}'")


def number(value: Any, what: str, least: int, most: int) -> int:
    if not least <= typed(value, int, what) <= most:
        raise Rejected(f"{what} is not between {least} and {most}")
    return int(value)


def pick(items: Sequence[T], index: Any, what: str) -> T:
    return items[number(index, what, 0, len(items) - 1)]


def one_of(record: Any, key: str, *choices: str) -> str:
    require(field(record, key, str) in choices, f"'{key}' is not one of {', '.join(choices)}")
    return field(record, key, str)
