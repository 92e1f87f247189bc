"""Modified Bessel functions of consecutive orders, from a recurrence with only positive terms."""

import math

from flint import arb, ctx

from exactqueue.numeric.context import extra_precision
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import ball_seconds, require_work, watched
from exactqueue.numeric.series.peaks import sum_from_peak
from exactqueue.numeric.series.remainders import positive_rest
from exactqueue.numeric.special.poisson import poisson_pmf


def scaled_bessel_ladder(z: arb, low: int, high: int, bits: int, first: arb | None = None) -> list[arb]:
    """exp(-z) I_k(z) for k = low..high, with z > 0, to about `bits` bits, by I_(k-1) = (2k/z) I_k + I_(k+1).

    `first` is the value at `low`, if it is known.
    """
    count = high - low + 1
    require_work(ball_seconds(3 * count), "Bessel functions", memory=rough(count) * (100 + ctx.prec / 8))
    step = 2 / z
    above, here = _ratio(z, high, bits), arb(1)
    ladder = [here]
    for k in watched(range(high, low, -1)):
        above, here = here, k * step * here + above
        ladder.append(here)
    scale = (_scaled_bessel(z, low) if first is None else first) / here
    return [value * scale for value in reversed(ladder)]


def _costs(z: arb, order: int) -> tuple[float, float]:
    """The seconds of one value by FLINT, which integrates at high orders, and by the power series."""
    by_flint = 1e-4 if 5 * order * order < z * ctx.prec else 1e-2 * (ctx.prec / 200) ** 2.6
    terms = 20 + float((2 * z * ctx.prec).sqrt().min(arb(10**100)))
    return by_flint, 2e-4 + ball_seconds(4 * terms)


def _scaled_bessel(z: arb, order: int) -> arb:
    by_flint, by_series = _costs(z, order)
    require_work(min(by_flint, by_series), "a Bessel function")
    if by_series < by_flint:
        half, square = z / 2, z * z / 4
        return sum_from_peak(
            lambda m: poisson_pmf(m, half) * poisson_pmf(m + order, half),
            lambda m: square / ((m + 1) * (m + 1 + order)),
            0,
            None,
        )
    # FLINT loses up to a third of its bits near order 6 sqrt(z), and the length of a huge order.
    with extra_precision(ctx.prec // 2 + 16 + order.bit_length()):
        return z.bessel_i(order, scaled=True)


def _ratio(z: arb, order: int, bits: int) -> arb:
    """r_order, where r_k = I_(k+1)(z)/I_k(z).

    The r_k decrease (Turán) and 1/r_(k-1) = 2k/z + r_k. So r_k lies between f(k+1) and f(k), with
    f(k) = z/(k + sqrt(k² + z²)), for k >= 1. Each step down then shrinks the interval by r_k².
    """
    nats = 0.7 * bits
    steps, most_steps = 1, 2 * min(_costs(z, order)) / ball_seconds(3)
    while steps <= most_steps and not 2 * steps * ((order + steps // 2) / z).asinh() > nats:
        steps = math.ceil(1.5 * steps)
    if steps > most_steps:
        return _scaled_bessel(z, order + 1) / _scaled_bessel(z, order)
    top, step = order + steps, 2 / z
    least, most = (z / (k + (k * k + z * z).sqrt()) for k in (top + 1, top))
    ratio = least + positive_rest(most - least)
    for k in watched(range(top, order, -1)):
        ratio = 1 / (k * step + ratio)
    return ratio
