from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue import catalogue
from exactqueue.tabulation.axes import Axis


def values(quantity, name, given):
    axis = Axis(next(p for p in catalogue.find(quantity).parameters if p.name == name), given)
    texts = [value.text for value in axis]
    assert texts == [axis.at(index).text for index in range(axis.length)]
    return texts


@pytest.mark.parametrize(
    ("quantity", "name", "given", "expected"),
    [
        ("mm1.mean", "t", "0..0.3:0.1", "0 0.1 0.2 0.3"),
        ("mm1.mean", "t", "0..1:1/3", "0 1/3 2/3 1"),
        ("mm1.mean", "t", " .5 .. 2.75 , 1e1", "0.5 1.5 2.5 10"),
        ("mm1.mean", "t", "3..1:-1,7..7", "3 2 1 7"),
        ("mm1.mean", "t", "1e-2..1e1:x10", "0.01 0.1 1 10"),
        ("mm1.mean", "t", "8..1:x1/2", "8 4 2 1"),
        ("mm1.mean", "t", "1..100:log5", "1 3.16228 10 31.6228 100"),
        ("mm1.mean", "t", "1e-500..1e500:log3", "1e-500 1 1e500"),
        ("mm1.mean", "t", "-1,1", "-1 1"),
        ("mm1.mean", "start", "1..10:log9", "1 2 3 4 6 7 10"),
        ("mm1.mean", "t", [0.1, "1/3", Fraction(1, 4)], "0.1 1/3 0.25"),
        ("mm1.mean", "t", np.array([0.1, 2]), "0.1 2"),
        ("mm1.mean", "t", range(6, 0, -2), "6 4 2"),
        ("mmc.delay", "servers", "1..2,inf", "1 2 inf"),
        ("mm1.transient", "state", "0..1,(3..5),{7,9}", "0 1 3,4,5 7,9"),
        ("mg1.empty", "law", "exp(1),uniform(0,2)", "exp(1) uniform(0,2)"),
        ("batch_arrival.mean", "batch", "2..3,(1:1/2,4:1/2)", "2 3 1:0.5,4:0.5"),
        ("tandem.survival", "services", "(1,2),[3, 1/2]", "1,2 3,0.5"),
        ("tandem.survival", "services", [[1, 2], "3,4"], "1,2 3,4"),
        ("chain.mean", "file", "(0>1:2,1>0:3),0>1:1", "0>1:2,1>0:3 0>1:1"),
        ("npolicy.transient", "server", "Busy,idle", "busy idle"),
    ],
)
def test_values(quantity, name, given, expected):
    assert values(quantity, name, given) == expected.split()


def test_values_from_a_file(tmp_path):
    (tmp_path / "times.txt").write_text("0.5\n2\n")
    assert values("mm1.mean", "t", f"0,@{tmp_path}/times.txt") == ["0", "0.5", "2"]


@given(
    st.fractions(0, 9, max_denominator=20), st.fractions("1/20", 2, max_denominator=20), st.integers(0, 30)
)
def test_steps_are_exact_and_reach_their_end(low, step, count):
    found = values("mm1.mean", "t", f"{low}..{low + count * step}:{step}")
    assert list(map(Fraction, found)) == [low + k * step for k in range(count + 1)]


@given(st.integers(1, 50), st.sampled_from(["1.000001", "2", "1e9"]), st.integers(2, 40))
def test_logarithmic_points_are_distinct_and_evenly_spaced(low, ratio, count):
    found = list(map(Fraction, values("mm1.mean", "t", f"{low}..{low * Fraction(ratio)}:log{count}")))
    assert found == sorted(set(found)) and len(found) == count
    for k, point in enumerate(found):
        assert float(point) == pytest.approx(low * mpmath.mpf(ratio) ** (k / (count - 1)), rel=5.1e-6)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("", "empty entry"),
        ("1,,2", "empty entry"),
        ("1,abc", "'abc'"),
        ("5..1", "count down"),
        ("0..1:0", "step of 0"),
        ("0...5", "three dots"),
        ("0..1..2", "end of the range"),
        ("0:10", "LOW..HIGH"),
        ("0..10:log5", "above 0"),
        ("1..10:log1", "number of points"),
        ("1..10:x1", "factor"),
        ("1..10:x0.5", "factor"),
        ("(1,2", "brackets"),
        ("1,2)", "brackets"),
        ([], "no values"),
        (range(0), "no values"),
        (3, "list"),
        ([float("nan")], "finite"),
    ],
)
def test_a_slip_is_refused(given, cause):
    with pytest.raises(eq.InputError, match=cause):
        values("mm1.mean", "t", given)


@pytest.mark.parametrize("given", ["0..1e30", "1..1e9:x1.0001", "1..2:log1e9", range(10**30)])
def test_too_many_values_are_refused_at_once(given):
    with pytest.raises(eq.LimitError):
        values("mm1.mean", "t", given)
