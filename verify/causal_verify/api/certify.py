"""This module turns a result into its certificate, which is checked before it is written."""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from time import monotonic
from typing import Any, NamedTuple

from causal_verify.api.audit import audit_policy
from causal_verify.api.solve import in_names, solve
from causal_verify.certificates.loading import MAX_CERTIFICATE_MB, limited_by_default
from causal_verify.certificates.proofs import NoCertificate, Prover, refuted
from causal_verify.checker.basics import FORMAT, VERSIONS
from causal_verify.checker.check import check_content
from causal_verify.checker.choices import RULES
from causal_verify.checker.first_sets import MOST_NODES, first_set_formula
from causal_verify.checker.folkman import folkman_formula
from causal_verify.checker.runs import POLICIES
from causal_verify.conjecture.exact import Number
from causal_verify.errors import Contradiction, OutOfBudget
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import edges_of
from causal_verify.graphs.graph import KnowledgeGraph, as_options, known_arcs, with_pairs
from causal_verify.limits import attempt
from causal_verify.optimum.goals import GOALS, answer
from causal_verify.optimum.problem import Problem
from causal_verify.quantities.record import Call, Provable
from causal_verify.results.audit import Audit
from causal_verify.results.every_graph import Conjecture, Hunt
from causal_verify.results.plans import Solution
from causal_verify.storage import PathLike, write_atomically

Content = tuple[dict[str, Any], dict[str, Any]]
Certifiable = Solution | Audit | Hunt | Conjecture
#: What a certificate can do without gets this long, and as long again as the rest of it took.
_SECONDS_FOR_MORE = 2


class Stage(NamedTuple):
    content: Content
    proves: list[str]


class ProvedClaim(str):
    """This is what a certificate proves, in plain words."""

    #: These are the keys of the result, or of its ``values``, whose values are proved.
    proves: list[str]


def write_certificate(
    result: Solution | Audit | Hunt | Conjecture, path: PathLike, *, time_limit: float | None = None
) -> ProvedClaim:
    """Write a proof of a result, after checking it.

    Parameters
    ----------
    result : Solution, Audit, Hunt or Conjecture
        What to prove; of a conjecture, the optima of its counterexample.
    path : path
        The file to write.
    time_limit : float, optional
        Seconds, 300 by default, after which ``OutOfBudget`` is raised.

    Returns
    -------
    str
        The claim that the file proves, in plain words. Its attribute ``proves`` lists the keys of
        the result whose values that covers.

    Raises
    ------
    InputError
        If the result has no certificate, or the file cannot be written.
    OutOfBudget
        If time runs out.

    Examples
    --------
    >>> import causal_verify as cv
    >>> claim = write_certificate(cv.solve("A -- B; B -- C; A -- C"), "proof.json")
    >>> claim.endswith("The adaptive optimum is exactly 2 experiments.")
    True
    >>> write_certificate(cv.audit_policy("A -- B; B -- C; A -- C"), "proof.json").proves
    ['optimum', 'worst']
    """
    if not isinstance(result, Certifiable):
        raise NoCertificate(f"a {type(result).__name__} has no certificate format")
    # An audit that ran out of time later on still has its loss.
    if result.status == "unknown" and not (isinstance(result, Audit) and result.witness):
        raise NoCertificate("the answer is unknown")
    with limited_by_default(time_limit):
        started, stages = monotonic(), _stages(result)
        text, claim = _checked(next(stages))
        # A recursion can take far longer than the search did, and must not cost the certificate.
        with attempt(_SECONDS_FOR_MORE + monotonic() - started), suppress(NoCertificate):
            for stage in stages:
                text, claim = _checked(stage)
    write_atomically(path, text + "\n")
    return claim


def content_of(result: Certifiable) -> dict[str, Any]:
    """Build the fullest certificate of a result, without checking it."""
    *_, fullest = _stages(result)
    return _file_of(fullest.content)


def _file_of(content: Content) -> dict[str, Any]:
    return {"format": FORMAT, "version": VERSIONS[-1], "claim": content[0], "proof": content[1]}


def _checked(stage: Stage) -> tuple[str, ProvedClaim]:
    text = json.dumps(_file_of(stage.content))
    if len(text) > MAX_CERTIFICATE_MB * 2**20:
        raise NoCertificate(f"it would be larger than the limit of {MAX_CERTIFICATE_MB} MB")
    verdict = check_content(json.loads(text))
    if not verdict.valid:
        raise Contradiction(f"the checker rejects the new certificate: {verdict.reason}")
    claim = ProvedClaim(verdict.claim)
    claim.proves = stage.proves
    return text, claim


