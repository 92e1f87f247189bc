"""The series of uniformization with momentum: Faber polynomials of an ellipse (docs/kernel.md, Theorem 5).

For 0 <= m < 1 and h > 0 let A = (1 + m) I + hQ, and w(k+1) = A w(k) - m w(k-1), with w(-1) = 0. Then

    exp(tQ) w(0) = the sum of c_k w(k),    c_k = s_k - m s_(k+2) = (k + 1) s_(k+1)/a,    a = t/h,

where s_k = P(X = k), for X = Poisson(a) - Poisson(ma). m = 0 is uniformization, and m near 1 is Chebyshev's
series. The weights are positive, and sum to at most 1.
"""

import math
from typing import NamedTuple

from flint import arb, ctx, fmpq

from exactqueue.markov.horizons import Horizon, Schedule
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import watched
from exactqueue.numeric.series.peaks import first_where
from exactqueue.numeric.special.bessel import scaled_bessel_ladder
from exactqueue.numeric.special.poisson import decay, poisson_pmf


class FaberSeries(NamedTuple):
    """m, and a."""

    momentum: fmpq
    mean: fmpq

    @classmethod
    def of(cls, momentum: fmpq, step: fmpq, horizon: Horizon) -> "FaberSeries":
        return cls(momentum, horizon.t / step)

    def span(self, bits: float) -> tuple[int, int]:
        """A guess at the first and last k that leave out less than 2**-bits."""
        up, down = rough(self.mean), rough(self.mean * self.momentum)

        def is_far(k: int) -> bool:
            tilt = _tilt(k, up, down)
            return k * math.log(tilt) - (tilt - 1) * (up - down / tilt) >= 0.7 * bits + 1

        middle = math.ceil(up - down)
        first = first_where(lambda k: k == middle or not is_far(k), 1, middle) - 1
        return first, middle + first_where(lambda beyond: is_far(middle + beyond), 1)

    def tail(self, k: int, is_upper: bool) -> arb:
        """Chernoff's bound on P(X >= k), or on P(X <= k). Any tilt on that side of 1 gives one."""
        up, down = self.mean, self.mean * self.momentum
        tilt = arb((max if is_upper else min)(_tilt(k, rough(up), rough(down)), 1))
        with working_precision(64 + 2 * (k + int(up.ceil())).bit_length()):
            return ((tilt - 1) * (up - down / tilt) - k * tilt.log()).exp().abs_upper()

    def schedule(self, first: int, last: int, places: int, is_averaged: bool) -> Schedule:
        """Integers that stand for the weights times 2**places. `omitted` bounds their errors, in all.

        Those are the errors of the weights up to `last`. The later ones belong to Theorem 5.
        """
        weights, error = self._weights(first, last, places)
        if first:
            error += self.tail(first - 1, is_upper=False)
        if not is_averaged:
            return Schedule(first, weights, error)
        # The mean of c_k over [0, t] is g_k/a, with g_k = m g_(k+1) + the sum of the c_i for i > k.
        m_top, m_bottom, a_top, a_bottom = *_parts(self.momentum), *_parts(self.mean)
        means, later, integral = [0], 0, 0
        for k in watched(range(last, 0, -1)):
            before, later = integral, later + (weights[k - first] if k >= first else 0)
            integral = m_top * integral // m_bottom + later
            if k < first and integral == before:
                break
            means.append(integral * a_bottom // a_top)
        unit, flat = arb((1, -places)), last + 1 - len(means)
        each = (error + self.tail(last + 1, is_upper=True) + unit) / ((1 - self.momentum) * self.mean) + unit
        return Schedule(flat, means[::-1], (last + 1) * each, flat)

    def _weights(self, first: int, last: int, places: int) -> tuple[list[int], arb]:
        """By s_k = c_k + m s_(k+2), downward, in integers. No term is negative, so relative errors add up.

        A step rounds twice, by less than 1 each. The law of X is log-concave, so no s_k is below both ends.
        """
        count = last + 1 - first
        precision = places + 2 * (last + 2).bit_length() + 8
        with working_precision(precision + 16):
            seeds = self._seeds(last + 1)
            shift = precision - min(_exponent(seed) for seed in seeds if seed > 0)
            here, above = (int((seed.mid() * arb((1, shift))).floor().unique_fmpz() or 0) for seed in seeds)
        spread = sum((seed.rad() / seed.abs_lower() for seed in seeds if not seed.is_zero()), arb(0))
        m_top, m_bottom, a_top, a_bottom = *_parts(self.momentum), *_parts(self.mean)
        least, dropped, weights = min(here, above) if m_top else here, shift - places, []
        for k in watched(range(last + 1, first, -1)):
            weight = k * a_bottom * here // a_top
            here, above = weight + m_top * above // m_bottom, here
            weights.append(weight >> dropped)
        relative = spread + (1 + spread) * (2 * count + 1) / min(least, here)
        return weights[::-1], relative + arb((2 * count, -places))

    def _seeds(self, k: int) -> list[arb]:
        """s_k and s_(k+1), from s_k = exp(-a - ma) m^(-k/2) I_k(z), with z = 2a sqrt(m)."""
        if not self.momentum:
            return [poisson_pmf(k, self.mean), arb(0)]  # the second is multiplied by m
        bits = ctx.prec
        with working_precision(bits + bits // 2 + k.bit_length()):  # FLINT magnifies the radius of z
            root = arb(self.momentum).sqrt()
            z, damping = 2 * root * self.mean, decay((1 - root) ** 2 * self.mean) / root**k
        here, above = scaled_bessel_ladder(z, k, k + 1, bits)
        return [damping * here, damping * above / root]


def _tilt(k: int, up: float, down: float) -> float:
    """The best one for Chernoff's bound at k."""
    return max((k + math.sqrt(k * k + 4 * up * down)) / (2 * up), 1e-300)


def _parts(value: fmpq) -> tuple[int, int]:
    return int(value.p), int(value.q)


def _exponent(ball: arb) -> int:
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa.bit_length() + exponent)
