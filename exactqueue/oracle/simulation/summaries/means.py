"""Two tests of a mean over runs. Both are calibrated by simulation, and not proven.

Student's t will not do: a run that misses the rare long queues has a low mean and a small spread.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy import special

from exactqueue.oracle.simulation.evidence import NINE_IN_TEN, critical, two_sided

_LONG_SIDE, _SHORT_SIDE, _NO_SKEW = 1.5, 0.5, 1e-4
"""The model's skewness is taken so many times on each side."""


class Deviation(NamedTuple):
    """An estimate less the truth, in standard errors. Any mean from `low` to `high` is right.

    `floor` and `ceiling` are how far down and up the measure can go at all.
    """

    value: float
    low: float
    high: float
    skewness: float
    floor: float
    ceiling: float

    @property
    def p(self) -> float:
        below = _tail(self.low - self.value, -self.skewness, self.floor)
        return two_sided(below, _tail(self.value - self.high, self.skewness, self.ceiling))

    def reach(self, level: float) -> float:
        """The excess that is seen 9 times in 10."""
        normal = critical(level)
        if self.skewness > _NO_SKEW:
            sigma, scale = _lognormal(_LONG_SIDE * self.skewness)
            normal = scale * math.expm1(sigma * normal - sigma**2 / 2)
        return self.high + normal + NINE_IN_TEN


def pooled(parts: Sequence[Deviation]) -> Deviation:
    """Stouffer's sum, of independent ones."""
    value, low, high, skewness, floor, ceiling = (
        sum(each) / math.sqrt(len(parts)) for each in zip(*parts, strict=True)
    )
    return Deviation(value, low, high, skewness / len(parts), floor, ceiling)


def _lognormal(skewness: float) -> tuple[float, float]:
    """Sigma and the mean of the lognormal with this skewness and variance 1."""
    variation = 2 * math.sinh(math.asinh(skewness / 2) / 3)  # solves v^3 + 3v = skewness
    return math.sqrt(math.log1p(variation**2)), 1 / variation


def _tail(excess: float, skewness: float, room: float) -> float:
    """A shifted lognormal on the long side. On the short one a shifted gamma, which reaches the bound."""
    if excess <= 0:
        return 1.0
    if skewness > _NO_SKEW:
        sigma, scale = _lognormal(_LONG_SIDE * skewness)
        return float(special.ndtr(-(math.log1p(excess / scale) + sigma**2 / 2) / sigma))
    if (skewness := min(-_SHORT_SIDE * skewness, 2 / (room + 1))) < _NO_SKEW:
        return float(special.ndtr(-excess))
    shape = 4 / skewness**2
    return float(special.gammainc(shape, max(shape - excess * math.sqrt(shape), 0)))


class ShrunkT(NamedTuple):
    """Student's t, made smaller as the mean falls towards the bound of the measure."""

    mean: float
    deviation: float
    size: int
    truth: float
    rounding: float
    is_share: bool

    def _shrinkage(self, mean: float, truth: float) -> float:
        ratio = min(max(mean, 0) / truth, 1) if truth > 0 else 1
        return (max(ratio, 0.5) if self.deviation < mean / 2 else ratio) ** 2  # lest a gross error hide

    @property
    def p(self) -> float:
        t = max(abs(self.mean - self.truth) - self.rounding, 0) * math.sqrt(self.size) / self.deviation
        t *= self._shrinkage(self.mean, self.truth)
        t *= self._shrinkage(1 - self.mean, 1 - self.truth) if self.is_share else 1
        return 2 * float(special.stdtr(self.size - 1, -t))

    def reach(self, level: float) -> float:
        """Relative, and upwards. A low mean understates the spread, which is scaled up with it."""
        error = self.deviation / math.sqrt(self.size) / min(self.truth, max(self.mean, 1e-9 * self.truth))
        return (
            NINE_IN_TEN - float(special.stdtrit(self.size - 1, level / 2))
        ) * error + self.rounding / self.truth
