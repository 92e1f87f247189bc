"""Sums of log-concave terms, taken outward from the largest."""

from collections.abc import Callable

from flint import arb, ctx

from exactqueue.numeric.limits import ball_seconds, require_work
from exactqueue.numeric.series.remainders import sum_by_ratios


def sum_from_peak(term: Callable[[int], arb], ratio: Callable[[int], arb], low: int, high: int | None) -> arb:
    """The sum of the positive term(k) for k = low..high (None: no end).

    ratio(k) = term(k+1)/term(k) must not increase. Where the peak is put decides only the work.
    """
    if high is not None and high < low:
        return arb(0)
    peak = first_where(lambda k: k == high or not ratio(k) > 1, low, high)
    first = term(peak)
    total = _side(first, lambda k: ratio(peak + k), None if high is None else high - peak + 1)
    if peak > low:
        total += _side(first / ratio(peak - 1), lambda k: 1 / ratio(peak - 2 - k), peak - low)
    return total


def first_where(holds: Callable[[int], bool], low: int, high: int | None = None) -> int:
    """The least k in low..high at which `holds` is true. It must be true at `high`, and stay true."""
    failing, step = low - 1, 1
    while not holds(holding := failing + step if high is None else min(failing + step, high)):
        failing, step = holding, 2 * step
    while holding - failing > 1:
        middle = (failing + holding) // 2
        failing, holding = (failing, middle) if holds(middle) else (middle, holding)
    return holding


def _side(first: arb, ratio: Callable[[int], arb], count: int | None) -> arb:
    terms = 1024
    while terms < min(count or 2**50, 2**50) and not -terms * ratio(terms // 2).log() > 0.7 * ctx.prec:
        terms *= 2
    require_work(ball_seconds(3 * min(terms, count or terms)), "a sum over states")
    return sum_by_ratios(first, ratio, count)
