"""The inputs of a quantity as a space to search, derived from the kinds of its parameters."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from random import Random
from typing import Any

from exactqueue import catalogue
from exactqueue.declare.kinds import Choice, Kind, Real, Vector, Whole
from exactqueue.declare.parameter import Parameter, reject_unknown
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import rational
from exactqueue.tabulation.doubles import Native, native, reject_matrix

Point = tuple[Any, ...]
"""A coordinate for each axis."""

# The ranges searched where none is given: ordinary, then hard.
_REAL_RANGES = {
    "rate": ((0.05, 20.0), (1e-3, 1e3)),
    "time": ((0.05, 20.0), (1e-6, 1e3)),
    "probability": ((0.01, 0.99), (1e-9, 1 - 1e-9)),
}
_OTHER_REALS = ((0.1, 10.0), (1e-3, 1e2))
_MOST_COUNT = (12, 300)
_MOST_ENTRY = (4, 10)
_DECADES_ABOVE_ZERO = 9


def _rounded(number: float, digits: int, rounding: str | None = None) -> float:
    return float(Context(prec=digits, rounding=rounding).create_decimal(repr(number)))


def _figures(number: float) -> int:
    return len(Decimal(repr(number)).normalize(Context(prec=17)).as_tuple().digits)


@dataclass(frozen=True)
class Span:
    """The numbers from `low` to `high`: ints if `role` is "count", else doubles."""

    low: float
    high: float
    role: str

    def fit(self, number: float) -> float:
        inside = min(max(number, self.low), self.high)
        return round(inside) if self.role == "count" else float(inside)

    def draw(self, random: Random, hard: bool) -> float:
        """Only `randint` is used, and low draws are simple, so that Hypothesis can shrink them."""
        way = random.randint(0, 9)
        if hard and way >= 7:
            return self.high if way > 7 else self.low
        fraction = random.randint(0, 10**9) / 10**9
        if way % 2 == 0 and self.role != "count" and self.high > 0:
            floor = (
                math.log(self.low) if self.low else math.log(self.high) - _DECADES_ABOVE_ZERO * math.log(10)
            )
            number = math.exp(min(floor + fraction * (math.log(self.high) - floor), 709))
        elif way % 2 == 0:
            number = self.low + (self.high - self.low + 1) ** fraction - 1
        else:
            number = self.low + fraction * (self.high - self.low)
        return self.fit(
            number if self.role == "count" else _rounded(number, (2, 3, 6, 17)[random.randint(0, 3)])
        )

    def near(self, number: float, random: Random) -> float:
        if self.role == "count" and random.random() < 0.3:
            return self.fit(number + random.choice((-1, 1)))
        start = number or (1 if self.role == "count" else self.high * 1e-6)
        return self.fit(start * math.exp(random.gauss(0, random.choice((0.03, 0.3, 1.5)))))

    def cost(self, number: float) -> float:
        """How far from simple: small counts, and few digits near 1."""
        if self.role == "count":
            return math.log10(1 + abs(number))
        return (
            0.75 if number == 0 else _figures(number) - 1 + abs(math.log10(number)) / 2 + (number < 1) / 100
        )

    def simpler(self, number: float) -> list[float]:
        if self.role == "count":
            least = self.fit(0)
            gap = int(number - least)
            found = {least + 1, *(number - int(gap / 2**k) for k in range(min(gap.bit_length(), 900)))}
        else:
            found = {0.0, self.low, self.high, number / 10, number * 10, number / 2, number * 2}
            found |= {_rounded(number, k, way) for k in range(1, 17) for way in (ROUND_FLOOR, ROUND_CEILING)}
            decade = math.floor(math.log10(number)) if number else 0
            found |= {float(f"1e{power}") for power in (0, decade // 2, decade, decade + 1)}
            found |= {float(f"{figure}e{decade}") for figure in range(2, 10)}
        inside = {self.fit(candidate) for candidate in found if self.low <= candidate <= self.high}
        return sorted(
            (c for c in inside if self.cost(c) < self.cost(number)), key=lambda c: (self.cost(c), c)
        )

    def __str__(self) -> str:
        return "..".join(repr(end).removesuffix(".0") for end in (self.low, self.high))


@dataclass(frozen=True)
class Options:
    """A list of values, the simplest first. A coordinate is a position in it."""

    values: tuple[Native, ...]
    role = "option"

    def draw(self, random: Random, hard: bool) -> int:
        return random.randint(0, len(self.values) - 1)

    def near(self, position: int, random: Random) -> int:
        return self.draw(random, False)

    def cost(self, position: int) -> float:
        return position / len(self.values)

    def simpler(self, position: int) -> list[int]:
        return list(range(position))

    def __str__(self) -> str:
        return ",".join(str(value).removesuffix(".0") for value in self.values)


def _is_count(kind: Kind) -> bool:
    """Whether a lone number for this kind must be whole, as for a set of states or a batch law."""

    def accepts(text: str) -> bool:
        try:
            return kind.text(kind.parse(text, "It")) == text
        except InputError:
            return False

    return isinstance(kind, Whole) or (not isinstance(kind, Real) and accepts("2") and not accepts("2.5"))


def _default_axis(kind: Kind, hard: bool, is_entry: bool) -> Span | Options | None:
    if isinstance(kind, Real):
        low, high = _REAL_RANGES.get(kind.role, _OTHER_REALS)[hard]
        return Span(low, min(high, float(kind.most or high)), kind.role)
    if isinstance(kind, Whole):
        most = (_MOST_ENTRY if is_entry else _MOST_COUNT)[hard]
        return (
            Span(-most, most, "count") if kind.least is None else Span(kind.least, kind.least + most, "count")
        )
    return Options(kind.options) if isinstance(kind, Choice) else None


def _given_axis(kind: Kind, name: str, given: object) -> Span | Options:
    """Read `LOW..HIGH`, a pair (low, high) or a range; `A,B,C` or a list gives just those values."""
    if isinstance(given, range) and given.step == 1:
        given = (given.start, given.stop - 1)
    if isinstance(given, str):
        given = tuple(given.split("..")) if ".." in given else given.split(",")
    if isinstance(given, list | range) and given:
        return Options(tuple(native(kind, kind.parse(value, name), name) for value in given))
    if not isinstance(given, tuple) or len(given) != 2 or not (isinstance(kind, Real) or _is_count(kind)):
        raise InputError(
            f"Cannot search {name} over {quoted(given)}. Give numbers LOW..HIGH, or a list A,B,C."
        )
    low, high = (rational(end, f"Each end of {name}") for end in given)
    if low > high:
        raise InputError(f"The range of {name} is empty. Put the lower end first.")
    if isinstance(kind, Real):
        kind.parse(high, name)
        kind.parse(low or high, name)  # a range may begin at a 0 that is itself left out
        ends: list[Any] = [native(kind, end, name) for end in (low, high)]
        return Span(ends[0], ends[1], kind.role)
    for end in (low, high):
        Whole(None).parse(end, name)
        kind.parse(end, name)
    if max(abs(low), abs(high)) > 2**53:
        raise InputError(f"The range of {name} is too large to search. Keep it within 2**53.")
    return Span(int(low.p), int(high.p), "count")


class Space:
    """Fixed parameters, and an axis for each number that varies. A vector has an axis for each entry."""

    def __init__(
        self, quantity: str, fixed: Mapping[str, object], over: Mapping[str, object], hard: bool
    ) -> None:
        self.entry, self.hard = catalogue.find(quantity), hard
        reject_unknown(self.entry.parameters, [*fixed, *over], quantity)
        reject_matrix(fixed)
        if both := fixed.keys() & over.keys():
            raise InputError(f"{min(both)} has both a value and a range. Keep one of them.")
        self.fixed: dict[str, Native] = {
            p.name: native(p.kind, p.kind.parse(fixed[p.name], p.name), p.name)
            for p in self.entry.parameters
            if fixed.get(p.name) is not None
        }
        self.names: list[str] = []
        self.axes: list[Span | Options] = []
        self._vectors: set[str] = set()
        example = self.entry.example
        chose_optional = any(
            p.optional and p.name in (*fixed, *over) and p.name not in example for p in self.entry.parameters
        )
        for p in self.entry.parameters:
            # An optional parameter in the example may be one of two alternatives, of which one is needed.
            needed = p.required or (p.name in example and not chose_optional and not self._runs_without(p))
            if p.name in over or (needed and p.name not in fixed):
                self._add(p, over.get(p.name))

    def _runs_without(self, left_out: Parameter) -> bool:
        rest = {name: text for name, text in self.entry.example.items() if name != left_out.name}
        (outcome,) = catalogue.Evaluator().outcomes([(self.entry.name, rest)], 1)
        return not isinstance(outcome, InputError)

    def _example(self, p: Parameter) -> Any:
        text = self.entry.example.get(p.name)
        if text is None:
            raise InputError(f"{self.entry.name} needs {p.name} ({p.meaning}). Add {p.name}=...")
        return native(p.kind, p.kind.parse(text, p.name), p.name)

    def _length(self, p: Parameter) -> int:
        """That of the example, or of a fixed vector that is as long as this one in the example."""
        own = len(self._example(p))
        for other in self.entry.parameters:
            value = self.fixed.get(other.name)
            if (
                isinstance(value, list)
                and other.name in self.entry.example
                and len(self._example(other)) == own
            ):
                return len(value)
        return own

    def _add(self, p: Parameter, given: object) -> None:
        is_vector = isinstance(p.kind, Vector)
        kind = p.kind.entry if isinstance(p.kind, Vector) else p.kind
        if given is not None:
            axis: Span | Options | None = _given_axis(kind, p.name, given)
        else:
            axis = _default_axis(kind, self.hard, is_vector)
            if axis is None and not is_vector and _is_count(kind):
                axis = Span(1, _MOST_ENTRY[self.hard], "count")
        if axis is None:
            self.fixed[p.name] = self._example(p)
            return
        length = self._length(p) if is_vector else 1
        self.names += [p.name] * length
        self.axes += [axis] * length
        self._vectors |= {p.name} if is_vector else set()

    @property
    def ranges(self) -> dict[str, str]:
        return {name: str(axis) for name, axis in zip(self.names, self.axes, strict=True)}

    def arguments(self, point: Point) -> dict[str, Native]:
        """The keyword arguments at a point, in the catalogue's order."""
        found: dict[str, Any] = dict(self.fixed)
        for name, axis, coordinate in zip(self.names, self.axes, point, strict=True):
            value = axis.values[coordinate] if isinstance(axis, Options) else coordinate
            found[name] = [*found.get(name, []), value] if name in self._vectors else value
        return {p.name: found[p.name] for p in self.entry.parameters if p.name in found}

    def draw(self, random: Random) -> Point:
        point = tuple(axis.draw(random, self.hard) for axis in self.axes)
        # Random rates are mostly far from any interesting load.
        if random.randint(0, 2) < 2:
            near_one = self.hard and random.randint(0, 1) == 1
            gap = 10.0 ** -random.randint(1, 12) * (1, 0, -1, 1)[random.randint(0, 3)]
            point = self._at_load(point, 1 - gap if near_one else random.randint(5, 95) / 100, random)
        return point

    def _at_load(self, point: Point, load: float, random: Random) -> Point:
        """Move one rate so that the first rate is `load` times the second, times the model's first count."""
        values, parameters = self.arguments(point), self.entry.model_parameters
        rates = [
            p.name
            for p in parameters
            if isinstance(p.kind, Real) and p.kind.role == "rate" and p.name in values
        ]
        counts = [values[p.name] for p in parameters if isinstance(values.get(p.name), int)]
        if len(rates) < 2:
            return point
        first, second, many = (values[rates[0]], values[rates[1]], counts[0] if counts else 1)
        assert isinstance(first, float) and isinstance(second, float) and isinstance(many, int)
        many = min(max(many, 1), 2**53)
        moves = [(rates[0], load * second * many), (rates[1], first / (load * many))]
        for name, wanted in moves[:: (1, -1)[random.randint(0, 1)]]:
            if name in self.names and math.isfinite(wanted):
                position = self.names.index(name)
                axis = self.axes[position]
                if isinstance(axis, Span) and axis.low <= wanted <= axis.high:
                    return moved(point, position, axis.fit(_rounded(wanted, 15)))
        return point

    def near(self, point: Point, random: Random) -> Point:
        for position in random.sample(range(len(point)), min(random.randint(1, 2), len(point))):
            point = moved(point, position, self.axes[position].near(point[position], random))
        return point

    def cost(self, point: Point) -> float:
        return sum(axis.cost(coordinate) for axis, coordinate in zip(self.axes, point, strict=True))

    def rescaled(self, point: Point) -> Iterator[Point]:
        """The same queue in other units of time, and smaller queues at about the same load."""
        spans = [(i, axis) for i, axis in enumerate(self.axes) if isinstance(axis, Span)]
        rates = [i for i, axis in spans if axis.role == "rate" and point[i] > 0]

        def scaled(factors: Mapping[int, float]) -> Point:
            changed = point
            for i, axis in spans:
                if i in factors:
                    changed = moved(changed, i, axis.fit(_rounded(min(point[i] * factors[i], 1e308), 15)))
            return changed

        for unit in reversed(rates):
            times = {i: point[unit] for i, axis in spans if axis.role == "time"}
            yield scaled(dict.fromkeys(rates, 1 / point[unit]) | times)
        for count in (i for i, axis in spans if axis.role == "count" and point[i] > 1):
            for smaller in self.axes[count].simpler(point[count]):
                if rates and smaller > 0:
                    ratio = smaller / point[count]
                    yield moved(scaled({rates[0]: ratio}), count, smaller)


def moved(point: Point, position: int, coordinate: object) -> Point:
    return (*point[:position], coordinate, *point[position + 1 :])
