"""A search writes what it has proved into an ``Answer``, so that a time-out loses nothing."""

from dataclasses import dataclass, field
from fractions import Fraction

from causal_verify.graphs.bits import Edge, VertexSet
from causal_verify.optimum.costs import PricedPlan
from causal_verify.optimum.fixed.codes import Plan
from causal_verify.optimum.play import Judge, Play


@dataclass
class Answer:
    status: str = "unknown"
    lower: int | Fraction = 0
    upper: int | Fraction | None = None
    #: The method says in words how the bounds were reached. It is None until the search has begun.
    method: str | None = None
    #: Whichever of these is set achieves ``upper``, starting with the experiment ``first``.
    plan: Plan | None = None
    play: Play | None = None
    first: VertexSet | None = None
    #: If the optimum is that of a game, this tells which other experiments keep it.
    judge: Judge | None = None
    #: With rounds, this is the whole first batch.
    batch: Plan | None = None
    #: This is Eberhardt's bound, ceil(log2 w) for a largest clique of w.
    bound: int | None = None
    #: No allowed experiment is sure to settle these pairs.
    open_pairs: list[Edge] = field(default_factory=list)
    #: If the answer is a plan, ``best`` is the one to show. With prices, ``tradeoff`` holds each
    #: plan that is cheaper than all shorter ones.
    best: PricedPlan | None = None
    tradeoff: list[PricedPlan] | None = None
    stopped: str | None = None

    def decides(self, limit: int | None) -> bool:
        """Return whether the bounds meet or, given a limit, show if that many are enough."""
        if limit is None:
            return self.lower == self.upper
        return self.lower > limit or (self.upper is not None and self.upper <= limit)
