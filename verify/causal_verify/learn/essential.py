"""This module finds the interventional essential graph of a DAG.

That graph directs an edge only if all DAGs that fit the data equally well agree on it. Those are
the arrows of v-structures, the edges that some experiment cut, and what Meek's rules add to them.
"""

from collections.abc import Iterable
from itertools import permutations

from causal_verify.graphs.bits import Edge, VertexSet, adjacency_of, members
from causal_verify.graphs.meek import Pdag
from causal_verify.graphs.obstructions import directed_cycle
from causal_verify.learn.samples import Samples
from causal_verify.learn.search import Regressions
from causal_verify.limits import check_limits

#: An edge on whose absence an arrow rests is kept if it earns this share of its penalty.
_BENEFIT_OF_THE_DOUBT = 0.2


def cut_arcs(dag: list[Edge], samples: Samples) -> list[Edge]:
    return [(u, v) for u, v in dag if any((t >> u ^ t >> v) & 1 for t in samples.rows)]


def essential_arcs(dag: list[Edge], cut: Iterable[Edge], samples: Samples) -> set[Edge]:
    skeleton = adjacency_of(len(samples.names), dag)
    known = Pdag(skeleton, list({*Pdag(skeleton, dag).v_structure_arcs(), *cut}))
    known.close()
    return set(known.arcs())


def arcs_of(parents: list[VertexSet]) -> list[Edge]:
    return [(tail, head) for head, row in enumerate(parents) for tail in members(row)]


def doubtful_arcs(
    parents: list[VertexSet], samples: Samples, regressions: Regressions
) -> list[Edge]:
    """Return the arcs that close a triangle on weak evidence, and only take directions back.

    Where the two paths of a triangle nearly cancel, a DAG with one edge less and another reversed
    scores best. With that edge, the other stays open until an experiment tests it.
    """
    dag, added = arcs_of(parents), list[Edge]()
    skeleton = adjacency_of(len(parents), dag)
    claimed = essential_arcs(dag, cut_arcs(dag, samples), samples)
    weak = [
        (regressions.support(tail, head, parents[head]), tail, head)
        for tail, head in permutations(range(len(parents)), 2)
        if skeleton[tail] & skeleton[head] and not skeleton[tail] >> head & 1
    ]
    for support, tail, head in sorted(weak, reverse=True):
        check_limits()
        grown = [*dag, *added, (tail, head)]
        if support < _BENEFIT_OF_THE_DOUBT or (head, tail) in added or directed_cycle(grown):
            continue
        fewer = essential_arcs(grown, cut_arcs(grown, samples), samples)
        if fewer - {(tail, head)} < claimed:
            added.append((tail, head))
            claimed = fewer
    return added
