"""What every hunt returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from causal_verify.formats import graph6
from causal_verify.graphs.bits import Adjacency
from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.notebook import Drawn
from causal_verify.plain_json import as_json


@dataclass(frozen=True, kw_only=True)
class Hunt(Drawn):
    """The fields are those of ``hunt --json``; docs/hunts.md describes them."""

    status: str = "unknown"
    kind: str
    question: str
    summary: str = ""
    reading: str
    #: The arguments of the hunt.
    settings: dict[str, Any]
    search: str | None = None
    #: No graph with this many vertices or fewer qualifies.
    none_up_to: int | None = None
    graph6: str | None = None
    graph: KnowledgeGraph | None = None
    _colourings: Sequence[Sequence[int]] = field(default=(), repr=False)
    _policy: Any = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return as_json(self)


def found(hunt: Hunt, adjacency: Adjacency, summary: str) -> Hunt:
    return replace(
        hunt,
        status="found",
        summary=summary,
        graph6=graph6.encode(adjacency),
        graph=graph6.lettered(adjacency),
    )


def cut_short(hunt: Hunt, reason: str) -> Hunt:
    """A graph that was found stays found, even if time ran out while it was being shrunk."""
    if hunt.status == "found":
        return hunt
    return replace(hunt, summary=f"{reason}; there is none up to {hunt.none_up_to} vertices.")


def size_text(adjacency: Adjacency) -> str:
    return f"{len(adjacency)} vertices and {sum(map(int.bit_count, adjacency)) // 2} edges"
