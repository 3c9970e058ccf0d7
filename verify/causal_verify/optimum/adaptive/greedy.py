"""This search looks for a win in the relaxed game, and tries only a few promising experiments.

An experiment grows one target at a time, in the piece with the most need for each target that it
has. It is played out once all its outcomes look *hopeful*: their estimated need of targets fits
into the experiments that are left. A failure proves nothing, so the estimates need no proof.

For example, take the path from A to G, with two experiments of two targets. The target B leaves at
worst the path from C to G. Its need of 2 fits into one experiment, so {B} is played out, and wins.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

from causal_verify.graphs.bits import Vertex, members
from causal_verify.limits import check_limits
from causal_verify.optimum.adaptive.backlog import Backlog, harder, served
from causal_verify.optimum.adaptive.relaxed import Outcomes, Piece, Pieces, RelaxedGame, RelaxedMove
from causal_verify.optimum.fixed.codes import clique_weight
from causal_verify.rules import Rule

_TARGETS_TRIED = 16

RelaxedMoves = tuple[RelaxedMove, ...]
_Wins = dict[tuple[Pieces, int], list[tuple[Backlog, RelaxedMoves]]]


class Width(NamedTuple):
    #: In each state so many experiments are played out, and at most ``looked_at`` are considered.
    experiments: int
    looked_at: int
    #: A target with more outcomes is not watched.
    outcomes: int
    #: With a larger clique, a single-target value is guessed from ``Piece.counted``.
    largest_solved: int


#: Each width is tried once those before it have failed.
WIDTHS = [
    Width(2, 300, 300, 6),
    Width(2, 1000, 3000, 6),
    Width(3, 3000, 1000, 12),
    Width(5, 10_000, 3000, 16),
]


class GreedySearch:
    def __init__(
        self, size: int, width: Width = WIDTHS[0], beside: "GreedySearch | None" = None
    ) -> None:
        """The search shares its game and its wins with the one ``beside`` it."""
        self._size, self._width = size, width
        self.game: RelaxedGame = beside.game if beside else RelaxedGame(size)
        self._won: _Wins = beside._won if beside else {}
        self._lost: dict[tuple[Pieces, int], list[Backlog]] = {}
        self._value, self._need = cache(self._guess_value), cache(self._guess_need)
        self._ranked, self._use = cache(self._rank), cache(self._best_use)

    def won(
        self, pieces: Pieces, backlog: Backlog, rounds: int
    ) -> tuple[Backlog, RelaxedMoves] | None:
        """Return a known win against this backlog or a harder one, with that backlog."""
        wins = self._won.get((pieces, rounds), ())
        return next((win for win in wins if harder(win[0], backlog) == win[0]), None)

    def first_moves(self, pieces: Pieces, backlog: Backlog, rounds: int) -> RelaxedMoves | None:
        """Return the first experiment of a win in so many ``rounds``, if one is found."""
        check_limits()
        if not pieces:
            fits = len(backlog) <= rounds and sum(backlog[:1]) <= self._size * rounds
            return () if fits else None
        if (win := self.won(pieces, backlog, rounds)) is not None:
            return win[1]
        if not self._hopeful(pieces, backlog, rounds):
            return None
        if any(harder(lost, backlog) == backlog for lost in self._lost.get((pieces, rounds), ())):
            return None
        experiments = self._experiments(pieces, (RelaxedMove(),) * len(pieces), backlog, rounds)
        hopeful = filter(None, islice(experiments, self._width.looked_at))
        for moves, outcomes in islice(hopeful, self._width.experiments):
            order = sorted(outcomes, key=lambda left: -sum(map(self._value, left)))
            if all(self.first_moves(o, outcomes[o], rounds - 1) is not None for o in order):
                Rule.ONE_BY_ONE.applies()
                self._won.setdefault((pieces, rounds), []).append((backlog, moves))
                return moves
        self._lost.setdefault((pieces, rounds), []).append(backlog)
        return None

    def _hopeful(self, pieces: Pieces, backlog: Backlog, rounds: int) -> bool:
        work = _work(pieces, backlog, lambda piece: self._need(piece, rounds))
        return len(backlog) <= rounds and work <= self._size * rounds

    def _experiments(
        self, pieces: Pieces, moves: RelaxedMoves, backlog: Backlog, rounds: int
    ) -> Iterator[tuple[RelaxedMoves, Outcomes] | None]:
        """Yield the hopeful experiments that hold ``moves``, and None for each one looked at."""
        yield None
        sizes = [move.targets.bit_count() for move in moves]
        room, here = self._size - sum(sizes), []
        if any(sizes):
            outcomes = self.game.outcomes(pieces, moves, backlog, rounds - 1)
            idle = room - sum(backlog[:1]) + sum(served(backlog, room)[:1])
            work = max(_work(left, rest, self._value) for left, rest in outcomes.items())
            if work - idle > self._size * (rounds - 1) or len(served(backlog, room)) >= rounds:
                return
            if all(self._hopeful(left, rest, rounds - 1) for left, rest in outcomes.items()):
                here.append((moves, outcomes))
        at = max(range(len(pieces)), key=lambda i: self._need(pieces[i], rounds) / (1 + sizes[i]))
        dense = self._need(pieces[at], rounds) > self._value(pieces[at])
        # Removed neighbours leave edges, which will keep the spare room busy later on.
        saving_up = not moves[at].watched
        saving_up &= _work(pieces, backlog, self._value) < self._size * rounds
        if not saving_up:
            yield from here
        for longer in self._extensions(pieces[at], moves[at], dense) if room else ():
            grown = (*moves[:at], longer, *moves[at + 1 :])
            yield from self._experiments(pieces, grown, backlog, rounds)
        if saving_up:
            yield from here

    def _extensions(self, piece: Piece, move: RelaxedMove, dense: bool) -> Iterator[RelaxedMove]:
        """Yield the move with one more target, first those that seem to lower the value."""
        adjacency, taken = piece.search.adjacency, move.targets
        free = [vertex for vertex in self._ranked(piece) if not taken >> vertex & 1]
        apart = [vertex for vertex in free if not adjacency[vertex] & taken][:_TARGETS_TRIED]
        beside = [vertex for vertex in free if adjacency[vertex] & taken][:_TARGETS_TRIED]
        parts, wasteful = piece.parts(piece.mask & ~move.removed), []
        for vertex in beside + apart if dense else apart + beside:
            home = next((part for part in parts if part.mask >> vertex & 1), None)
            watch, works = (False, False) if home is None else self._use(home, vertex)
            watched = RelaxedMove((*move.watched, vertex), move.removed)
            removed = RelaxedMove(move.watched, move.removed | 1 << vertex)
            longer = removed if Rule.REMOVAL.applies(not watch) else watched
            if works:
                yield longer
            else:
                wasteful.append(longer)
        yield from wasteful

    def _rank(self, piece: Piece) -> list[Vertex]:
        """Return the targets, first those in the most maximal cliques, which break the piece up."""
        search, mask = piece
        cliques = search.subgraphs.cliques(mask)
        counts = Counter(v for clique in cliques for v in members(clique & search.allowed))
        return sorted(counts, key=lambda vertex: (-counts[vertex], vertex))

    def _best_use(self, piece: Piece, target: Vertex) -> tuple[bool, bool]:
        """Return whether to watch the target, and whether it then seems to lower the value."""
        search, mask = piece
        check_limits()
        if mask & ~search.adjacency[target] == 1 << target:
            return False, True
        if search.worst_parents(mask, target).at_most() <= self._width.outcomes:
            left = self.game.left_by(piece, target)
            return True, all(sum(map(self._value, o)) < self._value(piece) for o in left)
        rest = piece.parts(mask ^ 1 << target)
        lower = sum(map(Piece.counted, rest)) <= piece.counted()
        return False, lower and sum(map(self._value, rest)) < self._value(piece)

    def _guess_value(self, piece: Piece) -> int:
        search, mask = piece
        check_limits()
        if max(map(int.bit_count, search.subgraphs.cliques(mask))) <= self._width.largest_solved:
            return search.value(mask)
        whole = Piece(search, search.subgraphs.everything)
        return piece.counted() + search.value(whole.mask) - whole.counted()

    def _guess_need(self, piece: Piece, rounds: int) -> int:
        """Estimate how many targets the piece takes if it has only so many experiments."""
        search, mask = piece
        clique = max(search.subgraphs.cliques(mask), key=int.bit_count)
        if clique.bit_count() <= rounds + 1:
            return self._value(piece)
        weighed = clique_weight(clique.bit_count(), rounds) + search.after(mask, clique)
        return max(weighed, self._value(piece))


def _work(pieces: Pieces, backlog: Backlog, of_piece: Callable[[Piece], int]) -> int:
    return sum(backlog[:1]) + sum(map(of_piece, pieces))
