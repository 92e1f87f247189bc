"""Correct rounding of exact rationals, to decimal digits and to doubles. Ties go to even."""

import math
from typing import NamedTuple

from flint import fmpq, fmpz

BITS_PER_DIGIT = math.log2(10)


class Rounded(NamedTuple):
    """The decimal `mantissa * 10**exponent`. The mantissa has all its digits, unless it is 0."""

    mantissa: fmpz
    exponent: int

    def __str__(self) -> str:
        if self.mantissa == 0:
            return "0"
        sign, digits = "-" if self.mantissa < 0 else "", str(abs(self.mantissa))
        leading = self.exponent + len(digits) - 1
        if self.exponent == 0:
            return sign + digits
        if self.exponent < 0 <= leading:
            return f"{sign}{digits[: leading + 1]}.{digits[leading + 1 :]}"
        if -4 <= leading < 0:
            return f"{sign}0.{'0' * (-leading - 1)}{digits}"
        return f"{sign}{digits[0]}{'.' if digits[1:] else ''}{digits[1:]}e{fmpz(leading)}"


def round_decimal(value: fmpq, digits: int, direction: int = 0) -> Rounded:
    """The nearest decimal of `digits` digits; with `direction` -1 or 1, the next below or above."""
    if value == 0:
        return Rounded(fmpz(0), 0)
    top, bottom = abs(value.p), value.q
    # |value| > 2**(difference of lengths - 1), so this exponent is not too high.
    exponent = math.floor((top.bit_length() - bottom.bit_length() - 1) / BITS_PER_DIGIT) - digits
    if exponent < 0:
        top *= fmpz(10) ** -exponent
    else:
        bottom *= fmpz(10) ** exponent
    too_long = fmpz(10) ** digits
    while top >= bottom * too_long:
        bottom, exponent = bottom * 10, exponent + 1
    if direction == 0:
        mantissa = _nearest(top, bottom)
    else:
        mantissa = -(-top // bottom) if (direction > 0) == (value > 0) else top // bottom
    if mantissa == too_long:
        mantissa, exponent = mantissa // 10, exponent + 1
    return Rounded(mantissa if value > 0 else -mantissa, exponent)


def round_double(value: fmpq) -> float:
    """The double nearest to `value`, with gradual underflow, and infinity on overflow."""
    if value == 0:
        return 0.0
    top, bottom = abs(value.p), value.q
    exponent = max(top.bit_length() - bottom.bit_length() - 53, -1074)
    top, bottom = (top << -exponent, bottom) if exponent < 0 else (top, bottom << exponent)
    if top >= bottom << 53:
        bottom, exponent = bottom << 1, exponent + 1
    mantissa = int(_nearest(top, bottom))
    size = math.inf if mantissa.bit_length() + exponent > 1024 else math.ldexp(mantissa, exponent)
    return size if value > 0 else -size


def _nearest(top: fmpz, bottom: fmpz) -> fmpz:
    quotient, rest = divmod(top, bottom)
    twice = 2 * rest
    return quotient + 1 if twice > bottom or (twice == bottom and quotient % 2 == 1) else quotient
