"""This module counts or lists the hypotheses of a graph with the engine that is asked for."""

from collections import Counter
from collections.abc import Callable, Iterator
from math import prod

from causal_verify.game.counting import count_hypotheses
from causal_verify.game.listing import A, stream_dags
from causal_verify.game.shapes import Catalogue, shape_of
from causal_verify.graphs.bits import Edge
from causal_verify.graphs.reading import Hypotheses, pdag_of
from causal_verify.optimum.hypotheses import engine_dags, space_of, space_of_shape
from causal_verify.options import require_choice
from causal_verify.solvers.engines import ENGINES


def count_by(hypotheses: Hypotheses, engine: str) -> int:
    require_choice("--engine", engine, ENGINES)
    if engine == "auto":
        return count_hypotheses(hypotheses)
    if not hypotheses.one_class:
        return sum(1 for _ in engine_dags(space_of(hypotheses), engine))
    copies = Counter(placed.part for placed in Catalogue().split(pdag_of(hypotheses.graph), -1))
    return prod(
        sum(1 for _ in engine_dags(space_of_shape(shape_of(part)), engine)) ** count
        for part, count in copies.items()
    )


def labelled_dags(
    hypotheses: Hypotheses, engine: str, label: Callable[[Edge], A]
) -> Iterator[tuple[A, ...]]:
    require_choice("--engine", engine, ENGINES)
    if engine == "auto":
        return stream_dags(hypotheses, label)
    return (tuple(map(label, dag)) for dag in engine_dags(space_of(hypotheses), engine))
