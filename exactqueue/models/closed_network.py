"""Closed networks (Gordon and Newell 1967), with one class of customers or several."""

from flint import fmpq

from exactqueue.declare.kinds import COUNT, RATE, TIME, Real, Rows, Vector
from exactqueue.declare.parameter import Parameter
from exactqueue.models._networks.stations import (
    ONE_VISIT,
    ROUTING,
    SERVERS,
    SERVICES,
    TIMES,
    Network,
    Solved,
    one_for_each,
)
from exactqueue.models._networks.traffic import Routing, closed_visits
from exactqueue.numeric.context import per_precision
from exactqueue.numeric.errors import InputError

__all__ = ["ClosedNetwork"]


class ClosedNetwork(Network):
    """Customers who cycle through stations for ever. With several classes the servers are shared equally.

    Give `services` or `times`, and `visits` or `routing`. The first three have a row for each class.
    `routing` is for one class, and a cycle then has one visit to station 1. A class with an `arrival` above 0
    is open, which makes the network mixed.
    """

    name = "closed_network"
    parameters = (
        Parameter("customers", Vector(COUNT), "the number of customers of each class"),
        SERVICES,
        TIMES,
        SERVERS,
        Parameter(
            "visits", Rows(Vector(Real("number"))), "the mean visits to each station in a cycle", default="1"
        ),
        ROUTING,
        Parameter("think", Vector(TIME), "the mean time between two cycles, for each class", default="0"),
        Parameter(
            "arrival", Vector(RATE), "the rate of arrivals of each class; 0 if it is closed", default="0"
        ),
    )
    example = "customers=10 times=0.5,2 servers=1,3"
    alternatives = "services=2,0.5 visits=1,1 routing=0,1;1,0 think=1 arrival=0"

    customers: tuple[int, ...]
    routing: Routing | None
    think: tuple[fmpq, ...]
    arrival: tuple[fmpq, ...]

    def _validate(self) -> None:
        self._class_count = classes = len(self.customers)
        self._times, self._visits = self._read_stations("customers")
        self._think = one_for_each(self.think, classes, "think", "class", 0)
        self._arrivals = one_for_each(self.arrival, classes, "arrival", "class", 0)
        if self.routing and (classes > 1 or self.visits != ONE_VISIT or any(self._arrivals)):
            raise InputError("routing is for one class, closed and in place of visits. Keep visits alone.")
        if self.routing:
            rows = one_for_each(self.routing, len(self._servers), "A row of routing", "station")
            self._visits = [closed_visits(rows)]
        for r, count in enumerate(self.customers):
            if self._arrivals[r] and (count or self._think[r]):
                raise InputError(
                    f"Class {r + 1} has arrivals, so it is open. Give it 0 in customers and think."
                )
            if (
                count
                and not self._think[r]
                and not any(map(all, zip(self._times[r], self._visits[r], strict=True)))
            ):
                raise InputError(f"A cycle of class {r + 1} takes no time. Give it a visit with a time > 0.")

    def _solved(self, station: int | None, job_class: int | None) -> Solved:
        return self._convolution()

    @per_precision
    def _convolution(self) -> Solved:
        from exactqueue.models._networks.convolution import Convolution  # loads NumPy

        return Convolution(
            self.customers, self._times, self._visits, self._servers, self._think, self._arrivals
        )
