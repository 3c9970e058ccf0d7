"""The policies colouring and shanmugam choose their targets from a greedy colouring."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import prod

from causal_verify.game.parts import Moves, Part, State
from causal_verify.graphs.bits import Vertex, VertexSet, components, induced, mask_of, members
from causal_verify.graphs.chordal import greedy_colouring
from causal_verify.limits import check_limits
from causal_verify.policies.base import Policy, alone_in, sorted_among_copies
from causal_verify.policies.greedy_colours import (
    Classes,
    EveryColouring,
    TwinClasses,
    drawn_colouring,
)
from causal_verify.policies.published import HighestDegree, largest_branch


def _components(part: Part) -> list[VertexSet]:
    touched = mask_of(vertex for vertex, row in enumerate(part.unknown) if row)
    return [component for component, _ in components(part.unknown, touched)]


def largest_cliques(part: Part) -> dict[VertexSet, int]:
    """Map each component of the unknown edges to the size of its largest clique."""
    return {
        component: max(clique.bit_count() for clique in part.cliques if clique & component)
        for component in _components(part)
    }


def _allowed_half(part: Part, lower: VertexSet) -> VertexSet:
    return sum(c & lower & part.allowed or c & ~lower & part.allowed for c in _components(part))


class Colouring(Policy):
    """Hauser and Buehlmann (2014) target the lower half of the colours of each component.

    Their rule knows no size limit, so under one the vertices with the most unknown edges are kept.
    With a limit of 1 that is the first vertex to be coloured, which ``highest-degree`` takes too.
    """

    name = "colouring"

    def __init__(self, max_size: int | None) -> None:
        super().__init__(max_size)
        self.halves, self._single = cache(self._halves), HighestDegree(1)

    def _halves(self, part: Part) -> dict[VertexSet, Fraction]:
        sizes = largest_cliques(part).items()
        middle = {vertex: size // 2 for component, size in sizes for vertex in members(component)}
        lower = EveryColouring(part, False, lambda v, colour: (colour < middle[v]) << v)
        weights = Counter[VertexSet]()
        for half, weight in lower.weights(mask_of(middle)).items():
            check_limits()
            weights[_allowed_half(part, half)] += weight
        total = weights.total()
        return {half: Fraction(weight, total) for half, weight in weights.items()}

    def part_choices(self, part: Part, level: int, merge: bool) -> dict[VertexSet, Fraction]:
        return self.halves(part) if merge else TwinClasses(part).spread(self.halves(part))

    def limited_choices(self, state: State, size: int, merge: bool) -> dict[Moves, Fraction]:
        if size == 1:
            return self._single.limited_choices(state, size, merge)
        twins = {part: TwinClasses(part) for part in state}
        chances: dict[Moves, Fraction] = defaultdict(Fraction)
        for picks in product(*(self.halves(part).items() for part in state)):
            kept = _kept(state, twins, [half for half, _ in picks], size, merge)
            each = prod((chance for _, chance in picks), start=Fraction(1, kept.total()))
            for moves, ways in kept.items():
                chances[moves] += each * ways
        return chances if merge else dict(_spread(state, twins, chances))

    def sample(self, state: State, rng: random.Random) -> Moves:
        if self.max_size == 1:
            return self._single.sample(state, rng)
        halves = []
        for part in state:
            classes = drawn_colouring(part.unknown, False, rng)
            sizes = largest_cliques(part).items()
            halves.append(_allowed_half(part, sum(c & sum(classes[: n // 2]) for c, n in sizes)))
        if self.max_size is None:
            return tuple(halves)
        moves, tied, room = _busiest(state, halves, self.max_size)
        places = [(place, v) for place, vertices in enumerate(tied) for v in members(vertices)]
        for place, vertex in rng.sample(places, room):
            moves[place] |= 1 << vertex
        return tuple(moves)

    def colours_behind(self, part: Part, move: VertexSet) -> list[int]:
        """Return a colouring from whose lower half this merged move can have been kept.

        It has the fewest colours if the part is chordal. No vertex may be forbidden.
        """
        graph, colours = part.unknown, [0] * len(part.unknown)
        if self.max_size == 1:
            greedy = greedy_colouring(graph)
            first = greedy[members(move)[0]] if move else 0
            for component, size in largest_cliques(part).items():
                for vertex in members(component):
                    colours[vertex] = (greedy[vertex] - first) % size
            return colours
        half = min(
            (half for half in self.halves(part) if not move & ~half),
            key=lambda half: max((graph[v].bit_count() for v in members(half ^ move)), default=0),
        )
        for component, size in largest_cliques(part).items():
            for side, first in ((component & half, 0), (component & ~half, size // 2)):
                greedy = greedy_colouring(induced(graph, members(side)))
                for vertex, colour in zip(members(side), greedy, strict=True):
                    colours[vertex] = first + colour
        return colours


def _busiest(
    state: State, halves: list[VertexSet], size: int
) -> tuple[list[VertexSet], list[VertexSet], int]:
    """Return each part's vertices that are kept for sure, those that tie, and how many more fit."""
    degrees = [
        {vertex: part.unknown[vertex].bit_count() for vertex in members(half)}
        for part, half in zip(state, halves, strict=True)
    ]
    ranked = sorted(degree for inside in degrees for degree in inside.values())
    if len(ranked) <= size:
        return list(halves), [0] * len(state), 0
    sure = [mask_of(v for v in inside if inside[v] > ranked[-size]) for inside in degrees]
    tied = [mask_of(v for v in inside if inside[v] == ranked[-size]) for inside in degrees]
    return sure, tied, size - sum(map(int.bit_count, sure))


