import math
from fractions import Fraction

import pytest
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.paths import dummy_path
from tests.reference.tandem import missing_points, times_decay
from tests.support import assert_holds

STATES = range(3)
rows = st.lists(st.integers(0, 3), min_size=3, max_size=3).filter(any)
steps = st.lists(st.lists(rows, min_size=3, max_size=3), min_size=4, max_size=4)
states = st.sampled_from(STATES)


def stepped(matrices, start, begin, end, forbidden=()):
    law = [Fraction(i == start and (begin, i) not in forbidden) for i in STATES]
    for time in range(int(begin), int(end)):
        law = [sum(p * row[j] / sum(row) for p, row in zip(law, matrices[time], strict=True)) for j in STATES]
        law = [Fraction(0) if (time + 1, j) in forbidden else law[j] for j in STATES]
    return law


@given(
    matrices=steps,
    start=states,
    state=states,
    t=st.integers(0, 4),
    points=st.lists(st.tuples(st.integers(0, 5), states), max_size=6),
)
def test_a_chain_that_changes_with_time(matrices, start, state, t, points):
    value = dummy_path(
        lambda s, u, i, j: stepped(matrices, i, s, u)[j], start=start, state=state, t=t, points=points
    )
    assert value.exact == stepped(matrices, start, 0, t, points)[state]


def poisson_in_balls(s, u, i, j):
    mean = arb(fmpq(*(u - s).as_integer_ratio()))
    return (-mean).exp() * mean ** (j - i) / math.factorial(j - i) if j >= i else 0


def poisson_certified(s, u, i, j):
    return eq.Poisson(1).noncrossing(start=i, state=j, t=u - s, times=99, levels=0, digits=5)


@pytest.mark.parametrize("transition", [poisson_in_balls, poisson_certified])
def test_transitions_that_are_enclosed(transition):
    points = [(Fraction(1, 2), 2), (1, 3), (1, 1), (1, 3)]
    truth = times_decay(missing_points(1, 4, 2, points) * 2**3 / 6, 2)
    value = dummy_path(transition, start=1, state=4, t=2, points=points, digits=30)
    assert_holds(value, truth, 30)
    assert_holds(value.refined(50), truth, 50)


def test_a_zero_in_balls_is_refused_not_guessed():
    with pytest.raises(eq.LimitError, match="may block every path"):
        dummy_path(poisson_in_balls, start=0, state=1, t=2, points=[(1, 0), (1, 1)])


@pytest.mark.parametrize(
    ("transition", "points", "message"),
    [
        (lambda *_: 0.5, [], "error is unknown"),
        (lambda *_: 2, [], "Return a probability"),
        (lambda *_: 1, [(1, 0), (1, 1)], "not a probability"),
        (lambda *_: 1, [1, 2], "must be pairs"),
        (lambda *_: 1, [(-1, 2)], "time of a point"),
        ("p", [], "must be a function"),
    ],
)
def test_bad_input(transition, points, message):
    with pytest.raises(eq.InputError, match=message):
        dummy_path(transition, start=0, state=0, t=2, points=points)
