"""Maximum cuts."""

from collections.abc import Sequence

from causal_encodings.dags import Arc
from causal_encodings.formula import Formula


def cut_formula(edges: Sequence[Arc], max_size: int | None) -> tuple[Formula, list[int]]:
    """Also returns a variable for each edge that is true if the edge is not cut."""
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
