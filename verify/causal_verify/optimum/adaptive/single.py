"""This search finds the adaptive optimum f of a chain component with one target an experiment.

The bounds on f come from smaller vertex sets. If the adversary admits that a convex set, a *core*,
comes first, the rest falls into known pieces, and f is at least the sum of their values and the
core's. A target meets a limit if each outcome, which is a clique of parents, leaves less than that.
An outcome that refutes a target gives a new core, and that often rules out many more targets.

For example, join the triangles ABC and DEF by C -- D. A vertex cover shows that f <= 4. The core
ABC needs 2 and leaves E -- F, so f >= 3. To meet 3, try the target C. If D is its parent, then DEF
stays undirected as the *upstream* side, and A -- B lies below, which makes 3 more experiments.
Every other target fails too, so f = 4. docs/rules/one-target.md proves each rule used here.
"""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import chain, islice
from operator import and_
from typing import NamedTuple

from causal_verify.errors import Contradiction, require_ordered
from causal_verify.game.parents import WorstParents
from causal_verify.game.shapes import Shape
from causal_verify.graphs.bits import Vertex, VertexSet, is_clique, lowest, mask_of, members
from causal_verify.limits import check_limits
from causal_verify.optimum.adaptive.trees import tree_search
from causal_verify.rules import Rule

#: Fewer unions of parents than this are quicker to try than their closure.
_FEW_UNIONS = 3
_LEARNED_TRIED = 4
_TOO_SMALL_FOR_CORES = 9

#: A restriction lists pieces that the adversary can leave together, each with a lower bound on f.
Restriction = list[tuple[VertexSet, int]]


@dataclass(slots=True)
class SetEntry:
    lower: int
    upper: int
    #: This first target achieves ``upper``.
    target: Vertex
    #: This core proves ``lower``. It is the set itself if no smaller one does.
    core: VertexSet
    #: The roots are the maximal cliques, each with the bound that it gives as a core, best first.
    roots: list[tuple[int, VertexSet]] = field(default_factory=list)
    #: This is true if the set is known to be convex in the whole shape.
    convex: bool = False
    #: If ``lower`` came from refuting every target, these restrictions ruled some of them out.
    guards: Sequence[Restriction] = ()


class Surroundings(NamedTuple):
    #: The shape falls into these without a clique. Cut down to a convex set, they are that set's.
    parts: list[VertexSet]
    #: Each connected set that has come up after the clique has this value there.
    values: dict[VertexSet, int]