def _stages(result: Certifiable) -> Iterator[Stage]:
    """Yield one or more certificates of a result. Each proves more than the one before."""
    if isinstance(result, Solution):
        yield Stage(_of_solution(result), ["value" if result.status == "optimal" else "status"])
    elif isinstance(result, Audit):
        yield from _of_audit(result)
    elif isinstance(result, Conjecture):
        yield from _of_conjecture(result)
    else:
        yield from _of_hunt(result)


def _of_solution(solution: Solution) -> Content:
    if solution.stopped and solution.status == "unknown":
        raise OutOfBudget(solution.stopped)
    kind = GOALS[solution.goal].proof
    if kind is None and solution.goal != "expected":
        raise NoCertificate(f"the {solution.goal} optimum has no certificate format")
    problem = solution._problem
    assert problem is not None
    if solution.unit == "cost" or problem.confirm:
        raise NoCertificate(
            f"{'a confirmation' if problem.confirm else 'a least cost'} has no certificate format"
        )
    if solution.rounds is not None:
        return _of_rounds(solution, problem)
    prover = Prover(problem)
    value = solution.max_length if solution.status == "impossible" else solution.value
    claim = {
        "kind": "experiments",
        **prover.claim,
        "goal": solution.goal,
        "status": solution.status,
    }
    if problem.truth is not None:
        claim["truth"] = prover.text(problem.truth)
    if solution.open_edges:
        return claim | {"value": None}, {"pair": prover.inseparable_pair()}
    if solution.goal == "expected":
        return _of_mean(solution, prover, claim)
    assert isinstance(value, int)
    adaptive, proof = kind == "strategy", {}
    if solution.status != "impossible":
        proof["upper"] = prover.strategy(value) if adaptive else prover.plan(solution.plan or [])
    if solution.status != "feasible" and (least := value + (solution.status == "impossible")):
        proof["lower"] = prover.adaptive_lower(least) if adaptive else prover.fixed_lower(least)
    return claim | {"value": value}, proof


def _of_mean(solution: Solution, prover: Prover, claim: dict[str, Any]) -> Content:
    if solution.status != "optimal":
        raise NoCertificate("the expected optimum has one only without --max-length")
    assert isinstance(solution.value, Fraction)
    return claim | {"value": str(solution.value)}, {"mean": prover.recursion(None, solution.value)}


def _of_rounds(solution: Solution, problem: Problem) -> Content:
    """Prove a value in batches by the adaptive and the fixed optimum, between which it lies."""
    free, rounds = replace(problem, rounds=None, max_length=None), problem.rounds or 0

    def optimum(goal: str) -> Content:
        asked = replace(solution, goal=goal, rounds=None, max_length=None, _problem=free)
        found = replace(asked, **in_names(answer(free, GOALS[goal]), free))
        if found.stopped:
            raise OutOfBudget(found.stopped)
        return _of_solution(found)

    if solution.open_edges or rounds == 1:
        return optimum("fixed")
    adaptive = optimum("adaptive")
    least = adaptive[0]["value"]
    if rounds >= least or (solution.status == "impossible" and least > (solution.max_length or 0)):
        return adaptive
    if solution.value is not None and (fixed := optimum("fixed"))[0]["value"] <= max(
        least, solution.max_length or 0
    ):
        return _together([adaptive, fixed])
    raise NoCertificate("only the adaptive and the fixed optimum have proofs, and they differ here")


def _of_audit(audit: Audit) -> Iterator[Stage]:
    """Prove an audit's optimum. If the checker knows the policy, add its loss and worst case."""
    if audit.optimum is None:
        raise OutOfBudget(audit.stopped)
    assert audit._match is not None
    prover, optimum = Prover(audit._match.problem), audit.optimum
    claim = {"kind": "experiments", **prover.claim, "goal": "adaptive", "status": "optimal"}
    proof = {"upper": prover.strategy(optimum)}
    if optimum:
        proof["lower"] = prover.adaptive_lower(optimum)
    claim["value"] = optimum
    followed = audit._match.built_in and not audit.targets and not prover.problem.forbidden
    if followed and audit.policy in POLICIES and (run := audit.witness) is not None:
        sets = [step.targets for step in run.steps]
        sets += sets[-1:] * (optimum + 1 - len(sets))
        if played := prover.run(audit.policy, tuple(known_arcs(run.dag)), sets):
            proof["run"] = played
            claim |= {"kind": "policy", "policy": audit.policy}
            claim |= {"optimum": optimum, "value": len(sets)}
    yield Stage((claim, proof), ["optimum"])
    if followed and audit.policy in RULES and audit.worst is not None:
        claim = claim | {"policy": audit.policy, "worst": audit.worst}
        proof = proof | {"worst": prover.recursion(audit.policy, audit.worst)}
        yield Stage((claim, proof), ["optimum", "worst"])


