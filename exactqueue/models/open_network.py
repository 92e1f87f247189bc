"""Open networks (Jackson 1957): in equilibrium each station is an M/M/c queue of its own."""

import math
from collections.abc import Sequence
from functools import cached_property

from flint import fmpq

from exactqueue.declare.kinds import RATE, OneOrEach, Real, Rows, Vector
from exactqueue.declare.parameter import Parameter
from exactqueue.declare.stand_ins import GAPS
from exactqueue.models._mmc.queue import ServerPool, finite_or_none
from exactqueue.models._mmc.steady import SteadyPool
from exactqueue.models._networks.stations import (
    ONE_VISIT,
    ROUTING,
    SERVERS,
    SERVICES,
    TIMES,
    Network,
    Solved,
    Table,
    one_for_each,
    require_one,
)
from exactqueue.models._networks.traffic import Routing, open_flows
from exactqueue.models._stability import shown_load
from exactqueue.numeric.context import Value, per_precision
from exactqueue.numeric.errors import InputError, overload, undefined

__all__ = ["OpenNetwork"]


class _Jackson(Solved):
    """The count at a station is that of M/M/c, shared as the classes' loads are.

    `visits` are those of one customer. They are None if there is only a routing, and no arrivals.
    """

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


class OpenNetwork(Network):
    """Stations with exponential servers, which Poisson customers enter, pass through and leave.

    Give `services` or `times`; and `arrivals` with `routing`, or `arrival` with `visits`. For several
    classes, `arrival` has an entry for each, and the times and the visits a row. The servers are then shared
    equally.
    """

    name = "open_network"
    parameters = (
        SERVICES,
        TIMES,
        SERVERS,
        Parameter("arrivals", Vector(RATE), "the rate from outside to each station", optional=True),
        ROUTING,
        Parameter(
            "arrival", OneOrEach("rate"), "the rate at which customers of each class enter", optional=True
        ),
        Parameter(
            "visits", Rows(Vector(Real("number"))), "a customer's mean visits to each station", default="1"
        ),
        *GAPS,
    )
    example = "times=0.1,0.75 servers=1,4 arrival=2 visits=4,2.5"
    alternatives = "services=10,4/3 arrivals=1,0 routing=0,1;0,0"

    arrivals: tuple[fmpq, ...] | None
    routing: Routing | None
    arrival: fmpq | tuple[fmpq, ...] | None

    def _validate(self) -> None:
        rates = self.arrival if isinstance(self.arrival, tuple) else (self.arrival or fmpq(0),)
        self._class_count = len(rates)
        require_one(self.name, services=self.services, times=self.times)
        require_one(self.name, arrivals=self.arrivals, arrival=self.arrival)
        if (self.arrivals is None) != (self.routing is None) or (self.routing and self.visits != ONE_VISIT):
            raise InputError("Give arrivals with routing, or else arrival with visits, and not a mixture.")
        times, visits = self._read_stations("arrival")
        for name in ("services", "times", "visits") if len(rates) == 1 else ():
            if table := getattr(self, name):  # the attributes of one class are vectors
                setattr(self, name, tuple(x for row in table for x in row))
        if not (self.arrivals and self.routing):
            self._network = _Jackson(rates, visits, times, self._servers)
            return
        arrivals = one_for_each(self.arrivals, len(self._servers), "arrivals", "station")
        flows = open_flows(arrivals, one_for_each(self.routing, len(arrivals), "A row of routing", "station"))
        total = sum(arrivals, fmpq(0))
        self._network = _Jackson(
            [total], [[flow / total for flow in flows]] if total else None, times, self._servers
        )

    @cached_property
    def _overloaded(self) -> dict[int, fmpq]:
        loads = {
            i: self._network.busy(i, None) / c for i, c in enumerate(self._servers) if isinstance(c, int)
        }
        return {i: load for i, load in loads.items() if load >= 1}

    def _solved(self, station: int | None, job_class: int | None) -> Solved:
        """Behind an overloaded station the flows are less. So only the whole, or a lone one, surely grows."""
        if overloaded := self._overloaded:
            first = station if station in overloaded else min(overloaded)
            assert first is not None
            grows = station is None or [*overloaded] == [station]
            if job_class is not None and self._class_count > 1:
                grows = grows and len(overloaded) == 1 and self._network.busy(first, job_class) > 0
            raise (overload if grows else undefined)(
                f"There is no equilibrium: station {first + 1} has the load {shown_load(overloaded[first])}, "
                "which must be below 1. Give it more servers or shorter times, or lower the arrivals."
            )
        return self._network
