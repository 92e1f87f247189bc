"""The primitives of M/G/1 in equilibrium, with or without a capacity. Arrivals see the law over time."""

from collections.abc import Sequence
from functools import cached_property

from flint import arb, fmpq

from exactqueue.laws.times import TimeLaw
from exactqueue.models._measures.primitives import Arrivals
from exactqueue.models._mg1 import equilibrium
from exactqueue.models._mg1.times.quantiles import Time
from exactqueue.models._mg1.traffic import Traffic
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import smallness_bits


class Unlimited(Arrivals):
    def __init__(self, queue: Traffic) -> None:
        queue.require_equilibrium()
        self._queue = queue

    def queue_mean(self) -> Value:
        return self._queue.arrival * equilibrium.wait_mean(self._queue)

    def wait_mean(self, of: str) -> Value:
        return fmpq(0) if self._queue.load == 0 else super().wait_mean(of)

    def mean(self) -> Value:
        return self.queue_mean() + self.utilization()

    def variance(self) -> Value:
        """A departure leaves those who came during its sojourn T, so E N(N - 1) = arrival² E T²."""
        if self._queue.load == 0:
            return fmpq(0)
        mean = self.mean()
        return self._queue.arrival**2 * self.sojourn().moment(2) + mean - mean * mean

    def queue_square(self) -> Value:
        """The same, with those who came during a wait."""
        return self._queue.arrival**2 * self.wait("admitted").moment(2) + self.queue_mean()

    def queue_chance(self) -> Value:
        with extra_precision(2 * smallness_bits(self._queue.load)):
            return self._queue.load - self.at_arrival([1])[0]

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
        return Time(self._queue, False)

    def sojourn(self) -> TimeLaw:
        return Time(self._queue, True)


class Limited(Unlimited):
    """At any load above 0. With x_n the departure weights for n < K, and X their sum, p_n = x_n/(1 + load X).

    The admitted see what departures leave, so p_n = (1 - p_K) x_n/X; and 1 - p_0 = load (1 - p_K), since the
    server does their work. The laws of the wait and the sojourn are not offered.
    """

    def __init__(self, queue: Traffic, capacity: int) -> None:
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

    def wait_mean(self, of: str) -> Value:
        return super().wait_mean(of) if self._capacity > 1 else fmpq(0)

    def variance(self) -> Value:
        mean = self.mean()
        return self._moment(0, 2) - mean * mean

    def queue_square(self) -> Value:
        return self._moment(1, 2) if self._capacity > 1 else fmpq(0)

    def queue_chance(self) -> Value:
        return self._moment(1, 0) if self._capacity > 1 else fmpq(0)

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


class Clogged(Unlimited):
    """With a capacity and an infinite mean service, the system is full for nearly all of the time."""

    def __init__(self, queue: Traffic, capacity: int) -> None:
        self._queue, self._capacity = queue, capacity

    def queue_mean(self) -> Value:
        return fmpq(self._capacity - 1)

    def queue_square(self) -> Value:
        return self.queue_mean() ** 2

    def queue_chance(self) -> Value:
        return fmpq(int(self._capacity > 1))

    def wait_mean(self, of: str) -> Value:
        """Some who are admitted wait for the rest of a service, whose mean is infinite."""
        return self._queue.mean if self._capacity > 1 else fmpq(0)

    def at_arrival(self, states: Sequence[int]) -> list[Value]:
        return [fmpq(int(state == self._capacity)) for state in states]

    def utilization(self) -> Value:
        return fmpq(1)

    def empty(self) -> Value:
        return fmpq(0)

    blocking = utilization
    variance = throughput = delay = empty
