"""This module says what a certificate claims, and verifies each bound that the claim needs."""

import re
from dataclasses import asdict, dataclass
from typing import Any

from causal_verify.checker.basics import Rejected, field, number, one_of, require, typed
from causal_verify.checker.choices import RULES
from causal_verify.checker.first_sets import check_first_set
from causal_verify.checker.folkman import check_folkman
from causal_verify.checker.lemmas import Lemma, Theorem, recording
from causal_verify.checker.lower import check_lower, ways_to_tell
from causal_verify.checker.model import Dag, Model
from causal_verify.checker.recursion import check_recursion
from causal_verify.checker.runs import POLICIES, check_run
from causal_verify.checker.undirected import maximal_cliques
from causal_verify.checker.upper import check_upper
from causal_verify.checker.wording import GivenGraph, arcs_text, quoted, require_same_graph, setting


@dataclass(frozen=True)
class Verdict:
    """The fields are those of ``check --json``; docs/certificates.md describes them."""

    valid: bool
    #: This is the claim in plain words, or None if it cannot be read at all.
    claim: str | None
    reason: str | None
    trusted: list[str]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def check_content(content: dict[str, Any], given: GivenGraph | None = None) -> Verdict:
    """Judge a parsed certificate. With ``given``, a claim about any other graph is rejected."""
    said: list[str] = []
    try:
        claim, proof = field(content, "claim", dict), field(content, "proof", dict)
        checks = {"folkman": check_folkman, "first-set": check_first_set, "several": _check_several}
        kind = one_of(claim, "kind", "experiments", "policy", "bound", *checks)
        with recording() as used:
            checks.get(kind, _check_game)(claim, proof, given, said)
    except Rejected as rejection:
        return Verdict(False, " ".join(said) or None, str(rejection), [])
    trusted = [str(fact) for fact in (*Theorem, *Lemma) if fact in used]
    return Verdict(True, " ".join(said), None, ["this checker, and Python", *trusted])


def truth_in(claim: Any, model: Model) -> Dag | None:
    return model.hypothesis(claim.get("truth")) if claim.get("goal") == "known-truth" else None


def _check_several(claim: Any, proof: Any, given: GivenGraph | None, said: list[str]) -> None:
    claims, proofs = field(claim, "claims", list), field(proof, "proofs", list)
    require(
        0 < len(claims) == len(proofs) == field(claim, "value", int), "'value' counts the claims"
    )
    for place, (inner, its_proof) in enumerate(zip(claims, proofs, strict=True), 1):
        one_of(inner, "kind", "experiments", "policy")
        require(inner.get("graph") == claims[0].get("graph"), "the claims are about several graphs")
        said.append(f"({place})")
        _check_game(inner, typed(its_proof, dict, "a proof"), given, said)


def _check_game(claim: Any, proof: Any, given: GivenGraph | None, said: list[str]) -> None:
    """Verify a claim about one graph, and add each sentence of it to ``said`` as it is read."""
    model, plain = Model(claim), claim["kind"] == "experiments"
    goal = one_of(claim, "goal", "adaptive", *["fixed", "known-truth", "expected"] * plain)
    one_of(claim, "status", "optimal", *["feasible", "impossible"] * plain)
    truth = truth_in(claim, model)
    said.append(setting(claim, model, confirmed=False))
    if given is not None:
        require_same_graph(GivenGraph(model.nodes, claim["graph"]["edges"], model.reading), given)
        said[-1] = setting(claim, model, confirmed=True)
    if model.focus is not None:
        require(plain, "only an optimum can have a focus")
        pairs = "; ".join(f"{quoted(a)} and {quoted(b)}" for a, b in sorted(model.focus) if a < b)
        said.append(f"Only these pairs have to be settled: [{pairs}].")
    if truth is not None:
        said.append(f"The true DAG has the arcs [{arcs_text(truth)}].")
    if goal == "expected" and claim.get("value", 0) is not None:
        _check_mean(claim, proof, model, said)
    else:
        _check_optimum(claim, proof, model, truth, said)
    if "worst" in claim:
        _check_worst(claim, proof, model, said)


def _check_mean(claim: Any, proof: Any, model: Model, said: list[str]) -> None:
    one_of(claim, "status", "optimal")
    mean = field(claim, "value", str)
    require(re.fullmatch("[0-9]+(/[0-9]+)?", mean), "'value' is not a fraction")
    said.append(f"The expected optimum is exactly {mean} experiments.")
    check_recursion(model, proof.get("mean"), None, mean)


def _check_worst(claim: Any, proof: Any, model: Model, said: list[str]) -> None:
    policy, worst = one_of(claim, "policy", *RULES), number(claim["worst"], "'worst'", 0, 10**18)
    said.append(f"Over all DAGs and ties, the worst case of {policy} is exactly {worst}.")
    check_recursion(model, proof.get("worst"), policy, str(worst))


def _check_optimum(
    claim: Any, proof: Any, model: Model, truth: Dag | None, said: list[str]
) -> None:
    """Verify a whole number of experiments, or that no number is enough."""
    goal, status = claim["goal"], claim["status"]
    if status == "impossible" and claim.get("value", 0) is None:
        said.append(
            f"No number of experiments {'identifies the DAG' if model.focus is None else 'does'}."
        )
        require(not ways_to_tell(model, proof.get("pair"), truth), "the pair can be told apart")
        return
    value = number(claim.get("value"), "'value'", 0, 10**18)
    optimum = (
        number(claim.get("optimum"), "'optimum'", 0, value) if claim["kind"] == "policy" else value
    )
    relation = {"optimal": "exactly", "feasible": "at most", "impossible": "more than"}[status]
    said.append(f"The {goal} optimum is {relation} {optimum} experiments.")
    if claim["kind"] == "policy":
        policy = one_of(claim, "policy", *POLICIES)
        freedom = ", free to take any colouring with the fewest colours," * (policy == "colouring")
        said.append(f"The policy {policy}{freedom} can take {value} or more.")
        require(value > optimum, "the run is no longer than the optimum")
        check_run(model, proof.get("run"), policy, value)
    if claim["kind"] == "bound":
        said.append("That is above the bound ceil(log2 w).")
        largest = max(map(len, maximal_cliques(model.unknown_edges(model.dags), model.variables)))
        require(value > (largest - 1).bit_length(), "the optimum is not above the bound")
    if status != "impossible":
        check_upper(model, proof.get("upper"), optimum, goal, truth)
    if status != "feasible":
        least = optimum + (status == "impossible")
        check_lower(model, proof.get("lower"), least, goal, truth)
