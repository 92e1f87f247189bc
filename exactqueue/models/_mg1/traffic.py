"""Poisson arrivals with any service law. The mean may be irrational or infinite."""

from functools import cached_property
from typing import Any

from flint import fmpq

from exactqueue.laws.base import Law
from exactqueue.models._stability import bits_from_one, shown_load
from exactqueue.numeric.context import Value, extra_precision, per_precision
from exactqueue.numeric.costs.estimates import smallness_bits
from exactqueue.numeric.errors import overload


class Traffic:
    """With beta the law's transform, eta(s) = arrival (1 - beta(s)) and phi(s) = s - eta(s).

    If `is_load`, the `rate` is the load, from which the rate of arrivals follows.
    """

    def __init__(self, rate: fmpq, law: Law, is_load: bool = False) -> None:
        self._rate, self.law, self._is_load = rate, law, is_load

    @property
    def arrival(self) -> Value:
        return self._rate / self.mean if self._is_load and self._rate else self._rate

    @property
    def mean(self) -> Value:
        return self.law.moment(1)

    @property
    def half_square(self) -> Value:
        return self.law.moment(2) / 2

    @property
    def load(self) -> Value:
        """A ball has so many more bits that 1 - load loses none."""
        return self._rate if self._is_load or not self._rate else self._load()

    @per_precision
    def _load(self) -> Value:
        with extra_precision(self._bits_from_one):
            return self._rate * self.mean

    @cached_property
    def _bits_from_one(self) -> int:
        return bits_from_one(lambda: self._rate * self.mean)

    @property
    def is_rational(self) -> bool:
        """Whether the rate of arrivals and every finite moment are."""
        moments = (self.law.moment(order) for order in (1, 2) if self.law.has_moment(order))
        return all(isinstance(value, fmpq) for value in (self.arrival, *moments))

    @property
    def is_endless(self) -> bool:
        """Whether the load is infinite."""
        return bool(self._rate) and not self.law.has_moment(1)

    @per_precision
    def kept(self, key: object) -> list[Any]:
        """Work that serves many times t."""
        return []

    def require_equilibrium(self) -> None:
        if self.is_endless or self.load >= 1:
            raise overload(
                f"There is no equilibrium: the load, arrival times the mean service time, is "
                f"{'infinite' if self.is_endless else shown_load(self.load)}. "
                "Bring it below 1, or ask for a transient quantity."
            )

    def eta(self, s: fmpq) -> Value:
        if s == 0 or self.load == 0:
            return fmpq(0)
        with extra_precision(smallness_bits(s * self.mean)):
            return self.arrival * (1 - self.law.transform(s))

    def phi(self, s: fmpq) -> Value:
        with extra_precision(smallness_bits(1 - self.load)):
            return s - self.eta(s)
