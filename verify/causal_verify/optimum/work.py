"""How many single interventions a part still demands, and how many of them a move wastes.

An experiment with k targets reveals no more than k experiments with one target each.
"""

import operator
from collections.abc import Callable, Iterator

from causal_verify.graphs.parts import Fold, Part, State
from causal_verify.graphs.shapes import Shape
from causal_verify.optimum.codes import clique_weight


class Work:
    def __init__(self, single_value: Callable[[Part], int]) -> None:
        self._single_value = single_value
        self._worst_outcome = Fold(0, single_value, operator.add, max)
        self._needed: dict[tuple[Part, int], int] = {}
        self._waste: dict[tuple[Part, int], int] = {}

    def needed(self, state: State, rounds: int) -> int:
        """Interventions that the adversary can force on any strategy of so many rounds."""
        return sum(self._needed_by(part, rounds) for part in state)

    def _needed_by(self, part: Part, rounds: int) -> int:
        if (part, rounds) not in self._needed:
            most = self._single_value(part)
            # With fewer rounds than a clique has vertices, some must be targets twice.
            if isinstance(part, Shape) and part.plain and part.clique > rounds + 1:
                for clique in part.cliques:
                    pieces = part.branching.pieces_after(part.everything, clique)
                    below = sum(self._needed_by(part.sub(p).part, rounds) for p in pieces)
                    most = max(most, clique_weight(clique.bit_count(), rounds) + below)
            self._needed[part, rounds] = most
        return self._needed[part, rounds]

    def waste(self, part: Part, move: int) -> int:
        if (part, move) not in self._waste:
            progress = self._single_value(part) - part.fold(move, self._worst_outcome)
            self._waste[part, move] = move.bit_count() - progress
        return self._waste[part, move]

    def options(self, part: Part, size: int, slack: int) -> Iterator[tuple[int, int]]:
        """Waste never falls when a move grows, so a wasteful move is not extended."""
        for move in part.moves(size, lambda prefix: self.waste(part, prefix) <= slack):
            yield move, self.waste(part, move)