class SingleTargetSearch:
    """The search bounds f on the connected vertex sets of one plain shape, its *host*."""

    def __init__(self, shape: Shape, recall: Callable[[int], SetEntry | None]) -> None:
        """``recall`` may know the answer for a set from the search of another shape."""
        self._recall = recall
        self.adjacency, self.allowed, self.graph = shape.adjacency, shape.allowed, shape.branching
        self.subgraphs, self.serial = shape.subgraphs, shape.serial
        self.entries: dict[VertexSet, SetEntry] = {}
        self._surroundings: dict[VertexSet, Surroundings] = {}
        self._common: dict[VertexSet, VertexSet] = {}
        self._branches: dict[tuple[VertexSet, VertexSet], int] = {}
        #: Each convex set that proved harder than its cliques maps to the margin and its size.
        self._learned: dict[VertexSet, tuple[int, int]] = {}
        self._verdicts: dict[tuple[VertexSet, Vertex, int], bool] = {}

    def value(self, mask: VertexSet) -> int:
        entry = self.entry(mask)
        while entry.lower < entry.upper:
            self.within(mask, entry.lower)
        return entry.upper

    def entry(self, mask: VertexSet) -> SetEntry:
        entry = self.entries.get(mask)
        if entry is None:
            entry = self.entries[mask] = self._first_bounds(mask)
        return entry

    def _first_bounds(self, mask: VertexSet) -> SetEntry:
        check_limits()
        adjacency, vertices = self.adjacency, members(mask)
        size = len(vertices)
        if size < 2:
            return SetEntry(0, 0, -1, mask)
        ends = sum([(adjacency[v] & mask).bit_count() for v in vertices])
        any_target = lowest(mask & self.allowed)
        if size == 2 or Rule.CLIQUE.applies(ends == size * (size - 1)):
            assert (mask & ~self.allowed).bit_count() < 2
            return SetEntry(size - 1, size - 1, any_target, mask)
        if Rule.TREE.applies(ends == 2 * (size - 1) and not mask & ~self.allowed):
            value, target = tree_search(adjacency, mask)
            return SetEntry(value, value, target, mask)
        if (recalled := self._recall(mask)) is not None and Rule.SMALL_SHAPES.applies():
            return recalled
        lower, core, universal = 1, mask, self.universal(mask)
        if Rule.UNIVERSAL_VERTEX.applies(universal and universal != mask):
            lower = universal.bit_count() + sum(map(self.value, self._parts(mask, universal)))
            if Rule.REMOVAL.applies():
                return SetEntry(lower, lower, lowest(universal), mask)
        convex = self.subgraphs.is_convex(mask)
        cut_down, roots = Rule.CONVEX_SETS.applies(convex), []
        for clique in self.subgraphs.cliques(mask):
            value = clique.bit_count() - 1 if Rule.CLIQUE.on else 1
            parts, known = self._around(clique)
            for whole in parts if cut_down else self._parts(mask, clique):
                part = whole & mask
                if part & (part - 1):
                    below = known.get(part)
                    value += self._branch_value(part, clique) if below is None else below
            roots.append((value, clique))
        roots.sort(reverse=True)
        if Rule.CORE.applies(roots[0][0] >= lower):
            lower, core = roots[0]
        cover = mask & self.allowed
        if Rule.COVER.applies():
            cover = self.subgraphs.cover(mask, self.allowed)
        require_ordered(core=lower, cover=cover.bit_count())
        return SetEntry(lower, cover.bit_count(), lowest(cover), core, roots, convex)

    def universal(self, mask: VertexSet) -> VertexSet:
        """Return the vertices adjacent to all others, or none if any vertex is forbidden."""
        vertices = () if mask & ~self.allowed else members(mask)
        return mask_of(v for v in vertices if mask & ~self.adjacency[v] == 1 << v)

    def _around(self, clique: VertexSet) -> Surroundings:
        found = self._surroundings.get(clique)
        if found is None:
            check_limits()
            parts = self._parts(self.subgraphs.everything, clique)
            found = self._surroundings[clique] = Surroundings(parts, {})
        return found

    def _parts(self, mask: VertexSet, clique: VertexSet) -> list[VertexSet]:
        return self.subgraphs.parts(mask & ~clique)

    def _branch_value(self, part: VertexSet, clique: VertexSet) -> int:
        """Return and remember the value of the connected set ``part`` after the clique."""
        value = self._around(clique).values[part] = self._below(part, clique)
        return value

    def _below(self, part: VertexSet, first: VertexSet) -> int:
        """Return the sum of f over the pieces into which ``part`` falls after ``first``."""
        key = part, self.subgraphs.attachment(part, first)
        value = self._branches.get(key)
        if value is None:
            above = key[1]
            if above not in self._common:
                # Otherwise what came first was not convex.
                assert is_clique(self.adjacency, above)
                self._common[above] = reduce(and_, [self.adjacency[v] for v in members(above)], -1)
            # By Meek's first rule, the vertices adjacent to all of ``above`` come next.
            piece = part & self._common[above]
            assert piece
            later = self.after(part | above, piece | above) if piece != part else 0
            value = self._branches[key] = self.value(piece) + later
        return value

    def after(self, mask: VertexSet, first: VertexSet) -> int:
        """Return the sum of f over the pieces that follow the convex set ``first``."""
        assert first and not first & ~mask
        parts = self.subgraphs.parts(mask & ~first, self.subgraphs.edge_ends)
        return sum([self._below(part, first) for part in parts if part & (part - 1)])

    def within(self, mask: VertexSet, limit: int) -> bool:
        entry = self.entry(mask)
        if entry.lower < limit < entry.upper:
            self._try_every_target(mask, entry, limit)
        if entry.lower == limit < entry.upper and mask.bit_count() > _TOO_SMALL_FOR_CORES:
            self._grow_core(mask, entry, limit)
        if entry.lower == limit < entry.upper:
            self._try_every_target(mask, entry, limit)
        return entry.upper <= limit

    def _grow_core(self, mask: VertexSet, entry: SetEntry, limit: int) -> None:
        """Play as if the core came first, and add to it whatever refutes that play.

        Vertices far from the core could be targeted in any order, which a search of the whole
        graph would have to rule out one order at a time.
        """
        learned = self._learned if entry.convex and Rule.LEARNED_CORE.on else ()
        inside = [core for core in learned if not core & ~mask]
        for core in heapq.nlargest(_LEARNED_TRIED, inside, key=self._learned.__getitem__):
            if Rule.LEARNED_CORE.applies(self._lift(mask, entry, core) > limit):
                return
        core = entry.core
        while Rule.GROWN_CORE.applies(core != mask and core & (core - 1)):
            allowance = limit - self.after(mask, core)
            if not self.within(core, allowance):
                self._lift(mask, entry, self.entry(core).core)
                self._lift(mask, entry, core)
                return
            # A larger core can give a weaker bound, and then proves nothing.
            if self.entry(core).lower == allowance:
                entry.core = core
            target = self.entry(core).target
            side = self._refutation(mask, target, limit)
            if side is None:
                entry.upper, entry.target = limit, target
                return
            reason = self.entry(side).core if side else 1 << target
            if self._lift(mask, entry, reason) > limit or not reason & ~core:
                return
            core = self.subgraphs.hull(mask, core | reason)

    def _lift(self, mask: VertexSet, entry: SetEntry, core: VertexSet) -> int:
        """Return the lower bound that ``core`` gives, and store it if it is the best so far."""
        value = self.entry(core).lower + self.after(mask, core) if Rule.CORE.on else 0
        if value > entry.lower:
            require_ordered(core=value, strategy=entry.upper)
            entry.lower, entry.core = value, core
        return value

    def _try_every_target(self, mask: VertexSet, entry: SetEntry, limit: int) -> None:
        """Decide whether ``limit`` can be met, or stop once a core lifts ``lower`` up to it."""
        has_slack = entry.lower < limit
        tight = [root for value, root in entry.roots if value == limit]
        if entry.lower == limit and entry.core != mask:
            tight.append(entry.core)
        guards = [self._guard(mask, core, limit) for core in dict.fromkeys(tight)]
        for target in self._candidates(mask, entry):
            if Rule.TIGHT_CORE.applies(not all(self._progresses(g, target) for g in guards)):
                continue
            side = self._refutation(mask, target, limit)
            if side is None:
                entry.upper, entry.target = limit, target
                return
            for core in dict.fromkeys([self.entry(side).core, side] if side else [1 << target]):
                value = self._lift(mask, entry, core)
                if value > limit or (value == limit and has_slack):
                    return
                if value == limit:
                    guards.append(self._guard(mask, core, limit))
        entry.lower, entry.core, entry.guards = limit + 1, mask, guards
        if entry.convex:
            self._learned[mask] = entry.lower - entry.roots[0][0], mask.bit_count()

    def pieces_with(self, mask: VertexSet, core: VertexSet) -> Restriction:
        """Return the restriction that consists of the core and the pieces after it."""
        after = [(piece, self.value(piece)) for piece in self.graph.pieces_after(mask, core)]
        return [(core, self.entry(core).lower), *after]

    def _guard(self, mask: VertexSet, core: VertexSet, limit: int) -> Restriction:
        """Return pieces whose values reach the limit, so that a first target must lower one."""
        pieces = self.pieces_with(mask, core)
        assert sum(value for _, value in pieces) >= limit, "the core is not tight"
        return pieces

    def _progresses(self, guard: Restriction, target: Vertex) -> bool:
        """Return False if the target is shown to lower the value of no piece of the guard."""
        for piece, value in guard:
            if piece >> target & 1:
                if value >= piece.bit_count() - 1 > 0:
                    return True
                key = piece, target, value
                if key not in self._verdicts:
                    likely = self.worst_parents(piece, target).likely
                    self._verdicts[key] = self._hard_side(piece, target, value, likely) is None
                return self._verdicts[key]
        return False

    def reply(self, mask: VertexSet, target: Vertex, value: int) -> Restriction:
        """Return what the adversary leaves after ``target``: pieces worth ``value`` < ``lower``."""
        guards = self.entry(mask).guards
        guard = next((g for g in guards if not self._progresses(g, target)), [(mask, value)])
        pieces = []
        for piece, worth in guard:
            if not piece >> target & 1:
                pieces.append((piece, worth))
                continue
            side = self._refutation(piece, target, worth)
            if side is None:
                raise Contradiction("a target works that the search had ruled out")
            pieces.append((side, self.entry(side).lower))
            below = self.graph.pieces_after(piece, side | 1 << target)
            pieces += [(later, self.value(later)) for later in below]
        return pieces

    def _candidates(self, mask: VertexSet, entry: SetEntry) -> list[Vertex]:
        """Return the targets to try, first those that split the hardest cliques most evenly."""
        adjacency = self.adjacency
        # One vertex stands for each clique, so that a part's weight takes two bit counts.
        hardest = nearly = 0
        last_of = self.subgraphs.cliques(mask)
        for value, root in entry.roots:
            if value >= entry.roots[0][0] - 1:
                last = 1 << last_of[root]
                hardest |= last * (value == entry.roots[0][0])
                nearly |= last
        scored = []
        twins: set[int] = set()
        for vertex in members(mask & self.allowed):
            around = adjacency[vertex] & mask
            if (around in twins or around | 1 << vertex in twins) and Rule.TWINS.applies():
                continue
            twins.update((around, around | 1 << vertex))
            heaviest = 0
            parts = self._around(1 << vertex).parts
            for part in parts if entry.convex else self._parts(mask, 1 << vertex):
                weight = (part & hardest).bit_count() + (part & nearly).bit_count()
                if weight > heaviest:
                    heaviest = weight
            scored.append((heaviest, -around.bit_count(), vertex))
        return [vertex for _, _, vertex in sorted(scored)]

    def worst_parents(self, mask: VertexSet, target: Vertex) -> WorstParents:
        return WorstParents(self.subgraphs, self.allowed, mask, target)

    def worst_outcomes(
        self, mask: VertexSet, target: Vertex, limit: int
    ) -> Iterator[tuple[Iterable[VertexSet], int]]:
        """Yield groups of parents with a limit each. The target meets ``limit`` if all do."""
        candidates = self.worst_parents(mask, target)
        yield candidates.likely, limit
        for closure, unions in candidates.closures().items():
            few = list(islice(unions, _FEW_UNIONS))
            if Rule.CLOSED_PARENTS.applies(
                len(few) == _FEW_UNIONS
                and not candidates.any_forbidden
                and self._hard_side(mask, target, limit - 1, [closure]) is None
            ):
                yield [closure], limit - 1
            else:
                yield chain(few, unions), limit

    def _refutation(self, mask: VertexSet, target: Vertex, limit: int) -> VertexSet | None:
        """Return the upstream side of an outcome that needs ``limit`` more experiments, if any."""
        for outcomes, most in self.worst_outcomes(mask, target, limit):
            if (side := self._hard_side(mask, target, most, outcomes)) is not None:
                assert most == limit
                return side
        return None

    def _hard_side(
        self, mask: VertexSet, target: Vertex, limit: int, outcomes: Iterable[VertexSet]
    ) -> VertexSet | None:
        """Do the work of ``_refutation`` for the given cliques of parents only."""
        cut_down = Rule.CONVEX_SETS.applies(self.entry(mask).convex)
        around, sides = self.adjacency[target] & mask, []
        # What hangs on the parents alone is upstream with them, and may take what the rest leaves.
        for parents in outcomes:
            check_limits()
            side, allowance, family = parents, limit - 1, parents | 1 << target
            parts, known = self._around(family)
            for whole in parts if cut_down else self._parts(mask, family):
                part = whole & mask
                if not part & around:
                    side |= part
                elif part & (part - 1):
                    below = known.get(part)
                    allowance -= self._branch_value(part, family) if below is None else below
            if allowance < 0 or allowance < side.bit_count() - 1:
                sides.append((side, allowance))
        # A small side that refutes the target is quick to solve, and gives a small core.
        sides.sort(key=lambda item: item[0].bit_count())
        for side, allowance in sides:
            if self.entry(side).lower > allowance:
                return side
        sides.sort(key=lambda item: item[1] - self.entry(item[0]).lower)
        for side, allowance in sides:
            if not self.within(side, allowance):
                return side
        return None
