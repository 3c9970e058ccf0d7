"""A maximum cut is a model of this formula with the fewest true *uncut* variables.

The variable ("target", v) says that v is a target. Two clauses for each edge make its uncut
variable true if neither end is a target, or both are. A size limit bounds the targets.
"""

from collections.abc import Sequence

from causal_encodings.dags import Arc
from causal_encodings.formula import Formula


def cut_formula(edges: Sequence[Arc], max_size: int | None) -> tuple[Formula, list[int]]:
    """Return the formula, and the uncut variable of each edge."""
    formula = Formula()
    uncut = []
    for u, v in edges:
        a, b = formula.var("target", u), formula.var("target", v)
        uncut.append(formula.fresh())
        formula.add([a, b, uncut[-1]])
        formula.add([-a, -b, uncut[-1]])
    if max_size is not None:
        formula.at_most(list(formula.names.values()), max_size)
    return formula, uncut
