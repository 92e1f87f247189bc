"""The compiled kernel's bounds, against exact arithmetic and closed forms."""

import ctypes
import ctypes.util
import platform
from array import array
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.horizons import Horizon, Schedule
from exactqueue.markov.kernel import bounds, library
from exactqueue.markov.kernel.library import Cells, KernelFailure, LimbRun, Run, loaded, words_of
from exactqueue.markov.kernel.recurrence import Arranged, CompiledRecurrence
from exactqueue.markov.observables import AtLeast, InLevels
from exactqueue.markov.sparse import Sparse, exact_array
from exactqueue.markov.states import Distribution
from exactqueue.markov.structure import Origin
from exactqueue.markov.transient import squaring
from exactqueue.markov.transient.passes import Pass
from exactqueue.markov.walks import Walk
from exactqueue.numeric.context import working_precision
from tests.markov.kernel.exact import cells, generator_of, share_of_bound, share_of_defect, unit, value_of
from tests.support import assert_holds, ends, needs_kernel

pytestmark = needs_kernel
WORDS = st.sampled_from([1, 2, 3])
U = Fraction(1, 2**53)


@given(st.integers(1, 2**300), st.integers(1, 2**300))
def test_words_meet_the_conditions_of_the_proof(top, bottom):
    w0, w1, w2, exponent = words = words_of(top, bottom)
    assert 1 <= w0 <= 2 and abs(w1) <= U and abs(w2) <= U**2
    assert abs(value_of(words) - Fraction(top, bottom)) <= U**3 * Fraction(101, 100) * Fraction(2) ** int(
        exponent
    )


@given(st.integers(0, 10**9), WORDS, st.booleans())
def test_the_bound_of_a_run_holds(seed, words, wide):
    assert share_of_bound(seed, words, wide) <= 1


@pytest.mark.parametrize(("words", "least"), [(1, 1e-2), (2, 1e-3), (3, 1e-5)])
def test_the_bound_of_a_run_is_not_idle(words, least):
    assert least < max(share_of_bound(seed, words, False) for seed in range(30)) <= 1


@pytest.mark.parametrize("words", [1, 2, 3])
def test_the_bound_on_a_sum_whose_roundings_all_go_one_way(words):
    """Each small term is just under half a unit of the sum's last word."""
    terms, small = 200, Fraction(2**20 - 1, 2**20) * U**words / 2
    large = sum(U**k for k in range(words)) / 2 - (U ** (words - 1) / 4 if words > 1 else 0)
    step = [(0, 0, large)] + [(0, 0, small / (2 if words > 1 else 1))] * (terms - 1)
    with Run(loaded()[0], cells(step, 1), cells([(0, 0, Fraction(1))], 1), unit(0), words, False, 1) as run:
        run.schedule(0, 1, [words_of(1, 1)])
        run.advance(2)
        (total,) = run.totals(0)
    error = abs(value_of(total) / sum(cell[2] for cell in step) - 1)
    assert error <= bounds.sum_error(words, terms)
    assert words > 1 or error > 0.9 * bounds.sum_error(words, terms)


@given(st.integers(0, 10**9))
def test_the_bound_of_a_step_in_limbs_holds(seed):
    assert share_of_defect(seed) <= 1


def test_the_bound_of_a_step_in_limbs_is_not_idle():
    assert 0.1 < max(map(share_of_defect, range(30))) <= 1


@pytest.mark.parametrize("entry", [1, 3, 3**70])
def test_the_bound_on_a_weighted_readout_in_limbs(entry):
    """The vector stands still, so the readout and the weights make the only errors."""
    generator = generator_of(
        40, [(n, (n + 1) % 40, fmpq(1)) for n in range(40)], Distribution(range(40), [fmpq(1, 64)] * 40)
    )
    readouts = Sparse(np.arange(40), np.zeros(40, int), exact_array([entry] * 40), generator.size, 1)
    recurrence = CompiledRecurrence(Arranged(generator, readouts), fmpq(0), 1, 3)
    weight = 2**recurrence.places // 701
    with working_precision(600):
        ((_, (ball,)),) = recurrence.run(0, [Schedule(0, [weight] * 700, arb(0))])
    low, high = ends(ball)
    assert (
        low
        < Fraction(700 * weight * entry * 40, 64 << recurrence.places)
        < high
        < low + Fraction(entry, 2**110)
    )


@pytest.mark.parametrize("in_records", [False, True])
@pytest.mark.parametrize(("terms", "size"), [(1, 3.8), (3, 1), (8, 0.45), (16, 0.49), (1000, 0.004)])
def test_the_radix_bounds_a_row_of_the_largest_limbs(terms, size, in_records):
    """Every product is as large as it may be, and has a fraction near 1/2. The top limb is 0."""
    radix = 2 ** bounds.radix_bits(terms * size, terms, 1)
    entry, limb = int(size * radix) | 1, radix // 2 - 1
    zeros, zero = array("q", [0] * terms), array("q", [0])
    step = Cells(zeros, zeros, zeros, [(entry / radix,)], 1)
    with LimbRun(loaded()[0], step, Cells(zero, zero, zero, [(1,)], 1), 4, in_records, radix, 0) as run:
        run.start(Cells(zero, zero, zero, [(0, limb, limb, limb)], 1), [(1, 0, [(1, 0, 0, 0)])])
        assert run.advance(2) is None
    found = sum(int(part) * radix ** (3 - k) for k, part in enumerate(run.totals[0][::8]))
    assert abs(found - fmpq(terms * entry * limb * (radix**2 + radix + 1), radix)) <= bounds.row_error(
        terms, 1
    )


