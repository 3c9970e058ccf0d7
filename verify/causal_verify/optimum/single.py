"""The adaptive optimum of a chain component with one target an experiment.

Values add over components. Lower bounds come from *cores*: if the adversary admits that a
convex set comes first, the rest falls into known pieces, and the game can only get shorter.
"""

from dataclasses import dataclass, field

from causal_verify.budget import check_budget
from causal_verify.graphs.bits import lowest, members
from causal_verify.graphs.chordal import Branch, search_order
from causal_verify.graphs.shapes import Shape
from causal_verify.optimum.trees import tree_search


@dataclass(slots=True)
class Entry:
    lower: int
    upper: int
    #: A first target that achieves ``upper``.
    target: int
    #: The convex set whose coming first proves ``lower``.
    core: int
    #: Cliques, each with the value of the game if it is known to come first.
    roots: list[tuple[int, int]] = field(default_factory=list)


class SingleTargetSearch:
    """Works on the connected vertex sets of one plain shape."""

    def __init__(self, shape: Shape) -> None:
        self.adjacency, self.allowed, self.graph = shape.adjacency, shape.allowed, shape.branching
        self.entries: dict[int, Entry] = {}
        self._branch_values: dict[Branch, int] = {}
        self._verdicts: dict[tuple[int, int, int], bool] = {}
        self._with_earlier = [0] * len(self.adjacency)
        seen = 0
        for vertex in search_order(self.adjacency):
            self._with_earlier[vertex] = self.adjacency[vertex] & seen | 1 << vertex
            seen |= 1 << vertex

    def value(self, mask: int) -> int:
        entry = self.entry(mask)
        while entry.lower < entry.upper:
            self.within(mask, entry.lower)
        return entry.upper

    def entry(self, mask: int) -> Entry:
        entry = self.entries.get(mask)
        if entry is None:
            entry = self.entries[mask] = self._first_bounds(mask)
        return entry

    def _first_bounds(self, mask: int) -> Entry:
        check_budget()
        adjacency, vertices = self.adjacency, members(mask)
        size = len(vertices)
        if size < 2:
            return Entry(0, 0, -1, mask)
        ends = sum([(adjacency[v] & mask).bit_count() for v in vertices])
        any_target = lowest(mask & self.allowed)
        if ends == size * (size - 1):
            return Entry(size - 1, size - 1, any_target, mask)
        if ends == 2 * (size - 1) and not mask & ~self.allowed:
            value, target = tree_search(adjacency, mask)
            return Entry(value, value, target, mask)
        roots = []
        for vertex in vertices:
            clique = self._with_earlier[vertex] & mask
            common = mask
            for member in members(clique):
                common &= adjacency[member]
            if not common:
                roots.append((clique.bit_count() - 1 + self._after(mask, clique), clique))
        roots.sort(reverse=True)
        lower, core = roots[0]
        return Entry(lower, size - 1, any_target, core, roots)

    def _after(self, mask: int, first: int) -> int:
        """The value of what follows ``first``."""
        total = 0
        for branch in self.graph.branches(mask & ~first, first):
            value = self._branch_values.get(branch)
            if value is None:
                value = self._branch_values[branch] = sum(map(self.value, branch.pieces))
            total += value
        return total

    def within(self, mask: int, limit: int) -> bool:
        entry = self.entry(mask)
        if entry.upper <= limit or limit < entry.lower:
            return entry.upper <= limit
        tight = [(root, root.bit_count() - 1) for value, root in entry.roots if value == limit]
        if entry.lower == limit and all(entry.core != core for core, _ in tight):
            tight.append((entry.core, limit - self._after(mask, entry.core)))
        guards = [self._guard(mask, core, value) for core, value in tight]
        for target in self._candidates(mask, entry, limit):
            if not all(self._progresses(guard, target) for guard in guards):
                continue
            side = self._refutation(mask, target, limit)
            if side is None:
                entry.upper, entry.target = limit, target
                return True
            for core in dict.fromkeys([self.entry(side).core, side] if side else [1 << target]):
                core_value = self.entry(core).lower
                value = core_value + self._after(mask, core)
                if value > limit:
                    entry.lower, entry.core = value, core
                    return False
                if value == limit and core != mask:
                    guards.append(self._guard(mask, core, core_value))
        entry.lower, entry.core = limit + 1, mask
        return False

    def _guard(self, mask: int, core: int, value: int) -> list[tuple[int, int]]:
        """Components whose values add up to the limit, so that any move must lower one."""
        if core == mask:
            return [(mask, -1)]
        pieces = self.graph.pieces_after(mask, core)
        return [(core, value), *((piece, self.value(piece)) for piece in pieces)]

    def _progresses(self, guard: list[tuple[int, int]], target: int) -> bool:
        for piece, value in guard:
            if piece >> target & 1:
                if value < 0 or value >= piece.bit_count() - 1 > 0:
                    return True
                key = piece, target, value
                if key not in self._verdicts:
                    self._verdicts[key] = self._refutation(piece, target, value) is None
                return self._verdicts[key]
        return False

    def _candidates(self, mask: int, entry: Entry, limit: int) -> list[int]:
        """Best first: targets that split the hardest root cliques most evenly."""
        adjacency = self.adjacency
        weights = [(root, 2.0 ** (value - limit)) for value, root in entry.roots]
        scored, twins = [], set()
        for vertex in members(mask & self.allowed):
            around = adjacency[vertex] & mask
            if around in twins or around | 1 << vertex in twins:
                continue
            twins.update((around, around | 1 << vertex))
            heaviest = max(
                sum([weight for root, weight in weights if root & branch.mask])
                for branch in self.graph.branches(mask ^ 1 << vertex, 1 << vertex)
            )
            scored.append((heaviest, -around.bit_count(), vertex))
        return [vertex for _, _, vertex in sorted(scored)]

    def _refutation(self, mask: int, target: int, limit: int) -> int | None:
        """The upstream side of an outcome that takes ``limit`` more experiments, if any."""
        sides = sorted(self.graph.upstream_sides(mask, target), key=int.bit_count, reverse=True)
        open_sides = []
        for side in sides:
            allowance = limit - 1 - self._after(mask, side | 1 << target)
            if side.bit_count() - 1 <= allowance >= 0:
                continue
            if self.entry(side).lower > allowance:
                return side
            open_sides.append((self.entry(side).lower - allowance, side, allowance))
        open_sides.sort(key=lambda item: -item[0])
        for _, side, allowance in open_sides:
            if not self.within(side, allowance):
                return side
        return None
