"""This module refuses a column that is computed from others, as it has no noise of its own."""

import shlex

import numpy as np

from causal_verify.errors import listing
from causal_verify.graphs.graph import GraphBuilder, quoted
from causal_verify.learn.table import Floats
from causal_verify.limits import check_limits

#: A column of which the others leave less than this share unexplained says nothing new.
_UNEXPLAINED = 1e-9
#: With fewer rows or different values, two columns can be in the same order by chance.
_FEWEST_ROWS, _FEWEST_VALUES = 50, 6
_ROWS_SCREENED = 1000


def _in_one_order(first: Floats, second: Floats) -> bool:
    """Say whether the second never falls as the first rises. Rounding does not spoil that."""
    check_limits()
    if min(len(np.unique(first)), len(np.unique(second))) < _FEWEST_VALUES:
        return False
    return bool((np.diff(second[np.lexsort((second, first))]) >= 0).all())


def require_no_copy(values: Floats, names: list[str], builder: GraphBuilder) -> None:
    """The columns of ``values`` must have mean 0 and variance 1."""
    correlations = values.T @ values / len(values)
    # Only columns that always step the same way, or always the opposite way, need to be sorted.
    steps = np.sign(np.diff(values[:: 1 + len(values) // _ROWS_SCREENED], axis=0))
    in_step = abs(steps.T @ steps) == abs(steps).T @ abs(steps)
    for last in range(1, len(names)):
        check_limits()
        way_out = f"leave one of them out, as with --ignore-columns {shlex.quote(names[last])}"
        weights = np.linalg.solve(correlations[:last, :last], correlations[:last, last])
        if correlations[last, last] - weights @ correlations[:last, last] < _UNEXPLAINED:
            others = listing([quoted(names[v]) for v in np.flatnonzero(abs(weights) > 1e-4)])
            raise builder.error(
                f"the column {quoted(names[last])} follows exactly from {others}; {way_out}"
            )
        for other in np.flatnonzero(in_step[last, :last]):
            sign = np.sign(correlations[last, other])
            if len(values) >= _FEWEST_ROWS and _in_one_order(
                values[:, other], sign * values[:, last]
            ):
                raise builder.error(
                    f"the column {quoted(names[last])} is {quoted(names[other])} in other units, "
                    f"as both put the rows in the same order; {way_out}"
                )
