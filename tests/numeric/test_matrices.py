"""A ball that is not finite must reach the precision loop, which then tries more bits."""

import mpmath
import pytest
from flint import arb, fmpq

from exactqueue.markov.mixtures import poisson_mixture
from exactqueue.numeric.certified import certify
from exactqueue.numeric.matrices import exponential, inverse, matrix
from exactqueue.numeric.special.poisson import decay, poisson_pmf
from tests.support import assert_holds


def test_an_exponential_after_an_inverse_that_needs_more_bits():
    def kernel():
        gap = (arb(1) / 3 + fmpq(1, 10**60) - arb(1) / 3) * 10**60  # 1, but at first it holds 0
        return exponential(-inverse(matrix([[gap]])), fmpq(2))[0, 0]

    with mpmath.workdps(40):
        assert_holds(certify(kernel, "test"), mpmath.exp(-2), 20)


@pytest.mark.parametrize("wide", [arb.nan(), arb(0, "inf")])
def test_wide_balls_pass_through(wide):
    endless = (wide for _ in range(10**9))
    found = decay(wide), poisson_pmf(3, wide), exponential(matrix([[wide]]), fmpq(1))[0, 0]
    assert not any(ball.is_finite() for ball in (*found, poisson_mixture(endless, fmpq(1))))
