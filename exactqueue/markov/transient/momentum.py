"""Uniformization with momentum, in fixed point: the search for an m that the chain bears, and the bound.

With the width b = (1 - m)/(1 + m) it takes about b Mt + sqrt(2 Mt bits) steps. If the generator's spectrum
does not fit into the ellipse of that width, the vectors grow. The arithmetic sees that, and a wider one is
tried. So a wrong guess costs time, and never a digit.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from flint import ctx, fmpq

from exactqueue.markov.arithmetic.job import Growth, Load, Range, Recurrence, Sums
from exactqueue.markov.arithmetic.recurrence import IntegerRecurrence
from exactqueue.markov.generator import Generator
from exactqueue.markov.horizons import Horizon
from exactqueue.markov.kernel.recurrence import Arranged
from exactqueue.markov.sparse import Sparse
from exactqueue.markov.transient.faber import FaberSeries
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.costs.choice import Candidate
from exactqueue.numeric.exact import rough
from exactqueue.numeric.series.remainders import signed_rest

_FIRST_WIDTH, _WIDEST = 0.35, 0.45
_SPARE_GROWTH_BITS = 14
_MOMENTUM_BITS = 24
_MOST_MEAN = 1e13
_RISK = 1.4


def least_seconds(generator: Generator, horizons: Sequence[Horizon], bits: int) -> float:
    """What no run in limbs will beat. It spares arranging the chain to learn that."""
    mean = rough(generator.rate * max(horizon.t for horizon in horizons))
    steps = min(mean, (1 + _FIRST_WIDTH) * math.sqrt(1.4 * (bits + 2 * _SPARE_GROWTH_BITS) * mean))
    return 7e-10 * steps * (len(generator.sources) + generator.size)


class Momentum:
    """If `is_asked`, the first width is below `_WIDEST` however short the time."""

    def __init__(
        self,
        generator: Generator,
        readouts: Sparse,
        horizons: Sequence[Horizon],
        bits: int,
        is_compiled: bool,
        is_asked: bool,
    ) -> None:
        self._generator, self._readouts, self._horizons, self._bits = generator, readouts, horizons, bits
        self._arranged = Arranged(generator, readouts) if is_compiled else None
        self._plain: list[Candidate[Sums]] | None = None
        self._mean = rough(generator.rate * max(horizon.t for horizon in horizons))
        width = _FIRST_WIDTH * math.sqrt(1.4 * max(bits, 8) / self._mean)
        self.width = max(min(width, _WIDEST / 2) if is_asked else width, 2.0 ** (4 - _MOMENTUM_BITS))

    def candidates(self) -> Iterator[Candidate[Sums]]:
        """That of the present width, if it is worth trying."""
        if self.width < _WIDEST:
            yield from self._candidate(self._momentum())

    def plain_candidates(self) -> list[Candidate[Sums]]:
        """Uniformization in the same arithmetic."""
        if self._plain is None:
            self._plain = list(self._candidate(fmpq(0)))
        return self._plain

    def want(self, bits: int) -> None:
        if bits > self._bits:
            self._bits, self._plain = bits, None

    def widen(self, growth: Growth) -> None:
        """A vector that grows by r at each step belongs to an ellipse of the width (r - m/r)/(1 + m)."""
        ratio, m = 2 ** (_SPARE_GROWTH_BITS / max(growth.step, 1)), float(self._momentum())
        self.width = max(2 * self.width, (ratio - m / ratio) / (1 + m))

    def _momentum(self) -> fmpq:
        return fmpq(int(2**_MOMENTUM_BITS * (1 - self.width) / (1 + self.width)), 2**_MOMENTUM_BITS)

    def _candidate(self, momentum: fmpq) -> Iterator[Candidate[Sums]]:
        """If nothing grows, w(k) sums to less than 1/(1 - m)."""
        if self._mean > _MOST_MEAN:
            return
        generator, settled = self._generator, int((1 / (1 - momentum)).ceil())
        growth_bits = (generator.growth * settled).bit_length() + (_SPARE_GROWTH_BITS if momentum else 0)
        tail_bits = self._bits + growth_bits + (generator.growth * generator.size * settled).bit_length()
        steps = FaberSeries(momentum, generator.rate * max(h.t for h in self._horizons)).span(tail_bits)[1]
        wanted = Range(growth_bits, self._bits + (generator.growth * steps).bit_length())
        makers: list[Callable[[fmpq, Range], Recurrence | None]] = []
        if self._arranged:
            makers.append(self._arranged.recurrence)
        if momentum or generator.growth > 1:  # else the plain fixed point is faster
            makers.append(partial(IntegerRecurrence.of, generator, self._readouts))
        if recurrence := next(filter(None, (make(momentum, wanted) for make in makers)), None):
            series = [FaberSeries.of(momentum, recurrence.step, horizon) for horizon in self._horizons]
            spans = [one.span(tail_bits) for one in series]
            pairs = zip(self._horizons, spans, strict=True)
            load = Load.of([(0 if h.is_averaged else first, last) for h, (first, last) in pairs])
            weights = 0.0
            for horizon, (first, last) in zip(self._horizons, spans, strict=True):
                weights += last - first + (last - (0 if momentum else first) if horizon.is_averaged else 0)
            weighing = weights * (5e-7 + 1e-9 * recurrence.places) + len(spans) * (2e-3 if momentum else 1e-4)
            seconds, memory = recurrence.cost(load)
            probe = int(min(load.steps, 64 + load.steps * weighing / seconds)) if momentum else 0
            yield Candidate(
                "momentum" if momentum else "uniformization",
                (seconds + weighing) * (_RISK if momentum else 1),
                memory + weights * (100 + recurrence.places),
                partial(self._run, recurrence, series, spans, probe),
            )

    def _run(
        self, recurrence: Recurrence, series: list[FaberSeries], spans: list[tuple[int, int]], probe: int
    ) -> Sums:
        """The weights are made only once the vectors have stayed in range for as long as that takes."""
        schedules = (
            one.schedule(*span, recurrence.places, horizon.is_averaged)
            for one, span, horizon in zip(series, spans, self._horizons, strict=True)
        )
        largest, results = self._readouts.largest().tolist(), []
        with working_precision(max(ctx.prec, 64)):
            for one, (schedule, sums) in zip(series, recurrence.run(probe, schedules), strict=True):
                steps, norm = schedule.powers.stop, recurrence.norm
                cut = 2 * norm * one.tail(steps, is_upper=True) / (1 - one.momentum)
                error = signed_rest(schedule.omitted * norm)
                error += self._generator.growth * (
                    signed_rest(cut) + signed_rest((steps + 1) * recurrence.defect)
                )
                results.append([value + error * size for value, size in zip(sums, largest, strict=True)])
        return results
