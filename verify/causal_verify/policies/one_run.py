"""This module plays OPTINTER once, with random ties. selection.py states the rule and defines h.

It is a second copy of that rule, kept for speed. selection.py goes through every clique for each
pick. Here a pick costs only the cliques that it changes, which ``suggest`` on the benchmarks' path
of 10,000 variables needs. In tests/policies/test_policies.py, both copies are held to one brute
force, by ``test_single_runs_of_optinter_have_the_papers_chances`` and
``test_optinter_follows_the_paper_on_larger_graphs``.

Users keep seeds, so the order of the ties and of the draws must stay as it is.
"""

import random
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import accumulate

from causal_verify.graphs.bits import Vertex, ceil_log2
from causal_verify.limits import check_limits


class _Ranks:
    """This keeps the cliques that step 8 could take by rank: size, then inadmissible vertices."""

    def __init__(self) -> None:
        self._tied: dict[tuple[int, int], list[int]] = {}
        self._of: dict[int, tuple[int, int]] = {}

    def put(self, clique: int, rank: tuple[int, int] | None) -> None:
        if (old := self._of.pop(clique, None)) is not None:
            del self._tied[old][bisect_left(self._tied[old], clique)]
            if not self._tied[old]:
                del self._tied[old]
        if rank is not None:
            self._of[clique] = rank
            insort(self._tied.setdefault(rank, []), clique)

    def first(self) -> list[int]:
        return self._tied[max(self._tied)] if self._tied else []


def one_run(
    parts: Sequence[Sequence[Sequence[Vertex]]],
    half: int,
    forbidden: set[Vertex],
    room: int,
    post: bool,
    rng: random.Random,
) -> set[Vertex]:
    """Return at most ``room`` targets. Each part lists its maximal cliques, and ``half`` is h."""
    cliques = [clique for part in parts for clique in part]
    starts = list(accumulate(map(len, parts), initial=0))

    def draw(tied: list[int]) -> int:
        """Draw a part by its share of the tied cliques, and then one of its tied cliques."""
        part = bisect_right(starts, tied[int(rng.random() * len(tied))])
        first, last = (bisect_left(tied, start) for start in starts[part - 1 : part + 1])
        return tied[rng.choice(range(first, last))]

    halves = [1 << ceil_log2(len(clique)) - 1 for clique in cliques]
    relevant = [c for c in range(len(cliques)) if halves[c] == half]
    others = [c for c in range(len(cliques)) if halves[c] < half]
    chosen: set[Vertex] = set()
    for goals, guarded in [(relevant, relevant), (others, relevant + others)][: 1 + post]:
        _Phase(cliques, halves, goals, guarded, chosen, forbidden).run(room, draw, rng)
    return chosen


class _Phase:
    def __init__(
        self,
        cliques: Sequence[Sequence[Vertex]],
        halves: list[int],
        goals: list[int],
        guarded: list[int],
        chosen: set[Vertex],
        forbidden: set[Vertex],
    ) -> None:
        self._cliques, self._halves, self._chosen = cliques, halves, chosen
        self._holding: dict[Vertex, list[int]] = defaultdict(list)
        self._marked, self._ranks = set(forbidden), _Ranks()
        self._taken = {c: len(chosen.intersection(cliques[c])) for c in guarded}
        self._unresolved = {c for c in goals if len(cliques[c]) - self._taken[c] > halves[c]}
        self._counters: dict[Vertex, int] = defaultdict(int)
        for clique in guarded:
            check_limits()
            for vertex in cliques[clique]:
                self._holding[vertex].append(clique)
                self._counters[vertex] += clique in self._unresolved
            if self._taken[clique] >= halves[clique]:
                self._marked.update(cliques[clique])
        for clique in goals:
            self._rank(clique)

    def _free(self, clique: int) -> list[Vertex]:
        vertices = self._cliques[clique] if clique in self._unresolved else ()
        return [v for v in vertices if v not in self._chosen and v not in self._marked]

    def _rank(self, clique: int) -> None:
        vertices = self._cliques[clique]
        rank = len(vertices), len(self._marked.intersection(vertices))
        self._ranks.put(clique, rank if self._free(clique) else None)

    def run(self, room: int, draw: Callable[[list[int]], int], rng: random.Random) -> None:
        while len(self._chosen) < room and (tied := self._ranks.first()):
            clique = draw(tied)
            counters = {vertex: self._counters[vertex] for vertex in self._cliques[clique]}
            while len(self._chosen) < room and (free := self._free(clique)):
                check_limits()
                highest = max(map(counters.__getitem__, free))
                self._pick(rng.choice([vertex for vertex in free if counters[vertex] == highest]))

    def _pick(self, target: Vertex) -> None:
        self._chosen.add(target)
        changed = dict.fromkeys(self._holding[target])
        for clique in self._holding[target]:
            vertices, half = self._cliques[clique], self._halves[clique]
            self._taken[clique] += 1
            if clique in self._unresolved and len(vertices) - self._taken[clique] <= half:
                self._unresolved.remove(clique)
                for vertex in vertices:
                    self._counters[vertex] -= 1
            for vertex in vertices if self._taken[clique] >= half else ():
                if vertex not in self._marked:
                    self._marked.add(vertex)
                    changed.update(dict.fromkeys(self._holding[vertex]))
        for clique in changed:
            self._rank(clique)
