"""This search finds the fewest pairs left open by so many experiments, all chosen in advance.

What a plan leaves adds over the parts, so each part needs only its best moves for each list of
sizes, and those are packed into the experiments.
"""

from collections.abc import Iterator
from itertools import combinations, combinations_with_replacement

from causal_verify.game.parts import Moves, Part, State
from causal_verify.graphs.bits import VertexSet, mask_of
from causal_verify.limits import check_limits
from causal_verify.optimum.adaptive.experiments import every_experiment
from causal_verify.optimum.budget.adaptive import Left, left_after
from causal_verify.rules import Rule

#: Sizes list the room that each move takes, or that each experiment has used, largest first.
_Sizes = tuple[int, ...]


class FixedBudget:
    def __init__(self, max_size: int | None, mean: bool) -> None:
        self._size, self._mean = max_size, mean
        self._tables: dict[tuple[Part, int], dict[_Sizes, tuple[Left, tuple[VertexSet, ...]]]] = {}

    def best(self, state: State, budget: int) -> tuple[Left, list[Moves]]:
        if not Rule.PACKED_PLANS.applies():
            tried = [(0,) * len(state), *every_experiment(state, self._size)]
            plans = map(list, combinations_with_replacement(tried, budget))
            return min((left_after(state, plan, self._mean), plan) for plan in plans)
        # For each way to fill the experiments, this keeps the best plan for the parts so far.
        packed: dict[_Sizes, tuple[Left, list[Moves]]] = {(0,) * budget: (0, [()] * budget)}
        for part in state:
            earlier, packed = packed, {}
            for loads, (so_far, plan) in earlier.items():
                for sizes, (left, moves) in self._table(part, budget).items():
                    for steps in self._places(loads, sizes, ()):
                        check_limits()
                        placed = dict(zip(steps, moves, strict=True))
                        grown = [
                            (load + self._room(placed.get(step, 0)), (*before, placed.get(step, 0)))
                            for step, (load, before) in enumerate(zip(loads, plan, strict=True))
                        ]
                        grown.sort(key=lambda item: -item[0])
                        key = tuple(load for load, _ in grown)
                        if key not in packed or so_far + left < packed[key][0]:
                            packed[key] = so_far + left, [moves for _, moves in grown]
        left, _, plan = min((left, sum(loads), plan) for loads, (left, plan) in packed.items())
        return left, plan

    def _room(self, move: VertexSet) -> int:
        return 0 if self._size is None else move.bit_count()

    def _places(self, loads: _Sizes, sizes: _Sizes, taken: _Sizes) -> Iterator[_Sizes]:
        """Yield the ways to give each move its own experiment. Equally full ones count as one."""
        if len(taken) == len(sizes):
            yield taken
            return
        free = {load: step for step, load in reversed(list(enumerate(loads))) if step not in taken}
        for load, step in free.items():
            if load + sizes[len(taken)] <= (self._size or 0):
                yield from self._places(loads, sizes, (*taken, step))

    def _table(self, part: Part, length: int) -> dict[_Sizes, tuple[Left, tuple[VertexSet, ...]]]:
        """Return the part's best moves for each list of sizes up to this length."""
        if (part, length) not in self._tables:
            table = dict(self._table(part, length - 1)) if length else {}
            smallest = self._room(1)
            settled = any(not left and max(s) <= smallest for s, (left, _) in table.items())
            for moves in () if settled else combinations(self._moves(part, length), length):
                check_limits()
                sizes = tuple(map(self._room, moves))
                left = left_after((part,), [(move,) for move in moves], self._mean)
                if sizes not in table or left < table[sizes][0]:
                    table[sizes] = left, moves
            self._tables[part, length] = table
        return self._tables[part, length]

    def _moves(self, part: Part, length: int) -> Iterator[VertexSet]:
        """Yield the moves, largest first. A plan has no use for more twins than it has targets."""
        most = min(self._size or len(part.unknown), len(part.unknown))
        vertices = [vertex for twins in part.twins for vertex in twins[: most * length]]
        for size in range(most, part.one_class - 1, -1):
            for chosen in combinations(vertices, size):
                check_limits()
                yield mask_of(chosen)
