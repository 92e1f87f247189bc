"""Uniformization with momentum, against FLINT's dense exponential and mpmath's Bessel functions."""

import random

import mpmath as mp
import pytest
from flint import arb, arb_mat, fmpq
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.markov.arithmetic import limbs
from exactqueue.markov.arithmetic.job import Growth
from exactqueue.markov.arithmetic.recurrence import IntegerRecurrence
from exactqueue.markov.horizons import Horizon
from exactqueue.markov.kernel.library import loaded
from exactqueue.markov.kernel.uniformization import Uniformization
from exactqueue.markov.transient import momentum
from exactqueue.markov.transient.faber import FaberSeries
from exactqueue.markov.transient.momentum import Momentum
from exactqueue.markov.transient.readouts import every_state
from exactqueue.numeric.context import working_precision
from tests.markov.kernel.exact import generator_of, random_generator
from tests.support import assert_holds, ends, fraction, needs_kernel

ARITHMETICS = [False, True] if loaded()[0] else [False]
SWAP = generator_of(2, [(0, 1, fmpq(2)), (1, 0, fmpq(3))])


def dense_law(generator, horizon):
    """An average is read from a second copy of the states, which integrates the first."""
    size = generator.size
    matrix = arb_mat(2 * size, 2 * size)
    with working_precision(400):
        for i, j, weight in zip(
            *(x.tolist() for x in (generator.sources, generator.targets, generator.weights)), strict=True
        ):
            matrix[i, j] += weight * generator.unit * horizon.t
            matrix[i, i] -= weight * generator.unit * horizon.t
        for i in range(size):
            matrix[i, size + i] = 1
        law = (arb_mat([generator.start.dense(2 * size)]) * matrix.exp()).entries()
    return law[size:] if horizon.is_averaged else law[:size]


def with_momentum(generator, horizons, bits, is_compiled, width=None):
    with working_precision(300):
        search = Momentum(generator, every_state(generator), horizons, bits, is_compiled, is_asked=True)
        search.width = width or search.width
        while found := [*search.candidates(), *search.plain_candidates()]:
            try:
                return found[0].run()
            except Growth as growth:
                search.widen(growth)
    return None


def assert_encloses(rows, generator, horizons, radius):
    for row, horizon in zip(rows, horizons, strict=True):
        for ball, truth in zip(row, dense_law(generator, horizon), strict=True):
            assert ball.contains(truth) and ball.rad() < radius


@pytest.mark.parametrize("is_compiled", ARITHMETICS)
@given(st.integers(0, 10**9), st.sampled_from([130, 1, 4, 30, 220]), st.sampled_from([None, 0.001, 0.4]))
def test_the_bounds_on_random_chains_with_cycles(is_compiled, seed, bits, width):
    rng = random.Random(seed)
    generator = random_generator(rng, rng.choice([1, 3, 6]))
    means = rng.sample([fmpq(1, 50), fmpq(3), fmpq(70), fmpq(900)], 2)
    horizons = [Horizon(mean / generator.rate, is_averaged=rng.random() < 0.4) for mean in means]
    if rows := with_momentum(generator, horizons, bits, is_compiled, width):
        assert_encloses(rows, generator, horizons, 2.0 ** (20 - bits))


@pytest.mark.parametrize("is_compiled", ARITHMETICS)
@pytest.mark.parametrize("is_averaged", [False, True])
@pytest.mark.parametrize("span", [(0, 130), (0, 170), (5, 400), (20, 400)])
def test_the_bound_on_a_series_cut_at_either_end(is_compiled, is_averaged, span, monkeypatch):
    """The weights lie around k = 70, and the errors are far above those of the arithmetic."""
    monkeypatch.setattr(FaberSeries, "span", lambda *_: span)
    monkeypatch.setattr(momentum, "_SPARE_GROWTH_BITS", 0)
    horizons = [Horizon(fmpq(60), is_averaged=is_averaged)]
    rows = with_momentum(SWAP, horizons, 130, is_compiled, width=0.4)
    assert_encloses(rows, SWAP, horizons, 1e4)
    assert abs(rows[0][0].mid() - dense_law(SWAP, horizons[0])[0]) > 1e-30


