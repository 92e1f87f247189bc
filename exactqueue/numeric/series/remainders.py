"""Proven bounds enter a result only through these functions, so each can be found and tested."""

from collections.abc import Callable

from flint import arb

from exactqueue.numeric.context import Value, truncation_bits
from exactqueue.numeric.limits import checkpoint


def positive_rest(bound: Value | int) -> arb:
    """The ball [0, bound], for an omitted part that cannot be negative."""
    return arb(bound).union(arb(0))


def signed_rest(bound: Value | int) -> arb:
    """The ball [-bound, bound]."""
    return arb(0, arb(bound).abs_upper())


def negligible(bound: arb, total: arb) -> bool:
    """Whether a series may stop: its rest is small against the sum so far, or against its radius."""
    if not total.is_finite():
        return True
    size = bound.abs_upper()
    return bool(size <= total.abs_upper() * arb((1, -truncation_bits())) or 256 * size <= total.rad())


def sum_by_ratios(first: arb, ratio: Callable[[int], Value], count: int | None = None) -> arb:
    """Sum `count` terms (None: all) of the series a_0 = first >= 0, a_(k+1) = a_k ratio(k).

    The ratios must be non-negative and must not increase. Then once r = ratio(k) < 1, the terms
    after a_k total at most a_k r/(1-r).
    """
    if count == 0:
        return arb(0)
    total, term, k = first, first, 0
    while count is None or k + 1 < count:
        r = ratio(k)
        if k % 8 == 0:
            checkpoint()
            if r < 1 and negligible(bound := term * r / (1 - r), total):
                return total + positive_rest(bound)
        term *= r
        total += term
        k += 1
    return total


def geometric_rest(last: arb, ratio: Value) -> arb:
    """A bound on the terms after `last`, if no later ratio of terms exceeds `ratio`. Infinite if none."""
    return last * ratio / (1 - ratio) if ratio < 1 else arb("inf")
