"""The relaxed game is harder for the player than the real one, and has far fewer states.

He ignores most of what he sees. A piece that one target in each remaining experiment settles joins
a backlog, and edges between two targets stay open. Outcomes that leave the same large pieces merge
into one, with the hardest backlog. A win here is a real win (docs/rules/several-targets.md).

For example, target D in the path from A to G, with one experiment to follow. The real game leaves
A -- B -- C, or E -- F -- G, or nothing. Here these are one outcome, the backlog (1,).
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from causal_verify.game.outcomes import target_outcomes
from causal_verify.graphs.bits import Vertex, VertexSet, mask_of
from causal_verify.limits import check_limits
from causal_verify.optimum.adaptive.backlog import Backlog, backlog_of, both, harder, served
from causal_verify.optimum.adaptive.single import SingleTargetSearch
from causal_verify.rules import Rule


class RelaxedMove(NamedTuple):
    """A relaxed move holds the targets in one piece."""

    #: The outcomes of these targets are looked at, in this order.
    watched: tuple[Vertex, ...] = ()
    #: These targets are only deleted from the piece.
    removed: VertexSet = 0

    @property
    def targets(self) -> VertexSet:
        return mask_of(self.watched) | self.removed


class Piece(NamedTuple):
    search: SingleTargetSearch
    mask: VertexSet

    def counted(self) -> int:
        """Return the vertices less the maximal cliques, a lower bound on the targets needed."""
        return self.mask.bit_count() - len(self.search.subgraphs.cliques(self.mask))

    def waits(self, rounds: int) -> bool:
        """Return whether one target in each of so many experiments settles the piece."""
        if self.mask.bit_count() > rounds + 1 and self.counted() > rounds:
            return False
        return Rule.BACKLOG.applies(self.search.within(self.mask, rounds))

    def parts(self, mask: VertexSet) -> list["Piece"]:
        """Return those components of a subset that have an edge."""
        return [Piece(self.search, m) for m in self.search.subgraphs.parts(mask) if m & (m - 1)]

    def played(self, move: RelaxedMove) -> list[tuple["Piece", Sequence[Vertex]]]:
        """Return the pieces to split, each with its watched targets. Those among targets stay."""
        split = [(part, move.watched) for part in self.parts(self.mask & ~move.removed)]
        return [*split, *((part, ()) for part in self.parts(move.targets))]


Pieces = tuple[Piece, ...]
#: Each list of large pieces that can be left maps to the hardest backlog beside it.
Outcomes = dict[Pieces, Backlog]
_NOTHING_LEFT: Outcomes = {(): ()}


def in_order(pieces: Sequence[Piece]) -> Pieces:
    return tuple(sorted(pieces, key=lambda piece: (piece.mask, piece.search.serial)))


class RelaxedGame:
    def __init__(self, size: int) -> None:
        self._size = size
        self._tables: dict[tuple[Piece, tuple[Vertex, ...], int], Outcomes] = {}
        self.left_by = cache(_left_by)

    def outcomes(
        self, pieces: Pieces, moves: Sequence[RelaxedMove], backlog: Backlog, rounds: int
    ) -> Outcomes:
        """Return the outcomes if ``rounds`` experiments follow. Spare room serves the backlog."""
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
        """Yield the pieces that these targets can add to the backlog."""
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
        """Return the outcomes of the watched targets in one piece, taken one by one."""
        inside = tuple([vertex for vertex in watched if piece.mask >> vertex & 1])
        if (found := self._tables.get((piece, inside, rounds))) is not None:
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


def _left_by(piece: Piece, target: Vertex) -> list[list[Piece]]:
    """Return the pieces of enough outcomes that every other is a restriction of one of them."""
    search, mask = piece
    parents = search.worst_parents(mask, target).for_any_size()
    return [
        [Piece(search, m) for m in (*below, upstream) if m & (m - 1)]
        for upstream, below in target_outcomes(search.graph, mask, target, parents)
    ]
