"""This module verifies an upper bound by a plan, a strategy or a derivation."""

from typing import Any

from causal_verify.checker.basics import field, number, one_of, require, typed
from causal_verify.checker.clock import paced
from causal_verify.checker.derived_upper import UpperBound
from causal_verify.checker.lemmas import Lemma, Theorem, rely_on
from causal_verify.checker.model import Dag, Model
from causal_verify.checker.undirected import Names
from causal_verify.checker.wording import edge_text


def check_upper(model: Model, proof: Any, value: int, goal: str, truth: Dag | None) -> None:
    kind = one_of(proof, "kind", "plan", "cuts", *["strategy", "derivation"] * (goal == "adaptive"))
    plain = model.focus is None or (kind != "derivation" and (kind != "cuts" or truth is None))
    require(plain, "this kind of proof does not go with a focus")
    if kind == "derivation":
        UpperBound(model, proof).check(value)
        return
    if kind == "strategy":
        _check_strategy(model, field(proof, "states", list), value)
        return
    plan = [model.experiment(targets) for targets in field(proof, "plan", list)]
    require(len(plan) <= value, f"the plan has more than {value} experiments")
    if goal == "adaptive":
        rely_on(Lemma.PLAN)
    if kind == "cuts":
        _check_cuts(model, plan, truth)
        model.hypothesis(proof.get("dag"))
        return
    groups = [model.dags]
    for targets in plan:
        groups = [part for group in groups for part in model.split(group, targets).values()]
        groups = [group for group in groups if len(group) > 1]
    confused = [
        group for group in groups if model.differ(group) and (truth is None or truth in group)
    ]
    require(not confused, "the plan does not tell two of the DAGs apart")


def _check_cuts(model: Model, plan: list[Names], truth: Dag | None) -> None:
    """Verify, with no list of DAGs, that the plan cuts each unknown edge that needs a cut."""
    unknown = model.known.unknown
    uses: dict[str, list[int]] = {name: [] for name in model.nodes}
    for step, targets in enumerate(plan):
        for name in targets:
            uses[name].append(step)
    parents = model.parents_in(truth or ())
    for a, b in paced(model.signs):
        counts = model.focus is None or (a, b) in model.focus
        if counts and b in unknown[a] and uses[a] == uses[b]:
            covered = truth is None or parents[a] - {b} == parents[b] - {a}
            require(not covered, f"the plan does not cut the edge {edge_text((a, '--', b))}")
    if truth is None:
        rely_on(Lemma.SEPARATION)
    else:
        rely_on(Lemma.COVERED_EDGES, Theorem.CHICKERING)
    if model.focus is not None:
        rely_on(Lemma.FOCUS)


def _check_strategy(model: Model, states: list[Any], value: int) -> None:
    """Play the strategy against all DAGs. It names each outcome by one DAG that shows it."""
    pending = [(0, model.dags, value)]
    while pending:
        index, dags, left = pending.pop()
        if not model.differ(dags):
            continue
        require(left > 0, f"the strategy can take more than {value} experiments")
        state = states[number(index, "a state", 0, len(states) - 1)]
        targets = model.experiment(field(state, "targets", list))
        following = {
            model.shown(model.hypothesis(text), targets): typed(child, int, "a state")
            for text, child in field(state, "outcomes", dict).items()
        }
        for outcome, group in model.split(dags, targets).items():
            require(len(group) < len(dags), "the strategy has an experiment that shows nothing")
            if model.differ(group):
                require(outcome in following, "the strategy misses an outcome")
                pending.append((following[outcome], group, left - 1))
