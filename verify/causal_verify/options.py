"""These functions check the options that many commands share. A message names the flag."""

import os
from collections.abc import Iterable, Sequence
from typing import TypeVar

from causal_verify.errors import InputError

T = TypeVar("T")


def require_choice(option: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{option} must be one of {', '.join(choices)}, not {value!r}")


def require_path(option: str, value: object, wanted: str) -> None:
    """Refuse what cannot name a file or a folder. ``wanted`` says what the path should lead to."""
    if value is None:
        return
    if not isinstance(value, str | bytes | os.PathLike):
        raise InputError(
            f"{option} must be the path of {wanted}, not an object of type {type(value).__name__}"
        )
    if "\0" in os.fsdecode(value):
        raise InputError(f"{option} must be the path of {wanted}, and a path has no null character")


def as_list(option: str, values: Iterable[T] | None) -> list[T]:
    """Take None as no values, and a string as one value and not as its letters."""
    if values is not None and not isinstance(values, Iterable):
        raise InputError(f"{option} must be a list, not an object of type {type(values).__name__}")
    return [] if values is None else [values] if isinstance(values, str) else list(values)  # type: ignore[list-item]


def require_count(option: str, value: int | None, least: int, most: int | None = None) -> None:
    if value is None:
        return
    if isinstance(value, bool) or not isinstance(value, int) or value < least:
        raise InputError(f"{option} must be a whole number of at least {least}, not {value!r}")
    if most is not None and value > most:
        raise InputError(f"{option} can be at most {most}, not {value}")
