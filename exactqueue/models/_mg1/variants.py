"""M/G/1 under another discipline, with vacations, or with retrials. The load is below 1.

Each gives only what is known of it. None derives from the primitives of first come, first served, so none
can answer as that.
"""

import math
from collections.abc import Sequence
from typing import NoReturn

from flint import acb, arb, fmpq

from exactqueue.laws.base import Law
from exactqueue.laws.times import TimeLaw
from exactqueue.models._measures.primitives import Arrivals
from exactqueue.models._mg1 import equilibrium, sizes
from exactqueue.models._mg1.traffic import Traffic
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import capped, magnitude_bits, smallness_bits
from exactqueue.numeric.costs.rationals import power
from exactqueue.numeric.errors import undefined
from exactqueue.numeric.limits import ball_seconds, require_work
from exactqueue.numeric.series.quadrature import integral
from exactqueue.numeric.series.remainders import positive_rest, signed_rest

DISCIPLINES = ("fcfs", "lcfs", "random", "ps", "lcfs_pr", *sizes.BY_SIZE)


class _Moments(TimeLaw):
    def __init__(self, variant: "Variant", with_service: bool) -> None:
        self._variant, self._with_service = variant, with_service

    def tail(self, t: fmpq) -> Value:
        self._variant.refuse("a tail or a quantile")

    def moment(self, order: int) -> Value:
        variant = self._variant
        return variant.sojourn_moment(order) if self._with_service else variant.wait_moments(order)[-1]


class Variant(Arrivals):
    """The wait is the sojourn less the service."""

    def __init__(self, traffic: Traffic, setting: str) -> None:
        traffic.require_equilibrium()
        self.traffic, self._setting = traffic, setting

    def refuse(self, what: str = "this measure") -> NoReturn:
        raise undefined(f"With {self._setting}, mg1 does not give {what}. Ask for a mean, such as wait_mean.")

    def wait_for(self, size: fmpq | None) -> Value:
        """The mean wait of a customer of this size, or of all."""
        return equilibrium.wait_mean(self.traffic)

    def wait_moments(self, order: int) -> list[Value]:
        """Of the orders up to this one."""
        self.refuse("wait_moment, wait_variance, sojourn_moment or sojourn_variance")

    def sojourn_moment(self, order: int) -> Value:
        """If the wait is independent of the service."""
        return equilibrium.with_service(self.traffic.law, self.wait_moments(order))

    def wait_mean(self, of: str) -> Value:
        return self.wait_for(None)

    def sojourn_mean(self) -> Value:
        return self.wait_for(None) + self.traffic.mean

    def unhindered(self) -> tuple[Value, Value]:
        return self.wait_for(None), self.sojourn_mean()

    def queue_mean(self) -> Value:
        return fmpq(0) if self.traffic.arrival == 0 else self.traffic.arrival * self.wait_for(None)

    def mean(self) -> Value:
        return self.queue_mean() + self.traffic.load

    def empty(self) -> Value:
        return 1 - self.traffic.load

    def utilization(self) -> Value:
        return self.traffic.load

    def throughput(self) -> Value:
        return self.traffic.arrival

    def wait(self, of: str) -> TimeLaw:
        return _Moments(self, False)

    def sojourn(self) -> TimeLaw:
        return _Moments(self, True)

    def at_arrival(self, states: Sequence[int]) -> list[Value]:
        self.refuse("stationary")

    variance = delay = blocking = loss = queue_square = queue_chance = refuse


class Reordered(Variant):
    """lcfs and random ignore sizes and never interrupt, so the count is that of fcfs."""

    def __init__(self, traffic: Traffic, discipline: str) -> None:
        super().__init__(traffic, f"discipline={discipline}")
        self._share = 1 if discipline == "lcfs" else fmpq(1, 2)

    def wait_moments(self, order: int) -> list[Value]:
        if order > 2:
            self.refuse("wait_moment or sojourn_moment past order 2")
        moments = equilibrium.wait_moments(self.traffic, range(order + 1))
        return [*moments[:2], *(second / (1 - self._share * self.traffic.load) for second in moments[2:])]

    def at_arrival(self, states: Sequence[int]) -> list[Value]:
        return equilibrium.stationary(self.traffic, states)


class Symmetric(Variant):
    """ps and lcfs_pr, whose count is geometric under any law."""

    def __init__(self, traffic: Traffic, discipline: str) -> None:
        super().__init__(traffic, f"discipline={discipline}")
        self._is_busy_period = discipline == "lcfs_pr"

    def wait_for(self, size: fmpq | None) -> Value:
        if (load := self.traffic.load) == 0 or size == 0:
            return fmpq(0)
        return (self.traffic.mean if size is None else size) * load / (1 - load)

    def wait_moments(self, order: int) -> list[Value]:
        self.refuse("wait_moment or wait_variance")

    def sojourn_moment(self, order: int) -> Value:
        if order > 2 or not self._is_busy_period:
            self.refuse(
                "sojourn_moment" + (" past order 2" if self._is_busy_period else " or sojourn_variance")
            )
        return self.traffic.law.moment(order) / (1 - self.traffic.load) ** (0, 1, 3)[order]

    def at_arrival(self, states: Sequence[int]) -> list[Value]:
        load = self.traffic.load
        return [(1 - load) * power(load, state, len(states)) for state in states]


