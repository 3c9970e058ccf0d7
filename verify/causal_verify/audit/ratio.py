"""A policy's competitive ratio compares each run with the verification number of its own DAG."""

import math
from collections.abc import Hashable
from fractions import Fraction
from typing import Any

from causal_verify.game.position import Position
from causal_verify.graphs.bits import Adjacency
from causal_verify.graphs.graph import known_arcs, pairs_of
from causal_verify.graphs.reading import covered_edges
from causal_verify.limits import check_limits
from causal_verify.optimum.fixed.separation import shortest_plan
from causal_verify.policies.evaluation import Evaluation


def greatest_ratio(
    evaluation: Evaluation[Any], start: Position, max_size: int | None
) -> Fraction | float:
    """Return the greatest length of a run over the verification number of the DAG that it ends in.

    Symmetric choices inside a part can end in DAGs that differ outside it, so none are merged. A
    graph with no edge has nothing to compare, and gets 1.
    """
    if evaluation.worst(evaluation.situation(start)) == math.inf:
        return math.inf
    longest: dict[Hashable, int] = {}
    ends: dict[Adjacency, int] = {}
    runs = [(start, 0)]
    while runs:
        check_limits()
        position, length = runs.pop()
        key = frozenset(pairs_of(position.graph).items()), position.memory
        if longest.get(key, -1) >= length:
            continue
        longest[key] = length
        if position.state:
            runs += [(following, length + 1) for following in evaluation.every_next(position)]
        elif length:
            covered = tuple(
                covered_edges(len(start.graph.nodes), tuple(known_arcs(position.graph)))
            )
            ends[covered] = max(length, ends.get(covered, 0))
    ratios = (Fraction(n, shortest_plan(covered, max_size)) for covered, n in ends.items())
    return max(ratios, default=Fraction(1))
