"""A suggestion is the first experiment that a policy picks, with its ties broken at random."""

import random
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from causal_verify.game.parts import Embedding, Outcome, Part, State
from causal_verify.game.position import Position, opening
from causal_verify.graphs.bits import Edge, VertexSet
from causal_verify.graphs.reading import Hypotheses
from causal_verify.policies.base import Policy
from causal_verify.policies.custom import MemoryPolicy


class _Unlisted(Part):
    """Most policies look only at the unknown edges, so hypotheses are listed on demand."""

    one_class, allowed = False, -1

    def __init__(self, hypotheses: Hypotheses) -> None:
        super().__init__()
        self._hypotheses = hypotheses

    @cached_property
    def _listed(self) -> Part:
        return opening(self._hypotheses).state[0]

    @property
    def unknown(self) -> Sequence[VertexSet]:
        return self._hypotheses.unknown

    @property
    def count(self) -> int:
        return self._listed.count

    @property
    def twins(self) -> Sequence[Sequence[int]]:
        return self._listed.twins

    def each_outcome(self, move: VertexSet) -> Iterator[Outcome]:
        return self._listed.each_outcome(move)

    def outcome_of(self, move: VertexSet, truth: Collection[Edge]) -> Outcome:
        return self._listed.outcome_of(move, truth)

    def outcomes(self, move: VertexSet) -> dict[State, int]:
        return self._listed.outcomes(move)


def first_set(hypotheses: Hypotheses, policy: Policy | MemoryPolicy, seed: int) -> VertexSet:
    if not any(hypotheses.unknown):
        return 0
    if isinstance(policy, MemoryPolicy):
        return policy.draw(hypotheses.graph, None, random.Random(seed))[0]
    if hypotheses.one_class:
        position = opening(hypotheses)
    else:
        whole = Embedding(_Unlisted(hypotheses), range(hypotheses.size))
        position = Position(hypotheses.graph, [whole])
    return position.targets(policy.sample(position.state, random.Random(seed)))
