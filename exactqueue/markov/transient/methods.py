"""The ways to take expectations on a window, each with its estimated cost."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from flint import arb

from exactqueue.markov.arithmetic import balls, doubles, fixed_point
from exactqueue.markov.arithmetic.job import Cost, Job, Load, Sums
from exactqueue.markov.horizons import Horizon, Schedule
from exactqueue.markov.kernel.library import KernelFailure, loaded, say_if_missing
from exactqueue.markov.kernel.uniformization import Uniformization
from exactqueue.markov.projection import Projection
from exactqueue.markov.sparse import Sparse
from exactqueue.markov.transient import chebyshev, squaring
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.costs.choice import Candidate, cheapest
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import ball_seconds, current_limits
from exactqueue.numeric.series.remainders import positive_rest, signed_rest

_ARITHMETICS = {"balls": balls, "doubles": doubles, "fixed point": fixed_point}
_WORTH_A_LOOK, _SLOW_SECONDS = 0.02, 1


class Methods:
    """`run` gives, for each horizon, a ball for each readout, with an absolute error near 2**-bits.

    `method` may also name one arithmetic of uniformization, for tests.
    """

    def __init__(
        self, window: Projection, readouts: Sparse, horizons: Sequence[Horizon], bits: int, method: str | None
    ) -> None:
        self._asked, self._method = (window, readouts, horizons, bits), method
        self._kernel: Uniformization | None = None
        if method in (None, "uniformization", "words") and loaded()[0] and not window.start.masses[1:]:
            kernel = Uniformization(*self._asked)
            self._kernel = kernel if kernel.words else None
        self.best = self._cheapest()

    def run(self) -> Sums:
        while True:
            self.best.require(f"{self.best.method} on {self._asked[0].absorbed:,} states")
            if self.best.seconds > _SLOW_SECONDS and self.best.method != "squaring":
                say_if_missing()
            try:
                return self.best.run()
            except KernelFailure:
                self._kernel, self._method = None, "uniformization"
                self.best = self._cheapest()

    def guesses(self) -> Sums:
        """If that is cheap: numbers of about the readouts' size or below, even where `run` sees only 0."""
        try:
            return self._kernel.partial_sums() if self._kernel and self.best.run == self._kernel.run else []
        except KernelFailure:
            return []

    def _cheapest(self) -> Candidate[Sums]:
        (window, _, horizons, bits), method = self._asked, self._method
        found = [Candidate("uniformization", *self._kernel.cost(), self._kernel.run)] if self._kernel else []
        if method not in ("squaring", "chebyshev") and (
            not found or found[0].memory > current_limits().memory
        ):
            found += _uniformization(*self._asked, method)
        if method == "squaring" or (method is None and cheapest(found).seconds > _WORTH_A_LOOK / 20):
            run = partial(squaring.run, *self._asked)
            found.append(Candidate("squaring", *squaring.cost(window, horizons, bits), run))
        if method == "chebyshev" or (
            method is None and cheapest(found).seconds > _least_for_chebyshev(window, horizons, bits)
        ):
            found += _chebyshev(*self._asked, insist=method is not None)
        if not found:
            raise InputError(
                f"The method {method} does not apply here: chebyshev needs a reversible chain whose rates "
                "have a common denominator of moderate size. Leave the method out."
            )
        return cheapest(found)


def _uniformization(
    window: Projection, readouts: Sparse, horizons: Sequence[Horizon], bits: int, only: str | None
) -> Iterator[Candidate[Sums]]:
    job = Job(window.uniformized, window.scale if window.is_integral else window.rate, window.start, readouts)
    load = Load.of([horizon.span(window.rate, bits) for horizon in horizons])
    schedules = [partial(horizon.schedule, window.rate, bits) for horizon in horizons]
    for name, arithmetic in _ARITHMETICS.items():
        if only in (None, "uniformization", name) and (cost := arithmetic.cost(job, load, bits)):
            run = partial(_mixture, arithmetic, job, load, schedules, bits, is_positive=True)
            yield Candidate("uniformization", *_with_weights(cost, arithmetic, job, load, bits), run)


def _least_for_chebyshev(window: Projection, horizons: Sequence[Horizon], bits: int) -> float:
    """Seconds that it will hardly beat, which spare the test of reversibility."""
    steps = math.sqrt(rough(window.rate * max(horizon.t for horizon in horizons)) * bits)
    return _WORTH_A_LOOK + steps * (1e-5 + 1e-8 * len(window.sources))


def _chebyshev(
    window: Projection, readouts: Sparse, horizons: Sequence[Horizon], bits: int, insist: bool
) -> Iterator[Candidate[Sums]]:
    means = [window.rate * horizon.t for horizon in horizons]
    if any(horizon.slots or horizon.is_averaged for horizon in horizons) or not (insist or max(means) > bits):
        return
    if (expansion := chebyshev.Expansion.of(window, bits)) is not None:
        lasts = [expansion.last(mean) for mean in means]
        job, load = expansion.job(readouts, max(lasts)), Load.of([(0, last) for last in lasts])
        schedules = [partial(expansion.schedule, mean) for mean in means]
        if cost := fixed_point.cost(job, load, bits):
            run = partial(_mixture, fixed_point, job, load, schedules, bits, is_positive=False)
            yield Candidate("chebyshev", *_with_weights(cost, fixed_point, job, load, bits), run)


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
