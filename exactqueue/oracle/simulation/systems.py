"""A model as stations that serve in order of arrival. Whatever is not known to fit that is refused."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from exactqueue.declare.model import Model
from exactqueue.laws import Deterministic, Exponential, Law
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import rough


@dataclass(frozen=True)
class Station:
    """`laws` and `arrivals` have an entry for each class. `arrivals` are rates from outside."""

    servers: float
    laws: tuple[Law, ...]
    arrivals: tuple[float, ...]
    capacity: float = math.inf
    abandon: float = 0
    sources: float = math.inf
    interarrival: Law | None = None

    @property
    def most_inside(self) -> float:
        return min(self.capacity, self.sources)


@dataclass(frozen=True)
class System:
    """A network that is known by its visits has no `routing`, and only its total rate of `entries`."""

    stations: tuple[Station, ...]
    is_network: bool = False
    routing: tuple[tuple[float, ...], ...] | None = None
    entries: float = 0


class NoReplayError(InputError):
    """The model, or this variant of it, has rules that are not written here."""

    def __init__(self, what: str) -> None:
        super().__init__(
            f"Records of {what} cannot be replayed. "
            "Judge its measures instead, with a row for each replication."
        )


def _pool(model: Any) -> System:
    servers, capacity, sources = (
        getattr(model, name, math.inf) for name in ("servers", "capacity", "sources")
    )
    station = Station(
        min(1 if model.name == "mm1" else servers, capacity, sources),
        (_exponential(model.service),),
        (rough(model.arrival),),
        capacity,
        rough(getattr(model, "abandon", 0)),
        sources,
    )
    return System((station,))


def _exponential(rate: fmpq) -> Law:
    if not rate:
        raise NoReplayError("a queue with service=0")
    return Exponential(rate)


def _mg1(model: Any) -> System:
    return System((Station(1, (model.law,), (rough(model.arrival),), model.capacity),))


def _mdc(model: Any) -> System:
    return System((Station(model.servers, (Deterministic(model.time),), (rough(model.arrival),)),))


def _gimc(model: Any) -> System:
    laws = (_exponential(model.service),)
    return System((Station(model.servers, laws, (0.0,), interarrival=model.interarrival),))


def _priority(model: Any) -> System:
    servers = getattr(model, "servers", 1)
    return System((Station(servers, tuple(model.laws), tuple(map(rough, model.arrivals))),))


def _network(model: Any) -> System:
    if isinstance(model.arrival, tuple):
        raise NoReplayError("open_network with several classes")
    times = model.times or [1 / rate for rate in model.services]
    servers = model.servers * len(times) if len(model.servers) == 1 else model.servers
    arrivals = model.arrivals or [fmpq(0)] * len(times)
    stations = tuple(
        Station(count, (Exponential(1 / time) if time else Deterministic(time),), (rough(rate),))
        for count, time, rate in zip(servers, times, arrivals, strict=True)
    )
    routing = model.routing and tuple(tuple(map(rough, row)) for row in model.routing)
    return System(stations, True, routing, rough(model.arrival or sum(arrivals)))


# For each model, the parameters that its replay allows for. Any other must have its default.
_REPLAYED: dict[str, tuple[Callable[[Any], System], str]] = {
    "mm1": (_pool, "arrival service"),
    "mmc": (_pool, "arrival service servers capacity abandon sources"),
    "mg1": (_mg1, "arrival law capacity"),
    "mdc": (_mdc, "arrival time servers"),
    "gimc": (_gimc, "interarrival service servers"),
    "priority": (_priority, "arrivals laws servers"),
    "open_network": (_network, "services times servers arrivals routing arrival visits"),
}


def system_of(model: Model) -> System:
    if model.name not in _REPLAYED:
        raise NoReplayError(model.name)
    build, names = _REPLAYED[model.name]
    known = set(names.split())
    for p in model.parameters:
        if p.name in known or p.name not in model.given:
            continue
        is_rate = known.intersection(p.stands_for) and not isinstance(model.values[p.name], Law)
        is_default = p.default is not None and model.values[p.name] == p.kind.parse(p.default, p.name)
        if not is_rate and not is_default:
            raise NoReplayError(f"{model.name} with {quoted(f'{p.name}={model.params[p.name]}')}")
    if not model.has_scale:
        raise InputError("A load gives no scale of time, and records need one. Add service=... or aht=...")
    return build(model)
