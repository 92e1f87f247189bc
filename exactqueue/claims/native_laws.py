"""Laws as a program that works in doubles wants them: their text, with their parameters and moments."""

import math
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from flint import arb

from exactqueue.declare.stand_ins import plain
from exactqueue.declare.units import split_unit, unit_of
from exactqueue.laws import Law
from exactqueue.laws.parser import LAW, LawList
from exactqueue.numeric.context import Value, working_precision
from exactqueue.numeric.exact import rational
from exactqueue.numeric.public import public
from exactqueue.numeric.rounding import round_double

_BITS = 256
_WHOLE_FIELDS = ("phases",)


def _double(value: Value) -> float:
    return float(value) if isinstance(value, arb) else round_double(value)


@public
class NativeLaw(str):
    """The text of a law, such as `erlang(2,4)`, which also has its parameters and moments as floats.

    Each parameter is an attribute too, as `law.rate`. With units, times are in seconds.
    """

    @cached_property
    def _law(self) -> Law:
        law: Law = plain({"": LAW.parse(str(self), "The law")})[""]
        return law

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self),)

    @property
    def name(self) -> str:
        return self._law.name

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """By name. Those of a mixture are lists, and so are the start and the rows of `ph`."""
        law = self._law
        inside = str(law).partition("(")[2][:-1]
        rows = [[_number(word) for word in re.split("[,:]", row)] for row in inside.split(";")]
        if law.has_rows:
            return dict(zip(law.fields, (rows[0], rows[1:]), strict=True))
        if law.is_mixture or law.is_list:
            return {name: rows[0][k :: len(law.fields)] for k, name in enumerate(law.fields)}
        named = zip((*law.fields, *law.optional_fields), rows[0], strict=False)
        return {name: int(value) if name in _WHOLE_FIELDS else value for name, value in named}

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "parameters" or name not in self.parameters:
            raise AttributeError(f"The law {self} has no {name}.")
        return self.parameters[name]

    def _moment(self, order: int) -> arb:
        return arb(self._law.moment(order))

    def moment(self, order: int) -> float:
        """E S^order, which may be inf."""
        with working_precision(_BITS):
            return float(self._moment(order)) if self._law.has_moment(order) else math.inf

    def moments(self, count: int) -> list[float]:
        """Those of the orders 1 to `count`."""
        return [self.moment(order) for order in range(1, count + 1)]

    @property
    def mean(self) -> float:
        return self.moment(1)

    @property
    def variance(self) -> float:
        if not self._law.has_moment(2):
            return math.inf
        with working_precision(_BITS):
            variance = self._moment(2) - self._moment(1) ** 2
            return float(variance) if variance > 0 else 0.0

    @property
    def scv(self) -> float:
        """The squared coefficient of variation."""
        return self.variance and self.variance / self.mean**2

    def cdf(self, t: float) -> float:
        with working_precision(_BITS):
            return _double(self._law.cdf(rational(t, "t"))) if t >= 0 else 0.0

    def transform(self, s: float) -> float:
        """E exp(-sS), for s >= 0."""
        with working_precision(_BITS):
            return _double(self._law.transform(rational(s, "s")))


def _number(word: str) -> float:
    number, unit = split_unit(word, -1)
    return round_double(rational(number) * (found.size if (found := unit_of(unit)) else 1))


@public
class NativeLaws(str):
    """The text of several laws, such as `exp(2),det(1)`. Its entries are those laws, and not its letters."""

    @cached_property
    def _laws(self) -> list[NativeLaw]:
        return [NativeLaw(LAW.text(law)) for law in LawList().parse(str(self), "The laws")]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self),)

    def __iter__(self) -> Iterator[NativeLaw]:
        return iter(self._laws)

    def __len__(self) -> int:
        return len(self._laws)

    def __getitem__(self, index: Any) -> Any:
        return self._laws[index]
