"""The ways to take expectations under a generator, and the choice among them by their estimated cost."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from flint import ctx

from exactqueue.markov.arithmetic import balls, doubles, fixed_point
from exactqueue.markov.arithmetic.job import Cost, Growth, Job, Load, Sums
from exactqueue.markov.generator import Generator
from exactqueue.markov.horizons import Horizon, Schedule
from exactqueue.markov.kernel.library import KernelFailure, loaded, say_if_missing
from exactqueue.markov.kernel.uniformization import Uniformization, Unsettled
from exactqueue.markov.sparse import Sparse
from exactqueue.markov.transient import squaring
from exactqueue.markov.transient.momentum import Momentum, least_seconds
from exactqueue.numeric.context import GUARD_BITS, working_precision
from exactqueue.numeric.costs.choice import Candidate, cheapest
from exactqueue.numeric.errors import LimitError
from exactqueue.numeric.limits import ball_seconds, current_limits
from exactqueue.numeric.series.remainders import positive_rest

_ARITHMETICS = {"balls": balls, "doubles": doubles, "fixed point": fixed_point}
_FORMER_NAMES: dict[str | None, str] = {"chebyshev": "momentum"}
_IN_LIMBS = (None, "uniformization", "momentum", "limbs")
_SLOW_SECONDS = 1
_WORTH_SQUARING, _WORTH_LIMBS, _WORTH_INTEGERS = 1e-3, 2e-3, 2e-2
_SHARE_TO_FORESEE = 0.05


class Methods:
    """`run` gives, for each horizon, a ball for each readout, with an absolute error near 2**-bits.

    `method` may also name one arithmetic of uniformization, for tests.
    """

    def __init__(
        self,
        generator: Generator,
        readouts: Sparse,
        horizons: Sequence[Horizon],
        bits: int,
        method: str | None,
    ) -> None:
        self._asked, self._method = (generator, readouts, horizons, bits), _FORMER_NAMES.get(method, method)
        self.best: Candidate[Sums]
        self._may_lump = generator.growth == 1
        self._choose(is_compiled=loaded()[0] is not None)

    @property
    def seconds(self) -> float:
        """The estimate, with the making of the generator and of this choice."""
        return self.best.seconds + 3e-4 + 2e-7 * len(self._asked[0].sources)

    def run(self) -> Sums:
        while (sums := self.attempt()) is None:
            pass
        return sums

    def attempt(self) -> Sums | None:
        """None if the method proved to be a wrong guess. Then `best` is another."""
        try:
            if self._may_lump and self.best.seconds > _SLOW_SECONDS:
                self._lump()
            if self._words and self.best.run != self._words.run:
                self._foresee(self._words)
            self.best.require(f"{self.best.method} on {self._asked[0].absorbed:,} states")
            if self.best.seconds > _SLOW_SECONDS and self.best.method != "squaring":
                say_if_missing()
            return self.best.run()
        except Growth as growth:
            if not self._momentum or self.best.method != "momentum":  # only scaled masses can do that
                raise LimitError("The scaled masses of this rare passage left their range.") from None
            self._momentum.widen(growth)
        except Unsettled:
            pass
        except KernelFailure:
            self._method = "uniformization" if self._method in ("words", "limbs") else self._method
            self._choose(is_compiled=False)
        self.best = self._cheapest()
        return None

    def guesses(self) -> Sums:
        """If that is cheap: numbers of about the readouts' size or below, even where `run` sees only 0."""
        words = self._words
        if not words or words.cost(may_settle=False).seconds >= 8 * self.best.seconds:
            return []
        try:
            return words.partial_sums()
        except (KernelFailure, Unsettled):
            return []

    def _lump(self) -> None:
        from exactqueue.markov.transient.lumping import lumped  # a quick request starts without it

        self._may_lump, (generator, readouts, horizons, bits) = False, self._asked
        if smaller := lumped(generator, readouts, min(self.best.seconds / 4, current_limits().work)):
            self._asked = *smaller, horizons, bits
            self._choose(is_compiled=loaded()[0] is not None)

    def _foresee(self, words: Uniformization) -> None:
        """Floating words may stop early, and keep the digits of a tiny value, which limbs must pay for."""
        if (smallness := words.foresee(_SHARE_TO_FORESEE * self.best.seconds)) is not None:
            if self._momentum:
                self._momentum.want(ctx.prec + smallness - GUARD_BITS // 2)
            self.best = self._cheapest()

    def _choose(self, is_compiled: bool) -> None:
        """A method is looked at only if the others leave enough to gain."""
        (generator, _, horizons, bits), method = self._asked, self._method
        self._words: Uniformization | None = None
        self._momentum: Momentum | None = None
        self._plain: list[Candidate[Sums]] = []
        if generator.growth == 1:
            if is_compiled and method in (None, "uniformization", "words"):
                words = Uniformization(*self._asked)
                self._words = words if words.words else None
            if not self._words or self._words.cost().memory > current_limits().memory:
                self._plain += _uniformization(*self._asked, method)
            if method == "squaring" or (method is None and self._cheapest().seconds > _WORTH_SQUARING):
                run = partial(squaring.run, *self._asked)
                self._plain.append(Candidate("squaring", *squaring.cost(generator, horizons, bits), run))
        self.plain_seconds = self._cheapest().seconds if self._words or self._plain else math.inf
        """Of the best method that needs no luck."""
        least = max(
            _WORTH_LIMBS if is_compiled else _WORTH_INTEGERS, least_seconds(generator, horizons, bits)
        )
        is_worthwhile = self.plain_seconds > least
        if is_worthwhile and method in _IN_LIMBS and not any(horizon.slots for horizon in horizons):
            self._momentum = Momentum(*self._asked, is_compiled, is_asked=method == "momentum")
        self.best = self._cheapest()

    def _cheapest(self) -> Candidate[Sums]:
        found, method = list(self._plain), self._method
        if self._words:
            found.append(Candidate("uniformization", *self._words.cost(), self._words.run))
        if self._momentum and method in (None, "momentum"):
            found += self._momentum.candidates()
        if self._momentum and not (method == "momentum" and found):
            found += self._momentum.plain_candidates()
        if not found and method == "momentum":  # the chain bears none
            found += _uniformization(*self._asked, None)
        if not found:
            raise LimitError("This method cannot give so many digits here. Leave the method out.")
        return cheapest(found)


def _uniformization(
    generator: Generator, readouts: Sparse, horizons: Sequence[Horizon], bits: int, only: str | None
) -> Iterator[Candidate[Sums]]:
    job = Job(
        generator.uniformized,
        generator.scale if generator.is_integral else generator.rate,
        generator.start,
        readouts,
    )
    load = Load.of([horizon.span(generator.rate, bits) for horizon in horizons])
    schedules = [partial(horizon.schedule, generator.rate, bits) for horizon in horizons]
    for name, arithmetic in _ARITHMETICS.items():
        if only in (None, "uniformization", name) and (cost := arithmetic.cost(job, load, bits)):
            run = partial(_mixture, arithmetic, job, load, schedules, bits)
            yield Candidate("uniformization", *_with_weights(cost, arithmetic, job, load, bits), run)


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
) -> Sums:
    """The omitted powers add at most `omitted` times a readout's largest entry."""
    with working_precision(arithmetic.weight_precision(job, int(load.steps), bits)):
        schedules = [make() for make in makers]
    largest = job.readouts.largest().tolist()
    results = []
    for sums, schedule in zip(arithmetic.run(job, schedules, bits), schedules, strict=True):
        rest = positive_rest(schedule.omitted)
        results.append([value + rest * size for value, size in zip(sums, largest, strict=True)])
    return results
