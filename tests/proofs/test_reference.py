"""The reference's own error bounds hold, and are narrow. The truths come from mpmath at 120 digits."""

import operator
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from proofs_check import domains
from proofs_check.reference import absorption, boundaries, chains, integrals, series, walks
from proofs_check.reference.balls import Ball, ball, exp, lower, sqrt, upper
from proofs_check.reference.marks import EMPTY, MG1
from proofs_check.reference.queues import MM1, BatchArrival
from proofs_check.text import show_value
from tests.support import fraction

mp = mpmath.MPContext()
mp.dps = 120
HALF = Fraction(1, 2)


def real(x):
    return mp.mpf(x.numerator) / x.denominator


def assert_encloses(value, truth, width="1e-50"):
    if not isinstance(truth, Fraction | int):
        truth = fraction(mp.nstr(truth, 115))
    slack = Fraction(1, 10**110)
    assert lower(value) - slack <= truth <= upper(value) + slack
    assert upper(value) - lower(value) <= Fraction(width)


@pytest.fixture(params=["1e-4", "1e-50"])
def width(request, monkeypatch):
    """Series and chains are cut as usual, or so early that a missing bound would show."""
    if request.param == "1e-4":
        for module in series, absorption, walks, boundaries:
            monkeypatch.setattr(module, "COARSE", Fraction(1, 10**7))
        monkeypatch.setattr(series, "FINE", Fraction(1, 10**7))
        monkeypatch.setattr(chains, "_UNIT", 2**36)
    return request.param


@given(st.fractions(-9, 9), st.fractions(Fraction(1, 9), 9))
def test_balls_hold_the_exact_result(x, y):
    for operation in operator.add, operator.sub, operator.mul, operator.truediv:
        for left, right in (ball(x), y), (x, ball(y)), (ball(x), ball(y)):
            assert_encloses(operation(left, right), operation(x, y), "1e-90")
    assert_encloses(exp(x), mp.exp(real(x)), "1e-88")
    assert_encloses(sqrt(y), mp.sqrt(real(y)), "1e-90")


@settings(max_examples=8)
@given(domains.chains(), domains.TIMES, st.sampled_from([(2**20, "1e-2"), (2**256, "1e-70")]))
def test_taylor_series_holds_the_matrix_exponential(chain, t, accuracy):
    truth = mp.expm(mp.matrix([[real(rate * t) for rate in row] for row in chain.matrix]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chains, "_UNIT", accuracy[0])
        law = chains.evolve(chain.jumps, chain.law(0, t / 3), 2 * t / 3)
    for j in chain.states:
        assert_encloses(law[j], truth[0, j], accuracy[1])


def test_an_infinite_chain_is_not_cut(width):
    law = MM1(Fraction(5), Fraction(0)).law(0, Fraction(2))
    assert_encloses(law.chance(lambda n: n > 12), mp.gammainc(13, 0, 10, regularized=True), width)


def test_series_bound_their_rests(width):
    three, ratio = Fraction(3), Fraction(3, 4)
    assert_encloses(
        series.exponential_sum(lambda n: 7 * 3**n * series.inverse_factorial(n), three, 7), 7 * mp.e**3, width
    )
    assert_encloses(series.geometric_sum(lambda n: 7 * ratio**n, ratio, 7), 28, width)
    assert_encloses(series.poisson_mixture(lambda n: 2**n, HALF, Fraction(2)), mp.exp(0.5), width)
    assert_encloses(series.bessel_series(2, Fraction(9)), mp.besseli(2, 6) / 9)


def test_equilibria_bound_the_time_beyond_the_cut(width):
    assert_encloses(MM1(Fraction(2), Fraction(3)).equilibrium()[1], Fraction(2, 9), width)
    assert_encloses(BatchArrival(Fraction(1), Fraction(4), batch=2).equilibrium()[0], HALF, width)
    assert_encloses(MM1(Fraction(1), Fraction(0), Fraction(1)).equilibrium()[2], HALF**3, width)
    assert_encloses(MG1(HALF, domains.erlang(2, Fraction(2))).equilibrium[EMPTY], HALF, width)


def test_walks_bound_the_returns_from_beyond_the_cut(width):
    walk = walks.EscapingWalk(1, 1, Fraction(2, 3))
    assert_encloses(walk.visit(3, 1), Fraction(1, 4), width)
    assert_encloses(walk.visit(1, 1), Fraction(1, 3), width)
    assert_encloses(boundaries.never_touches(HALF, 1), HALF, width)
    assert_encloses(boundaries.never_touches(HALF, 2), mp.exp(0.5) / 2, width)


def test_quadrature_holds_the_integral():
    found = integrals.integral(lambda u: exp(5 * u), Fraction(3), exp(Fraction(15, 2)), Fraction(5))
    assert_encloses(found, mp.expm1(15) / 5, "1e-48")
    residue = integrals.constant_term(lambda context, v: context.exp(v + 1 / v), exp(17))
    assert_encloses(residue, mp.besseli(0, 2))


def test_polynomial_calculus_is_exact():
    def cubic(u):
        return 2 * u**3 - u + 5

    assert integrals.polynomial_integral(cubic, 3, Fraction(3)) == 51
    assert integrals.polynomial_derivative(cubic, 3, Fraction(3)) == 53


def test_only_settled_digits_are_shown():
    assert show_value(exp(1), 5) == "2.7183"
    assert show_value(Ball.between(Fraction(1, 3), Fraction(2, 3)), 3) == "[0.333, 0.667]"
    assert show_value(Ball.at_least(Fraction(2, 3)), 3) == "more than 0.666"
    assert show_value(Fraction(2, 3), 3) == "2/3"
