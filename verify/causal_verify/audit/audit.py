"""``audit``: a policy's figures beside the optimum, and the run on which it loses."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from typing import Any

from causal_verify.audit.evaluation import Evaluation, StateEvaluation
from causal_verify.audit.given import GivenSets
from causal_verify.audit.optimal import OptimalPolicy
from causal_verify.audit.profiles import evaluation_of
from causal_verify.audit.runs import Run, long_run, run_of
from causal_verify.audit.sampling import Sampled, sample_runs
from causal_verify.errors import InputError, OutOfBudget, require_ordered
from causal_verify.formats.objects import GraphLike
from causal_verify.formats.refusals import listing
from causal_verify.formats.results import Experiment
from causal_verify.formats.summary import Input
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet, ceil_log2
from causal_verify.graphs.graph import KnowledgeGraph, edge_text, quoted, vertices_named
from causal_verify.limits import Turns, last_in_time, limited, seconds_left
from causal_verify.notebook import Drawn
from causal_verify.optimum.goals import answer
from causal_verify.optimum.posed import Posed
from causal_verify.optimum.problem import Problem
from causal_verify.options import require_count
from causal_verify.plain_json import as_json, printable
from causal_verify.policies.base import symmetric_images
from causal_verify.policies.custom import MemoryPolicy, PolicyFunction
from causal_verify.policies.suggest import policy_named
from causal_verify.progress import announce
from causal_verify.rules import Rule

MOST_CHOICES = 1000
#: If the worst case takes longer, any losing run is looked for first.
_PATIENCE_SECONDS = 5
# Each choice is scored on every part, so graphs with very many parts list fewer.
_MOST_PARTS_SCORED = 50_000


@dataclass(frozen=True)
class Choice:
    targets: list[str]
    probability: Fraction
    regret: int


@dataclass(frozen=True, kw_only=True)
class Audit(Drawn):
    """The fields are those of ``audit --json``; docs/commands.md describes them."""

    status: str
    policy: str
    #: Both are None only if time ran out before the graph was read.
    reading: str | None
    input: Input | None = field(default=None, repr=False)
    oracle: str
    max_size: int | None
    worst_only: bool = False
    dags: int | None = None
    bound: int | None = None
    optimum: int | None = None
    lower: int = 0
    upper: int | None = None
    worst: int | None = None
    luckiest: int | None = None
    mean: Fraction | None = None
    #: If true, a figure that is None is infinite.
    loops: bool = False
    choices: list[Choice] = field(default_factory=list)
    choices_merged: bool = False
    choices_complete: bool = False
    witness: Run | None = None
    sampled: Sampled | None = None
    targets: list[list[str]] | None = None
    identifies: bool | None = None
    stopped: str | None = None
    _context: "Context | None" = field(default=None, repr=False)

    def __post_init__(self) -> None:
        printable(self.dags, self.mean, *(choice.probability for choice in self.choices))

    def to_dict(self) -> dict[str, Any]:
        return as_json(self)


@dataclass(frozen=True)
class Context:
    """What certificates and reports need to go on from an audit."""

    problem: Problem
    evaluation: Evaluation[Any]
    optimal: OptimalPolicy
    given: GivenSets | None

    @property
    def built_in(self) -> bool:
        return isinstance(self.evaluation, StateEvaluation)

    def worst(self) -> float:
        start = self.problem.position
        if self.given:
            return self.given.worst(start)
        return self.evaluation.worst(self.evaluation.situation(start))

    def longest_run(self) -> Run:
        start = self.problem.position
        moves = self.given.worst_moves(start) if self.given else []
        return long_run(self.evaluation, self.optimal, start, moves, self.worst())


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
    graph : KnowledgeGraph, path, text or another library's graph
        Anything that ``as_graph`` takes.
    policy : str or function, optional
        A built-in policy, ``module:function``, or a function of the graph and the size limit.
        OPTINTER by default.
    max_size : int, optional
        The most targets in one experiment. By default there is no limit.
    targets : iterable of iterables of str
        Sets to play first. After them the play is optimal, unless a policy is named.
    forbid : iterable of str
        Variables that neither the policy nor the optimum may target.
    reading : {"dag", "ome", "knowledge"}, optional
        Which DAGs the graph stands for. By default its kinds of edge decide.
    oracle : {"independence", "adjacency"}
        Whether an experiment shows v-structures too, or only the skeleton.
    results : iterable of experiments
        What is done already, from ``read_results`` or ``parse_results``.
    worst_only : bool
        Stop after ``worst`` and the losing run, which reach far larger graphs than the rest.
    samples : int, optional
        Play this many runs on uniformly drawn DAGs instead, as a policy needs that draws at random
        itself. The status is then ``sampled``, and the figures are in ``sampled``.
    seed : int
        Decides those runs.
    time_limit : float, optional
        Seconds, after which the status is ``unknown``.
    memory_limit : float, optional
        The same for growth in memory, in MB; 4096 by default.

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
    require_count("--max-size", max_size, 1)
    require_count("--samples", samples, 1)
    targets = list(targets)
    if targets and samples:
        raise InputError("--targets are scored exactly, and do not go with --samples")
    if worst_only and samples:
        raise InputError("--worst-only is exact, and does not go with --samples")
    chosen = None if targets and policy is None else policy_named(policy or "optinter", max_size)
    name = OptimalPolicy.name if chosen is None else chosen.name

    def stages(audit: Audit) -> Iterator[Audit]:
        yield audit
        posed = Posed(graph, reading, list(results), forbid)
        sets = _given_sets(posed.given, targets, max_size)
        yield (audit := replace(audit, reading=posed.reading, input=posed.input))
        problem = posed.problem(oracle, max_size)
        hypotheses = problem.hypotheses
        _require_playable(problem, sets)
        if isinstance(chosen, MemoryPolicy):
            chosen.avoid(hypotheses.names(problem.forbidden))
        optimal = OptimalPolicy(problem.search)
        evaluation = evaluation_of(chosen or optimal, hypotheses.one_class)
        first = GivenSets(sets, evaluation) if sets else None
        context = Context(problem, evaluation, optimal, first)
        for audit in _yardsticks(replace(audit, _context=context), context):  # noqa: B020
            yield audit
        if samples is None or chosen is None:
            yield from _figures(audit, context, sets)
            return
        start = context.problem.position
        sampled, longest = sample_runs(chosen, start, samples, seed)
        yield (audit := replace(audit, sampled=sampled))
        loses = sampled.longest > (audit.optimum or 0)
        yield replace(
            audit, status="sampled", witness=run_of(longest, optimal, start) if loses else None
        )

    asked = Audit(
        status="unknown",
        policy=name,
        reading=reading,
        oracle=oracle,
        max_size=max_size,
        worst_only=worst_only,
    )
    with limited(time_limit, memory_limit):
        return last_in_time(stages(asked), lambda audit, reason: replace(audit, stopped=reason))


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


def _require_playable(problem: Problem, sets: Sequence[VertexSet]) -> None:
    graph = problem.hypotheses.graph
    for number, chosen in enumerate(sets, 1):
        if barred := problem.hypotheses.names(chosen & problem.forbidden):
            raise InputError(f"--targets: set {number} has {quoted(barred[0])}, which is forbidden")
    if stuck := [edge_text(graph, pair) for pair in problem.open_pairs()]:
        raise InputError(f"--forbid: no policy can finish, as {listing(stuck)} can stay open")


def _finite(figure: float) -> int | None:
    return None if figure == math.inf else int(figure)


def _yardsticks(audit: Audit, context: Context) -> Iterator[Audit]:
    problem = context.problem
    yield audit
    yield (audit := replace(audit, bound=ceil_log2(problem.hypotheses.clique)))
    if problem.hypotheses.one_class:
        yield (audit := replace(audit, dags=problem.position.count))
    found = answer(problem, "adaptive")
    optimum = None if found.upper is None else int(found.upper)
    yield (audit := replace(audit, lower=int(found.lower), upper=optimum))
    if found.stopped:
        raise OutOfBudget(found.stopped)
    yield (audit := replace(audit, optimum=optimum))
    yield replace(audit, dags=problem.position.count)


def _figures(audit: Audit, context: Context, sets: Sequence[VertexSet]) -> Iterator[Audit]:
    """In order of importance, so that running out of time loses the least."""
    problem, evaluation, given = context.problem, context.evaluation, context.given
    start, optimum = problem.position, audit.optimum
    announce(f"The optimum is {optimum}. Playing {audit.policy} against every DAG and tie")
    here = evaluation.situation(start)
    assert optimum is not None
    patience = Turns(min(_PATIENCE_SECONDS, seconds_left() / 2))
    if given:
        yield (audit := replace(audit, targets=list(map(problem.hypotheses.names, sets))))
    elif not patience.take(context.worst) and evaluation.reaches(here, optimum + 1):
        run = long_run(evaluation, context.optimal, start, [], optimum + 1)
        yield (audit := replace(audit, witness=run))
        announce(f"The optimum is {optimum}, and {audit.policy} can take {len(run.steps)}")
    worst = context.worst()
    require_ordered(optimum=optimum, worst=worst)
    no_luck = Rule.NO_LUCK.applies(worst == optimum)
    audit = replace(audit, worst=_finite(worst), loops=worst == math.inf)
    yield (audit := replace(audit, luckiest=optimum if no_luck else None))
    if worst != optimum:
        yield (audit := replace(audit, witness=context.longest_run()))
    if audit.worst_only:
        yield replace(audit, status="optimal")
        return
    announce(f"The optimum is {optimum}, and the worst case {worst}. Working out the mean")
    mean = given.mean(start) if given else evaluation.mean(here)
    require_ordered(mean=mean, worst=worst)
    yield (audit := replace(audit, mean=None if mean == math.inf else Fraction(mean)))
    if not no_luck:
        luckiest = given.luckiest(start) if given else evaluation.luckiest(here)
        require_ordered(optimum=optimum, luckiest=luckiest, worst=worst)
        yield (audit := replace(audit, luckiest=_finite(luckiest)))
    if given:
        yield (audit := replace(audit, identifies=given.identifies(start)))
    yield replace(_with_choices(audit, context, sets), status="optimal")


def _with_choices(audit: Audit, context: Context, sets: Sequence[VertexSet]) -> Audit:
    start, names = context.problem.position, context.problem.hypotheses.names
    most = max(10, min(MOST_CHOICES, _MOST_PARTS_SCORED // max(1, len(start.state))))
    firsts, merged = (
        ([(sets[0], Fraction(1))], False) if sets else _first_sets(context.evaluation, start, most)
    )
    choices = [
        Choice(names(chosen), chance, context.optimal.regret(start, chosen))
        for chosen, chance in firsts[:most]
    ]
    choices.sort(key=lambda choice: (-choice.regret, -choice.probability, choice.targets))
    return replace(
        audit, choices=choices, choices_merged=merged, choices_complete=len(firsts) <= most
    )


def _first_sets(
    evaluation: Evaluation[Any], start: Position, most: int
) -> tuple[list[tuple[VertexSet, Fraction]], bool]:
    """Every tied set if they are few; otherwise one for each class of symmetric sets."""
    if not start.state:
        return [], False
    merged = list(islice(evaluation.sets(start), most + 1))
    if not isinstance(evaluation, StateEvaluation):
        return merged, False
    images = sum(symmetric_images(start.state, start.moves(chosen)) for chosen, _ in merged)
    if images > most:
        return merged, True
    return list(evaluation.sets(start, merge=False)), False
