"""Runnenburg's F(t, w) and C_r(w), against routes that share no formula with the product's."""

import math
from fractions import Fraction

import mpmath as mp
import pytest
from flint import arb, fmpq

import exactqueue as eq
from exactqueue import laws
from exactqueue.models._mg1.times import workload
from exactqueue.numeric.context import working_precision
from tests.reference.mg1 import LAWS, lattice_empty, number
from tests.support import assert_bound_holds, assert_holds, ends, fraction

PHASE_LAWS = ["exp(1.25)", "erlang(3,4)", "hyperexp(0.25:0.5,0.75:3)"]


def lattice_workload(arrival, step, masses, t, work):
    """The workload in steps, as in `lattice_empty`, followed until t + work with no arrivals after t."""

    def arriving(length, size):
        mean = number(arrival) * number(length)
        law = [mp.exp(-mean * (1 - number(masses[0])))]
        for n in range(1, size):
            law.append(mean / n * sum(j * number(p) * law[n - j] for j, p in enumerate(masses) if 0 < j <= n))
        return law

    whole, part = divmod(t + work, step)
    state = arriving(min(part, t), whole + 2)
    for k in range(whole):
        served = [state[0] + state[1], *state[2:], 0]
        new = arriving(min(max(t - part - k * step, 0), step), whole + 2)
        state = [sum(served[i] * new[n - i] for i in range(n + 1)) for n in range(len(served))]
    return state[0]


@pytest.mark.parametrize("arrival", ["0.6", "3"])
@pytest.mark.parametrize(("t", "work"), [("2.3", "1.4"), ("2", "2"), ("0.1", "0.5"), ("1.5", "0.01")])
@pytest.mark.parametrize(
    ("law", "step", "masses"),
    [("det(0.5)", "0.5", [0, 1]), ("discrete(0.25:0,0.5:0.5,0.25:2)", "0.5", [0.25, 0.5, 0, 0, 0.25])],
)
def test_workload_on_a_lattice(arrival, t, work, law, step, masses):
    with mp.workdps(50):
        step, t, work = map(Fraction, (step, t, work))
        assert mp.almosteq(
            lattice_workload(arrival, step, masses, t, 0), lattice_empty(arrival, step, masses, t)
        )
        truth = lattice_workload(arrival, step, masses, t, work)
    assert_holds(eq.MG1(arrival, law).workload_cdf(t=t, work=work, digits=35), truth, 35)


@pytest.mark.parametrize("law", PHASE_LAWS)
@pytest.mark.parametrize("arrival", ["0.6", "3"])
def test_the_series_agrees_with_counting_phases(law, arrival):
    queue = eq.MG1(arrival, law)
    truth = queue.workload_cdf(t="0.5", work="0.75", method="phases", digits=40).upper
    assert_holds(queue.workload_cdf(t="0.5", work="0.75", method="series", digits=25), truth, 25)
    assert_bound_holds(lambda: queue.workload_cdf.enclose(t="0.5", work="0.75", method="phases"), truth)


def test_erlang_phases_are_a_batch_queue():
    batches = eq.BatchArrival("0.6", 4, 3)
    with mp.workdps(40):
        laws_ = (mp.mpf(batches.transient(start=0, state=n, t=2, digits=40)) for n in range(70))
        truth = sum(p * (mp.gammainc(n, 0, 6, regularized=True) if n else 1) for n, p in enumerate(laws_))
    assert_holds(eq.MG1("0.6", "erlang(3,4)").workload_cdf(t=2, work="1.5", digits=30), truth, 30)


def gamma_sum(n, x, cumulative):
    shape = n * mp.mpf(1.5)
    return (
        mp.gammainc(shape, 0, 2 * x, regularized=True)
        if cumulative
        else 2**shape * x ** (shape - 1) * mp.exp(-2 * x) / mp.gamma(shape)
    )


def uniform_sum(n, x, cumulative):
    power, y = n - 1 + cumulative, 2 * x - n
    terms = ((-1) ** j * math.comb(n, j) * (y - j) ** power for j in range(n + 1) if y > j)
    return (1 if cumulative else 2) * sum(terms, mp.mpf(0)) / math.factorial(power)


@pytest.mark.parametrize(
    ("law", "of_sum", "kinks"),
    [("gamma(1.5,2)", gamma_sum, []), ("uniform(0.5,1)", uniform_sum, [0.25, 0.5, 0.75])],
)
def test_the_workload_by_benes_formula(law, of_sum, kinks):
    """F(t, w) = P(Y_t <= t + w) - the integral of P0(t - u) times the density of Y_u at u + w."""
    queue, t, w = eq.MG1("0.6", law), mp.mpf(1), mp.mpf(1.25)

    def arrived(u, cumulative):
        mean = number("0.6") * u
        return mp.exp(-mean) * (
            cumulative + sum(mean**n / mp.factorial(n) * of_sum(n, u + w, cumulative) for n in range(1, 20))
        )

    def integrand(root):
        return 2 * root * mp.mpf(queue.empty(t=str(root**2))) * arrived(t - root**2, False)

    with mp.workdps(22):
        points = list(map(mp.sqrt, [0, *kinks, 1]))
        truth = arrived(t, True) - mp.quad(
            integrand, points, method="gauss-legendre", maxdegree=3 if kinks else 4
        )
    assert_holds(queue.workload_cdf(t=1, work="1.25", digits=17), truth, 17)


