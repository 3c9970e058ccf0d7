"""How many single interventions a part still demands, and how many of them a move wastes.

An experiment with k targets reveals no more than k experiments with one target each.
"""

import operator
from collections.abc import Iterator

from causal_verify.errors import require_ordered
from causal_verify.game.outcomes import OutcomeFold
from causal_verify.game.parts import Part, Semiring, State
from causal_verify.game.shapes import Shape, shape_of
from causal_verify.graphs.bits import VertexSet, expand
from causal_verify.optimum.adaptive.single import SingleTargetSearch
from causal_verify.optimum.adaptive.summing import SummingSearch
from causal_verify.optimum.fixed.codes import clique_weight
from causal_verify.rules import Rule


class InterventionBound:
    def __init__(self, singles: SummingSearch) -> None:
        self._singles, self._single_value = singles, singles.part_value
        self._worst_outcome = Semiring(0, singles.part_value, operator.add, max)
        self._folds: dict[SingleTargetSearch, OutcomeFold[int]] = {}
        self._needed: dict[tuple[Part, int], tuple[int, int]] = {}
        self._waste: dict[tuple[Part, int], int] = {}

    def needed(self, state: State, rounds: int) -> int:
        """Interventions that the adversary can force on any strategy of so many rounds."""
        return sum(self._needed_by(part, rounds)[0] for part in state)

    def _needed_by(self, part: Part, rounds: int) -> tuple[int, int]:
        """Also the clique that comes first to force them, or 0 if none is needed."""
        if (part, rounds) not in self._needed:
            most = self._single_value(part), 0
            # With fewer rounds than a clique has vertices, some must be targets twice.
            if isinstance(part, Shape) and part.plain and part.clique > rounds + 1:
                for clique in part.cliques:
                    pieces = part.branching.pieces_after(part.everything, clique)
                    below = self.needed(tuple(part.sub(piece).part for piece in pieces), rounds)
                    if (total := clique_weight(clique.bit_count(), rounds) + below) > most[0]:
                        most = total, clique
            self._needed[part, rounds] = most
        return self._needed[part, rounds]

    def heaviest_pieces(self, shape: Shape, rounds: int) -> list[VertexSet]:
        """The cliques and other chain components whose interventions add up to ``needed``."""
        clique = self._needed_by(shape, rounds)[1]
        if not clique:
            return [shape.everything]
        pieces = [clique]
        for part, at in map(shape.sub, shape.branching.pieces_after(shape.everything, clique)):
            pieces += [expand(piece, at) for piece in self.heaviest_pieces(shape_of(part), rounds)]
        return pieces

    def waste(self, part: Part, move: VertexSet) -> int:
        if (part, move) not in self._waste:
            progress = self._single_value(part) - self._most_left(part, move)
            require_ordered(nothing=0, progress=progress, targets=move.bit_count())
            self._waste[part, move] = move.bit_count() - progress
        return self._waste[part, move]

    def _most_left(self, part: Part, move: VertexSet) -> int:
        located = self._singles.locate(part)
        if located is None:
            return part.fold(move, self._worst_outcome)
        search, mask, placed = located
        if search not in self._folds:
            fold = OutcomeFold(search.graph, ~search.allowed, search.value, self._worst_outcome)
            self._folds[search] = fold
        return self._folds[search].of(mask, expand(move, placed.vertices))

    def options(self, rounds: int, part: Part, size: int, slack: int) -> Iterator[tuple[int, int]]:
        """The moves after which ``rounds`` more can be enough. A bad move is not extended."""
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
            return not Rule.WASTE.applies(self.waste(part, prefix) > slack)

        for move in part.moves(size, promising):
            yield move, self.waste(part, move)
