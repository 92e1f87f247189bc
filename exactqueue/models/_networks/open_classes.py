"""An open network in product form. The count at a station is that of M/M/c, shared as the classes' loads are."""

import math
from collections.abc import Sequence

from flint import fmpq

from exactqueue.models._mmc.queue import ServerPool, finite_or_none
from exactqueue.models._mmc.steady import SteadyPool
from exactqueue.models._networks.stations import Solved, Table
from exactqueue.numeric.context import Value, per_precision
from exactqueue.numeric.errors import undefined


class Jackson(Solved):
    """`visits` are those of one customer. They are None for a class that has only a routing, and no arrivals."""

    def __init__(
        self, arrivals: Sequence[fmpq], visits: Table | None, times: Table, servers: Sequence[int | float]
    ) -> None:
        self._arrivals, self._visits, self._times, self._servers = arrivals, visits, times, servers

    def _of(self, job_class: int | None) -> Sequence[int]:
        return range(len(self._arrivals)) if job_class is None else [job_class]

    @per_precision
    def _queue(self, station: int) -> SteadyPool:
        """With the mean service as the unit of time."""
        servers = self._servers[station]
        pool = ServerPool.of(self.busy(station, None), fmpq(1), servers, math.inf, fmpq(0), math.inf)
        return SteadyPool(pool, finite_or_none(servers), None)

    def throughput(self, station: int | None, job_class: int | None) -> fmpq:
        if (visits := self._visits) is None:
            return fmpq(0)
        flows = (
            self._arrivals[r] * (1 if station is None else visits[r][station]) for r in self._of(job_class)
        )
        return sum(flows, fmpq(0))

    def busy(self, station: int, job_class: int | None) -> fmpq:
        return sum(
            (self.throughput(station, r) * self._times[r][station] for r in self._of(job_class)), fmpq(0)
        )

    def _slowdown(self, station: int) -> Value:
        """The wait for each unit of service."""
        load = self.busy(station, None)
        return (
            self._queue(station).queue_mean() / load
            if load and self._servers[station] < math.inf
            else fmpq(0)
        )

    def waiting(self, station: int, job_class: int | None) -> Value:
        return self.busy(station, job_class) * self._slowdown(station)

    def probability(self, station: int, state: int) -> Value:
        return self._queue(station).at_arrival([state])[0]

    def unhindered(self, station: int | None, job_class: int | None) -> tuple[Value, Value]:
        own, *others = self._of(job_class)
        if others:
            raise undefined("Nobody comes there, so there is no mean over the classes. Add job_class=...")
        if station is not None:
            visits = {station: fmpq(1)}
        elif self._visits is not None:
            visits = dict(enumerate(self._visits[own]))
        else:
            raise undefined("Nobody enters the network, so no customer has a time in it. Give a rate > 0.")
        demands = {i: count * self._times[own][i] for i, count in visits.items()}
        wait = sum((demand * self._slowdown(i) for i, demand in demands.items()), fmpq(0))
        return wait, wait + sum(demands.values(), fmpq(0))
