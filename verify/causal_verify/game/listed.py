"""A listed part holds its hypotheses one by one, and splits them by what an experiment shows.

Nothing here relies on a theorem, so it serves every reading and both oracles.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations

from causal_verify.errors import OutOfBudget
from causal_verify.game.parts import Embedding, Outcome, Part, State
from causal_verify.graphs.bits import Edge, VertexSet, adjacency_of, mask_of, members
from causal_verify.graphs.graph import ABSENT, BACKWARD, FORWARD
from causal_verify.graphs.reading import Dag
from causal_verify.limits import check_limits
from causal_verify.rules import Rule

MAX_LISTED = 500_000


def require_listable(at_least: int) -> None:
    if at_least > MAX_LISTED:
        raise OutOfBudget(f"this search lists its hypotheses, at most {MAX_LISTED:,}")


class Table:
    """A table holds each hypothesis as a *code*, a bit set of arcs, which is quick to observe."""

    def __init__(
        self, size: int, dags: Iterable[Dag], oracle: str, allowed: VertexSet, one_class: bool
    ) -> None:
        self.size, self.oracle, self.one_class = size, oracle, one_class
        self._arc_bit: dict[Edge, int] = {}
        #: Bits 2i and 2i + 1 of a code stand for the two directions of pair i.
        self.pairs: list[Edge] = []
        self.codes: list[int] = []
        for dag in dags:
            check_limits()
            require_listable(len(self.codes) + 1)
            self.codes.append(self.encode(dag))
        self._forward = mask_of(range(0, 2 * len(self.pairs), 2))
        self._into = [0] * size
        for (_, head), bit in self._arc_bit.items():
            self._into[head] |= bit
        self.allowed = allowed
        self._colliders = self._possible_colliders() if oracle == "independence" else []
        self._seen: dict[int, int] = {}
        self._parts: dict[tuple[int, ...], ListedPart] = {}

    def encode(self, dag: Dag) -> int:
        try:
            return sum([self._arc_bit[arc] for arc in dag])
        except KeyError:
            for u, v in map(sorted, [arc for arc in dag if arc not in self._arc_bit]):
                self._arc_bit[u, v] = FORWARD << 2 * len(self.pairs)
                self._arc_bit[v, u] = BACKWARD << 2 * len(self.pairs)
                self.pairs.append((u, v))
            return self.encode(dag)

    def _possible_colliders(self) -> list[tuple[int, int]]:
        """List the two arcs of each possible v-structure, alone and with those that shield it."""
        bit = self._arc_bit
        somewhere = 0
        for code in self.codes:
            somewhere |= code
        tails: list[list[int]] = [[] for _ in range(self.size)]
        for (tail, head), arc in bit.items():
            if arc & somewhere:
                tails[head].append(tail)
        triples = []
        for head, parents in enumerate(tails):
            for a, b in combinations(parents, 2):
                arcs = bit[a, head] | bit[b, head]
                triples.append((arcs, arcs | bit.get((a, b), 0) | bit.get((b, a), 0)))
        return triples

    def dag(self, code: int) -> Dag:
        return tuple(arc for arc, bit in self._arc_bit.items() if code & bit)

    def v_structures(self, code: int) -> int:
        """Return the arcs that lie in a v-structure. With the skeleton, they fix all of those."""
        found = self._seen.get(code)
        if found is None:
            check_limits()
            found = 0
            for arcs, with_shield in self._colliders:
                if code & with_shield == arcs:
                    found |= arcs
            self._seen[code] = found
        return found

    def split(self, codes: Iterable[int], move: VertexSet) -> list[list[int]]:
        """Group hypotheses by what ``move`` shows."""
        kept, forward = ~sum(self._into[vertex] for vertex in members(move)), self._forward
        groups: dict[int, list[int]] = {}
        for code in codes:
            arcs = code & kept
            groups.setdefault((arcs | arcs >> 1) & forward, []).append(code)
        if not self._colliders:
            return list(groups.values())
        refined = []
        for group in groups.values():
            if len(group) == 1:
                refined.append(group)
                continue
            by_colliders: dict[int, list[int]] = {}
            for code in group:
                by_colliders.setdefault(self.v_structures(code & kept), []).append(code)
            refined += by_colliders.values()
        return refined

    def options(self, codes: Iterable[int]) -> dict[Edge, int]:
        """Return the options that each pair takes in at least one of these hypotheses."""
        somewhere, always = 0, -1
        for code in codes:
            somewhere |= code
            always &= code | code >> 1
        return {
            pair: somewhere >> 2 * i & 3 | (0 if always >> 2 * i & 1 else ABSENT)
            for i, pair in enumerate(self.pairs)
        }

    def state(self, codes: Sequence[int]) -> State:
        if len(codes) < 2:
            return ()
        key = tuple(codes)
        if key not in self._parts:
            self._parts[key] = ListedPart(self, key)
        return (self._parts[key],)


class ListedPart(Part):
    def __init__(self, table: Table, codes: tuple[int, ...]) -> None:
        super().__init__()
        self.table, self.codes = table, codes
        self.one_class, self.allowed = table.one_class, table.allowed
        self._outcomes: dict[int, dict[State, int]] = {}

    @property
    def count(self) -> int:
        return len(self.codes)

    @cached_property
    def unknown(self) -> Sequence[VertexSet]:
        options = self.table.options(self.codes)
        open_pairs = [pair for pair, left in options.items() if left & (left - 1)]
        return adjacency_of(self.table.size, open_pairs)

    @cached_property
    def twins(self) -> Sequence[Sequence[int]]:
        """No symmetry is claimed. Vertices far from every unknown edge are left out."""
        ends = mask_of(v for v, row in enumerate(self.unknown) if row)
        near = ends
        if self.table.oracle == "independence":
            # Cutting a known arc can unshield a v-structure that holds an unknown edge.
            for (u, v), left in self.table.options(self.codes).items():
                if left != ABSENT and (ends >> u | ends >> v) & 1:
                    near |= 1 << u | 1 << v
        everything = (1 << self.table.size) - 1
        if not Rule.FAR_VERTICES.applies(self.allowed & everything & ~near):
            near = everything
        useful = sorted(members(near & self.allowed), key=lambda v: -self.unknown[v].bit_count())
        return [[vertex] for vertex in useful]

    def each_outcome(self, move: VertexSet) -> Iterator[Outcome]:
        return map(self._outcome, self.table.split(self.codes, move))

    def outcome_of(self, move: VertexSet, truth: Collection[Edge]) -> Outcome:
        code = self.table.encode(tuple(truth))
        return self._outcome(next(g for g in self.table.split(self.codes, move) if code in g))

    def _outcome(self, group: list[int]) -> Outcome:
        left = [Embedding(part, range(self.table.size)) for part in self.table.state(group)]
        return Outcome(self.table.options(group), left)

    def outcomes(self, move: VertexSet) -> dict[State, int]:
        found = self._outcomes.get(move)
        if found is None:
            check_limits()
            found = {}
            for group in self.table.split(self.codes, move):
                state = self.table.state(group)
                found[state] = found.get(state, 0) + 1
            self._outcomes[move] = found
        return found

    def confused_pair(self, plan: Sequence[VertexSet]) -> tuple[Dag, Dag] | None:
        """Return a hypothesis and the nearest one that ``plan`` confuses with it, or None."""
        groups = [list(self.codes)]
        for move in plan:
            groups = [g for old in groups for g in self.table.split(old, move) if len(g) > 1]
        if not groups:
            return None
        first, *others = groups[0]
        second = min(others, key=lambda code: (code ^ first).bit_count())
        return self.table.dag(first), self.table.dag(second)

    def neighbouring_pairs(self) -> list[tuple[Dag, Dag]]:
        """Return two hypotheses that differ only on one pair, for each pair that has such."""
        found = []
        for index in range(len(self.table.pairs)):
            check_limits()
            elsewhere = ~(3 << 2 * index)
            seen: dict[int, int] = {}
            for code in self.codes:
                if (other := seen.setdefault(code & elsewhere, code)) != code:
                    found.append((self.table.dag(other), self.table.dag(code)))
                    break
        return found
