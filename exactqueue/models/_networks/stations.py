"""What open and closed networks have in common: their parameters, and the measures of a station."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from flint import fmpq

from exactqueue.declare.kinds import ALL, COUNT, POSITIVE_RATE, PROBABILITY, TIME, Rows, Vector, Whole
from exactqueue.declare.model import Model, Quantity, quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError, undefined

Entry = TypeVar("Entry")
Table = Sequence[Sequence[fmpq]]
"""A row for each class, and a column for each station."""
Named = int | str
"""A station or a class, counted from 1, or all of them."""

SERVERS = Parameter(
    "servers", Vector(Whole(1, infinite=True)), "the servers of each station; inf for a delay", default="1"
)
ROUTING = Parameter(
    "routing", Rows(Vector(PROBABILITY), is_square=True), "the chance of each next station", optional=True
)
SERVICES = Parameter(
    "services", Rows(Vector(POSITIVE_RATE)), "the rate of one server at each station", optional=True
)
TIMES = Parameter("times", Rows(Vector(TIME)), "the mean service of one visit to each station", optional=True)
ONE_VISIT = ((fmpq(1),),)
_STATION = Parameter("station", Whole(1, everything=True), "the station, from 1", default=ALL)
_CLASS = Parameter("job_class", Whole(1, everything=True), "the class, from 1", default=ALL)


def one_for_each(
    values: Sequence[Entry], count: int, name: str, of: str, default: object = None
) -> list[Entry]:
    """A lone default serves for all."""
    if list(values) == [default]:
        return list(values) * count
    if len(values) != count:
        raise InputError(
            f"{name} has {len(values)} {'entry' if len(values) == 1 else 'entries'}, but the network has "
            f"{count} {of if count == 1 else of + 'e' * of.endswith('s') + 's'}. Give one for each {of}."
        )
    return list(values)


def require_one(name: str, **given: object) -> None:
    first, second = given
    if all(value is None for value in given.values()):
        raise InputError(f"{name} needs {first} or {second}. Add {first}=... or {second}=...")
    if None not in given.values():
        raise InputError(f"{first} and {second} are two ways to say one thing. Keep one of them.")


class Solved(ABC):
    """A network in equilibrium. Stations and classes count from 0, and None stands for all."""

    @abstractmethod
    def throughput(self, station: int | None, job_class: int | None) -> Value: ...

    @abstractmethod
    def busy(self, station: int, job_class: int | None) -> Value:
        """The mean number in service."""

    @abstractmethod
    def waiting(self, station: int, job_class: int | None) -> Value: ...

    @abstractmethod
    def probability(self, station: int, state: int) -> Value: ...

    @abstractmethod
    def unhindered(self, station: int | None, job_class: int | None) -> tuple[Value, Value]:
        """Where nobody comes: the mean wait and sojourn of one who came all the same, if that is defined."""


def _measure(*parameters: Parameter, **options: Any) -> Callable[[Callable[..., Any]], Quantity]:
    return quantity(_STATION, *(parameters or (_CLASS,)), **options)


class Network(Model):
    services: Table | None
    times: Table | None
    visits: Table
    servers: tuple[int | float, ...]
    _servers: list[int | float]
    _class_count = 1

    def _solved(self, station: int | None, job_class: int | None) -> Solved:
        """At the precision in force, for a question about this station."""
        raise NotImplementedError

    def _by_class(self, table: Table, name: str, counted_by: str) -> list[list[fmpq]]:
        """For one class a column, as a file may have it, serves as the row."""
        if self._class_count == 1 and len(table[0]) == 1:
            return [[x for (x,) in table]]
        if len(table) != self._class_count:
            raise InputError(
                f"{name} needs a row for each entry of {counted_by}, so {self._class_count}, "
                f"and has {len(table)}. Join the rows with ;"
            )
        return list(map(list, table))

    def _read_stations(self, counted_by: str) -> tuple[Table, Table]:
        """The times and the visits. It sets the servers of each station too."""
        require_one(self.name, services=self.services, times=self.times)
        given = self.times or [[1 / rate for rate in row] for row in self.services or ()]
        times = self._by_class(given, "times" if self.times else "services", counted_by)
        stations = len(times[0])
        self._servers = one_for_each(self.servers, stations, "servers", "station", 1)
        if self.visits == ONE_VISIT:
            return times, [[fmpq(1)] * stations] * self._class_count
        rows = self._by_class(self.visits, "visits", counted_by)
        return times, [one_for_each(row, stations, "visits", "station") for row in rows]

    def parts(self) -> dict[str, list[str]]:
        counts = {"station": len(self._servers)} | (
            {"job_class": self._class_count} if self._class_count > 1 else {}
        )
        return {name: [*map(str, range(1, count + 1)), ALL] for name, count in counts.items()}

    def _place(self, station: Named, job_class: Named) -> tuple[Solved, int | None, int | None]:
        found = []
        for name, value, count in (
            ("station", station, len(self._servers)),
            ("job_class", job_class, self._class_count),
        ):
            if isinstance(value, int) and value > count:
                raise InputError(f"{name} is {str(value)[:30]}, but they run from 1 to {count}.")
            found.append(value - 1 if isinstance(value, int) else None)
        return self._solved(*found), found[0], found[1]

    def _station(self, station: Named, job_class: Named) -> tuple[Solved, int, int | None]:
        if station == ALL:
            raise undefined("This is a measure of one station. Add station=...")
        solved, index, own = self._place(station, job_class)
        assert index is not None
        return solved, index, own

    def _present(self, solved: Solved, station: int | None, job_class: int | None) -> Value:
        stations = range(len(self._servers)) if station is None else [station]
        return sum((solved.busy(i, job_class) + solved.waiting(i, job_class) for i in stations), fmpq(0))

    @_measure(time_power=-1)
    def throughput(self, station: Named, job_class: Named) -> Value:
        """X: the completions at a station in a unit of time; without one, the customers or cycles."""
        solved, *place = self._place(station, job_class)
        return solved.throughput(*place)

    @_measure(grows_with_load=True)
    def stationary_mean(self, station: Named, job_class: Named) -> Value:
        """L: the mean number at a station; without one, at all of them, thinkers excluded."""
        return self._present(*self._place(station, job_class))

    @_measure(time_power=1, grows_with_load=True)
    def sojourn_mean(self, station: Named, job_class: Named) -> Value:
        """W: the mean time of one visit; without a station, of a customer or a cycle, thinking excluded."""
        solved, *place = self._place(station, job_class)
        rate = solved.throughput(*place)
        return solved.unhindered(*place)[1] if rate == 0 else self._present(solved, *place) / rate

    @_measure(example="station=2")
    def utilization(self, station: Named, job_class: Named) -> Value:
        """U: the mean number of busy servers at a station, over its servers."""
        solved, index, own = self._station(station, job_class)
        if not isinstance(servers := self._servers[index], int):
            raise undefined("At a delay station no share of the servers is busy. Ask for stationary_mean.")
        return solved.busy(index, own) / servers

    @_measure(example="station=2", grows_with_load=True)
    def queue_mean(self, station: Named, job_class: Named) -> Value:
        """Lq: the mean number at a station, less its busy servers."""
        solved, index, own = self._station(station, job_class)
        return solved.waiting(index, own)

    @_measure(example="station=2", time_power=1, grows_with_load=True)
    def wait_mean(self, station: Named, job_class: Named) -> Value:
        """Wq: the mean time of one visit, less its service."""
        solved, index, own = self._station(station, job_class)
        rate = solved.throughput(index, own)
        return solved.unhindered(index, own)[0] if rate == 0 else solved.waiting(index, own) / rate

    @_measure(Parameter("state", COUNT, "the number at the station"), example="station=2 state=3")
    def stationary(self, station: Named, state: int) -> Value:
        """The share of time with so many customers at a station."""
        solved, index, _ = self._station(station, ALL)
        return solved.probability(index, state)
