"""The values that one parameter takes in a search: how to draw one, move it, and make it simpler."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from random import Random
from typing import Any

from flint import fmpq

from exactqueue.claims.native import COUNTED, Native, native
from exactqueue.declare.kinds import Choice, Kind, Real, Whole
from exactqueue.declare.parameter import Parameter
from exactqueue.laws.parser import LawKind, StreamKind
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import rational
from exactqueue.oracle.hunting import laws
from exactqueue.tabulation.axes import Axis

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


def rounded(number: float, digits: int, rounding: str | None = None) -> float:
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
            number if self.role == "count" else rounded(number, (2, 3, 6, 17)[random.randint(0, 3)])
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
            found |= {rounded(number, k, way) for k in range(1, 17) for way in (ROUND_FLOOR, ROUND_CEILING)}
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
    label: str = ""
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
        return self.label or ",".join(str(value).removesuffix(".0") for value in self.values)


def is_count(kind: Kind) -> bool:
    """Whether a lone number for this kind must be whole, as for a set of states or a batch law."""

    def accepts(text: str) -> bool:
        try:
            return kind.text(kind.parse(text, "It")) == text
        except InputError:
            return False

    return isinstance(kind, Whole) or (not isinstance(kind, Real) and accepts("2") and not accepts("2.5"))


def default_axis(kind: Kind, name: str, hard: bool, is_entry: bool) -> Span | Options | None:
    if isinstance(kind, LawKind | StreamKind):
        return _laws(laws.ORDINARY if isinstance(kind, LawKind) else laws.PHASE_TYPE, hard)
    if isinstance(kind, Real) and name in COUNTED:
        kind = Whole(1)
    if isinstance(kind, Real):
        low, high = _REAL_RANGES.get(kind.role, _OTHER_REALS)[hard]
        return Span(low, min(high, float(kind.most or high)), kind.role)
    if isinstance(kind, Whole):
        most = (_MOST_ENTRY if is_entry else _MOST_COUNT)[hard]
        return (
            Span(-most, most, "count") if kind.least is None else Span(kind.least, kind.least + most, "count")
        )
    if isinstance(kind, Choice):
        return Options(kind.options)
    return Span(1, _MOST_ENTRY[hard], "count") if not is_entry and is_count(kind) else None


def _laws(families: Sequence[str], hard: bool) -> Options:
    return Options(tuple(laws.of_families(families, hard)), ",".join(families))


def given_axis(kind: Kind, name: str, given: object) -> Span | Options:
    """Read `LOW..HIGH`, a pair (low, high) or a range; `A,B,C` or a list gives just those values."""
    if isinstance(kind, LawKind | StreamKind) and isinstance(given, str | list):
        words = given.split(",") if isinstance(given, str) else given
        if words and all(isinstance(word, str) and word.strip().isalpha() for word in words):
            return _laws([word.strip().lower() for word in words], True)
    if isinstance(given, range) and given.step == 1:
        given = (given.start, given.stop - 1)
    if isinstance(given, str):
        given = (
            tuple(given.split(".."))
            if ".." in given
            else [s.text for s in Axis(Parameter(name, kind, ""), given)]
        )
    if isinstance(given, list | range) and given:
        return Options(tuple(native(kind, kind.parse(value, name), name) for value in given))
    if not isinstance(given, tuple) or len(given) != 2 or not (isinstance(kind, Real) or is_count(kind)):
        raise InputError(
            f"Cannot search {name} over {quoted(given)}. Give numbers LOW..HIGH, or a list A,B,C."
        )
    low, high = (rational(end, f"Each end of {name}") for end in given)
    if low > high:
        raise InputError(f"The range of {name} is empty. Put the lower end first.")
    if isinstance(kind, Real) and name in COUNTED and low.q == 1 == high.q and high > 0:
        low, kind = max(low, fmpq(int(kind.positive))) if low >= 0 else low, Whole(0)
    if isinstance(kind, Real):
        kind.parse(high, name)
        kind.parse(low or high, name)  # a range may begin at a 0 that is itself left out
        ends: list[Any] = [native(kind, end, f"Each end of {name}") for end in (low, high)]
        return Span(ends[0], ends[1], kind.role)
    for end in (low, high):
        Whole(None).parse(end, name)
        kind.parse(end, name)
    if max(abs(low), abs(high)) > 2**53:
        raise InputError(f"The range of {name} is too large to search. Keep it within 2**53.")
    return Span(int(low.p), int(high.p), "count")
