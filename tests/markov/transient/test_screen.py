"""The pass in doubles over many small queues, against mpmath's dense exponential of each generator."""

import math
from fractions import Fraction

import mpmath
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue import catalogue
from exactqueue.markov.transient.screen import Transition, screen
from exactqueue.numeric.context import forced_truncation, working_precision
from tests.support import assert_holds, ends, fraction

rates = st.builds(fmpq, st.integers(1, 3 * 10**17), st.just(10**17))


@st.composite
def transitions(draw):
    capacity = draw(st.integers(1, 7))
    start, state = draw(st.integers(0, capacity)), draw(st.integers(0, capacity))
    return Transition(
        draw(rates), draw(rates), draw(st.integers(1, 9)), capacity, start, state, 5 * draw(rates)
    )


def dense(one, top):
    with mpmath.workdps(60 + 20 * top * (top < 10)):
        arrival, service, t = (mpmath.mpf(int(x.p)) / int(x.q) for x in (one.arrival, one.service, one.t))
        generator = mpmath.zeros(top + 1)
        for i in range(top + 1):
            for j, rate in ((i + 1, arrival), (i - 1, min(i, one.servers) * service)):
                if 0 <= j <= top:
                    generator[i, j], generator[i, i] = rate, generator[i, i] - rate
        return fraction(mpmath.expm(generator * t)[one.start, one.state])


@given(st.lists(transitions(), min_size=1, max_size=3), st.sampled_from([1, 4, 12, 60]))
def test_each_ball_holds_the_truth_however_early_it_is_cut(asked, cut):
    with working_precision(100), forced_truncation(cut):
        balls = screen(asked)
    for one, ball in zip(asked, balls, strict=True):
        (low, high), truth = ends(ball), dense(one, one.capacity)
        assert low <= truth <= high
        assert cut < 60 or high - low < Fraction(1, 10**12)


@pytest.mark.parametrize("cut", [1, 2, 6, 60])
def test_the_mass_that_leaves_the_levels_kept_is_counted(cut):
    """The M/M/1 queue from 0 to 0, by the Bessel series."""
    one = Transition(fmpq(9, 10), fmpq(1), 1, math.inf, 0, 0, fmpq(300))
    with working_precision(100), forced_truncation(cut):
        (ball,) = screen([one])
    truth = eq.MM1(arrival="0.9", service=1).transient(start=0, state=0, t=300, digits=30, method="bessel")
    assert ends(ball)[0] < truth.lower and truth.upper < ends(ball)[1]
    if cut == 60:
        assert_holds(ball, truth.lower, 11, 25)


@pytest.mark.parametrize(
    "more", [{}, {"capacity": 5}, {"abandon": 1}, {"state": 9, "capacity": 5}, {"t": 900}]
)
def test_many_models_get_the_digits_that_each_gets_alone(more):
    rows = [
        {"arrival": f"1.{k}1", "service": 1, "servers": 2, "start": 1, "state": k % 4, "t": 3} | more
        for k in range(14)
    ]
    together = catalogue.Evaluator().outcomes([("mmc.transient", row) for row in rows], 10)
    alone = [eq.evaluate("mmc.transient", **row, digits=10) for row in rows]
    assert list(map(str, together)) == list(map(str, alone))
    assert str(together[0].refined(25)) == str(alone[0].refined(25))
