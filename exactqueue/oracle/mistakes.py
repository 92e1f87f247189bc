"""What else a value may be: that of a neighbouring definition, or of a parameter that was misread."""

import operator
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from flint import arb

from exactqueue import catalogue
from exactqueue.catalogue.kendall import DISCIPLINES
from exactqueue.declare.kinds import Real
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import exact_text, rational

_SWAPS = (("arrival", "service"), ("start", "state"))
_NEIGHBOURS = {
    "stationary_mean": {"queue_mean": "without those in service"},
    "queue_mean": {"stationary_mean": "with those in service"},
    "sojourn_mean": {"wait_mean": "without the service"},
    "wait_mean": {"sojourn_mean": "with the service"},
    "wait_cdf": {"sojourn_cdf": "with the service", "service_level": "a share of all arrivals"},
    "wait_tail": {"sojourn_tail": "with the service"},
    "wait_quantile": {"sojourn_quantile": "with the service"},
    "sojourn_cdf": {"wait_cdf": "without the service"},
    "sojourn_tail": {"wait_tail": "without the service"},
    "sojourn_quantile": {"wait_quantile": "without the service"},
    "service_level": {"wait_cdf": "a share of the admitted"},
    "blocking": {"loss": "call congestion, a share of arrivals"},
    "loss": {"blocking": "time congestion, a share of time"},
    "stationary": {"at_arrival": "as arrivals find it"},
    "at_arrival": {"stationary": "over time"},
    "utilization": {"intensity": "the work offered, not that done"},
    "intensity": {"utilization": "the work done, not that offered"},
    "b": {"c": "delay, not loss"},
    "c": {"b": "loss, not delay"},
    "b_load": {"c_load": "delay, not loss"},
    "b_servers": {"c_servers": "delay, not loss"},
}
# A measure, what is done to it, another, and what that makes.
_DERIVED: tuple[tuple[str, Callable[[arb, arb], arb], str, str], ...] = (
    ("wait_mean", operator.truediv, "delay", "the mean wait of those who wait"),
    ("queue_mean", operator.truediv, "delay", "the mean queue while all servers are busy"),
    ("wait_mean", lambda mean, lost: mean * (1 - lost), "loss", "for each arrival, the lost included"),
    ("sojourn_mean", lambda mean, lost: mean * (1 - lost), "loss", "for each arrival, the lost included"),
    ("throughput", lambda rate, lost: rate / (1 - lost), "loss", "the rate of all arrivals"),
    ("delay", lambda share, lost: share / (1 - lost), "loss", "a share of the admitted"),
    ("delay", operator.add, "loss", "all servers are busy, the lost included"),
    ("abandonment", lambda share, lost: share / (1 - lost), "loss", "a share of the admitted"),
)
_WHOSE = {
    "admitted": "all who are admitted",
    "served": "the served only",
    "abandoning": "those who abandon",
    "patient": "the offered wait",
}


class Mistake(NamedTuple):
    label: str
    requests: list[catalogue.Request]
    combine: Callable[..., arb] = operator.pos


def mistakes(quantity: str, params: Mapping[str, object]) -> Iterator[Mistake]:
    entry = catalogue.find(quantity)
    yield from _neighbours(entry, params)
    for label, changed in _slips(entry, params):
        name = quantity
        if "discipline" in changed and "discipline" in entry.form.fixed:  # the notation ends in it
            name = f"{entry.form.name.rpartition('/')[0]}/{changed['discipline']}.{entry.quantity.name}"
            changed = {"discipline": None}
        asked = {key: value for key, value in {**params, **changed}.items() if value is not None}
        yield Mistake(label, [(name, asked)])


def _neighbours(entry: catalogue.Entry, params: Mapping[str, object]) -> Iterator[Mistake]:
    offered, own = entry.model.quantities(), entry.quantity.name

    def request(name: str, **changed: object) -> catalogue.Request:
        other = entry.sibling(name)
        return other.name, catalogue.taken_by(other, {**params, **changed})

    for name, difference in _NEIGHBOURS.get(own, {}).items():
        if name in offered:
            yield Mistake(f"fits {name}: {difference}", [request(name)])
    waits = "wait_cdf" if own == "service_level" else own
    takes_whose = waits in offered and any(p.name == "of" for p in offered[waits].parameters)
    if takes_whose and params.keys() & {"abandon", "patience", "patience_law"}:
        for of, whose in _WHOSE.items():
            yield Mistake(f"fits {waits} with of={of}: {whose}", [request(waits, of=of)])
    for name, combine, other, meaning in _DERIVED:
        if name == own and other in offered:
            yield Mistake(f"another definition: {meaning}", [request(own), request(other)], combine)
    if own in ("intensity", "utilization") and str(servers := params.get("servers")).isdigit():
        count = int(str(servers))
        yield Mistake("of all servers together, not of each", [request(own)], lambda each: each * count)


def _slips(
    entry: catalogue.Entry, params: Mapping[str, object]
) -> Iterator[tuple[str, Mapping[str, object]]]:
    """The usual slips in what a parameter means, each with the change that it amounts to."""
    numbers = {}
    if "discipline" in entry.names:
        own = str(params.get("discipline") or entry.form.fixed.get("discipline", "fcfs")).lower()
        for discipline in dict.fromkeys(DISCIPLINES.values()):
            if discipline != own:
                yield f"another discipline: fits discipline={discipline}", {"discipline": discipline}
    for p in reversed(entry.parameters):
        if p.name == "capacity" and params.get(p.name) is None and "servers" in params:
            yield "capacity is missing: fits capacity=servers", {p.name: params["servers"]}
        try:
            number = numbers[p.name] = rational(params.get(p.name, ""))
        except InputError:
            continue
        if not isinstance(p.kind, Real) or p.name == "servers":
            for step in (1, -1):
                label = f"{p.name} off by one: fits {p.name} {'+' if step > 0 else '-'} 1"
                yield label, {p.name: exact_text(number + step)}
        elif p.kind.role == "rate" and number not in (0, 1):
            yield f"{p.name} taken as a mean, not a rate", {p.name: exact_text(1 / number)}
    if {"capacity", "servers"} <= numbers.keys():
        total = exact_text(numbers["capacity"] + numbers["servers"])
        yield "capacity taken as the waiting places, without those in service", {"capacity": total}
    if "capacity" in numbers and "sources" in entry.names and params.get("sources") is None:
        label = "capacity is the population, as R's k is for M/M/c/K/K: fits sources=capacity"
        yield label, {"sources": params["capacity"]}
    if {"sources", "arrival"} <= numbers.keys():
        each = exact_text(numbers["arrival"] / numbers["sources"])
        yield "arrival taken as the rate of all sources together", {"arrival": each}
    for first, second in _SWAPS:
        if first in params and second in params:
            yield f"{first} and {second} swapped", {first: params[second], second: params[first]}
