"""``suggest``: the experiment that a policy picks."""

import random
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property

from causal_verify.budget import budget
from causal_verify.errors import InputError
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.formats.results import Experiment
from causal_verify.graphs.bits import Edge
from causal_verify.graphs.parts import Part, Placed, Reply, State
from causal_verify.graphs.position import Position, opening
from causal_verify.graphs.reading import Hypotheses, interpret
from causal_verify.optimum.evidence import with_results
from causal_verify.optimum.problem import require_count
from causal_verify.policies.base import Policy, draw
from causal_verify.policies.custom import CustomPolicy, PolicyFunction, load_function
from causal_verify.policies.optinter import OptInter
from causal_verify.policies.rivals import Colouring, MaxCut, OptSingle

POLICIES: dict[str, Callable[[int | None], Policy]] = {
    "optinter": OptInter,
    "optinter-post": lambda max_size: OptInter(max_size, post=True),
    "colouring": Colouring,
    "opt-single": OptSingle,
    "max-cut": MaxCut,
}


def policy_named(policy: str | PolicyFunction, max_size: int | None) -> Policy | CustomPolicy:
    require_count("--max-size", max_size, 1)
    if not isinstance(policy, str):
        return CustomPolicy(policy, getattr(policy, "__name__", "custom"), max_size)
    if ":" in policy:
        return CustomPolicy(load_function(policy), policy, max_size)
    if policy not in POLICIES:
        raise InputError(
            f"--policy must be one of {', '.join(POLICIES)} or module:function, not {policy!r}"
        )
    return POLICIES[policy](max_size)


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
    def unknown(self) -> Sequence[int]:
        return self._hypotheses.unknown

    @property
    def count(self) -> int:
        return self._listed.count

    @property
    def twins(self) -> Sequence[Sequence[int]]:
        return self._listed.twins

    def replies(self, move: int) -> Iterator[Reply]:
        return self._listed.replies(move)

    def reply_of(self, move: int, truth: Collection[Edge]) -> Reply:
        return self._listed.reply_of(move, truth)

    def outcomes(self, move: int) -> dict[State, int]:
        return self._listed.outcomes(move)


def suggest(
    graph: GraphLike,
    *,
    policy: str | PolicyFunction = "optinter",
    max_size: int | None = None,
    seed: int = 0,
    reading: str | None = None,
    oracle: str = "independence",
    results: Iterable[Experiment] = (),
    time_limit: float | None = None,
) -> list[str]:
    """The targets that ``policy`` chooses, with ties broken by ``seed``.

    >>> suggest("A -- B; B -- C")
    ['B']
    """
    chooser, rng = policy_named(policy, max_size), random.Random(seed)
    with budget(time_limit):
        hypotheses = with_results(interpret(as_graph(graph), reading, oracle), list(results))
        if not any(hypotheses.unknown):
            return []
        if isinstance(chooser, CustomPolicy):
            return hypotheses.names(draw(chooser.sets(hypotheses.graph), rng))
        if hypotheses.one_class:
            position = opening(hypotheses)
        else:
            whole = Placed(_Unlisted(hypotheses), range(hypotheses.size))
            position = Position(hypotheses.graph, [whole])
        return hypotheses.names(position.targets(chooser.sample(position.state, rng)))