class BySize(Variant):
    def __init__(self, traffic: Traffic, discipline: str) -> None:
        super().__init__(traffic, f"discipline={discipline}")
        self._discipline, self._waits = discipline, dict[fmpq | None, Value]()

    def wait_for(self, size: fmpq | None) -> Value:
        if self.traffic.load == 0:
            return fmpq(0)
        if size not in self._waits:
            self._waits[size] = sizes.wait_mean(self.traffic, self._discipline, size)
        return self._waits[size]


class Vacations(Variant):
    """The wait is that without vacations, and independently the rest of one."""

    def __init__(self, traffic: Traffic, vacation: Law) -> None:
        super().__init__(traffic, "vacation")
        self._vacation = vacation

    def _rest(self, order: int) -> Value:
        if order == 0:
            return fmpq(1)
        return self._vacation.moment(order + 1) / ((order + 1) * self._vacation.moment(1))

    def wait_for(self, size: fmpq | None) -> Value:
        return super().wait_for(size) + self._rest(1)

    def wait_moments(self, order: int) -> list[Value]:
        self._vacation.require_moment(order + 1)
        require_work(ball_seconds(20 * capped(order) ** 2 * self._vacation.size), "moments of this order")
        waits = equilibrium.wait_moments(self.traffic, range(order + 1))
        rests = [self._rest(k) for k in range(order + 1)]
        return [
            sum((math.comb(n, k) * waits[k] * rests[n - k] for k in range(n + 1)), fmpq(0))
            for n in range(order + 1)
        ]

    def empty(self) -> Value:
        """The server is away, and nobody has come in the part of the vacation that is over."""
        rate, vacation = self.traffic.arrival, self._vacation
        if rate == 0:
            return fmpq(1)
        with extra_precision(smallness_bits(rate * vacation.moment(1))):
            none = vacation.arrivals(self.traffic.arrival, 1, fmpq(1))[0]
            return (1 - self.traffic.load) * (1 - none) / (self.traffic.arrival * vacation.moment(1))


class Retrials(Variant):
    def __init__(self, traffic: Traffic, rate: fmpq) -> None:
        super().__init__(traffic, "retrial")
        self._rate = rate

    def wait_for(self, size: fmpq | None) -> Value:
        load = self.traffic.load
        return super().wait_for(size) + load / (self._rate * (1 - load))

    def empty(self) -> Value:
        """(1 - load) exp(-I/rate), where I integrates k/(1 - k) from 0 to arrival, and k(s) = eta(s)/s.

        k is arrival times the transform of P(S > x). So it is analytic, and |k| <= load, where Re s > 0. If
        no service exceeds B it is entire, and |k| <= load exp(-B Re s) to the left. That is all that the
        rule needs off the real line. On it k falls from the load, which serves near 0, where k is 0/0.
        """
        traffic, longest = self.traffic, self.traffic.law.longest()
        if traffic.load == 0:
            return fmpq(1)

        def integrand(s: acb, is_analytic: bool) -> acb:
            size = arb(traffic.load)
            if not is_analytic:
                is_narrow, most = s.real > 0 and s.rel_accuracy_bits() > 20, size / (1 - size)
                point = acb(s.real if is_narrow else s.real.upper())
                k = (1 - traffic.law.complex_transform(point).real) * traffic.arrival / point.real
                if not 0 < k < 1:
                    return acb(positive_rest(most))
                return acb(k / (1 - k) + (0 if is_narrow else positive_rest(most - k / (1 - k))))
            if not s.real > 0:
                size *= arb.nan() if longest is None else (-longest * s.real.lower()).exp().max(1)
            bound = signed_rest(size / (1 - size)) if size < 1 else arb.nan()
            return acb(bound, bound)

        largest = traffic.arrival / (self._rate * (1 - traffic.load))
        with extra_precision(8 + magnitude_bits(largest) + 2 * smallness_bits(1 - traffic.load)):
            steps = 10 * traffic.law.size if longest else 5000
            total = integral(integrand, fmpq(0), traffic.arrival, arb(traffic.arrival), steps)
            return (1 - traffic.load) * (-total / self._rate).exp()


def by_discipline(traffic: Traffic, discipline: str) -> Variant:
    kind = (
        BySize if discipline in sizes.BY_SIZE else Symmetric if discipline in ("ps", "lcfs_pr") else Reordered
    )
    return kind(traffic, discipline)
