"""What the series of M/G/1 need of a law: the sums of 1, 2, ... services. A law may do without."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

from flint import arb, arb_poly, fmpq

from exactqueue.laws.base import Law
from exactqueue.numeric.context import Value
from exactqueue.numeric.series.remainders import positive_rest, signed_rest

Need = Literal["slack", "moment", "slack_moment", "polynomial"]
"""The costliest thing that a series asks of each `Sum`."""


class Effort(NamedTuple):
    """The estimated cost of a series: steps on balls, bits that cancel, and balls held at once."""

    operations: float
    lost_bits: float
    balls: float


class Sum(ABC):
    """The sum S of n >= 1 services, seen from a time t > 0 and damped at a rate c > 0."""

    t: fmpq

    @abstractmethod
    def mass(self) -> arb:
        """P(S <= t)."""

    @abstractmethod
    def slack(self) -> arb:
        """E max(t - S, 0)."""

    @abstractmethod
    def below(self, weight: arb_poly) -> arb:
        """E[weight(S) exp(-cS); S <= t]."""

    @abstractmethod
    def above(self, weight: arb_poly) -> arb:
        """E[weight(S) exp(-cS); S > t]. Values of S past the horizon may be left out."""

    @abstractmethod
    def slack_near(self, radius: fmpq, bits: float) -> tuple[arb_poly, arb]:
        """A polynomial in y, and a bound on how far it is from E max(t + y - S, 0) for |y| <= radius.

        No sum of the law's `edges` may be nearer to t than that. If it has none, radius <= t/4, and the bound
        is about t 2**-bits.
        """

    def moment(self, order: int) -> arb:
        """E[S^order exp(-cS); S <= t]."""
        return self.below(arb_poly([1]).left_shift(order))

    def slack_moment(self, order: int) -> arb:
        """E[(t - S)^order exp(-cS); S <= t]."""
        return self.below(arb_poly([self.t, -1]) ** order)


class SummableLaw(Law):
    """A law whose sums are known. Its moments are rational."""

    @abstractmethod
    def sums(self, t: fmpq, damping: Value, horizon: fmpq) -> Iterator[Sum]:
        """The sums of 1, 2, ... services. They may end once all that follow lie past `horizon` >= t."""

    @abstractmethod
    def reach(self, t: fmpq, bits: float) -> float:
        """About the least n with P(S_n <= t) < 2**-bits."""

    @abstractmethod
    def effort(self, need: Need, terms: float, t: fmpq, damping: fmpq, bits: float) -> Effort:
        """About what the first `terms` sums cost, at so many bits."""

    def edges(self) -> list[fmpq]:
        """Except at 0, the law of a sum of services is analytic between the sums of these times."""
        return [time for _, time in self.atoms()]


class Mixture(Sum):
    """Parts with signed weights. Those left out end by 5/4 of the horizon with a chance <= `early`."""

    def __init__(self, t: fmpq, horizon: fmpq, parts: Sequence[tuple[arb, Sum]], early: arb) -> None:
        self.t, self._horizon, self._early = t, horizon, early
        self._parts = [(share, part) for share, part in parts if not share.is_zero()]

    def _total(self, of: Callable[[Sum], arb]) -> arb:
        return sum((share * of(part) for share, part in self._parts), arb(0))

    def _weighted_rest(self, weight: arb_poly, end: fmpq) -> arb:
        return signed_rest(self._early * arb_poly([abs(x) for x in weight.coeffs()])(end))

    def mass(self) -> arb:
        return self._total(lambda part: part.mass()) + positive_rest(self._early)

    def slack(self) -> arb:
        return self._total(lambda part: part.slack()) + positive_rest(self._early * self.t)

    def below(self, weight: arb_poly) -> arb:
        return self._total(lambda part: part.below(weight)) + self._weighted_rest(weight, self.t)

    def above(self, weight: arb_poly) -> arb:
        return self._total(lambda part: part.above(weight)) + self._weighted_rest(weight, self._horizon)

    def moment(self, order: int) -> arb:
        return self._total(lambda part: part.moment(order)) + positive_rest(self._early * self.t**order)

    def slack_near(self, radius: fmpq, bits: float) -> tuple[arb_poly, arb]:
        curve, error = arb_poly([]), signed_rest(self._early * (self.t + radius))
        for share, part in self._parts:
            own, own_error = part.slack_near(radius, bits)
            curve, error = curve + own * share, error + own_error * share
        return curve, error
