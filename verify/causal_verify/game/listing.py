"""The hypotheses are streamed without a solver, in memory that does not grow with their number."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain
from typing import TypeVar

from causal_verify.game.parts import Embedding, lazy_product
from causal_verify.game.shapes import Catalogue, shape_of
from causal_verify.graphs.bits import Edge
from causal_verify.graphs.graph import ABSENT, BACKWARD, FORWARD, known_arcs, pairs_of
from causal_verify.graphs.reading import Hypotheses, pdag_of
from causal_verify.limits import check_limits

A = TypeVar("A")

_LARGEST_BLOCK = 256
_BLOCKS_KEPT = 256


def stream_dags(hypotheses: Hypotheses, label: Callable[[Edge], A]) -> Iterator[tuple[A, ...]]:
    """Yield each hypothesis once, as a tuple with ``label(arc)`` for each of its arcs."""
    labels = {arc: label(arc) for u, v in pairs_of(hypotheses.graph) for arc in ((u, v), (v, u))}
    if hypotheses.one_class:
        return _class_members(hypotheses, labels)
    return _fitting_dags(hypotheses, labels)


def _product(
    prefix: tuple[A, ...], factors: Sequence[Callable[[], Iterator[tuple[A, ...]]]]
) -> Iterator[tuple[A, ...]]:
    if not factors:
        yield prefix
        return
    for outer in lazy_product(factors[:-1]):
        yield from map(tuple(chain(prefix, *outer)).__add__, factors[-1]())


def _class_members(hypotheses: Hypotheses, labels: dict[Edge, A]) -> Iterator[tuple[A, ...]]:
    """Pick each part's source in turn; the parts that this leaves are independent.

    In a triangle, each of the 3 sources leaves one edge, which has 2 sources: 6 DAGs. Small parts
    are grouped into *blocks*, whose orientations are listed once and then replayed.
    """
    catalogue = Catalogue()

    @lru_cache(maxsize=_BLOCKS_KEPT)
    def sources(placed: Embedding) -> list[tuple[tuple[A, ...], list[Embedding]]]:
        shape, at = shape_of(placed.part), placed.vertices
        return [
            (
                tuple(labels[at[u], at[v]] for u, v in rooted.arcs() if shape.unknown[u] >> v & 1),
                [below.within(at) for below in catalogue.split(rooted, -1)],
            )
            for rooted in shape.rootings()
        ]

    def orientations(placed: Embedding) -> Iterator[tuple[A, ...]]:
        for arcs, below in sources(placed):
            yield from combine(arcs, below)

    @lru_cache(maxsize=_BLOCKS_KEPT)
    def block(group: tuple[Embedding, ...]) -> list[tuple[A, ...]]:
        return list(_product((), [partial(orientations, placed) for placed in group]))

    def replay(group: tuple[Embedding, ...]) -> Iterator[tuple[A, ...]]:
        return iter(block(group))

    def combine(arcs: tuple[A, ...], parts: list[Embedding]) -> Iterator[tuple[A, ...]]:
        factors: list[Callable[[], Iterator[tuple[A, ...]]]] = []
        group: list[Embedding] = []
        size = 1
        for part, vertices in sorted(parts, key=lambda placed: -placed.part.count):
            placed = Embedding(part, tuple(vertices))
            if part.count > _LARGEST_BLOCK:
                factors.append(partial(orientations, placed))
                continue
            if size * part.count > _LARGEST_BLOCK:
                factors.insert(0, partial(replay, tuple(group)))
                group, size = [], 1
            group.append(placed)
            size *= part.count
        if group:
            factors.append(partial(replay, tuple(group)))
        return _product(arcs, factors)

    known = tuple(labels[arc] for arc in known_arcs(hypotheses.graph))
    return combine(known, catalogue.split(pdag_of(hypotheses.graph), -1))


def _fitting_dags(hypotheses: Hypotheses, labels: dict[Edge, A]) -> Iterator[tuple[A, ...]]:
    """Settle one pair after another. Any acyclic choice can be completed, so none is wasted."""
    # Known arcs come first, since a later one could otherwise close a cycle.
    pairs = sorted(pairs_of(hypotheses.graph).items(), key=lambda item: item[1] > BACKWARD)
    reach = [1 << vertex for vertex in range(hypotheses.size)]
    pending: list[tuple[int, tuple[A, ...], list[int]]] = [(0, (), reach)]
    while pending:
        check_limits()
        index, arcs, reach = pending.pop()
        if index == len(pairs):
            yield arcs
            continue
        (u, v), options = pairs[index]
        for option, tail, head in ((BACKWARD, v, u), (FORWARD, u, v)):
            if options & option and not reach[head] >> tail & 1:
                grown = [row | reach[head] if row >> tail & 1 else row for row in reach]
                pending.append((index + 1, (*arcs, labels[tail, head]), grown))
        if options & ABSENT:
            pending.append((index + 1, arcs, reach))
