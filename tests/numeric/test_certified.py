"""The precision loop and its results."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import pytest
from flint import arb, ctx, fmpq

import exactqueue as eq
from exactqueue.numeric.certified import certify
from tests.support import assert_holds, ends


def one():
    """A ball around 1 that never becomes exact."""
    return arb(2).log().exp() / 2


def transient(digits=20):
    return eq.MM1(arrival="0.9", service=1).transient(start=0, state=40, t=1, digits=digits)


def test_cancellation_is_paid_for():
    value = certify(lambda: (one() + arb(10) ** -300 / 3) - one(), "difference", digits=8)
    assert (str(value), value.faithful, value.exact) == ("3.3333333e-301", False, None)
    assert_holds(value, Fraction(1, 3 * 10**300), 8, truth_digits=99)


@pytest.mark.parametrize(("sign", "text"), [(1, "0.13"), (-1, "0.12")])
def test_a_value_beside_a_tie_is_decided(sign, text):
    value = certify(lambda: one() / 8 + sign * arb(10) ** -200, "near", digits=2)
    assert (str(value), value.faithful) == (text, False)


def test_a_ball_on_a_tie_is_marked_faithful():
    value = certify(lambda: one() / 8, "tie", digits=2)
    assert (str(value), value.faithful) == ("0.12", True)
    assert "faithful" in repr(value)
    assert not certify(lambda: fmpq(1, 8), "exact tie", digits=2).faithful


@pytest.mark.parametrize("kernel", [lambda: one() - one(), arb.nan])
def test_a_ball_without_a_sign_is_refused(kernel):
    with pytest.raises(eq.LimitError, match="could be proven"):
        certify(kernel, "nothing")


def test_the_double_is_right_whatever_the_digits():
    assert float(certify(arb.pi, "pi", digits=1)) == math.pi
    assert float(certify(lambda: one() + fmpq(1, 2**53) + fmpq(1, 2**300), "above a tie")) == 1 + 2**-52
    assert float(certify(lambda: one() * fmpq(7, 2**1076), "subnormal")) == 1e-323
    with pytest.raises(eq.LimitError, match="halfway"):
        float(certify(lambda: one() + fmpq(1, 2**53), "on a tie"))


def test_the_parts_of_a_result_fit_together():
    value, finer = transient(), transient(60)
    assert value.lower < finer.lower <= finer.upper < value.upper
    assert ends(value.ball)[0] <= value.lower < value.upper <= ends(value.ball)[1]
    assert (value.method, value.quantity) == ("bessel", "mm1.transient")
    assert str(eq.evaluate(value.quantity, **value.params)) == str(value) == f"{value:>3}"


def test_no_digit_is_rounded_twice():
    with pytest.raises(eq.InputError, match="round twice"):
        f"{transient():.3s}"
    with pytest.raises(eq.InputError, match="whole number"):
        int(transient())


def test_a_result_pickles_and_can_still_be_refined():
    value = transient(5)
    copy = pickle.loads(pickle.dumps(value))
    assert (str(copy), copy.lower, copy.upper) == (str(value), value.lower, value.upper)
    assert str(copy.refined(12)) == "2.83734281703e-51"


@pytest.mark.parametrize("bits", [2, 5000])
def test_the_callers_precision_is_kept_and_has_no_effect(bits):
    expected = transient()
    with ctx.workprec(bits), mpmath.workprec(bits):
        value = transient()
        assert (str(value), value.lower, float(value)) == (str(expected), expected.lower, float(expected))
        with pytest.raises(eq.InputError):
            eq.MM1(arrival=2, service=1).stationary(state=0)
        assert ctx.prec == mpmath.mp.prec == bits


def test_threads_do_not_disturb_each_other():
    model = eq.BatchArrival(arrival=1, service=4, batch=3)

    def enclosure(digits):
        value = model.transient(start=0, state=2, t=5, digits=digits)
        return str(value), value.lower, value.upper

    asked, before = [3, 150, 10, 60] * 6, ctx.prec
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(enclosure, asked)) == list(map(enclosure, asked))
    assert ctx.prec == before
