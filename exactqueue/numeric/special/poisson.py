"""Poisson probabilities and tails, each with relative accuracy however small it is."""

import math

from flint import arb, ctx, fmpq, fmpz

from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import magnitude_bits
from exactqueue.numeric.exact import rough, rough_log
from exactqueue.numeric.limits import ball_seconds, require_work
from exactqueue.numeric.series.peaks import first_where
from exactqueue.numeric.series.remainders import geometric_rest, sum_by_ratios


def decay(exponent: Value) -> arb:
    """exp(-exponent), to full relative accuracy if the exponent is exact."""
    with extra_precision(magnitude_bits(exponent)):
        return (-arb(exponent)).exp()


def exp_of(exponent: fmpq) -> Value:
    """Exact where it is rational, which is at 0."""
    return decay(-exponent) if exponent else fmpq(1)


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
    if 10**5 < n < 10**14 and isinstance(mean, fmpq) and ctx.prec < 1000 and _terms(n, mean) > 10**4:
        with extra_precision(n.bit_length() + 8):  # what FLINT loses
            direct = arb(mean).gamma_upper(n, regularized=1)
        if direct.rel_accuracy_bits() >= ctx.prec:
            return direct
    if not arb(mean).mid() >= n:
        return 1 - poisson_at_least(n, mean)
    _require_terms(n, mean)
    x = arb(mean)
    return sum_by_ratios(poisson_pmf(n - 1, mean), lambda k: (n - 1 - k) / x, n)


def _terms(n: int, mean: Value) -> float:
    terms = math.sqrt(2 * min(n, 1e150) * ctx.prec)
    slope = float(abs((arb(mean) / n).log()).abs_lower()) if arb(mean) > 0 else math.inf
    return min(terms, ctx.prec / slope) if slope > 0 else terms


def _require_terms(n: int, mean: Value) -> None:
    require_work(ball_seconds(3 * _terms(n, mean)), "a Poisson tail")


def poisson_span(mean: fmpq, bits: float) -> tuple[int, int]:
    """A guess at the first and last counts that leave out less than 2**-bits (Chernoff's bound)."""
    if mean == 0:
        return 0, 0
    nats, x, log_x = 0.7 * bits + 1, rough(mean), rough_log(mean)
    if x > 1e12:
        spread = int(fmpz(mean.ceil() * math.ceil(2 * nats)).isqrt() + math.ceil(nats))
        return max(int(mean.floor()) - spread, 0), int(mean.ceil()) + spread

    def is_far(k: int) -> bool:
        return k * (math.log(k) - log_x - 1) + x >= nats

    middle = math.ceil(x)
    first = first_where(lambda k: k == middle or not is_far(k), 1, middle) - 1
    return first, first_where(is_far, middle + 1)


def moment_rest(start: int, jump: int, mean: fmpq, last: int, order: int) -> arb:
    """A bound on E[(start + jump N)^order; N > last] for N Poisson and an order of 0, 1 or 2.

    From n = last + 1 on, the terms have ratios below y = mean (last + 2)/(last + 1)².
    """
    y = mean * (last + 2) / (last + 1) ** 2
    first = poisson_pmf(last + 1, mean) * fmpz(start + jump * (last + 1)) ** order
    return first + geometric_rest(first, y)
