"""The representation (alpha, T) of a phase-type time, which every kernel shares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

from flint import arb_mat, ctx, fmpq, fmpq_mat, fmpq_poly

from exactqueue.laws.times import TimeLaw, from_scaled
from exactqueue.numeric.context import Value
from exactqueue.numeric.costs.estimates import capped
from exactqueue.numeric.costs.rationals import stays_exact
from exactqueue.numeric.exact import height
from exactqueue.numeric.limits import require_work
from exactqueue.numeric.matrices import (
    Matrix,
    exponential,
    fastest_rate,
    inverse,
    joined,
    ones,
    product_seconds,
    scaled,
    times_power,
    total,
)


class Branch(NamedTuple):
    """With this probability, a time is so many exponential phases of this rate.

    It stands for a block of T that may be far too large to write out.
    """

    probability: fmpq
    phases: int
    rate: fmpq


@dataclass(frozen=True, eq=False)
class Phases(TimeLaw):
    """P(time > t) = alpha exp(Tt) 1. What the row alpha lacks of 1 is an atom at 0."""

    alpha: Matrix
    T: Matrix
    may_be_zero: bool = True
    """False if alpha is known to sum to 1, which its balls cannot show."""

    @classmethod
    def of_branches(cls, branches: Sequence[Branch]) -> "Phases":
        require_phases(size := sum(branch.phases for branch in branches))
        alpha, rates, first = fmpq_mat(1, size), fmpq_mat(size, size), 0
        for probability, count, rate in branches:
            alpha[0, first] = probability
            for i in range(first, first + count):
                rates[i, i] = -rate
                if i > first:
                    rates[i - 1, i] = rate
            first += count
        return cls(alpha, rates, may_be_zero=False)

    @classmethod
    def exponential(cls, rate: fmpq) -> "Phases":
        return cls.of_branches([Branch(fmpq(1), 1, rate)])

    @property
    def size(self) -> int:
        return int(self.T.nrows())

    @cached_property
    def exits(self) -> Matrix:
        """The column -T 1, with which alpha exp(Tt) gives the density."""
        return -self.T * ones(self.size)

    @cached_property
    def stays(self) -> Matrix:
        """(-T)^-1: the mean time in each phase, from each."""
        return inverse(-self.T)

    @cached_property
    def fastest(self) -> fmpq:
        """For an exact T."""
        return fastest_rate(self.T)

    @cached_property
    def ratio(self) -> tuple[fmpq_poly, fmpq_poly]:
        """If exact: the transform as top/bottom. 1 less it is a ratio of determinants, by their lemma."""
        bottom = self.T.charpoly()
        top = bottom - (self.T + self.exits * self.alpha).charpoly()
        common = top.gcd(bottom)
        return top // common, bottom // common

    def then(self, second: "Phases") -> "Phases":
        """The sum of this time and an independent one."""
        return Phases(
            joined([[self.alpha, scaled(second.alpha, 1 - total(self.alpha))]]),
            joined([[self.T, self.exits * second.alpha], [fmpq_mat(second.size, self.size), second.T]]),
            self.may_be_zero and second.may_be_zero,
        )

    def tail(self, t: fmpq) -> Value:
        if t == 0:
            return cast(Value, total(self.alpha)) if self.may_be_zero else fmpq(1)
        require_work(exponential_seconds(self.size, t), "the law of a time with so many phases")
        return cast(Value, total(self.alpha * exponential(self.T, t)))

    def moment(self, order: int) -> Value:
        """order! alpha (-T)^-order 1."""
        if order == 0:
            return fmpq(1)
        stays = self.stays
        if isinstance(stays, fmpq_mat) and not stays_exact(order * max(map(height, stays.entries()))):
            stays = arb_mat(stays)
        return from_scaled(total(times_power(self.alpha, [stays], order)), order)


def exponential_seconds(size: int, t: fmpq) -> float:
    return product_seconds(size) * (3 * math.sqrt(ctx.prec) + int(t.ceil().bit_length()))


def require_phases(count: int) -> None:
    size = capped(count)
    require_work(2e-8 * size**3, "a law with so many phases", 100 * size**2)
