"""A kernel's fraction is two integers that are not negative. If it outgrows them, it is 0 / 0."""

from causal_verify.graphs.compiled import compiled_inner, gcd
from causal_verify.kernels.table import NEVER


@compiled_inner
def plus(top: int, bottom: int, times: int, over: int, under: int) -> tuple[int, int]:
    """Return top / bottom + times * over / under."""
    if not bottom or not under:
        return 0, 0
    common = bottom if bottom == under else gcd(bottom, under)
    left, right = under // common, bottom // common
    if max(float(top) * left + float(times) * over * right, float(bottom) * left) >= NEVER:
        return 0, 0
    return top * left + times * over * right, bottom * left


@compiled_inner
def divided(top: int, bottom: int, divisor: int) -> tuple[int, int]:
    """Return top / bottom / divisor in its lowest terms."""
    if not bottom or not divisor:
        return 0, 0
    common = gcd(top, bottom)
    top, bottom = top // common, bottom // common
    common = gcd(top, divisor)
    top, divisor = top // common, divisor // common
    return (top, bottom * divisor) if float(bottom) * divisor < NEVER else (0, 0)
