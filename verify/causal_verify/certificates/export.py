"""This module writes formulas and proofs as files for other solvers and checkers."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from causal_encodings.cnf import to_dimacs
from causal_encodings.dags import encode_dags
from causal_encodings.formula import Formula
from causal_verify.certificates.loading import (
    MAX_CERTIFICATE_MB,
    limited_by_default,
    load_certificate,
)
from causal_verify.certificates.proofs import as_formula, checked_refutation
from causal_verify.checker.basics import Rejected
from causal_verify.checker.check import check_content, truth_in
from causal_verify.checker.clauses import Clauses
from causal_verify.checker.first_sets import MOST_NODES, first_set_formula, sizes_in
from causal_verify.checker.folkman import folkman_formula, question_in
from causal_verify.checker.lower import plan_formula
from causal_verify.checker.model import Model
from causal_verify.checker.wording import quoted
from causal_verify.errors import InputError, listing
from causal_verify.graphs.graph import KnowledgeGraph, edge_text
from causal_verify.graphs.reading import interpret
from causal_verify.hunt.folkman import Search, question_of
from causal_verify.limits import check_limits
from causal_verify.optimum.hypotheses import space_of
from causal_verify.optimum.problem import Problem
from causal_verify.options import require_count
from causal_verify.storage import PathLike, remove_file, write_atomically

MAP_VERSION = 1
Labels = dict[int, list[str | int]]


class Source(NamedTuple):
    formula: Formula
    #: A label says what a variable stands for. Variables with no label are auxiliary.
    labels: Labels


def dags_source(graph: KnowledgeGraph, reading: str | None) -> Source:
    formula, names = Formula(check_limits), graph.nodes
    arcs = encode_dags(formula, space_of(interpret(graph, reading)))
    return Source(formula, {number: ["arc", names[u], names[v]] for (u, v), number in arcs.items()})


def plan_source(problem: Problem, length: int) -> Source:
    hypotheses, graph = problem.hypotheses, problem.hypotheses.graph
    problem = replace(problem, engine="sat")
    require_count("--length", length, 0)
    if length > len(graph.nodes) + 1:
        raise InputError(f"--length {length}: no plan needs more than {len(graph.nodes) + 1} here")
    if barred := [edge_text(graph, pair) for pair in problem.open_pairs()]:
        warnings.warn(
            f"no plan of any length exists: with these variables forbidden, {listing(barred)} can "
            "stay open. The formula has no model.",
            stacklevel=2,
        )
    planner = problem.planner
    if not hypotheses.one_class:
        # This search collects the pairs of hypotheses that settle whether such a plan exists.
        planner.find(length)
    formula = planner.formula(length)
    labels: Labels = {}
    for step, row in enumerate(formula.rows):
        labels |= {row[v]: ["target", step, graph.nodes[v]] for v in row}
    return Source(formula, labels)


def folkman_source(
    parts: Sequence[int], nodes: int, clique_free: int | None = None, chordal: bool = False
) -> Source:
    search = Search(question_of(parts, clique_free, nodes, chordal))
    search.run()
    formula = search.formula
    return Source(formula, {number: list(name) for name, number in formula.names.items()})


def first_set_source(nodes: int, clique: int | None = None) -> Source:
    """This is the checker's formula, which covers every size up to ``nodes`` at once."""
    require_count("--nodes", nodes, 2, MOST_NODES)
    require_count("--clique", clique, 2, nodes)
    try:
        clauses = first_set_formula(nodes, clique)
    except Rejected as refusal:
        raise InputError(f"--nodes {nodes}: {refusal}") from None
    return Source(as_formula(clauses), _labels(clauses, "the formula"))


def _write(prefix: str, files: dict[str, str], labels: Labels) -> list[str]:
    variables = {"format": "causal-verify variables", "version": MAP_VERSION, "variables": labels}
    files = files | {"map.json": json.dumps(variables) + "\n"}
    # A proof from an earlier run would pass for the proof of this formula.
    remove_file(f"{prefix}.drat")
    for ending, text in files.items():
        write_atomically(f"{prefix}.{ending}", text)
    return [f"{prefix}.{ending}" for ending in files]


def write_formula(source: Source, prefix: str, engine: str, proof: bool) -> list[str]:
    if engine == "cpsat":
        from causal_encodings.cpsat import CpSatModel

        if proof:
            raise InputError("CP-SAT logs no proof; use --engine sat with --proof")
        model = CpSatModel(source.formula, check_limits).update()
        labels = {number - 1: label for number, label in source.labels.items()}
        return _write(prefix, {"pb.txt": str(model.proto)}, labels)
    files = {"cnf": to_dimacs(source.formula, source.labels)}
    if proof and (lines := checked_refutation(source.formula)) is not None:
        files["drat"] = "\n".join(lines) + "\n"
    elif proof:
        warnings.warn("the formula has a model, so there is no proof to write", stacklevel=2)
    return _write(prefix, files, source.labels)


def _rests_on_drat(claim: dict[str, Any]) -> bool:
    if claim["kind"] in ("folkman", "first-set"):
        return bool(claim["status"] == "none")
    if claim["kind"] == "several" or claim["goal"] in ("adaptive", "expected"):
        return False
    if claim["value"] is None:
        return False
    status: str = claim["status"]
    return status == "impossible" or (status == "optimal" and claim["value"] > 0)


def _labels(clauses: Clauses, path: PathLike) -> Labels:
    """Say what the variables stand for. A long name is repeated for each step, which adds up."""
    labels: Labels = {}
    room = MAX_CERTIFICATE_MB * 2**20
    for name, number in clauses.names.items():
        check_limits()
        if name[0] in ("edge", "target", "largest", "holds", "parent", "picked", "turn"):
            labels[number] = list(name)
            room -= len(text := json.dumps(name))
            if room < 0:
                raise InputError(f"{path}: its variables' labels exceed {MAX_CERTIFICATE_MB} MB")
            if json.loads(text) != labels[number]:
                raise InputError(f"{path}: JSON would turn the name {quoted(name[2])} into another")
    return labels


@limited_by_default(time_limit=None)
def from_certificate(path: PathLike, prefix: str) -> list[str]:
    """Write a certificate's DRAT proof, and its formula as the checker rebuilds it."""
    content = load_certificate(path)
    if not (verdict := check_content(content)).valid:
        raise InputError(f"{path} is not valid: {verdict.reason}")
    claim, proof = content["claim"], content["proof"]
    if not _rests_on_drat(claim):
        raise InputError(f"{path} holds no DRAT proof; fixed plans and a hunt's 'none' have one")
    if claim["kind"] == "folkman":
        clauses = folkman_formula(colourings=proof["colourings"], **question_in(claim))
    elif claim["kind"] == "first-set":
        clauses = first_set_formula(*sizes_in(claim))
    else:
        model, proof = Model(claim), proof["lower"]
        length = claim["value"] - (claim["status"] == "optimal")
        clauses = plan_formula(model, proof["pairs"], length, truth_in(claim, model))
    labels = _labels(clauses, path)
    files = {"cnf": to_dimacs(as_formula(clauses), labels), "drat": "\n".join(proof["drat"]) + "\n"}
    return _write(prefix, files, labels)
