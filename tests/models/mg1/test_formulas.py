"""The quantities that do not depend on a time."""

import math
from fractions import Fraction

import mpmath as mp
import pytest

import exactqueue as eq
from exactqueue.catalogue import Evaluator
from tests.reference.mg1 import LAWS, Queue, coefficients, number
from tests.support import assert_bound_holds, assert_holds

each_law = pytest.mark.parametrize("law", LAWS)


@pytest.fixture(autouse=True)
def _digits():
    with mp.workdps(120):
        yield


def column(name, over, values, **fixed):
    return Evaluator().outcomes([(f"mg1.{name}", {over: value, **fixed}) for value in values], 30)


@each_law
@pytest.mark.parametrize("s", ["1e-30", "0.9", "1e6"])
def test_pollaczek_and_kendall(law, s):
    model, reference = eq.MG1("0.9", law), Queue("0.9", law)
    assert_holds(model.wait_lst(s=s, digits=30), reference.wait_lst(number(s)), 30)
    ratio = reference.eta(number(s)) / number(s)
    for terms in (1, 2, 9):
        truth = sum((1 - reference.load) * ratio**n for n in range(terms))
        assert_holds(model.kendall(s=s, terms=terms, digits=30), truth, 30)
    assert_holds(model.kendall(s=s, terms="1e9999", digits=30), reference.wait_lst(number(s)), 30)
    assert model.kendall(s=s, terms=0).exact == 0


@each_law
def test_moments_are_taylor_coefficients(law):
    truths = coefficients(Queue("0.6", law).wait_lst, 9, mp.mpf("0.01"))
    for order, value in enumerate(column("wait_moment", "order", range(9), arrival="0.6", law=law)):
        assert value.exact is not None
        assert_holds(value, abs(truths[order]) * mp.factorial(order), 30)


def test_a_moment_too_long_for_a_fraction():
    value = eq.MG1("0.5", "exp(1)").wait_moment(order=3000, digits=30)
    assert_holds(value, mp.factorial(3000) * 2**2999, 30)


@each_law
@pytest.mark.parametrize("arrival", ["0.001", "0.9"])
def test_stationary_law(law, arrival):
    values = column("stationary", "state", range(12), arrival=arrival, law=law)
    for value, truth in zip(values, Queue(arrival, law).stationary(12), strict=True):
        assert_holds(value, truth, 30)


@each_law
def test_a_long_stationary_table_has_mass_one_and_the_pollaczek_mean(law):
    values = column("stationary", "state", range(400), arrival="0.5", law=law)
    reference, wait = Queue("0.5", law), eq.MG1("0.5", law).wait_moment(order=1).exact
    assert abs(sum(value.lower for value in values) - 1) < 1e-28
    mean = sum(n * value.lower for n, value in enumerate(values))
    assert abs(number(mean) - reference.load - number(wait) / 2) < 1e-28


def test_a_row_is_the_same_alone_and_in_a_table():
    near, far = column("stationary", "state", [700, 5000], arrival="0.5", law="exp(1)")
    assert near.exact == Fraction(1, 2**701)
    assert_holds(far, Fraction(1, 2**5001), 30)


@each_law
@pytest.mark.parametrize("arrival", ["0.9", "3"])
def test_customers(law, arrival):
    reference, fixed = Queue(arrival, law), {"arrival": arrival, "law": law}
    no_wait = reference.no_wait(15)
    for value, truth in zip(
        column("customer_no_wait", "customer", range(1, 16), **fixed), no_wait, strict=True
    ):
        assert_holds(value, truth, 30)
    arguments = ["0.2", arrival + ("001" if "." in arrival else ".001"), "50"]
    for s, value in zip(
        arguments, column("customer_wait_lst", "s", arguments, customer=14, **fixed), strict=True
    ):
        assert_holds(value, reference.customer_wait_lst(14, number(s)), 30)
    at_arrival = eq.MG1(**fixed).customer_wait_lst(customer=14, s=arrival, digits=30)
    assert_holds(at_arrival, no_wait[14] / reference.beta(reference.arrival), 30)


def test_late_customers_at_load_one_follow_the_central_binomial():
    value = eq.MG1(1, "exp(1)").customer_no_wait(customer=301)
    assert value.exact == Fraction(math.comb(600, 300), 4**300)


def test_rational_values_are_exact():
    assert eq.MG1(1, "gamma(0.5,1)").wait_lst(s=3).exact == Fraction(3, 5)
    assert eq.MG1(1, "gamma(0.5,1)").wait_lst(s=2).exact is None
    assert eq.MG1(3, "gamma(0.5,1)").customer_no_wait(customer=3).exact == Fraction(11, 32)
    assert eq.MG1(1, "exp(2)").customer_wait_lst(customer=2, s=1).exact == Fraction(8, 9)
    assert eq.MG1("0.5", "det(1)").kendall(s=0, terms=3).exact == Fraction(7, 8)
    assert eq.MG1("0.5", "det(1)").stationary(state=0).exact == Fraction(1, 2)


@pytest.mark.parametrize("s", ["0.8", "1.1", "2"])
def test_the_backward_recurrence_bounds_its_start(s):
    truth = Queue(1, "det(0.1)").customer_wait_lst(12, number(s))
    model = eq.MG1(1, "det(0.1)")
    assert_bound_holds(lambda: model.customer_wait_lst.enclose(customer=12, s=s, method="recurrence"), truth)


def test_the_limit_bounds_a_late_customer():
    model, reference = eq.MG1("0.3", "det(1)"), Queue("0.3", "det(1)")
    assert_bound_holds(lambda: model.customer_no_wait.enclose(customer=15), reference.no_wait(15)[-1])
    late = model.customer_wait_lst(customer="1e9", s=1, digits=30)
    assert late.method == "limit"
    assert_holds(late, reference.wait_lst(1), 30)
