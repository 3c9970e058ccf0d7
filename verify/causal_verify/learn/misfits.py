"""This module checks the assumptions against the rows, and words each one that fails.

Each variable's regression on its causes is offered more terms: squares and cubes, and a level and a
slope for each condition. A curve bends levels and slopes too, so it is reported alone.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from causal_verify.graphs.assessment import Misfit
from causal_verify.graphs.bits import Vertex, VertexSet, members
from causal_verify.learn import chances
from causal_verify.learn.conditions import TINY, Conditions, pseudo_inverse
from causal_verify.learn.levels import Levels
from causal_verify.learn.reagents import Action
from causal_verify.limits import check_limits

ADVICE = {
    "skew": "Counts and intensities usually need their logarithms taken.",
    "batch": "Run controls beside each experiment, and name each row's batch with --batch-column.",
    "unchanged": "Such an experiment directs no edge, and solve does not plan it again. Check the "
    "reagent, or use one that moves the measured level.",
    "partial": "Only the shift of its level is used as evidence. A full knock-out, or setting the "
    "level by hand, is a stronger test.",
    "off-target": "The reagent may act on that variable too, or an edge is missing. Try a second "
    "reagent, or list that variable among the targets.",
    "curve": "The model is linear, so edges near these may be false. Try another scale, or a "
    "narrower range.",
    "unstable": "A hidden common cause or noise in the readings does this, and can add false "
    "edges. Trust only the measured arrows.",
    "refuted": "The arrow is dropped. The pair shares a hidden cause, or the arrow points the "
    "other way, which an experiment on its other end would show.",
    "hidden": "They probably share a hidden cause, so they get no arrow. Measure more candidates, "
    "such as the size of a cell or the time of day.",
}


def misfit(kind: str, where: str) -> Misfit:
    return Misfit(kind=kind, where=where, advice=ADVICE[kind])


def of_targets(conditions: Conditions, actions: Sequence[Action]) -> Iterator[Misfit]:
    for action in actions:
        name, experiment = conditions.name(action.target), conditions.label(action.place)
        if action.did_nothing:
            yield misfit("unchanged", f"{name} did not visibly change in {experiment}")
        elif action.changed and action.following < chances.FALSE_ALARM / len(actions):
            yield misfit("partial", f"{name} still follows its causes in {experiment}")


def _curves(conditions: Conditions, effect: Vertex, causes: Sequence[Vertex]) -> list[float]:
    """Return for each cause the chance that noise alone fits its square or cube so well."""
    check_limits()
    places = conditions.without(1 << effect)
    fit, counts = conditions.regression(effect, causes, places), conditions.counts[places]
    rows = conditions.rows([*causes, effect], places.tolist())
    given, left, starts = rows[:-1], rows[-1] - fit.slopes @ rows[:-1], np.cumsum(counts) - counts
    readings = given + np.repeat(conditions.means[places][:, causes].T, counts, axis=1)
    found = np.ones(len(causes))
    squares = readings * readings
    for terms in (squares, squares * readings):
        terms = terms - np.repeat(np.add.reduceat(terms, starts, axis=1) / counts, counts, axis=1)
        terms -= terms @ given.T @ fit.errors / fit.variance @ given
        sizes, terms = terms @ left, terms * terms
        # The second form holds also where the noise grows with the cause.
        variances = np.maximum(terms.sum(axis=1) * fit.variance, terms @ (left * left))
        ratios = sizes / np.sqrt(np.maximum(variances, TINY * len(left)))
        found = np.minimum(found, 2 * chances.of_ratio(ratios, fit.freedom))
    return list(found)


def _slopes(
    conditions: Conditions, effect: Vertex, causes: Sequence[Vertex]
) -> Iterator[tuple[float, Vertex, int]]:
    """Yield for each cause its least chance of a slope so far from the rest, and the condition."""
    places = conditions.without(1 << effect)
    fit, counts = conditions.regression(effect, causes, places), conditions.counts[places]
    products, weights = conditions.products((*causes, effect))[places], np.append(-fit.slopes, 1)
    own = products[:, :-1, :-1]
    inverse = pseudo_inverse(own.sum(axis=0), int(counts.sum()))[0]
    spreads = np.diagonal(own - own @ inverse @ own, axis1=1, axis2=2)
    variances = np.maximum(products @ weights @ weights / counts, fit.variance)
    ratios = (products @ weights)[:, :-1] / np.sqrt(np.maximum(spreads, TINY) * variances[:, None])
    ratios[spreads < np.sqrt(TINY)] = 0
    for cause, column in zip(causes, abs(ratios).T, strict=True):
        chance = float(chances.of_ratio(column.max(), fit.freedom))
        yield chance * len(places), cause, int(places[column.argmax()])


def of_mechanisms(
    conditions: Conditions, levels: Levels, parents: Sequence[VertexSet]
) -> Iterator[Misfit]:
    name = conditions.name
    for_an_arrow = chances.FALSE_ALARM / max(sum(map(int.bit_count, parents)), 1)
    for_a_level = chances.FALSE_ALARM / max(np.isfinite(levels.gaps.chances).sum(), 1)
    for effect, causes in enumerate(map(list, map(members, parents))):
        curves = _curves(conditions, effect, causes) if causes else []
        curved = [cause for cause, c in zip(causes, curves, strict=True) if c < for_an_arrow]
        for cause in curved:
            yield misfit("curve", f"{name(effect)} follows {name(cause)} along a curve")
        if curved:
            continue
        for chance, cause, place in _slopes(conditions, effect, causes) if causes else ():
            if chance < for_an_arrow:
                how = f"{name(effect)} follows {name(cause)} with another slope"
                yield misfit("unstable", f"{how} in {conditions.label(place)}")
        is_off = (levels.gaps.chances[:, effect] < for_a_level) & ~levels.shifted
        for place in np.flatnonzero(is_off).tolist():
            moved = f"{name(effect)} moved more than its causes explain"
            yield misfit("off-target", f"{moved} in {conditions.label(place)}")
