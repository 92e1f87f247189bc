"""Every algorithm, in rationals and in balls, against a plain recursion that has no determinant."""

import math
from fractions import Fraction

import mpmath
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactqueue.numeric.context import working_precision
from exactqueue.paths.arithmetic import BALLS, EXACT
from exactqueue.paths.line import Line
from exactqueue.paths.points import Obstacles
from exactqueue.paths.staircase import Staircase
from tests.reference.tandem import missing_points
from tests.support import assert_holds, fraction

T = Fraction(10, 3)


def results(algorithms):
    """What each algorithm gives in rationals, and in balls at a generous and at a hopeless precision."""
    for algorithm in algorithms:
        with working_precision(300):
            exact, narrow = algorithm.run(EXACT), algorithm.run(BALLS)
        with working_precision(12):
            wide = algorithm.run(BALLS)
        yield exact, narrow, wide


def assert_all_hold(values, truth):
    exact, narrow, wide = values
    assert fraction(exact) == truth
    assert_holds(narrow, truth, 50, 200)
    assert abs(fraction(wide.mid().fmpq()) - truth) <= fraction(wide.rad().fmpq())


def descending(low, high):
    return st.sets(st.integers(low, high), min_size=1, max_size=3).map(lambda s: sorted(s, reverse=True))


@given(starts=descending(0, 4), first=st.integers(6, 12), others=descending(0, 5), step=st.integers(1, 4))
def test_volumes_below_a_line(starts, first, others, step):
    ends, times = [first, *others], [fmpq(step * i, 10) for i in range(1, 9)]
    points = [(fraction(time), 5 + i) for i, time in enumerate(times)]
    boundaries = Line(times[0], 5, fmpq(10, 3)), Staircase(times, 5, fmpq(10, 3))
    found = list(
        results(algorithm for boundary in boundaries for algorithm in boundary.algorithms(starts, ends))
    )
    assert len(found) == 3
    for i, b in enumerate(ends):
        for j, a in enumerate(starts):
            truth = missing_points(a, b, T, points) * T ** (b - a) / math.factorial(b - a) if b >= a else 0
            for tables in found:
                assert_all_hold([table[i][j] for table in tables], truth)


@given(points=st.lists(st.tuples(st.integers(1, 6), st.integers(1, 5)), min_size=1, max_size=14))
def test_missing_points(points):
    obstacles = Obstacles.between(1, 5, fmpq(10, 3), [(fmpq(n, 2), level) for n, level in points])
    truth = missing_points(1, 5, T, [(Fraction(n, 2), level) for n, level in points])
    assert obstacles.block_every_path() == (truth == 0)
    for values in results(obstacles.algorithms() if truth else []):
        assert_all_hold(values, truth)


@pytest.mark.parametrize("n", [2**32 - 1, 2**32, 10**12])
def test_the_volume_of_very_many_ordered_times(n):
    """With a side near n/e it is of moderate size."""
    side = round(n / math.e)
    with mpmath.workdps(70), working_precision(200):
        truth = mpmath.exp(n * mpmath.log(side) - mpmath.loggamma(n + 1))
        assert_holds(BALLS.simplex(fmpq(side), n), truth, 30)
