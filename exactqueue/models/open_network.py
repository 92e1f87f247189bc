"""Open networks (Jackson 1957): in equilibrium each station is an M/M/c queue of its own."""

from functools import cached_property

from flint import fmpq

from exactqueue.declare.kinds import RATE, OneOrEach, Real, Rows, Vector
from exactqueue.declare.parameter import Parameter
from exactqueue.declare.stand_ins import GAPS
from exactqueue.models._networks.open_classes import Jackson
from exactqueue.models._networks.stations import (
    ONE_VISIT,
    ROUTING,
    SERVERS,
    SERVICES,
    TIMES,
    Network,
    Solved,
    one_for_each,
    require_one,
)
from exactqueue.models._networks.traffic import Routing, open_flows
from exactqueue.models._stability import shown_load
from exactqueue.numeric.errors import InputError, overload, undefined

__all__ = ["OpenNetwork"]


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
        if not (self.arrivals and self.routing):
            self._network = Jackson(rates, visits, times, self._servers)
            return
        arrivals = one_for_each(self.arrivals, len(self._servers), "arrivals", "station")
        flows = open_flows(arrivals, one_for_each(self.routing, len(arrivals), "A row of routing", "station"))
        total = sum(arrivals, fmpq(0))
        self._network = Jackson(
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
