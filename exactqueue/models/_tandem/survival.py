"""P(T > t): Böhm's determinant, summed over all decreasing ends without listing them."""

import itertools
import math
from collections.abc import Sequence
from functools import partial

from flint import arb, fmpq

from exactqueue.numeric.errors import LimitError
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import ball_seconds, checkpoint, require_work, watched
from exactqueue.numeric.special.poisson import decay
from exactqueue.paths.arithmetic import BALLS, Arithmetic, Number, Table, take_fastest
from exactqueue.paths.determinants import pfaffian
from exactqueue.paths.noncolliding import Boundary, volume_algorithms

MOST_STATIONS = 20
"""With unequal rates. The work doubles with each station, so no setting of the limits goes much further."""


def survival(boundary: Boundary, top: int, starts: Sequence[int], rates: Sequence[fmpq], method: str) -> arb:
    """The paths end below `top`. The value is positive, since no path need jump, so balls will do."""
    stations, levels = len(starts), rough(top)
    if method == "pfaffian":
        finish, held = _by_pfaffian, 3 * stations * levels
        steps = levels * stations * (3 + stations / 4) + stations**3
    elif stations > MOST_STATIONS:
        raise LimitError(
            f"tandem.survival sums over all subsets of the stations, and takes at most {MOST_STATIONS} of "
            f"them, not {stations}. Only equal rates, by the method pfaffian, allow more."
        )
    else:
        finish, held = _by_subsets, 2**stations
        steps = levels * (stations + 1) * 2**stations
    require_work(ball_seconds(steps), "the survival probability")
    lost_bits = stations**2 * math.log2(top + 1) / 4
    algorithms = [
        algorithm.then(partial(finish, starts=starts, rates=rates), steps, lost_bits, held)
        for algorithm in volume_algorithms(boundary, starts, range(top - 1, -1, -1))
    ]
    total: arb = take_fastest(algorithms, "the survival probability", arithmetic=BALLS)[0]
    return total * decay(sum(rates, fmpq(0)) * boundary.t)


def _by_subsets(
    arithmetic: Arithmetic, volumes: Table, starts: Sequence[int], rates: Sequence[fmpq]
) -> Number:
    """Expand the determinant from its last row, while the level rises.

    `minors[S]` sums, over the ends below the level, the minor of the last |S| rows and the columns S.
    """
    stations, zero = len(starts), arithmetic.number(0)
    minors = [arithmetic.number(1)] + [zero] * (2**stations - 1)
    speeds = [arithmetic.number(rate) for rate in rates]
    for level in watched(range(len(volumes))):
        row = volumes[-1 - level]
        # A path that ends below its start makes the determinant 0.
        weights = [
            speed ** (level - a) if level >= a else None for speed, a in zip(speeds, starts, strict=True)
        ]
        for columns in range(len(minors) - 1, 0, -1):  # downward, so that smaller sets are still old
            if columns % 4096 == 0:
                checkpoint()
            if (weight := weights[stations - columns.bit_count()]) is None:
                continue
            expansion, rest = zero, columns
            while rest:
                j = rest.bit_length() - 1
                rest ^= 1 << j
                expansion = row[j] * minors[columns ^ (1 << j)] - expansion
            minors[columns] += weight * expansion
    return minors[-1]


def _by_pfaffian(
    arithmetic: Arithmetic, volumes: Table, starts: Sequence[int], rates: Sequence[fmpq]
) -> Number:
    """De Bruijn's formula, for equal rates: A[j][l] = sum over x > y of f_j(x) f_l(y) - f_l(x) f_j(y)."""
    rate, zero = arithmetic.number(rates[0]), arithmetic.number(0)
    weights, below = [], []
    for j in watched(range(len(starts))):
        column = [row[j] * rate ** max(x - starts[j], 0) for x, row in enumerate(reversed(volumes))]
        weights.append(column)
        below.append(list(itertools.accumulate(column, initial=zero)))
    totals = [sums.pop() for sums in below]
    ordered = arithmetic.matrix(weights) * arithmetic.matrix(below).transpose()
    skew = (ordered - ordered.transpose()).tolist()
    if len(starts) % 2:
        skew = [[*row, total] for row, total in zip(skew, totals, strict=True)]
        skew.append([*(-total for total in totals), zero])
    return pfaffian(arithmetic, skew)
