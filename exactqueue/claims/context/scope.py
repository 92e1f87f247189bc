"""The settings in force. They carry forward from a list of inputs to the blocks after it."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from exactqueue import catalogue
from exactqueue.claims.cells import without_unit
from exactqueue.claims.headers.headings import read_heading
from exactqueue.claims.headers.leftovers import NEUTRAL
from exactqueue.claims.headers.names import Names, Subject
from exactqueue.claims.questions import Unclear, unclear
from exactqueue.claims.roles import Ledger, Spot
from exactqueue.declare.parameter import missing_from
from exactqueue.files.numbers import Notation, is_number
from exactqueue.files.parts import column_key
from exactqueue.numeric.errors import ExactQueueError, quoted

_SAME_AS = {
    **dict.fromkeys(["calls", "interarrival_time"], "arrival"),
    **dict.fromkeys(["aht", "service_time"], "service"),
    **dict.fromkeys(["rho", "intensity"], "load"),
    "patience": "abandon",
    "room": "capacity",
    "times": "services",
}
_SEVERAL = re.compile(r"[0-9%](?:[,;] |,? (?:to|or|and) |\.\.|-|–)[0-9.]|^\[")
_OF_A_QUANTITY = frozenset({"t", "level", "state", "order"})
_VECTORS = {"services", "visits", "arrivals", "births", "deaths", "batch", "law"}


class Sense(NamedTuple):
    """What a label may be, as far as the label alone shows. `inputs` are without their stand-ins."""

    kind: Literal["input", "claim", "either", "unknown"]
    inputs: frozenset[str] = frozenset()
    takes: frozenset[str] = frozenset()
    """The parameters of its own that a claim has, such as t."""


@dataclass
class Setting:
    label: str
    text: str
    spot: Spot
    sense: Sense
    is_used: bool = False

    @property
    def varies(self) -> bool:
        return not self.sense.inputs & _VECTORS and _SEVERAL.search(self.text) is not None

    def __str__(self) -> str:
        return f"{quoted(f'{self.label} = {self.text}')} in line {self.spot.line}"


@dataclass
class _List:
    settings: list[Setting]
    is_used: bool = False


class Scope:
    def __init__(
        self, subject: Subject | None, known: Names, fixed: Mapping[str, object], ledger: Ledger
    ) -> None:
        self._subject, self._known, self._ledger = subject, known, ledger
        self.fixed = {_SAME_AS.get(name, name): str(value) for name, value in fixed.items()}
        self._lists: list[_List] = []
        self._mentions: dict[str, Setting] = {}
        self.hints: dict[str, Setting] = {}
        """The latest value that a sentence or a program gives each input. It can only suggest an answer."""
        self.sense = lru_cache(50_000)(self._sense)
        entries = catalogue.entries(subject.form.name if subject else None)
        self._parameters = {name for entry in entries for name in entry.names} | {*NEUTRAL, "intensity"}
        self._own = {e.quantity.name: [p.name for p in e.quantity.parameters] for e in entries}
        self._of_model = {_SAME_AS.get(p.name, p.name) for e in entries for p in e.model_parameters}
        self._results = {entry.quantity.name for entry in entries} | {"value", "asa", "residence"}

    def _sense(self, label: str) -> Sense:
        heading = self._known.heading(label, self._subject)
        inputs = frozenset(_SAME_AS.get(m, m) for m in heading.meanings if m in self._parameters)
        is_claim = not self._results.isdisjoint(heading.meanings)
        takes = frozenset(name for m in heading.meanings for name in self._own.get(m, ()))
        if heading.mark == "simulated" or not inputs:
            return Sense("claim" if is_claim else "unknown", takes=takes)
        return Sense("either" if is_claim else "input", inputs, takes)

    def sure(self, labels: Collection[str]) -> set[str]:
        """The inputs that these labels surely give."""
        senses = map(self.sense, labels)
        return {
            name
            for sense in senses
            if sense.kind == "input" and len(sense.inputs) == 1
            for name in sense.inputs
        }

    def labels(self) -> list[str]:
        return [setting.label for each in self._lists for setting in each.settings]

    def in_force(self) -> set[str]:
        return {name for each in self._lists for setting in each.settings for name in setting.sense.inputs}

    def is_complete(self, inputs: Collection[str]) -> bool:
        """Whether these, with those of the command, could define the model."""
        if self._subject is None:
            return {"arrival", "service"} <= {*inputs, *self.fixed}
        parameters = self._subject.parameters
        given = {p.name for p in parameters if _SAME_AS.get(p.name, p.name) in (*inputs, *self.fixed)}
        given -= {"load", "rho"} if not {"arrival", "service"} & {*inputs, *self.fixed} else set()
        return not missing_from(parameters, given)

    def add(self, settings: Sequence[Setting], is_used: bool) -> None:
        """A whole new list ends an earlier one that it restates. A part of one changes what it names."""
        own = {name for setting in settings for name in setting.sense.inputs}
        self.end_restated(own)
        keys, sure = {column_key(s.label) for s in settings}, self.sure([s.label for s in settings])
        for each in self._lists:
            gone = [s for s in each.settings if column_key(s.label) in keys or s.sense.inputs <= sure]
            self._release(gone)
            each.settings = [s for s in each.settings if not any(s is other for other in gone)]
        self._lists = [*(each for each in self._lists if each.settings), _List(list(settings), is_used)]
        self._mentions = {name: s for name, s in self._mentions.items() if name not in own}

    def end_restated(self, own: Collection[str]) -> None:
        for old in [each for each in self._lists if each.is_used]:
            others = {
                n for each in self._lists if each is not old for s in each.settings for n in s.sense.inputs
            }
            is_restated = any(s.sense.inputs.intersection(own) for s in old.settings)
            if is_restated and self.is_complete({*own, *others}):
                self._release(old.settings)
                self._lists.remove(old)

    def mention(self, setting: Setting) -> None:
        if setting.sense.kind == "input" and len(setting.sense.inputs) == 1:
            (name,) = setting.sense.inputs
            self._mentions[name] = self.hints[name] = setting

    def forget_mentions(self) -> None:
        self._mentions = {}

    def completing(self, labels: Sequence[str]) -> tuple[list[Setting], Unclear | None]:
        """The settings for a block with these labels, and why they may not be meant for it."""
        if not self._lists and not self._mentions:
            return [], None
        sure, keys = self.sure(labels), set(map(column_key, labels))
        possible = {name for label in labels for name in self.sense(label).inputs}
        wanted = {name for label in labels for name in self.sense(label).takes}
        is_of_measures = isinstance(self._subject, catalogue.MeasuresOf) and any(
            self.sense(label).kind == "claim" for label in labels
        )
        taken, loose, doubts = list[Setting](), list[Setting](), list[str]()
        for each in self._lists:
            for setting in each.settings:
                inputs = setting.sense.inputs
                is_optional = len(inputs) == 1 and inputs <= NEUTRAL.keys() - {"servers"}
                if (
                    column_key(setting.label) in keys
                    or inputs <= sure
                    or (inputs == {"load"} and "load" in possible)
                ):
                    self._pass_over(setting)
                elif len(inputs) == 1 and (given := self.fixed.get(min(inputs))) is not None:
                    if setting.varies or _is_same(given, setting):
                        self._pass_over(setting)
                    else:
                        doubts.append(f"{setting} differs from the command")
                elif setting.varies:
                    doubts += [f"{setting} gives several values"] if is_optional else []
                elif is_of_measures and inputs <= _OF_A_QUANTITY - self._of_model - wanted:
                    continue
                elif len(inputs) > 1 or inputs == {"load"} or setting.label in ("k", "time"):
                    loose.append(setting)
                else:
                    taken.append(setting)
                    if inputs <= possible or (
                        is_optional and each.is_used and self.is_complete(sure) and sure
                    ):
                        doubts.append(f"{setting} may not hold here")
        have = sure | {name for setting in taken for name in setting.sense.inputs}
        is_two_way = any(map(is_number, labels))
        if not self.is_complete(have | possible) and not is_two_way:
            taken += loose
        else:
            doubts += [f"{s} may be an input" for s in loose if s.sense.inputs & NEUTRAL.keys() - have]
        for name, said in self._mentions.items():
            current = next((s.text for s in taken if name in s.sense.inputs), None)
            is_optional = name in NEUTRAL and name != "servers" and not _is_same(NEUTRAL[name], said)
            differs = is_optional if current is None else not _is_same(current, said)
            if differs and name not in sure and name not in self.fixed:
                doubts.append(f"{said} may hold here")
        advice = "Give the inputs of these values beside them, or on the command line."
        return taken, unclear(f"The inputs are not sure: {doubts[0]}.", advice) if doubts else None

    def use(self, settings: Collection[Setting]) -> None:
        for each in self._lists:
            each.is_used |= any(own is other for own in each.settings for other in settings)
        for setting in settings:
            setting.is_used = True

    def _pass_over(self, setting: Setting) -> None:
        """The block or the command has its own."""
        if not setting.is_used:
            setting.is_used = True
            self._ledger.give(setting.spot, "label")

    def _release(self, settings: Sequence[Setting]) -> None:
        for setting in settings:
            if not setting.is_used:
                self._ledger.set_aside(setting.spot, setting.text, "no value depends on it", setting.label)

    def close(self) -> None:
        self._release([setting for each in self._lists for setting in each.settings])
        self._lists = []


def _amount(text: str, label: str = "") -> object:
    """A value that equals that of any other spelling, or else the text."""
    heading = read_heading(label).unit if label else None
    for power in (1, -1, 0):
        with suppress(ExactQueueError):
            number, unit = without_unit(text.strip("[]"), heading, power)
            return Notation(".").exact(number) * (unit.size if unit else 1), unit.power if unit else 0
    return text.strip()


def _is_same(text: str, setting: Setting) -> bool:
    return _amount(text) == _amount(setting.text, setting.label)
