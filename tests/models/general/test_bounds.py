"""Each truncation of the general queues holds the truth when it is made to matter."""

from fractions import Fraction

import mpmath
import pytest
from flint import arb, arb_poly, fmpq

import exactqueue as eq
from exactqueue.laws.phase_type import PhaseType
from exactqueue.markov.stationary.g_matrix import g_matrix
from exactqueue.models._mdc import queue_length
from exactqueue.numeric.context import forced_truncation, working_precision
from tests.support import assert_bound_holds, assert_holds, ends, fraction


@pytest.mark.parametrize("load", [Fraction(9, 10), Fraction(10, 9)])
@pytest.mark.parametrize("cut", [1, 3, 8, 100])
def test_the_bound_on_g(load, cut):
    """With one phase G is the chance of ever falling."""
    blocks = eq.PhaseQueue(f"exp({load})", "exp(1)")._queue.blocks_at(2)
    with working_precision(200), forced_truncation(cut):
        low, high = ends(g_matrix(blocks)[0, 0])
    assert low <= min(1, 1 / load) <= high and high - low < Fraction(2, 2**cut)


@pytest.mark.parametrize(("arrival", "servers", "n"), [("1.5", 2, 6), ("19/2", 10, 40), ("0.5", 3, 30)])
def test_the_bound_on_the_circle_of_mdc(arrival, servers, n, monkeypatch):
    """The truth is from iterating Q' = max(Q + arrivals - c, 0), through its linear equations."""
    offered = Fraction(arrival)
    with mpmath.workdps(70):
        a, size = mpmath.mpf(offered.numerator) / offered.denominator, 60 if offered < 9 else 0
        if size:
            system = -mpmath.eye(size)
            for i in range(size):
                for j in range(size + servers - i):
                    system[max(i + j - servers, 0), i] += mpmath.exp(-a) * a**j / mpmath.factorial(j)
            system[0, :] = mpmath.ones(1, size)
            law = mpmath.lu_solve(system, mpmath.matrix([1] + [0] * (size - 1)))
            truth = fraction(sum(law[n + 1 :]))
    with working_precision(200):
        queue = queue_length.QueueLength(fmpq(*offered.as_integer_ratio()), servers)
        direct = queue.beyond(n, fmpq(0))
        monkeypatch.setattr(queue_length, "negligible", lambda *_: True)
        with forced_truncation(0):
            low, high = ends(queue.beyond(n, fmpq(0)))
    if size:
        assert_holds(direct, truth, 40, truth_digits=10)
    assert low < ends(direct)[0] < high and high - low > ends(direct)[0] / 10**30


def test_far_values_of_mdc_agree_with_the_finite_sum(monkeypatch):
    asked = [("wait_tail", {"t": "61.3"}), ("stationary", {"state": 900})]
    far = [getattr(eq.MDC("11.5", 1, 12), name)(**own, digits=25) for name, own in asked]
    monkeypatch.setattr(queue_length.QueueLength, "_circle", None)
    for value, (name, own) in zip(far, asked, strict=True):
        assert_holds(value, getattr(eq.MDC("11.5", 1, 12), name)(**own, digits=32).lower, 25, truth_digits=30)


@pytest.mark.parametrize("stays", [2, 5, 9])
def test_the_bounds_on_a_sum_of_phase_type_services(stays, monkeypatch):
    """The second phase is slower, so a service may take any number of stays."""
    monkeypatch.setattr(PhaseType, "_stays_needed", lambda *_: stays)
    weight, t, radius = arb_poly([1, 2]), fmpq(1, 2), fmpq(1, 8)

    def parts(text):
        own = next(eq.laws.parse(text).sums(t, fmpq(1, 3), fmpq(1)))
        curve, error = own.slack_near(radius, 100)
        return (
            own.mass(),
            own.slack(),
            own.below(weight),
            own.moment(2),
            curve(radius) + error,
            own.above(weight),
        )

    with working_precision(200):
        found, truths = parts("ph(1/2,1/2;-4,0;0,-1)"), list(parts("hyperexp(1/2:4,1/2:1)"))
        late = next(eq.laws.parse("hyperexp(1/2:4,1/2:1)").sums(fmpq(1), fmpq(1, 3), fmpq(1))).above(weight)
        assert all(value.contains(truth) for value, truth in zip(found[:-1], truths, strict=False))
        assert found[-1].upper() > truths[-1] - late and found[-1].lower() < truths[-1]
        assert all(value.rad() < 3 for value in found) and found[0].rad() > arb("1e-9")


def test_the_bound_on_the_root_of_gimc():
    with mpmath.workdps(60):
        root = mpmath.findroot(lambda s: mpmath.exp(-2 * (1 - s)) - s, 0.2)
    assert_bound_holds(lambda: eq.GIMC("det(2)", 1).delay.enclose(), fraction(root), cuts=(6, 10, 16))


def test_a_light_load_keeps_its_digits():
    """Then a customer waits only if the two before are both still there."""
    with mpmath.workdps(40):
        assert_holds(eq.GIMC("det(1000)", 1, 2).delay(), fraction(mpmath.exp(-3000)), 20)


def test_a_whole_number_of_idle_servers_is_no_division_by_zero():
    assert eq.GIMC("exp(2)", 1, 4).delay().exact == Fraction(4, 23)
    assert eq.GIMC("exp(1/2)", 1).wait_quantile(level="0.5").exact == 0
