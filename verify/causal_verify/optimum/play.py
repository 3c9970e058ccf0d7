"""A rule of play says which experiments to run in each position that can arise."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import NamedTuple

from causal_verify.game.parts import Moves, Part, State
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet, members

#: A chooser gives the next batch for a position, from the numbers of experiments and batches run.
Chooser = Callable[[Position, int, int], Sequence[VertexSet]]
#: A view gives the same position with only the parts that count.
View = Callable[[Position], Position]


class Play(NamedTuple):
    """A play is a whole strategy: ``choose`` is asked about the ``view`` of each position."""

    choose: Chooser
    view: View = copy


class Verdicts(NamedTuple):
    """These tell which experiments keep the optimum of one position."""

    keeps: Callable[[VertexSet], bool]
    #: If this is given, an experiment keeps it exactly if its move suits each focused part.
    suits: Callable[[Part, VertexSet], bool] | None = None


class Judge(NamedTuple):
    """A judge answers for the search that has found an optimum, in any position of its game."""

    optimal: Callable[[Position], VertexSet]
    #: This also takes whether the position is the opening one, whose optimum is known.
    verdicts: Callable[[Position, bool], Verdicts]


def judge_of(
    view: View, first_moves: Callable[[State], Moves], keeps: Callable[[State, Moves], bool]
) -> Judge:
    def optimal(position: Position) -> VertexSet:
        return (seen := view(position)).targets(first_moves(seen.state))

    def verdicts(position: Position, is_first: bool) -> Verdicts:
        seen = view(position)
        return Verdicts(lambda targets: keeps(seen.state, seen.moves(targets)))

    return Judge(optimal, verdicts)


def in_one_batch(plan: Sequence[VertexSet]) -> Chooser:
    return lambda position, depth, batches: () if depth else plan


def following(plan: Sequence[VertexSet]) -> Chooser:
    """Run the plan, skipping the experiments that can show nothing new."""

    def rule(position: Position, depth: int, batches: int) -> list[VertexSet]:
        for targets in plan:
            moves = position.moves(targets)
            if any(map(_informative, position.state, moves)):
                return [targets if depth == 0 else position.targets(moves)]
        raise AssertionError("the plan ended with several hypotheses left")

    return rule


def _informative(part: Part, move: VertexSet) -> bool:
    if part.one_class:
        return any(part.unknown[vertex] & ~move for vertex in members(move))
    return (part,) not in part.outcomes(move)
