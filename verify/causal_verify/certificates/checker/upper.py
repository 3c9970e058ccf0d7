"""Upper bounds: a plan, or a strategy."""

from typing import Any

from causal_verify.certificates.checker.basics import field, number, one_of, require, typed
from causal_verify.certificates.checker.model import Dag, Model, Targets


def check_upper(
    model: Model, proof: Any, value: int, goal: str, truth: Dag | None, trusted: list[str]
) -> None:
    kind = one_of(proof, "kind", "plan", "cuts", *["strategy"] * (goal == "adaptive"))
    if kind == "strategy":
        _check_strategy(model, field(proof, "states", list), value)
        return
    plan = [model.experiment(targets) for targets in field(proof, "plan", list)]
    require(len(plan) <= value, f"the plan has more than {value} experiments")
    if kind == "cuts":
        _check_cuts(model, plan, truth, trusted)
        model.hypothesis(proof.get("dag"))
        return
    groups = [model.dags]
    for targets in plan:
        groups = [part for group in groups for part in model.split(group, targets).values()]
        groups = [group for group in groups if len(group) > 1]
    confused = [group for group in groups if len(group) > 1 and (truth is None or truth in group)]
    require(not confused, "the plan does not tell two of the DAGs apart")


def _check_cuts(model: Model, plan: list[Targets], truth: Dag | None, trusted: list[str]) -> None:
    """For classes too large to list. A cut edge shows its direction, so the rest must be fixed."""
    require(model.reading != "knowledge", "cutting edges proves nothing on a knowledge graph")
    parents, edges = model.settled
    for a, b in edges:
        if any((a in targets) != (b in targets) for targets in plan):
            continue
        if truth is not None:
            above = [{tail for tail, head in truth if head == end} - {a, b} for end in (a, b)]
            require(above[0] != above[1], f"the plan does not cut the covered edge {a} -- {b}")
            continue
        rest = [edge for edge in edges if edge != (a, b)]
        trials = (parents | {head: parents[head] | {tail}} for tail, head in ((a, b), (b, a)))
        fixed = any(model.settle(trial, rest) is None for trial in trials)
        require(fixed, f"the plan does not cut the edge {a} -- {b}")
    if truth is not None:
        trusted.append("Chickering's (1995) theorem that covered edge reversals connect a class")


def _check_strategy(model: Model, states: list[Any], value: int) -> None:
    """Each outcome is named by one DAG that shows it, and leads to the next state."""
    pending = [(0, model.dags, value)]
    while pending:
        index, dags, left = pending.pop()
        if len(dags) == 1:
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
            if len(group) > 1:
                require(outcome in following, "the strategy misses an outcome")
                pending.append((following[outcome], group, left - 1))
