"""When a chain is observed. Either way its law is a mixture of the powers of U = I + W/M."""

from dataclasses import dataclass
from typing import NamedTuple

from flint import arb, fmpq

from exactqueue.numeric.context import extra_precision
from exactqueue.numeric.poisson import poisson_pmf, poisson_span
from exactqueue.numeric.remainders import geometric_rest


class Schedule(NamedTuple):
    """The positive weights of the powers first, first + 1, ..., and a bound on what the others add."""

    first: int
    weights: list[arb]
    omitted: arb

    @property
    def stop(self) -> int:
        return self.first + len(self.weights)


@dataclass(frozen=True)
class Horizon:
    """Time t. With `slots`, the end of so many steps of the slotted chain I + tW/slots.

    The weights are Poisson(Mt), or Binomial(slots, Mt/slots).
    """

    t: fmpq
    slots: int | None = None

    def span(self, rate: fmpq, bits: float) -> tuple[int, int]:
        """A guess at the powers that matter."""
        mean = rate * self.t
        if mean == self.slots:
            return int(mean.p), int(mean.p)
        first, last = poisson_span(mean, bits)
        return first, last if self.slots is None else min(last, self.slots)

    def schedule(self, rate: fmpq, bits: float) -> Schedule:
        """Both laws are log-concave, so each omitted tail is below a geometric series."""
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
        for k in range(first, last):
            weight *= ratio(k)
            weights.append(weight)
        return Schedule(first, weights, omitted + geometric_rest(weight, ratio(last)))
