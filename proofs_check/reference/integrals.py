"""Quadratures with proven errors, and the exact calculus of polynomials."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from mpmath import MPContext, MPIntervalContext

from proofs_check.reference.balls import (
    PRECISION,
    Ball,
    Number,
    Value,
    ball,
    exp,
    magnitude,
    total,
    upper,
    within,
)
from proofs_check.reference.series import geometric_terms, inverse_factorial

_NODES, _NODE_BITS = 32, 216


@cache
def _gauss_rule() -> tuple[list[tuple[Fraction, Fraction]], Fraction]:
    """Rounded nodes and weights on [-1, 1], and their largest error on a power below twice their number."""
    context = MPContext()
    context.prec = _NODE_BITS + 32
    columns = (
        [Fraction(int(context.ldexp(x, _NODE_BITS)), 2**_NODE_BITS) for x in column]
        for column in context.gauss_quadrature(_NODES, "legendre")
    )
    rule = list(zip(*columns, strict=True))
    defects = (
        total(ball(node) ** k * weight for node, weight in rule) - Fraction(0 if k % 2 else 2, k + 1)
        for k in range(2 * _NODES)
    )
    return [(node, weight) for node, weight in rule], max(upper(magnitude(defect)) for defect in defects)


def integral(f: Callable[[Fraction], Number], t: Fraction, size: Number, growth: Fraction) -> Ball:
    """The integral over [0, t] of an entire function whose derivative k at t/2 is at most size growth^k.

    Expand f about the middle of a panel of half-width h, and put x = growth h <= 3. The rule errs by at most
    `defect` on the first powers, and by less than 3 on the others, whose terms at least halve each time.
    Moving the middle by up to t/2 multiplies `size` by at most exp(growth t/2).
    """
    rule, defect = _gauss_rule()
    panels = int(growth * t / 6) + 1
    half = t / (2 * panels)
    x = growth * half
    error = defect * exp(x) + 6 * x ** (2 * _NODES) * inverse_factorial(2 * _NODES)
    nodes = ((half * (2 * panel + 1 + node), weight) for panel in range(panels) for node, weight in rule)
    found = total(ball(f(u)) * weight for u, weight in nodes)
    return (found + within(panels * error * size * exp(growth * t / 2))) * half


def constant_term(f: Callable[[Any, Any], Any], size: Number) -> Ball:
    """The integral of f(v) dv/(2 pi i v) around 0, by the trapezoidal rule on |v| = 1/4.

    f is real on the real axis, and analytic with |f| <= size on 1/16 <= |v| <= 3/4. By Cauchy's estimate
    the coefficients that N points alias total at most 2 size/(3^N - 1). `f(context, v)` works in intervals.
    """
    context = MPIntervalContext()
    context.prec = PRECISION
    half = geometric_terms(Fraction(1, 9), upper(size) * Fraction(10**10))
    found = context.mpf(0)
    for k in range(half + 1):
        v = context.exp(context.mpc(0, context.pi * k / half)) / 4
        found += f(context, v).real * (2 if 0 < k < half else 1)
    return Ball(found._mpi_) / (2 * half) + within(ball(2) * size / (9**half - 1))


def _coefficients(f: Callable[[Fraction], Number], degree: int, t: Fraction) -> Sequence[Value]:
    """Of a polynomial, from its values at degree + 1 points of (0, t], by Newton's divided differences."""
    nodes = [t * (k + 1) / (degree + 1) for k in range(degree + 1)]
    table = [total([f(node)]) for node in nodes]
    for order in range(1, degree + 1):
        for k in range(degree, order - 1, -1):
            table[k] = (table[k] - table[k - 1]) / (nodes[k] - nodes[k - order])
    for order in range(degree - 1, -1, -1):
        for k in range(order, degree):
            table[k] = table[k] - nodes[order] * table[k + 1]
    return table


def polynomial_integral(f: Callable[[Fraction], Number], degree: int, t: Fraction) -> Value:
    """Over [0, t]."""
    return total(c * t ** (k + 1) / (k + 1) for k, c in enumerate(_coefficients(f, degree, t)))


def polynomial_derivative(f: Callable[[Fraction], Number], degree: int, t: Fraction) -> Value:
    """At t."""
    return total(c * k * t ** (k - 1) for k, c in enumerate(_coefficients(f, degree, t)))
