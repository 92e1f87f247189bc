"""M/M/c with any law of patience."""

from fractions import Fraction

import mpmath as mp
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue import catalogue
from exactqueue.models._mmc import patience
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.series.quadrature import outward
from tests.support import assert_bound_holds, assert_holds, ends

rates = st.fractions(Fraction(1, 4), 6, max_denominator=4)
WHOSE = ["admitted", "served", "abandoning", "patient"]
PLAIN = "delay abandonment stationary_mean sojourn_mean utilization delayed_wait_mean"
ASKED = [
    *((name, {}) for name in PLAIN.split()),
    ("service_level", {"t": 0.25}),
    *(("wait_mean", {"of": of}) for of in WHOSE),
    *((name, {"of": of, "t": 0.25}) for of in WHOSE for name in ("wait_cdf", "wait_tail")),
]


@pytest.mark.parametrize(("name", "asked"), ASKED)
@settings(max_examples=3)
@given(rates, rates, st.integers(1, 5))
def test_exponential_patience_is_erlang_a(name, asked, arrival, abandon, servers):
    queue = {"arrival": arrival, "service": 1, "servers": servers, **asked}
    found = eq.evaluate(f"mmc.{name}", **queue, patience_law=f"exp({abandon})", digits=10)
    assert_holds(found, eq.evaluate(f"mmc.{name}", **queue, abandon=abandon).lower, 10)


@pytest.mark.parametrize(
    ("law", "arrival", "kept", "kinks"),
    [
        ("exp(1)", 5, lambda x: -mp.expm1(-x), []),
        ("uniform(1,2)", 2, lambda x: min(x, 2) - (min(max(x, 1), 2) - 1) ** 2 / 2, [2]),
        ("pareto(1/2,1)", 3, lambda x: x if x < 1 else 2 * mp.sqrt(x) - 1, []),
        ("weibull(2,1)", 3, lambda x: mp.sqrt(mp.pi) * mp.erf(x) / 2, []),
        ("sample(1,2)", 4, lambda x: (min(x, 1) + min(x, 2)) / 2, [2]),
    ],
)
def test_the_bounds_on_the_waits_left_out(law, arrival, kept, kinks):
    """mpmath integrates the density of the offered wait, for two servers."""
    with mp.workdps(25):
        mass, first = (
            arrival
            * mp.quad(lambda x, k=k: x**k * mp.exp(arrival * kept(x) - 2 * x), [0, 1, *kinks, 9, mp.inf])
            for k in (0, 1)
        )
        truth = first / (1 + mp.mpf(1) / arrival + mass)
    assert_bound_holds(
        lambda: eq.MMC(arrival, 1, 2, patience_law=law).wait_mean.enclose(of="patient"),
        truth,
        truth_digits=18,
    )


def test_the_bound_on_the_shortest_waits(monkeypatch):
    """The integral is made to start late. Erlang A gives the truth."""
    monkeypatch.setattr(
        patience, "outward", lambda u, stride, far: arb(-6) if stride < 0 else outward(u, stride, far)
    )
    with working_precision(60):
        low, high = ends(eq.MMC(2, 1, 2, patience_law="exp(1)").delay.enclose())
    assert low < eq.MMC(2, 1, 2, abandon=1).delay().lower < high < low + Fraction(1, 100)


@given(rates, st.integers(1, 6))
def test_no_patience_is_erlang_b(load, servers):
    queue = eq.MMC(load, 1, servers, patience_law="det(0)")
    assert queue.abandonment().exact == eq.evaluate("erlang.b", load=load, servers=servers).exact
    assert queue.delay().exact == queue.wait_mean().exact == 0


def test_long_patience_is_erlang_c():
    assert_holds(eq.MMC(2, 1, 3, patience_law="det(1000)").delay(), "4/9", 20)


def test_a_tie_in_staffing_is_decided():
    """Erlang B of two servers at load 1 is 1/5."""
    assert eq.MMC(1, 1, patience_law="det(0)").staffing(t=0, level=0.8).exact == 2
    by_law, by_rate = (
        eq.MMC(30, 1, shrinkage=0.25, **patience).staffing(t=0.1, level=0.7).exact
        for patience in ({"patience_law": "weibull(1,1/2)"}, {"abandon": 2})
    )
    assert by_law == by_rate


@pytest.mark.parametrize("of", WHOSE)
def test_the_bound_beyond_a_steep_law(of):
    """Against the same queue at full precision, whose cut lies far beyond."""
    queue = eq.MMC(3, 1, 2, patience_law="weibull(9,1)")
    assert_bound_holds(
        lambda: queue.wait_mean.enclose(of=of), queue.wait_mean(of=of, digits=25).lower, (1, 4), 22
    )


def test_a_large_centre():
    found, known = (
        eq.MMC(10100, 1, 10000, **p).abandonment(digits=10)
        for p in ({"patience_law": "exp(1)"}, {"abandon": 1})
    )
    assert str(found) == str(known)


def test_the_rest_is_refused_by_name():
    answered = set()
    for entry in catalogue.entries("mmc"):
        given = entry.example | {"patience_law": "det(1)", "abandon": None, "capacity": None}
        (outcome,) = catalogue.Evaluator().outcomes([(entry.name, given)])
        if isinstance(outcome, eq.Certified):
            answered.add(entry.quantity.name)
        else:
            assert f"{entry.name} does not allow for patience_law" in str(outcome)
    assert answered == {name for name, _ in ASKED} | {"staffing", "queue_mean", "throughput", "intensity"}


@pytest.mark.parametrize("other", [{"abandon": 1}, {"patience": 1}, {"capacity": 5}, {"sources": 5}])
def test_what_it_excludes(other):
    with pytest.raises(eq.InputError, match="patience_law replaces"):
        eq.MMC(1, 1, 2, patience_law="det(1)", **other)
