"""The quantities of `schedule` for one period, from the audit's own exponentials."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache

from flint import arb, fmpq

from proofs_check.reference.balls import lower, upper
from proofs_check.reference.days import Schedule
from tests.reference import measures
from tests.reference.definitions import Params, Value

ENDLESS_ROOM = 70
"""It stands for no capacity, on days with so few arrivals that the rest lies far below the 40th digit."""


def day_of(given: Params) -> Schedule:
    names = ("arrivals", "servers", "service", "interval", "abandon")
    vectors = [[*map(Fraction, str(given.get(name, 0)).split(","))] for name in names]
    count = max(map(len, vectors))
    arrivals, servers, *others = (tuple(vector * (count // len(vector))) for vector in vectors)
    room, start = int(given.get("capacity", ENDLESS_ROOM)), given.get("start", "0")
    return Schedule(
        arrivals, tuple(map(int, servers)), *others, room, start if start == "stationary" else int(start)
    )


@cache
def _value(name: str, day: Schedule, k: int, t: Fraction, state: int, of: str):
    c, room = day.servers[k], day.capacity
    at_a_time = {"transient": lambda n: n == state, "tail": lambda n: n >= state, "mean": lambda n: n}
    over_time = {
        "time_average": lambda n: n,
        "queue_mean": lambda n: max(n - c, 0),
        "delay": lambda n: c <= n < room,
        "loss": lambda n: n == room,
    }
    if name in at_a_time:
        return day.law(t).mean(at_a_time[name], room)
    if name in over_time:
        return day.time_mean(k, over_time[name])
    if name == "utilization":
        return day.time_mean(k, lambda n: min(n, c)) / c
    if name == "service_level":
        return day.service_level(k, t)
    fates = day.fates(k)
    if name == "abandonment":
        return fates["gone"]
    if of == "served":
        return fates["served wait"] / fates["served"]
    return (fates["served wait"] + fates["gone wait"]) / (fates["served"] + fates["gone"])


def plain(name: str, given: Params) -> Value:
    k, t = int(given.get("period", 1)) - 1, Fraction(given.get("t", 0))
    found = _value(name, day_of(given), k, t, int(given.get("state", 0)), given.get("of", ""))
    low, high = (arb(fmpq(end.numerator, end.denominator)) for end in (lower(found), upper(found)))
    return low.union(high)


def steady(_: str, given: Params) -> Value | None:
    day, k = day_of(given), int(given["period"]) - 1
    own = {"arrival": day.arrivals, "service": day.service, "servers": day.servers, "abandon": day.abandon}
    params = {name: str(vector[k]) for name, vector in own.items()}
    return measures.pool("service_level", params | {"capacity": str(day.capacity), "t": given["t"]})


ROUTES: list[tuple[str, str, Callable[[str, Params], Value | None]]] = [
    ("schedule", "transient tail mean time_average queue_mean utilization", plain),
    ("schedule", "delay loss abandonment wait_mean service_level", plain),
    ("schedule", "steady_service_level", steady),
]
