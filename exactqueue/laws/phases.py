"""Times whose tail is a matrix exponential."""

import math
from functools import cached_property
from typing import NamedTuple, cast

from flint import arb_mat, ctx, fmpq, fmpq_mat

from exactqueue.laws.times import TimeLaw, from_scaled
from exactqueue.numeric.context import Value
from exactqueue.numeric.costs.rationals import stays_exact
from exactqueue.numeric.exact import height
from exactqueue.numeric.limits import require_work
from exactqueue.numeric.matrices import (
    Matrix,
    exponential,
    inverse,
    joined,
    ones,
    product_seconds,
    scaled,
    times_power,
    total,
)


class Phases(NamedTuple):
    """P(T > t) = start exp(moves t) 1. What the row `start` lacks of 1 is an atom at 0."""

    start: Matrix
    moves: Matrix

    @property
    def size(self) -> int:
        return int(self.moves.nrows())

    @property
    def ends(self) -> Matrix:
        """The column with which start exp(moves t) gives the density."""
        return -self.moves * ones(self.size)

    def then(self, second: "Phases") -> "Phases":
        """The sum of this time and an independent one."""
        return Phases(
            joined([[self.start, scaled(second.start, 1 - total(self.start))]]),
            joined(
                [[self.moves, self.ends * second.start], [fmpq_mat(second.size, self.size), second.moves]]
            ),
        )

    def seconds(self, t: fmpq) -> float:
        return product_seconds(self.size) * (3 * math.sqrt(ctx.prec) + int(t.ceil().bit_length()))


class PhaseTime(TimeLaw):
    def __init__(self, phases: Phases, has_atom: bool = True) -> None:
        self._phases, self._has_atom = phases, has_atom

    def tail(self, t: fmpq) -> Value:
        start, moves = self._phases
        if t == 0:
            return cast(Value, total(start)) if self._has_atom else fmpq(1)
        require_work(self._phases.seconds(t), "the law of a time with so many phases")
        return cast(Value, total(start * exponential(moves, t)))

    @cached_property
    def _stays(self) -> Matrix:
        return inverse(-self._phases.moves)

    def moment(self, order: int) -> Value:
        """order! start (-moves)^-order 1."""
        if order == 0:
            return fmpq(1)
        stays = self._stays
        if isinstance(stays, fmpq_mat) and not stays_exact(order * max(map(height, stays.entries()))):
            stays = arb_mat(stays)
        return from_scaled(total(times_power(self._phases.start, [stays], order)), order)
