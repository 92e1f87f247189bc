"""Fixed point: the vector is a list of long integers over one scale, stepped by SciPy's integer product.

After n steps the integers y stand for v_n = y/S, where S is scale**n times a power of two. Products are
exact. The only roundings cut the start or drop low limbs. Either moves each of N entries by less than 2/S.
The matrix is stochastic, so with S kept above S_min, every v_n is within

    E = 2 N steps / S_min

of the truth in the 1-norm, and a readout within E times its largest entry. S_min makes E small, so no
entry exceeds 2, and keeping 2 S below 2**(32 limbs) keeps the top limb carried.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from flint import arb

from exactqueue.markov.arithmetic import limbs
from exactqueue.markov.arithmetic.job import Cost, Job, Load, Sums, steps_read
from exactqueue.markov.arithmetic.leaps import Leaps
from exactqueue.markov.horizons import Schedule
from exactqueue.markov.sparse import Array
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.limits import ball_seconds, watched
from exactqueue.numeric.series.remainders import signed_rest


def _limb_count(job: Job, steps: float, bits: int) -> int:
    """Enough that E <= 2**-bits, with S_min = 2**(32 (limbs - 1) - 2)."""
    noise = math.ceil(math.log2(2 * job.matrix.inputs * steps))
    return -(-(bits + noise + 2) // 32) + 1


def weight_precision(job: Job, steps: int, bits: int) -> int:
    """The precision of weights that does not spoil the accuracy. S varies over 64 bits."""
    return bits + 2 * steps.bit_length() + 72


def _steps_between_carries(job: Job) -> int:
    """0 if even one step overflows."""
    return limbs.HEADROOM // max(limbs.row_sum_bits(job.matrix), int(job.scale).bit_length())


def cost(job: Job, load: Load, bits: int) -> Cost | None:
    if not isinstance(job.scale, int):
        return None
    count, size = _limb_count(job, load.steps, bits), job.matrix.inputs
    entries = len(job.matrix.entries)
    product = 5e-6 + entries * (2e-9 + 6e-10 * count)
    carrying = 8e-6 + 2.5e-9 * size * count
    if run_length := _steps_between_carries(job):
        step = product + carrying / run_length
    else:
        step = limbs.digit_count(job.matrix) * (product + carrying) + 2 * carrying
    seconds, memory = limbs.WeightedSums.cost(job.readouts, count, load)
    seconds += 3e-3 + 1e-7 * entries + load.steps * step + load.weights * ball_seconds(5, 32 * count)
    return Cost(seconds, memory + 60 * entries + 40 * size * count)


def run(job: Job, schedules: Sequence[Schedule], bits: int) -> Sums:
    read = steps_read(schedules)
    count = _limb_count(job, len(read), bits)
    places = 32 * count + limbs.HEADROOM + bits + len(read).bit_length()
    sums, roundings = limbs.WeightedSums(job.readouts, len(schedules), count, read), [arb(0)] * len(schedules)
    with working_precision(weight_precision(job, len(read), bits)):
        units = []
        for n, unit, vector in _vectors(job, read, count):
            units.append(unit * arb((1, places)))
            if powers := sums.keep(n, vector):
                weights = [schedule.within(powers.start, powers.stop) for schedule in schedules]
                rounded = [_rounded(own, units[place]) for own, place in weights]
                sums.add(
                    [(integers, place) for (integers, _), (_, place) in zip(rounded, weights, strict=True)]
                )
                roundings, units = [a + b for a, (_, b) in zip(roundings, rounded, strict=True)], []
        drift = arb((2 * job.matrix.inputs * len(read), 2 - 32 * (count - 1)))
        # No integer vector has a 1-norm above 2 S <= 2**(32 limbs + HEADROOM).
        norm, largest, results = arb((1, 32 * count + limbs.HEADROOM - places)), job.readouts.largest(), []
        for (_, own, _, flat), rounding, totals in zip(schedules, roundings, sums.totals(), strict=True):
            error = signed_rest(drift * sum(own, flat * own[0])) + signed_rest(rounding * norm)
            results.append(
                [arb((n, -places)) + error * size for n, size in zip(totals, largest.tolist(), strict=True)]
            )
        return results


def _rounded(weights: Sequence[arb], units: Sequence[arb]) -> tuple[list[int], arb]:
    """Integers near the products, and the sum of their distances from them."""
    integers, distance = [], arb(0)
    for weight, unit in zip(weights, units, strict=True):
        scaled = weight * unit
        nearby = scaled.mid().floor().unique_fmpz() or 0
        distance += abs(scaled - nearby)
        integers.append(int(nearby))
    return integers, distance


def _vectors(job: Job, read: bytearray, count: int) -> Iterator[tuple[int, arb, Array]]:
    """Each power that is read, with its 1/S and its integers."""
    run_length = _steps_between_carries(job)
    short: Any = job.matrix.csr(job.matrix.entries.astype(np.int64)) if run_length else None
    long = None if run_length else limbs.LongMatrix(job.matrix)
    top_bits = 32 * count - 1
    vector = limbs.of_masses(job.start, job.matrix.inputs, count, top_bits - 1)
    unit, least_unit, scale, limb = arb((1, 1 - top_bits)), arb((1, -top_bits)), arb(job.scale), arb(2**32)

    def carried(unit: arb) -> arb:
        if unit > least_unit:
            limbs.carry(vector)
            return unit
        limbs.carry_down(vector)
        return unit * limb

    leaps = Leaps.of(job, run_length, read.index(1))
    if leaps.times:
        leap, leap_scale = leaps.matrix.csr(leaps.matrix.entries), arb(job.scale**run_length)
        for _ in watched(range(leaps.times)):
            vector = leap @ vector
            unit = carried(unit / leap_scale)
    for n in watched(range(leaps.times * run_length, len(read))):
        if read[n]:
            yield n, unit, vector
        unit /= scale
        if long is not None:
            dropped = 0
            while not unit > least_unit:
                unit, dropped = unit * limb, dropped + 1
            vector = limbs.narrowed(long.times(vector), dropped, count)
            continue
        vector = short @ vector
        if (n + 1) % run_length == 0:
            unit = carried(unit)
