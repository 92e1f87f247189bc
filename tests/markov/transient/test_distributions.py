"""A start that is a distribution. The truth is the mean of the values from its single states."""

import pytest
from flint import arb, fmpq

import exactqueue as eq
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.horizons import Horizon
from exactqueue.markov.observables import Absorbed, AtLeast, Flux, InLevels, Power
from exactqueue.markov.states import Distribution
from exactqueue.markov.structure import Expectation, Origin
from exactqueue.markov.transient.distributions import law_at
from exactqueue.markov.transient.solver import solve
from exactqueue.markov.walks import BirthsAndDeaths, Walk
from exactqueue.numeric.context import forced_truncation, working_precision
from tests.support import assert_bound_holds, assert_holds, ends

QUEUE = BirthsAndDeaths(fmpq(2), lambda n: fmpq(min(n, 3)), None, 3)
RING = FiniteChain.of(6, [(n, (n + k) % 6, fmpq(k, n + 1)) for n in range(6) for k in (1, 3)])
STATES, MASSES = [0, 4, 1], [fmpq(1, 3), fmpq(1, 7), fmpq(2, 5)]
OBSERVABLES = [InLevels(frozenset([2])), AtLeast(3), Power(2)]


def values(origin, observables, horizon, method=None):
    return [answer.value for answer in solve([Expectation(origin, o, horizon) for o in observables], method)]


@pytest.mark.parametrize("method", [None, "balls", "doubles", "fixed point", "squaring", "momentum"])
@pytest.mark.parametrize("absorbing", [frozenset(), frozenset([0]), frozenset([0, 1, 4])])
@pytest.mark.parametrize("process", [QUEUE, RING])
def test_an_expectation_is_linear_in_the_start(process, absorbing, method):
    observables = OBSERVABLES + ([Absorbed(), Flux()] if absorbing else [])
    for horizon in (Horizon(fmpq(0)), Horizon(fmpq(3, 2)), Horizon(fmpq(1), is_averaged=True)):
        with working_precision(130):
            singles = [values(Origin(process, state, absorbing), observables, horizon) for state in STATES]
            truths = [
                sum(m * x for m, x in zip(MASSES, own, strict=True)) for own in zip(*singles, strict=True)
            ]
        with working_precision(56):
            found = values(
                Origin(process, Distribution(STATES, MASSES), absorbing), observables, horizon, method
            )
        for value, truth in zip(found, truths, strict=True):
            assert_holds(value, ends(truth)[0], 6, 25)


@pytest.mark.parametrize(("radius", "error"), [(2.0**-30, 0), (2.0**-8, 0), (0, 2.0**-8)])
@pytest.mark.parametrize("observable", [AtLeast(0), Power(1), Absorbed()])
def test_the_bound_on_an_uncertain_start(observable, radius, error):
    """The truth has a mass at the very end of its ball."""
    absorbing = frozenset([5] if observable == Absorbed() else [])
    with working_precision(56):
        start = Distribution([5], [arb(0.5, radius)], arb(error))
        (value,) = values(Origin(RING, start, absorbing), [observable], Horizon(fmpq(1)))
        (whole,) = values(Origin(RING, 5, absorbing), [observable], Horizon(fmpq(1)))
        assert all(value.contains(arb(whole).mid() * (0.5 + side * (radius + error))) for side in (-1, 1))
        assert value.rad() < 8 * (radius + error)


def test_the_bound_of_a_law_carried_through_periods():
    """Three periods of one queue are one long period."""
    walk, state = Walk({1: fmpq(2), -1: fmpq(3)}, fmpq(0)), InLevels(frozenset([4]))

    def enclose():
        start, lost = 1, arb(0)
        for _ in range(2):
            start, escaped = law_at(Origin(walk, start), fmpq(2))
            lost += escaped
        return values(Origin(walk, start), [state], Horizon(fmpq(2)))[0] + lost.union(0)

    assert_bound_holds(
        enclose, eq.MM1(2, 3).transient(start=1, state=4, t=6, digits=40, method="bessel").lower
    )


def test_the_bound_on_what_a_law_leaves_out():
    with working_precision(100), forced_truncation(3):
        law, escaped = law_at(
            Origin(Walk({1: fmpq(1)}, fmpq(0)), Distribution([0], [arb(0.5)], 2.0**-20)), fmpq(9)
        )
        inside = sum(arb(-9).exp() * 9**n / arb.fac_ui(n) for n in law.states)
        assert 0 < (1 - inside) * (0.5 + 2.0**-20) < escaped < 0.2 and law.error == 2.0**-20


def test_the_bound_on_a_law_from_an_uncertain_start():
    with working_precision(56):
        law, _ = law_at(Origin(RING, Distribution([5], [arb(1, 2.0**-30)])), fmpq(1))
        assert sum(law.masses).contains(arb(1, 2.0**-30)) and sum(law.masses).rad() < 2.0**-28
