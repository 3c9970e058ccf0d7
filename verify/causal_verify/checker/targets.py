"""This module lists the outcomes of one target in a piece, and skips those that cannot be hardest.

An outcome is a clique of parents. Its *hosts* are the maximal cliques among the target's
neighbours that hold it. docs/rules/ proves Shared parents, Worst parents and Closed parents,
by which an outcome is no harder than some other.

If the target's neighbours form the path A - B - C, its parents are none, A, B, C, AB or BC. The
outcomes A, B and C are restrictions of AB or BC, so ``widest`` yields only the other three.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from functools import cached_property

from causal_verify.checker.clock import paced, tick
from causal_verify.checker.lemmas import Lemma, rely_on
from causal_verify.checker.undirected import NOTHING, Around, Names, components, maximal_cliques

Hosts = frozenset[Names]


class Target:
    def __init__(
        self, around: Around, after: Callable[[Names, Names], list[Names]], piece: Names, name: str
    ) -> None:
        """The function ``after`` gives the pieces of a connected set that follows a clique."""
        self._around, self._after, self._alone = around, after, frozenset([name])
        self.near, self._far = piece & around[name], piece - around[name] - self._alone
        branches = components(around, piece - self._alone)
        self._branch = {vertex: branch for branch in branches for vertex in branch & self.near}
        self._downstream = Counter(p for branch in branches for p in after(self._alone, branch))

    def left(self, parents: Names) -> list[Names]:
        """Return the pieces of one outcome. What hangs only on the parents stays open with them."""
        if not parents:
            return list(self._downstream)
        branch, upstream = self._branch[min(parents)], set(parents)
        left = list(self._downstream - Counter(self._after(self._alone, branch)))
        for rest in paced(components(self._around, branch - parents)):
            if rest.isdisjoint(self.near):
                upstream |= rest
            else:
                left += self._after(parents | self._alone, rest)
        return [*left, frozenset(upstream)] if len(upstream) > 1 else left

    @cached_property
    def _maximal(self) -> Hosts:
        return frozenset(maximal_cliques(self._around, self.near))

    def _skip_by(self, lemma: Lemma) -> None:
        """Record why ``leaves_at_most`` skips outcomes, as it does if two neighbours are joined."""
        if any(len(host) > 1 for host in self._maximal):
            rely_on(lemma)

    def _hosts(self, cliques: Collection[Names]) -> dict[Names, Hosts]:
        return {c: frozenset(host for host in self._maximal if c <= host) for c in paced(cliques)}

    def _shared_unions(self, blocks: dict[Names, Hosts]) -> dict[Names, Hosts]:
        """Map the empty union of blocks, and each with two or more hosts, to its hosts."""
        unions = {NOTHING: self._maximal}
        for block, own in blocks.items():
            for union, hosts in list(unions.items()) if len(own) > 1 else ():
                tick()
                if len(both := hosts & own) > 1:
                    unions[union | block] = both
        return unions

    def widest(self) -> Iterator[list[Names]]:
        """Yield the pieces of enough outcomes that every other is a restriction of one of them."""
        # Even if no two neighbours are adjacent, the outcome with no parent is left out.
        rely_on(Lemma.SHARED_PARENTS)
        yield from map(self.left, self._maximal)
        singles = self._hosts([frozenset([vertex]) for vertex in self.near])
        for parents, hosts in paced(self._shared_unions(singles).items()):
            uses = Counter(vertex for host in hosts for vertex in host - parents)
            if all(any(uses[vertex] > 1 for vertex in host - parents) for host in hosts):
                yield self.left(parents)

    def leaves_at_most(self, most: int, bound: Callable[[list[Names]], float]) -> bool:
        """Tell whether each outcome takes at most ``most`` single targets, by the upper ``bound``.
        No vertex of the piece may be forbidden."""
        around = self._around
        separators = self._hosts(
            {
                frozenset(vertex for vertex in self.near if not far.isdisjoint(around[vertex]))
                for far in paced(components(around, self._far))
            }
        )
        self._skip_by(Lemma.WORST_PARENTS)
        if separators:
            # A union with a single host is tried only as that whole host.
            self._skip_by(Lemma.SHARED_PARENTS)
        met: set[Hosts] = set()
        for own in separators.values():
            tick()
            met |= {both for hosts in paced((own, *met)) if len(both := hosts & own) > 1}
        tried = [NOTHING, *self._maximal]
        for hosts in paced(met):
            closure = self.near.intersection(*hosts)
            if bound(self.left(closure)) + 1 > most:
                inside = {s: own for s, own in separators.items() if s <= closure}
                unions = paced(self._shared_unions(inside).items())
                tried += [union for union, of in unions if of == hosts]
            else:
                rely_on(Lemma.CLOSED_PARENTS)
        return all(bound(self.left(parents)) <= most for parents in tried)
