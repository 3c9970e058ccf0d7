"""Asks the kernels of the compiled game directly, so that no general search can step in."""

import numpy as np

from causal_verify.audit.chordal import SHARED
from causal_verify.errors import OutOfBudget


def by_kernel(call, graph):
    kernel = call.kernel(len(graph))
    value = kernel.value(kernel.rows(np.array([graph]))[0].tolist())
    if value is None:
        raise OutOfBudget("the kernel gave up")
    return value


def afresh(call, graph):
    """The same with an empty table, as a rule that is switched off needs it."""
    with SHARED.afresh():
        return by_kernel(call, graph)
