import pickle
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue import laws
from exactqueue.numeric.context import forced_truncation, working_precision
from exactqueue.numeric.exact import rational
from exactqueue.numeric.special.incomplete_gamma import gamma_above, gamma_below
from tests.reference.mg1 import LAWS, number
from tests.support import assert_bound_holds, assert_holds, run


@pytest.mark.parametrize(
    ("built", "text"),
    [
        (laws.Exponential(0.9), "exp(0.9)"),
        (laws.Deterministic(Fraction(1, 3)), "det(1/3)"),
        (laws.Erlang(phases=np.int64(3), rate="4"), "erlang(3,4)"),
        (laws.Gamma(2.5, rate=1e-9), "gamma(2.5,1e-9)"),
        (laws.Uniform(low=0, high=2), "uniform(0,2)"),
        (laws.HyperExponential(zip([0.2, 0.8], [0.5, 3], strict=True)), "hyperexp(0.2:0.5,0.8:3)"),
        (laws.Discrete(np.array([[0.5, 2], [0.5, 0]])), "discrete(0.5:2,0.5:0)"),
    ],
)
def test_built_laws_equal_their_text(built, text):
    assert str(built) == text
    assert len({built, laws.parse(text), pickle.loads(pickle.dumps(built))}) == 1
    assert built != laws.Exponential(7)
    assert eq.evaluate("mg1.empty", arrival=1, law=built, t=1).params["law"] == text


def test_spaces_and_capitals_do_not_matter():
    assert laws.parse(" HyperExp ( 1/4 : 2 , 3 / 4:1e0 )\n") == laws.parse("hyperexp(0.25:2,0.75:1)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a name at character 1"),
        ("exp", r"expected '\(' at character 4, but found the end"),
        ("exp(1", r"expected ',' or '\)'"),
        ("exp()", "expected a number at character 5"),
        ("exp(1,)", "expected a number"),
        ("exp(1))", "expected nothing more"),
        ("exp(1) + det(2)", "expected nothing more"),
        ("exp(exp(1))", "malformed"),
        ("discrete(1:2:3)", "malformed"),
        ("erlnag(2,1)", "Did you mean erlang"),
        ("exp(1,2)", r"Write exp\(rate\)"),
        ("det(1:2)", r"Write det\(time\)"),
        ("hyperexp(1,2)", r"Write hyperexp\(p1:rate1,p2:rate2,...\)"),
        ("exp(one)", "The rate of exp must be a finite number"),
        ("exp(0)", "The rate of exp must be a rate > 0"),
        ("det(-1)", "The time of det must be a time >= 0"),
        ("erlang(2.5,1)", "whole number"),
        ("gamma(0,1)", "The shape of gamma"),
        ("uniform(2,2)", "low < high, not 2 and 2"),
        ("uniform(3,2)", "low < high"),
        ("discrete(0.33:1,0.33:2,0.33:3)", "sum to 0.99, not 1"),
        ("hyperexp(0.5:1,0.6:2)", "sum to 1.1, not 1"),
        ("discrete(1.5:1,-0.5:2)", "Probability 1 of discrete"),
        ("hyperexp(0.5:1,0.5:0)", "Rate 2 of hyperexp"),
    ],
)
def test_bad_laws_name_the_cause(text, message):
    with pytest.raises(eq.InputError, match=message):
        eq.MG1(1, text)
    result = run("eval", "mg1.empty", "arrival=1", f"law={text}", "t=1")
    assert (result.status, result.out) == (2, "")


@pytest.mark.parametrize(
    "pairs", [[], 1, "1:2", {1: 2}, [1, 2], [(1, 2, 3)], ["12"], np.array(1.0)], ids=repr
)
def test_a_mixture_needs_pairs(pairs):
    with pytest.raises(eq.InputError, match=r"\(probability, time\) pairs"):
        laws.Discrete(pairs)


def test_a_number_is_not_a_law():
    for refuse in (laws.parse, lambda law: eq.MG1(1, law)):
        with pytest.raises(eq.InputError, match="must be one of det"):
            refuse(1.5)


@given(st.sampled_from(LAWS), st.integers(0, 30), st.integers(0, 2), st.text("(),:/ .-e019x\n", max_size=3))
def test_damaged_text_is_read_or_refused(text, place, removed, inserted):
    try:
        law = laws.parse(text[:place] + inserted + text[place + removed :])
    except eq.ExactQueueError:
        return
    assert laws.parse(str(law)) == law


@pytest.mark.parametrize(
    ("law", "same"),
    [
        ("hyperexp(0.5:2,0:1,0.5:2)", "exp(2)"),
        ("discrete(0.25:0.5,0.75:0.5,0:9)", "det(0.5)"),
        ("gamma(2,3)", "erlang(2,3)"),
    ],
)
def test_repeated_and_impossible_branches_change_nothing(law, same):
    for name in ("wait_tail", "empty", "busy_cdf"):
        for method in (None, "series"):
            one, other = (getattr(eq.MG1(1, each), name)(t=2, method=method) for each in (law, same))
            assert str(one) == str(other)


@pytest.mark.parametrize(
    ("shape", "x"),
    [("0.5", "0.01"), ("0.5", "9"), ("3", "40"), ("1.9", "12"), ("7.5", "20"), ("90.5", "80"), ("40", "2")],
)
def test_incomplete_gamma_bounds(shape, x):
    with mp.workdps(50):
        below = mp.gammainc(number(shape), 0, number(x), regularized=True)
        above = mp.gammainc(number(shape), number(x), mp.inf, regularized=True)
    assert_bound_holds(lambda: gamma_below(rational(shape), rational(x)), below)
    assert_bound_holds(lambda: gamma_above(rational(shape), rational(x)), above)


@pytest.mark.parametrize("x", [999_000, 1_000_000, 1_003_000])
def test_incomplete_gamma_near_a_large_peak(x):
    with mp.workdps(40):
        step = mp.exp(10**6 * mp.log(x) - x - mp.loggamma(10**6 + 1))
        below = step * mp.hyp1f1(1, 10**6 + 1, x, maxterms=10**6)
        above = 1 - below
    with working_precision(100):
        assert_holds(gamma_below(fmpq(10**6), fmpq(x)), below, 22)
        assert_holds(gamma_above(fmpq(10**6), arb(x)), above, 22)


@pytest.mark.parametrize("order", [0, 1, 20])
def test_the_bound_on_the_moments_of_services_with_many_stays(order):
    """The slow phase lasts for many stays at the fast one's rate, so the cut leaves some of it out."""
    law, t = eq.MG1(arrival=1, law="ph(0.5,0.5;-3,0;0,-0.125)").queue.law, fmpq(10)
    with mp.workdps(70), working_precision(200):
        truth = sum(mp.gammainc(order + 1, 0, 10 * r) / r**order for r in map(mp.mpf, (3, 0.125))) / 2
        with forced_truncation(1):  # only the count of stays, or the other cuts would hide its bound
            first = next(law.sums(t, fmpq(0), t))
        assert_holds(first.moment(order), truth, 3, 50)
