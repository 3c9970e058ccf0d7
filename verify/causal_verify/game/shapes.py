"""A shape is a part of a Markov equivalence class, up to isomorphism.

After Meek's rules, the connected components of the undirected edges can be oriented
independently (docs/rules/foundations.md, "Parts"). Each is a Shape.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property, partial
from math import factorial, prod

from causal_verify.game.outcomes import OutcomeFold, target_outcomes
from causal_verify.game.parts import (
    STATES,
    Embedding,
    K,
    Keys,
    Outcome,
    Part,
    Semiring,
    State,
    T,
    state_of,
)
from causal_verify.graphs import bits
from causal_verify.graphs.bits import Adjacency, Edge, Vertex, VertexSet, members
from causal_verify.graphs.branching import Branching
from causal_verify.graphs.clique_picking import count_orientations
from causal_verify.graphs.graph import as_options
from causal_verify.graphs.labelling import standard_order
from causal_verify.graphs.meek import Pdag
from causal_verify.graphs.subgraphs import Subgraphs
from causal_verify.limits import check_limits
from causal_verify.rules import Rule

_Roots = tuple[VertexSet, ...]
#: A form is a skeleton, its parents (empty if there are no arcs), and the allowed targets.
_Form = tuple[tuple[int, ...], tuple[int, ...], int]


class Catalogue:
    """A catalogue gives isomorphic parts one Shape, so that what is known about one serves all."""

    def __init__(self) -> None:
        self._shapes: dict[_Form, Shape] = {}
        self._placed: dict[_Form, Embedding] = {}

    def __len__(self) -> int:
        return len(self._placed)

    def place(
        self, adjacency: Adjacency, parents: Adjacency, allowed: VertexSet, mask: VertexSet
    ) -> Embedding:
        vertices = members(mask)
        form = _induced_form(adjacency, parents, allowed, vertices)
        placed = self._placed.get(form)
        if placed is None:
            check_limits()
            skeleton, arcs, usable = form
            labels = [
                (usable >> v & 1, arcs[v].bit_count() if arcs else 0) for v in range(len(skeleton))
            ]
            order = standard_order(skeleton, labels)
            standard = _induced_form(*form, order)
            if standard not in self._shapes:
                self._shapes[standard] = Shape(self, *standard)
            placed = self._placed[form] = Embedding(self._shapes[standard], order)
        return placed.within(vertices)

    def split(self, pdag: Pdag, allowed: VertexSet) -> list[Embedding]:
        """Return the parts of a graph that is closed under Meek's rules."""
        touched = bits.mask_of(v for v, row in enumerate(pdag.undirected) if row)
        return [
            self.place(pdag.adjacency, pdag.parents, allowed, mask)
            for mask, _ in bits.components(pdag.undirected, touched)
        ]

    def chordal(self, adjacency: Adjacency) -> "Shape":
        """Return the shape of a connected chordal graph with no arcs and no forbidden vertices."""
        everything = (1 << len(adjacency)) - 1
        return shape_of(self.place(adjacency, (), everything, everything).part)


def shape_of(part: Part) -> "Shape":
    assert isinstance(part, Shape)
    return part


def is_unrestricted(part: Part) -> bool:
    """Tell whether the part is a chain component with no forbidden vertex."""
    return isinstance(part, Shape) and part.plain and part.allowed == part.everything


def _induced_form(
    adjacency: Adjacency, parents: Adjacency, allowed: VertexSet, vertices: Sequence[Vertex]
) -> _Form:
    arcs = bits.induced(parents, vertices) if parents else ()
    everything = (1 << len(vertices)) - 1
    unrestricted = ~allowed & (1 << len(adjacency)) - 1 == 0
    usable = everything if unrestricted else bits.restrict(allowed, vertices)
    return bits.induced(adjacency, vertices), arcs if any(arcs) else (), usable


