"""Strategies as trees that unfold on demand, since one experiment can have 2^118 outcomes."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from causal_verify.game.parts import Part
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet, members
from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.plain_json import printable

#: The targets for a position, given how many experiments came before it.
Chooser = Callable[[Position, int], VertexSet]


class Strategy:
    """One step of an adaptive strategy.

    ``graph`` is what is known now, ``targets`` the experiment to run (None once one hypothesis
    is left), and ``outcomes()`` gives the step that follows each possible result.
    """

    def __init__(self, locate: Callable[[], Position], rule: Chooser, depth: int = 0) -> None:
        self._locate, self._rule, self._depth = locate, rule, depth

    @cached_property
    def _position(self) -> Position:
        return self._locate()

    @cached_property
    def _targets(self) -> int:
        return self._rule(self._position, self._depth)

    @property
    def graph(self) -> KnowledgeGraph:
        return self._position.graph

    @property
    def dags(self) -> int:
        printable(self._position.count)
        return self._position.count

    @property
    def targets(self) -> list[str] | None:
        if not self._position.state:
            return None
        return [self.graph.nodes[vertex] for vertex in members(self._targets)]

    def outcomes(self) -> Iterator["Strategy"]:
        if self._position.state:
            yield from map(self._at, self._position.outcomes(self._targets))

    def _at(self, position: Position) -> "Strategy":
        return Strategy(lambda: position, self._rule, self._depth + 1)


def following(plan: Sequence[VertexSet]) -> Chooser:
    """Run the plan, skipping the experiments that can show nothing new."""

    def rule(position: Position, depth: int) -> int:
        for targets in plan:
            moves = position.moves(targets)
            if any(map(_informative, position.state, moves)):
                return targets if depth == 0 else position.targets(moves)
        raise AssertionError("the plan ended with several hypotheses left")

    return rule


def _informative(part: Part, move: VertexSet) -> bool:
    if part.one_class:
        return any(part.unknown[vertex] & ~move for vertex in members(move))
    return (part,) not in part.outcomes(move)
