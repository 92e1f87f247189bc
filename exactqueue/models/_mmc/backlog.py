"""The time to clear the customers ahead. Every law of a wait in the many-server queue is made of this."""

from functools import cached_property

from flint import arb, ctx, fmpq

from exactqueue.models._mmc.terms import Terms
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import magnitude_bits
from exactqueue.numeric.costs.rationals import power
from exactqueue.numeric.limits import ball_seconds, checkpoint, require_work
from exactqueue.numeric.series.peaks import first_where, sum_from_peak
from exactqueue.numeric.series.remainders import geometric_rest, negligible, positive_rest
from exactqueue.numeric.special.poisson import decay, poisson_at_least, poisson_below

_MOST_CANCELLED = 2**16
_MOST_TERMS = 2**21


class Backlog:
    """With the weight a_j of `terms`, a time made of j + 1 exponential stages, of rates death + i step.

    Those are the holding times of a birth process N, so the time exceeds t if N(t) <= j. With
    x = death/step and u = 1 - exp(-step t), P(N(t) = i) = exp(-death t) (x)_i u^i/i!; Poisson for step = 0.
    The weights are not scaled to sum to 1.
    """

    def __init__(self, terms: Terms) -> None:
        self._terms, self._count = terms, None if terms.end is None else terms.end + 1

    @cached_property
    def total(self) -> Value:
        return self._terms.total()

    def tail(self, t: fmpq) -> Value:
        terms, count = self._terms, self._count
        if t == 0:
            return self.total
        if not terms.is_geometric:
            return self._endless_tail(t) if count is None else self._summed_tail(t, count)
        r, y = terms.birth / terms.death, terms.death * t
        if count is None:
            return decay(y * (1 - r)) / (1 - r)
        if r == 1:
            return count * poisson_below(count, y) - y * poisson_below(count - 1, y)
        kept = decay(y * (1 - r)) * poisson_below(count, r * y) - power(r, count) * poisson_below(count, y)
        return kept / (1 - r)

    def cdf(self, t: fmpq) -> Value:
        """For geometric weights it is E (1 - r^min(N, count))/(1 - r), even if their sum is infinite."""
        terms, count = self._terms, self._count
        if t == 0:
            return fmpq(0)
        if not terms.is_geometric:
            difference = self.total - self.tail(t)
            if difference * _MOST_CANCELLED > self.total or not self._is_short_sum(t):
                return difference
            return self._summed_cdf(t)
        r, y = terms.birth / terms.death, terms.death * t
        if count is None:
            return arb(y) if r == 1 else -(-arb(y * (1 - r))).expm1() / (1 - r)
        if r == 1:
            return y * poisson_below(count - 1, y) + count * poisson_at_least(count, y)
        kept = decay(y * (1 - r)) * poisson_below(count, r * y) + power(r, count) * poisson_at_least(count, y)
        return (1 - kept) / (1 - r)

    def _endless_tail(self, t: fmpq) -> arb:
        """With y = birth/step and z = y exp(-step t), the sum is exp(y u - death t) times that of z^k/(x +
        1)_k.

        Both are x exp(y) y^-x times the lower incomplete gamma function at (x, z).
        """
        terms = self._terms
        y, x = terms.birth / terms.step, terms.death / terms.step
        with extra_precision(magnitude_bits((x + y + 1) * (1 + terms.step * t)) + 16):
            log_z, g = arb(y).log() - terms.step * t, arb(x + 1)
            z, factor = log_z.exp(), (-y * (-arb(terms.step * t)).expm1() - terms.death * t).exp()
            series = sum_from_peak(
                lambda k: (k * log_z + g.lgamma() - (g + k).lgamma()).exp(), lambda k: z / (g + k), 0, None
            )
            return factor * series

    def _spread(self, t: fmpq) -> arb:
        """u/step, so that P(N = i + 1)/P(N = i) = spread (death + i step)/(i + 1)."""
        step = self._terms.step
        return -(-arb(step * t)).expm1() / step if step else arb(t)

    def _later_ratios(self, spread: arb, i: int) -> arb:
        """A bound on those ratios from i on. They move monotonely to u."""
        return spread * max((self._terms.death + i * self._terms.step) / (i + 1), self._terms.step)

    def _weight_ratio(self, j: int) -> fmpq:
        return self._terms.ratio(j) if self._count is None or j + 1 < self._count else fmpq(0)

    def _is_short_sum(self, t: fmpq) -> bool:
        """Whether the terms of `_summed_cdf` soon fall fast."""
        ratio = self._later_ratios(self._spread(t), _MOST_TERMS) * max(
            self._weight_ratio(_MOST_TERMS), fmpq(1)
        )
        return bool((1 - ratio) * _MOST_TERMS > ctx.prec)

    def _summed_cdf(self, t: fmpq) -> arb:
        """The sum over i >= 1 of P(N = i) A_i, where A_i = a_0 + ... + a_(i-1). Nothing cancels.

        The partial sums of log-concave weights are log-concave, so the ratios A_(i+1)/A_i do not increase.
        """
        terms, spread = self._terms, self._spread(t)
        chance, weight, ahead, total, i = decay(terms.death * t), arb(1), arb(0), arb(0), 0
        while True:
            chance *= spread * (terms.death + i * terms.step) / (i + 1)
            ahead, weight, i = ahead + weight, weight * self._weight_ratio(i), i + 1
            total += (term := chance * ahead)
            if i % 16 == 0:
                require_work(ball_seconds(20 * i), "a sum over the customers ahead")
                rest = geometric_rest(term, self._later_ratios(spread, i) * (1 + weight / ahead))
                if negligible(rest, total):
                    return total + positive_rest(rest)

    def _summed_tail(self, t: fmpq, count: int) -> arb:
        """Term j is at most a_j, and the ratios of those do not increase."""
        terms = self._terms
        require_steps(terms, 6)
        spread = self._spread(t)
        weight, chance = arb(1), decay(terms.death * t)
        total = below = chance
        for j in range(count - 1):
            ratio = terms.ratio(j)
            if j % 16 == 15:
                checkpoint()
                if negligible(rest := geometric_rest(weight, ratio), total):
                    return total + positive_rest(rest)
            weight *= ratio
            chance *= spread * (terms.death + j * terms.step) / (j + 1)
            below += chance
            total += weight * below
        return total


def require_steps(terms: Terms, operations: int) -> None:
    """For a sum that must pass the peak of the terms, and may then stop once they have fallen far."""
    if terms.is_geometric and terms.birth >= terms.death:
        steps = terms.end or 0
    else:
        steps = first_where(
            lambda k: k == terms.end or (terms.ratio(k) < 1 and (1 - terms.ratio(k)) * k > 100), 0, terms.end
        )
    require_work(ball_seconds(3 * operations * steps), "a sum over the customers ahead")
