"""Open networks (Jackson 1957): in equilibrium each station is an M/M/c queue of its own."""

import math
from functools import cached_property

from flint import fmpq

from exactqueue.declare.kinds import POSITIVE_RATE, RATE, TIME, Real, Vector
from exactqueue.declare.parameter import Parameter
from exactqueue.declare.stand_ins import GAPS
from exactqueue.models._mmc.queue import ServerPool, finite_or_none
from exactqueue.models._mmc.steady import SteadyPool
from exactqueue.models._networks.stations import ROUTING, SERVERS, Network, Solved, one_for_each, require_one
from exactqueue.models._networks.traffic import Routing, open_flows
from exactqueue.models._stability import shown_load
from exactqueue.numeric.context import Value, per_precision
from exactqueue.numeric.errors import InputError, overload, undefined

__all__ = ["OpenNetwork"]


class _Jackson(Solved):
    def __init__(
        self,
        arrival: fmpq,
        flows: list[fmpq],
        times: list[fmpq],
        servers: list[int | float],
        alone: fmpq | None,
    ) -> None:
        self._arrival, self._flows, self._times = arrival, flows, times
        self._servers, self._alone = servers, alone

    @per_precision
    def _queue(self, station: int) -> SteadyPool:
        """With the mean service as the unit of time."""
        servers = self._servers[station]
        pool = ServerPool.of(self.busy(station), fmpq(1), servers, math.inf, fmpq(0), math.inf)
        return SteadyPool(pool, finite_or_none(servers), None)

    def throughput(self, station: int | None, job_class: int | None) -> Value:
        return self._arrival if station is None else self._flows[station]

    def busy(self, station: int, job_class: int | None = None) -> fmpq:
        return self._flows[station] * self._times[station]

    def waiting(self, station: int, job_class: int | None) -> Value:
        return self._queue(station).queue_mean() if isinstance(self._servers[station], int) else fmpq(0)

    def probability(self, station: int, state: int) -> Value:
        return self._queue(station).at_arrival([state])[0]

    def unhindered(self, station: int | None, job_class: int | None) -> fmpq:
        if (time := self._alone if station is None else self._times[station]) is None:
            raise undefined("Nobody enters the network, so no customer has a time in it. Give a rate > 0.")
        return time


class OpenNetwork(Network):
    """Stations with exponential servers, which Poisson customers enter, pass through and leave.

    Give `services` or `times`; and `arrivals` with `routing`, or `arrival` with `visits`.
    """

    name = "open_network"
    parameters = (
        Parameter("services", Vector(POSITIVE_RATE), "the rate of one server at each station", optional=True),
        Parameter("times", Vector(TIME), "the mean service of one visit to each station", optional=True),
        SERVERS,
        Parameter("arrivals", Vector(RATE), "the rate from outside to each station", optional=True),
        ROUTING,
        Parameter("arrival", RATE, "the rate at which customers enter the network", optional=True),
        Parameter("visits", Vector(Real("number")), "a customer's mean visits to each station", default="1"),
        *GAPS,
    )
    example = "times=0.1,0.75 servers=1,4 arrival=2 visits=4,2.5"
    alternatives = "services=10,4/3 arrivals=1,0 routing=0,1;0,0"

    services: tuple[fmpq, ...] | None
    times: tuple[fmpq, ...] | None
    arrivals: tuple[fmpq, ...] | None
    routing: Routing | None
    arrival: fmpq | None
    visits: tuple[fmpq, ...]

    def _validate(self) -> None:
        require_one(self.name, services=self.services, times=self.times)
        require_one(self.name, arrivals=self.arrivals, arrival=self.arrival)
        if (self.arrivals is None) != (self.routing is None) or (self.routing and self.visits != (fmpq(1),)):
            raise InputError("Give arrivals with routing, or else arrival with visits, and not a mixture.")
        times = list(self.times or (1 / rate for rate in self.services or ()))
        self._servers = one_for_each(self.servers, len(times), "servers", "station", 1)
        if self.arrivals and self.routing:
            arrivals = one_for_each(self.arrivals, len(times), "arrivals", "station")
            flows = open_flows(
                arrivals, one_for_each(self.routing, len(times), "A row of routing", "station")
            )
            self._network = _Jackson(sum(arrivals, fmpq(0)), flows, times, self._servers, None)
        else:
            visits, arrival = (
                one_for_each(self.visits, len(times), "visits", "station", 1),
                self.arrival or fmpq(0),
            )
            alone = sum((count * time for count, time in zip(visits, times, strict=True)), fmpq(0))
            self._network = _Jackson(
                arrival, [arrival * count for count in visits], times, self._servers, alone
            )

    @cached_property
    def _overloaded(self) -> dict[int, fmpq]:
        loads = {i: self._network.busy(i) / c for i, c in enumerate(self._servers) if isinstance(c, int)}
        return {i: load for i, load in loads.items() if load >= 1}

    def _solved(self, station: int | None) -> Solved:
        """Behind an overloaded station the flows are less. So only the whole, or a lone one, surely grows."""
        if overloaded := self._overloaded:
            first = station if station in overloaded else min(overloaded)
            assert first is not None
            raise (overload if station is None or [*overloaded] == [station] else undefined)(
                f"There is no equilibrium: station {first + 1} has the load {shown_load(overloaded[first])}, "
                "which must be below 1. Give it more servers or shorter times, or lower the arrivals."
            )
        return self._network
