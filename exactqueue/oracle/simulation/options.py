"""What a user says of a simulation, besides its model."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from exactqueue import catalogue
from exactqueue.claims.reading import Reading
from exactqueue.declare.units import KNOWN, Unit, split_unit, unit_of
from exactqueue.files.parts import column_key
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import rational, rough


@dataclass(frozen=True)
class Options:
    """Each field is an option of `simulated`. `reading` lacks the `columns`, which may name ours alone."""

    reading: Reading
    alpha: float
    columns: Mapping[str, str] = field(default_factory=dict)
    warmup: object = None
    run_length: object = None
    replications: object = None
    spread: str | None = None
    unit: str | None = None
    order: Sequence[object] = ()
    independent: bool = False

    def __post_init__(self) -> None:
        if not 1e-12 <= self.alpha <= 0.2:
            raise InputError(f"alpha is the rate of false alarms, from 1e-12 to 0.2, not {self.alpha:g}.")
        if self.spread is not None and not re.fullmatch(r"sd|se|[5-9][0-9](\.[0-9]+)?%?", self.spread):
            raise InputError(f"spread must be sd, se or a level such as 90%, not {quoted(self.spread)}.")
        if self.unit is not None and ((unit := unit_of(self.unit)) is None or unit.power != 1):
            raise InputError(f"{quoted(self.unit)} is no unit of time. Use {KNOWN.partition(';')[0]}.")

    @property
    def subject(self) -> catalogue.Entry | catalogue.MeasuresOf:
        subject = self.reading.subject
        assert subject is not None
        return subject

    @property
    def clock(self) -> Unit | None:
        return unit_of(self.unit) if self.unit else None

    @cached_property
    def _renamed(self) -> dict[str, str]:
        return {column_key(theirs): ours.strip() for theirs, ours in self.columns.items()}

    def renamed(self, heading: str) -> str:
        """Empty for a column that is left out."""
        return self._renamed.get(column_key(heading), heading)

    def is_renamed(self, heading: str) -> bool:
        return column_key(heading) in self._renamed

    def duration(self, value: object, name: str, has_units: bool, heading: Unit | None = None) -> float:
        """A time on the simulation's clock, in the model's unit."""
        number, word = split_unit(value.strip(), 1) if isinstance(value, str) else (value, "")
        unit = unit_of(word) if word else heading or self.clock
        if word and (unit is None or unit.power != 1):
            raise InputError(f"{name} has the unknown unit {quoted(word)}. Use {KNOWN.partition(';')[0]}.")
        if (time := rough(rational(number, name))) < 0:
            raise InputError(f"{name} is negative. Give a time on the simulation's clock.")
        return time and time * seconds(unit, name, has_units)


def seconds(unit: Unit | None, name: str, has_units: bool) -> float:
    """What 1 stands for. As everywhere, all times have units or none has."""
    if has_units and unit is None:
        raise InputError(
            f"The model has units and {name} has none. Give that of the clock, as in --unit min."
        )
    if unit is not None and not has_units:
        raise InputError(
            f"{name} has a unit and the model has none. Give its rates units, as in arrival=2/{unit.name}."
        )
    return 1.0 if unit is None else float(unit.size)


def unit_apart(heading: str) -> tuple[str, Unit | None]:
    """The key of a heading without its unit of time, and that unit."""
    key = column_key(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", heading[:200]))
    found = re.fullmatch(r"(.+?)(?:_?[(\[](?:in_)?(\w+)[)\]]|_(?:in_)?([^\W_]+))", key)
    if found and (unit := unit_of(found[2] or found[3])) and unit.power == 1:
        return found[1], unit
    return key, None
