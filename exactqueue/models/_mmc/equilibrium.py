"""The many-server queue in equilibrium, for positive arrivals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import arb, fmpq

from exactqueue.models._markov.description import Equilibrium
from exactqueue.models._mmc.terms import Terms
from exactqueue.numeric.context import Value
from exactqueue.numeric.series.peaks import sum_from_peak
from exactqueue.numeric.special.poisson import poisson_pmf


@dataclass
class PoissonLaw(Equilibrium):
    load: fmpq

    def probabilities(self, states: Sequence[int]) -> list[Value]:
        return [poisson_pmf(state, self.load) for state in states]

    def between(self, run: range) -> Value:
        load = arb(self.load)
        return sum_from_peak(
            lambda n: poisson_pmf(n, self.load), lambda n: load / (n + 1), run.start, run[-1]
        )

    def mean(self) -> Value:
        return self.load

    def variance(self) -> Value:
        return self.load


class ManyServers(Equilibrium):
    """Finitely many servers, with `room` waiting places (None: no limit), and perhaps finitely many sources.

    The weights are those of `free` up to n = servers, and then that one's times the terms of `queue`.
    Without service, the states below `servers` are left for good.
    """

    def __init__(
        self,
        arrival: fmpq,
        service: fmpq,
        servers: int,
        room: int | None,
        abandon: fmpq,
        values: int = 1,
        sources: int | None = None,
    ) -> None:
        self.service, self.servers, self.room = service, servers, room
        pool = None if sources is None else max(sources - servers, 0)
        self.queue = Terms(arrival, servers * service, abandon, pool, room, values)
        is_rational = self.queue.is_geometric or self.queue.is_exact
        self._free = Terms(arrival, fmpq(0), service, sources, servers, values if is_rational else None)

    @cached_property
    def all_busy(self) -> Value:
        """The weight of the state n = servers."""
        return self._free.term(self.servers) if self.service else fmpq(1)

    @cached_property
    def some_free(self) -> Value:
        return self._below(0)

    @cached_property
    def delayed(self) -> Value:
        """The weight of the states in which an arrival joins the queue."""
        return self.all_busy * self.queue.total(None if self.room is None else self.room - 1)

    @cached_property
    def full(self) -> Value:
        return fmpq(0) if self.room is None else self.all_busy * self.queue.term(self.room)

    @cached_property
    def total(self) -> Value:
        return self.some_free + self.delayed + self.full

    @cached_property
    def busy(self) -> Value:
        """The mean number in service."""
        if self.room is None and self.queue.is_geometric:  # everyone is served
            return self.queue.birth / self.service
        return (self._below(1) + self.servers * (self.delayed + self.full)) / self.total

    @cached_property
    def waiting(self) -> Value:
        return self.all_busy * self.queue.total(order=1) / self.total

    def _square_below(self) -> Value:
        """Without sources n w_n = load w_(n-1), so the moments below c follow from the weight there."""
        if self._free.pool is not None or not self.service or self._free.birth < self.service:
            return self._below(2)
        load, c = self._free.birth / self.service, self.servers
        first = load * self.some_free - c * self.all_busy
        return load * (first + self.some_free) - c * c * self.all_busy if c > 1 else fmpq(0)

    def _below(self, order: int) -> Value:
        return self._free.total(self.servers - 1, order) if self.service else fmpq(0)

    def probabilities(self, states: Sequence[int]) -> list[Value]:
        return [self._probability(state) for state in states]

    def between(self, run: range) -> Value:
        c = self.servers
        free = self._free.between(run.start, min(run.stop, c) - 1) if self.service else fmpq(0)
        return (free + self.all_busy * self.queue.between(max(run.start - c, 0), run[-1] - c)) / self.total

    def _probability(self, state: int) -> Value:
        if state < self.servers:
            return self._free.term(state) / self.total if self.service else fmpq(0)
        return self.all_busy * self.queue.term(state - self.servers) / self.total

    @cached_property
    def _mean(self) -> Value:
        return self.busy + self.waiting

    def mean(self) -> Value:
        return self._mean

    def variance(self) -> Value:
        c, mean = self.servers, self.mean()
        above = c * c * (self.delayed + self.full) + self.all_busy * self.queue.total(order=2)
        return (self._square_below() + above) / self.total + 2 * c * self.waiting - mean * mean
