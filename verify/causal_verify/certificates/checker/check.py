"""``check``: say what a certificate claims, and whether it proves it."""

import json
from dataclasses import asdict, dataclass
from typing import Any

from causal_verify.certificates.checker.basics import (
    FORMAT,
    VERSIONS,
    Rejected,
    field,
    number,
    one_of,
    require,
)
from causal_verify.certificates.checker.folkman import check_folkman
from causal_verify.certificates.checker.lower import check_lower, ways_to_tell
from causal_verify.certificates.checker.model import Dag, Model
from causal_verify.certificates.checker.runs import POLICIES, check_run, unknown_edges
from causal_verify.certificates.checker.undirected import maximal_cliques
from causal_verify.certificates.checker.upper import check_upper
from causal_verify.certificates.checker.wording import GivenGraph, require_same_graph, setting
from causal_verify.errors import InputError
from causal_verify.storage import PathLike, read_bytes

MAX_CERTIFICATE_MB = 200


@dataclass(frozen=True)
class Verdict:
    valid: bool
    #: The claim in plain words, if it can be read at all.
    claim: str | None
    reason: str | None
    trusted: list[str]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def load_certificate(path: PathLike) -> dict[str, Any]:
    data = read_bytes(path, MAX_CERTIFICATE_MB)
    try:
        content = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a whole JSON file: {error}") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path} is not a causal-verify certificate")
    if type(content.get("version")) is not int or content["version"] not in VERSIONS:
        found = str(content.get("version"))[:20]
        raise InputError(
            f"{path} has format version {found}; this causal-verify reads up to {VERSIONS[-1]}"
        )
    return content


def check_content(content: dict[str, Any], given: GivenGraph | None = None) -> Verdict:
    """With ``given``, a claim about any other graph is rejected."""
    trusted: list[str] = []
    said: list[str] = []
    try:
        claim, proof = field(content, "claim", dict), field(content, "proof", dict)
        kind = one_of(claim, "kind", "experiments", "policy", "bound", "folkman")
        (check_folkman if kind == "folkman" else _check_game)(claim, proof, given, trusted, said)
    except Rejected as rejection:
        return Verdict(False, " ".join(said) or None, str(rejection), [])
    return Verdict(True, " ".join(said), None, ["this checker, and Python", *trusted])


def truth_in(claim: Any, model: Model) -> Dag | None:
    return model.hypothesis(claim.get("truth")) if claim.get("goal") == "known-truth" else None


def _check_game(
    claim: Any, proof: Any, given: GivenGraph | None, trusted: list[str], said: list[str]
) -> None:
    model, plain = Model(claim), claim["kind"] == "experiments"
    goal = one_of(claim, "goal", "adaptive", *["fixed", "known-truth"] * plain)
    status = one_of(claim, "status", "optimal", *["feasible", "impossible"] * plain)
    truth = truth_in(claim, model)
    said.append(setting(claim, model, confirmed=False))
    if given is not None:
        require_same_graph(GivenGraph(model.nodes, claim["graph"]["edges"], model.reading), given)
        said[0] = setting(claim, model, confirmed=True)
    if truth is not None:
        said.append(f"The true DAG is {claim['truth']}, with one sign for each of those edges.")
    if status == "impossible" and claim.get("value", 0) is None:
        said.append("No number of experiments identifies the DAG.")
        require(not ways_to_tell(model, proof.get("pair"), truth), "the pair can be told apart")
        trusted.append("the lemma on which experiments tell two DAGs apart")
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
        check_run(model, proof.get("run"), policy, value, trusted)
    if claim["kind"] == "bound":
        said.append("That is above the bound ceil(log2 w).")
        largest = max(map(len, maximal_cliques(unknown_edges(model, model.dags), model.variables)))
        require(value > (largest - 1).bit_length(), "the optimum is not above the bound")
    if status != "impossible":
        check_upper(model, proof.get("upper"), optimum, goal, truth, trusted)
    if status != "feasible":
        least = optimum + (status == "impossible")
        check_lower(model, proof.get("lower"), least, goal, truth, trusted)
