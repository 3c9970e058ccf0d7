"""This module verifies a lower bound by a derivation, a clique, an adversary or a DRAT proof."""

from itertools import combinations, pairwise
from typing import Any

from causal_verify.checker.basics import field, number, one_of, require, typed
from causal_verify.checker.clauses import Clauses
from causal_verify.checker.clock import paced
from causal_verify.checker.derived_lower import LowerBound
from causal_verify.checker.lemmas import Lemma, rely_on
from causal_verify.checker.model import Dag, Model
from causal_verify.checker.rup import require_refutation


def check_lower(model: Model, proof: Any, value: int, goal: str, truth: Dag | None) -> None:
    """Verify that fewer than ``value`` experiments are not enough."""
    if value == 0:
        return
    adaptive = ["derivation", "clique", "adversary"] if model.focus is None else ["adversary"]
    kind = one_of(proof, "kind", *(adaptive if goal == "adaptive" else ["drat"]))
    if kind == "derivation":
        LowerBound(model, proof).check(value)
    elif kind == "clique":
        _check_clique(model, proof, value)
    elif kind == "adversary":
        _check_adversary(model, proof, value)
    else:
        formula = plan_formula(model, proof.get("pairs"), value - 1, truth)
        require_refutation(formula.clauses, proof.get("drat"))


def clique_rounds(size: int, max_size: int | None) -> int:
    """Return the experiments that a clique needs if the adversary keeps each larger side."""
    rounds = 0
    while size > 1:
        size, rounds = size - min(size // 2, max_size or size), rounds + 1
    return rounds


def _check_clique(model: Model, proof: Any, value: int) -> None:
    dag, clique = model.hypothesis(proof.get("dag")), model.names(proof.get("clique"))
    for a, b in combinations(clique, 2):
        signs = model.signs.get((a, b)) or model.signs.get((b, a), "")
        require("<" in signs and dag & {(a, b), (b, a)}, "the clique lacks an undirected edge")
    parents = model.parents_in(dag)
    above = {parents[vertex] - clique for vertex in clique}
    require(len(above) == 1, "the clique's vertices have different parents outside it")
    require(clique_rounds(len(clique), model.max_size) >= value, "the clique is too small")
    rely_on(Lemma.PARTS, Lemma.CLIQUE)


def _check_adversary(model: Model, proof: Any, value: int) -> None:
    """A state that needs n keeps two DAGs through any n - 1 experiments, by induction on n."""
    dags = [model.hypothesis(text) for text in field(proof, "dags", list)]
    states = field(proof, "states", list)
    kept = [
        {dags[number(index, "a DAG", 0, len(dags) - 1)] for index in field(state, "dags", list)}
        for state in states
    ]
    needs = [number(state.get("needs"), "'needs'", 1, 10**9) for state in states]
    require(needs and needs[0] >= value, f"the adversary does not force {value} experiments")
    for index, state in enumerate(states):
        require(model.differ(kept[index]), "the adversary has a state with no pair open")
        replies = iter(field(state, "replies", list))
        for targets in model.experiments() if needs[index] > 1 else ():
            reply = next(replies, None)
            require(reply is not None, "the adversary has no reply to some experiment")
            reply = number(reply, "a reply", 0, len(states) - 1)
            require(needs[reply] >= needs[index] - 1, "a reply gives away more than one experiment")
            require(kept[reply] <= kept[index], "a reply brings back a DAG that was ruled out")
            require(len(model.split(kept[reply], targets)) == 1, "a reply mixes two outcomes")


def ways_to_tell(model: Model, pair: Any, truth: Dag | None) -> list[tuple[list[str], str]]:
    """List the ways to tell two DAGs apart, each as at most one target and a variable to spare.
    An experiment tells them apart exactly if it follows one of these, as
    docs/rules/foundations.md proves."""
    dags = [model.hypothesis(text) for text in typed(pair, list, "a pair of DAGs")]
    require(len(dags) == 2 and model.differ(dags), "a pair does not hold two different DAGs")
    require(truth is None or truth in dags, "a pair does not hold the true DAG")
    rely_on(Lemma.TELLING_APART)
    ways = []
    for dag, other in (dags, dags[::-1]):
        parents = model.parents_in(dag)
        for a, head in paced(sorted(dag - other)):
            ways.append(([a] if (head, a) in other else [], head))
            for b in sorted(parents[head] - {a}) if model.oracle == "independence" else ():
                ways.append(([b] if (a, b) in dag else [a] if (b, a) in dag else [], head))
    return [way for way in paced(ways) if model.forbidden.isdisjoint(way[0])]


def plan_formula(model: Model, pairs: Any, length: int, truth: Dag | None) -> Clauses:
    """Build a formula that is satisfiable if ``length`` experiments tell each pair apart."""
    require(length <= len(model.nodes) + 1, "no plan needs to be that long")
    conditions = [ways_to_tell(model, pair, truth) for pair in typed(pairs, list, "'pairs'")]
    # A variable that no way needs as a target is best left alone.
    useful = sorted({v for ways in conditions for inside, _ in paced(ways) for v in inside})
    formula = Clauses()
    rows = [{v: formula.var("target", step, v) for v in useful} for step in range(length)]
    for row in rows if model.max_size is not None else ():
        formula.at_most(list(row.values()), model.max_size or 0)
    for row, following in pairwise(rows):
        rely_on(Lemma.CODES)
        formula.no_smaller(list(row.values()), list(following.values()))
    for ways in conditions:
        formula.add(
            formula.both(*(row[v] for v in inside), *([-row[spared]] if spared in row else []))
            for inside, spared in paced(ways)
            for row in rows
        )
    return formula
