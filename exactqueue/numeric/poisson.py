"""Poisson probabilities and tails, each with relative accuracy however small it is."""

import math

from flint import arb, ctx

from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.limits import ball_seconds, require_work
from exactqueue.numeric.remainders import sum_by_ratios


def magnitude_bits(value: Value | int) -> int:
    """The bits before the point of `value`: what exp(value) loses of its argument's accuracy."""
    mantissa, exponent = arb(value).abs_upper().man_exp()
    return max(int(mantissa.bit_length() + exponent), 0)


def decay(exponent: Value) -> arb:
    """exp(-exponent), to full relative accuracy if the exponent is exact."""
    with extra_precision(magnitude_bits(exponent)):
        return (-arb(exponent)).exp()


def poisson_pmf(n: int, mean: Value) -> arb:
    """P(N = n) for N Poisson with a mean >= 0."""
    if n <= 0:
        return decay(mean) if n == 0 else arb(0)
    with extra_precision(n.bit_length() + 8):
        return decay(mean) * arb(mean) ** n / arb(n + 1).gamma()


def poisson_at_least(n: int, mean: Value) -> arb:
    """P(N >= n). Above the mean the ratios of terms, mean/(k+1), decrease."""
    if n <= 0:
        return arb(1)
    if arb(mean).mid() >= n:
        return 1 - poisson_below(n, mean)
    _require_terms(n, mean)
    x = arb(mean)
    return sum_by_ratios(poisson_pmf(n, mean), lambda k: x / (n + k + 1))


def poisson_below(n: int, mean: Value) -> arb:
    """P(N < n). Below the mean the ratios of terms, taken downward, k/mean, decrease."""
    if n <= 0:
        return arb(0)
    if not arb(mean).mid() >= n:
        return 1 - poisson_at_least(n, mean)
    _require_terms(n, mean)
    x = arb(mean)
    return sum_by_ratios(poisson_pmf(n - 1, mean), lambda k: (n - 1 - k) / x, n)


def _require_terms(n: int, mean: Value) -> None:
    terms = math.sqrt(2 * min(n, 1e150) * ctx.prec)
    slope = float(abs((arb(mean) / n).log()).abs_lower()) if arb(mean) > 0 else math.inf
    if slope > 0:
        terms = min(terms, ctx.prec / slope)
    require_work(ball_seconds(3 * terms), "a Poisson tail")
