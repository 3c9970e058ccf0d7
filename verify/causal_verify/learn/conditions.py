"""The checks compare the *conditions* of a table: its controls, and each set of targets.

This module keeps the rows sorted by condition, and has the regressions that the checks share. Every
slope is fitted within conditions, so that a shift of a whole condition does not bend it.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causal_verify.graphs.bits import Vertex, VertexSet, members
from causal_verify.graphs.graph import quoted
from causal_verify.learn.samples import Samples
from causal_verify.learn.table import Floats
from causal_verify.limits import check_limits

#: A sum of squares below this, for each row, is rounding error. All columns have variance 1.
TINY = 1e-10
#: With fewer controls, an experiment is compared with all rows that have other targets.
FEWEST_CONTROLS = 30
#: Fewer rows than this do not even show how far their readings scatter.
FEWEST_COMPARED = 5


class Regression(NamedTuple):
    """This is one variable's regression on some others, over some conditions."""

    slopes: Floats
    #: This is the covariance matrix of the slopes.
    errors: Floats
    #: The variance of the residuals is estimated with so many degrees of freedom.
    variance: float
    freedom: int


class Conditions:
    """A condition is known by its place in ``targets``, and a set of them is an array of places."""

    def __init__(self, samples: Samples) -> None:
        self.names, self.targets = samples.names, list(samples.rows)
        self.counts = np.array([len(rows) for rows in samples.rows.values()])
        self.starts = np.cumsum(self.counts) - self.counts
        #: Each variable has a row here, with the samples in the order of their conditions.
        self.centred = np.ascontiguousarray(samples.values.T).take(
            np.concatenate(list(samples.rows.values())), axis=1
        )
        self.means = (np.add.reduceat(self.centred, self.starts, axis=1) / self.counts).T
        for vertex, row in enumerate(self.centred):
            row -= np.repeat(self.means[:, vertex], self.counts)
        self.products = cache(self._products)
        #: Taking off estimated batch shifts adds this, times a variance, to that of each level.
        self.added_variance = np.zeros(len(self.counts))

    def _products(self, variables: tuple[Vertex, ...]) -> Floats:
        """Return for each condition the sums of products of these variables, about their means."""
        check_limits()
        blocks = np.split(self.centred[list(variables)], self.starts[1:], axis=1)
        return np.array([block @ block.T for block in blocks])

    def rows(self, variables: Sequence[Vertex], places: Sequence[int]) -> Floats:
        """Return the centred samples of these conditions, with a row for each variable."""
        spans = [(self.starts[at], self.starts[at] + self.counts[at]) for at in places]
        return np.hstack([self.centred[list(variables), start:end] for start, end in spans])

    def without(self, vertices: VertexSet) -> NDArray[np.intp]:
        """Return the conditions in which none of these variables is a target."""
        return np.flatnonzero([not targets & vertices for targets in self.targets])

    @property
    def lacks_controls(self) -> bool:
        return bool(self.counts[self.without(-1)].sum() < FEWEST_CONTROLS)

    def reference(self, vertices: VertexSet) -> NDArray[np.intp]:
        """Return the conditions with which an experiment on these variables is compared."""
        return self.without(vertices if self.lacks_controls else -1)

    def mean(self, places: Sequence[int] | NDArray[np.intp]) -> Floats:
        return np.asarray(self.counts[places] @ self.means[places] / self.counts[places].sum())

    def noise_of_reference(
        self, places: int | NDArray[np.intp], reference: NDArray[np.intp]
    ) -> Floats:
        """Return the variance of the level to compare these with, if a reading has variance 1."""
        return np.asarray(1 / self.counts[reference].sum() + self.added_variance[places])

    def regression(
        self, effect: Vertex, causes: Sequence[Vertex], places: Sequence[int] | NDArray[np.intp]
    ) -> Regression:
        """A cause that is constant in these conditions gets the slope 0, with no error."""
        products = self.products((*causes, effect))[places].sum(axis=0)
        rows = int(self.counts[places].sum())
        inverse, rank = pseudo_inverse(products[:-1, :-1], rows)
        slopes = inverse @ products[:-1, -1]
        freedom = rows - len(places) - rank
        left = max(products[-1, -1] - slopes @ products[:-1, -1], TINY * rows)
        variance = left / max(freedom, 1)
        return Regression(slopes, variance * inverse, variance, freedom)

    def name(self, vertex: Vertex) -> str:
        return quoted(self.names[vertex])

    def label(self, place: int) -> str:
        targets = "+".join(map(self.name, members(self.targets[place])))
        return f"the experiment on {targets}" if targets else "the controls"


def pseudo_inverse(products: Floats, rows: int) -> tuple[Floats, int]:
    """Invert sums of products where they are more than rounding error, and return their rank."""
    sizes, directions = np.linalg.eigh(products)
    kept = sizes > TINY * rows
    return directions[:, kept] / sizes[kept] @ directions[:, kept].T, int(kept.sum())
