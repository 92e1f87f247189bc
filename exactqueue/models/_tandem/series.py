"""Poisson input as one more path: a series of determinants over the number of arrivals.

Term n is G_n B_n. G_n is the probability that the free paths make jumps[i] + n jumps, and B_n <= 1 that
they then never meet. The ratio q_n = G_(n+1)/G_n = prod mean_i/(jumps_i + n + 1) decreases, so on either
side of the largest G_n the rest is below a geometric series.
"""

import math
from collections.abc import Sequence

from flint import arb, ctx, fmpq

from exactqueue.models._tandem.heights import free_probability, is_possible
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.exact import rough, rough_log
from exactqueue.numeric.limits import ball_seconds, require_work
from exactqueue.numeric.series.peaks import first_where
from exactqueue.numeric.series.remainders import negligible, positive_rest
from exactqueue.paths.arithmetic import BALLS, Table, simplex_steps
from exactqueue.paths.determinants import collision_bits, determinant

_WHAT = "the series of determinants"
_FARTHEST = 2**200


def sum_over_arrivals(means: Sequence[fmpq], starts: Sequence[int], ends: Sequence[int]) -> Value:
    """The chance that paths from `starts` never meet, and end at `ends` raised by any common amount."""
    least = max(a - b for a, b in zip(starts, ends, strict=True))
    jumps = [b + least - a for a, b in zip(starts, ends, strict=True)]
    if not is_possible(means, jumps):
        return fmpq(0)
    if not any(means):
        return fmpq(1)
    size = len(means)
    require_work(ball_seconds(size**3 / 3), _WHAT)
    peak = _peak(means, jumps) if all(means) else 0
    jumps = [n + peak for n in jumps]
    ends = [a + n for a, n in zip(starts, jumps, strict=True)]
    longest = ends[0] - starts[-1]
    lost_bits = collision_bits(starts, ends) + 2 * longest.bit_length() + 4 * size
    bits = ctx.prec + lost_bits
    curvature = sum(1 / rough(n + 1) for n in jumps)
    terms = 2.4 * math.sqrt(bits / curvature) + bits / size / math.log2(bits) if all(means) else 1
    steps = terms * (size**3 / 2 + 3 * size**2 + 20) + size**2 * simplex_steps(longest)
    require_work(ball_seconds(steps, bits), _WHAT, memory=size**2 * (100 + bits))

    with extra_precision(lost_bits):
        # Entry (i, j) is d_i!/(b_i - a_j)!, so that the determinant is B.
        table = [
            [BALLS.simplex(fmpq(1), b - a) / own for a in starts]
            for b, own in zip(ends, [BALLS.simplex(fmpq(1), n) for n in jumps], strict=True)
        ]
        weight = free_probability(means, jumps)
        total: arb = weight * determinant(BALLS, table)
        if all(means):
            for direction in (1, -1):
                total = _add_side(total, weight, table, means, starts, jumps, direction)
        return total


def _peak(means: Sequence[fmpq], jumps: Sequence[int]) -> int:
    """About the n of the largest G_n. A poor guess costs only time."""
    target = sum(map(rough_log, means))

    return first_where(
        lambda n: sum(math.log(done + n + 1) for done in jumps) >= target or n == _FARTHEST, 0, _FARTHEST
    )


def _add_side(
    total: arb,
    weight: arb,
    table: Table,
    means: Sequence[fmpq],
    starts: Sequence[int],
    jumps: Sequence[int],
    direction: int,
) -> arb:
    """Add the terms above (direction 1) or below (-1) the one that has this weight, table and jumps."""
    product = math.prod(map(arb, means), start=arb(1))
    while total.is_finite() and min(jumps) + direction >= 0:
        larger = [n + 1 for n in jumps] if direction > 0 else jumps
        ratio = product / math.prod(larger) if direction > 0 else math.prod(larger) / product
        # Further ratios are smaller, so the terms beyond total at most weight ratio/(1 - ratio).
        if ratio < 1 and negligible(bound := weight * ratio / (1 - ratio), total):
            return total + positive_rest(bound)
        table = [
            _moved_row(row, [own + n - a for a in starts], n, direction)
            for row, own, n in zip(table, starts, larger, strict=True)
        ]
        weight, jumps = weight * ratio, [n + direction for n in jumps]
        total += weight * determinant(BALLS, table)
    return total


def _moved_row(row: list[arb], rises: Sequence[int], n: int, direction: int) -> list[arb]:
    """Between (n-1)!/(k-1)! and n!/k!, for each k of `rises`."""
    if direction < 0:
        return [entry * k / n for entry, k in zip(row, rises, strict=True)]
    return [entry * n / k if k else arb(n + 1).gamma() for entry, k in zip(row, rises, strict=True)]
