"""The record into which a search writes what it has proved, so that a time-out loses nothing."""

from dataclasses import dataclass, field
from fractions import Fraction

from causal_verify.graphs.bits import Edge, VertexSet
from causal_verify.optimum.costs import PricedPlan
from causal_verify.optimum.fixed.codes import Plan
from causal_verify.optimum.play import Play


@dataclass
class Answer:
    status: str = "unknown"
    lower: int | Fraction = 0
    upper: int | Fraction | None = None
    #: How the bounds were reached, in words. It is None until the search has begun.
    method: str | None = None
    #: Whichever of these is set achieves ``upper``, starting with the experiment ``first``.
    plan: Plan | None = None
    play: Play | None = None
    first: VertexSet | None = None
    #: With rounds, the whole first batch.
    batch: Plan | None = None
    #: Eberhardt's bound.
    bound: int | None = None
    #: The pairs that no allowed experiment is sure to settle.
    open_pairs: list[Edge] = field(default_factory=list)
    #: For a goal whose answer is a plan: the one to show, and with prices each that is cheaper
    #: than all shorter ones.
    best: PricedPlan | None = None
    tradeoff: list[PricedPlan] | None = None
    stopped: str | None = None

    def decides(self, limit: int | None) -> bool:
        """Whether the bounds meet, or with a limit, whether they show if that many are enough."""
        if limit is None:
            return self.lower == self.upper
        return self.lower > limit or (self.upper is not None and self.upper <= limit)
