"""Exponential service is `mm1`, and the phases of Erlang service are the customers of `batch_arrival`."""

from fractions import Fraction

import mpmath as mp
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.catalogue import Evaluator
from tests.reference.mg1 import number
from tests.support import assert_holds

rates = st.fractions(Fraction(1, 4), 4, max_denominator=6)
times = st.fractions(0, 8, max_denominator=6)
stable_loads = st.fractions(Fraction(1, 20), Fraction(19, 20), max_denominator=20)
loads = st.one_of(stable_loads, st.sampled_from([0, 1, Fraction(5, 2)]))
phase_counts = st.integers(1, 4)
methods = st.sampled_from([None, "series", "phases"])
STATES = 70


def phases_present(name, arrival, rate, phases, **more):
    fixed = {"arrival": arrival, "service": rate, "batch": phases, **more}
    requests = [(f"batch_arrival.{name}", {**fixed, "state": n}) for n in range(STATES)]
    return [value.lower for value in Evaluator().outcomes(requests, 20)]


@given(loads, rates, times, methods)
def test_exponential_transients_are_mm1(load, rate, t, method):
    ours, theirs = eq.MG1(load * rate, f"exp({rate})"), eq.MM1(arrival=load * rate, service=rate)
    assert_holds(ours.empty(t=t, method=method), theirs.transient(start=0, state=0, t=t, digits=30).lower, 20)
    assert_holds(ours.busy_cdf(t=t, method=method), theirs.passage_cdf(start=1, t=t, digits=30).lower, 20)


@given(stable_loads, rates, st.integers(0, 60))
def test_exponential_equilibrium_is_mm1(load, rate, state):
    ours, theirs = eq.MG1(load * rate, f"exp({rate})"), eq.MM1(arrival=load * rate, service=rate)
    assert_holds(theirs.stationary(state=state), ours.stationary(state=state).exact, 20)
    assert_holds(theirs.stationary_mean(), ours.wait_moment(order=1).exact * rate, 20)


@given(loads, rates, phase_counts, times, methods)
def test_erlang_transients_are_batch_arrival(load, rate, phases, t, method):
    arrival = load * rate / phases
    ours = eq.MG1(arrival, f"erlang({phases},{rate})")
    theirs = eq.BatchArrival(arrival=arrival, service=rate, batch=phases)
    assert_holds(
        ours.busy_cdf(t=t, method=method), theirs.passage_cdf(start=phases, t=t, digits=30).lower, 20
    )
    present = phases_present("transient", arrival, rate, phases, start=0, t=t)
    assert_holds(ours.empty(t=t, method=method, digits=14), present[0], 14)
    # At s = 3 rate each phase has the transform 1/4, so the states left out weigh under 1e-42.
    truth = sum(p / 4**n for n, p in enumerate(present))
    assert_holds(ours.workload_lst(t=t, s=3 * rate, method=method, digits=14), truth, 14)


@given(stable_loads, rates, phase_counts, times, st.integers(1, 12), methods)
def test_erlang_equilibrium_is_batch_arrival(load, rate, phases, t, state, method):
    arrival = load * rate / phases
    ours = eq.MG1(arrival, f"erlang({phases},{rate})")
    present = phases_present("stationary", arrival, rate, phases)
    truth = sum(present[(state - 1) * phases + 1 : state * phases + 1])
    assert_holds(ours.stationary(state=state, digits=14), truth, 14)
    truth = sum(p / 4**n for n, p in enumerate(present))
    assert_holds(ours.wait_lst(s=3 * rate, digits=14), truth, 14)
    with mp.workdps(30):
        span = 1 + t  # in mean phases; too short to serve the states left out
        served = [1, *(mp.gammainc(n, 0, number(span), regularized=True) for n in range(1, STATES))]
        truth = mp.fdot(map(number, present), served)
    assert_holds(ours.wait_cdf(t=span / rate, method=method, digits=14), truth, 14)
