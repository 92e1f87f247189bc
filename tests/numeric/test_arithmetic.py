"""Arithmetic on certified values, against Python's fractions and mpmath's exponential."""

import math
import operator
import pickle
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.declare import model
from tests.support import assert_holds, fraction

OPERATIONS = st.sampled_from([operator.add, operator.sub, operator.mul, operator.truediv])
FRACTIONS = st.fractions(1, 9, max_denominator=7)


def decay(t, digits=20):
    return eq.MM1(0, 1).passage_tail(start=1, t=t, digits=digits)


def true_decay(t):
    with mpmath.workdps(120):
        return fraction(mpmath.exp(-mpmath.mpf(t.numerator) / t.denominator))


def test_littles_law_holds_exactly():
    queue = eq.MMC(2, 1, 3)
    for rate in 2, Fraction(2), Decimal(2), 2.0, np.int64(2), np.float32(2):
        assert queue.stationary_mean() == queue.sojourn_mean() * rate
        assert (rate * queue.sojourn_mean()).exact == Fraction(26, 9)
    assert str(eq.MMC(8, 1).staffing(t=0.1, level=0.8) + 1) == "12"


@given(FRACTIONS, st.lists(st.tuples(OPERATIONS, FRACTIONS, st.booleans(), st.booleans()), max_size=4))
def test_a_formula_holds_its_truth_at_any_digits(first, steps):
    value, truth = decay(first, 5), true_decay(first)
    for place, (operation, t, is_plain, is_turned) in enumerate(steps, 1):
        t += Fraction(1, 11**place)  # so that nothing cancels for good
        other, its_truth = (t, t) if is_plain else (decay(t), true_decay(t))
        value = operation(other, value) if is_turned else operation(value, other)
        truth = operation(its_truth, truth) if is_turned else operation(truth, its_truth)
    assert_holds(value, truth, 5, 100)
    assert_holds(pickle.loads(pickle.dumps(value)).refined(60), truth, 60, 100)
    assert float(value) == float(truth) and float(abs(-value) ** -3) == float(abs(truth) ** -3)


def test_cancellation_costs_only_time():
    small = Fraction(1, 10**60)
    gap = decay(1, 5) - decay(1 + small, 5)
    assert str(gap) == "3.6788e-61" and str(small / gap) == "2.7183"


def test_a_difference_that_may_be_zero_has_no_digits_but_compares():
    with eq.limits(digits=400):
        gap = decay(1) * decay(2) - decay(3)
        assert abs(gap) < Fraction(1, 10**100) and gap**2 < 1e-50 and float(gap) == 0
        assert gap.lower <= 0 <= gap.upper and " in [" in repr(gap)
        for question in str, bool, lambda gap: gap == 0, lambda gap: 1 / gap, lambda gap: 0 / gap:
            with pytest.raises(eq.LimitError):
                question(gap)


def test_what_is_exact_is_kept_so():
    p = decay(1)
    assert [x.exact for x in (p - decay(1), p / p, 0 * p, p**0)] == [0, 1, 0, 1] and not p - p
    assert p + 1 != p + 2 and (p + 1) - (p + 2) < 0
    with pytest.raises(ZeroDivisionError):
        p / (p - p)


def test_an_answer_that_hangs_on_the_reading_of_a_float_is_refused():
    queue = eq.MM1(0.9, 1)
    assert queue.stationary_mean() == queue.sojourn_mean() * Fraction("0.9")
    assert queue.stationary_mean() < queue.sojourn_mean() * 0.91
    with pytest.raises(eq.InputError, match="double or that decimal"):
        assert queue.stationary_mean() == pickle.loads(pickle.dumps(0.9 * queue.sojourn_mean()))


def test_infinite_values():
    endless, p = eq.measures("mm1", arrival=2, service=1)["L"], decay(1)
    assert all(x.is_infinite for x in (endless + p, endless * p, endless / 2, abs(endless), endless**2))
    assert p / endless == 0 and 1 - endless == -math.inf and math.isnan(endless - endless)


def test_a_long_sum_is_refined_and_pickled():
    values = list(eq.table("mm1.passage_tail", {"t": range(3)}, arrival=0, service=1, start=1, digits=5))
    total = pickle.loads(pickle.dumps(sum(values * 1500)))
    assert_holds(total.refined(30), 1500 * sum(true_decay(Fraction(t)) for t in range(3)), 30)


def test_a_complement_still_serves_as_a_float_did():
    rest, double = 1 - decay(1, 2), -math.expm1(-1)
    assert type(1.0 - decay(1)) is float and float(rest) == double
    for spec in ".3f", ">12.5e", ".1%", "g", ".4":
        assert format(rest, spec) == format(double, spec)
    assert (round(rest, 3), round(rest), rest**0.5, 2**rest) == (0.632, 1, double**0.5, 2**double)
    assert f"{rest:.25f}" == "0.6321205588285576784044762"
    eighth = eq.MM1(7, 8).empty_share(digits=1)
    assert f"{eighth:.2f} {eighth + Fraction(1, 10**40):.2f} {eighth - eighth:.1f}" == "0.12 0.13 0.0"


@pytest.mark.parametrize("in_workers", [False, True])
def test_the_doubles_of_a_table_are_found_together(monkeypatch, in_workers):
    request = {"over": {"state": range(40)}, "arrival": 8, "service": 1, "servers": 10, "start": 0, "t": 3}
    expected = [float(Decimal(str(p))) for p in eq.table("mmc.transient", **request, digits=40)]
    with ThreadPoolExecutor(1) as pool:
        values = list(eq.table("mmc.transient", **request, digits=3, executor=pool if in_workers else None))
    calls, settle = [], model.settle
    monkeypatch.setattr(model, "settle", lambda *given: calls.append(given) or settle(*given))
    assert list(map(float, values)) == expected and len(calls) == 1


def test_floors_are_those_of_the_true_value():
    nearly_one = 1 - decay(100)
    assert (math.floor(nearly_one), math.ceil(nearly_one), math.ceil(2 - nearly_one)) == (0, 1, 2)


def test_numpys_functions_stay_certified():
    assert_holds(np.log(decay(3)), -3, 20)
    assert_holds(np.sqrt(decay(2)).refined(50), true_decay(Fraction(1)), 50)
    assert_holds(np.exp(-eq.MM1(1, 3).empty_share()), true_decay(Fraction(2, 3)), 20)
    assert str(np.log(1 - decay(100, 5))) == "-3.7201e-44"  # log(1 - x) is about -x
    for function in np.log, np.sqrt:
        with pytest.raises(eq.InputError):
            function(-decay(1))
