"""Fixed point: the vector is a list of long integers over one scale, stepped by SciPy's integer product.

After n steps the integers y stand for v_n = y/S, where S is scale**n times a power of two. Products are
exact. The only roundings cut the start or drop low limbs. Either moves each of N entries by less than 2/S.
With G the bound on the norms of the powers, and S kept above S_min, every v_n is therefore within

    E = 2 N G steps / S_min

of the truth in the 1-norm, and a readout within E times its largest entry. S_min makes E small, so no
entry exceeds 2G, and keeping 2 G S below 2**(32 limbs) keeps the top limb carried.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from flint import arb, fmpz

from exactqueue.markov.arithmetic import limbs
from exactqueue.markov.arithmetic.job import Cost, Job, Load, Sums, steps_read
from exactqueue.markov.arithmetic.leaps import Leaps
from exactqueue.markov.horizons import Schedule
from exactqueue.markov.sparse import Array, Sparse
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.limits import ball_seconds, watched
from exactqueue.numeric.series.remainders import signed_rest

_LIMBS_KEPT = 2**19
# A byte times a carried limb is below 2**40.4, so doubles add 2**11 such products exactly, and int64 2**22.
_MOST_ROWS = 2**11
_MOST_WEIGHTS = 2**22


def _limb_count(job: Job, steps: float, bits: int) -> int:
    """Enough that E <= 2**-bits, with S_min = 2**(32 (limbs - 1) - 2)/G."""
    noise = math.ceil(math.log2(2 * job.matrix.inputs * steps))
    return -(-(bits + noise + 2 * job.growth_bits + 2) // 32) + 1


def weight_precision(job: Job, steps: int, bits: int) -> int:
    """The precision of weights that does not spoil the accuracy. S varies over 64 bits."""
    return bits + job.growth_bits + 2 * steps.bit_length() + 72


def _steps_between_carries(job: Job) -> int:
    """0 if even one step overflows."""
    return limbs.HEADROOM // max(limbs.row_sum_bits(job.matrix), int(job.scale).bit_length())


def cost(job: Job, load: Load, bits: int) -> Cost | None:
    if not isinstance(job.scale, int) or load.weights > _MOST_WEIGHTS * load.schedules:
        return None
    count, size = _limb_count(job, load.steps, bits), job.matrix.inputs
    entries, outputs = len(job.matrix.entries), job.readouts.outputs
    product = 5e-6 + entries * (2e-9 + 6e-10 * count)
    carrying = 8e-6 + 2.5e-9 * size * count
    if run_length := _steps_between_carries(job):
        step = product + carrying / run_length
    else:
        step = limbs.digit_count(job.matrix) * (product + carrying) + 2 * carrying
    reading = 3e-6 + 6e-9 * count * len(job.readouts.entries) * limbs.digit_count(job.readouts)
    products = 4 * count * count * outputs
    seconds = 3e-3 + 1e-7 * entries + load.steps * step + load.read * reading
    seconds += load.weights * (ball_seconds(5, 32 * count) + 8e-11 * products)
    seconds += load.schedules * (2e-4 + 5e-6 * count + 5e-9 * products + 8 * count * outputs * 1e-7)
    memory = 60 * entries + 40 * size * count + 8 * (load.schedules + 3) * products + 64 * _LIMBS_KEPT
    return Cost(seconds, memory)


def run(job: Job, schedules: Sequence[Schedule], bits: int) -> Sums:
    read = steps_read(schedules)
    count = _limb_count(job, len(read), bits)
    places = 32 * count + limbs.HEADROOM + bits + len(read).bit_length()
    support, local = np.unique(job.readouts.sources, return_inverse=True)
    readouts = _Readouts(job.readouts._replace(sources=local, inputs=len(support)))
    with working_precision(weight_precision(job, len(read), bits)):
        sums = [_WeightedSum(schedule, places) for schedule in schedules]
        for first, units, block in _blocks(job, read, count, support):
            values = readouts.of(block)
            for weighted in sums:
                weighted.add(first, units, values)
        least_scale = arb((1, 32 * (count - 1) - 2 - job.growth_bits))
        drift = arb((2 * job.matrix.inputs * len(read), job.growth_bits)) / least_scale
        # No integer vector has a 1-norm above 2 G S <= 2**(32 limbs + HEADROOM).
        norm = arb((1, 32 * count + limbs.HEADROOM))
        largest = job.readouts.largest().tolist()
        return [weighted.balls(drift, norm, largest) for weighted in sums]


def _blocks(job: Job, read: bytearray, count: int, support: Array) -> Iterator[tuple[int, list[arb], Array]]:
    """Runs of consecutive powers that are read: the first n, each 1/S, and the integers at `support`."""
    run_length = _steps_between_carries(job)
    short: Any = job.matrix.csr(job.matrix.entries.astype(np.int64)) if run_length else None
    long = None if run_length else limbs.LongMatrix(job.matrix)
    top_bits = 32 * count - 1 - job.growth_bits
    vector = limbs.of_masses(job.start, job.matrix.inputs, count, top_bits - 1)
    unit, least_unit, scale, limb = arb((1, 1 - top_bits)), arb((1, -top_bits)), arb(job.scale), arb(2**32)
    rows = max(min(_LIMBS_KEPT // (len(support) * count), _MOST_ROWS, read.count(1)), 1)
    block = np.empty((rows, len(support), count), dtype=np.int64)
    units: list[arb] = []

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
            vector.take(support, axis=0, out=block[len(units)], mode="clip")
            units.append(unit)
            if len(units) == rows or n + 1 == len(read) or not read[n + 1]:
                yield n + 1 - len(units), units, block[: len(units)]
                units = []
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


class _Readouts:
    def __init__(self, matrix: Sparse) -> None:
        in_order = np.arange(matrix.outputs)
        is_identity = (
            np.array_equal(matrix.sources, in_order)
            and np.array_equal(matrix.targets, in_order)
            and bool((matrix.entries == 1).all())
        )
        self._matrix = None if is_identity else limbs.LongMatrix(matrix)

    def of(self, block: Array) -> Array:
        """The carried readouts of a block, as doubles indexed by power, readout and limb."""
        wide = limbs.widened(block)
        if self._matrix is not None:
            wide = self._matrix.times(np.ascontiguousarray(wide.transpose(1, 0, 2))).transpose(1, 0, 2)
        return np.ascontiguousarray(wide, dtype=float)


class _WeightedSum:
    """The exact sum of c_n * readouts, where the integer c_n is near 2**places * weight_n/S."""

    def __init__(self, schedule: Schedule, places: int) -> None:
        if len(schedule.powers) > _MOST_WEIGHTS:
            raise ArithmeticError("too many weights for int64")
        self._schedule, self._places = schedule, places
        self._rounding = arb(0)
        self._totals: Array = np.zeros((0, 0, 0), dtype=np.int64)

    def add(self, first: int, units: Sequence[arb], values: Array) -> None:
        weights, shared = self._schedule.within(first, first + len(units))
        shift, integers = arb((1, self._places)), []
        for weight, unit in zip(weights, units[shared], strict=True):
            scaled = weight * unit * shift
            nearby = scaled.mid().floor().unique_fmpz() or 0
            self._rounding += abs(scaled - nearby)
            integers.append(int(nearby))
        if not integers:
            return
        length = max(max(integers).bit_length() // 8 + 1, len(self._totals))
        digits = np.frombuffer(b"".join(c.to_bytes(length, "little") for c in integers), dtype=np.uint8)
        product = digits.reshape(-1, length).T.astype(float) @ values[shared].reshape(len(integers), -1)
        totals = product.astype(np.int64).reshape(length, *values.shape[1:])
        if len(self._totals):
            totals[: len(self._totals)] += self._totals
        self._totals = totals

    def balls(self, drift: arb, norm: arb, largest: Sequence[int]) -> list[arb]:
        length, outputs, count = self._totals.shape
        by_byte = np.zeros((length + 4 * count, outputs), dtype=np.int64)
        for k in range(count):
            by_byte[4 * k : 4 * k + length] += self._totals[..., k] & (2**32 - 1)
            by_byte[4 * k + 4 : 4 * k + 4 + length] += self._totals[..., k] >> 32
        exact = np.array([1 << 8 * k for k in range(len(by_byte))], dtype=object) @ by_byte.astype(object)
        _, weights, _, flat = self._schedule
        error = signed_rest(drift * sum(weights, flat * weights[0]))
        error += signed_rest(self._rounding * norm * arb((1, -self._places)))
        return [arb((fmpz(n), -self._places)) + error * size for n, size in zip(exact, largest, strict=True)]
