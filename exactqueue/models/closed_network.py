"""Closed networks (Gordon and Newell 1967), with one class of customers or several."""

from flint import fmpq

from exactqueue.declare.kinds import COUNT, POSITIVE_RATE, TIME, Real, Rows, Vector
from exactqueue.declare.parameter import Parameter
from exactqueue.models._networks.stations import ROUTING, SERVERS, Network, Solved, one_for_each, require_one
from exactqueue.models._networks.traffic import Routing, closed_visits
from exactqueue.numeric.context import per_precision
from exactqueue.numeric.errors import InputError

__all__ = ["ClosedNetwork"]

_Table = tuple[tuple[fmpq, ...], ...]


class ClosedNetwork(Network):
    """Customers who cycle through stations for ever. With several classes the servers are shared equally.

    Give `services` or `times`, and `visits` or `routing`. The first three have a row for each class.
    `routing` is for one class, and a cycle then has one visit to station 1.
    """

    name = "closed_network"
    parameters = (
        Parameter("customers", Vector(COUNT), "the number of customers of each class"),
        Parameter(
            "services", Rows(Vector(POSITIVE_RATE)), "the rate of one server at each station", optional=True
        ),
        Parameter(
            "times", Rows(Vector(TIME)), "the mean service of one visit to each station", optional=True
        ),
        SERVERS,
        Parameter(
            "visits", Rows(Vector(Real("number"))), "the mean visits to each station in a cycle", default="1"
        ),
        ROUTING,
        Parameter("think", Vector(TIME), "the mean time between two cycles, for each class", default="0"),
    )
    example = "customers=10 times=0.5,2 servers=1,3"
    alternatives = "services=2,0.5 visits=1,1 routing=0,1;1,0 think=1"
    has_classes = True

    customers: tuple[int, ...]
    services: _Table | None
    times: _Table | None
    visits: _Table
    routing: Routing | None
    think: tuple[fmpq, ...]

    def _validate(self) -> None:
        require_one(self.name, services=self.services, times=self.times)
        self._class_count = classes = len(self.customers)
        times = self.times or tuple(tuple(1 / rate for rate in row) for row in self.services or ())
        self._times = self._by_class(times, "times" if self.times else "services")
        stations, is_plain = len(self._times[0]), self.visits == ((fmpq(1),),)
        self._servers = one_for_each(self.servers, stations, "servers", "station", 1)
        self._think = one_for_each(self.think, classes, "think", "class", 0)
        if self.routing and (classes > 1 or not is_plain):
            raise InputError("routing is for one class, in place of visits. Keep visits alone.")
        if self.routing:
            self._visits = [
                closed_visits(one_for_each(self.routing, stations, "A row of routing", "station"))
            ]
        else:
            visits = [[fmpq(1)] * stations] * classes if is_plain else self._by_class(self.visits, "visits")
            self._visits = [one_for_each(row, stations, "visits", "station") for row in visits]
        for r, count in enumerate(self.customers):
            if (
                count
                and not self._think[r]
                and not any(map(all, zip(self._times[r], self._visits[r], strict=True)))
            ):
                raise InputError(f"A cycle of class {r + 1} takes no time. Give it a visit with a time > 0.")

    def _by_class(self, table: _Table, name: str) -> list[list[fmpq]]:
        """For one class a column, as a file may have it, serves as the row."""
        if self._class_count == 1 and len(table[0]) == 1:
            return [[x for (x,) in table]]
        if len(table) != self._class_count:
            raise InputError(
                f"{name} needs a row for each entry of customers, so {self._class_count}, "
                f"and has {len(table)}. Join the rows with ;"
            )
        return list(map(list, table))

    def _solved(self, station: int | None) -> Solved:
        return self._convolution()

    @per_precision
    def _convolution(self) -> Solved:
        from exactqueue.models._networks.convolution import Convolution  # loads NumPy

        return Convolution(self.customers, self._times, self._visits, self._servers, self._think)
