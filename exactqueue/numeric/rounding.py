"""Correct rounding of exact rationals, to decimal digits and to doubles. Ties go to even."""

import math
from typing import Any, NamedTuple

from flint import fmpq, fmpz

BITS_PER_DIGIT = math.log2(10)
_SHORT_BITS = 1000


class Rounded(NamedTuple):
    """The decimal `mantissa * 10**exponent`. The mantissa has all its digits, unless it is 0."""

    mantissa: fmpz
    exponent: int

    def __str__(self) -> str:
        if (digits := integer_text(self.mantissa)) == "0":
            return digits
        sign, digits = "-" * (digits[0] == "-"), digits.lstrip("-")
        leading = self.exponent + len(digits) - 1
        if self.exponent == 0:
            return sign + digits
        if self.exponent < 0 <= leading:
            return f"{sign}{digits[: leading + 1]}.{digits[leading + 1 :]}"
        if -4 <= leading < 0:
            return f"{sign}0.{'0' * (-leading - 1)}{digits}"
        return f"{sign}{digits[0]}{'.' if digits[1:] else ''}{digits[1:]}e{fmpz(leading)}"


def integer_text(number: fmpz) -> str:
    """Python prints short integers sooner, and refuses long ones."""
    return str(int(number) if number.bit_length() < _SHORT_BITS else number)


def round_decimal(value: fmpq, digits: int, direction: int = 0) -> Rounded:
    """The nearest decimal of `digits` digits; with `direction` -1 or 1, the next below or above."""
    top, bottom = _parts(value, digits)
    mantissa, exponent = round_ratio(top, bottom, digits, direction)
    return Rounded(fmpz(mantissa), exponent)


def round_ratio(top: Any, bottom: Any, digits: int, direction: int) -> tuple[Any, int]:
    """As `round_decimal`, for two ints or two fmpz, in any terms. `bottom` is positive."""
    if not top:
        return top, 0
    ten, is_positive, top = type(top)(10), top > 0, abs(top)
    # The ratio is above 2**(difference of lengths - 1), so this exponent is not too high.
    exponent = math.floor((top.bit_length() - bottom.bit_length() - 1) / BITS_PER_DIGIT) - digits
    if exponent < 0:
        top *= ten**-exponent
    else:
        bottom *= ten**exponent
    too_long = ten**digits
    while top >= bottom * too_long:
        bottom, exponent = bottom * 10, exponent + 1
    if direction == 0:
        mantissa = _nearest(top, bottom)
    else:
        mantissa = -(-top // bottom) if (direction > 0) == is_positive else top // bottom
    if mantissa == too_long:
        mantissa, exponent = mantissa // 10, exponent + 1
    return mantissa if is_positive else -mantissa, exponent


def round_double(value: fmpq) -> float:
    """The double nearest to `value`, with gradual underflow, and infinity on overflow."""
    signed, bottom = _parts(value)
    if type(signed) is int:  # Python rounds a quotient of integers correctly, and these cannot overflow
        return signed / int(bottom)
    top = abs(signed)
    exponent = max(top.bit_length() - bottom.bit_length() - 53, -1074)
    top, bottom = (top << -exponent, bottom) if exponent < 0 else (top, bottom << exponent)
    if top >= bottom << 53:
        bottom, exponent = bottom << 1, exponent + 1
    mantissa = int(_nearest(top, bottom))
    size = math.inf if mantissa.bit_length() + exponent > 1024 else math.ldexp(mantissa, exponent)
    return size if signed > 0 else -size


def _parts(value: fmpq, digits: int = 0) -> tuple[Any, Any]:
    """Python's integers are the quicker while they are short."""
    top, bottom = value.p, value.q
    return (int(top), int(bottom)) if value.height_bits() + 4 * digits < _SHORT_BITS else (top, bottom)


def _nearest(top: Any, bottom: Any) -> Any:
    quotient, rest = divmod(top, bottom)
    twice = 2 * rest
    return quotient + 1 if twice > bottom or (twice == bottom and quotient % 2 == 1) else quotient
