"""An arrival rate with a service law, and the exponents that they define."""

from functools import cached_property
from typing import Any, NamedTuple

from flint import arb, ctx, fmpq

from exactqueue.laws.phases import Phases
from exactqueue.laws.sums import SummableLaw
from exactqueue.models._mg1.traffic import Traffic
from exactqueue.numeric.context import extra_precision, working_precision
from exactqueue.numeric.costs.estimates import rough_bits, smallness_bits
from exactqueue.numeric.limits import checkpoint
from exactqueue.numeric.roots import bracket

_SEARCH_BITS = 64
_ROOT_BITS = 12


class Drift(NamedTuple):
    """A point where phi is provably negative and nearly least, and an upper bound on phi there."""

    point: fmpq
    value: arb


class Queue(Traffic):
    """A law with rational moments, a light tail and known sums, which the transient quantities need.

    If X(t) is the work that arrives by t, less t, then E exp(-s X(t)) = exp(t phi(s)). So phi is convex,
    with phi(0) = 0 and slope 1 - load there.
    """

    law: SummableLaw

    def __init__(self, arrival: fmpq, law: SummableLaw) -> None:
        super().__init__(arrival, law)

    def __reduce__(self) -> tuple[Any, ...]:
        return Queue, (self.arrival, self.law)  # the cached drift is a ball, which does not pickle

    @property
    def arrival(self) -> fmpq:
        return self._rate

    @cached_property
    def mean(self) -> fmpq:
        return self.law.rational_moment(1)

    @cached_property
    def half_square(self) -> fmpq:
        return self.law.rational_moment(2) / 2

    @cached_property
    def load(self) -> fmpq:
        return self.arrival * self.mean

    @property
    def general_phases(self) -> Phases | None:
        """For a phase-type law that is not given as a mixture of Erlang laws, which have quicker formulas."""
        return None if self.law.branches() else self.law.phases()

    def ball_phi(self, s: fmpq) -> arb:
        """phi(s) for s != 0 of either sign."""
        checkpoint()
        with extra_precision(smallness_bits(1 - self.load) + smallness_bits(s * self.mean)):
            return s - self.arrival * (1 - self.law.ball_transform(s))

    @cached_property
    def near_root(self) -> fmpq:
        """A point with phi < 0 proven, close to the root other than 0. The load must not be 0 or 1.

        It is negative below load 1, where minus the root is the decay rate of the wait.
        """
        sign = 1 if self.load > 1 else -1
        heavy_traffic = abs(1 - self.load) / (self.arrival * self.half_square)

        def point(exponent: int) -> fmpq:
            return sign * fmpq(2) ** exponent

        def inside(s: fmpq) -> bool:
            return bool(self.ball_phi(s) < 0)

        with working_precision(_SEARCH_BITS):
            low = high = round(
                rough_bits(self.arrival if self.load > 2 else min(heavy_traffic, 1 / self.mean))
            )
            while not inside(point(low)):
                low, high = low - 2 * (high - low) - 1, low
            while inside(point(high)):
                low, high = high, high + 2 * (high - low) + 1
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if inside(point(middle)) else (low, middle)
            found = point(low)
            for place in range(1, _ROOT_BITS + 1):
                if inside(further := found + point(low - place)):
                    found = further
        return found

    @cached_property
    def drift(self) -> Drift:
        """The load must not be 0 or 1."""
        points = [self.near_root * fmpq(k, 32) for k in (1, 4, 8, 12, 16, 20, 24, 28, 31, 32)]
        with working_precision(_SEARCH_BITS):
            candidates = [Drift(point, self.ball_phi(point).upper()) for point in points]
        return min((each for each in candidates if each.value < 0), key=lambda each: each.value)

    def root_bracket(self) -> tuple[fmpq, fmpq] | None:
        """Two points around the root of phi other than 0, as close as the precision allows, the inner first.

        As phi is convex, the slope phi(s)/s of its chord is monotone: 1 - load at 0, and 0 at the root.
        """
        sign, is_heavy = 1 if self.load > 1 else -1, self.load > 2

        def progress(distance: fmpq) -> arb:
            """It is 1 at the root. It falls from the load if that is heavy, and else it rises from 0."""
            slope = self.ball_phi(sign * distance) / (sign * distance)
            return 1 - slope if is_heavy else 1 - slope / (1 - self.load)

        ends = bracket(progress, fmpq(1), abs(self.near_root), not is_heavy, ctx.prec)
        return None if ends is None else (sign * ends[0], sign * ends[1])