class Shape(Part):
    """A shape is a connected chordal graph, with arcs only where background knowledge put them."""

    one_class = True

    def __init__(
        self,
        catalogue: Catalogue,
        adjacency: tuple[int, ...],
        parents: Adjacency,
        allowed: VertexSet,
    ) -> None:
        super().__init__()
        self.catalogue, self.adjacency, self.parents = catalogue, adjacency, parents
        self.allowed = allowed
        self.everything = (1 << len(adjacency)) - 1
        self.plain = not parents
        #: The host is a larger plain shape that holds this one. Its search results can be reused.
        self.host: Embedding | None = None
        self._subs = {self.everything: Embedding(self, range(len(adjacency)))}
        self._outcomes: dict[int, dict[State, int]] = {}

    @cached_property
    def pdag(self) -> Pdag:
        arcs = [(tail, head) for head, row in enumerate(self.parents) for tail in members(row)]
        return Pdag(self.adjacency, arcs)

    @property
    def unknown(self) -> Sequence[VertexSet]:
        return self.adjacency if self.plain else self.pdag.undirected

    @cached_property
    def branching(self) -> Branching:
        return Branching(self.adjacency)

    @property
    def subgraphs(self) -> Subgraphs:
        return self.branching.subgraphs

    def in_host(self) -> Embedding:
        """Return this plain shape as it lies in the last of its chain of hosts."""
        placed = Embedding(self, range(len(self.adjacency)))
        while (host := shape_of(placed.part).host) is not None:
            placed = Embedding(host.part, placed.within(host.vertices).vertices)
        return placed

    def sub(self, mask: VertexSet) -> Embedding:
        """Return the chain component on the connected set ``mask`` of this plain shape."""
        assert self.plain
        placed = self._subs.get(mask)
        if placed is None:
            placed = self.catalogue.place(self.adjacency, (), self.allowed, mask)
            self._subs[mask] = placed
            self._adopt(placed)
        return placed

    def _adopt(self, piece: Embedding) -> None:
        """Searches and certificates reach each piece through the shape that it came from."""
        if (shape := shape_of(piece.part)).host is None and shape is not self:
            shape.host = Embedding(self, piece.vertices)

    @cached_property
    def count(self) -> int:
        if not self.plain:
            return sum(
                prod(placed.part.count for placed in self.catalogue.split(rooted, self.allowed))
                for rooted in self.rootings()
            )
        if bits.is_clique(self.adjacency, self.everything):
            return factorial(len(self.adjacency))
        edges = bits.edges_of(self.adjacency)
        if len(edges) == len(self.adjacency) - 1:
            return len(self.adjacency)
        return count_orientations(edges)

    def rootings(self) -> Iterator[Pdag]:
        """Yield the closed graph for each possible source. Every hypothesis has exactly one."""
        for source, parents in enumerate(self.pdag.parents):
            if not parents:
                rooted = self.pdag.copy()
                for child in members(rooted.undirected[source]):
                    if rooted.undirected[source] >> child & 1:
                        rooted.learn(source, child)
                if not rooted.parents[source]:
                    yield rooted

    def rooted_states(self) -> list[State]:
        """Return the states that can be left if the adversary names the source."""
        splits = (self.catalogue.split(rooted, self.allowed) for rooted in self.rootings())
        return [state_of(placed.part for placed in split) for split in splits]

    @cached_property
    def twins(self) -> list[Sequence[int]]:
        classes: dict[object, list[int]] = {}
        distinct: list[list[int]] = []
        pdag = self.pdag
        for v in members(self.allowed):
            arcs = pdag.parents[v], pdag.children[v]
            apart, joined = (self.adjacency[v], arcs, 0), (self.adjacency[v] | 1 << v, arcs, 1)
            twins = classes.get(apart) or classes.get(joined) or []
            if not Rule.TWINS.applies(twins):
                distinct.append(twins := [])
            twins.append(v)
            classes[apart] = classes[joined] = twins
        return sorted(distinct, key=lambda twins: -self.unknown[twins[0]].bit_count())

    def each_outcome(self, move: VertexSet) -> Iterator[Outcome]:
        cut = [(u, v) for u, v in bits.edges_of(self.unknown) if (move >> u ^ move >> v) & 1]
        pending = [(self.pdag, 0)]
        while pending:
            check_limits()
            pdag, start = pending.pop()
            for index in range(start, len(cut)):
                u, v = cut[index]
                if pdag.undirected[u] >> v & 1:
                    for tail, head in ((v, u), (u, v)):
                        oriented = pdag.copy()
                        oriented.learn(tail, head)
                        pending.append((oriented, index + 1))
                    break
            else:
                yield self._outcome(pdag)

    def parts_left(self, target: Vertex) -> Iterator[list[Embedding]]:
        if not self.plain:
            return super().parts_left(target)
        outcomes = target_outcomes(self.branching, self.everything, target)
        return ([self.sub(p) for p in (up, *below) if p & (p - 1)] for up, below in outcomes)

    def outcome_of(self, move: VertexSet, truth: Collection[Edge]) -> Outcome:
        pdag = self.pdag.copy()
        for tail, head in truth:
            if (move >> tail ^ move >> head) & 1:
                pdag.orient(tail, head)
        pdag.close()
        return self._outcome(pdag)

    def _outcome(self, pdag: Pdag) -> Outcome:
        left = self.catalogue.split(pdag, self.allowed)
        for piece in left if self.plain else ():
            self._adopt(piece)
        return Outcome(as_options(pdag.arcs()), left)

    def outcomes(self, move: VertexSet) -> dict[State, int]:
        if move not in self._outcomes:
            if self.plain:
                self._outcomes[move] = self.fold(move, STATES)
            else:
                states = (state_of(p.part for p in o.left) for o in self.each_outcome(move))
                self._outcomes[move] = dict(Counter(states))
        return self._outcomes[move]

    def examples(self, move: VertexSet, keys: Keys[K]) -> dict[K, Callable[[], Outcome]]:
        if not self.plain:
            return super().examples(move, keys)

        def leaf(mask: VertexSet) -> dict[K, _Roots]:
            found = keys.of_part(self.sub(mask).part) if mask & (mask - 1) else [keys.nothing]
            return dict.fromkeys(found, (mask,))

        def times(first: dict[K, _Roots], second: dict[K, _Roots]) -> dict[K, _Roots]:
            check_limits()
            return {keys.join(a, b): first[a] + second[b] for a in first for b in second}

        located = Semiring[dict[K, _Roots]](
            {keys.nothing: ()}, lambda _: {}, times, lambda a, b: b | a
        )
        fold = OutcomeFold(self.branching, ~self.allowed, leaf, located, in_order=True)
        found = fold.of(self.everything, move)
        return {key: partial(self.outcome_with, roots) for key, roots in found.items()}

    def outcome_with(self, roots: Sequence[VertexSet]) -> Outcome:
        """Return the outcome in which each set in turn comes first in its open component."""
        pdag = self.pdag.copy()
        for root in roots:
            for tail in members(root):
                for head in members(pdag.undirected[tail] & ~root):
                    pdag.orient(tail, head)
            pdag.close()
        return self._outcome(pdag)

    def fold(self, move: VertexSet, fold: Semiring[T]) -> T:
        return self.folder(fold)(move) if self.plain else super().fold(move, fold)

    def folder(self, fold: Semiring[T]) -> Callable[[VertexSet], T]:
        if not self.plain:
            return super().folder(fold)
        shared = OutcomeFold(
            self.branching, ~self.allowed, lambda mask: fold.leaf(self.sub(mask).part), fold
        )
        return partial(shared.of, self.everything)

    def fold_pieces(self, move: VertexSet, leaf: Callable[[int], T], fold: Semiring[T]) -> T:
        """Do as ``fold`` on a plain shape, but give ``leaf`` each vertex set that is left open."""
        assert self.plain
        return OutcomeFold(self.branching, ~self.allowed, leaf, fold).of(self.everything, move)
