"""Comparisons of certified values are proven."""

import math
import operator
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import acb, arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from tests.support import fraction

ORDERS = operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge


def served_by(t, **more):
    """1 - exp(-t)"""
    return eq.MM1(0, 1).passage_cdf(start=1, t=t, **more)


@given(
    st.integers(1, 15),
    st.integers(1, 15),
    st.sampled_from([Fraction, float, np.float32, mpmath.mpf, Decimal]),
)
def test_a_fraction_compares_as_itself(own, theirs, kind):
    value, truth = eq.MM1(16 - own, 16).stationary(state=0, digits=1), Fraction(own, 16)
    for order in ORDERS:
        assert order(value, kind(theirs / 16)) == order(truth, Fraction(theirs, 16))
    assert hash(value) == hash(truth)


def test_exact_values():
    delay = eq.MMC(2, 1, 3).delay()
    assert delay == Fraction(4, 9) and Fraction(4, 9) == delay and delay == fmpq(4, 9)
    assert delay != 4 / 9 and delay != "4/9" and delay != math.nan and delay < math.inf
    assert eq.MMC(8, 1).staffing(t=0.1, level=0.8) == 11
    with pytest.raises(TypeError):
        assert delay < "1"


def test_enclosures_are_refined_until_they_decide():
    assert served_by(62) < 1 and served_by(62) != 1 and not served_by(62) >= 1
    assert 1 - Fraction(1, 10**26) < served_by(62) < 1 - Fraction(1, 10**27)  # exp(-62) = 1.2e-27
    assert served_by(5000) < 1
    assert served_by(62) < served_by(63)
    tiny = eq.MM1(0, 1).passage_tail(start=1, t=10**12)  # 10**-434294481903.25
    assert Decimal("1e-434294481904") < tiny < Decimal("1e-434294481903") and tiny > 0


def test_an_undecidable_comparison_points_to_approx():
    half = eq.Chain("0>1:2,0>2:2,1>2:4").transient(start=0, state=1, t=1)  # 2 exp(-4)
    same = eq.Chain("0>1:4,1>2:4").transient(start=0, state=0, t=1)
    other = eq.MM1(0, 4).passage_tail(start=1, t=1)
    assert half > same
    with eq.limits(digits=300), pytest.raises(eq.LimitError, match="approx"):
        assert same == other


def test_a_value_equals_its_copy():
    value = served_by(1)
    assert len({value, pickle.loads(pickle.dumps(value)), served_by(1, digits=30)}) == 1


def test_other_libraries_take_it():
    value, truth = served_by(1, digits=2), -math.expm1(-1)
    assert value == pytest.approx(truth, rel=1e-14) and value != pytest.approx(0.63)
    assert pytest.approx(truth, rel=1e-14) == value and pytest.approx(0.63) != value
    assert [value] == pytest.approx([truth], rel=1e-14)
    with mpmath.workdps(100):
        closer = 1 - mpmath.exp(-1)
    with mpmath.workdps(60):
        assert mpmath.mpf(value) == +closer


def log_two(**more):
    """The median of an exponential time of rate 1."""
    return eq.MM1(0, 1).sojourn_quantile(level=0.5, **more)


def test_a_number_that_is_not_a_point_is_compared_as_a_whole():
    p = log_two()
    assert p > arb("0.6 +/- 0.05") and arb("0.6 +/- 0.05") < p and p != mpmath.iv.mpf([0.5, 0.6])
    assert p < mpmath.pi and p > mpmath.euler and p > mpmath.mp.eps and p < arb.pos_inf()
    assert eq.MM1(1, 2).empty_share() == arb(0.5)
    for order in ORDERS:
        for other in p.ball, mpmath.ln2, mpmath.iv.mpf([0.5, 0.7]), arb("0.69 +/- 0.01"):
            with eq.limits(digits=100), pytest.raises(eq.LimitError):
                order(p, other)
        with pytest.raises(eq.LimitError):
            order(p.ball, p)


def test_complex_numbers_and_strangers():
    class Stranger:
        def __float__(self):
            return 0.5

    half = eq.MM1(1, 2).empty_share()
    for kind in complex, np.complex64, mpmath.mpc, acb:
        assert half == kind(0.5) and half != kind(0.5 + 1j) and half != kind(0.25)
    for other in Stranger(), arb("nan"), mpmath.mertens:
        with pytest.raises(TypeError, match="proven"):
            assert half != other
    assert half not in (None, "0.5", [0.5]) and list(half == np.array([0.5, 1])) == [True, False]


@pytest.mark.parametrize("kind", [float, np.float16, np.float32, np.float64, np.longdouble, mpmath.mpf])
def test_a_rounded_third_is_no_third_from_either_side(kind):
    third, rounded = eq.MM1(2, 3).empty_share(), kind(1) / kind(3)
    exact = fraction(rounded) if kind is mpmath.mpf else Fraction(*rounded.as_integer_ratio())
    for order in ORDERS:
        assert order(third, rounded) == order(Fraction(1, 3), exact)
        assert order(rounded, third) == order(exact, Fraction(1, 3))
    assert third < np.int8(1) and np.uint64(0) < third


def test_two_chains_with_one_description_are_not_taken_for_one(saved):
    """At t = 1 a queue with one place more is less often empty, by far less than the enclosures' width."""

    def by_function(places):
        def jumps(n):
            return [(to, rate) for to, rate in ((n + 1, 1), (n - 1, 2)) if 0 <= to <= places]

        return eq.Chain.from_jumps(jumps, start=0).transient(state=0, t=1)

    def by_file(places):
        rows = "".join(f"{n},{n + 1},1\n{n + 1},{n},2\n" for n in range(places))
        return eq.Chain(saved("queue.csv", f"from,to,rate\n{rows}")).transient(start=0, state=0, t=1)

    for empty in (by_function, by_file):
        assert empty(40) != empty(41) and 0 < empty(40) - empty(41) < 1e-100
    assert by_file(40) == by_file(40) == pickle.loads(pickle.dumps(by_file(40)))
