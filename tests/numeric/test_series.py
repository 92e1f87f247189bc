"""Poisson, Bessel and Skellam values against mpmath, with their series cut early."""

import mpmath
import pytest
from flint import arb, fmpq

from exactqueue.numeric.context import truncation_bits, working_precision
from exactqueue.numeric.series.peaks import first_where
from exactqueue.numeric.special.bessel import scaled_bessel_ladder
from exactqueue.numeric.special.poisson import moment_rest, poisson_at_least, poisson_below
from exactqueue.numeric.special.skellam import Skellam
from tests.support import assert_bound_holds, assert_holds, ends, fraction


@pytest.fixture(autouse=True)
def precise_reference():
    with mpmath.workdps(60):
        yield


def pmf(n, mean):
    return mpmath.exp(-mean) * mpmath.mpf(mean) ** n / mpmath.factorial(n)


@pytest.mark.parametrize(("n", "mean"), [(1, 3), (40, 1), (50, 45), (50, 55), (30, 400), (1000, 900)])
def test_bounds_of_poisson_tails(n, mean):
    below = mpmath.fsum(pmf(k, mean) for k in range(n))
    above = mpmath.fsum(pmf(k, mean) for k in range(n, n + mean + 400))
    assert_bound_holds(lambda: poisson_below(n, fmpq(mean)), below)
    assert_bound_holds(lambda: poisson_at_least(n, fmpq(mean)), above)


@pytest.mark.parametrize("mean", [999_000, 1_003_000])
def test_a_long_poisson_sum(mean):
    with working_precision(140):
        value = poisson_below(10**6, fmpq(mean))
    assert_holds(value, mpmath.gammainc(10**6, mean, regularized=True), 35)


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize(("start", "jump", "last"), [(0, 1, 4), (5, 3, 12)])
def test_the_bound_on_a_moments_rest_is_tight(start, jump, last, order):
    truth = fraction(mpmath.fsum((start + jump * n) ** order * pmf(n, 2) for n in range(last + 1, 99)))
    with working_precision(64):
        assert truth <= ends(moment_rest(start, jump, fmpq(2), last, order))[0] <= truth * 3 / 2


@pytest.mark.parametrize(
    ("z", "low", "high"), [(1, 0, 2), (30, 0, 3), (30, 20, 25), (500, 300, 301), (900, 0, 60)]
)
def test_bounds_of_the_bessel_ladder(z, low, high):
    truth = mpmath.besseli(high, z) * mpmath.exp(-z)
    assert_bound_holds(lambda: scaled_bessel_ladder(arb(z), low, high, truncation_bits())[-1], truth)


@pytest.mark.parametrize(
    ("up", "down", "r"), [(3, 2, -4), (2, 3, 9), (700, 500, 250), (900, 900, 255), (500, 770, -260)]
)
def test_bounds_of_skellam_tails(up, down, r):
    ups = [pmf(n, up) for n in range(2 * up + 400)]
    beyond = [mpmath.mpf(0)]
    for term in reversed(ups):
        beyond.append(beyond[-1] + term)
    truth = mpmath.fsum(
        pmf(n, down) * beyond[max(len(ups) - max(n + r, 0), 0)] for n in range(2 * down + 400)
    )
    assert_bound_holds(lambda: Skellam(fmpq(up), fmpq(down)).at_least(r), truth)


@pytest.mark.parametrize("r", [-3, 1, 300])
def test_a_skellam_tail_near_the_centre_of_a_long_symmetric_walk(r):
    z = 2 * 10**7
    terms = [mpmath.besseli(k, z) * mpmath.exp(-z) for k in range(max(r, 1 - r))]
    outer = (1 + terms[0]) / 2 - mpmath.fsum(terms)
    with working_precision(140):
        assert_holds(Skellam(fmpq(z // 2), fmpq(z // 2)).at_least(r), outer if r > 0 else 1 - outer, 33)


def test_first_where_finds_the_first():
    assert [first_where(lambda k, n=n: k >= n, 3, 40) for n in range(41)] == [3, 3, 3, *range(3, 41)]
