"""M/D/c in equilibrium. Those present are those who waited one service ago, and those who came since."""

import math
from collections.abc import Sequence

from flint import arb, fmpq

from exactqueue.laws.times import TimeLaw, from_scaled
from exactqueue.models._mdc.queue_length import QueueLength
from exactqueue.models._measures.lossless import Lossless
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import capped, smallness_bits
from exactqueue.numeric.costs.rationals import power
from exactqueue.numeric.limits import ball_seconds, require_work


class _Wait(TimeLaw):
    def __init__(self, queue: "ConstantService") -> None:
        self._queue, self._length = queue, queue.length

    def tail(self, t: fmpq) -> Value:
        """Franx (2001): for (k - 1) D <= t < kD, it is P(Q + the arrivals in kD - t >= kc)."""
        if t == 0:
            return self._length.delay()
        queue = self._queue
        k = int((t / queue.service_mean).floor()) + 1
        return self._length.beyond(k * queue.servers - 1, k * queue.offered - queue.arrival * t)

    def scaled_moments(self, count: int) -> list[Value]:
        """E W^k/k!. Those who wait when a service starts came during that customer's wait."""
        moments = self._length.binomial_moments(count)
        return [fmpq(1), *(moments[k] * power(self._queue.arrival, -k, count) for k in range(1, count))]

    def moment(self, order: int) -> Value:
        return from_scaled(self.scaled_moments(order + 1)[-1], order)


class _Sojourn(TimeLaw):
    def __init__(self, wait: _Wait, time: fmpq) -> None:
        self._wait, self._time = wait, time

    def tail(self, t: fmpq) -> Value:
        return fmpq(1) if t < self._time else self._wait.tail(t - self._time)

    def moment(self, order: int) -> Value:
        require_work(ball_seconds(capped(order) ** 2), "a moment of this order")
        waits = reversed(self._wait.scaled_moments(order + 1))
        parts = (wait * power(self._time, k, order) / math.factorial(k) for k, wait in enumerate(waits))
        return from_scaled(sum(parts, fmpq(0)), order)

    def quantile(self, level: fmpq) -> Value:
        return self._time + self._wait.quantile(level)


class ConstantService(Lossless):
    """The load is above 0 and below 1."""

    arrival: fmpq
    offered: fmpq

    def __init__(self, arrival: fmpq, time: fmpq, servers: int) -> None:
        super().__init__(arrival, time, servers)
        self.length = QueueLength(self.offered, servers)

    def variance(self) -> Value:
        return self.queue_square() - self.queue_mean() ** 2 + self.offered

    def queue_square(self) -> Value:
        _, first, second = self.length.binomial_moments(3)
        return 2 * second + first

    def queue_chance(self) -> Value:
        return self.length.beyond(self.servers, self.offered)

    def empty(self) -> Value:
        return self.length.empty()

    def at_arrival(self, states: Sequence[int]) -> list[Value]:
        """Differences of the distribution function below c, and of the tail from there on."""
        a, c = self.offered, self.servers
        with extra_precision(16 + c.bit_length() + smallness_bits(1 - a / c)):
            tails = {n: self.length.beyond(n, a) for n in {m - k for m in states if m >= c for k in (0, 1)}}
            known = [arb(0), *self.length.coefficients()] if min(states, default=c) < c else []
            return [known[n + 1] - known[n] if n < c else tails[n - 1] - tails[n] for n in states]

    def wait(self, of: str) -> _Wait:
        return _Wait(self)

    def sojourn(self) -> TimeLaw:
        return _Sojourn(_Wait(self), self.service_mean)
