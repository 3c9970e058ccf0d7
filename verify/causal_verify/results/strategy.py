"""A strategy is a tree that unfolds on demand, since one experiment can have 2^118 outcomes."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet, members
from causal_verify.graphs.graph import KnowledgeGraph
from causal_verify.optimum.play import Play
from causal_verify.results.base import printable


class Strategy:
    """One step of an adaptive strategy.

    ``graph`` is what is known now, ``targets`` the experiment to run (None at the end), and
    ``outcomes()`` gives the step that follows each possible result.
    """

    def __init__(self, locate: Callable[[], Position], play: Play) -> None:
        self._locate, self._play = locate, play
        self._depth = self._batches = 0
        #: The rest of a batch that has begun.
        self._waiting: Sequence[VertexSet] = ()

    @cached_property
    def _position(self) -> Position:
        return self._locate()

    @cached_property
    def _batch(self) -> Sequence[VertexSet]:
        if not (seen := self._play.view(self._position)).state:
            return ()
        return self._waiting or self._play.choose(seen, self._depth, self._batches)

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
        step = Strategy(lambda: position, self._play)
        step._depth, step._batches = self._depth + 1, self._batches + (not self._waiting)
        step._waiting = self._batch[1:]
        return step