def test_the_bound_on_the_errors_of_the_steps(monkeypatch):
    """Each step adds the same mass. The errors add up to a good part of the bound, and no further."""
    narrowed, begin = limbs.narrowed, IntegerRecurrence.__init__

    def spoilt(*arguments):
        vector = narrowed(*arguments)
        vector[0, 2] += 1
        return vector

    def admitting(self, *arguments):
        begin(self, *arguments)
        self.defect += arb((1, 64 - self._point))

    monkeypatch.setattr(limbs, "narrowed", spoilt)
    monkeypatch.setattr(IntegerRecurrence, "__init__", admitting)
    horizon = Horizon(fmpq(2000))
    ((first, second, *_),) = with_momentum(SWAP, [horizon], 100, False, width=0.3)
    with working_precision(300):
        assert first.rad() / 2 < first.mid() + second.mid() - 1 < first.rad() < 1e-9


@pytest.mark.parametrize("m", [fmpq(0), fmpq(1, 2), fmpq(1023, 1024)])
@pytest.mark.parametrize("places", [12, 100])
def test_the_bound_on_the_weights(m, places):
    series = FaberSeries(m, fmpq(301, 3))
    first, last = series.span(places)
    schedule = series.schedule(first, last, places, is_averaged=False)
    with mp.workdps(50):
        a, m = mp.mpf(301) / 3, mp.mpf(int(m.p)) / int(m.q)

        def chance(k):
            if not m:
                return mp.exp(-a) * a**k / mp.factorial(k)
            return mp.exp(-a - m * a) * m ** (-k / 2) * mp.besseli(k, 2 * a * mp.sqrt(m))

        given = [0] * first + schedule.weights
        error = sum(abs(chance(k) - m * chance(k + 2) - mp.ldexp(w, -places)) for k, w in enumerate(given))
        beyond = sum(map(chance, range(last + 1, last + 60)))
    assert fraction(error) <= ends(schedule.omitted)[1] < 2000 * 2.0**-places
    assert fraction(beyond) <= ends(series.tail(last + 1, is_upper=True))[1] < 2.0**-places


def stiff(levels):
    rates = {(2 * n + k, 2 * n + 1 - k): 999 for n in range(levels) for k in (0, 1)}
    rates |= {(n, n + 2): 1 for n in range(0, 2 * levels - 2, 2)}
    return eq.Chain(rates | {(n, n - 2): "0.4" for n in range(3, 2 * levels, 2)})


@pytest.mark.parametrize(
    ("quantity", "more"),
    [
        ("transient", {"state": 9}),
        ("occupation", {"state": 9}),
        ("passage_cdf", {"target": 21}),
        ("time_average", {}),
    ],
)
def test_a_stiff_chain_that_is_not_reversible(quantity, more):
    ask = getattr(stiff(12), quantity)
    truth = ask(start=0, t=20, digits=40, method="squaring", **more)
    for name in ("momentum", "chebyshev"):
        value = ask(start=0, t=20, digits=30, method=name, **more)
        assert value.method == "momentum"
        assert_holds(value, truth.lower, 30)


def test_a_chain_that_bears_no_momentum_loses_only_time():
    """The chance of each state of a ring is a sum over the roots of unity."""
    value = eq.Chain({(n, (n + 1) % 4): 1 for n in range(4)}).transient(
        start=0, state=0, t=900, method="momentum"
    )
    assert value.method == "uniformization" and str(value) == "0.25000000000000000000"


@needs_kernel
def test_an_early_stop_that_does_not_come_loses_only_time(monkeypatch):
    def hopeful(self, seconds):
        if not self._foreseen:
            self._settles = self._foreseen = 200
            return 0
        return None

    asked = {"start": 0, "state": 90, "t": 100, "digits": 12}
    truth = stiff(100).transient(**asked, method="uniformization")
    monkeypatch.setattr(Uniformization, "foresee", hopeful)
    value = stiff(100).transient(**asked)
    assert (str(value), value.method) == (str(truth), "momentum")
