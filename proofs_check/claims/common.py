"""What several papers' claims share: the free walk of M/M/1, determinants, and sample inputs."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, permutations

from proofs_check.reference.balls import Ball, Number, Value, exp, product_of, sqrt, total
from proofs_check.reference.queues import MM1, SingleServer
from proofs_check.reference.series import bessel_series, exponential_sum

SAMPLE_RATES = Fraction(7, 10), Fraction(13, 10)
SAMPLE = {"queue": MM1(*SAMPLE_RATES), "i": 1, "j": 2, "t": Fraction(3, 2)}

ENDLESS = 10**55
"""An n at which a term of order 1/n lies far below the 40th digit."""


def uniformized(queue: SingleServer) -> tuple[Fraction, Fraction, Fraction]:
    """Mohanty's c, p and q."""
    c = queue.arrival + queue.service
    return c, queue.arrival / c, queue.service / c


def scaled_bessel(lam: Fraction, mu: Fraction, t: Fraction, half_power: int, order: int) -> Ball:
    """rho^(half_power/2) I_order(2t sqrt(lam mu))."""
    order = abs(order)
    square = lam * mu * t * t
    return sqrt((lam / mu) ** half_power * square**order) * bessel_series(order, square)


def bessel_tail(lam: Fraction, mu: Fraction, t: Fraction, first: int) -> Ball:
    """The sum over r >= first >= 0 of rho^(-r/2) I_r. Term r is at most (mu t)^r/r! times I_0."""
    scale = exp((lam + mu) * t) * (mu * t) ** first
    return exponential_sum(lambda n: scaled_bessel(lam, mu, t, -first - n, first + n), mu * t, scale)


def bessel_form(queue: MM1, start: int, end: int, t: Fraction, power: int) -> Ball:
    """The classical P(t) of M/M/1, with rho^power before the sum."""
    lam, mu = queue.arrival, queue.service
    rho = lam / mu
    return exp(-(lam + mu) * t) * (
        scaled_bessel(lam, mu, t, end - start, end - start)
        + scaled_bessel(lam, mu, t, end - start - 1, end + start + 1)
        + (1 - rho) * rho**power * bessel_tail(lam, mu, t, end + start + 2)
    )


def determinant(matrix: Sequence[Sequence[Number]]) -> Value:
    """By Leibniz' formula, which needs no pivot and so suits balls. The orders are small."""
    return total(
        (-1) ** sum(x > y for x, y in combinations(order, 2))
        * product_of(row[column] for row, column in zip(matrix, order, strict=True))
        for order in permutations(range(len(matrix)))
    )
