"""A variable's *level* in a condition is its mean, less what its causes explain.

Where the variable is no target, the level should be that of the controls. A few levels that are off
point to reagents that act off their target. Many point to batches, and then no level can be trusted
further than the others scatter.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_verify.graphs.bits import Vertex, VertexSet, members
from causal_verify.learn import chances
from causal_verify.learn.conditions import Conditions
from causal_verify.learn.table import Floats

#: A level is off if noise goes as far with this chance, that of three standard errors.
_OFF = 0.0027
#: Batches are blamed if this share of all levels is off, or the larger share within one condition.
#: Reagents that each hit one other variable stay well below both.
_SHARE_OF_ALL, _SHARE_OF_ONE, _FEWEST_OFF = 0.15, 0.4, 3
#: The median of the absolute value of a standard normal variable turns a median into a deviation.
_MEDIAN = 0.6745
#: A variable's own scatter is estimated from at least so many conditions.
_FEWEST_CONDITIONS = 5


class Gaps(NamedTuple):
    """These arrays have a row for each condition and a column for each variable, or NaN there."""

    sizes: Floats
    errors: Floats
    chances: Floats


class Levels:
    def __init__(self, conditions: Conditions, parents: Sequence[VertexSet]) -> None:
        self._conditions = conditions
        shape = len(conditions.targets), len(parents)
        self.gaps = Gaps(*np.full((3, *shape), np.nan))
        #: This is each variable's variance where it is left alone.
        self._variances = np.array(
            [
                conditions.regression(v, (), conditions.reference(1 << v)).variance
                for v in range(len(parents))
            ]
        )
        scales = np.array([self._measure(v, members(row)) for v, row in enumerate(parents)])
        off, tested = self.gaps.chances < _OFF, ~np.isnan(self.gaps.sizes)
        everywhere = off.sum() > max(_SHARE_OF_ALL * tested.sum(), _FEWEST_OFF - 1)
        alone = off.sum(axis=1) > np.maximum(_SHARE_OF_ONE * tested.sum(axis=1), _FEWEST_OFF - 1)
        #: These conditions look like batches of their own.
        self.shifted: NDArray[np.bool_] = alone | everywhere
        self.share_off = float(off[self.shifted].sum() / max(tested[self.shifted].sum(), 1))
        self._scatter = self._scatter_of(scales) if self.shifted.any() else np.zeros(len(parents))

    def _measure(self, vertex: Vertex, causes: Sequence[Vertex]) -> float:
        """Enter a variable's gaps. Return how far batches that shift by 1 sd would move it."""
        conditions = self._conditions
        places, reference = conditions.without(1 << vertex), conditions.reference(1 << vertex)
        fit = conditions.regression(vertex, causes, places)
        weights = np.append(-fit.slopes, 1)
        if len(places := np.setdiff1d(places, reference if len(reference) == 1 else [])):
            moved = (conditions.means[places] - conditions.mean(reference))[:, [*causes, vertex]]
            counts = conditions.counts[places]
            own = conditions.products((*causes, vertex))[places] @ weights @ weights / counts
            variances = np.maximum(own, fit.variance) / counts
            variances += fit.variance * conditions.noise_of_reference(places, reference)
            variances += (moved[:, :-1] @ fit.errors * moved[:, :-1]).sum(axis=1)
            sizes, errors = moved @ weights, np.sqrt(variances)
            self.gaps.sizes[places, vertex], self.gaps.errors[places, vertex] = sizes, errors
            self.gaps.chances[places, vertex] = chances.of_ratio(sizes / errors, fit.freedom)
        return float(np.sqrt(weights**2 @ self._variances[[*causes, vertex]]))

    def _scatter_of(self, scales: Floats) -> Floats:
        """Estimate how far a batch shifts each variable's readings, in its standard deviations."""

        def beyond_noise(sizes: Floats, errors: Floats) -> float:
            seen = np.nanmedian(abs(sizes)) / _MEDIAN
            return float(np.sqrt(max(seen**2 - np.nanmedian(errors) ** 2, 0)))

        sizes, errors = (
            self.gaps.sizes[self.shifted] / scales,
            self.gaps.errors[self.shifted] / scales,
        )
        scatter = np.full(len(scales), beyond_noise(sizes, errors))
        for v in np.flatnonzero((~np.isnan(sizes)).sum(axis=0) >= _FEWEST_CONDITIONS):
            scatter[v] = max(scatter[v], beyond_noise(sizes[:, v], errors[:, v]))
        return scatter

    def batch_variance(self, place: int, variables: Sequence[Vertex], weights: Floats) -> float:
        """Return the variance that batches add to a weighted sum of means in this condition.

        The scatter is that of the last variable, whose level is meant.
        """
        if not self.shifted[place]:
            return 0
        scale = weights**2 @ self._variances[list(variables)]
        return float(self._scatter[variables[-1]] ** 2 * scale)