def _kept(
    state: State, twins: dict[Part, TwinClasses], halves: list[VertexSet], size: int, merge: bool
) -> Counter[Moves]:
    """Count the ways to each experiment that keeps the vertices of highest degree."""
    sure, tied, room = _busiest(state, halves, size)
    ways = Counter[tuple[Moves, int]]({((), room): 1})
    for place, part in enumerate(state):
        longer = Counter[tuple[Moves, int]]()
        later = sum(map(int.bit_count, tied[place + 1 :]))
        for (moves, left), count in ways.items():
            for taken in range(max(0, left - later), left + 1):
                for chosen, images in twins[part].subsets(tied[place], taken):
                    grown = *moves, twins[part].first_image(sure[place] | chosen)
                    key = sorted_among_copies(state[: place + 1], grown) if merge else grown
                    longer[key, left - taken] += count * images
        ways = longer
    return Counter({moves: count for (moves, _), count in ways.items()})


def _spread(
    state: State, twins: dict[Part, TwinClasses], chances: dict[Moves, Fraction]
) -> Iterator[tuple[Moves, Fraction]]:
    for moves, chance in chances.items():
        images = [twins[p].spread({m: Fraction(1)}) for p, m in zip(state, moves, strict=True)]
        share = chance / prod(map(len, images))
        yield from ((image, share) for image in product(*images))


class Shanmugam(Policy):
    """Shanmugam et al. (2015), in Squires's version, take the best cutter of two-colour trees.

    A largest component is drawn before it is coloured, so the components do not affect each other.
    """

    name = "shanmugam"

    def __init__(self, max_size: int | None) -> None:
        super().__init__(1)
        self._chances, self._cuts = cache(self._chances_in), cache(self._cuts_in)

    def _cuts_in(self, part: Part, forest: VertexSet) -> list[tuple[Vertex, int]]:
        """List what each vertex cuts off from the largest rest of its tree, if it cuts anything."""
        cuts = (
            (vertex, tree.bit_count() - 1 - largest_branch(part, vertex, tree))
            for tree, _ in components(part.unknown, forest)
            for vertex in members(tree)
        )
        return [(vertex, cut) for vertex, cut in cuts if cut]

    def _best(self, part: Part, component: VertexSet, classes: Classes) -> VertexSet:
        check_limits()
        scores = [0] * len(part.unknown)
        for one, other in combinations(classes, 2):
            for vertex, cut in self._cuts(part, (one | other) & component):
                scores[vertex] += cut
        allowed = members(component & part.allowed)
        highest = max(map(scores.__getitem__, allowed))
        return mask_of(vertex for vertex in allowed if scores[vertex] == highest)

    def _chances_in(self, part: Part, component: VertexSet) -> dict[VertexSet, Fraction]:
        size, weights = len(part.unknown), Counter[VertexSet]()
        every = EveryColouring(part, True, lambda v, colour: 1 << colour * size + v)
        for marks, weight in every.weights(component).items():
            classes = tuple([marks >> at & component for at in range(0, marks.bit_length(), size)])
            weights[self._best(part, component, classes)] += weight
        chances: dict[VertexSet, Fraction] = defaultdict(Fraction)
        for best, weight in weights.items():
            for vertex in members(best):
                chances[1 << vertex] += Fraction(weight, weights.total() * best.bit_count())
        return chances

    def _largest(self, state: State) -> list[tuple[int, VertexSet]]:
        """On a knowledge graph every end of an unknown edge can be forbidden, which leaves none."""
        found = [
            (place, component)
            for place, part in enumerate(state)
            for component in _components(part)
            if component & part.allowed
        ]
        size = max((component.bit_count() for _, component in found), default=0)
        return [(place, component) for place, component in found if component.bit_count() == size]

    def limited_choices(self, state: State, size: int, merge: bool) -> dict[Moves, Fraction]:
        chances: dict[Moves, Fraction] = defaultdict(Fraction)
        for place, component in (largest := self._largest(state)):
            part = state[place]
            inside = self._chances(part, component)
            for move, chance in (inside if merge else TwinClasses(part).spread(inside)).items():
                moves = alone_in(state, state.index(part) if merge else place, move)
                chances[moves] += chance / len(largest)
        return chances or {(0,) * len(state): Fraction(1)}

    def sample(self, state: State, rng: random.Random) -> Moves:
        if not (largest := self._largest(state)):
            return (0,) * len(state)
        place, component = rng.choice(largest)
        classes = drawn_colouring(state[place].unknown, True, rng)
        best = self._best(state[place], component, classes)
        return alone_in(state, place, 1 << rng.choice(members(best)))
