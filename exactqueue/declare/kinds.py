"""The kinds of value that a parameter can take: how each is read, checked and written."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from flint import fmpq

from exactqueue.declare import units
from exactqueue.declare.units import Amount
from exactqueue.numeric.errors import InputError, quoted, suggestion
from exactqueue.numeric.exact import exact_text, rational


class Kind(ABC):
    """`parse` gives a hashable, picklable value, and accepts that value and its `text` again."""

    annotation: ClassVar[str] = "Number"
    """The type of what Python callers may give, in the names of the package's stub."""

    @abstractmethod
    def parse(self, value: object, name: str) -> Any: ...

    @property
    def holds_times(self) -> bool:
        """Whether a value changes with the unit of time."""
        return False

    def with_units(self) -> "Kind":
        """The kind as a model's parameter, whose times and rates may have units."""
        return self

    def text(self, value: Any) -> str:
        return value.text if isinstance(value, Amount) else str(value)

    def plain(self, value: Any) -> object:
        """The value as built-in data, for a pickle. `restored` makes of it something that `parse` takes."""
        return self.text(value)

    def restored(self, data: Any) -> object:
        return data

    @abstractmethod
    def describe(self) -> str:
        """A phrase that completes "must be ..."."""

    def refusal(self, value: object, name: str) -> InputError:
        shown = exact_text(value)[:60] if isinstance(value, fmpq) else quoted(value)
        return InputError(f"{name} must be {self.describe()}, not {shown}.")


@dataclass(frozen=True)
class Real(Kind):
    """An exact rational >= 0, as fmpq. `role` (rate, time, probability, ...) guides searches for failures."""

    role: str
    positive: bool = False
    most: int | None = None
    below_most: bool = False

    @property
    def holds_times(self) -> bool:
        return self.role in ("rate", "time")

    def with_units(self) -> Kind:
        return Measured(**vars(self)) if type(self) is Real and self.holds_times else self

    def parse(self, value: object, name: str) -> fmpq:
        number = rational(value, name)
        too_large = self.most is not None and (
            number > self.most or (self.below_most and number == self.most)
        )
        if number < 0 or (self.positive and number == 0) or too_large:
            raise self.refusal(number, name)
        return number

    def text(self, value: Any) -> str:
        return exact_text(value)

    def describe(self) -> str:
        upper = "" if self.most is None else f" and {'<' if self.below_most else '<='} {self.most}"
        return f"a {self.role} {'>' if self.positive else '>='} 0{upper}"


@dataclass(frozen=True)
class Measured(Real):
    """A number that may have a unit. A percentage becomes its share, and a time or a rate an `Amount`."""

    @property
    def power(self) -> int:
        return {"time": 1, "rate": -1}.get(self.role, 0)

    def parse(self, value: object, name: str) -> Any:
        if isinstance(value, Amount):
            return value
        if not isinstance(value, str):
            return super().parse(value, name)
        if self.power == 1 and (duration := units.clock(value.strip())):
            number, unit = duration
        else:
            number, word = units.split_unit(value.strip(), self.power)
            if not word or word in ("e", "E"):
                return super().parse(value, name)
            if (found := units.unit_of(word)) is None:
                raise InputError(
                    f"{name} is {quoted(value)}, and {quoted(word)} is no unit. Use {units.KNOWN}."
                )
            unit = found
        if unit.power != self.power:
            usual = {1: "20s", -1: "100/h", 0: "80%"}[self.power]
            raise InputError(
                f"{name} is a {self.role}, so it cannot be {quoted(value)}. Write it as {usual}."
            )
        measured = units.amount(number, unit, name)
        checked = super().parse(measured.value, name)
        return measured if self.power else checked

    def text(self, value: Any) -> str:
        return value.text if isinstance(value, Amount) else exact_text(value)


@dataclass(frozen=True)
class OneOrEach(Measured):
    """A number, as ranges and searches take it; or a tuple of several, given as a `Vector` is."""

    annotation = "Numbers"

    def parse(self, value: object, name: str) -> Any:
        one = Measured(**vars(self))
        if isinstance(value, Amount) or len(given := entries(value)) == 0:
            return one.parse(value, name)
        return Vector(one).parse(given, name) if given[1:] else one.parse(given[0], name)

    def text(self, value: Any) -> str:
        return ",".join(map(super().text, value if type(value) is tuple else [value]))

    def describe(self) -> str:
        return f"{super().describe()}, or several joined by commas"


@dataclass(frozen=True)
class Whole(Kind):
    """An int, or `math.inf` where `infinite` allows it."""

    least: int | None = 0
    infinite: bool = False
    same_as: str | None = None
    """Another parameter, whose name may stand for its value."""
    everything: bool = False
    """Whether the word `all` is a value."""

    def parse(self, value: object, name: str) -> Any:
        if self.same_as and isinstance(value, str) and value.strip().lower() == self.same_as:
            return self.same_as
        if self.everything and isinstance(value, str) and value.strip().lower() == ALL:
            return ALL
        if self.infinite and isinstance(value, str | float) and str(value).strip().lower() in _INFINITY:
            return math.inf
        if type(value) is str and len(value) < 19 and value.isascii() and value.isdigit():
            value = int(value)
        if type(value) is int and (self.least is None or value >= self.least):
            return value
        number = rational(value, name)
        if number.q != 1 or (self.least is not None and number < self.least):
            raise self.refusal(number, name)
        return int(number.p)

    def text(self, value: int | float | str) -> str:
        return exact_text(value) if isinstance(value, int) else str(value)

    def describe(self) -> str:
        lower = "" if self.least is None else f" >= {self.least}"
        others = ["inf" * self.infinite, self.same_as, ALL * self.everything]
        return ", or ".join([f"a whole number{lower}", *filter(None, others)])