def _of_conjecture(result: Conjecture | Hunt) -> Iterator[Stage]:
    """Prove a counterexample's quantities, first as far as that takes no recursion."""
    if result.graph is None or result.graph6 is None:
        raise NoCertificate("only a counterexample has one")
    proved: dict[Call, Stage] = {}

    def so_far() -> Stage:
        stages = [proved[quantity] for quantity in result._known if quantity in proved]
        return Stage(
            _together([stage.content for stage in stages]),
            [key for stage in stages for key in stage.proves],
        )

    rest = {}
    for quantity, value in result._known.items():
        if asked := quantity.provable(graph6.decode(result.graph6)):
            rest[quantity] = _of_quantity(result.graph, quantity, asked, value)
            by_recursion = asked.goal == "expected" or asked.policy not in (None, *POLICIES)
            if not by_recursion and (first := next(rest[quantity], None)):
                proved[quantity] = first
    if proved:
        yield so_far()
    for quantity, stages in rest.items():
        for stage in stages:
            proved[quantity] = stage
            yield so_far()
    if not proved:
        raise NoCertificate("the claim rests on no optimum that has a certificate format")


def _of_quantity(
    graph: KnowledgeGraph, quantity: Call, asked: Provable, value: Number
) -> Iterator[Stage]:
    def require_value(found: object) -> None:
        if found != value:
            raise Contradiction(f"{quantity} is {value}, and also {found}")

    if asked.goal:
        truth = None if asked.truth is None else with_pairs(graph, as_options(asked.truth))
        solution = solve(graph, goal=asked.goal, truth=truth, max_size=quantity.k)
        content = _of_solution(solution)
        require_value(solution.value)
        # A verification number is proved of one DAG that has it, and not to be the extreme.
        yield Stage(content, [str(quantity)] if truth is None else [])
    elif asked.policy in RULES and value < math.inf:
        audit = audit_policy(graph, policy=asked.policy, max_size=quantity.k, worst_only=True)
        if audit.worst is not None:
            require_value(audit.worst)
        for content, proves in _of_audit(audit):
            if "worst" in proves:
                yield Stage(content, [str(quantity)])
            elif asked.policy in POLICIES:
                yield Stage(content, [])


def _together(proved: list[Content]) -> Content:
    if len(proved) == 1:
        return proved[0]
    claims, proofs = zip(*proved, strict=True)
    return {"kind": "several", "claims": claims, "value": len(claims)}, {"proofs": proofs}


def _of_folkman(hunt: Hunt) -> Content:
    settings = hunt.settings
    edges = edges_of(graph6.decode(hunt.graph6)) if hunt.graph6 else None
    claim = {"kind": "folkman", **settings, "status": hunt.status, "graph": edges}
    claim["value"] = settings["nodes"]
    if hunt.status == "found":
        return claim, {}
    colourings = [list(colours) for colours in hunt._colourings]
    proof = refuted(folkman_formula(colourings=colourings, **settings))
    return claim, {"colourings": colourings, "drat": proof}


def _of_first_set(nodes: int, clique: int | None) -> Content:
    if nodes > MOST_NODES:
        raise NoCertificate(f"the checker's formula is for up to {MOST_NODES} vertices")
    claim = {"kind": "first-set", "status": "none", "nodes": nodes, "clique": clique}
    return claim | {"value": nodes}, {"drat": refuted(first_set_formula(nodes, clique))}


def _of_hunt(hunt: Hunt) -> Iterator[Stage]:
    settings = hunt.settings
    if hunt.kind == "folkman":
        yield Stage(_of_folkman(hunt), ["status"])
    elif hunt.status == "none" and hunt._has_formula:
        yield Stage(_of_first_set(settings["nodes"], settings["clique"]), ["status", "none_up_to"])
    elif hunt.graph is None:
        raise NoCertificate("this hunt tries graph after graph, which leaves no short proof")
    elif hunt.kind in ("conjecture", "extreme"):
        yield from _of_conjecture(hunt)
    elif hunt.kind == "policy":
        size = settings["max_size"]
        audit = audit_policy(hunt.graph, policy=hunt._policy, max_size=size, worst_only=True)
        for content, proves in _of_audit(audit):
            # A run may rest on a colouring that the policy would not find.
            by_run = content[0]["kind"] == "policy" and audit.policy != "colouring"
            by_worst = "worst" in proves and audit.worst != audit.optimum
            yield Stage(content, ["graph"] if by_run or by_worst else [])
    else:
        solution = solve(hunt.graph, reading="knowledge", oracle=settings["oracle"])
        claim, proof = _of_solution(solution)
        yield Stage((claim | {"kind": "bound"}, proof), ["graph"])
