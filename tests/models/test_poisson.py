import math
from fractions import Fraction

import mpmath
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.special import smirnov

import exactqueue as eq
from tests.reference.tandem import missing_points, times_decay
from tests.support import assert_case, assert_holds, cases, fraction, run

POISSON = eq.Poisson()
times = st.builds(Fraction, st.integers(0, 12), st.sampled_from([1, 2, 3]))


@pytest.mark.parametrize("case", cases("paths", "poisson."))
def test_reference_cases(case):
    others = ["ballot", "abel"] if case["quantity"] == "poisson.below_line" else ["convolution"]
    for method in [None, "recursion", *others]:
        assert_case(case, method)


def assert_noncrossing(rate, start, jumps, t, points, methods):
    chance = missing_points(start, start + jumps, t, points)
    truth = times_decay(chance * (rate * t) ** jumps / math.factorial(jumps), rate * t)
    given_times, levels = zip(*points, strict=True)
    for method in methods:
        value = eq.Poisson(rate).noncrossing(
            start=start, state=start + jumps, t=t, times=given_times, levels=levels, method=method, digits=30
        )
        assert_holds(value, truth, 30)


@given(
    rate=times,
    start=st.integers(0, 3),
    jumps=st.integers(0, 7),
    t=times.filter(bool),
    points=st.lists(st.tuples(times, st.integers(0, 9)), min_size=1, max_size=12),
)
@example(rate=1, start=0, jumps=2, t=3, points=[(1, 0), (1, 1), (2, 2)])  # a wall in two parts
@example(rate=1, start=0, jumps=2, t=3, points=[(2, 0), (1, 1), (1, 2)])  # the same, with a way through
@example(rate=1, start=1, jumps=2, t=2, points=[(0, 1)])
@example(rate=1, start=1, jumps=2, t=2, points=[(0, 2), (2, 2), (1, 2), (1, 2), (3, 3)])
def test_noncrossing_matches_the_stepped_law(rate, start, jumps, t, points):
    assert_noncrossing(rate, start, jumps, t, points, [None, "recursion", "convolution"])


@given(stairs=st.lists(times.filter(bool), min_size=1, max_size=12), first=st.integers(1, 4))
def test_a_staircase_matches_the_stepped_law(stairs, first):
    points = [(time, 2 + first + i) for i, time in enumerate(sorted(stairs))]
    assert_noncrossing(Fraction(2, 3), 2, first + len(stairs) - 1, 13, points, ["staircase"])


def test_no_time_and_no_way_down_are_exact():
    def value(start, state, t, level):
        return eq.Poisson(2).noncrossing(start=start, state=state, t=t, times=0, levels=level).exact

    assert [value(3, 3, 0, 2), value(3, 3, 0, 3), value(3, 4, 0, 2), value(3, 2, 1, 0)] == [1, 0, 0, 0]


def test_a_wall_is_an_exact_zero_however_long_the_path():
    wall = {"times": [1] * 3000, "levels": range(3000)}
    assert eq.Poisson(1).noncrossing(start=0, state=2999, t=2, **wall).exact == 0


@given(
    start=st.integers(0, 5),
    jumps=st.integers(0, 10),
    t=times.filter(bool),
    step=st.integers(1, 9),
    level=st.integers(0, 9),
)
@example(start=0, jumps=4, t=Fraction(5, 4), step=3, level=2)  # ends above the line
@example(start=0, jumps=4, t=Fraction(3, 2), step=3, level=2)  # ends on it
@example(start=4, jumps=3, t=Fraction(2), step=2, level=2)  # starts above it
def test_each_method_of_below_line_is_right_on_its_domain_and_refuses_the_rest(start, jumps, t, step, level):
    interval, state = Fraction(step, 6), start + jumps
    points = [(i * interval, level + i - 1) for i in range(1, 20)]
    truth = missing_points(start, state, t, points)
    line = {"start": start, "state": state, "t": t, "interval": interval, "level": level}
    for method in [None, "recursion", "ballot", "abel"]:
        if method in (None, "recursion") or (start < level and interval * (state - level + 1) <= t):
            assert POISSON.below_line(**line, method=method).exact == truth
        else:
            with pytest.raises(eq.InputError, match="both ends below the line"):
                POISSON.below_line(**line, method=method)


def smirnov_tail(n, level, method, digits=30):
    """P(D_n^+ >= (level - 1)/n): the empirical count meets the line."""
    return POISSON.below_line(start=0, state=n, t=n, interval=1, level=level, method=method, digits=digits)


@pytest.mark.parametrize(
    ("n", "level", "method"), [(1000, 201, "abel"), (1000, 201, "ballot"), (200, 41, "recursion")]
)
def test_the_kolmogorov_smirnov_tail(n, level, method):
    tail = float(1 - smirnov_tail(n, level, method).exact)
    assert tail == pytest.approx(smirnov(n, 0.2), rel=1e-12, abs=0)
    assert n != 1000 or f"{tail:.11e}" == "7.76431460213e-36"


def test_long_lines_are_enclosed_in_balls():
    by_abel, by_ballot = (smirnov_tail(10_000, 101, method) for method in ("abel", "ballot"))
    assert by_ballot.exact is None
    assert str(by_abel) == str(by_ballot)
    assert 1 - float(by_ballot) == pytest.approx(smirnov(10_000, 0.01), rel=1e-11)


def test_an_endless_line_gives_the_limit_of_the_abel_form():
    value = POISSON.below_line(start=0, state="1e9999", t="1e9999", interval="1/2", level=2, digits=30)
    with mpmath.workdps(50):
        assert_holds(value, mpmath.exp(0.5) / 2, 30)


def test_a_billion_jumps_past_one_point():
    n = 10**9
    value = eq.Poisson(1).noncrossing(start=0, state=n, t=n, times=2, levels=1, digits=30)
    with mpmath.workdps(70):
        free = mpmath.exp(-n) * mpmath.mpf(n) ** n / mpmath.factorial(n)
        assert_holds(value, free * (1 - 2 * (1 - mpmath.mpf(2) / n) ** (n - 1)), 30)


def test_a_path_that_barely_escapes_keeps_its_digits():
    sliver = fraction("1e-400")
    points = [(1 - sliver, level) for level in range(1, 6)]
    assert_noncrossing(1, 0, 5, 1, points, ["recursion", "convolution", "staircase"])


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("noncrossing rate=1 start=0 state=3 t=2 times=1,2 levels=1", 2, "one level for each time"),
        ("noncrossing rate=1 start=0 state=3 t=2 times=1 levels=1 --method staircase", 2, "rise by ones"),
        ("noncrossing rate=1 start=0 state=1e9 t=2 times=1 levels=1 --method convolution", 3, "--limit"),
        ("below_line start=3 state=2 t=1 interval=1 level=5", 2, "nothing to condition on"),
        ("below_line start=0 state=2 t=0 interval=1 level=5", 2, "nothing to condition on"),
        ("below_line start=0 state=2 t=1 interval=0 level=5", 2, "interval must be"),
        ("below_line start=0 state=2e9 t=2e9 interval=1 level=1e9", 3, "--limit"),
        ("below_line start=0 state=1e9999 t=1e9999 interval=1 level=3 --method recursion", 3, "--limit"),
    ],
)
def test_refusals(words, status, message):
    result = run("eval", *f"poisson.{words}".split())
    assert (result.status, result.out) == (status, "")
    assert message in result.err
