"""The lemmas behind the engine's bounds, against exact arithmetic, at inputs built to come near them."""

from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from flint import arb, fmpq

import exactqueue as eq
from exactqueue.markov.arithmetic import doubles, fixed_point
from exactqueue.markov.arithmetic.job import Job
from exactqueue.markov.generator import Start
from exactqueue.markov.horizons import Horizon, Schedule
from exactqueue.markov.observables import Power
from exactqueue.markov.sparse import Sparse, exact_array, objects
from exactqueue.markov.structure import Origin
from exactqueue.markov.transient.convergence import Convergence
from exactqueue.numeric.context import working_precision
from tests.support import ends, fraction


def sparse(cells, inputs, outputs):
    sources, targets, entries = zip(*cells, strict=True)
    return Sparse(np.array(sources), np.array(targets), exact_array(list(entries)), inputs, outputs)


def exact_powers(job, count):
    vector, step = (
        objects([int(i in job.start.indices) for i in range(job.matrix.inputs)]),
        job.matrix.product(int),
    )
    for n in range(count + 1):
        yield vector, job.scale**n
        vector = step(vector)


def after_steps(job, count):
    *_, (vector, scale) = exact_powers(job, count)
    return [Fraction(x, scale) for x in job.readouts.product(int)(vector)]


@pytest.mark.parametrize("in_readout", [False, True])
def test_the_bound_counts_each_term_that_doubles_lose(in_readout):
    """One term near 1, and then 3,000 that are each too small to change it."""
    count, scale = 3000, 2**60
    spread = [(0, 1, scale - 63 * count), *((0, 2 + k, 63) for k in range(count))]
    others, size = range(1, count + 2), count + 2
    matrix = sparse([*spread, *((k, k if in_readout else 1, scale) for k in others)], size, size)
    job = Job(
        matrix, scale, Start.at(0), sparse([(k, 0, 1) for k in (others if in_readout else [1])], size, 1)
    )
    with working_precision(80):
        ((ball,),) = doubles.run(job, [Schedule(2, [arb(1)], arb(0))], 30)
    low, high = ends(ball)
    assert low <= after_steps(job, 2)[0] <= high < low + 1e-11


@pytest.mark.parametrize("steps", [0, 3000])
@pytest.mark.parametrize("terms", [1, 2, 3, 4, 5])
def test_the_bound_counts_the_rounding_of_entries_and_weights(terms, steps):
    """The chance of staying rounds up to 1, at every step. State 1 only sets the length of a sum."""
    scale = 2**60
    ends_in_one = [(k, 1, scale) for k in range(2, terms + 2)]
    cells = [(0, 0, scale - 63), (0, 2, 63), (1, 3, scale), *ends_in_one]
    job = Job(sparse(cells, 7, 7), scale, Start.at(0), sparse([(0, 0, 1)], 7, 1))
    with working_precision(80):
        ((ball,),) = doubles.run(job, [Schedule(steps, [arb(1) / 3], arb(0))], 30)
    low, high = ends(ball)
    assert low <= Fraction(scale - 63, scale) ** steps / 3 <= high < low + 1e-11


def test_the_bound_of_fixed_point_grows_with_the_readout():
    matrix = sparse([(0, 0, 3), (0, 1, 4), (1, 0, 2), (1, 1, 5)], 2, 2)
    job = Job(matrix, 7, Start.at(0), sparse([(0, 0, 2**200)], 2, 1))
    ((ball,),) = fixed_point.run(job, [Schedule(300, [arb(1)], arb(0))], 10)
    low, high = ends(ball)
    assert low <= after_steps(job, 300)[0] <= high < low + 2**195


def test_the_bound_of_convergence_grows_with_the_function():
    """Between 0 and 50, the mean falls short of its limit by just 50 times the distance."""
    origin, mean = Origin(eq.Chain({(0, 50): 1, (50, 0): 100}).markovian.process, 0), Power(1)
    shares = {0: fmpq(100, 101), 50: fmpq(1, 101)}
    with working_precision(200):
        found = Convergence.find(
            origin, lambda states: [*map(shares.get, states)], [mean], [Horizon(fmpq(10**6))], 20, 100
        )
        for since in (fmpq(1, 100), fmpq(1, 10)):
            distance = (-arb(101 * since)).exp() / 101
            near = Convergence(origin, found.projection, found.law, since, distance.abs_upper(), 20)
            low, high = ends(near.values([mean], [Horizon(since)])[Horizon(since)][mean])
            with mp.workdps(70):
                assert (
                    low <= fraction(-50 * mp.expm1(-101 * mp.mpf(int(since.p)) / int(since.q)) / 101) <= high
                )
