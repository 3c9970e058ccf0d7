"""``audit`` sets a policy's figures beside the optimum, and shows a run on which it loses."""

from collections.abc import Iterable

from causal_verify.api.documentation import documented
from causal_verify.api.question import Question
from causal_verify.audit.optimal import OptimalPolicy
from causal_verify.audit.scoring import Match, Scores
from causal_verify.errors import InputError
from causal_verify.formats.objects import GraphLike
from causal_verify.graphs.bits import VertexSet
from causal_verify.graphs.findings import Experiment
from causal_verify.graphs.graph import KnowledgeGraph, vertices_named
from causal_verify.limits import attempt
from causal_verify.options import as_list, require_count
from causal_verify.policies.custom import PolicyFunction
from causal_verify.policies.table import policy_named
from causal_verify.results.audit import Audit


@documented
def audit_policy(
    graph: GraphLike,
    *,
    policy: str | PolicyFunction | None = None,
    max_size: int | None = None,
    targets: Iterable[Iterable[str]] = (),
    forbid: Iterable[str] = (),
    reading: str | None = None,
    oracle: str = "independence",
    results: Iterable[Experiment] = (),
    worst_only: bool = False,
    samples: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Audit:
    """Play a policy against every DAG and every tie, beside the adaptive optimum.

    Parameters
    ----------
    policy : str or function, optional
        A built-in policy, ``module:function``, or a function as in docs/python.md.
        OPTINTER by default.
    targets : iterable of iterables of str
        Sets to play first. After them the play is optimal, unless a policy is named.
    forbid : iterable of str
        Variables that neither the policy nor the optimum may target.
    worst_only : bool
        Stop after ``worst`` and the losing run, which reach far larger graphs than the rest.
    samples : int, optional
        Play this many runs on uniformly drawn DAGs instead, as a policy needs that draws at random
        itself. The status is then ``sampled``, and the figures are in ``sampled``.
    seed : int
        Decides those runs.

    Returns
    -------
    Audit
        The figures ``worst``, ``luckiest`` and ``mean``, and a ``witness`` run if the policy loses.

    Raises
    ------
    InputError
        If the graph cannot be read, no DAG fits it, or an option is not allowed. Also if your own
        policy fails.

    References
    ----------
    F. Eberhardt, Almost Optimal Intervention Sets for Causal Discovery, UAI 2008.

    Examples
    --------
    >>> audit = audit_policy("V -- W; V -- X; W -- X; W -- Y; X -- Y; Y -- Z")
    >>> audit.optimum, audit.worst, str(audit.mean)
    (2, 2, '11/6')
    """
    question = Question(graph, reading, oracle, max_size, results, forbid)
    require_count("--samples", samples, 1)
    targets = as_list("targets", targets)
    if targets and samples:
        raise InputError("--targets are scored exactly, and do not go with --samples")
    if worst_only and samples:
        raise InputError("--worst-only is exact, and does not go with --samples")
    chosen = None if targets and policy is None else policy_named(policy or "optinter", max_size)
    scores, match = Scores(), None
    with attempt(time_limit, memory_limit) as work:
        sets = _given_sets(question.given, targets, max_size)
        match = Match(question.problem(), chosen, sets)
        if samples:
            match.score_samples(scores, samples, seed)
        else:
            match.score(scores, worst_only)
    return Audit(
        status="unknown" if work.stopped else "sampled" if samples else "optimal",
        policy=(chosen or OptimalPolicy).name,
        worst_only=worst_only,
        stopped=work.stopped,
        _match=match,
        **question.echo(),
        **vars(scores),
    )


def _given_sets(
    graph: KnowledgeGraph, targets: Iterable[Iterable[str]], max_size: int | None
) -> list[VertexSet]:
    sets = [vertices_named(graph, names, "--targets") for names in targets]
    for number, chosen in enumerate(sets, 1):
        if max_size is not None and chosen.bit_count() > max_size:
            raise InputError(
                f"--targets: set {number} has {chosen.bit_count()} variables, "
                f"more than --max-size {max_size}"
            )
    return sets
