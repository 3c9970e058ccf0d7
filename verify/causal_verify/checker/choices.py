"""This module lists every set that a policy can choose, however its ties fall.

The rules follow docs/definitions.md and docs/optinter.md, with no variable forbidden. A rule may
yield a set more than once.
"""

import decimal
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import combinations, count
from typing import Any, NamedTuple

from causal_verify.checker.basics import T, require
from causal_verify.checker.clock import paced, tick
from causal_verify.checker.undirected import (
    NOTHING,
    Around,
    Names,
    edges_in,
    maximal_cliques,
    with_an_edge,
)


class Remainder(NamedTuple):
    """One outcome leaves so many DAGs and unknown edges."""

    dags: int
    edges: int


class View(NamedTuple):
    """A view holds what a policy sees before one experiment."""

    #: Every vertex of this graph has an unknown edge.
    unknown: Around
    max_size: int | None
    #: This is OPTINTER's h. If the view is of one component, it can come from another.
    h: int
    #: This lists the outcomes of a single target.
    outcomes: Callable[[str], list[Remainder]]


class Rule(NamedTuple):
    sets: Callable[[View], Iterable[Names]]
    #: Such a policy takes one target an experiment, whatever the size limit is.
    single: bool = False


def _reachable(start: T, following: Callable[[T], Iterable[T]]) -> Iterator[T]:
    """Yield all that ``following`` leads to, once each and depth first."""
    pending, seen = [start], {start}
    while pending:
        tick()
        yield (here := pending.pop())
        for other in following(here):
            tick()
            if other not in seen:
                seen.add(other)
                pending.append(other)


def _best(candidates: Iterable[T], score: Callable[[T], Any]) -> list[T]:
    """Return all candidates of the highest score."""
    tied: list[T] = []
    highest = None
    for candidate in candidates:
        tick()
        points = score(candidate)
        if highest is None or points > highest:
            highest, tied = points, []
        if points == highest:
            tied.append(candidate)
    return tied


def half_of(clique: Names) -> int:
    """Return the largest power of two below the clique's size."""
    return 1 << (len(clique) - 1).bit_length() - 1


class _Picking(NamedTuple):
    """This is where OPTINTER stands. Between two turns, the last two fields are empty."""

    phase: int
    chosen: Names
    clique: Names = NOTHING
    #: These were chosen before the clique's turn, and decide its counters.
    earlier: Names = NOTHING


def optinter_sets(
    cliques: list[Names], h: int, max_size: int | None, post: bool, wanted: Names | None = None
) -> Iterator[Names]:
    """Yield OPTINTER's sets. With ``wanted``, follow only the ties that can still end in that set.

    Phase 0 serves the maximal cliques whose half is h, and with ``post`` phase 1 serves the others.
    """
    half = {clique: half_of(clique) for clique in cliques}
    relevant = [clique for clique in cliques if half[clique] == h]
    goals, guards = [relevant], [relevant, cliques]
    if post:
        goals.append([clique for clique in cliques if half[clique] != h])

    def unresolved(phase: int, chosen: Names) -> list[Names]:
        return [clique for clique in goals[phase] if len(clique - chosen) > half[clique]]

    def is_over(now: _Picking) -> bool:
        return now.phase == len(goals) or len(now.chosen) == max_size

    def following(now: _Picking) -> Iterable[_Picking]:
        if is_over(now):
            return []
        phase, chosen, clique, earlier = now
        marked = NOTHING.union(*(c for c in guards[phase] if len(c & chosen) >= half[c]))
        if wanted is not None and wanted & marked - chosen:
            return []
        if not clique:
            live = (c for c in unresolved(phase, chosen) if c - marked - chosen)
            tied = _best(live, lambda c: (len(c), len(c & marked)))
            return [_Picking(phase, chosen, c, chosen) for c in tied] or [
                _Picking(phase + 1, chosen)
            ]
        if clique <= marked | chosen or len(clique - chosen) <= half[clique]:
            return [_Picking(phase, chosen)]
        counted = unresolved(phase, earlier)
        picks = _best(clique - marked - chosen, lambda v: sum(v in other for other in counted))
        return (now._replace(chosen=chosen | {v}) for v in picks if wanted is None or v in wanted)

    return (now.chosen for now in _reachable(_Picking(0, NOTHING), following) if is_over(now))


