"""Truncated power series, exact or in balls. No step subtracts, so positive series stay narrow."""

import math
from collections.abc import Callable, Sequence
from operator import mul
from typing import Any, TypeVar, cast

from flint import arb, arb_poly, arb_series, ctx, fmpq, fmpq_poly, fmpq_series

from exactqueue.numeric.context import Value
from exactqueue.numeric.limits import checkpoint, watched

Series = TypeVar("Series", arb_poly, fmpq_poly)


def product_seconds(count: float, bits: float) -> float:
    """The estimated time of one product of ball series, whose terms may differ widely in size."""
    return float(count * math.log2(count + 2) ** 2 * 6e-8 * (1 + min(bits, 1e100) / 150))


def series_memory(count: float, bits: float) -> float:
    return 30 * count * (48 + bits / 8)


def product(left: Series, right: Series, count: int) -> Series:
    checkpoint()
    if isinstance(left, fmpq_poly):
        return left.mul_low(right, count)
    return (left.truncate(count) * right.truncate(count)).truncate(count)


def power(base: arb_poly, exponent: int, count: int) -> arb_poly:
    result = arb_poly([1])
    for digit in bin(exponent)[2:]:
        result = product(result, result, count)
        if digit == "1":
            result = product(result, base, count)
    return result


def doublings(count: int) -> list[tuple[int, int]]:
    """The steps (terms known, terms wanted) by which Newton's method gets from 1 term to `count`."""
    half = (count + 1) // 2
    return [*doublings(half), (half, count)] if count > 1 else []


def renewal(steps: Series, count: int) -> Series:
    """1/(1 - steps), where `steps` has no constant term."""
    result = type(steps)([1])
    for known, wanted in doublings(count):
        overshoot = product(steps, result, wanted).right_shift(known)
        result += product(result, overshoot, wanted - known).left_shift(known)
    return result


def series_of(terms: Sequence[Value]) -> Any:
    """An fmpq_poly if every term is exact, or else an arb_poly at the working precision."""
    if all(isinstance(term, fmpq) for term in terms):
        return fmpq_poly(cast(list[fmpq], list(terms)))
    return arb_poly([+arb(term) for term in terms])


def progeny(offspring: Series, count: int) -> Series:
    """The series G with G(z) = z offspring(G(z)): the law of the size of a branching family."""
    if isinstance(offspring, fmpq_poly):
        return _exact_progeny(offspring, count)
    # By Lagrange, term n is [z^(n-1)] offspring^n / n. Each power is a small power times a large one
    # (Johansson 2015), and only one coefficient of that product is formed.
    stride = math.isqrt(count) + 1
    small = [arb_poly([1])]
    for _ in range(stride):
        small.append(product(small[-1], offspring, count))
    leap, large = small.pop(), arb_poly([1])
    rows = [_padded(poly, count) for poly in small]
    terms, column = [arb(0)], _padded(large, count)
    for n in watched(range(1, count)):
        if n % stride == 0:
            large = product(large, leap, count)
            column = _padded(large, count)
        terms.append(sum(map(mul, rows[n % stride], column[n - 1 :: -1]), arb(0)) / n)
    return arb_poly(terms)


def _padded(poly: arb_poly, count: int) -> list[arb]:
    return [poly[i] for i in range(count)]


def _exact_progeny(offspring: fmpq_poly, count: int) -> fmpq_poly:
    before, ctx.cap = ctx.cap, count + 1  # FLINT cuts every series at this length
    try:
        inverse = fmpq_series([0, 1], prec=count + 1) / fmpq_series(offspring, prec=count + 1)
        return fmpq_poly(inverse.reversion().coeffs()[:count])
    finally:
        ctx.cap = before


def exponential(series: arb_poly, count: int) -> arb_poly:
    checkpoint()
    before, ctx.cap = ctx.cap, count
    try:
        return arb_poly(arb_series(series.coeffs(), prec=count).exp().coeffs())
    finally:
        ctx.cap = before


def by_ratios(first: Value, ratio: Callable[[int], Value], count: int) -> list[Value]:
    """The first `count` >= 1 terms of a_0 = first, a_(j+1) = a_j ratio(j)."""
    terms = [first]
    for j in watched(range(count - 1)):
        terms.append(terms[-1] * ratio(j))
    return terms


def exponential_series(first: Value, x: Value, count: int) -> list[Value]:
    """The terms of first exp(x)."""
    return by_ratios(first, lambda j: x / (j + 1), count)
