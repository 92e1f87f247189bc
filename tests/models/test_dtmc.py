"""Chains in discrete time."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from tests.support import FAULTS, assert_holds, run


def test_the_files_that_were_taken_as_rates():
    steps = eq.DTMC(FAULTS / "rows_sum_to_one.tra")
    assert steps.transient(start=0, state=2, steps=2).exact == Fraction(14, 25)
    assert steps.passage_mean(start=0, target=2).exact == Fraction(45, 14)
    assert eq.DTMC(FAULTS / "named_matrix.csv").stationary(state="a").exact == Fraction(45, 109)


@given(
    st.lists(st.lists(st.integers(0, 3), min_size=4, max_size=4).filter(any), min_size=4, max_size=4),
    st.integers(0, 9),
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_steps_are_powers_of_the_matrix(counts, steps):
    matrix = np.array([[Fraction(n, sum(row)) for n in row] for row in counts])
    stopped = np.array([*matrix[:3], [0, 0, 0, 1]])
    power, passage = (np.linalg.matrix_power(m, steps)[0] for m in (matrix, stopped))
    for chain in (eq.DTMC(matrix), eq.DTMC(np.array(counts).T, orientation="columns", normalize="yes")):
        again = eq.DTMC(**chain.params)
        assert [again.transient(start=0, state=n, steps=steps).exact for n in range(4)] == list(power)
        assert again.passage_cdf(start=0, target=3, steps=steps).exact == passage[3]
    for method in ("uniformization", "squaring"):
        assert_holds(
            chain.transient(start=0, state=[1, 2], steps=steps, method=method), power[1] + power[2], 20
        )


def test_a_table_over_the_steps():
    table = eq.table(
        "dtmc.transient", file=[[0.5, 0.5], [0, 1]], start=0, state=0, over={"steps": range(300)}
    )
    assert [value.exact for value in table] == [Fraction(1, 2**n) for n in range(300)]


def test_a_periodic_chain():
    ring = eq.DTMC("0>1:1/3,0>2:2/3,1>3:1,2>3:1,3>0:1,4>0:1")
    assert ring.stationary(state=1).exact == Fraction(1, 9)
    far = 3 * 10**18
    assert [ring.transient(start=4, state=0, steps=far + k).exact for k in range(3)] == [0, 1, 0]
    assert_holds(ring.transient(start=0, state=1, steps=far + 1), Fraction(1, 3), 20)
    assert ring.passage_chance(start=0, target=4).exact == 0
    assert float(ring.passage_mean(start=0, target=4)) == math.inf


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ([[0.33, 0.66], [0.5, 0.5]], "state 0 sums to 0.99, not 1.*normalize=yes"),
        ([[0.5, 0.5], [0, 0]], "state 1 sums to 0.*step to itself"),
        ([[0.5, 1], [0.5, 0]], "orientation=columns"),
        ([[-1, 1], [1, -1]], "negative diagonal"),
        ({(0, 0): -1, (0, 1): 1, (1, 0): 1}, "negative diagonal"),
        (eq.MMC(arrival=1, service=1, servers=1, capacity=1), "continuous time"),
    ],
)
def test_what_is_not_stochastic_is_refused(given, words):
    with pytest.raises(eq.InputError, match=words):
        eq.DTMC(given)


def test_a_file_that_says_its_kind_is_held_to_it(tmp_path):
    for kind, model in (("ctmc", "dtmc"), ("dtmc", "chain")):
        (tmp_path / "k.tra").write_text(f"{kind}\n0 1 1\n1 0 1\n")
        assert (
            f"is a {kind.upper()}, not"
            in run("eval", f"{model}.stationary", f"file={tmp_path}/k.tra", "state=0").err
        )


def test_a_matrix_that_fits_both_ways_is_read_by_rows_with_a_note(tmp_path):
    (tmp_path / "ring.csv").write_text("0,1,0\n0,0,1\n1,0,0\n")
    with pytest.warns(UserWarning, match="A row is taken as the state left"):
        assert eq.DTMC(tmp_path / "ring.csv").transient(start=0, state=1, steps=1).exact == 1