ALL = "all"
_INFINITY = ("inf", "+inf", "infinity", "∞")


@dataclass(frozen=True)
class Choice(Kind):
    """One of a few words."""

    annotation = "str"

    options: tuple[str, ...]

    def parse(self, value: object, name: str) -> str:
        word = value.strip().lower() if isinstance(value, str) else ""
        if "yes" in self.options and (isinstance(value, bool) or word in ("true", "false")):
            word = "yes" if value is True or word == "true" else "no"
        if word not in self.options:
            raise InputError(f"{name} cannot be {quoted(value)}. {suggestion(word, self.options)}")
        return word

    def describe(self) -> str:
        return f"one of {', '.join(self.options)}"


def entries(value: object) -> list[object]:
    """The entries of comma-separated text, of `@file`, of a sequence, or a lone value."""
    if isinstance(value, str):
        if value.startswith("@"):
            from exactqueue.files.vectors import read_vector

            return list(read_vector(value[1:]))
        return list(value.split(",")) if value.strip() else []
    is_scalar_array = getattr(value, "ndim", None) == 0
    if isinstance(value, Iterable) and not isinstance(value, bytes | Mapping) and not is_scalar_array:
        return list(value)
    return [value]


@dataclass(frozen=True)
class Vector(Kind):
    """A tuple of values of one kind."""

    annotation = "Numbers"

    entry: Kind
    may_be_empty: bool = False

    @property
    def holds_times(self) -> bool:
        return self.entry.holds_times

    def with_units(self) -> Kind:
        return replace(self, entry=self.entry.with_units())

    def parse(self, value: object, name: str) -> tuple[Any, ...]:
        given = entries(value)
        if not given and not self.may_be_empty:
            raise InputError(f"{name} is empty. Give at least one entry, as in {name}=1,2,3.")
        keys = [entry if type(entry) is str else id(entry) for entry in given]  # a long vector repeats itself
        parsed: dict[str | int, Any] = {}
        for i, key in enumerate(keys):
            if key not in parsed:
                parsed[key] = self.entry.parse(given[i], f"Entry {i + 1} of {name}")
        return tuple(map(parsed.__getitem__, keys))

    def text(self, value: tuple[Any, ...]) -> str:
        texts = {
            key: self.entry.text(entry)
            for key, entry in dict(zip(map(id, value), value, strict=True)).items()
        }
        return ",".join(map(texts.__getitem__, map(id, value)))

    def describe(self) -> str:
        return f"a comma-separated vector or @file, each entry {self.entry.describe()}"


@dataclass(frozen=True)
class Rows(Vector):
    """A matrix, as a tuple of rows of one length. `entry` is the `Vector` of a row. A lone row will do."""

    annotation = "Numbers | Iterable[Numbers]"

    is_square: bool = False

    def parse(self, value: object, name: str) -> tuple[Any, ...]:
        given: list[Any]
        if isinstance(value, str) and value.startswith("@"):
            from exactqueue.files.vectors import read_matrix

            given = read_matrix(value[1:], self.is_square) or [[]]
        elif isinstance(value, str):
            given = value.split(";")
        else:
            given = entries(value.to_numpy() if hasattr(value, "to_numpy") else value)
            is_nested = any(isinstance(row, Iterable) and not isinstance(row, str) for row in given)
            given = given if is_nested else [given]
        rows = [
            self.entry.parse(row, f"row {i} of {name}" if given[1:] else name)
            for i, row in enumerate(given, 1)
        ]
        for i, row in enumerate(rows, 1):
            if len(row) != (wanted := len(rows if self.is_square else rows[0])):
                raise InputError(
                    f"Row {i} of {name} has {len(row)} entries, not {wanted}. Give "
                    f"{'a row and a column for each station' if self.is_square else 'rows of one length'}, "
                    "and join the rows with ;"
                )
        return tuple(rows)

    def text(self, value: tuple[Any, ...]) -> str:
        return ";".join(map(self.entry.text, value))

    def describe(self) -> str:
        assert isinstance(self.entry, Vector)
        return f"comma-separated rows joined by ; or @file, each entry {self.entry.entry.describe()}"


RATE = Real("rate")
POSITIVE_RATE = Real("rate", positive=True)
TIME = Real("time")
POSITIVE_TIME = Real("time", positive=True)
PROBABILITY = Real("probability", most=1)
RATE_WITH_UNIT = Measured("rate")
TIME_WITH_UNIT = Measured("time")
SHARE = Measured("probability", most=1)
LEVEL = Measured("probability", positive=True, most=1, below_most=True)
COUNT = Whole(0)
POSITIVE_COUNT = Whole(1)
