"""This module picks the search for a size limit, and gives lower bounds that need no search."""

from causal_verify.game.parts import State
from causal_verify.graphs.bits import ceil_div
from causal_verify.optimum.adaptive.search import AdaptiveSearch, Finisher
from causal_verify.optimum.adaptive.several import LimitedSearch
from causal_verify.optimum.adaptive.summing import SummingSearch
from causal_verify.optimum.adaptive.unlimited import UnlimitedSearch
from causal_verify.optimum.fixed.codes import clique_weight
from causal_verify.rules import Rule


def least_targets(state: State) -> int:
    """Return a lower bound on the targets: the plain parts' vertices less their maximal cliques."""
    parts = [part for part in state if Rule.CLIQUE_COUNT.applies(part.plain)]
    return sum(len(part.unknown) - len(part.cliques) for part in parts)


def fewest_experiments(state: State, size: int) -> int:
    """Return a lower bound from ``least_targets`` and the weight of each part's largest clique."""
    targets, cliques = least_targets(state), [part.clique for part in state if part.plain]
    rounds = ceil_div(targets, size) if Rule.WORK.on else 0
    while Rule.CLIQUE_WEIGHTS.applies(
        targets + sum(clique_weight(w, rounds) - (w - 1) for w in cliques) > size * rounds
    ):
        rounds += 1
    return rounds


def search_for(
    max_size: int | None, one_class: bool, finisher: Finisher | None = None
) -> AdaptiveSearch:
    if not one_class:
        return AdaptiveSearch(max_size, finisher)
    if max_size is None:
        return UnlimitedSearch(finisher)
    return SummingSearch(finisher) if max_size == 1 else LimitedSearch(max_size, finisher)
