"""Each quantity of an OME is declared here once, for expressions and as a function.

Each takes a chordal graph of undirected edges, as anything that ``as_graph`` takes, and raises
``InputError`` for any other graph. ``k`` is the most targets in one experiment; without it there
is no limit. Results are exact. Calls share what they learn, so a loop over ``list_omes`` is quick.

>>> from causal_verify import quantities
>>> path = "A -- B; B -- C; C -- D; D -- E"
>>> quantities.adaptive(path, 1), quantities.verification_min(path, 1)
(2, 1)
>>> quantities.mean(path, "optinter")
1
"""

from fractions import Fraction
from typing import TypeVar

from causal_verify.audit.chordal import Chordal
from causal_verify.graphs import invariants
from causal_verify.graphs.bits import ceil_log2, is_clique
from causal_verify.optimum.fixed.separation import shortest_plan
from causal_verify.optimum.forests import extreme_dag
from causal_verify.quantities import compiled
from causal_verify.quantities.record import CATALOGUE, Provable, quantity

N = TypeVar("N", bound=Fraction | float)


def _simplest(value: N) -> int | N:
    return int(value) if value % 1 == 0 else value


@quantity(compiled.counted("nodes"))
def nodes(graph: Chordal) -> int:
    """The number of vertices."""
    return len(graph.adjacency)


@quantity(compiled.counted("edges"))
def edges(graph: Chordal) -> int:
    """The number of edges."""
    return sum(map(int.bit_count, graph.adjacency)) // 2


@quantity(compiled.by_sources(0))
def dags(graph: Chordal) -> int:
    """The number of DAGs."""
    return graph.position.count


@quantity(compiled.counted("bound"))
def bound(graph: Chordal) -> int:
    """Eberhardt's bound ceil(log2 w), w being the size of the largest clique."""
    return ceil_log2(max(graph.clique_sizes))


@quantity(compiled.counted("clique"))
def clique(graph: Chordal) -> int:
    """The size of the largest clique."""
    return max(graph.clique_sizes)


@quantity(compiled.counted("cliques"))
def cliques(graph: Chordal) -> int:
    """The number of maximal cliques."""
    return len(graph.clique_sizes)


@quantity()
def diameter(graph: Chordal) -> int | float:
    """The greatest distance between two vertices; infinite if no path joins some pair."""
    return max(invariants.eccentricities(graph.adjacency))


@quantity()
def radius(graph: Chordal) -> int | float:
    """The least distance within which one vertex has all others."""
    return min(invariants.eccentricities(graph.adjacency))


@quantity(compiled.counted("min_degree"))
def min_degree(graph: Chordal) -> int:
    """The fewest neighbours of a vertex."""
    return min(map(int.bit_count, graph.adjacency))


@quantity(compiled.counted("max_degree"))
def max_degree(graph: Chordal) -> int:
    """The most neighbours of a vertex."""
    return max(map(int.bit_count, graph.adjacency))


@quantity(compiled.counted("independence"))
def independence(graph: Chordal) -> int:
    """The size of the largest set with no edge inside."""
    return len(graph.adjacency) - shortest_plan(graph.adjacency, 1)


@quantity(compiled.counted("simplicial"))
def simplicial(graph: Chordal) -> int:
    """The number of vertices whose neighbours form a clique."""
    return sum(is_clique(graph.adjacency, row) for row in graph.adjacency)


@quantity()
def treedepth(graph: Chordal) -> int:
    """The treedepth, counted in vertices, so that an edge has 2."""
    return invariants.treedepth(graph.adjacency)


@quantity()
def halving_clique(graph: Chordal) -> int:
    """The fewest vertices of a clique whose removal leaves no component above half of the graph."""
    return invariants.halving_clique(graph.adjacency)


@quantity(
    compiled.for_adaptive,
    proof=lambda graph, k, rounds: {None: Provable("adaptive"), 1: Provable("fixed")}.get(rounds),
)
def adaptive(graph: Chordal, k: int | None = None, rounds: int | None = None) -> int:
    """The fewest experiments at worst, each chosen after the last, or in so many batches."""
    return graph.optimum(k, rounds)


@quantity(compiled.for_fixed, proof=lambda graph, k: Provable("fixed"))
def fixed(graph: Chordal, k: int | None = None) -> int:
    """The fewest experiments that are chosen in advance."""
    return shortest_plan(graph.adjacency, k)


@quantity(compiled.for_expected, proof=lambda graph, k: Provable("expected"))
def expected(graph: Chordal, k: int | None = None) -> int | Fraction:
    """The fewest experiments on average."""
    return _simplest(graph.expected(k))


@quantity(
    compiled.by_sources(1),
    proof=lambda graph, k: Provable("known-truth", extreme_dag(graph.adjacency, k, min)[1]),
)
def verification_min(graph: Chordal, k: int | None = None) -> int:
    """The fewest experiments that single out the easiest DAG, if it is known to be true."""
    return extreme_dag(graph.adjacency, k, min)[0]


@quantity(
    compiled.by_sources(2),
    proof=lambda graph, k: Provable("known-truth", extreme_dag(graph.adjacency, k, max)[1]),
)
def verification_max(graph: Chordal, k: int | None = None) -> int:
    """The fewest experiments that single out the hardest DAG, if it is known to be true."""
    return extreme_dag(graph.adjacency, k, max)[0]


@quantity(compiled.for_figure(0), proof=lambda graph, policy, k: Provable(policy=policy))
def worst(graph: Chordal, policy: str, k: int | None = None) -> int | float:
    """The most experiments that a policy can take; infinite if it may never end."""
    return graph.worst(policy, k)


@quantity(compiled.for_figure(1))
def luckiest(graph: Chordal, policy: str, k: int | None = None) -> int | float:
    """A policy's worst case if every tie falls as well as it can."""
    return graph.luckiest(policy, k)


@quantity(compiled.for_figure(2, is_fraction=True))
def mean(graph: Chordal, policy: str, k: int | None = None) -> int | Fraction | float:
    """A policy's mean over the DAGs and its ties."""
    return _simplest(graph.mean(policy, k))


@quantity()
def ratio(graph: Chordal, policy: str, k: int | None = None) -> int | Fraction | float:
    """The greatest length of a policy's run over the verification number of its DAG."""
    return _simplest(graph.ratio(policy, k))


__all__ = sorted(CATALOGUE)
