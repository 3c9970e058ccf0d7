"""The *margin* of a condition says how far it is from failing. It only guides a hunt.

It is 0 or more where the condition holds. That of ``a <= b`` is b - a, and that of ``a == b`` is
minus their distance. An ``or`` fails only once all its parts do, so they are worked on from left
to right. An ``and`` fails with any part, but the least margin alone would hide the progress of the
others behind a part that is always tight, so their logarithms are added.
"""

import ast
import math
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise

from causal_verify.conjecture import exact
from causal_verify.conjecture.exact import Number
from causal_verify.conjecture.expression import COMPARISONS, Expression
from causal_verify.quantities.record import Call

#: A condition that fails with equal sides, as ``a < a`` does, has minus this margin.
HAIR = 1e-9
#: Each part that has yet to be worked on adds this, which outweighs a usual margin.
STAGE = 1000.0
_HUGE = 10**300
_SIGNS = frozenset((-1, 0, 1))


def as_float(value: Number) -> float:
    return float(max(-_HUGE, min(value, _HUGE)))


def _of_signs(left: Number, right: Number, signs: frozenset[int]) -> float:
    """Return the margin by which the sign of ``left - right`` is among ``signs``."""
    excess = as_float(left) - as_float(right)
    room = max(sign * excess for sign in signs - {0}) if signs != {0} else -abs(excess)
    # Rounding must never decide the sign.
    return max(room, 0) if exact.compare(left, right) in signs else min(room, -HAIR)


def _of_all(margins: Iterable[float]) -> float:
    total = 0.0
    for margin in margins:
        if margin < 0:
            return margin
        total += math.log1p(margin)
    return total


def _of_any(margins: Iterable[float], count: int) -> float:
    best = -math.inf
    for place, margin in enumerate(margins, 1):
        if margin >= 0:
            return margin + STAGE * (count - place)
        best = max(best, margin)
    return best


def _margin(node: ast.expr, truth: bool, of: Callable[[ast.expr], Number]) -> float:
    """Return the margin by which the node has this truth value, asking for no needless value."""
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
        return _margin(node.operand, not truth, of)
    if isinstance(node, ast.IfExp):
        return _margin(node.body if exact.sign(of(node.test)) else node.orelse, truth, of)
    if isinstance(node, ast.BoolOp):
        needs_all, count = isinstance(node.op, ast.And) == truth, len(node.values)
        margins = (_margin(part, truth, of) for part in node.values)
    elif isinstance(node, ast.Compare):
        needs_all, count = truth, len(node.ops)
        signs = [frozenset(COMPARISONS[type(op)]) for op in node.ops]
        margins = (
            _of_signs(of(left), of(right), allowed if truth else _SIGNS - allowed)
            for (left, right), allowed in zip(
                pairwise([node.left, *node.comparators]), signs, strict=True
            )
        )
    else:
        return _of_signs(of(node), 0, _SIGNS - {0} if truth else frozenset([0]))
    if count == 1:
        return next(margins)
    return _of_all(margins) if needs_all else _of_any(margins, count)


def margin_of(condition: Expression, known: Mapping[Call, Number], truth: bool = True) -> float:
    """Return the margin by which the condition has this truth value."""
    return _margin(condition.tree, truth, lambda node: condition.value_of(node, known))
