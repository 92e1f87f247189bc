import itertools
import math
from fractions import Fraction

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import exactqueue as eq
from tests.support import assert_case, cases, run

PATHS = eq.Paths()
METHODS = (None, "grid")


def enumerated(a, b, allowed):
    """List every path to (a, b), and count those whose points after the origin are all allowed."""
    count = 0
    for places in itertools.combinations(range(a + b), b):
        heights = itertools.accumulate(step in places for step in range(a + b))
        count += all(allowed(step - y, y) for step, y in enumerate(heights, 1))
    return count


def walks_by_position(start, steps, up, down):
    counts = {start: 1} if start > 0 else {}
    for _ in range(steps):
        reached = {position + step for position in counts for step in (up, -down)}
        counts = {x: counts.get(x - up, 0) + counts.get(x + down, 0) for x in reached if x > 0}
    return counts


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", cases("paths", "paths."))
def test_reference_cases(case, method):
    assert_case(case, method)


@pytest.mark.parametrize("gap", range(-4, 5))
def test_reflection_matches_enumeration(gap):
    for a, b, method in itertools.product(range(6), range(6), (*METHODS, "formula")):
        expected = enumerated(a, b, lambda x, y: y != x + gap) if gap else 0
        assert int(PATHS.reflection(a=a, b=b, gap=gap, method=method)) == expected


@pytest.mark.parametrize("slope", ["0", "1", "2", "3", "1/2", "1/3", "3/2", "2/3", "0.71"])
def test_ballot_matches_enumeration(slope):
    for a, b in itertools.product(range(8), range(6)):
        expected = enumerated(a, b, lambda x, y: x > Fraction(slope) * y)
        assert [int(PATHS.ballot(a=a, b=b, slope=slope, method=m)) for m in METHODS] == [expected] * 2


@given(start=st.integers(0, 40), steps=st.integers(0, 40), up=st.integers(1, 6), down=st.integers(1, 6))
@example(start=30, steps=40, up=1, down=2)
@example(start=25, steps=12, up=1, down=9)
@example(start=3, steps=40, up=6, down=2)
def test_walks_match_a_count_by_position(start, steps, up, down):
    expected = walks_by_position(start, steps, up, down)
    for state, method in itertools.product({*expected, *range(8), start + steps * up + up + down}, METHODS):
        count = PATHS.walk(start=start, state=state, steps=steps, up=up, down=down, method=method)
        assert int(count) == expected.get(state, 0)


def test_a_hundred_thousand_steps():
    catalan = math.comb(100_000, 50_000) // 50_001
    assert int(PATHS.reflection(a=50_000, b=50_000, gap=1)) == catalan
    fuss = math.comb(100_000, 25_000) // 75_001
    assert int(PATHS.walk(start=1, state=1, steps=100_000, up=3, down=1)) == fuss

    def count(start, steps):
        return int(PATHS.walk(start=start, state=9000, steps=steps, up=1, down=3))

    assert count(9000, 100_000) == count(9001, 99_999) + count(8997, 99_999) > 0


def test_long_thin_grids_are_answered():
    a = 10**50
    # The step along y may come after any number of steps along x from 2 on.
    assert int(PATHS.ballot(a=a, b=1, slope="3/2")) == a - 1
    assert int(PATHS.reflection(a=a, b=2, gap=1)) == math.comb(a + 2, 2) - (a + 2)
    assert int(PATHS.walk(start=a, state=a, steps=10, up=3, down=2)) == math.comb(10, 4)
    assert int(PATHS.ballot(a=a, b=2, slope=a // 4)) == math.comb(a + 2, 2) * (a // 2) // (a + 2)


def test_a_count_prints_in_full():
    printed = run("eval", "paths.reflection", "a=70", "b=64", "gap=5").out
    assert printed == f"{math.comb(134, 70) - math.comb(134, 59)}\n"


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("paths.reflection a=1e9 b=1e9 gap=3", 3, "--limit"),
        ("paths.reflection a=1e9999 b=1e9999 gap=3", 3, "--limit"),
        ("paths.ballot a=1e6 b=5e5 slope=3/2", 3, "grid"),
        ("paths.walk start=1e7 state=1e7 steps=3e7 up=1 down=2", 3, "--limit"),
        ("paths.ballot a=14 b=7 slope=3/2 --method formula", 2, "no closed form"),
        ("paths.ballot a=3 b=1 slope=-1", 2, "slope must be"),
        ("paths.walk start=1 state=1 steps=2 up=0 down=1", 2, "up must be"),
    ],
)
def test_refusals(words, status, message):
    result = run("eval", *words.split())
    assert (result.status, result.out) == (status, "")
    assert message in result.err