def test_the_bound_on_the_floor():
    """The value is 0, and a narrow run makes it a little more."""
    origin, time = Origin(FiniteChain.of(2, [(0, 1, fmpq(1)), (1, 0, fmpq(1))]), 0), Horizon(fmpq(4), 4)
    with working_precision(64):
        low, high = ends(Pass(origin, [AtLeast(1)], [time], 64, "words").values()[time][AtLeast(1)])
    assert low <= 0 < high < Fraction(1, 2**1680)


def steps_taken(monkeypatch):
    taken, advance = [], Run.advance
    monkeypatch.setattr(Run, "advance", lambda run, steps: taken.append(steps) or advance(run, steps))
    return taken


@pytest.mark.parametrize("digits", [3, 6, 12, 20, 30])
@pytest.mark.parametrize("slow", ["1", "0.001"])
def test_the_bound_of_an_early_stop(digits, slow, monkeypatch):
    """0 and 1 swap at the rate `slow`. The fast state is never entered for long, and sets the pace."""
    taken = steps_taken(monkeypatch)
    chain = eq.Chain({(0, 1): slow, (1, 0): slow, (2, 0): 3})
    value = chain.transient(start=2, state="0,2", t=10**5, digits=digits, method="uniformization")
    with mpmath.workdps(80):
        rate = 2 * mpmath.mpf(slow)
        truth = (1 + 3 / (3 - rate) * mpmath.exp(-rate * 10**5)) / 2
    assert_holds(value, truth, digits, 70)
    assert sum(taken) < 2 * 10**5


@pytest.mark.parametrize("bits", [16, 30, 60])
def test_the_bound_on_what_escapes_after_an_early_stop(bits, monkeypatch):
    taken, origin, time = (
        steps_taken(monkeypatch),
        Origin(Walk({1: fmpq(1), -1: fmpq(4)}, fmpq(0)), 0),
        Horizon(fmpq(10**5)),
    )
    with working_precision(40):
        low, high = ends(Pass(origin, [AtLeast(0)], [time], bits + 10, "words").values()[time][AtLeast(0)])
        one = InLevels(frozenset([1]))
        least, most = ends(Pass(origin, [one], [time], bits + 10, "words").values()[time][one])
    assert low <= 1 <= high < low + 0.01 and least <= Fraction(3, 16) <= most < least + 0.01
    assert sum(taken) < 10**5


def test_the_bound_on_the_escaped_mass_after_an_early_stop(monkeypatch):
    taken, origin = steps_taken(monkeypatch), Origin(Walk({1: fmpq(1), -1: fmpq(4)}, fmpq(0)), 0)
    with working_precision(40):
        stopped = Pass(origin, [AtLeast(0)], [Horizon(fmpq(10**5))], 40, "words").methods.run()[0][-1]
    with working_precision(200):
        whole = Pass(origin, [AtLeast(0)], [Horizon(fmpq(10**5))], 40, "squaring")
        window, readouts = whole.projection, whole._readouts.matrix
        escaped = squaring.run(window, readouts, [Horizon(fmpq(10**5))], 150)[0][-1]
    assert sum(taken) < 10**5 and escaped > 0 and stopped.contains(escaped) and stopped < 1e-6


def test_the_bound_on_the_steps_before_an_early_stop(monkeypatch):
    """A pipeline of 1,000 stages stands still from step 1,000 on, but fewer steps have some weight."""
    taken, time, end = steps_taken(monkeypatch), Horizon(fmpq(1090)), AtLeast(1000)
    monkeypatch.setattr(Horizon, "span", lambda *_: (1030, 1200))
    origin = Origin(FiniteChain.of(1001, [(n, n + 1, fmpq(1)) for n in range(1000)]), 0)
    with working_precision(40):
        low, high = ends(Pass(origin, [end], [time], 8, "words").values()[time][end])
    assert sum(taken) < 1030 and 0.9 < low < mpmath.gammainc(1000, 0, 1090, regularized=True) < high < 1.1


def test_a_slow_drift_is_not_taken_for_equilibrium():
    value = eq.Chain({(0, 1): 1, (1, 0): 1, (0, 2): "1e-12", (2, 1): "1e-30"}).transient
    late = {"start": 0, "state": "0,1", "t": 10**5, "digits": 9}
    assert (
        str(value(**late, method="uniformization")) == str(value(**late, method="squaring")) == "0.999999950"
    )


@pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="the modes' codes vary"
)
@pytest.mark.parametrize("mode", [0x400, 0x800, 0xC00])
def test_the_rounding_mode_does_not_matter_and_is_kept(mode):
    libm = ctypes.CDLL(ctypes.util.find_library("m"))
    expected = [share_of_bound(seed, 3, False) for seed in range(8)]
    libm.fesetround(mode)
    try:
        found, kept = [share_of_bound(seed, 3, False) for seed in range(8)], libm.fegetround()
    finally:
        libm.fesetround(0)
    assert kept == mode and all(abs(a - b) <= b / 10**9 for a, b in zip(found, expected, strict=True))


def test_a_failure_falls_back(monkeypatch):
    def fail(*_):
        raise KernelFailure

    asked = {"start": 0, "state": 3, "t": 7, "method": "uniformization"}
    monkeypatch.setattr(library.Run, "advance", fail)
    monkeypatch.setattr(library.LimbRun, "advance", fail)
    queue = eq.MM1(arrival=1, service=2)
    assert str(queue.transient(**asked)) == str(queue.transient(**asked | {"method": "bessel"}))
