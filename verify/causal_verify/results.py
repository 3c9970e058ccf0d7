"""How every result turns into JSON."""

from dataclasses import fields, is_dataclass
from fractions import Fraction
from typing import Any

from causal_verify.graphs.graph import KnowledgeGraph


def as_json(result: Any) -> dict[str, Any]:
    """The public fields of a dataclass. Fractions and graphs become strings."""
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
