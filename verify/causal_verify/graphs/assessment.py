"""These records say how far the rows of a table bear out the graph that was estimated from them."""

from dataclasses import dataclass, field
from typing import Literal, TypedDict

from causal_verify.graphs.bits import Edge, VertexSet

EdgeVerdict = Literal["supported", "refuted", "unclear", "untested"]

#: The evidence for one edge is a plain dictionary, since ``from`` cannot name a Python attribute.
EdgeEvidence = TypedDict(
    "EdgeEvidence",
    {
        "from": str,
        "to": str,
        "directed": bool,
        "verdict": EdgeVerdict,
        "effect": float | None,
        "error": float | None,
        "reason": str | None,
    },
)


class Misfit(TypedDict):
    kind: str
    where: str
    advice: str


@dataclass(frozen=True)
class Assessment:
    #: Each pair has its lower vertex first. The refuted ones are no longer in the graph.
    evidence: dict[Edge, EdgeEvidence] = field(default_factory=dict)
    misfits: list[Misfit] = field(default_factory=list)
    adjustments: list[str] = field(default_factory=list)
    #: These variables were targets, and no experiment visibly changed them.
    unmoved: VertexSet = 0
