"""``suggest``: the experiment that a policy picks."""

import random
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property

from causal_verify.errors import InputError
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.formats.results import Experiment
from causal_verify.game.evidence import with_results
from causal_verify.game.parts import Embedding, Outcome, Part, State
from causal_verify.game.position import Position, opening
from causal_verify.graphs.bits import Edge, VertexSet
from causal_verify.graphs.reading import Hypotheses, interpret
from causal_verify.limits import limited
from causal_verify.options import require_count
from causal_verify.policies.base import Policy
from causal_verify.policies.custom import CustomPolicy, MemoryPolicy, PolicyFunction, load_function
from causal_verify.policies.optinter import OptInter
from causal_verify.policies.published import (
    Central,
    Entropy,
    HighestDegree,
    Minimax,
    RandomVertex,
    Shanmugam,
)
from causal_verify.policies.rivals import Colouring, MaxCut, OptSingle
from causal_verify.policies.separator import Choo, Separator

POLICIES: dict[str, Callable[[int | None], Policy | MemoryPolicy]] = {
    "optinter": OptInter,
    "optinter-post": lambda max_size: OptInter(max_size, post=True),
    "colouring": Colouring,
    "opt-single": OptSingle,
    "max-cut": MaxCut,
    "random": RandomVertex,
    "highest-degree": HighestDegree,
    "minimax": Minimax,
    "entropy": Entropy,
    "shanmugam": Shanmugam,
    "central": Central,
    "separator": Separator,
    "choo": Choo,
}


def policy_named(policy: str | PolicyFunction, max_size: int | None) -> Policy | MemoryPolicy:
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
    """Ask a policy for the next experiment. It is quick, and need not be optimal.

    Parameters
    ----------
    graph : KnowledgeGraph, path, text or another library's graph
        Anything that ``as_graph`` takes.
    policy : str or function
        A built-in policy, ``module:function``, or a function of the graph and the size limit.
    max_size : int, optional
        The most targets in one experiment. By default there is no limit.
    seed : int
        Decides the ties.
    reading : {"dag", "ome", "knowledge"}, optional
        Which DAGs the graph stands for. By default its kinds of edge decide.
    oracle : {"independence", "adjacency"}
        Whether an experiment shows v-structures too, or only the skeleton.
    results : iterable of experiments
        What is done already, from ``read_results`` or ``parse_results``.
    time_limit : float, optional
        Seconds, after which ``OutOfBudget`` is raised.

    Returns
    -------
    list of str
        The targets; none if one DAG is left.

    Raises
    ------
    InputError
        If the graph cannot be read, no DAG fits it, or an option is not allowed. Also if your own
        policy fails.
    OutOfBudget
        If time runs out.

    References
    ----------
    F. Eberhardt, Almost Optimal Intervention Sets for Causal Discovery, UAI 2008.

    Examples
    --------
    >>> suggest("A -- B; B -- C")
    ['B']
    """
    chooser, rng = policy_named(policy, max_size), random.Random(seed)
    with limited(time_limit):
        hypotheses = with_results(interpret(as_graph(graph), reading, oracle), list(results))
        if not any(hypotheses.unknown):
            return []
        if isinstance(chooser, MemoryPolicy):
            return hypotheses.names(chooser.draw(hypotheses.graph, None, rng)[0])
        if hypotheses.one_class:
            position = opening(hypotheses)
        else:
            whole = Embedding(_Unlisted(hypotheses), range(hypotheses.size))
            position = Position(hypotheses.graph, [whole])
        return hypotheses.names(position.targets(chooser.sample(position.state, rng)))
