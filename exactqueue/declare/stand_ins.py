"""Loads, means and counts of calls that stand for rates, and the rule that units go on all times or none."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from flint import fmpq

from exactqueue.declare.kinds import RATE_WITH_UNIT, Measured, Real, Vector
from exactqueue.declare.parameter import Parameter
from exactqueue.declare.units import Amount
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import exact_text

_MEAN = Measured("time", positive=True)


def _stand_in(name: str, kind: Real, meaning: str, *stands_for: str) -> Parameter:
    return Parameter(name, kind, meaning, optional=True, stands_for=stands_for)


_LOAD = _stand_in("load", Real("load"), "the work offered, in erlangs", "arrival", "service")
_RHO = _stand_in("rho", Measured("load"), "the work offered to each server", "arrival", "service")
GAPS = (
    _stand_in("calls", Real("number"), "the mean number of arrivals in `interval`", "arrival"),
    _stand_in("interval", _MEAN, "the time in which `calls` arrive", "arrival"),
    _stand_in("interarrival_time", _MEAN, "the mean time between arrivals", "arrival"),
)
FOR_ARRIVAL = (_LOAD, _RHO, *GAPS)
FOR_ARRIVAL_ALONE = tuple(replace(p, stands_for=("arrival",)) for p in FOR_ARRIVAL)
"""For a model whose service is a law."""
FOR_SERVICE = (
    _stand_in("service_time", _MEAN, "the mean time of a service", "service"),
    _stand_in("aht", _MEAN, "the average handling time, which is the same", "service"),
)
FOR_SERVICE_ALONE = (*(replace(p, stands_for=("service",)) for p in (_LOAD, _RHO)), *FOR_SERVICE)
"""For a model whose time between arrivals is a law."""
FOR_CONSTANT_SERVICE = (
    *(replace(p, stands_for=("arrival", "time")) for p in (_LOAD, _RHO)),
    *GAPS,
    _stand_in("service", Measured("rate", positive=True), "one over the length of a service", "time"),
    *(replace(p, stands_for=("time",)) for p in FOR_SERVICE),
)
SERVICE_TIMES = Parameter(
    "times",
    Vector(_MEAN),
    "the mean time of a service at each station",
    optional=True,
    stands_for=("services",),
)
PATIENCE = _stand_in("patience", _MEAN, "the mean time that a customer would wait", "abandon")
FOR_LOAD = tuple(
    replace(p, optional=True, stands_for=("load",))
    for p in (
        Parameter("arrival", RATE_WITH_UNIT, "the rate of arrivals"),
        Parameter("service", RATE_WITH_UNIT, "the rate of service"),
        *GAPS,
        *FOR_SERVICE,
    )
)


def plain(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _plain(value) for name, value in values.items()}


def _plain(value: Any) -> Any:
    if type(value) is tuple and _is_nested(value):
        return tuple(map(_plain, value))
    return value.value if type(value) is Amount else value


def _is_nested(vector: tuple[object, ...]) -> bool:
    return not {Amount, tuple}.isdisjoint(map(type, vector))


def timed(parameters: Iterable[Parameter], given: Mapping[str, object]) -> dict[str, bool]:
    """For each parameter given that changes with the unit of time, whether it has one. 0 needs none."""
    found = {}
    for p in parameters:
        if p.name in given and p.kind.holds_times:
            if len(has_unit := _has_unit(given[p.name])) > 1:
                raise InputError(f"Only some entries of {p.name} have a unit. Give each one, as in 2s,30ms.")
            if has_unit:
                found[p.name] = True in has_unit
    return found


def _has_unit(value: object) -> set[bool]:
    if type(value) is not tuple:
        return {type(value) is Amount} if value != 0 else set()
    if _is_nested(value):
        return set().union(*map(_has_unit, value))
    return {False} if any(entry != 0 for entry in value) else set()


def require_all_or_none(has_unit: Mapping[str, bool]) -> None:
    if any(has_unit.values()) and not all(has_unit.values()):
        with_, without = max(has_unit, key=has_unit.__getitem__), min(has_unit, key=has_unit.__getitem__)
        raise InputError(
            f"{with_} has a unit and {without} has none. Give every time and rate a unit, as in 20s, "
            "100/h or det(10ms), or none of them. A chain takes none."
        )


def _agreed(name: str, found: Mapping[str, fmpq | None]) -> fmpq | None:
    """The one value that several parameters give for `name`, if any does."""
    values = [(source, value) for source, value in found.items() if value is not None]
    for source, value in values[1:]:
        if value != values[0][1]:
            first, second = (exact_text(number)[:40] for number in (values[0][1], value))
            raise InputError(
                f"By {values[0][0]}, {name} is {first}, but by {source} it is {second}. Keep one."
            )
    return values[0][1] if values else None


def rates(values: Mapping[str, Any]) -> tuple[fmpq | None, fmpq | None, fmpq | None]:
    """The rates of arrival, service and abandonment, as far as rates, means and calls give them."""

    def rate(name: str, *means: str, **more: fmpq | None) -> fmpq | None:
        by_means = {mean: 1 / values[mean] for mean in means if mean in values}
        return _agreed(name, {name: values.get(name), **by_means, **more})

    if ("calls" in values) != ("interval" in values):
        raise InputError(
            "calls and interval give the rate of arrivals together. Add the other, as in interval=30min."
        )
    calls = values["calls"] / values["interval"] if "calls" in values else None
    return (
        rate("arrival", "interarrival_time", calls=calls),
        rate("service", "service_time", "aht"),
        rate("abandon", "patience"),
    )


def services_of(values: Mapping[str, Any]) -> tuple[fmpq, ...]:
    if "services" in values:
        raise InputError("services are rates, and times their means. Keep one of them.")
    return tuple(1 / time for time in values["times"])


def load_of(values: Mapping[str, Any]) -> fmpq:
    """For a formula that takes only the load."""
    arrival, service, _ = rates(values)
    if (arrival is None) != (service is None) and "load" not in values:
        raise InputError(
            f"The load needs both rates. Add {'service' if service is None else 'arrival'}=..., or give load."
        )
    if arrival is not None and service == 0:
        raise InputError("With service=0 the load is infinite. Give a rate > 0.")
    load = _agreed(
        "load",
        {
            "load": values.get("load"),
            "the rates": arrival / service if arrival is not None and service else None,
        },
    )
    assert load is not None
    return load


def queue_rates(
    values: Mapping[str, Any], size: Callable[[], fmpq], names: Collection[str]
) -> tuple[dict[str, fmpq], bool]:
    """The rates of a queue, each arrival of which brings `size()` services; and whether they have a scale.

    A load alone fixes only their ratio. They are then given with service = 1.
    """
    (arrival, service, abandon), has_service = rates(values), "service" in names
    if "time" in values:  # the length of a constant service
        time = _agreed("time", {"time": values["time"], "the rate or the mean": service and 1 / service})
        has_service, size = False, partial(fmpq, time)
    service, has_scale = service if has_service else fmpq(1), True
    if "load" in values or "rho" in values:
        if "interarrival" in values:
            if not (gap := values["interarrival"].rational_moment(1)):
                raise InputError("With no time between arrivals the load is infinite. Give a mean > 0.")
            arrival = 1 / gap
        servers = values.get("servers", None if "servers" in names else 1)
        if isinstance(values.get("sources"), int) or ("rho" in values and not isinstance(servers, int)):
            raise InputError(
                "rho needs a finite number of servers, and load and rho need sources left out. Give arrival."
            )
        load = _agreed(
            "load", {"load": values.get("load"), "rho": values["rho"] * servers if "rho" in values else None}
        )
        assert load is not None
        if not size() or (service is None and arrival is not None and not load):
            raise InputError("No work is offered here, so the load does not fix the rates. Give them.")
        if service is None:
            service, has_scale = (fmpq(1), False) if arrival is None else (arrival * size() / load, True)
        arrival = _agreed(
            "arrival", {"the rates": arrival, "load" if "load" in values else "rho": load * service / size()}
        )
    found = {"arrival": arrival, "service": service if has_service else None, "abandon": abandon}
    if "time" in names and has_service and service is not None:
        if not service:
            raise InputError("Nobody arrives here, so the load does not fix the time. Give it.")
        found["time"] = 1 / service
    return {name: rate for name, rate in found.items() if rate is not None}, has_scale
