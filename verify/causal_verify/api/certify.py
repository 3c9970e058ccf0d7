"""This module turns a result into its certificate, which is checked before it is written."""

import json
import math
from dataclasses import replace
from typing import Any

from causal_verify.api.audit import audit_policy
from causal_verify.api.solve import in_names, solve
from causal_verify.certificates.loading import MAX_CERTIFICATE_MB, limited_by_default
from causal_verify.certificates.proofs import NoCertificate, Prover, refuted
from causal_verify.checker.basics import FORMAT, VERSIONS
from causal_verify.checker.check import check_content
from causal_verify.checker.folkman import folkman_formula
from causal_verify.checker.runs import POLICIES
from causal_verify.errors import Contradiction, OutOfBudget
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.bits import edges_of
from causal_verify.graphs.graph import as_options, known_arcs, with_pairs
from causal_verify.optimum.goals import GOALS, answer
from causal_verify.optimum.problem import Problem
from causal_verify.results.audit import Audit
from causal_verify.results.every_graph import Conjecture, Hunt
from causal_verify.results.plans import Solution
from causal_verify.storage import PathLike, write_atomically

Content = tuple[dict[str, Any], dict[str, Any]]


def write_certificate(
    result: Solution | Audit | Hunt | Conjecture, path: PathLike, *, time_limit: float | None = None
) -> str:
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
        The claim that the file proves, in plain words.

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
    """
    if not isinstance(result, Solution | Audit | Hunt | Conjecture):
        raise NoCertificate(f"a {type(result).__name__} has no certificate format")
    # An audit that ran out of time later on still has its loss.
    if result.status == "unknown" and not (isinstance(result, Audit) and result.witness):
        raise NoCertificate("the answer is unknown")
    with limited_by_default(time_limit):
        text = json.dumps(content_of(result))
        if len(text) > MAX_CERTIFICATE_MB * 2**20:
            raise NoCertificate(f"it would be larger than the limit of {MAX_CERTIFICATE_MB} MB")
        verdict = check_content(json.loads(text))
    if not verdict.valid:
        raise Contradiction(f"the checker rejects the new certificate: {verdict.reason}")
    write_atomically(path, text + "\n")
    return str(verdict.claim)


def content_of(result: Solution | Audit | Hunt | Conjecture) -> dict[str, Any]:
    """Build the certificate of a result, without checking it."""
    if isinstance(result, Solution):
        claim, proof = _of_solution(result)
    elif isinstance(result, Conjecture):
        claim, proof = _of_conjecture(result)
    else:
        claim, proof = _of_audit(result) if isinstance(result, Audit) else _of_hunt(result)
    return {"format": FORMAT, "version": VERSIONS[-1], "claim": claim, "proof": proof}


def _of_solution(solution: Solution) -> Content:
    if (kind := GOALS[solution.goal].proof) is None:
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
    assert isinstance(value, int)
    adaptive, proof = kind == "strategy", {}
    if solution.status != "impossible":
        proof["upper"] = prover.strategy(value) if adaptive else prover.plan(solution.plan or [])
    if solution.status != "feasible" and (least := value + (solution.status == "impossible")):
        proof["lower"] = prover.adaptive_lower(least) if adaptive else prover.fixed_lower(least)
    return claim | {"value": value}, proof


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
        return _together([adaptive, fixed], "")
    raise NoCertificate("only the adaptive and the fixed optimum have proofs, and they differ here")


def _of_audit(audit: Audit) -> Content:
    """Prove an audit's optimum, and its loss too if the checker knows the policy's rule."""
    assert audit._match is not None and audit.optimum is not None
    prover, optimum, run = Prover(audit._match.problem), audit.optimum, audit.witness
    claim = {"kind": "experiments", **prover.claim, "goal": "adaptive", "status": "optimal"}
    proof = {"upper": prover.strategy(optimum)}
    if optimum:
        proof["lower"] = prover.adaptive_lower(optimum)
    followed = audit.policy in POLICIES and audit._match.built_in and not prover.problem.forbidden
    if run is None or audit.targets or not followed:
        return claim | {"value": optimum}, proof
    sets = [step.targets for step in run.steps]
    sets += sets[-1:] * (optimum + 1 - len(sets))
    if (played := prover.run(audit.policy, tuple(known_arcs(run.dag)), sets)) is None:
        return claim | {"value": optimum}, proof
    proof["run"] = played
    loss = {"kind": "policy", "policy": audit.policy, "optimum": optimum, "value": len(sets)}
    return claim | loss, proof


def _of_conjecture(result: Conjecture | Hunt) -> Content:
    """Prove a counterexample's optima. A verification number is proved of one DAG that has it."""
    if result.graph is None or result.graph6 is None:
        raise NoCertificate("only a counterexample has one")
    graph, proved = result.graph, []
    for quantity, value in result._known.items():
        asked, size = quantity.provable(graph6.decode(result.graph6)), quantity.k
        if asked and asked.goal:
            truth = None if asked.truth is None else with_pairs(graph, as_options(asked.truth))
            content = _of_solution(solve(graph, goal=asked.goal, truth=truth, max_size=size))
        elif asked and asked.policy in POLICIES and value < math.inf:
            audit = audit_policy(graph, policy=asked.policy, max_size=size, worst_only=True)
            content = _of_audit(audit)
        else:
            continue
        if content[0]["value"] != value:
            raise Contradiction(f"{quantity} is {value}, and also {content[0]['value']}")
        proved.append(content)
    return _together(proved, "the claim rests on no optimum that has a certificate format")


def _together(proved: list[Content], if_none: str) -> Content:
    if not proved:
        raise NoCertificate(if_none)
    if len(proved) == 1:
        return proved[0]
    claims, proofs = zip(*proved, strict=True)
    return {"kind": "several", "claims": claims, "value": len(claims)}, {"proofs": proofs}


def _of_hunt(hunt: Hunt) -> Content:
    settings = hunt.settings
    if hunt.kind == "folkman":
        edges = edges_of(graph6.decode(hunt.graph6)) if hunt.graph6 else None
        claim = {"kind": "folkman", **settings, "status": hunt.status, "graph": edges}
        claim["value"] = settings["nodes"]
        if hunt.status == "found":
            return claim, {}
        colourings = [list(colours) for colours in hunt._colourings]
        proof = refuted(folkman_formula(colourings=colourings, **settings))
        return claim, {"colourings": colourings, "drat": proof}
    if hunt.graph is None:
        raise NoCertificate("this hunt tries graph after graph, which leaves no short proof")
    if hunt.kind in ("conjecture", "extreme"):
        return _of_conjecture(hunt)
    if hunt.kind == "policy":
        size = settings["max_size"]
        return _of_audit(
            audit_policy(hunt.graph, policy=hunt._policy, max_size=size, worst_only=True)
        )
    claim, parts = _of_solution(solve(hunt.graph, reading="knowledge", oracle=settings["oracle"]))
    return claim | {"kind": "bound"}, parts
