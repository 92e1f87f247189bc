"""Repeated squaring of a non-negative ball matrix: for small chains at long horizons or with stiff rates.

Nothing cancels, so each entry keeps its relative accuracy however small it gets.
"""

import math
from collections.abc import Sequence

import numpy as np
from flint import arb, arb_mat, ctx, fmpq

from exactqueue.markov.arithmetic.job import Cost, Sums
from exactqueue.markov.generator import Generator
from exactqueue.markov.horizons import Horizon
from exactqueue.markov.sparse import Sparse, objects, reachability
from exactqueue.numeric.context import extra_precision
from exactqueue.numeric.limits import ball_seconds, watched
from exactqueue.numeric.series.remainders import geometric_rest, positive_rest
from exactqueue.numeric.special.poisson import decay, poisson_span


def _effort(generator: Generator, horizon: Horizon, bits: int) -> tuple[int, int]:
    """The number of squarings, and of Taylor terms before them."""
    if horizon.slots:
        return horizon.slots.bit_length(), 0
    mean = generator.rate * horizon.t
    squarings = max(int(mean.p.bit_length() - mean.q.bit_length()) + math.isqrt(bits) // 2 + 1, 0)
    return squarings, poisson_span(mean / fmpq(2) ** squarings, bits + squarings)[1]


def cost(generator: Generator, horizons: Sequence[Horizon], bits: int) -> Cost:
    seconds = precision = 0.0
    for horizon in horizons:
        squarings, terms = _effort(generator, horizon, bits)
        precision = max(precision, ctx.prec + squarings + 16)
        term = (ball_seconds(1, precision) - 3e-7) * 0.6 + 8e-9
        seconds += (squarings + terms) * (5e-6 + generator.size**2 * (2e-7 + generator.size * term))
        seconds += 1e-6 * generator.size**2
    return Cost(seconds, 8 * generator.size**2 * (100 + precision / 8))


def run(generator: Generator, readouts: Sparse, horizons: Sequence[Horizon], bits: int) -> Sums:
    results = []
    for horizon in horizons:
        squarings, terms = _effort(generator, horizon, bits)
        with extra_precision(squarings + 16):
            if horizon.slots:
                move = horizon.t * generator.unit / horizon.slots
                matrix, exponent = _dense(generator.step_matrix(1, move), 1), horizon.slots
            else:
                mean = generator.rate * horizon.t / fmpq(2) ** squarings
                matrix, exponent = _short_exponential(generator, mean, terms), 1 << squarings
            row = arb_mat([generator.start.dense(generator.size)])
            if horizon.is_averaged and horizon.slots:
                row = _mean_power(row, matrix, exponent)
            elif horizon.is_averaged:
                row = _short_average(generator, row, mean, bits + squarings)
                for done in watched(range(squarings)):  # the later half of a time is the earlier, moved on
                    matrix = matrix * matrix if done else matrix
                    row = (row + row * matrix) / 2
            else:
                for bit in watched(range(exponent.bit_length())):
                    matrix = matrix * matrix if bit else matrix
                    row = row * matrix if exponent >> bit & 1 else row
            results.append(readouts.product(arb)(objects(row.entries())).tolist())
    return results


def _mean_power(row: arb_mat, matrix: arb_mat, count: int) -> arb_mat:
    """The mean of row matrix^n over n < count. `block` sums the first 2^bit of them."""
    total, block = 0 * row, row
    for bit in watched(range(count.bit_length())):
        if count >> bit & 1:
            total = block + total * matrix
        block, matrix = block + block * matrix, matrix * matrix
    return total / count


def _dense(sparse: Sparse, scale: fmpq | int) -> arb_mat:
    matrix = arb_mat(sparse.inputs, sparse.outputs)
    for i, j, entry in zip(*(part.tolist() for part in sparse[:3]), strict=True):
        matrix[i, j] += arb(entry) / scale
    return matrix


def _short_exponential(generator: Generator, mean: fmpq, terms: int) -> arb_mat:
    """exp(mean (U - I)) for a mean below 1.

    The powers of U have entries in [0, 1], and 0 where no path leads. So the Poisson weights after
    `terms`, whose ratios are below mean/(terms + 1), bound what is left in the other entries.
    """
    size, step = generator.size, _dense(generator.uniformized, generator.scale)
    identity = arb_mat([[int(i == j) for j in range(size)] for i in range(size)])
    total, last = identity, arb(1)
    for n in watched(range(terms, 0, -1)):
        total, last = identity + step * total * arb(mean / n), last * mean / n
    rest = positive_rest(geometric_rest(last, mean / (terms + 1)))
    rests = [
        [rest if leads else arb(0) for leads in row]
        for row in reachability(generator.size, generator.sources, generator.targets)
    ]
    return (total + arb_mat(rests)) * decay(mean)


def _short_average(generator: Generator, row: arb_mat, mean: fmpq, bits: int) -> arb_mat:
    """The law at a time that is uniform on [0, mean/M]. No power of U has an entry above 1."""
    schedule = Horizon(mean, is_averaged=True).schedule(fmpq(1), bits)
    step, rest = _dense(generator.uniformized, generator.scale), positive_rest(schedule.omitted)
    paths = reachability(generator.size, generator.sources, generator.targets)
    reached = np.atleast_1d(paths[generator.start.indices].any(axis=0))
    total = arb_mat([[rest if leads else arb(0) for leads in reached]])
    for weight in schedule.within(0, schedule.powers.stop)[0]:
        total, row = total + row * weight, row * step
    return total
