"""Only a few cliques of parents can give a single target its worst outcome.

Each clique among the target's neighbours is its parents in one outcome. The *likely* ones are the
empty clique, the maximal ones, and the separators between the target and a component beyond its
neighbours. Otherwise only a union of separators can be worst, or any clique if a vertex is
forbidden. A clique's *hosts* are the maximal cliques among the neighbours that hold it, as bits,
and its *closure* is what they all share. One with a single host is no worse than that host.
docs/rules/ has the proofs, under "Worst parents", "Shared parents" and "Closed parents".

Take the triangles VWX and WXY, the edge Y -- Z and the target W. Of its six cliques of parents, the
empty one, VX, XY and the separator Y are likely. V has only the host VX. X has two hosts and is its
own closure, but it is tried only if a vertex is forbidden.
"""

from collections.abc import Iterable, Iterator
from itertools import chain

from causal_verify.graphs.bits import Vertex, VertexSet, mask_of, members
from causal_verify.graphs.subgraphs import Subgraphs
from causal_verify.limits import check_limits
from causal_verify.rules import Rule


class WorstParents:
    """With one target an experiment, worst parents are in ``likely`` or among the ``closures``."""

    def __init__(
        self, graph: Subgraphs, allowed: VertexSet, mask: VertexSet, target: Vertex
    ) -> None:
        self._around = graph.adjacency[target] & mask
        self._maximal = list(graph.cliques(self._around))
        beyond = graph.parts(mask & ~self._around & ~(1 << target))
        separators = {graph.attachment(part, self._around) for part in beyond}
        self.likely = dict.fromkeys([0, *separators, *self._maximal])
        #: The parents that remain are unions of these.
        self._blocks = separators
        self.any_forbidden = bool(mask & ~allowed)
        if self.any_forbidden or not Rule.WORST_PARENTS.applies():
            self._blocks = {1 << vertex for vertex in members(self._around)}

    def _shared(self, cliques: Iterable[VertexSet]) -> dict[VertexSet, int]:
        """Map each of these cliques that has two or more hosts to its hosts."""
        found = {}
        for clique in cliques:
            hosts = mask_of(at for at, host in enumerate(self._maximal) if not clique & ~host)
            if _worth_trying(hosts):
                found[clique] = hosts
        return found

    def closures(self) -> dict[VertexSet, Iterator[VertexSet]]:
        """Group the unlikely parents that can be worst by closure. They can be very many."""
        blocks = self._shared(self._blocks)
        met: set[int] = set()
        for own in set(blocks.values()):
            check_limits()
            met.update([own, *(hosts & own for hosts in met if _worth_trying(hosts & own))])
        found = {}
        for hosts in sorted(met):
            closure = self._around
            for at in members(hosts):
                closure &= self._maximal[at]
            inside = {block: own for block, own in blocks.items() if not block & ~closure}
            found[closure] = self._unlikely(inside, hosts)
        return found

    def _unlikely(self, blocks: dict[VertexSet, int], wanted: int) -> Iterator[VertexSet]:
        unions = _shared_unions(blocks)
        return (union for union, hosts in unions if hosts == wanted and union not in self.likely)

    def at_most(self) -> int:
        """Return a quick bound on the work of ``for_any_size``."""
        overlaps, seen = set(), 0
        for clique in self._maximal:
            overlaps.add(clique & seen)
            seen |= clique
        return len(self._maximal) + sum(1 << overlap.bit_count() for overlap in overlaps)

    def for_any_size(self) -> Iterator[VertexSet]:
        """Yield parents such that every outcome is a restriction of the outcome of one of them."""
        yield from self._maximal
        singles = self._shared(1 << vertex for vertex in members(self._around))
        every = (1 << len(self._maximal)) - 1
        for parents, hosts in chain([(0, every)], _shared_unions(singles)):
            rests = [self._maximal[at] & ~parents for at in members(hosts)]
            seen = twice = 0
            for rest in rests:
                seen, twice = seen | rest, twice | seen & rest
            if not Rule.SHARED_PARENTS.applies(not all(rest & twice for rest in rests)):
                yield parents


def _worth_trying(hosts: int) -> bool:
    """Parents with one host are no worse than all of that host, and with none are no clique."""
    return bool(hosts & (hosts - 1) or (hosts and not Rule.SHARED_PARENTS.applies()))


def _shared_unions(blocks: dict[VertexSet, int]) -> Iterator[tuple[VertexSet, int]]:
    hosts_of = {0: -1}
    for block, own in blocks.items():
        check_limits()
        for union, hosts in list(hosts_of.items()):
            both = hosts & own
            if _worth_trying(both) and (larger := union | block) not in hosts_of:
                hosts_of[larger] = both
                yield larger, both
