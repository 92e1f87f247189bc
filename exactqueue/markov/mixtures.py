"""Uniformization for callers that take the steps themselves, in a form that suits their chain."""

from collections.abc import Iterable

from flint import arb, fmpq

from exactqueue.numeric.context import Value
from exactqueue.numeric.limits import checkpoint
from exactqueue.numeric.series.remainders import negligible, positive_rest
from exactqueue.numeric.special.poisson import decay, poisson_at_least

_STRIDE = 16


def poisson_mixture(terms: Iterable[Value], mean: fmpq, later: Value | None = None) -> arb:
    """The sum over all n of Poisson(n; mean) a_n, where `terms` yields a_0, a_1, ..., which are >= 0.

    The terms that it does not yield are at most `later`. If that is None, the terms never rise. Then
    there may be endlessly many, and no more are taken than the sum needs.
    """
    weight, rate, total = decay(mean), arb(mean), arb(0)
    count, largest = 0, later
    for term in terms:
        if later is None:
            largest = term
        if count % _STRIDE == 0:
            checkpoint()
            if later is None and count and negligible(term * poisson_at_least(count, mean), total):
                break
        total, count = total + weight * term, count + 1
        weight *= rate / count
    assert largest is not None, "with no terms, `later` is needed"
    return total + positive_rest(largest * poisson_at_least(count, mean))
