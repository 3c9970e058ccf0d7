"""This module plays a policy's longest run step by step, and the optimal one on its DAG."""

from dataclasses import dataclass
from typing import Any

from causal_verify.audit.optimal import OptimalPolicy
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet, members
from causal_verify.graphs.graph import (
    ABSENT,
    KnowledgeGraph,
    as_options,
    edge_text,
    quoted,
    with_pairs,
)
from causal_verify.policies.evaluation import Evaluation


@dataclass(frozen=True)
class Step:
    targets: list[str]
    #: These edges changed. They are in the edge-list notation; ``A || B`` means no edge.
    learned: list[str]
    dags_left: int
    regret: int
    #: This graph holds what is known after the step.
    graph: KnowledgeGraph


@dataclass(frozen=True)
class Better:
    """This names the first step with regret, counted from 1, and a set that has none."""

    step: int
    targets: list[str]


@dataclass(frozen=True)
class Run:
    dag: KnowledgeGraph
    steps: list[Step]
    #: If true, the last step teaches nothing, and leads back to a situation of the run.
    loop: bool
    better: Better | None
    optimal_steps: list[Step]


Transition = tuple[Position, VertexSet, Position]


def _names(position: Position, targets: VertexSet) -> list[str]:
    return [position.graph.nodes[vertex] for vertex in members(targets)]


def learned(before: Position, after: Position) -> list[str]:
    names = [quoted(name) for name in after.graph.nodes]
    return [
        f"{names[u]} || {names[v]}" if left == ABSENT else edge_text(after.graph, (u, v))
        for (u, v), left in after.learned_since(before).items()
    ]


def _step(move: Transition, optimal: OptimalPolicy) -> Step:
    before, targets, after = move
    regret = optimal.regret(before, targets)
    return Step(_names(before, targets), learned(before, after), after.count, regret, after.graph)


def long_run(
    evaluation: Evaluation[Any],
    optimal: OptimalPolicy,
    start: Position,
    given: list[Transition],
    rounds: float,
) -> Run:
    """Return a run of at least ``rounds`` steps, which must exist. It starts with ``given``."""
    moves, loop = list(given), False
    position = moves[-1][2] if moves else start
    seen = set()
    while position.state and not loop:
        seen.add(evaluation.situation(position))
        targets, following = evaluation.step(position, rounds - len(moves))
        moves.append((position, targets, following))
        loop, position = evaluation.situation(following) in seen, following
    return run_of(moves, optimal, start, loop)


def run_of(
    moves: list[Transition], optimal: OptimalPolicy, start: Position, loop: bool = False
) -> Run:
    truth = (moves[-1][2] if moves else start).some_dag()
    steps = [_step(move, optimal) for move in moves]
    better = None
    for number, ((before, _, _), step) in enumerate(zip(moves, steps, strict=True), 1):
        if step.regret and better is None:
            better = Better(number, _names(before, optimal.best_set(before)))
    best, position = [], start
    while position.state:
        targets = optimal.best_set(position)
        following = position.outcome_for(targets, truth)
        best.append(_step((position, targets, following), optimal))
        position = following
    return Run(with_pairs(start.graph, as_options(truth)), steps, loop, better, best)
