"""Arithmetic is exact: it uses fractions, and SymPy once a logarithm or root is irrational."""

import math
import operator
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cmp_to_key
from typing import Any

from causal_verify.errors import InputError

#: A number is an int, a Fraction, infinity (a policy that never ends), or an irrational of SymPy.
Number = Any
_MOST_BITS, _HUGE_BITS = 100_000, 64
#: SymPy looks for factors and primes under a root, and cannot be interrupted.
_MOST_BITS_UNDER_A_ROOT = 2000
#: Converting between a number and its digits takes quadratic time, so their count is limited.
MOST_DIGITS = 100_000


class Undefined(ArithmeticError):
    """An operation has no value, and the message says why."""


def _is_plain(value: Number) -> bool:
    return isinstance(value, int | Fraction | float)


def simplest(value: Number) -> Number:
    if not _is_plain(value):
        if value.is_Rational:
            value = Fraction(int(value.p), int(value.q))
        elif not value.is_real:
            raise Undefined("the result is no real number")
    if isinstance(value, float) and not math.isinf(value):
        if math.isnan(value):
            raise Undefined("a policy never ends, and infinity has no such arithmetic")
        value = Fraction(value)
    return int(value) if isinstance(value, Fraction) and value.denominator == 1 else value


def _symbolic(value: Number) -> Any:
    import sympy

    if isinstance(value, float):
        raise Undefined("a policy never ends, and infinity has no such arithmetic")
    return sympy.Rational(value.numerator, value.denominator) if _is_plain(value) else value


def sign(value: Number) -> int:
    if _is_plain(value):
        return int(value > 0) - int(value < 0)
    # SymPy answers only when the digits that it has computed are certain.
    if value.is_positive or value.is_negative:
        return 1 if value.is_positive else -1
    import sympy

    # SymPy gives up after 100 digits, and huge terms can cancel in more than that.
    bits = max(max(abs(r.p), r.q).bit_length() for r in value.atoms(sympy.Rational) | {sympy.S.One})
    if bits > _HUGE_BITS:
        with suppress(sympy.PrecisionExhausted):
            if estimate := value.evalf(2, maxn=bits + 100, strict=True):
                return 1 if estimate > 0 else -1
    # To simplify, SymPy turns a multiple of a logarithm into a power, which would never end.
    if not (bits > _HUGE_BITS and value.has(sympy.log)) and value.equals(0):
        return 0
    raise Undefined(f"cannot decide whether {'it' if bits > _HUGE_BITS else value} is zero")


def compare(left: Number, right: Number) -> int:
    if isinstance(left, float) or isinstance(right, float):
        left, right = (value if isinstance(value, float) else 0 for value in (left, right))
    if _is_plain(left) and _is_plain(right):
        return int(left > right) - int(left < right)
    return sign(subtract(left, right))


def in_order(values: Iterable[Number]) -> list[Number]:
    return sorted(values, key=cmp_to_key(compare))


def magnitude(value: Number) -> Number:
    return -value if sign(value) < 0 else value


def _lifted(operation: Callable[[Any, Any], Any]) -> Callable[[Number, Number], Number]:
    def apply(left: Number, right: Number) -> Number:
        if _is_plain(left) and _is_plain(right):
            return simplest(operation(left if isinstance(left, float) else Fraction(left), right))
        return simplest(operation(_symbolic(left), _symbolic(right)).expand())

    return apply


add, subtract, multiply = map(_lifted, (operator.add, operator.sub, operator.mul))


def divide(left: Number, right: Number) -> Number:
    if sign(right) == 0:
        raise Undefined("division by zero")
    return _lifted(operator.truediv)(left, right)


def floor(value: Number) -> Number:
    if _is_plain(value):
        return value if isinstance(value, float) else math.floor(value)
    guess = int(value.evalf(51 + int(value.evalf(2)).bit_length() // 3))
    return next(
        whole for whole in (guess + 1, guess, guess - 1, guess - 2) if compare(whole, value) <= 0
    )


def ceil(value: Number) -> Number:
    return -floor(-value)


def power(base: Number, exponent: Number) -> Number:
    if sign(base) == 0 and sign(exponent) < 0:
        raise Undefined("division by zero")
    exact = _symbolic(base) if not isinstance(base, int | Fraction) else Fraction(base)
    bits = max(map(int.bit_length, exact.as_integer_ratio())) if _is_plain(exact) else 1000
    if isinstance(exponent, float) or abs(ceil(exponent)) * bits > _MOST_BITS:
        raise Undefined("the power is too large")
    if _is_plain(exact) and isinstance(exponent, int):
        return simplest(exact**exponent)
    if _is_plain(exact) and bits > _MOST_BITS_UNDER_A_ROOT:
        raise Undefined("the number is too large for an exact root; take its log2 instead")
    return simplest((_symbolic(base) ** _symbolic(exponent)).expand())


def sqrt(value: Number) -> Number:
    if sign(value) < 0:
        raise Undefined(f"sqrt({to_text(value)}) has no value")
    if isinstance(value, float):
        return value
    if _is_plain(value):
        above, below = value.as_integer_ratio()
        if (root := math.isqrt(above * below)) ** 2 == above * below:
            return simplest(Fraction(root, below))
    return power(value, Fraction(1, 2))


def log2(value: Number) -> Number:
    if sign(value) <= 0:
        raise Undefined(f"log2({to_text(value)}) has no value")
    if isinstance(value, float):
        return value
    if _is_plain(value):
        above, below = value.as_integer_ratio()
        if above.bit_count() == below.bit_count() == 1:
            return above.bit_length() - below.bit_length()
    import sympy

    if not _is_plain(value):
        return simplest((sympy.log(value) / sympy.log(2)).expand())
    # Over primes, equal sums of logarithms are equal term by term.
    factors = sympy.factorrat(_symbolic(value), limit=10**4).items()
    return sum(count * sympy.log(prime) / sympy.log(2) for prime, count in factors)


def _too_long() -> InputError:
    return InputError(f"a value has more than {MOST_DIGITS:,} digits; take its log2 instead")


def _checked(number: Decimal) -> Decimal:
    if abs(number.adjusted()) >= MOST_DIGITS:
        raise _too_long()
    return number


def _digits(whole: int) -> str:
    """Decimal is free of Python's limit on printing integers, so that limit can stay in force."""
    if whole.bit_length() > 4 * MOST_DIGITS:
        raise _too_long()
    return str(_checked(Decimal(whole)))


def from_text(text: str) -> Number:
    """Invert ``to_text``, up to the digits that an irrational number shows."""
    if text in ("True", "False"):
        return text == "True"
    if text in ("inf", "-inf"):
        return float(text)
    above, _, below = text.lstrip("~").partition("/")
    if max(len(above.lstrip("-")), len(below)) > MOST_DIGITS:
        raise _too_long()
    return simplest(Fraction(_checked(Decimal(above))) / Fraction(_checked(Decimal(below or 1))))


def to_text(value: Number) -> str:
    """Write a fraction as ``11/6``, and an irrational number as ``~1.58496250072116``."""
    if isinstance(value, bool | float):
        return str(value)
    if not _is_plain(value):
        return f"~{value.evalf(15)}"
    above, below = value.as_integer_ratio()
    return _digits(above) + (f"/{_digits(below)}" if below != 1 else "")
