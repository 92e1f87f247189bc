"""Doubles, for about ten digits or fewer. Every term is non-negative, so the error is relative.

Let u = 2**-53. Expanded, a result is a sum of non-negative products, and each product carries one factor
(1 + d), |d| <= u, for every rounding on its way, in whatever order the sums are taken, fused or not:

- the start: 3;
- each step: 3 for its entry, 1 for the product, and fewer than m for a sum of m terms, where a repeated
  pair counts as two terms (a leap has no more roundings or operations than the steps that it stands for);
- the readout: likewise;
- the weight, a ball within u of its midpoint: 3, 1 for the product, and fewer than `steps` for the sum.

With k roundings in all, the true sum lies within computed * ku/(1 - 2ku) (Higham 2002, Lemma 3.1).
Underflow, gradual or flushed to zero, adds at most 2**-1021 for each operation instead. Entries, weights
and scaled readouts are at most 1, and the matrix is stochastic, so no such error is more than doubled later.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq

from exactqueue.markov.arithmetic.job import Cost, Job, Load, Sums, steps_read
from exactqueue.markov.arithmetic.leaps import Leaps
from exactqueue.markov.horizons import Schedule
from exactqueue.markov.sparse import Array, objects
from exactqueue.numeric.context import GUARD_BITS
from exactqueue.numeric.limits import watched
from exactqueue.numeric.series.remainders import signed_rest

_DOUBLES_KEPT = 2**18


def _roundings(job: Job, steps: int) -> int:
    return steps * (job.matrix.most_terms + 4) + job.readouts.most_terms + 11


def cost(job: Job, load: Load, bits: int) -> Cost | None:
    spare = 53 - (ctx.prec - GUARD_BITS) - 3
    if bits > 950 or spare < 6 or _roundings(job, int(load.steps)).bit_length() > spare:
        return None
    entries, outputs = len(job.matrix.entries), job.readouts.outputs
    seconds = 2e-3 + 6e-8 * entries + load.steps * (4e-6 + 1.3e-9 * entries)
    seconds += load.read * (5e-6 + 2e-9 * len(job.readouts.entries)) + load.weights * (3e-7 + 1e-9 * outputs)
    return Cost(seconds + 2e-6 * load.schedules * outputs, 60 * entries + 100 * load.schedules * outputs)


def weight_precision(job: Job, steps: int, bits: int) -> int:
    return 64 + steps.bit_length() + 8


def run(job: Job, schedules: Sequence[Schedule], bits: int) -> Sums:
    read = steps_read(schedules)
    if not all(w.rel_accuracy_bits() > 54 for schedule in schedules for w in schedule.weights):
        raise ArithmeticError("the weights must be more precise than doubles")
    largest = job.readouts.largest()
    matrix = job.matrix.operator(_quotients(job.matrix.entries, job.scale))
    readouts = job.readouts.csr(_quotients(job.readouts.entries, largest[job.readouts.targets]))
    rounded = [schedule._replace(weights=list(map(float, schedule.weights))) for schedule in schedules]
    totals = np.zeros((len(schedules), job.readouts.outputs))
    vector = np.zeros(job.matrix.inputs)
    vector[job.start.indices] = _quotients(objects(job.start.masses), 1)
    rows: list[Array] = []
    with np.errstate(under="ignore"):
        leaps = Leaps.of(job, _leap_length(job), read.index(1))
        if leaps.times:
            leap = leaps.matrix.operator(_quotients(leaps.matrix.entries, job.scale**leaps.length))
            for _ in watched(range(leaps.times)):
                vector = leap @ vector
        for n in watched(range(leaps.times * leaps.length, len(read))):
            if read[n]:
                rows.append(readouts @ vector)
            if rows and (n + 1 == len(read) or not read[n + 1] or len(rows) * len(rows[0]) > _DOUBLES_KEPT):
                block = np.array(rows)
                for total, schedule in zip(totals, rounded, strict=True):
                    weights, shared = schedule.within(n + 1 - len(rows), n + 1)
                    total += np.array(weights) @ block[shared]
                rows = []
            vector = matrix @ vector

    ku = fmpq(_roundings(job, len(read)), 2**53)
    factor = 1 + signed_rest(ku / (1 - 2 * ku))
    operations = 5 * len(read) * (len(job.matrix.entries) + len(job.readouts.entries) + len(job.start.masses))
    underflow = signed_rest(arb((2 * operations, -1021)))
    return [
        [(arb(value) * factor + underflow) * size for value, size in zip(row, largest.tolist(), strict=True)]
        for row in totals.tolist()
    ]


def _leap_length(job: Job) -> int:
    """The columns of the k-th power add up to scale**k, so no sum on the way to it is larger."""
    return min(62 // job.scale.bit_length(), 12) if isinstance(job.scale, int) else 0


def _quotients(tops: Array, bottoms: Any) -> Array:
    """tops/bottoms, with at most three roundings each."""
    if tops.dtype != object:
        return np.asarray(tops / np.asarray(bottoms, dtype=float))
    with np.errstate(under="ignore"):
        return np.array(
            [float(fmpq(a) / b) for a, b in np.broadcast(tops, np.asarray(bottoms, dtype=object))]
        )
