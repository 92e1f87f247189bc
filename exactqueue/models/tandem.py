"""Exponential servers in a line, with arrivals at fixed times (Böhm 2000)."""

import bisect
import itertools

from flint import fmpq

from exactqueue.declare.kinds import POSITIVE_TIME, TIME, Vector
from exactqueue.declare.model import Model, quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.declare.stand_ins import SERVICE_TIMES
from exactqueue.models._tandem.heavy_traffic import never_empty
from exactqueue.models._tandem.heights import (
    SERVICES,
    START,
    STATE,
    T,
    free_probability,
    heights,
    is_possible,
    same_length,
)
from exactqueue.models._tandem.survival import survival
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.precision import Answer
from exactqueue.paths.arithmetic import BALLS, EXACT, WORTH_EXACT_SECONDS
from exactqueue.paths.line import Line
from exactqueue.paths.noncolliding import Boundary, no_collision
from exactqueue.paths.staircase import Staircase

__all__ = ["Tandem"]

Counts = tuple[int, ...]
_ARITHMETIC = {"exact": EXACT, "balls": BALLS}


class Tandem(Model):
    """A line of exponential servers with arrivals at fixed times. T is the first time a station is empty."""

    name = "tandem"
    parameters = (
        SERVICES,
        Parameter("interval", POSITIVE_TIME, "time between arrivals, unless epochs is given", optional=True),
        Parameter(
            "epochs", Vector(TIME), "the arrival times in order, unless interval is given", optional=True
        ),
        SERVICE_TIMES,
    )
    example = "services=1.5,0.7 interval=1/2 start=2,1 state=3,2 t=2.3"
    services: tuple[fmpq, ...]
    interval: fmpq | None
    epochs: tuple[fmpq, ...] | None

    def _validate(self) -> None:
        if self.interval is not None and self.epochs is not None:
            raise InputError("tandem has both interval and epochs. Keep one of them.")
        if self.interval is None and self.epochs is None:
            raise InputError("tandem needs its arrivals. Add interval=... or epochs=...")
        for place, (earlier, later) in enumerate(itertools.pairwise(self.epochs or ()), 2):
            if later < earlier:
                raise InputError(
                    f"epochs must not decrease, but entry {place} is {exact_text(later)[:40]}, after "
                    f"{exact_text(earlier)[:40]}. Sort them, and give times, not the gaps between them."
                )

    def _arrivals(self, start: Counts, t: fmpq) -> tuple[Boundary, int]:
        """The boundary that the arrivals before t make, and its height at t."""
        present = sum(start)
        if self.interval is not None:
            return Line(self.interval, present, t), present + max(int((t / self.interval).ceil()) - 1, 0)
        epochs = self.epochs or ()
        arrived = bisect.bisect_left(epochs, t)
        at_once = bisect.bisect_right(epochs, 0, hi=arrived)
        return Staircase(epochs[at_once:arrived], present + at_once, t), present + arrived

    @quantity(START, STATE, T, methods=tuple(_ARITHMETIC))
    def taboo(self, start: Counts, state: Counts, t: fmpq, method: str | None) -> Answer:
        """P(Q(t) = state, T > t). An arrival at exactly t is not yet counted."""
        same_length(services=self.services, start=start, state=state)
        boundary, top = self._arrivals(start, t)
        starts, ends = heights(sum(start), start), heights(top, state)
        means, jumps = [rate * t for rate in self.services], _jumps(starts, ends)
        if not is_possible(means, jumps):
            return Answer(fmpq(0), method or "exact")
        apart, used = _bridge(boundary, starts, ends, method, patience=0)
        return Answer(free_probability(means, jumps) * apart, used)

    @quantity(START, T, methods=("subsets", "pfaffian"))
    def survival(self, start: Counts, t: fmpq, method: str | None) -> Answer:
        """P(T > t): no station has been empty by time t."""
        same_length(services=self.services, start=start)
        equal_rates = len(set(self.services)) == 1
        if method == "pfaffian" and not equal_rates:
            raise InputError("The method pfaffian needs equal service rates. Leave the method out.")
        method = method or ("pfaffian" if equal_rates else "subsets")
        if t == 0 or not any(self.services):
            return Answer(fmpq(1), method)
        boundary, top = self._arrivals(start, t)
        return Answer(survival(boundary, top, heights(sum(start), start), self.services, method), method)

    @quantity(START, STATE, T, methods=tuple(_ARITHMETIC), ignores=("services",))
    def bridge(self, start: Counts, state: Counts, t: fmpq, method: str | None) -> Answer:
        """P(T > t), given that the stations' free Poisson clocks tick as often as it takes to reach state.

        It is rational and does not depend on the rates. It is not the probability given Q(t) = state.
        """
        same_length(start=start, state=state)
        boundary, top = self._arrivals(start, t)
        starts, ends = heights(sum(start), start), heights(top, state)
        for station, services in enumerate(_jumps(starts, ends), 1):
            if services < 0 or (services > 0 and t == 0):
                cause = "more customers than can have come" if services < 0 else "services in no time"
                raise InputError(
                    f"Up to station {station}, state needs {cause}, so there is nothing to condition on. "
                    "Change state, or give a later t."
                )
        return _bridge(boundary, starts, ends, method, WORTH_EXACT_SECONDS)

    @quantity(START, refuses={"epochs": "It needs equally spaced arrivals: give interval."})
    def heavy_traffic(self, start: Counts) -> Value:
        """P(T = infinity). Where it is positive, it is also the limit of bridge along the mean path."""
        assert self.interval is not None
        same_length(services=self.services, start=start)
        return never_empty(self.services, self.interval, start)


def _jumps(starts: list[int], ends: list[int]) -> list[int]:
    return [end - start for start, end in zip(starts, ends, strict=True)]


def _bridge(
    boundary: Boundary, starts: list[int], ends: list[int], method: str | None, patience: float
) -> Answer:
    chance = no_collision(boundary, starts, ends, patience, _ARITHMETIC.get(method or ""))
    return Answer(chance, method or ("exact" if isinstance(chance, fmpq) else "balls"))
