"""These functions turn a formula into pure CNF, and into a DIMACS file."""

import json

from causal_encodings.formula import Formula


def lower_limits(formula: Formula) -> None:
    """Replace the size limits by clauses, in place."""
    if not formula.limits:
        return
    from pysat.card import CardEnc, EncType

    for literals, bound in formula.limits:
        formula.on_progress()
        method = EncType.seqcounter if bound < 8 else EncType.kmtotalizer
        encoded = CardEnc.atmost(literals, bound, top_id=formula.variables, encoding=method)
        formula.clauses += encoded.clauses
        formula.variables = max(formula.variables, encoded.nv)
    formula.limits = []


def to_dimacs(formula: Formula, labels: dict[int, list[str | int]]) -> str:
    """``labels`` become comment lines of the form ``c var NUMBER JSON``."""
    lower_limits(formula)
    lines = [f"c var {variable} {json.dumps(label)}" for variable, label in labels.items()]
    lines.append(f"p cnf {formula.variables} {len(formula.clauses)}")
    for clause in formula.clauses:
        formula.on_progress()
        lines.append(" ".join(map(str, [*clause, 0])))
    return "\n".join(lines) + "\n"
