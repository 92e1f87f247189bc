"""Guesses, in doubles, of terms, bits and seconds. A bad guess costs time or width, never truth."""

import math

from flint import arb, fmpq

from exactqueue.numeric.context import Value
from exactqueue.numeric.exact import rough, rough_log

LN2 = math.log(2)
HOPELESS = 1e30
"""Counts are cut here, far past any limit, so that their powers stay finite."""


def capped(count: int | fmpq) -> float:
    return min(rough(count), HOPELESS)


def rough_ball(value: Value) -> float:
    """A double near the middle of `value`, held within ±HOPELESS. 0 for nan, which needs no effort."""
    middle = float(arb(value).mid())
    return 0 if math.isnan(middle) else max(min(middle, HOPELESS), -HOPELESS)


def rough_bits(value: Value) -> float:
    """About log2 |value|, for a value that is not 0."""
    return rough_ball(arb(value).abs_upper().log()) / LN2


def smallness_bits(value: Value) -> float:
    """The zeros after the point of `value`: what is lost when it is found as 1 - (1 - value)."""
    if isinstance(value, arb):
        return 0 if value.is_zero() else max(-rough_bits(value), 0)
    return max(-rough_log(abs(value)) / LN2, 0) if value else 0


def poisson_reach(mean: fmpq, bits: float) -> float:
    """About the least n with P(N >= n) < 2**-bits for a Poisson count N, by Chernoff's bound."""
    size, depth = capped(mean), min(bits, HOPELESS) * LN2
    if mean == 0 or size > 1e12:
        return size + 1 + math.sqrt(2 * size * depth)
    log_mean = rough_log(mean)
    n = size + math.sqrt(2 * size * depth) + depth + 1
    for _ in range(8):  # Newton's method on a convex function, from above
        n = (n - size + depth) / max(math.log(n) - log_mean, 1e-9)
    return min(n + 1, HOPELESS)


def magnitude_bits(value: Value | int) -> int:
    """The bits before the point of `value`: what exp(value) loses of its argument's accuracy."""
    if not (ball := arb(value)).is_finite():  # no bits help here, and the precision loop tries again
        return 0
    mantissa, exponent = ball.abs_upper().man_exp()
    return max(int(mantissa.bit_length() + exponent), 0)
