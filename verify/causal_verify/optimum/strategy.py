"""Strategies as trees that unfold on demand, since one experiment can have 2^118 outcomes."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from functools import cached_property

from causal_verify.game.parts import Part
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet, members
from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.plain_json import printable

#: The next batch for a position, given how many experiments and how many batches came before it.
Chooser = Callable[[Position, int, int], Sequence[VertexSet]]
#: The same position with only the parts that count.
View = Callable[[Position], Position]


class Strategy:
    """One step of an adaptive strategy.

    ``graph`` is what is known now, ``targets`` the experiment to run (None at the end), and
    ``outcomes()`` gives the step that follows each possible result.
    """

    def __init__(self, locate: Callable[[], Position], rule: Chooser, view: View = copy) -> None:
        self._locate, self._rule, self._view = locate, rule, view
        self._depth = self._batches = 0
        #: The rest of a batch that has begun.
        self._waiting: Sequence[VertexSet] = ()

    @cached_property
    def _position(self) -> Position:
        return self._locate()

    @cached_property
    def _batch(self) -> Sequence[VertexSet]:
        seen = self._view(self._position)
        return (self._waiting or self._rule(seen, self._depth, self._batches)) if seen.state else ()

    @property
    def graph(self) -> KnowledgeGraph:
        return self._position.graph

    @property
    def dags(self) -> int:
        printable(self._position.count)
        return self._position.count

    @property
    def targets(self) -> list[str] | None:
        return [self.graph.nodes[v] for v in members(self._batch[0])] if self._batch else None

    def outcomes(self) -> Iterator["Strategy"]:
        if self._batch:
            yield from map(self._at, self._position.outcomes(self._batch[0]))

    def _at(self, position: Position) -> "Strategy":
        step = Strategy(lambda: position, self._rule, self._view)
        step._depth, step._batches = self._depth + 1, self._batches + (not self._waiting)
        step._waiting = self._batch[1:]
        return step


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