def _optinter(view: View, post: bool) -> Iterator[Names]:
    cliques = list(maximal_cliques(view.unknown, set(view.unknown)))
    return optinter_sets(cliques, view.h, view.max_size, post)


def _max_cut(view: View) -> list[Names]:
    unknown = view.unknown
    sizes = range(1, min(view.max_size or len(unknown), len(unknown)) + 1)
    sets = (frozenset(chosen) for size in sizes for chosen in combinations(unknown, size))
    return _best(sets, lambda chosen: sum(len(unknown[vertex] - chosen) for vertex in chosen))


def _greedy_colourings(unknown: Around) -> Iterator[Mapping[str, int]]:
    def following(pairs: frozenset[tuple[str, int]]) -> Iterator[frozenset[tuple[str, int]]]:
        colour = dict(pairs)
        left = unknown.keys() - colour.keys()
        for vertex in _best(left, lambda v: (len(unknown[v] & colour.keys()), len(unknown[v]))):
            used = {colour.get(other) for other in unknown[vertex]}
            yield pairs | {(vertex, next(c for c in count() if c not in used))}

    blank = frozenset[tuple[str, int]]()
    return (dict(p) for p in _reachable(blank, following) if len(p) == len(unknown))


def _colouring(view: View) -> Iterator[Names]:
    if view.max_size == 1:
        yield from RULES["highest-degree"].sets(view)
        return
    unknown, middle = view.unknown, dict[str, int]()
    for piece in with_an_edge(unknown):
        middle |= dict.fromkeys(piece, max(map(len, maximal_cliques(unknown, piece))) // 2)
    colourings = _greedy_colourings(unknown)
    for half in {frozenset(v for v in unknown if colour[v] < middle[v]) for colour in colourings}:
        sets = map(frozenset, combinations(half, min(len(half), view.max_size or len(half))))
        yield from _best(sets, lambda chosen: sum(len(unknown[vertex]) for vertex in chosen))


def _best_vertex(score: Callable[[View, str], Any]) -> Rule:
    def sets(view: View) -> list[Names]:
        return [frozenset([vertex]) for vertex in _best(view.unknown, partial(score, view))]

    return Rule(sets, single=True)


def is_not_dominated(unknown: Around, vertex: str) -> bool:
    return len(unknown[vertex]) > 1 or len(unknown[min(unknown[vertex])]) == 1


def _entropy(view: View, vertex: str) -> decimal.Decimal:
    sizes = [left.dags for left in view.outcomes(vertex)]
    total = sum(sizes)
    with decimal.localcontext(decimal.Context(prec=50)):
        shares = (decimal.Decimal(size) / total for size in paced(sizes))
        return round(sum((-share * share.ln() for share in shares), decimal.Decimal(0)), 30)


def _is_central(view: View, vertex: str) -> bool:
    vertices = set(view.unknown)
    is_forest = edges_in(view.unknown, vertices) == len(vertices) - len(with_an_edge(view.unknown))
    require(is_forest, "the policy central is only for trees")
    sizes = [left.dags for left in view.outcomes(vertex)]
    return 2 * max(sizes) <= sum(sizes)


RULES: dict[str, Rule] = {
    "optinter": Rule(partial(_optinter, post=False)),
    "optinter-post": Rule(partial(_optinter, post=True)),
    "max-cut": Rule(_max_cut),
    "colouring": Rule(_colouring),
    "highest-degree": _best_vertex(lambda view, v: len(view.unknown[v])),
    "random": _best_vertex(lambda view, v: is_not_dominated(view.unknown, v)),
    "opt-single": _best_vertex(lambda view, v: -max(left.edges for left in view.outcomes(v))),
    "minimax": _best_vertex(lambda view, v: -max(left.dags for left in view.outcomes(v))),
    "entropy": _best_vertex(_entropy),
    "central": _best_vertex(_is_central),
}
