"""This module works out what an experiment, or the adversary, can leave of a chain component.

A *piece* is a connected set of two or more vertices inside a chain component. It stands for
the orientations of its edges that have no cycle and no v-structure, and so is a game of its own.
A *restriction* is a list of pieces that the adversary can leave open by revealing all other edges.

On the path A - B - C - D, the target B leaves the piece CD if C -> B, and otherwise nothing. AB is
a restriction and so is CD, but not both at once: either direction of B - C settles one of them.
"""

from collections.abc import Iterator, Sequence

from causal_verify.checker.basics import require
from causal_verify.checker.clock import SMALL, tick
from causal_verify.checker.lemmas import Lemma, rely_on
from causal_verify.checker.meek import Known
from causal_verify.checker.model import Dag, Model
from causal_verify.checker.targets import Target
from causal_verify.checker.undirected import Around, Names, cliques, is_clique, with_an_edge


def chain_components(model: Model, dag: Dag) -> list[Names]:
    """Return the undirected components, and verify by ``dag`` that each is a free piece."""
    known, parents = model.known, model.parents_in(dag)
    rely_on(Lemma.PARTS)
    found = with_an_edge(known.unknown)
    for piece in found:
        require(not any(known.parents[v] & piece for v in piece), "a component has an arc inside")
        require(len({parents[v] - piece for v in piece}) == 1, "a component is not free")
    return found


class Chains:
    def __init__(self, around: Around) -> None:
        """The graph ``around`` must be chordal."""
        self.around = around
        self._below: dict[tuple[Names, Names], list[Names]] = {}

    def can_be_left(self, whole: Names, pieces: Sequence[Names]) -> bool:
        """Tell whether a DAG on ``whole`` gives each piece's vertices the same outside parents.

        Such a DAG is built from its end: take off a piece, or another vertex, whose remaining
        neighbours form a clique and are adjacent to all of it.
        """
        around, left, listed = self.around, set(whole), sum(map(len, pieces))
        if listed > len(whole):
            return False
        block = {vertex: piece for piece in pieces for vertex in piece}
        if len(block) < listed or not block.keys() <= whole:
            return False
        waiting = set(whole)
        while waiting:
            trying, waiting = {block.get(v) or frozenset([v]) for v in waiting & left}, set()
            for last in trying:
                tick()
                above, *others = {frozenset(left & around[vertex]) - last for vertex in last}
                if not others and is_clique(around, above):
                    left -= last
                    waiting |= above
        return not left

    def outcomes(self, piece: Names, targets: Names) -> Iterator[list[Names]]:
        """Yield, for each outcome of an experiment, the pieces that it leaves."""
        if len(targets) == 1:
            target = self.target(piece, min(targets))
            return map(target.left, cliques(self.around, target.near))
        known = Known({vertex: piece & self.around[vertex] for vertex in piece})
        return (with_an_edge(outcome.unknown) for outcome in known.outcomes(targets))

    def target(self, piece: Names, name: str) -> Target:
        rely_on(Lemma.PARTS)
        return Target(self.around, self._after, piece, name)

    def _after(self, first: Names, rest: Names) -> list[Names]:
        """Return the pieces that Meek's first rule leaves of ``rest``, if ``first`` precedes it."""
        if len(rest) == 1:
            return []
        first = frozenset(vertex for vertex in first if not rest.isdisjoint(self.around[vertex]))
        if (first, rest) not in self._below:
            unknown = {vertex: set(rest & self.around[vertex]) for vertex in rest}
            arcs = [(a, b) for a in first for b in rest & self.around[a]]
            for a, b in arcs:
                if len(unknown[b]) > SMALL:
                    tick()
                for c in unknown[b] - self.around[a]:
                    unknown[b].remove(c)
                    unknown[c].remove(b)
                    arcs.append((b, c))
            self._below[first, rest] = with_an_edge(unknown)
        return self._below[first, rest]

    def twins(self, piece: Names, forbidden: Names) -> dict[str, str]:
        """Map each vertex that may be a target to the first with the same other neighbours."""
        first: dict[Names, str] = {}
        twin = {}
        for vertex in sorted(piece - forbidden):
            apart = piece & self.around[vertex]
            twin[vertex] = first.get(apart, first.get(apart | {vertex}, vertex))
            first[apart] = first[apart | {vertex}] = twin[vertex]
        return twin
