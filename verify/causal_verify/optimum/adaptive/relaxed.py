"""A game that is harder for the player than the real one, and has far fewer states.

He ignores most of what he sees: small pieces join a backlog, and edges between two targets stay
open. A win here is a win in the real game (docs/rules.md, "One by one").
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from causal_verify.game.outcomes import target_outcomes
from causal_verify.graphs.bits import Vertex, VertexSet, mask_of
from causal_verify.limits import check_limits
from causal_verify.optimum.adaptive.backlog import Backlog, backlog_of, both, harder, served
from causal_verify.optimum.adaptive.single import SingleTargetSearch
from causal_verify.rules import Rule


class RelaxedMove(NamedTuple):
    """The targets in one piece."""

    #: Those whose outcomes are looked at, in that order.
    watched: tuple[Vertex, ...] = ()
    #: Those that are only deleted from the piece.
    removed: VertexSet = 0

    @property
    def targets(self) -> VertexSet:
        return mask_of(self.watched) | self.removed


class Piece(NamedTuple):
    search: SingleTargetSearch
    mask: VertexSet

    def counted(self) -> int:
        """n - r."""
        return self.mask.bit_count() - len(self.search.subgraphs.cliques(self.mask))

    def waits(self, rounds: int) -> bool:
        """Whether one target in each of so many experiments settles it."""
        if self.mask.bit_count() > rounds + 1 and self.counted() > rounds:
            return False
        return Rule.BACKLOG.applies(self.search.within(self.mask, rounds))

    def parts(self, mask: VertexSet) -> list["Piece"]:
        """The components of a subset that have an edge."""
        return [Piece(self.search, m) for m in self.search.subgraphs.parts(mask) if m & (m - 1)]

    def played(self, move: RelaxedMove) -> list[tuple["Piece", Sequence[Vertex]]]:
        """What the move's watched targets split, and the edges between targets, which stay."""
        split = [(part, move.watched) for part in self.parts(self.mask & ~move.removed)]
        return [*split, *((part, ()) for part in self.parts(move.targets))]


Pieces = tuple[Piece, ...]
#: For each list of large pieces that can be left, the hardest backlog beside it.
Outcomes = dict[Pieces, Backlog]
_NOTHING_LEFT: Outcomes = {(): ()}


def in_order(pieces: Sequence[Piece]) -> Pieces:
    return tuple(sorted(pieces, key=lambda piece: (piece.mask, piece.search.serial)))


class RelaxedGame:
    def __init__(self, size: int) -> None:
        self._size = size
        self._tables: dict[tuple[Piece, tuple[Vertex, ...], int], Outcomes] = {}
        self._left: dict[tuple[Piece, Vertex], list[list[Piece]]] = {}

    def outcomes(
        self, pieces: Pieces, moves: Sequence[RelaxedMove], backlog: Backlog, rounds: int
    ) -> Outcomes:
        """The backlog gets the room that the moves leave. ``rounds`` experiments will follow."""
        room = self._size - sum(move.targets.bit_count() for move in moves)
        assert room >= 0
        found: Outcomes = {(): served(backlog, room)}
        for piece, move in zip(pieces, moves, strict=True):
            assert not move.targets & ~(piece.mask & piece.search.allowed)
            for part, watched in piece.played(move):
                found = self._together(found, self._table(part, watched, rounds))
        return found

    def waiting(
        self, piece: Piece, watched: Sequence[Vertex], rounds: int, seen: set[object]
    ) -> Iterator[Piece]:
        """The pieces that these targets can add to the backlog."""
        inside = tuple(vertex for vertex in watched if piece.mask >> vertex & 1)
        if (piece, inside, rounds) not in seen:
            seen.add((piece, inside, rounds))
            if not inside and piece.waits(rounds):
                yield piece
            for left in self.left_by(piece, inside[0]) if inside else ():
                for later in left:
                    yield from self.waiting(later, inside[1:], rounds, seen)

    def _together(self, first: Outcomes, second: Outcomes) -> Outcomes:
        joined: Outcomes = {}
        for pieces, backlog in first.items():
            check_limits()
            for more, other in second.items():
                key = in_order(pieces + more) if pieces and more else pieces or more
                joined[key] = harder(joined.get(key, ()), both(backlog, other))
        return joined

    def _table(self, piece: Piece, watched: Sequence[Vertex], rounds: int) -> Outcomes:
        inside = tuple([vertex for vertex in watched if piece.mask >> vertex & 1])
        found = self._tables.get((piece, inside, rounds))
        if found is not None:
            return found
        found = {}
        if inside:
            for left in self.left_by(piece, inside[0]):
                table = _NOTHING_LEFT
                for later in left:
                    table = self._together(table, self._table(later, inside[1:], rounds))
                for pieces, backlog in table.items():
                    found[pieces] = harder(found.get(pieces, ()), backlog)
        elif piece.waits(rounds):
            found[()] = backlog_of(piece.search.value(piece.mask))
        else:
            found[piece,] = ()
        self._tables[piece, inside, rounds] = found
        return found

    def left_by(self, piece: Piece, target: Vertex) -> list[list[Piece]]:
        """The pieces of each outcome that is no restriction of another."""
        if (piece, target) not in self._left:
            search, mask = piece
            parents, found = search.worst_parents(mask, target).for_any_size(), []
            for upstream, below in target_outcomes(search.graph, mask, target, parents):
                found.append([Piece(search, m) for m in (*below, upstream) if m & (m - 1)])
            self._left[piece, target] = found
        return self._left[piece, target]
