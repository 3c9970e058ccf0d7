"""This module turns a table into the interventional essential graph of the best DAG found.

That graph directs an edge only if all DAGs that fit the data equally well agree on it. Those are
the arrows of v-structures, the edges that some experiment cut, and what Meek's rules add to them.
"""

import os
from dataclasses import replace
from typing import Any

from causal_verify.errors import listing
from causal_verify.formats.text.packed import source_name
from causal_verify.graphs.bits import adjacency_of, members
from causal_verify.graphs.graph import (
    UNDIRECTED,
    GraphBuilder,
    KnowledgeGraph,
    Study,
    as_options,
    origin_of,
    with_origin,
    with_pairs,
)
from causal_verify.graphs.meek import Pdag
from causal_verify.learn.samples import samples_of
from causal_verify.learn.search import best_dag
from causal_verify.learn.table import read_sheet


def estimate(data: Any, target_column: str | None, encoding: str | None) -> KnowledgeGraph:
    builder = GraphBuilder(source_name(data) if isinstance(data, str | os.PathLike) else "")
    builder.format, column = "measurements", target_column or "targets"
    sheet = read_sheet(data, column, encoding, builder)
    if target_column is not None and sheet.targets is None:
        others = listing([repr(other.name) for other in sheet.columns])
        raise builder.error(f"--target-column: no column is named {column!r}; there are {others}")
    samples = samples_of(sheet, builder)
    dag = [(tail, head) for head, row in enumerate(best_dag(samples)) for tail in members(row)]
    skeleton = adjacency_of(len(samples.names), dag)
    cut = [(u, v) for u, v in dag if any((t >> u ^ t >> v) & 1 for t in samples.rows)]
    observed = Pdag(skeleton, Pdag(skeleton, dag).v_structure_arcs())
    observed.close()
    known = Pdag(skeleton, list({*observed.arcs(), *cut}))
    known.close()
    grounds = {}
    for ground, arcs in (("implied", known.arcs()), ("given", observed.arcs()), ("measured", cut)):
        grounds.update(dict.fromkeys(as_options(arcs), ground))
    graph, observations = builder.build(), len(samples.rows.get(0, ()))
    study = Study(len(samples.values), observations, sum(map(bool, samples.rows)), column)
    pairs = dict.fromkeys(sorted(as_options(dag)), UNDIRECTED) | as_options(known.arcs())
    return with_origin(
        with_pairs(graph, pairs), replace(origin_of(graph), grounds=grounds, study=study)
    )
