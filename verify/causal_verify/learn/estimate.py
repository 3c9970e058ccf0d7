"""This module turns a table into the interventional essential graph of the best DAG found.

That graph directs an edge only if all DAGs that fit the data equally well agree on it. Those are
the arrows of v-structures, the edges that some experiment cut, and what Meek's rules add to them.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import permutations

from causal_verify.errors import listing
from causal_verify.graphs.bits import Edge, VertexSet, adjacency_of, members
from causal_verify.graphs.graph import (
    UNDIRECTED,
    GraphBuilder,
    KnowledgeGraph,
    Study,
    as_options,
    origin_of,
    quoted,
    with_origin,
    with_pairs,
)
from causal_verify.graphs.meek import Pdag
from causal_verify.graphs.obstructions import directed_cycle
from causal_verify.learn.samples import Samples
from causal_verify.learn.search import Regressions, best_dag
from causal_verify.limits import check_limits

#: An edge on whose absence an arrow rests is kept if it earns this share of its penalty.
_BENEFIT_OF_THE_DOUBT = 0.2


def _cut(dag: list[Edge], samples: Samples) -> list[Edge]:
    return [(u, v) for u, v in dag if any((t >> u ^ t >> v) & 1 for t in samples.rows)]


def _essential(dag: list[Edge], cut: Iterable[Edge], samples: Samples) -> set[Edge]:
    skeleton = adjacency_of(len(samples.names), dag)
    known = Pdag(skeleton, list({*Pdag(skeleton, dag).v_structure_arcs(), *cut}))
    known.close()
    return set(known.arcs())


def _arcs(parents: list[VertexSet]) -> list[Edge]:
    return [(tail, head) for head, row in enumerate(parents) for tail in members(row)]


def _doubtful_edges(
    parents: list[VertexSet], samples: Samples, regressions: Regressions
) -> list[Edge]:
    """Return the arcs that close a triangle on weak evidence, and only take directions back.

    Where the two paths of a triangle nearly cancel, a DAG with one edge less and another reversed
    scores best. With that edge, the other stays open until an experiment tests it.
    """
    dag, added = _arcs(parents), list[Edge]()
    skeleton = adjacency_of(len(parents), dag)
    claimed = _essential(dag, _cut(dag, samples), samples)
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
        fewer = _essential(grown, _cut(grown, samples), samples)
        if fewer - {(tail, head)} < claimed:
            added.append((tail, head))
            claimed = fewer
    return added


def estimate(samples: Samples, builder: GraphBuilder, adjust: bool) -> KnowledgeGraph:
    regressions = Regressions(samples)
    parents = best_dag(samples, regressions)
    doubtful = _doubtful_edges(parents, samples, regressions)
    if doubtful:
        shown = listing([" -- ".join(quoted(samples.names[v]) for v in arc) for arc in doubtful])
        reason = "They are kept, since leaving out a true edge can reverse an arrow beside it"
        builder.note(f"the evidence is weak for these edges: {shown}. {reason}")
    dag = _arcs(parents) + doubtful
    cut = _cut(dag, samples)
    observed, known = _essential(dag, (), samples), _essential(dag, cut, samples)
    grounds = {}
    for ground, arcs in (("implied", known), ("given", observed), ("measured", cut)):
        grounds.update(dict.fromkeys(as_options(arcs), ground))
    graph, observations = builder.build(), len(samples.rows.get(0, ()))
    study = Study(len(samples.values), observations, sum(map(bool, samples.rows)), samples.column)
    pairs = dict.fromkeys(sorted(as_options(dag)), UNDIRECTED) | as_options(known)
    return with_origin(
        with_pairs(graph, pairs), replace(origin_of(graph), grounds=grounds, study=study)
    )
