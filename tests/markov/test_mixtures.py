"""The truth is the generating function of Poisson's law: the mean of z^N is exp(mean (z - 1))."""

from itertools import count

import mpmath
import pytest
from flint import fmpq

from exactqueue.markov.mixtures import poisson_mixture
from exactqueue.numeric.context import truncation_bits
from tests.support import assert_bound_holds


@pytest.mark.parametrize("mean", [1, 40])
def test_the_bound_on_later_terms(mean):
    z, x = fmpq(9, 10), fmpq(mean)
    with mpmath.workdps(50):
        truth = mpmath.exp(-mpmath.mpf(mean) / 10)
        assert_bound_holds(lambda: poisson_mixture((z**n for n in count()), x), truth)
        assert_bound_holds(lambda: poisson_mixture([z**n for n in range(2 * truncation_bits())], x), truth)
        assert_bound_holds(
            lambda: poisson_mixture([1 - z**n for n in range(2 * truncation_bits())], x, fmpq(1)), 1 - truth
        )
