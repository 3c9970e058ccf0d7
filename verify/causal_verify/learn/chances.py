"""These functions give the chance that noise alone goes as far as what was seen."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from causal_verify.learn.conditions import pseudo_inverse
from causal_verify.learn.table import Floats

#: Each kind of misfit has this chance of a false alarm in one table, shared among its tests.
FALSE_ALARM = 0.002


def of_ratio(ratio: ArrayLike, freedom: ArrayLike) -> Floats:
    """Take an estimate over its standard error, which has so many degrees of freedom."""
    return np.asarray(2 * special.stdtr(np.maximum(freedom, 1), -np.abs(ratio)))


def of_vector(estimates: Floats, errors: Floats, freedom: int) -> float:
    """Take several estimates that should all be 0, and their covariance matrix."""
    scale = np.sqrt(np.maximum(errors.diagonal(), 1e-300))
    inverse, rank = pseudo_inverse(errors / np.outer(scale, scale), 1)
    if not rank or freedom < 1:
        return 1
    return float(
        special.fdtrc(rank, freedom, (estimates / scale) @ inverse @ (estimates / scale) / rank)
    )


def of_variances(one: float, freedom: int, other: float, other_freedom: int) -> float:
    """Take two estimates that should be of one variance."""
    if min(freedom, other_freedom) < 1:
        return 1
    below = float(special.fdtr(freedom, other_freedom, one / other))
    return 2 * min(below, 1 - below)
