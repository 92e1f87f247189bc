"""Quasi-birth-death processes, against a truncated chain and the queues that they coincide with."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq_mat
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.markov.stationary.g_matrix import Blocks, g_matrix
from exactqueue.numeric.context import working_precision
from tests.reference import qbd
from tests.support import assert_bound_holds, assert_case, assert_holds, cases, ends


@pytest.mark.parametrize("case", cases("infinite", "qbd"))
def test_reference_cases(case):
    assert_case(case)


def text(block):
    return ";".join(",".join(map(str, row)) for row in block)


sparse = st.lists(st.sampled_from([0, 0, 0, 1, 2]), min_size=9, max_size=9).map(
    lambda x: np.reshape(x, (3, 3))
)


@settings(max_examples=15)
@given(sparse, sparse, sparse, st.integers(0, 12))
def test_sparse_blocks_agree_with_a_truncated_chain(down, local, up, level):
    down = 6 * down
    down[:, 0] += 12 * up.sum(axis=1) + 1
    local[:, 0] += 1
    local -= np.diag((down + local + up).sum(axis=1))
    params = {"down": text(down), "local": text(local), "up": text(up), "state": str(level)}
    model = eq.QBD(down, local, up)
    with working_precision(300):
        truths = [qbd.of_levels(name, params) for name in ("stationary", "stationary_variance")]
    for value, truth in zip(
        (model.stationary(state=level), model.stationary_variance()), truths, strict=True
    ):
        assert_holds(value, ends(truth)[0], 19, 40)


@given(st.fractions(0, 5, max_denominator=9), st.fractions(1, 5, max_denominator=9), st.integers(0, 50))
def test_one_phase_is_mm1(arrival, service, level):
    assume(arrival < service)
    model, load = eq.QBD(service, -arrival - service, arrival), arrival / service
    assert model.stationary(state=level).exact == (1 - load) * load**level
    assert model.stationary_variance().exact == load / (1 - load) ** 2


def test_a_modulated_stream_is_a_phase_queue_near_load_one():
    service = Fraction(5, 3) + Fraction(1, 10**12)
    model = eq.QBD([[service, 0], [0, service]], [[-2 - service, 1], [2, -5 - service]], "1,0;0,3")
    queue = eq.PhaseQueue(eq.laws.MAP([[-2, 1], [2, -5]], [[1, 0], [0, 3]]), f"exp({service})")
    assert str(model.stationary_mean(digits=30)) == str(queue.stationary_mean(digits=30))
    assert model.stationary(state="0..5000").ball.overlaps(queue.stationary(state="0..5000").ball)


def test_a_far_level_keeps_its_digits_beside_a_slower_phase_that_is_never_reached():
    """The last phase, with load 0.99, is transient. The others are a queue with a modulated stream."""
    model = eq.QBD("9,0,0;0,9,0;0,0,100", "-11,1,0;2,-14,0;0.01,0,-199.01", "1,0,0;0,3,0;0,0,99")
    queue = eq.PhaseQueue(eq.laws.MAP([[-2, 1], [2, -5]], [[1, 0], [0, 3]]), "exp(9)")
    assert str(model.stationary(state=10**9)) == str(queue.stationary(state=10**9))


def test_levels_that_are_never_reached_are_exactly_zero():
    model = eq.QBD("0,0,0;1,0,1;0,1,2", "-1,0,0;0,-3,1;0,1,-4", "0,1,0;0,0,0;0,0,0")
    assert model.stationary(state="2..9").exact == 0
    assert 0 < model.stationary(state=1) < 1


def test_g_has_exact_zeros():
    blocks = Blocks(*map(fmpq_mat, ([[0, 0], [0, 3]], [[-3, 2], [0, -4]], [[1, 0], [0, 1]])))
    with working_precision(100):
        g = g_matrix(blocks)
    assert g[0, 0].is_zero() and g[1, 0].is_zero() and g[0, 1].contains(1)


def test_the_bound_holds_when_g_is_cut_early():
    case = cases("infinite", "qbd.stationary_variance")[0]
    model = eq.QBD(**case["params"])
    with working_precision(200):
        assert_holds(model.stationary_variance.enclose(), case["value"], 40, 39)
    first = cases("infinite", "qbd.stationary")[0]
    assert_bound_holds(lambda: model.stationary.enclose(state=0), first["value"], cuts=(10, 16))


@pytest.mark.parametrize(
    ("blocks", "problem"),
    [
        (("1", "-3", "2"), "up, 2, must be below that down, 1.*swapped"),
        (("1", "-2", "1"), r"up, 1, must be below that down, 1\. Lower the load\."),
        (("2,0;0,1", "-3,0;0,-4", "1,0;0,3"), "closed class of the phase in row 2"),
        (("2,0;0,3", "-3,0;0,-4", "1,0;0,1"), "2 limit laws"),
        (("2,0;0,3", "-3,0;0,-4.1", "1,0;0,1"), r"Row 2 of down \+ local \+ up sums to -0.1"),
        (("2", "-3", "1", "-2"), r"Row 1 of boundary \+ up sums to -1"),
        (("0.5", "0.16", "0.33"), "sums to 0.99"),
        (("1.25", "-0.5", "0.25"), "sums to 1"),
        (("0.75", "0", "0.25", "-0.25"), "Row 1 of boundary has the negative"),
        (("2,0;-1,3", "-3,0;0,-3", "1,0;0,1"), "Row 2 of down has the negative"),
        (("2", "-3,0;0,-3", "1"), "one size"),
        (("2,1", "-3", "1"), "a row and a column for each"),
    ],
)
def test_what_is_refused(blocks, problem):
    with pytest.raises(eq.InputError, match=problem):
        eq.QBD(*blocks).stationary_mean()


def test_a_phase_may_drift_up_if_it_ends():
    params = {"down": "9,0;0,1", "local": "-10,0;9,-12", "up": "1,0;0,2", "boundary": "-2,1;1,-3"}
    with working_precision(300):
        truth = ends(qbd.of_levels("stationary_mean", params))[0]
    assert_holds(eq.QBD(**params).stationary_mean(), truth, 19, 40)


def test_a_periodic_chain_and_a_pickle():
    model = pickle.loads(pickle.dumps(eq.QBD("0.75", "0", "0.25")))
    assert model.stationary(state=0).exact == Fraction(2, 3)
