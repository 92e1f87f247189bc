"""A law of a time: its moments, its transform and its distribution function. The rest is optional."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import reduce, wraps
from operator import add
from typing import Any, ClassVar

from flint import acb, arb, fmpq

from exactqueue.laws.phases import Branch, Phases
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError, undefined
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.limits import watched
from exactqueue.numeric.series.power_series import exponential_series

Pair = tuple[fmpq, fmpq]

LAWS: dict[str, type["Law"]] = {}


class DivergenceError(InputError):
    """A moment is infinite. A quantity that must then be infinite too says so with `or_infinite`."""

    reason = "undefined"


def or_infinite(kernel: Callable[..., Value | float]) -> Callable[..., Value | float]:
    @wraps(kernel)
    def extended(*in_order: Any, **given: Any) -> Value | float:
        try:
            return kernel(*in_order, **given)
        except DivergenceError:
            return math.inf

    return extended


class Law(ABC):
    """The law of a time S >= 0. It is immutable, and `str` gives its text, as in `gamma(2.5,1.8)`."""

    name: ClassVar[str]
    fields: ClassVar[tuple[str, ...]]
    """The names of the arguments; for a mixture, of the two halves of each pair."""
    optional_fields: ClassVar[tuple[str, ...]] = ()
    is_mixture: ClassVar[bool] = False
    is_list: ClassVar[bool] = False
    """Whether it takes any number of arguments, as one list."""
    has_rows: ClassVar[bool] = False
    """Whether its text is rows joined by `;`, which `of_rows` takes."""

    _arguments: tuple[fmpq, ...] | tuple[Pair, ...]

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            LAWS[cls.name], cls.__module__ = cls, "exactqueue.laws"

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[object]]) -> "Law":
        raise NotImplementedError

    @classmethod
    def usage(cls) -> str:
        if cls.is_mixture:
            return f"{cls.name}(p1:{cls.fields[1]}1,p2:{cls.fields[1]}2,...)"
        return f"{cls.name}({','.join(cls.fields)})"

    def __str__(self) -> str:
        groups = (each if isinstance(each, tuple) else (each,) for each in self._arguments)
        return f"{self.name}({','.join(':'.join(map(exact_text, group)) for group in groups)})"

    def __repr__(self) -> str:
        return f"<Law {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and (self.name, self._arguments) == (other.name, other._arguments)

    def __hash__(self) -> int:
        return hash((self.name, self._arguments))

    def __reduce__(self) -> tuple[Any, ...]:
        texts = tuple(
            tuple(map(exact_text, x)) if isinstance(x, tuple) else exact_text(x) for x in self._arguments
        )
        return type(self), (texts,) if self.is_mixture or self.is_list else texts

    def transform(self, s: fmpq) -> Value:
        """E exp(-sS) for s >= 0, exact where it is rational."""
        exact = fmpq(1) if s == 0 else self.exact_transform(s)
        return self.ball_transform(s) if exact is None else exact

    def exact_transform(self, s: fmpq) -> fmpq | None:
        """E exp(-sS) for s > 0, if it is rational and not huge."""
        return None

    def atoms(self) -> list[Pair]:
        """The (probability, time) pairs, in order of time, if the law has only those."""
        return []

    def longest(self) -> fmpq | None:
        """The greatest time that it can take, if there is one."""
        return atoms[-1][1] if (atoms := self.atoms()) else None

    def quantile(self, level: fmpq) -> fmpq | None:
        """For a law without atoms, if it is rational."""
        return None

    def branches(self) -> list[Branch]:
        """The law as a mixture of Erlang laws with distinct rates; empty if it is not one."""
        return []

    def phases(self) -> Phases | None:
        """The law as an absorbing chain, each of whose phases can be reached; None if it is not one."""
        return Phases.of_branches(branches) if (branches := self.branches()) else None

    @abstractmethod
    def ball_transform(self, s: fmpq) -> arb:
        """E exp(-sS) for s != 0 of either sign, with relative accuracy; +inf where it diverges."""

    @abstractmethod
    def complex_transform(self, s: acb) -> acb:
        """E exp(-sS), where it converges."""

    def transform_beyond(self, s: acb) -> arb:
        """A bound on |E exp(-zS)| for all z straight above s, which has positive parts."""
        return abs(self.complex_transform(acb(s.real)))

    @abstractmethod
    def cdf(self, t: fmpq) -> Value:
        """P(S <= t), exact where it is rational."""

    def tail(self, t: fmpq) -> Value:
        """P(S > t)."""
        return 1 - self.cdf(t)

    def moment_up_to(self, order: int, t: fmpq) -> Value:
        """E[S^order; S <= t], for an order of 1 or 2."""
        raise self.lacks("the moments of the times below a bound")

    def excess(self, t: fmpq) -> Value:
        """E max(S - t, 0)."""
        return self.moment(1) - self.moment_up_to(1, t) - t * self.tail(t)

    def on_lattice(self, first: fmpq, step: fmpq, count: int) -> tuple[list[arb], list[arb]]:
        """`tail` and `excess` at so many points first + k step >= 0."""
        points = [first + k * step for k in range(count)]
        tails = [arb(self.tail(points[k])) for k in watched(range(count))]
        return tails, [arb(self.excess(points[k])) for k in watched(range(count))]

    def scaled_moments(self, count: int, one: Value) -> list[Value]:
        """E S^n/n! for n < count, all finite. Balls if `one` is arb(1), or if they are not rational.

        A law gives either this or `moment`.
        """
        return [factor * self.moment(n) for n, factor in enumerate(exponential_series(one, one, count))]

    def moment(self, order: int) -> Value:
        """E S^order, exact where it is rational."""
        self.require_moment(order)
        return self.scaled_moments(order + 1, fmpq(1))[order] * math.factorial(order)

    def has_moment(self, order: int) -> bool:
        """Whether E S^order is finite."""
        return True

    def require_moment(self, order: int) -> None:
        if not self.has_moment(order):
            raise DivergenceError(*self.lacks(f"a finite moment of order {order}").args)

    def rational_moment(self, order: int) -> fmpq:
        """E S^order, for a rate that is to follow from a load."""
        if not isinstance(moment := self.moment(order), fmpq):
            raise InputError(f"The mean of {self} is irrational, so give rates here, and no load.")
        return moment

    def lacks(self, needed: str) -> InputError:
        return undefined(f"This needs {needed}, which {self.name} does not give. Use another law.")

    def arrivals(self, rate: Value, count: int, one: Value) -> list[Value]:
        """P(j Poisson arrivals in the time S) for j < count; exact if `one` and the transform are."""
        raise self.lacks("the law of the number of arrivals in a service")

    @property
    def size(self) -> int:
        """How many components each moment or arrival probability is summed over."""
        return 1

    @property
    def partial_steps(self) -> float:
        """About the steps on balls that its tail and two partial moments take at one time."""
        return 300 * self.size


def mixed(columns: Iterable[list[Value]]) -> list[Value]:
    """The sum of lists of one length, term by term."""
    return reduce(lambda total, column: list(map(add, total, column)), columns)
