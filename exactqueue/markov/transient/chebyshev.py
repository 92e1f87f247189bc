"""Reversible chains in about sqrt(M t bits) steps, by Chebyshev polynomials V_k of the second kind.

    exp(tW) = sum over k >= 0 of (2(k+1)/x) exp(-x) I_(k+1)(x) V_k(U),    x = Mt,  U = I + W/M.

The bound. Between the window's states U is symmetric under a positive measure p, with its spectrum in
[-1, 1]. So for a polynomial f, f(U) has a 1-norm there of at most K max|f|, with K = sqrt(sum p/min p).
The block that leads into the sinks is g(U) times their rates, where g(z) = (f(z) - f(1))/(z - 1) is at most
k² max|f| for degree k (Markov's inequality). As max|V_k| = k + 1, V_k(U) has a norm of at most K (k+1)³.
"""

import math
from dataclasses import dataclass

import numpy as np
from flint import arb, ctx, fmpq

from exactqueue.markov.arithmetic.job import Job
from exactqueue.markov.horizons import Schedule
from exactqueue.markov.projection import Projection
from exactqueue.markov.sparse import Sparse
from exactqueue.markov.stationary.balance import balancing_measure
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.costs.estimates import magnitude_bits
from exactqueue.numeric.exact import rough
from exactqueue.numeric.series.peaks import first_where
from exactqueue.numeric.series.remainders import geometric_rest
from exactqueue.numeric.special.bessel import scaled_bessel_ladder


@dataclass(frozen=True)
class Expansion:
    """The expansion on a window, where K <= 2**spread_bits, to an absolute error near 2**-bits."""

    window: Projection
    spread_bits: int
    bits: int

    @classmethod
    def of(cls, window: Projection, bits: int) -> "Expansion | None":
        """None if the window is not reversible, or its rates are not integral."""
        if not window.is_integral:
            return None
        inside = window.targets < window.absorbed
        rates = Sparse(
            window.sources[inside], window.targets[inside], window.weights[inside], *2 * [window.absorbed]
        )
        with working_precision(64):
            measure = balancing_measure(rates)
            if measure is None:
                return None
            least = arb(measure[0])
            for value in measure:
                least = least.min(arb(value))
            return cls(window, magnitude_bits((sum(measure, arb(0)) / least).sqrt()), bits)

    def last(self, mean: fmpq) -> int:
        """A guess at the last degree that matters, from I_k(x) near exp(sqrt(k² + x²) - k asinh(k/x))."""
        x = rough(mean)

        def is_far(k: int) -> bool:
            decay = k * math.asinh(k / x) - k * k / (math.hypot(k, x) + x)
            return decay >= 0.7 * (self.bits + self.spread_bits) + 3 * math.log(k + 1) + 4

        return first_where(is_far, 2)

    def job(self, readouts: Sparse, last: int) -> Job:
        """V_(k+1) = 2 U V_k - V_(k-1), as one matrix on the pair (V_k, V_(k-1)).

        The blocks of its k-th power are V_k, V_(k-1) and V_(k-2), with signs: hence the factor 2 in the norm.
        """
        step, size, scale = self.window.uniformized, self.window.size, self.window.scale
        now = np.arange(size)
        scales = np.full(size, scale, dtype=step.entries.dtype)
        matrix = Sparse(
            np.concatenate([step.sources, now + size, now]),
            np.concatenate([step.targets, now, now + size]),
            np.concatenate([2 * step.entries, -scales, scales]),
            2 * size,
            2 * size,
        )
        growth_bits = 1 + self.spread_bits + ((last + 2) ** 3).bit_length()
        return Job(matrix, scale, self.window.start, readouts._replace(inputs=2 * size), growth_bits)

    def schedule(self, mean: fmpq) -> Schedule:
        """The omitted terms are at most K (2/x) j^4 exp(-x) I_j(x), j = k + 1, whose ratios decrease."""
        j = self.last(mean) + 1
        bessel, factor = scaled_bessel_ladder(arb(mean), 0, j + 1, ctx.prec), 2 / arb(mean)
        weights = [factor * k * bessel[k] for k in range(1, j + 1)]
        ratio = bessel[j + 1] / bessel[j] * fmpq(j + 1, j) ** 4
        return Schedule(0, weights, geometric_rest(weights[-1] * arb((j**3, self.spread_bits)), ratio))
