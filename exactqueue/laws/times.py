"""The law of a time that a model gives, such as a wait. It may hold balls, so it serves one precision."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, fmpq

from exactqueue.numeric.context import Value
from exactqueue.numeric.costs.rationals import stays_exact
from exactqueue.numeric.roots import crossing
from exactqueue.numeric.series.peaks import first_where


class Atom(NamedTuple):
    """A time that has a positive probability, and that probability."""

    time: fmpq
    mass: Value


class TimeLaw(ABC):
    """The law of a wait or a sojourn."""

    @abstractmethod
    def tail(self, t: fmpq) -> Value: ...

    @abstractmethod
    def moment(self, order: int) -> Value: ...

    def cdf(self, t: fmpq) -> Value:
        return 1 - self.tail(t)

    def variance(self) -> Value:
        square, mean = self.moment(2), self.moment(1)
        return square - mean * mean

    def later_atoms(self) -> Sequence[Atom]:
        """Those after time 0, in order."""
        return ()

    def quantile(self, level: fmpq) -> Value:
        """The least t whose cdf is at least `level`. Atoms come first, since no ball can settle on one."""
        if (
            found := self.on_atom(level, [Atom(fmpq(0), self.cdf(fmpq(0))), *self.later_atoms()])
        ) is not None:
            return found
        later = arb(self.tail(fmpq(0)))
        mean = self.moment(1) / later
        guess = mean * (later / (1 - level)).log()  # right if the rest is exponential
        return self.crossing(level, guess, mean if mean.is_finite() else None)

    def on_atom(self, level: fmpq, atoms: Sequence[Atom]) -> Value | None:
        """The quantile, if it is one of these. It is nan if more bits must tell."""

        def reached(i: int) -> Value:
            return self.cdf(atoms[i].time) if atoms[i].time else atoms[i].mass

        if (i := first_where(lambda i: i >= len(atoms) or not reached(i) < level, 0)) == len(atoms):
            return None
        if (before := (after := reached(i)) - atoms[i].mass) >= level:
            return None
        return atoms[i].time if after >= level and before < level else arb.nan()

    def crossing(self, level: fmpq, guess: Value, scale: Value | None) -> arb:
        """The logarithm of the tail is nearly linear, which suits secants. A small level needs the cdf."""
        if 8 * level > 1:
            return crossing(self.tail, 1 - level, guess, rises=False, scale=scale)
        return crossing(self.cdf, level, guess, scale=scale)


class NoTime(TimeLaw):
    def tail(self, t: fmpq) -> Value:
        return fmpq(0)

    def moment(self, order: int) -> Value:
        return fmpq(int(order == 0))


def from_scaled(scaled_moment: Value, order: int) -> Value:
    """E T^order, from that over order!."""
    is_exact = isinstance(scaled_moment, fmpq) and stays_exact(order * order.bit_length())
    return scaled_moment * (math.factorial(order) if is_exact else arb(order + 1).gamma())
