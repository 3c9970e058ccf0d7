"""``audit``: a policy's figures beside the optimum, and the run on which it loses."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import Any

from causal_verify.audit.given import GivenSets
from causal_verify.audit.play import Play, StatePlay
from causal_verify.audit.profiles import play_for
from causal_verify.audit.referee import Referee
from causal_verify.audit.runs import Run, longest_run
from causal_verify.budget import EXHAUSTED, budget, why_stopped
from causal_verify.errors import InputError, OutOfBudget, require_ordered
from causal_verify.formats.objects import GraphLike, as_graph
from causal_verify.formats.results import Experiment
from causal_verify.formats.summary import Input, summarise
from causal_verify.graphs.bits import ceil_log2
from causal_verify.graphs.graph import KnowledgeGraph, vertices_named
from causal_verify.graphs.position import Position
from causal_verify.graphs.reading import default_reading, interpret
from causal_verify.optimum.evidence import with_results
from causal_verify.optimum.goals import answer
from causal_verify.optimum.problem import Problem, require_count
from causal_verify.policies.base import symmetric_images
from causal_verify.policies.custom import PolicyFunction
from causal_verify.policies.suggest import policy_named
from causal_verify.results import as_json, printable
from causal_verify.rules import Rule

MOST_CHOICES = 1000
# Each choice is scored on every part, so graphs with very many parts list fewer.
_MOST_PARTS_SCORED = 50_000


@dataclass(frozen=True)
class Choice:
    targets: list[str]
    probability: Fraction
    regret: int


@dataclass(frozen=True, kw_only=True)
class Audit:
    """The fields are those of ``audit --json``; docs/commands.md describes them."""

    status: str
    policy: str
    #: Both are None only if time ran out before the graph was read.
    reading: str | None
    input: Input | None = field(default=None, repr=False)
    oracle: str
    max_size: int | None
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
    play: Play[Any]
    referee: Referee
    given: GivenSets | None

    @property
    def built_in(self) -> bool:
        return isinstance(self.play, StatePlay)

    def longest_run(self) -> Run:
        start = self.problem.position
        moves = self.given.worst_moves(start) if self.given else []
        return longest_run(self.play, self.referee, start, moves)


def audit_policy(
    graph: GraphLike,
    *,
    policy: str | PolicyFunction | None = None,
    max_size: int | None = None,
    targets: Iterable[Iterable[str]] = (),
    reading: str | None = None,
    oracle: str = "independence",
    results: Iterable[Experiment] = (),
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Audit:
    """Play ``policy`` (OPTINTER by default) against every hypothesis and every tie.

    ``targets`` are sets to play first. After them the play is optimal, unless a policy is named.

    >>> audit = audit_policy("V -- W; V -- X; W -- X; W -- Y; X -- Y; Y -- Z")
    >>> audit.optimum, audit.worst, str(audit.mean)
    (2, 2, '11/6')
    """
    require_count("--max-size", max_size, 1)
    targets = list(targets)
    chosen = None if targets and policy is None else policy_named(policy or "optinter", max_size)
    report: dict[str, Any] = {"status": "optimal", "reading": reading}
    report["policy"] = Referee.name if chosen is None else chosen.name
    with budget(time_limit, memory_limit):
        try:
            given = as_graph(graph)
            sets = _given_sets(given, targets, max_size)
            report.update(
                reading=reading or default_reading(given), input=summarise(given, reading)
            )
            referee = Referee(max_size, one_class=report["reading"] != "knowledge")
            hypotheses = with_results(interpret(given, reading, oracle), list(results))
            play = play_for(chosen or referee, hypotheses.one_class)
            first = GivenSets(sets, play) if sets else None
            _fill(report, Context(Problem(hypotheses, max_size), play, referee, first), sets)
        except EXHAUSTED as error:
            report.update(status="unknown", stopped=why_stopped(error))
    return Audit(oracle=oracle, max_size=max_size, **report)


def _given_sets(
    graph: KnowledgeGraph, targets: Iterable[Iterable[str]], max_size: int | None
) -> list[int]:
    sets = [vertices_named(graph, names, "--targets") for names in targets]
    for number, chosen in enumerate(sets, 1):
        if max_size is not None and chosen.bit_count() > max_size:
            raise InputError(
                f"--targets: set {number} has {chosen.bit_count()} variables, "
                f"more than --max-size {max_size}"
            )
    return sets


def _finite(figure: Any) -> Any:
    return None if figure == math.inf else figure


def _fill(report: dict[str, Any], context: Context, sets: Sequence[int]) -> None:
    """In order of importance, so that running out of time loses the least."""
    problem, play, given = context.problem, context.play, context.given
    names = problem.hypotheses.names
    report["_context"] = context
    report["bound"] = ceil_log2(problem.hypotheses.clique)
    if problem.hypotheses.one_class:
        report["dags"] = problem.position.count
    optimum = answer(problem, "adaptive", search=context.referee.search)
    report.update(lower=optimum.lower, upper=optimum.upper)
    if optimum.stopped:
        raise OutOfBudget(optimum.stopped)
    report["optimum"] = optimum.upper
    start = problem.position
    here = play.situation(start)
    report["dags"] = start.count
    worst = given.worst(start) if given else play.worst(here)
    require_ordered(optimum=optimum.upper, worst=worst)
    report.update(worst=_finite(worst), loops=worst == math.inf)
    if worst == optimum.upper:
        Rule.NO_LUCK.fire()
        report["luckiest"] = worst
    mean = given.mean(start) if given else play.mean(here)
    require_ordered(mean=mean, worst=worst)
    report["mean"] = _finite(mean)
    if worst != optimum.upper:
        report["witness"] = context.longest_run()
        luckiest = given.luckiest(start) if given else play.luckiest(here)
        require_ordered(optimum=optimum.upper, luckiest=luckiest, worst=worst)
        report["luckiest"] = _finite(luckiest)
    if given:
        report.update(
            targets=[names(chosen) for chosen in sets], identifies=given.identifies(start)
        )
    most = max(10, min(MOST_CHOICES, _MOST_PARTS_SCORED // max(1, len(start.state))))
    firsts, merged = ([(sets[0], Fraction(1))], False) if given else _first_sets(play, start, most)
    choices = [
        Choice(names(chosen), chance, context.referee.regret(start, chosen))
        for chosen, chance in firsts[:most]
    ]
    choices.sort(key=lambda choice: (-choice.regret, -choice.probability, choice.targets))
    report.update(choices=choices, choices_merged=merged)
    report["choices_complete"] = len(firsts) <= most


def _first_sets(
    play: Play[Any], start: Position, most: int
) -> tuple[list[tuple[int, Fraction]], bool]:
    """Every tied set if they are few; otherwise one for each class of symmetric sets."""
    if not start.state:
        return [], False
    merged = list(islice(play.sets(start), most + 1))
    if not isinstance(play, StatePlay):
        return merged, False
    images = sum(symmetric_images(start.state, start.moves(chosen)) for chosen, _ in merged)
    if images > most:
        return merged, True
    return list(play.sets(start, merge=False)), False
