"""A law that gives only its moments, transform and cdf: each model answers, or says what it lacks."""

import pytest
from flint import acb, arb, fmpq

import exactqueue as eq
from exactqueue.laws import base
from tests.support import assert_holds


class Bare(eq.laws.Law):
    """exp(2), with nothing that is optional."""

    _arguments = ()

    def ball_transform(self, s):
        return arb(2 / (2 + s)) if s > -2 else arb.pos_inf()

    def complex_transform(self, s):
        return 2 / (2 + acb(s))

    def cdf(self, t):
        return -arb(-2 * t).expm1()

    def scaled_moments(self, count, one):
        return [one * fmpq(1, 2) ** n for n in range(count)]


class Irrational(Bare):
    def scaled_moments(self, count, one):
        return [arb(2).sqrt() ** n for n in range(count)]


class HeavyTailed(Bare):
    def has_moment(self, order):
        return order < 2


Bare.name = "bare"  # set afterwards, so that the parser does not list it


def test_what_needs_nothing_optional_is_answered():
    """By the formulas of M/M/1."""
    assert "bare" not in base.LAWS
    queue = eq.MG1(1, Bare())
    assert queue.wait_mean().exact == 0.5 and queue.sojourn_moment(order=2).exact == 2
    assert_holds(queue.wait_lst(s=2), "2/3", 20)
    assert_holds(eq.GIMC(Bare(), 3).delay(), "2/3", 20)


def test_moments_may_be_balls_or_diverge():
    assert_holds(eq.MG1(0.5, Irrational()).utilization(), "0.70710678118654752440084436", 20)
    assert eq.MG1(1, HeavyTailed()).wait_mean().is_infinite


@pytest.mark.parametrize(
    ("law", "name", "asked", "lacking"),
    [
        (Bare, "wait_tail", {"t": 1, "digits": 3}, "moments of the times below"),
        (Bare, "workload_cdf", {"t": 1, "work": 1}, "sums of services"),
        (Bare, "stationary", {"state": 2}, "arrivals in a service"),
    ],
)
def test_the_rest_is_refused_by_name(law, name, asked, lacking):
    with pytest.raises(eq.InputError, match=f"{lacking}.*bare does not give"):
        getattr(eq.MG1(1, law()), name)(**asked)
