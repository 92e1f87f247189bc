"""The ways to take expectations on a window, each with its estimated cost."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from flint import arb

from exactqueue.markov.arithmetic import balls, doubles, fixed_point
from exactqueue.markov.arithmetic.job import Cost, Job, Load, Sums
from exactqueue.markov.horizons import Horizon, Schedule
from exactqueue.markov.kernel.library import KernelFailure, loaded
from exactqueue.markov.kernel.uniformization import Uniformization
from exactqueue.markov.projection import Projection
from exactqueue.markov.sparse import Sparse
from exactqueue.markov.transient import chebyshev, squaring
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import ball_seconds, current_limits, require_work
from exactqueue.numeric.series.remainders import positive_rest, signed_rest

_ARITHMETICS = {"balls": balls, "doubles": doubles, "fixed point": fixed_point}
_WORTH_A_LOOK = 0.02


class Plan(NamedTuple):
    """`run` gives, for each horizon, a ball for each readout, with an absolute error near 2**-bits."""

    cost: Cost
    method: str
    run: Callable[[], Sums]
    guess: Callable[[], Sums] | None = None
    """If it is cheap: numbers that are of the readouts' size or below, even where `run` cannot tell them from
    0.
    """


def best_plan(
    window: Projection, readouts: Sparse, horizons: Sequence[Horizon], bits: int, method: str | None
) -> Plan:
    """The cheapest plan. `method` may also name one arithmetic of uniformization, for tests."""
    plans: list[Plan] = []
    if method in (None, "uniformization", "words") and (
        compiled := _compiled(window, readouts, horizons, bits)
    ):
        plans.append(compiled)
    if method not in ("squaring", "chebyshev") and (not plans or _rank(plans[0])[0]):
        plans += _uniformization(window, readouts, horizons, bits, method)
    best = min(map(_rank, plans), default=(True, math.inf))
    if method == "squaring" or (method is None and best > (False, _WORTH_A_LOOK / 20)):
        run = partial(squaring.run, window, readouts, horizons, bits)
        plans.append(Plan(squaring.cost(window, horizons, bits), "squaring", run))
        best = min(best, _rank(plans[-1]))
    if method == "chebyshev" or (
        method is None and best > (False, _least_for_chebyshev(window, horizons, bits))
    ):
        plans += _chebyshev(window, readouts, horizons, bits, insist=method is not None)
    if not plans:
        raise InputError(
            f"The method {method} does not apply here: chebyshev needs a reversible chain whose rates "
            "have a common denominator of moderate size. Leave the method out."
        )
    return min(plans, key=_rank)


def _compiled(window: Projection, readouts: Sparse, horizons: Sequence[Horizon], bits: int) -> Plan | None:
    if loaded()[0] is None or not (kernel := Uniformization(window, readouts, horizons, bits)).words:
        return None

    def run() -> Sums:
        try:
            return kernel.run()
        except KernelFailure:
            other = min(_uniformization(window, readouts, horizons, bits, None), key=_rank)
            require_work(other.cost.seconds, "uniformization without the kernel", other.cost.memory)
            return other.run()

    return Plan(kernel.cost(), "uniformization", run, kernel.partial_sums)


def _rank(plan: Plan) -> tuple[bool, float]:
    return plan.cost.memory > current_limits().memory, plan.cost.seconds


def _uniformization(
    window: Projection, readouts: Sparse, horizons: Sequence[Horizon], bits: int, only: str | None
) -> Iterator[Plan]:
    job = Job(window.uniformized, window.scale if window.is_integral else window.rate, window.start, readouts)
    load = Load.of([horizon.span(window.rate, bits) for horizon in horizons])
    schedules = [partial(horizon.schedule, window.rate, bits) for horizon in horizons]
    for name, arithmetic in _ARITHMETICS.items():
        if only in (None, "uniformization", name) and (cost := arithmetic.cost(job, load, bits)):
            run = partial(_mixture, arithmetic, job, load, schedules, bits, is_positive=True)
            yield Plan(_with_weights(cost, arithmetic, job, load, bits), "uniformization", run)


def _least_for_chebyshev(window: Projection, horizons: Sequence[Horizon], bits: int) -> float:
    """Seconds that it will hardly beat, which spare the test of reversibility."""
    steps = math.sqrt(rough(window.rate * max(horizon.t for horizon in horizons)) * bits)
    return _WORTH_A_LOOK + steps * (1e-5 + 1e-8 * len(window.sources))


def _chebyshev(
    window: Projection, readouts: Sparse, horizons: Sequence[Horizon], bits: int, insist: bool
) -> Iterator[Plan]:
    means = [window.rate * horizon.t for horizon in horizons]
    if any(horizon.slots or horizon.is_averaged for horizon in horizons) or not (insist or max(means) > bits):
        return
    if (expansion := chebyshev.Expansion.of(window, bits)) is not None:
        lasts = [expansion.last(mean) for mean in means]
        job, load = expansion.job(readouts, max(lasts)), Load.of([(0, last) for last in lasts])
        schedules = [partial(expansion.schedule, mean) for mean in means]
        if cost := fixed_point.cost(job, load, bits):
            run = partial(_mixture, fixed_point, job, load, schedules, bits, is_positive=False)
            yield Plan(_with_weights(cost, fixed_point, job, load, bits), "chebyshev", run)


def _with_weights(cost: Cost, arithmetic: Any, job: Job, load: Load, bits: int) -> Cost:
    precision = arithmetic.weight_precision(job, int(load.steps), bits)
    seconds = cost.seconds + ball_seconds(2 * load.weights, precision)
    return Cost(seconds, cost.memory + load.steps + load.weights * (100 + precision / 8))


def _mixture(
    arithmetic: Any,
    job: Job,
    load: Load,
    makers: Sequence[Callable[[], Schedule]],
    bits: int,
    is_positive: bool,
) -> Sums:
    """The omitted powers add at most `omitted` times a readout's largest entry."""
    with working_precision(arithmetic.weight_precision(job, int(load.steps), bits)):
        schedules = [make() for make in makers]
    largest = job.readouts.largest().tolist()
    results = []
    for sums, schedule in zip(arithmetic.run(job, schedules, bits), schedules, strict=True):
        rest: arb = positive_rest(schedule.omitted) if is_positive else signed_rest(schedule.omitted)
        results.append([value + rest * size for value, size in zip(sums, largest, strict=True)])
    return results
