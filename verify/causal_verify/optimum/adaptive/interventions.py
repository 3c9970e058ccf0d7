"""An experiment with k targets reveals no more than k experiments with one target each.

So a move's *waste* is its size less the fall of the single-target value in its worst outcome.
"""

import operator
from collections.abc import Iterator
from functools import cache

from causal_verify.errors import require_ordered
from causal_verify.game.outcomes import OutcomeFold
from causal_verify.game.parts import Part, Semiring, State
from causal_verify.game.shapes import Shape, shape_of
from causal_verify.graphs.bits import VertexSet, expand
from causal_verify.optimum.adaptive.summing import SummingSearch
from causal_verify.optimum.fixed.codes import clique_weight
from causal_verify.rules import Rule


class InterventionBound:
    def __init__(self, singles: SummingSearch) -> None:
        self._singles = singles
        worst = self._worst_outcome = Semiring(0, singles.part_value, operator.add, max)
        self._fold = cache(lambda host: OutcomeFold(host.graph, ~host.allowed, host.value, worst))
        self._needed_by, self._waste = cache(self._find_need), cache(self._find_waste)

    def needed(self, state: State, rounds: int) -> int:
        """Return how many targets the adversary can force on a strategy of so many experiments."""
        return sum(self._needed_by(part, rounds)[0] for part in state)

    def _find_need(self, part: Part, rounds: int) -> tuple[int, VertexSet]:
        """Return ``needed`` for one part, and the clique that comes first to force it, or 0."""
        most = self._singles.part_value(part), 0
        # With fewer rounds than a clique has vertices, some must be targets twice.
        if isinstance(part, Shape) and part.plain and part.clique > rounds + 1:
            for clique in part.cliques:
                pieces = part.branching.pieces_after(part.everything, clique)
                below = self.needed(tuple(part.sub(piece).part for piece in pieces), rounds)
                if (total := clique_weight(clique.bit_count(), rounds) + below) > most[0]:
                    most = total, clique
        return most

    def heaviest_pieces(self, shape: Shape, rounds: int) -> list[VertexSet]:
        """Return the cliques and other pieces whose targets add up to ``needed``."""
        clique = self._needed_by(shape, rounds)[1]
        if not clique:
            return [shape.everything]
        pieces = [clique]
        for part, at in map(shape.sub, shape.branching.pieces_after(shape.everything, clique)):
            pieces += [expand(piece, at) for piece in self.heaviest_pieces(shape_of(part), rounds)]
        return pieces

    def _find_waste(self, part: Part, move: VertexSet) -> int:
        progress = self._singles.part_value(part) - self._most_left(part, move)
        require_ordered(nothing=0, progress=progress, targets=move.bit_count())
        return move.bit_count() - progress

    def _most_left(self, part: Part, move: VertexSet) -> int:
        located = self._singles.locate(part)
        if located is None:
            return part.fold(move, self._worst_outcome)
        search, mask, placed = located
        return self._fold(search).of(mask, expand(move, placed.vertices))

    def options(self, rounds: int, part: Part, size: int, slack: int) -> Iterator[tuple[int, int]]:
        """Yield the moves after which ``rounds`` more may be enough, each with its waste."""
        most = 1 << rounds
        cliques = [c for c in part.cliques if c.bit_count() > most] if part.plain else []

        def promising(prefix: VertexSet) -> bool:
            spare = most + size - prefix.bit_count()
            uneven = any(
                (c & prefix).bit_count() > most or (c & ~prefix).bit_count() > spare
                for c in cliques
            )
            if Rule.WHOLE_CLIQUES.applies(uneven):
                return False
            return not Rule.WASTE.applies(self._waste(part, prefix) > slack)

        return ((move, self._waste(part, move)) for move in part.moves(size, promising))
