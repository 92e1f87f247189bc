"""Infinite sums, each cut where a stated majorant bounds the rest."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import count

from proofs_check.reference.balls import Ball, Number, ball, exp, quotient, upper, within

Term = Callable[[int], Number]

# Absolute errors. Slow series get the looser one, and are used only for values far above it.
FINE, COARSE = Fraction(1, 10**68), Fraction(1, 10**54)


def choose(n: Fraction | int, k: Fraction | int) -> int:
    """The binomial coefficient; 0 unless n and k are whole and 0 <= k <= n."""
    return math.comb(int(n), int(k)) if n.denominator == k.denominator == 1 and 0 <= k <= n else 0


def inverse_factorial(n: int) -> Fraction:
    return Fraction(1, math.factorial(n)) if n >= 0 else Fraction(0)


def poisson(n: int, mean: Fraction) -> Ball:
    return exp(-mean) * (mean ** max(n, 0) * inverse_factorial(n))


def exponential_rest(x: Fraction, scale: Number = 1) -> tuple[int, Fraction]:
    """A number of terms N, and a bound on scale * sum of x^n/n! over n >= N.

    Once N >= 2x each term is at most half the one before, so the rest is at most twice its first term.
    """
    size = upper(scale)
    goal = math.log(FINE / 2) - math.log(size)
    terms = next(n for n in count(int(2 * x) + 1) if not x or n * math.log(x) - math.lgamma(n + 1) < goal)
    return terms, 2 * size * x**terms * inverse_factorial(terms)


def exponential_sum(term: Term, x: Fraction, scale: Number = 1) -> Ball:
    """The sum over n >= 0, where |term(n)| <= scale x^n/n!."""
    terms, rest = exponential_rest(x, scale)
    return sum((ball(term(n)) for n in range(terms)), within(rest))


def geometric_terms(ratio: Fraction, scale: Number = 1) -> int:
    return max(math.ceil(math.log(COARSE * (1 - ratio) / upper(scale)) / math.log(ratio)), 1)


def geometric_sum(term: Term, ratio: Fraction, scale: Number = 1) -> Ball:
    """The sum over n >= 0, where |term(n)| <= scale ratio^n and 0 < ratio < 1."""
    terms = geometric_terms(ratio, scale)
    result = within(ball(ratio) ** terms * scale / (1 - ratio))
    for n in range(terms):
        result += term(n)
    return result


def poisson_mixture(term: Term, mean: Fraction, growth: Fraction = Fraction(1)) -> Ball:
    """E term(N) for N Poisson, where |term(n)| <= growth^n. The terms are asked for in order."""
    terms, rest = exponential_rest(mean * growth)
    result, weight = within(rest), exp(-mean)
    for n in range(terms):
        result += weight * term(n)
        weight *= mean / (n + 1)
    return result


def poisson_cdf(mean: Fraction, terms: int) -> list[Ball]:
    """P(N <= n) for n < terms."""
    sums, weight = [ball(0)], exp(-mean)
    for n in range(terms):
        sums.append(sums[-1] + weight)
        weight *= mean / (n + 1)
    return sums[1:]


def bessel_series(order: int, y: Fraction) -> Ball:
    """The sum of y^r/(r! (order + r)!) over r >= 0, for y >= 0 and order >= 0.

    Horner's rule runs in integers. Once y <= r(order + r)/2 the rest is at most the last term taken.
    """
    last, size = 0, 1.0
    while size > 1e-75 or 2 * y > last * (order + last):
        last += 1
        size *= float(y) / (last * (order + last))
    numerator = denominator = 1
    for r in range(last, 0, -1):
        denominator *= y.denominator * r * (order + r)
        numerator = denominator + y.numerator * numerator
    rest = Ball.between(0, quotient(y.numerator**last, denominator))
    return (quotient(numerator, denominator) + rest) / math.factorial(order)
