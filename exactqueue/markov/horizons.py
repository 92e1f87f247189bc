"""When a chain is observed. Either way its law is a mixture of the powers of U = I + Q/M."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

from flint import arb, fmpq

from exactqueue.numeric.context import extra_precision
from exactqueue.numeric.limits import watched
from exactqueue.numeric.series.remainders import geometric_rest
from exactqueue.numeric.special.poisson import poisson_pmf, poisson_span


class Schedule(NamedTuple):
    """The positive weights of the powers first, first + 1, ..., and a bound on what the others add.

    The `flat` powers before `first` have its weight too. There may be far too many of them for a list.
    """

    first: int
    weights: list[Any]
    omitted: arb
    flat: int = 0

    @property
    def powers(self) -> range:
        return range(self.first - self.flat, self.first + len(self.weights))

    def within(self, first: int, stop: int) -> tuple[list[Any], slice]:
        """The weights that it has among the powers first..stop-1, and their place among those."""
        low = max(self.powers.start, first)
        high = max(min(self.powers.stop, stop), low)
        listed = self.weights[max(low - self.first, 0) : max(high - self.first, 0)]
        return self.weights[:1] * (high - low - len(listed)) + listed, slice(low - first, high - first)


@dataclass(frozen=True)
class Horizon:
    """Time t. With `slots`, the end of so many steps of the slotted chain I + tQ/slots.

    The weights are Poisson(Mt), or Binomial(slots, Mt/slots). If `is_averaged` the time is uniform on [0, t],
    or on the steps before the last, and power n has the weight P(N > n)/(Mt), for N of that law.
    """

    t: fmpq
    slots: int | None = None
    is_averaged: bool = False

    def __hash__(self) -> int:
        return hash(self.t.p)  # an fmpq is slow to hash

    def span(self, rate: fmpq, bits: float) -> tuple[int, int]:
        """A guess at the powers that matter."""
        mean = rate * self.t
        if mean == self.slots:
            return 0 if self.is_averaged else int(mean.p), int(mean.p)
        first, last = poisson_span(mean, bits)
        return 0 if self.is_averaged else first, last if self.slots is None else min(last, self.slots)

    @staticmethod
    def poisson_ends(mean: fmpq, first: int, last: int) -> tuple[arb, arb]:
        """The last weight of a Poisson schedule and what it omits, without the weights between."""
        weight = poisson_pmf(last, mean)
        below = geometric_rest(poisson_pmf(first, mean), first / mean) if first else arb(0)
        return weight, below + geometric_rest(weight, mean / (last + 1))

    def schedule(self, rate: fmpq, bits: float) -> Schedule:
        """Both laws are log-concave, so each omitted tail is below a geometric series."""
        if self.is_averaged:
            return _averaged(Horizon(self.t, self.slots).schedule(rate, bits), rate * self.t, self.slots)
        mean, (first, last), slots = rate * self.t, self.span(rate, bits), self.slots
        if mean == slots:
            return Schedule(first, [arb(1)], arb(0))
        if slots is None:
            factor, weight = arb(mean), poisson_pmf(first, mean)
        else:
            chance = mean / slots
            with extra_precision(slots.bit_length()):
                factor = arb(chance / (1 - chance))
                weight = arb(slots).bin(first) * factor**first * arb(1 - chance) ** slots

        def ratio(k: int) -> arb:
            return (factor if slots is None else factor * (slots - k)) / (k + 1)

        omitted = geometric_rest(weight, 1 / ratio(first - 1)) if first else arb(0)
        weights = [weight]
        for k in watched(range(first, last)):
            weight *= ratio(k)
            weights.append(weight)
        return Schedule(first, weights, omitted + geometric_rest(weight, ratio(last)))


def _averaged(counts: Schedule, mean: fmpq, slots: int | None) -> Schedule:
    """Let A be the values of N that `counts` has, and take P(N > n, N in A)/mean for each weight.

    What that leaves out adds up to E[N; N not in A]/mean. For Poisson's law this is P(N + 1 not in A), which
    is at most what `counts` omits, and its last weight. A binomial N is at most `slots`.
    """
    tails = list(accumulate(weight / mean for weight in reversed(counts.weights)))[::-1]
    omitted = counts.omitted + counts.weights[-1] if slots is None else counts.omitted * slots / mean
    if not counts.first:
        return Schedule(0, tails[1:], omitted)
    return Schedule(counts.first - 1, tails, omitted, flat=counts.first - 1)
