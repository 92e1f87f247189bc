"""A run of terms in the many-server queue's limit law, as rationals or as balls."""

from dataclasses import dataclass
from functools import cached_property

from flint import arb, fmpq, fmpz

from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import magnitude_bits
from exactqueue.numeric.costs.rationals import power, stays_exact
from exactqueue.numeric.exact import height
from exactqueue.numeric.limits import watched
from exactqueue.numeric.series.peaks import sum_from_peak
from exactqueue.numeric.special.poisson import decay, poisson_below


@dataclass(frozen=True)
class Terms:
    """a_0 = 1 and a_(k+1)/a_k = birth (pool - k)/(death + (k + 1) step), for k = 0..last (None: no end).

    Without a pool its factor is left out. The ratios do not increase, so the terms are log-concave, and so
    are k a_k and k² a_k. The birth rate is positive. An endless sum must converge.
    """

    birth: fmpq
    death: fmpq
    step: fmpq
    pool: int | None
    last: int | None
    values: int | None = 1
    """So many values are wanted exactly, if that is quick. None: balls will do."""

    @property
    def is_geometric(self) -> bool:
        return not self.step and self.pool is None

    @cached_property
    def end(self) -> int | None:
        """The last k with a_k > 0."""
        return min((n for n in (self.last, self.pool) if n is not None), default=None)

    @cached_property
    def is_exact(self) -> bool:
        if self.end is None or self.values is None:
            return False
        unit = self.step or self.death
        each = height(self.birth / unit) + height(self.death / unit) + self.end.bit_length()
        return stays_exact(self.end * (each + (self.pool or 0).bit_length()), self.values)

    def ratio(self, k: int) -> fmpq:
        return self.birth * (1 if self.pool is None else self.pool - k) / (self.death + (k + 1) * self.step)

    def term(self, k: int) -> Value:
        if k == 0 or (self.end is not None and k > self.end):
            return fmpq(int(k == 0))
        if self.is_geometric:
            return power(self.birth / self.death, k, self.values or 1)
        if not self.is_exact:
            return self._ball(k)
        scale = self.death.q * self.step.q
        first, step = ((self.death + self.step) * scale).p, (self.step * scale).p
        sources = 1 if self.pool is None else _progression_product(fmpz(self.pool), fmpz(-1), k)
        return (self.birth * scale) ** k * sources / _progression_product(first, step, k)

    def total(self, last: int | None = None, order: int = 0) -> Value:
        """The sum of k^order a_k, as far as `last` if that is given, for an order of 0, 1 or 2."""
        last = self.end if last is None else last if self.end is None else min(last, self.end)
        if last is not None and last <= 0:
            return fmpq(int(last == 0 and order == 0))
        if self.is_geometric:
            return self._geometric(last, order)
        if self.is_exact and last is not None:
            return self._exact(last, order)
        if not self.death and self.pool is None and last is not None:
            mean = self.birth / self.step
            moments = [mean**n * poisson_below(last + 1 - n, mean) for n in range(min(order, 1), order + 1)]
            return sum(moments, arb(0)) / decay(mean)  # k² = k + k(k - 1)
        return self._from_peak(min(order, 1), last, order)

    def between(self, first: int, last: int) -> Value:
        if (last := last if self.end is None else min(last, self.end)) < first:
            return fmpq(0)
        return (
            self.term(first) * self.total(last - first)
            if self.is_geometric
            else self._from_peak(first, last, 0)
        )

    def _exact(self, last: int, order: int) -> fmpq:
        """Horner's rule, on a numerator and a denominator that are reduced only at the end."""
        scale = self.birth.q * self.death.q * self.step.q
        birth, death, step = ((rate * scale).p for rate in (self.birth, self.death, self.step))
        common = birth.gcd(death).gcd(step)
        birth, death, step, pool = birth // common, death // common, step // common, self.pool
        top, bottom = fmpz(last**order), fmpz(1)
        for k in watched(range(last - 1, -1, -1)) if last > 500 else range(last - 1, -1, -1):
            bottom *= death + (k + 1) * step
            top = k**order * bottom + top * (birth if pool is None else birth * (pool - k))
        return fmpq(top, bottom)

    def _from_peak(self, first: int, last: int | None, order: int) -> arb:
        birth, death, step, pool = arb(self.birth), arb(self.death + self.step), arb(self.step), self.pool

        def ratio(k: int) -> arb:
            plain = (birth if pool is None else birth * (pool - k)) / (death + k * step)
            return plain * (k + 1) ** order / k**order if order else plain

        return sum_from_peak(lambda k: k**order * self._ball(k), ratio, first, last)

    def _ball(self, k: int) -> arb:
        unit = self.step or self.death
        g, pool = self.death / unit, self.pool
        with extra_precision(magnitude_bits(g + k + (pool or 0)) + 32):
            logarithm = k * arb(self.birth / unit).log()
            if self.step:
                logarithm += arb(g + 1).lgamma() - arb(g + k + 1).lgamma()
            if pool is not None:
                logarithm += arb(pool + 1).lgamma() - arb(pool - k + 1).lgamma()
            return logarithm.exp()

    def _geometric(self, last: int | None, order: int) -> Value:
        """A finite sum is the endless one, less r^n times that of (k + n)^order r^k, where n = last + 1."""
        r = self.birth / self.death
        if r == 1 and last is not None:
            return (fmpq(last + 1), fmpq(last * (last + 1), 2), fmpq(last * (last + 1) * (2 * last + 1), 6))[
                order
            ]
        plain = 1 / (1 - r)
        first, second = r * plain**2, r * (1 + r) * plain**3
        if last is None:
            return (plain, first, second)[order]
        n = last + 1
        beyond = (plain, first + n * plain, second + 2 * n * first + n * n * plain)[order]
        return (plain, first, second)[order] - power(r, n, self.values or 1) * beyond


def _progression_product(first: fmpz, step: fmpz, count: int) -> fmpz:
    if count < 2:
        return first if count else fmpz(1)
    half = count // 2
    return _progression_product(first, step, half) * _progression_product(
        first + half * step, step, count - half
    )
