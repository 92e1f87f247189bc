"""A value in another form, rounded once. Rounding is monotone, so it is proven once both ends agree."""

import math
from collections.abc import Callable, Iterable
from decimal import ROUND_HALF_EVEN, Decimal, localcontext
from fractions import Fraction
from typing import Any

from flint import fmpq

from exactqueue.numeric.comparing import Scaled, ends
from exactqueue.numeric.errors import LimitError
from exactqueue.numeric.exact import to_fraction
from exactqueue.numeric.formulas import Finite
from exactqueue.numeric.rounding import round_decimal, round_double


def _undecided(what: str) -> LimitError:
    return LimitError(
        f"Within the limits, this value is too near halfway between two {what}. Use lower and upper."
    )


def decimal_bounds(truth: Finite, digits: int) -> tuple[str, str]:
    if isinstance(truth, fmpq):
        return str(round_decimal(truth, digits, -1)), str(round_decimal(truth, digits, 1))
    low, high = truth.decimals(digits, outward=True)
    return str(low), str(high)


def to_double(enclosures: Iterable[Finite]) -> float:
    for truth in enclosures:
        if (double := round_double(truth) if isinstance(truth, fmpq) else truth.double()) is not None:
            return double
    raise _undecided("doubles")


def to_step(enclosures: Iterable[Finite], rounded: Callable[[Fraction], Fraction | int]) -> Fraction | int:
    """For `round`, `floor` and `ceil`."""
    for truth in enclosures:
        bounds = (truth, truth) if isinstance(truth, fmpq) else truth.bounds()
        low, high = (rounded(to_fraction(end)) for end in bounds)
        if low == high:
            return low
    raise LimitError("Within the limits, this value is too near a step to round. Use lower and upper.")


def to_format(enclosures: Iterable[Finite], digits: int, spec: str) -> str:
    """As a float is shown, where the doubles on both sides agree, and else as a Decimal is."""
    for step, truth in enumerate(enclosures):
        low, high = decimal_bounds(truth, (digits + 10) * 3**step)
        below, above = math.nextafter(float(low), -math.inf), math.nextafter(float(high), math.inf)
        # For a percentage Python multiplies a float by 100, which rounds.
        if "%" not in spec and math.isfinite(above - below) and format(below, spec) == format(above, spec):
            return format(below, spec)
        with localcontext() as context:
            context.rounding = ROUND_HALF_EVEN
            if (text := format(Decimal(low), spec)) == format(Decimal(high), spec):
                return text
    raise _undecided("decimals")


def to_mpmath(enclosures: Iterable[Finite], bits: int, rounding: str) -> Any:
    """The middle of the two neighbours that have two more bits, or the value if it is one of them.

    mpmath rounds that as it would the true value, and every number of its precision lies on the same side of
    both. So its comparisons are right too.
    """
    import mpmath
    from mpmath.libmp import from_rational, mpf_add, mpf_shift

    def rounded(end: Scaled, bits: int, way: str) -> Any:
        return mpf_shift(from_rational(int(end.mantissa.p), int(end.mantissa.q), bits, way), end.exponent)

    for truth in enclosures:
        first, second = ([rounded(end, bits + 2, way) for way in "fc"] for end in ends(truth))
        if first == second:
            return mpmath.mp.make_mpf(mpf_shift(mpf_add(*first), -1))
    low, high = (rounded(end, bits, rounding) for end in ends(truth))  # it may be a short number itself
    if low != high:
        raise _undecided("of mpmath's numbers")
    return mpmath.mp.make_mpf(low)
