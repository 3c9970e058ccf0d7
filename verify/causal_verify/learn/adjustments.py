"""These functions find skew and batches in the rows, and undo them."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from causal_verify.graphs.bits import Vertex
from causal_verify.learn import chances
from causal_verify.learn.conditions import Conditions, pseudo_inverse
from causal_verify.learn.samples import Samples
from causal_verify.learn.table import Floats
from causal_verify.limits import check_limits

#: Milder skew does the estimate little harm.
_MUCH_SKEW = 1


def _skew(values: Floats) -> float:
    centred = values - values.mean()
    squares = centred * centred
    return float(squares @ centred / len(values) / max(squares.mean(), 1e-300) ** 1.5)


def skewed_variables(conditions: Conditions) -> list[Vertex]:
    found = []
    for vertex in range(size := len(conditions.names)):
        check_limits()
        (values,) = conditions.rows([vertex], conditions.reference(1 << vertex).tolist())
        skew = abs(_skew(values))
        chance = chances.of_ratio(skew / math.sqrt(6 / len(values)), len(values))
        if skew > _MUCH_SKEW and chance < chances.FALSE_ALARM / size:
            found.append(vertex)
    return found


def _normal_scores(values: Floats) -> Floats:
    """Give each value the normal quantile of its rank. Equal values share their mean rank."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(special.ndtri((np.cumsum(counts) - counts / 2) / len(values))[places])


def unskewed(samples: Samples, vertices: list[Vertex]) -> Samples:
    values = samples.values.copy()
    units = np.ones(len(samples.names)) if samples.units is None else samples.units.copy()
    for vertex in vertices:
        check_limits()
        scores = _normal_scores(values[:, vertex])
        units[vertex] = scores.std()
        values[:, vertex] = (scores - scores.mean()) / units[vertex]
    return samples._replace(values=values, units=units)


def batch_shifts(samples: Samples, conditions: Conditions) -> tuple[Floats, Floats] | None:
    """Return each row's shift by its named batch, and the conditions' ``added_variance``, or
    None if the batches do not differ.

    Batches are compared only within conditions, so no effect of an experiment is taken for a shift.
    """
    batch = np.zeros(len(samples.values), np.intp)
    for number, rows in enumerate((samples.batches or {}).values()):
        batch[rows] = number
    if not (size := batch.max() + 1) > 1:
        return None
    counts = np.array([np.bincount(batch[rows], minlength=size) for rows in samples.rows.values()])
    in_order = batch[np.concatenate(list(samples.rows.values()))]
    sums = np.array([np.bincount(in_order, row, size) for row in conditions.centred]).T
    check_limits()
    products = np.diag(counts.sum(axis=0)) - counts.T / conditions.counts @ counts
    inverse, rank = pseudo_inverse(products, len(batch))
    shifts, freedom = inverse @ sums, len(batch) - len(counts) - rank
    if min(rank, freedom) < 1:
        return None
    explained = (shifts * sums).sum(axis=0)
    left = np.array([row @ row for row in conditions.centred]) - explained
    chance = special.fdtrc(rank, freedom, explained / rank / np.maximum(left / freedom, 1e-300))
    if chance.min() > chances.FALSE_ALARM / len(chance):
        return None
    reference = counts[conditions.reference(0)].sum(axis=0)
    shares = counts / conditions.counts[:, None] - reference / reference.sum()
    return shifts[batch], (shares @ inverse * shares).sum(axis=1)


def centred(samples: Samples, conditions: Conditions, shifted: NDArray[np.bool_]) -> Samples:
    """Move the conditions that look like batches to the mean of the controls."""
    values, middle = samples.values.copy(), conditions.mean(conditions.reference(0))
    for place in np.flatnonzero(shifted):
        values[samples.rows[conditions.targets[place]]] += middle - conditions.means[place]
    return samples._replace(values=values)
