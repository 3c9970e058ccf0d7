"""This module finds the arcs that Meek's rules force inside one equivalence class."""

from collections.abc import Iterable, Iterator, Set
from copy import copy

from causal_verify.checker.clock import paced, tick
from causal_verify.checker.lemmas import Theorem, rely_on
from causal_verify.checker.undirected import NOTHING, Around, Names, is_clique

Arc = tuple[str, str]


class Known:
    """The edges in ``unknown`` have no direction yet. None may end up in a v-structure."""

    def __init__(self, adjacent: Around) -> None:
        rely_on(Theorem.MEEK_SOUND)
        self.adjacent = adjacent
        self.unknown: dict[str, Names] = {v: frozenset(adjacent[v]) for v in adjacent}
        self.parents = dict.fromkeys(adjacent, NOTHING)

    def given(self, arcs: Iterable[Arc], recheck: Iterable[str] = ()) -> "Known":
        """Return a copy with these arcs and all they force, also at the vertices ``recheck``."""
        known = copy(self)
        known.unknown, known.parents = dict(self.unknown), dict(self.parents)
        pending = set(recheck)
        while True:
            pending |= known._direct(arcs)
            if not pending:
                return known
            tail = pending.pop()
            arcs = [
                arc
                for other in paced(known.unknown[tail])
                for arc in ((tail, other), (other, tail))
                if known._forced(*arc)
            ]

    def _direct(self, arcs: Iterable[Arc]) -> set[str]:
        """Add the arcs, and return the vertices at which a rule may newly apply."""
        tick()
        tails: dict[str, set[str]] = {}
        ends: dict[str, set[str]] = {}
        for tail, head in arcs:
            tails.setdefault(head, set()).add(tail)
            ends.setdefault(head, set()).add(tail)
            ends.setdefault(tail, set()).add(head)
        for vertex, others in ends.items():
            self.unknown[vertex] -= others
        for head, more in tails.items():
            self.parents[head] |= more
        children = (v for head in tails for v in self.adjacent[head] if head in self.parents[v])
        return {*ends, *children}

    def _forced(self, a: str, b: str) -> bool:
        """Tell whether one of Meek's (1995) four rules forces the arc ``a -> b``."""
        parents, adjacent, beside = self.parents, self.adjacent, self.unknown[a]
        if not parents[a] <= adjacent[b]:
            return True
        between = parents[b] & adjacent[a]
        return (
            any(a in parents[c] for c in between)
            or not is_clique(adjacent, between & beside)
            or any(not parents[c] & beside <= adjacent[b] for c in between)
        )

    def cut(self, targets: Set[str]) -> Iterator[Arc]:
        return ((a, b) for a in targets for b in self.unknown[a] if b not in targets)

    def outcomes(self, targets: Set[str]) -> Iterator["Known"]:
        """Yield what is known after each way of directing the edges that the targets cut."""
        pending = [self]
        while pending:
            tick()
            known = pending.pop()
            edge = next(known.cut(targets), None)
            if edge is None:
                yield known
            else:
                pending += [known.given([edge]), known.given([edge[::-1]])]
