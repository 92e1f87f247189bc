"""The recurrence of (29): after x_(n+1) = before x_n - s idle_n, with x_0 = 1.

The x_n are transforms of a wait that grows stochastically with n, so they are positive and decrease.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, fmpq

from exactqueue.numeric.context import Value, truncation_bits
from exactqueue.numeric.costs.estimates import rough_bits
from exactqueue.numeric.limits import watched
from exactqueue.numeric.series.remainders import signed_rest


class Direction(NamedTuple):
    """Forward, errors grow by |before/after| a step. Backward they shrink as fast, from a later start."""

    lost_bits: float
    later_steps: int


def direction(before: Value, after: fmpq, steps: float) -> Direction:
    if after == 0:
        return Direction(0, 1)
    growth = max(rough_bits(before / after), 0)
    if growth * steps <= truncation_bits():
        return Direction(growth * steps, 0)
    return Direction(0, math.ceil((truncation_bits() + 1) / growth))


def transforms(before: Value, after: fmpq, s: fmpq, idle: Sequence[Value], later_steps: int) -> list[Value]:
    """x_0, ..., x_m, where `idle` has m + later_steps terms."""
    if later_steps == 0:
        values: list[Value] = [fmpq(1)]
        for n in watched(range(len(idle))):
            values.append((before * values[-1] - s * idle[n]) / after)
        return values
    last = len(idle) - later_steps
    x: Value = fmpq(0)
    for n in watched(range(len(idle) - 1, last - 1, -1)):
        x = (after * x + s * idle[n]) / before
    if after:  # at after = 0, that is at s = arrival, the later terms drop out exactly
        # The true x_m is x + c y, with 0 <= y <= x_m and |c| = share. So |c y| <= |x| share/(1 - share).
        share = abs(arb(after / before)) ** later_steps
        x += signed_rest(x * share / (1 - share)) if share < 1 else arb.nan()
    values = [x]
    for n in watched(range(last - 1, -1, -1)):
        values.append((after * values[-1] + s * idle[n]) / before)
    return values[::-1]
