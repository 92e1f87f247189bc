"""The language's functions, on exact numbers. Each raises ArithmeticError where it has no exact value."""

from typing import TypeVar

from flint import fmpq, fmpz

from exactqueue.numeric.exact import height, rough_log
from exactqueue.numeric.limits import checkpoint

Number = int | fmpq

Exact = TypeVar("Exact", bound=Number)

MOST_BITS = 2**20
_QUICK_BITS = 2**12


def _bounded(number: Exact) -> Exact:
    """Each operation may double the size, so a few constants or formulas could fill the memory."""
    bits = number.bit_length() if isinstance(number, int) else number.height_bits()
    if bits > _QUICK_BITS:
        if bits > MOST_BITS:
            raise ArithmeticError(f"a number has more than {MOST_BITS:,} bits. Use smaller numbers")
        checkpoint()
    return number


def add(left: Number, right: Number) -> Number:
    return _bounded(left + right)


def subtract(left: Number, right: Number) -> Number:
    return _bounded(left - right)


def product(left: Number, right: Number) -> Number:
    return _bounded(left * right)


def quotient(top: Number, bottom: Number) -> fmpq:
    if not bottom:
        raise ArithmeticError("division by zero. Guard the case")
    return _bounded(fmpq(top) / bottom)


def modulo(number: int, divisor: int) -> int:
    if divisor <= 0:
        raise ArithmeticError("mod needs a divisor above 0. Guard the case")
    return number % divisor


def whole_power(base: int, exponent: int) -> int:
    if exponent < 0:
        raise ArithmeticError("pow of two ints has a negative exponent. Write the base as a double, like 2.0")
    return int(power(base, exponent).p)


def power(base: Number, exponent: Number) -> fmpq:
    base, exponent = fmpq(base), fmpq(exponent)
    if base == 1 or not exponent:
        return fmpq(1)
    if not base:
        return quotient(0, int(exponent > 0))
    if exponent.q != 1:
        degree = min(int(exponent.q), height(base))
        root = fmpq(abs(base.p).root(degree), base.q.root(degree))
        if base < 0 or degree != exponent.q or root**degree != base:
            raise ArithmeticError(
                "pow is irrational here, which is not supported. Give a fraction in its place"
            )
        base = root
    if abs(exponent.p) * (height(base) - 1) > MOST_BITS:
        raise ArithmeticError(f"pow has more than {MOST_BITS:,} bits. Use smaller numbers")
    return base ** int(exponent.p)


def floor_of_log(number: Number, base: Number) -> int:
    """Doubles make the first guess, and exact powers decide."""
    if number <= 0 or base <= 0 or base == 1:
        raise ArithmeticError("log needs a number above 0, and a base above 0 other than 1")
    if base < 1:
        return floor_of_log(quotient(1, number), quotient(1, base))
    found = int(rough_log(number) / max(rough_log(base), 1e-12))
    while power(base, found) > number:
        found -= 1
    while power(base, found + 1) <= number:
        found += 1
    return found


def ceil_of_log(number: Number, base: Number) -> int:
    return -floor_of_log(quotient(1, number), base)


def logarithm(number: Number, base: Number) -> int:
    if power(base, found := floor_of_log(number, base)) != number:
        raise ArithmeticError("log is not a whole number here, which is not supported. Give a fraction")
    return found


def floor(number: Number) -> int:
    return int(fmpq(number).floor())


def ceil(number: Number) -> int:
    return int(fmpq(number).ceil())


def nearest(number: Number) -> int:
    """A tie goes up."""
    return floor(number + fmpq(fmpz(1), 2))
