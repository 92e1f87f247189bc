"""The wait with finite room: one who finds j waiting sees j + 1 completions of a Markovian stream."""

import math
from collections.abc import Sequence

from flint import arb, arb_poly, ctx, fmpq, fmpq_mat

from exactqueue.laws.phases import Phases
from exactqueue.laws.times import TimeLaw, from_scaled
from exactqueue.numeric.context import Value, truncation_bits
from exactqueue.numeric.costs.estimates import capped, poisson_reach
from exactqueue.numeric.limits import ball_seconds, checkpoint, require_work
from exactqueue.numeric.matrices import Matrix, identity, inverse, joined, matrix, scaled, total
from exactqueue.numeric.series.remainders import negligible, positive_rest
from exactqueue.numeric.special.poisson import decay, poisson_at_least

_MOST_DENSE = 40


def limited_wait(
    rows: Sequence[Sequence[Value]], quiet: Matrix, ending: Matrix, service: Phases | None
) -> TimeLaw:
    """rows[j] has the chances of finding j waiting and each phase. With `service` it is the sojourn."""
    if len(rows) * quiet.nrows() > _MOST_DENSE:
        return _Stepped(rows, quiet, ending, service)
    zero, levels = fmpq_mat(quiet.nrows(), quiet.nrows()), range(len(rows))
    moves = joined([[{0: quiet, 1: ending}.get(i - j, zero) for j in levels] for i in levels])
    phases = Phases(matrix([[x for row in rows for x in row]]), moves)
    return phases.then(service) if service else phases


class _Stepped(TimeLaw):
    """By uniformization. For each phase a polynomial holds the mass at each number waiting."""

    def __init__(
        self, rows: Sequence[Sequence[Value]], quiet: Matrix, ending: Matrix, service: Phases | None
    ) -> None:
        self._rows, self._quiet, self._ending, self._service = rows, quiet, ending, service
        self._waiting: Value = sum((x for row in rows for x in row), fmpq(0))
        generators = [quiet, *([service.T] if service else [])]
        self._rate = fmpq(max(-rates[i, i] for rates in generators for i in range(rates.nrows())))
        self._bits = 0

    def _restart(self) -> None:
        """A search for a quantile raises the precision, and then asks many times."""
        self._bits, service, size = ctx.prec, self._service, self._quiet.nrows()
        self._mass = [arb_poly([row[i] for row in self._rows]) for i in range(size)]
        self._staying, self._falling = (
            [[(i, arb(rates[i, j])) for i in range(size) if rates[i, j]] for j in range(size)]
            for rates in (identity(size) + self._quiet / self._rate, self._ending / self._rate)
        )
        self._served = scaled(service.alpha, arb(1 - self._waiting)) if service else None
        self._left = [arb(1 if service else self._waiting)]

    def _step(self) -> None:
        """`_left` gains the chance that the time lasts beyond one more jump, which never rises."""
        checkpoint()
        fallen = [sum((self._mass[i] * p for i, p in own), arb_poly([])) for own in self._falling]
        self._mass = [
            sum((self._mass[i] * p for i, p in own), arrived.right_shift(1))
            for own, arrived in zip(self._staying, fallen, strict=True)
        ]
        left = sum(self._mass, arb_poly([]))(1)
        if service := self._service:
            step = identity(service.size) + service.T / self._rate
            self._served = self._served * step + scaled(
                service.alpha, sum((own[0] for own in fallen), arb(0))
            )
            left += total(self._served)
        self._left.append(left)

    def tail(self, t: fmpq) -> Value:
        if t == 0:
            return fmpq(1) if self._service else self._waiting
        if self._bits < ctx.prec:
            self._restart()
        mean, links = self._rate * t, sum(map(len, (*self._staying, *self._falling)))
        steps = poisson_reach(mean, truncation_bits())
        require_work(ball_seconds(steps * links * (10 + len(self._rows) / 2)), "the law of so long a wait")
        chance, found, n = decay(mean), arb(0), 0
        while True:
            if n == len(self._left):
                self._step()
            if n % 16 == 0 and negligible(rest := self._left[n] * poisson_at_least(n, mean), found):
                return found + positive_rest(rest)
            found, n = found + chance * self._left[n], n + 1
            chance = chance * mean / n

    def moment(self, order: int) -> Value:
        """Each power of the inverse generator is a pass from the longest queue down."""
        require_work(ball_seconds(capped(order) * len(self._rows) * 30), "a moment of this order")
        stays, rows = inverse(-self._quiet), [matrix([row]) for row in self._rows]
        moments: list[Value] = [fmpq(1)]
        for _ in range(order):
            checkpoint()
            above = rows[0] * 0
            for j in reversed(range(len(rows))):
                rows[j] = above = (rows[j] + above * self._ending) * stays
            moments.append(sum(map(total, rows), fmpq(0)))
        if not self._service:
            return from_scaled(moments[-1], order)
        own = self._service.moment
        parts = (own(k) / math.factorial(k) * moments[order - k] for k in range(order + 1))
        return from_scaled(sum(parts, fmpq(0)), order)
