"""The primitives of M/G/1 in equilibrium, with or without a capacity. Arrivals see the law over time."""

from collections.abc import Sequence
from functools import cached_property

from flint import arb, fmpq

from exactqueue.laws.times import Atom, TimeLaw, from_scaled
from exactqueue.models._measures.primitives import Arrivals
from exactqueue.models._mg1 import equilibrium
from exactqueue.models._mg1.queue import Queue
from exactqueue.models._mg1.times import methods
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.limits import ball_seconds, require_work


class _Wait(TimeLaw):
    def __init__(self, queue: Queue) -> None:
        self._queue = queue

    def tail(self, t: fmpq) -> Value:
        return methods.wait(self._queue, t, None, tail=True).finite

    def cdf(self, t: fmpq) -> Value:
        return methods.wait(self._queue, t, None, tail=False).finite

    def moment(self, order: int) -> Value:
        return equilibrium.wait_moments(self._queue, [order])[0]


class _Sojourn(_Wait):
    def tail(self, t: fmpq) -> Value:
        return methods.sojourn(self._queue, t, None, tail=True).finite

    def cdf(self, t: fmpq) -> Value:
        return methods.sojourn(self._queue, t, None, tail=False).finite

    def moment(self, order: int) -> Value:
        """A customer's service is independent of its wait."""
        if not self._queue.law.has_moment(order):
            raise self._queue.law.lacks(f"a finite moment of order {order}")
        require_work(
            ball_seconds(20 * order * self._queue.law.size), "moments of this order", 500 * min(order, 10**30)
        )
        waits = equilibrium.wait_moments(self._queue, range(order + 1))
        one = fmpq(1) if isinstance(waits[-1], fmpq) and order < 1000 else arb(1)
        with extra_precision(order.bit_length()):
            services, total, factorial = self._queue.law.scaled_moments(order + 1, one), 0 * one, one
            for k, wait in enumerate(waits):
                total, factorial = total + wait / factorial * services[order - k], factorial * (k + 1)
            return from_scaled(total, order)

    def later_atoms(self) -> Sequence[Atom]:
        """The wait has an atom only at 0."""
        return [Atom(time, p * (1 - self._queue.load)) for p, time in self._queue.law.atoms() if time]

    def quantile(self, level: fmpq) -> Value:
        exact = None if self._queue.load else self._queue.law.quantile(level)
        return super().quantile(level) if exact is None else exact


class Unlimited(Arrivals):
    def __init__(self, queue: Queue) -> None:
        queue.require_equilibrium()
        self._queue = queue

    def queue_mean(self) -> Value:
        """Pollaczek and Khinchine."""
        return self._queue.arrival**2 * self._queue.half_square / (1 - self._queue.load)

    def mean(self) -> Value:
        return self.queue_mean() + self.utilization()

    def variance(self) -> Value:
        """A departure leaves those who came during its sojourn T, so E N(N - 1) = arrival² E T²."""
        mean = self.mean()
        return self._queue.arrival**2 * self.sojourn().moment(2) + mean - mean * mean

    def empty(self) -> Value:
        return 1 - self._queue.load

    def utilization(self) -> Value:
        return self._queue.load

    def throughput(self) -> Value:
        return self._queue.arrival

    def unhindered(self) -> tuple[Value, Value]:
        return fmpq(0), self._queue.mean

    def at_arrival(self, states: Sequence[int]) -> list[Value]:
        return equilibrium.stationary(self._queue, states)

    def delay(self) -> Value:
        return self._queue.load

    def blocking(self) -> Value:
        return fmpq(0)

    def loss(self) -> Value:
        return self.blocking()

    def wait(self, of: str) -> TimeLaw:
        return _Wait(self._queue)

    def sojourn(self) -> TimeLaw:
        return _Sojourn(self._queue)


class Limited(Unlimited):
    """At any load above 0. With x_n the departure weights for n < K, and X their sum, p_n = x_n/(1 + load X).

    The admitted see what departures leave, so p_n = (1 - p_K) x_n/X; and 1 - p_0 = load (1 - p_K), since the
    server does their work. The laws of the wait and the sojourn are not offered.
    """

    def __init__(self, queue: Queue, capacity: int) -> None:
        self._queue, self._capacity = queue, capacity
        self._one = fmpq(1) if capacity <= equilibrium.exact_states(queue) else arb(1)
        self._weights = self._departure_weights()
        self._admitted = sum(self._weights, fmpq(0))
        self._total = 1 + queue.load * self._admitted

    def _departure_weights(self) -> list[Value]:
        with equilibrium.precision_for(self._one):
            weight = equilibrium.departure_weights(self._queue, self._capacity, self._one)
            return list(map(weight, range(self._capacity)))

    @cached_property
    def _full(self) -> Value:
        """p_K = 1 - X/(1 + load X), which below load 1 cancels by as much as it is small."""
        lost = 0 if isinstance(self._one, fmpq) else equilibrium.decay_bits(self._queue, self._capacity)
        with extra_precision(lost):
            admitted = sum(self._departure_weights(), fmpq(0)) if lost > 8 else self._admitted
            return (1 - (1 - self._queue.load) * admitted) / self._total

    def _moment(self, shift: int, order: int) -> Value:
        """E max(N - shift, 0)^order. Here p_K is needed only against the rest, so it may cancel."""
        below: Value = sum(
            ((n - shift) ** order * x for n, x in enumerate(self._weights) if n > shift), fmpq(0)
        )
        full: Value = 1 - (1 - self._queue.load) * self._admitted
        return (below + fmpq(self._capacity - shift) ** order * full) / self._total

    def queue_mean(self) -> Value:
        return self._moment(1, 1) if self._capacity > 1 else fmpq(0)

    def variance(self) -> Value:
        mean = self.mean()
        return self._moment(0, 2) - mean * mean

    def empty(self) -> Value:
        return 1 / self._total

    def utilization(self) -> Value:
        return self.throughput() * self._queue.mean

    def throughput(self) -> Value:
        return self._queue.arrival * self._admitted / self._total

    def at_arrival(self, states: Sequence[int]) -> list[Value]:
        top = self._capacity
        return [
            self._weights[n] / self._total if n < top else self._full if n == top else fmpq(0) for n in states
        ]

    def delay(self) -> Value:
        return sum(self._weights[1:], fmpq(0)) / self._total

    def blocking(self) -> Value:
        return self._full
