"""M/M/1 by Bessel functions: Mohanty (2007), (1), corrected, and its relatives.

X is the free walk, Poisson(arrival t) - Poisson(service t), and Y = -X. Reflection in 0 rests on
P(X = r) = rho^r P(Y = r).
"""

from typing import Protocol

from flint import arb, fmpq

from exactqueue.markov.observables import InLevels
from exactqueue.markov.structure import Origin
from exactqueue.models._markov.description import Markovian
from exactqueue.models._markov.formulas import DualFormulas, summed
from exactqueue.numeric.context import Value
from exactqueue.numeric.special.skellam import Skellam


class SingleServer(Protocol):
    @property
    def arrival(self) -> fmpq: ...
    @property
    def service(self) -> fmpq: ...
    @property
    def is_plain_mm1(self) -> bool: ...


class Bessel(DualFormulas[SingleServer]):
    knows_structure = True

    def __init__(self, chain: Markovian[SingleServer], t: fmpq) -> None:
        super().__init__(chain, t)
        self._rho: fmpq = self.queue.arrival / self.queue.service
        self._rho_ball, self._idle = arb(self._rho), arb(1 - self._rho)
        self._x = Skellam(self.queue.arrival * t, self.queue.service * t)
        self._y = self._x.negated

    @classmethod
    def obstacle(cls, chain: Markovian[SingleServer], origin: Origin) -> str | None:
        if not chain.queue.is_plain_mm1:
            return "one server, no capacity, no abandonment and no catastrophes"
        if origin.absorbing and max(origin.absorbing) > origin.level:
            return "avoid or target to lie below the start"
        return None

    @classmethod
    def is_degenerate(cls, chain: Markovian[SingleServer]) -> bool:
        return not (chain.queue.arrival and chain.queue.service)

    def transient(self, origin: Origin, states: InLevels) -> Value:
        i, x, y = origin.level, self._x, self._y

        def point(j: int) -> arb:
            # The tail comes first, since its ladder of Bessel functions serves the single terms too.
            beyond = 0 if self._idle.is_zero() else self._idle * y.at_least(i + j + 2)
            return x.pmf(j - i) + self._rho_to(j) * (y.pmf(i + j + 1) + beyond)

        def below(j: int) -> Value:
            return y.at_least(i - j + 1) - self._rho_to(j) * y.at_least(i + j + 1) if j else fmpq(0)

        return summed(states, point, lambda j: -self._tail(i, j), below)

    def tail(self, origin: Origin, state: int) -> Value:
        return self._tail(origin.level, state)

    def mean(self, origin: Origin) -> Value:
        """The sum of the tails. Their second parts give E(rho + ... + rho^n), where n = Y - i - 1."""
        i, x, y, rho = origin.level, self._x, self._y, self._rho
        if rho == 1:
            return x.excess(-i, 1) + y.excess(i + 1, 1)
        return x.excess(-i, 1) + (rho * y.at_least(i + 1) - self._rho_to(-i) * x.at_least(i + 1)) / (1 - rho)

    def variance(self, origin: Origin) -> Value:
        """Likewise, with r = rho: sum (2j - 1) r^j = (r(1 + r) - r^(n+1) (1 + r + 2n(1 - r)))/(1 - r)²."""
        i, x, y, rho = origin.level, self._x, self._y, self._rho
        if rho == 1:
            reflected = y.excess(i + 1, 2)
        else:
            beyond = (1 + rho) * x.at_least(i + 1) + 2 * (1 - rho) * x.excess(i + 1, 1)
            reflected = (rho * (1 + rho) * y.at_least(i + 1) - self._rho_to(-i) * beyond) / (1 - rho) ** 2
        mean = self.mean(origin)
        return x.excess(-i, 2) + reflected - mean * mean

    def taboo(self, origin: Origin, states: InLevels) -> Value:
        floor = max(origin.absorbing)
        i = origin.level - floor

        def above(state: int, sign: int = 1) -> Value:
            """The sum of the values from `state` on; with a sign of -1, that less a constant."""
            j, x = max(state - floor, 1), self._x if sign > 0 else self._y
            low, high = (j - i, j + i) if sign > 0 else (i - j + 1, 1 - i - j)
            return sign * (x.at_least(low) - self._rho_to(-i) * x.at_least(high))

        wholes = (lambda n: -above(n), lambda n: -above(n, -1))
        return summed(states, lambda j: self._taboo(i, j - floor), *wholes) if i else fmpq(0)

    def passage_cdf(self, origin: Origin) -> Value:
        if not (i := self._height(origin)):
            return fmpq(1)
        return self._y.at_least(i) + self._rho_to(-i) * self._x.at_least(i + 1)

    def passage_tail(self, origin: Origin) -> Value:
        if not (i := self._height(origin)):
            return fmpq(0)
        return self._x.at_least(1 - i) - self._rho_to(-i) * self._x.at_least(i + 1)

    def passage_pdf(self, origin: Origin) -> Value:
        i = self._height(origin)
        return i / self.t * self._y.pmf(i) if i else fmpq(0)

    def dual(self, start: int, state: int) -> Value:
        return self._taboo(state, start) if state else self._tail(0, start)

    def _tail(self, i: int, j: int) -> Value:
        return self._x.at_least(j - i) + self._rho_to(j) * self._y.at_least(i + j + 1) if j else fmpq(1)

    def _taboo(self, i: int, j: int) -> Value:
        return self._x.pmf(j - i) - self._rho_to(j) * self._y.pmf(i + j) if min(i, j) > 0 else fmpq(0)

    def _rho_to(self, exponent: int) -> arb:
        return self._rho_ball**exponent

    @staticmethod
    def _height(origin: Origin) -> int:
        return int(origin.level - max(origin.absorbing))