def test_uniform_in_closed_form():
    """With t + work below two services, one arrival fits, at a time u with u + S <= t + work."""
    with mp.workdps(40):
        area = 0.25  # of 0.75 - u on [0, 0.5]
        truth = mp.exp(-1.5) * (1 + 3 * area)
    assert_holds(eq.MG1(3, "uniform(1,2)").workload_cdf(t="0.5", work="1.25", digits=30), truth, 30)


@pytest.mark.parametrize("law", LAWS)
def test_the_workload_runs_from_empty_to_the_wait(law):
    queue = eq.MG1("0.25", law)
    assert_holds(queue.workload_cdf(t=2, work="1e-30"), queue.empty(t=2, digits=40).upper, 19, 25)
    late = queue.workload_cdf(t=10**5, work=1)
    assert late.method == "limit" and str(late) == str(queue.wait_cdf(t=1))
    assert (
        queue.workload_cdf(t=0, work=1).exact == 1 and queue.workload_cdf(t=3, work=10**6).method == "limit"
    )


@pytest.mark.parametrize(("served", "arrived"), [(1, 30), (30, 2), (3, 3)])
def test_bounds_of_the_pieces_hold_when_cut_early(served, arrived):
    queue, points = eq.MG1("0.6", "exp(3)"), [fmpq(1), fmpq(3, 2)]
    truth = queue.workload_cdf(t=1, work="0.5", method="phases", digits=40).upper
    with working_precision(300):
        low, high = ends(workload._by_pieces(queue.queue, points, served, arrived, 100))
        assert low < truth < high < low + 1
        for bits in (1, 5, 12):
            low, high = ends(workload._by_pieces(queue.queue, points, 40, 40, bits))
            assert low < truth < high < low + Fraction(8, 2**bits)


@pytest.mark.parametrize("law", ["gamma(0.25,0.125)", "gamma(7.5,20)", "hyperexp(0.25:0.5,0.75:3)"])
@pytest.mark.parametrize("bits", [0, 10, 50])
def test_the_bound_on_the_slacks_polynomial(law, bits):
    def second_sum(t):
        sums = laws.parse(law).sums(t, fmpq(1), t)
        return next(sums) and next(sums)

    with working_precision(300):
        curve, error = second_sum(fmpq(1)).slack_near(fmpq(1, 4), bits)
        for y in (fmpq(-1, 4), fmpq(1, 4)):
            assert (curve(arb(y)) + error).contains(second_sum(1 + y).slack()) and error.rad() < 2.0 ** (
                3 - bits
            )


def lindley_in_phases(arrival, phases, rate, customer, t):
    """The phases found by each customer: a service adds some, and a gap clears a geometric number."""
    stays, found = Fraction(rate) / (rate + fraction(arrival)), [Fraction(1)]
    for _ in range(customer - 1):
        left = [0] * phases + found
        found = [(1 - stays) * sum(p * stays**k for k, p in enumerate(left[n:])) for n in range(len(left))]
        found[0] = 1 - sum(found[1:])
    return sum(
        number(p) * (mp.gammainc(n, 0, rate * t, regularized=True) if n else 1) for n, p in enumerate(found)
    )


@pytest.mark.parametrize("arrival", ["0.6", "3"])
@pytest.mark.parametrize("customer", [2, 3, 12, 25])
def test_a_customers_wait_and_its_bound(arrival, customer):
    queue = eq.MG1(arrival, "erlang(2,3)")
    with mp.workdps(50):
        truth = lindley_in_phases(arrival, 2, 3, customer, number("1.5"))
    assert_holds(queue.customer_wait_cdf(customer=customer, t="1.5", digits=35), truth, 35)
    assert_bound_holds(lambda: queue.customer_wait_cdf.enclose(customer=customer, t="1.5"), truth)


@pytest.mark.parametrize("law", LAWS)
def test_the_second_customer_and_a_late_one(law):
    """The second waits at most t if the first's service is at most t plus an exponential gap."""
    queue, t = eq.MG1("0.25", law), Fraction(1, 2)
    idle = eq.MG1(0, law)
    with mp.workdps(20):
        points = [0, 0.3, 1, 1.5, 4, 10, 30, 80, 200]

        def integrand(gap):
            return mp.exp(-gap / 4) / 4 * mp.mpf(idle.sojourn_cdf(t=str(0.5 + gap), digits=16))

        truth = mp.quad(integrand, points, method="gauss-legendre", maxdegree=3)
    assert_holds(queue.customer_wait_cdf(customer=2, t=t, digits=12), truth, 11, 11)
    assert str(queue.customer_wait_cdf(customer=10**9, t=t)) == str(queue.wait_cdf(t=t))
    assert queue.customer_wait_cdf(customer=1, t=0).exact == 1
    assert str(queue.customer_wait_cdf(customer=4, t=0)) == str(queue.customer_no_wait(customer=4))


def test_bounds_on_being_nearly_sure():
    queue = eq.MG1("0.5", "exp(1)")
    with mp.workdps(50):
        truth = lindley_in_phases("0.5", 1, 1, 3, 9)
    assert_bound_holds(lambda: queue.customer_wait_cdf.enclose(customer=3, t=9), truth)
    for t, work in ((1, 9), (90, 1)):
        truth = queue.workload_cdf(t=t, work=work, method="phases", digits=40).upper
        assert_bound_holds(lambda: queue.workload_cdf.enclose(t=t, work=work), truth)  # noqa: B023
    assert eq.MG1(2, "det(1)").customer_wait_cdf(customer=4, t=3).exact == 1
    assert math.isclose(eq.MG1(2, "exp(1)").customer_wait_cdf(customer=4, t=10**9), 1)
