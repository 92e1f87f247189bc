"""The regularized incomplete gamma functions P and Q, for a shape > 0 and x > 0 of any size.

Arb's lower function can fail, slowly, for a large shape near x, and its upper one for a huge shape. These
are series of positive terms, whose cost is known. Arb takes over where they are long and it is sound.
"""

import math

from flint import arb, ctx, fmpq

from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import magnitude_bits, rough_ball, rough_bits
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import ball_seconds, require_work
from exactqueue.numeric.series.remainders import negligible, positive_rest, sum_by_ratios
from exactqueue.numeric.special.poisson import decay

LARGEST_ARB_SHAPE = 10**15


def gamma_step(shape: fmpq, x: Value) -> arb:
    """P(shape, x) - P(shape + 1, x) = x^shape e^-x / Gamma(shape + 1)."""
    fall = decay(x)
    with extra_precision(magnitude_bits(shape) + 20):
        return fall * arb(x) ** arb(shape) / arb(shape + 1).gamma()


def gamma_below(shape: fmpq, x: Value) -> arb:
    """P(shape, x): the sum of the steps at shape, shape + 1, ..."""
    step = gamma_step(shape, x)
    if x > shape + 1:
        # Beyond x the density falls at a rate of at least 1 - shape/x.
        bound = step * shape / (x - shape)
        return 1 - (positive_rest(bound) if negligible(bound, arb(1)) else gamma_above(shape, x))
    if (above := _near_peak(shape, x, step)) is not None:
        return 1 - above
    ball, start = arb(x), arb(shape + 1)
    return sum_by_ratios(step, lambda k: ball / (start + k))


def gamma_above(shape: fmpq, x: Value) -> arb:
    """Q(shape, x): the steps at shape - 1, shape - 2, ..., down to a shape in (0, 1], and Q of that."""
    if not x > shape + 1:
        return 1 - gamma_below(shape, x)
    step = gamma_step(shape, x)
    if (above := _near_peak(shape, x, step)) is not None:
        return above
    steps = int(shape.ceil()) - 1
    ball, start, least = arb(x), arb(shape - 1), shape - steps
    total = sum_by_ratios(step * shape / ball, lambda k: (start - k) / ball, steps)
    bound = decay(x)  # Q(least, x) <= Q(1, x)
    if least == 1:
        return total + bound
    if negligible(bound, total):
        return total + positive_rest(bound)
    # Until its asymptotic series applies, Arb subtracts from the complete function.
    with extra_precision(magnitude_bits(x) + (1.5 * rough_ball(x) if x < ctx.prec else 0)):
        unscaled = arb(x).gamma_upper(arb(least))
    return total + unscaled / arb(least).gamma()


def _near_peak(shape: fmpq, x: Value, step: arb) -> arb | None:
    """Q(shape, x) from Arb, precise enough for 1 - Q too. None if the series is better, and affordable."""
    slope = abs(rough_bits(x / (shape + 1)))
    terms = min(math.sqrt(2 * rough(shape) * ctx.prec), ctx.prec / max(slope, 1e-100))
    if terms > 30 * ctx.prec and shape <= LARGEST_ARB_SHAPE and (small := -rough_bits(step)) < 8 * ctx.prec:
        with extra_precision(small + 2 * magnitude_bits(shape)):
            above = arb(x).gamma_upper(arb(shape), regularized=1)
        if 0 < above < 1:
            return above
    require_work(ball_seconds(3 * terms), "an incomplete gamma function")
    return None
