"""A model as a name presents it: with its own parameters, or with those that a notation leaves."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from flint import fmpq

from exactqueue.catalogue.kendall import INFINITE, Kendall
from exactqueue.declare import stand_ins
from exactqueue.declare.kinds import POSITIVE_COUNT, RATE_WITH_UNIT
from exactqueue.declare.model import Model
from exactqueue.declare.parameter import Parameter, assignments, parse_given, with_defaults
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import exact_text

_SIDES = {"interarrival": "arrival", "law": "service"}
"""The parameters that are laws, and the rates that a notation takes for them."""
_EXAMPLE = """arrival=0.3 service=1 time=1 servers=2 capacity=12 sources=20 abandon=0.5 batch=2 phases=2
arrival_phases=2 patience_law=det(1)"""
_ARRIVAL = Parameter("arrival", RATE_WITH_UNIT, "the rate of arrivals")
_SERVICE = Parameter("service", RATE_WITH_UNIT, "one over the mean time of a service")


class Form:
    """A model under its own name."""

    def __init__(self, model: type[Model]) -> None:
        self.model, self.name = model, model.name
        self.parameters = model.parameters
        self.fixed: dict[str, str] = {}
        """What the name settles: a value, or the name of another parameter. One that is given must agree."""
        self.letters: dict[str, str] = {}
        """Synonyms of parameters that the name itself brings, as the k of M/Ek/1."""

    @property
    def example(self) -> dict[str, str]:
        return assignments(self.model.example.split())

    def build(self, given: Mapping[str, object]) -> Model:
        return self.model(**given)


class Notation(Form):
    """A model under Kendall's notation. Where that has M, D or Ek and the model a law, it takes a rate."""

    def __init__(self, model: type[Model], kendall: Kendall) -> None:
        super().__init__(model)
        self.name, own = str(kendall), {p.name: p for p in model.parameters}
        written = {"interarrival": kendall.arrivals, "law": kendall.services}
        self._laws = {name: letters for name, letters in written.items() if name in own}
        self._by_rate = {
            name: letters
            for name, letters in self._laws.items()
            if letters in ("M", "D") or letters[0] == "E"
        }
        self._phases: dict[str, str] = {}
        """For a law that is Ek, the parameter that holds k."""
        if self._by_rate:
            own = self._with_rates(own)
        sizes = {"servers": kendall.servers, "capacity": kendall.capacity, "sources": kendall.sources}
        for name, size in (sizes | {"abandon": "θ" if kendall.patience == "M" else "0"}).items():
            if name not in own:
                continue
            if size == INFINITE or size.isdigit():
                self.fixed[name] = size
                own[name] = replace(own[name], default=size)
            elif (
                first := self.letters.setdefault(size if size == kendall.servers else size.upper(), name)
            ) != name:
                self.fixed[name] = first  # a letter that comes twice, as in M/M/c/c
                own[name] = replace(own[name], default=None, optional=True)
            else:
                own[name] = replace(own[name], default=None)
        if kendall.discipline:
            self.fixed["discipline"] = kendall.discipline
            own["discipline"] = replace(own["discipline"], default=kendall.discipline)
        if kendall.patience == "G":
            own["patience_law"] = replace(own["patience_law"], optional=False)
        else:
            own.pop("patience_law", None)
        self.letters = {self._laws[law][1]: name for law, name in self._phases.items()} | self.letters
        self.parameters = tuple(own.values())

    def _with_rates(self, own: dict[str, Parameter]) -> dict[str, Parameter]:
        has_arrival, has_service = (law in self._by_rate or rate in own for law, rate in _SIDES.items())
        first = [_ARRIVAL if has_arrival else own["interarrival"], _SERVICE if has_service else own["law"]]
        for law, letters in self._by_rate.items():
            if letters[1:].isalpha():
                name = self._phases[law] = "arrival_phases" if self._has_two_letters(law) else "phases"
                first.append(Parameter(name, POSITIVE_COUNT, f"the {letters[1]} of {letters}"))
        rest = [p for p in own.values() if not p.stands_for and p.name not in {*_SIDES, *_SIDES.values()}]
        if has_arrival:
            rest += stand_ins.FOR_ARRIVAL if has_service else stand_ins.FOR_ARRIVAL_ALONE
        return {p.name: p for p in (*first, *rest, *stand_ins.FOR_SERVICE * has_service)}

    def _has_two_letters(self, law: str) -> bool:
        other = self._by_rate.get("law", "")
        return law == "interarrival" and other[1:].isalpha() and other != self._by_rate[law]

    @property
    def example(self) -> dict[str, str]:
        words = assignments(_EXAMPLE.split())
        for name, letters in self._laws.items():
            rate = 1 if name == "interarrival" else 4
            count = int(letters[1:]) if letters[1:].isdigit() else 2
            branches = ",".join(f"1/{count}:{rate * (i + 1)}/{count + 1}" for i in range(min(count, 99)))
            words[name] = f"hyperexp({branches})" if letters[0] == "H" else f"erlang(2,{rate})"
        return {p.name: words[p.name] for p in self.parameters if p.required}

    def build(self, given: Mapping[str, object]) -> Model:
        values, has_scale = dict(given), True
        defaults = {p.name: p.default for p in self.model.parameters}
        for name, text in self.fixed.items():
            if name not in values and text != defaults[name]:
                values[name] = values.get(text, text)
        if self._by_rate:
            values, has_scale = self._with_laws(values)
        model = self.model(**values)
        if not has_scale:  # the laws were made up, with a mean service of 1
            model.has_scale = False
            model.has_unit = {name: has for name, has in model.has_unit.items() if name in given}
        self._require_agreement(model)
        return model

    def _with_laws(self, given: dict[str, Any]) -> tuple[dict[str, Any], bool]:
        """The model's own parameters, and whether they have a scale of time."""
        parsed = parse_given(self.parameters, given)
        stand_ins.require_all_or_none(has_unit := stand_ins.timed(self.parameters, parsed))
        values, names = stand_ins.plain(parsed), [p.name for p in self.parameters]
        values["servers"] = with_defaults(self.parameters, values).get("servers", 1)
        size = partial(values["law"].rational_moment, 1) if "law" in values else partial(fmpq, 1)
        rates, has_scale = stand_ins.queue_rates(values, size, names)
        own = {p.name: given[p.name] for p in self.model.parameters if p.name in given and not p.stands_for}
        second, per_second = ("s", "/s") if any(has_unit.values()) else ("", "")
        for law, name in _SIDES.items():
            if name not in names:
                continue
            own.pop(name, None)
            rate, letters = rates[name], self._by_rate.get(law)
            if letters is None:
                own[name] = exact_text(rate) + per_second
            elif not rate:
                raise InputError(f"{self.name} needs {name} > 0, since one over it is a mean time.")
            elif letters == "D":
                own[law] = f"det({exact_text(1 / rate)}{second})"
            elif letters == "M":
                own[law] = f"exp({exact_text(rate)}{per_second})"
            else:
                phases = values[self._phases[law]] if law in self._phases else int(letters[1:])
                own[law] = f"erlang({phases},{exact_text(phases * rate)}{per_second})"
        return own, has_scale

    def _require_agreement(self, model: Model) -> None:
        for name, text in self.fixed.items():
            wanted = (
                math.inf if text == INFINITE else int(text) if text.isdigit() else getattr(model, text, text)
            )
            if (found := getattr(model, name)) != wanted:
                raise InputError(
                    f"{self.name} means {name}={text}, but here it is {found}. "
                    f"Leave that out, or name the model as {self.model.name}."
                )
        servers, capacity = getattr(model, "servers", None), getattr(model, "capacity", None)
        if isinstance(servers, int) and isinstance(capacity, int) and capacity < servers:
            raise InputError(
                f"In {self.name} the capacity counts those in service, so it cannot be below the servers. "
                "Add the servers to the places for waiting."
            )
        for name, letters in self._laws.items():
            text = model.params[name]
            has_branches = not letters[1:].isdigit() or text.count(":") == int(letters[1:])
            if letters[0] == "H" and not (text.startswith("hyperexp") and has_branches):
                raise InputError(
                    f"In {self.name}, {name} is hyperexponential with {letters[1:]} branches, such as "
                    f"{self.example[name]}. For another law write G."
                )
