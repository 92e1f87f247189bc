"""The plain path: every number is a ball. With a non-negative matrix nothing cancels."""

from collections.abc import Sequence

from flint import arb, arb_mat, ctx

from exactqueue.markov.arithmetic.job import Cost, Job, Load, Sums, steps_read
from exactqueue.markov.horizons import Schedule
from exactqueue.markov.sparse import objects
from exactqueue.numeric.context import extra_precision
from exactqueue.numeric.limits import ball_seconds, watched

_BALLS_KEPT = 20_000


def cost(job: Job, load: Load, bits: int) -> Cost | None:
    outputs = job.readouts.outputs
    short = 3.5e-7 + 4e-11 * ctx.prec  # times a short integer
    seconds = load.steps * (5e-6 + short * len(job.matrix.entries))
    seconds += load.read * (5e-6 + short * len(job.readouts.entries) + ball_seconds(outputs))
    seconds += load.weights * outputs * (ball_seconds(1) - 2.5e-7)
    balls = 3 * len(job.matrix.entries) + (load.schedules + 2) * outputs + _BALLS_KEPT
    return Cost(seconds, balls * (100 + ctx.prec / 8))


def weight_precision(job: Job, steps: int, bits: int) -> int:
    return int(ctx.prec) + steps.bit_length() + 8


def run(job: Job, schedules: Sequence[Schedule], bits: int) -> Sums:
    read = steps_read(schedules)
    with extra_precision(len(read).bit_length() + 4):
        step, readout = job.matrix.product(arb), job.readouts.product(arb)
        vector = objects(list(map(arb, job.start.dense(job.matrix.inputs))))
        scale, unit = arb(job.scale), arb(1)  # dividing once for each readout is cheaper than for each entry
        totals = [arb_mat(1, job.readouts.outputs) for _ in schedules]
        rows: list[list[arb]] = []
        for n in watched(range(len(read))):
            if read[n]:
                rows.append((readout(vector) * unit).tolist())
            is_last = n + 1 == len(read)
            if rows and (is_last or not read[n + 1] or len(rows) * len(rows[0]) > _BALLS_KEPT):
                block = arb_mat(rows)
                for index, schedule in enumerate(schedules):
                    weights, shared = schedule.within(n + 1 - len(rows), n + 1)
                    if weights:
                        padded = [arb(0)] * len(rows)
                        padded[shared] = weights
                        totals[index] += arb_mat([padded]) * block
                rows = []
            if not is_last:
                vector, unit = step(vector), unit / scale
    return [total.entries() for total in totals]
