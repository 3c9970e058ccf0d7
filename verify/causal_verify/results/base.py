"""The fields of every result are the keys of its command's JSON."""

import sys
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from fractions import Fraction
from typing import Any, Generic, TypeVar

from causal_verify.graphs.graph import KnowledgeGraph

T = TypeVar("T")


class Result:
    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints with ``--json``."""
        return as_json(self)


class Deferred(Generic[T]):
    """A field of this kind may be given a function, which is called when it is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> T | None:
        # A dataclass asks the class itself for the default.
        value = None if instance is None else vars(instance)[self._name]
        if callable(value):
            value = vars(instance)[self._name] = value()
        return value

    def __set__(self, instance: object, value: T | Callable[[], T | None] | None) -> None:
        vars(instance)[self._name] = value


def printable(*numbers: int | Fraction | None) -> None:
    """Raise Python's limit of 4,300 digits as far as printing these numbers needs."""
    parts = (part for n in numbers if n is not None for part in n.as_integer_ratio())
    digits = max(map(int.bit_length, parts), default=0) // 3 + 1
    if 0 < sys.get_int_max_str_digits() < digits:
        sys.set_int_max_str_digits(digits)


def as_json(result: Any) -> dict[str, Any]:
    """Return the public fields of a dataclass. Fractions and graphs become strings."""
    return {
        item.name: _plain(getattr(result, item.name))
        for item in fields(result)
        if not item.name.startswith("_") and item.metadata.get("json", True)
    }


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return as_json(value)
    if isinstance(value, Fraction | KnowledgeGraph):
        return str(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    return value
