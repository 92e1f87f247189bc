"""The slotted chain against its powers, taken here in Fractions."""

from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue import discretization as slotted
from tests.reference.markov import jumps_of, law_at, truth
from tests.support import assert_bound_holds, assert_holds, fraction

PARAMS = {"arrival": 1, "service": 2, "batch": 2}
QUEUE = eq.BatchArrival(**PARAMS)
JUMPS, _ = jumps_of("batch_arrival", PARAMS)


def after(steps, slot, start, stops=()):
    law = law_at(JUMPS, 10**6, (start, True, 0), slot * steps, stops, steps) if steps else {(start,): 1}
    return {state[0]: p for state, p in law.items()}


@given(st.integers(0, 4), st.integers(0, 5), st.integers(0, 3), st.integers(3, 12))
def test_taboo_and_passage_are_exact(start, state, stop, slots):
    slot, asked = Fraction(1, slots), {"start": start, "t": 1, "slots": slots}
    before, law = (after(steps, slot, start, {stop}) for steps in (slots - 1, slots))
    assert slotted.taboo(QUEUE, state=state, avoid=stop, **asked).exact == law.get(state, 0) * (state != stop)
    assert slotted.passage_cdf(QUEUE, target=stop, **asked).exact == law.get(stop, 0)
    assert slotted.passage_pmf(QUEUE, target=stop, **asked).exact == law.get(stop, 0) - before.get(stop, 0)
    expected = [after(steps, slot, start).get(state, 0) for steps in range(5)]
    assert slotted.step_probabilities(QUEUE, steps=4, state=state, **asked) == expected


@pytest.mark.parametrize("slots", [29, 30, 31])
def test_passage_in_the_fewest_slots_without_the_exact_stepper(slots):
    """From 30 the only short ways to 0 go down in every slot, but for at most one rest."""
    queue, asked = eq.MM1(arrival=1, service=1), {"start": 30, "t": "1e-3000", "slots": slots}
    step = Fraction(1, slots * 10**3000)
    straight, with_a_rest = step**30 * (slots >= 30), 30 * step**30 * (1 - 2 * step) * (slots == 31)
    assert_holds(slotted.passage_pmf(queue, **asked), with_a_rest or straight, 19)
    assert_holds(slotted.passage_cdf(queue, **asked), with_a_rest + straight, 19)
    assert_holds(slotted.taboo(queue, state=1, **asked), step**29 * {29: 1, 30: 30, 31: 465}[slots], 19)


@pytest.mark.parametrize("s", ["1/9", "-1/9"])
def test_the_generating_function_and_its_bound(s):
    value = slotted.generating_function(QUEUE, s=s, start=0, state=0, t=1, slots=30)
    expected = sum(fraction(s) ** k * after(k, Fraction(1, 30), 0)[0] for k in range(40))
    assert_holds(value, expected, 19)
    assert_bound_holds(value._again.kernel, expected)


def test_generating_functions_that_need_no_series():
    asked, idle = {"start": 2, "state": 2, "t": 1, "slots": 4}, eq.MM1(arrival=0, service=0)
    assert slotted.generating_function(QUEUE, s=0, **asked).exact == 1
    assert slotted.generating_function(idle, s="1/3", **asked).exact == Fraction(3, 2)


def test_the_generating_function_of_a_finite_chain_is_rational():
    """With Q = [[3/4, 1/4], [1/2, 1/2]], Q^k has 1/3 (1 - 4^-k) in its corner."""
    value = slotted.generating_function(eq.BirthDeath(1, 2), s="1/2", start=0, state=1, t=1, slots=4)
    assert value.exact == (2 - Fraction(8, 7)) / 3


@pytest.mark.parametrize(("name", "extra"), [("transient", {}), ("taboo", {"avoid": 0})])
def test_coefficient_extraction_and_its_bound(name, extra):
    asked = {"start": 1, "state": 1, "t": "0.1", **extra}
    value, expected = (
        slotted.coefficient_extraction(QUEUE, slots=3, **asked),
        truth(f"batch_arrival.{name}", **PARAMS, **asked),
    )
    assert_holds(value, expected, 19)
    assert_bound_holds(value._again.kernel, expected)


@given(st.integers(0, 3), st.integers(0, 5), st.sampled_from([3, 10, 1000, 10**12]))
def test_the_distance_bound_holds(start, state, slots):
    asked = {"start": start, "state": state, "t": 1}
    bound, discrete = slotted.distance_bound(QUEUE, t=1, slots=slots), QUEUE.discrete(slots=slots, **asked)
    with mpmath.workdps(40):
        assert_holds(bound, 3 * -mpmath.expm1(-3) / slots, 19)
    assert 0 < abs(discrete.lower - truth("batch_arrival.transient", **PARAMS, **asked)) < bound.lower


def test_huge_slots_against_a_closed_form():
    with mpmath.workdps(80):
        expected = (1 - (1 - mpmath.mpf(3) / 10**15) ** 10**15) / 3
        assert_holds(
            eq.BirthDeath(1, 2).discrete(start=0, state=1, t=1, slots=10**15, digits=40), expected, 39
        )


def test_bad_requests():
    with pytest.raises(eq.InputError, match="at least 3 slots"):
        slotted.taboo(QUEUE, start=1, state=1, t=1, slots=2)
    with pytest.raises(eq.InputError, match="Add slots"):
        slotted.passage_cdf(QUEUE, start=1, t=1)
    with pytest.raises(eq.InputError, match="strictly between"):
        slotted.generating_function(QUEUE, s=1, start=0, state=0, t=1, slots=3)
    with pytest.raises(eq.InputError, match="Markovian model"):
        slotted.distance_bound("mm1", t=1, slots=3)
