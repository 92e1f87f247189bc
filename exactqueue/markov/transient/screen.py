"""Transient probabilities of many small queues at once, in doubles with a proven bound.

Each queue has its own rates, so the engine's cost for one chain would outweigh its steps. Here one array
operation steps all of them. A caller that needs more digits than a ball has goes on to the engine.

Uniformize at M = arrival + servers * service. Every entry of the matrix is then a quotient of integers, and
is rounded once. Nothing below is negative, so with u = 2^-53 a sum has the relative error of its worst term:

- A step takes an entry, a product and two sums: 4u. So the mass v_k in the state is within 4ku.
- The weight w_k = x^k / k! for x = Mt takes x, a quotient and a product for each k: 3ku.
- Z = w_0 + ... + w_n is so within 4nu, and S = sum of w_k v_k within (8n + 1)u, in any order of summation.

S/Z is thus within g = (12n + 2)u of its value to first order, and within g/(1 - 2g) in all. The omitted
weights total at most R = w_n x / (n + 1 - x), and move the quotient by at most R/Z. The mass that leaves the
levels kept only grows with k, and the true v_k exceeds the kept one by no more than it. An operation that
underflows errs by at most 2^-1022, which no later one enlarges in S/Z; there are far fewer than 2^100.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from exactqueue.numeric.context import truncation_bits
from exactqueue.numeric.limits import checkpoint
from exactqueue.numeric.series.remainders import positive_rest, signed_rest

_LONGEST, _HIGHEST = 650, 400  # e^650 is a double
_ROWS_TOGETHER = 48
_BITS_WANTED = 50


class Transition(NamedTuple):
    """From `start` to `state` in the time t, in the queue M/M/c/K."""

    arrival: fmpq
    service: fmpq
    servers: int
    capacity: float
    start: int
    state: int
    t: fmpq


def screen(asked: Sequence[Transition]) -> list[arb | None]:
    """A ball for each, or None for one that is too long or too large."""
    means = [(one.arrival + one.servers * one.service) * one.t for one in asked]
    fitting = [
        (int(mean.p) / int(mean.q), index)
        for index, (one, mean) in enumerate(zip(asked, means, strict=True))
        if 0 < mean <= _LONGEST and max(one.servers, one.start, one.state) < _HIGHEST // 2
    ]
    fitting.sort()
    found: list[arb | None] = [None] * len(asked)
    for first in range(0, len(fitting), _ROWS_TOGETHER):
        checkpoint()
        doubles, indices = zip(*fitting[first : first + _ROWS_TOGETHER], strict=True)
        for index, ball in zip(indices, _together([asked[i] for i in indices], doubles), strict=True):
            found[index] = ball
    return found


def _levels(one: Transition, mean: float, logarithm: float) -> int:
    """A guess of how many hold all but e^-logarithm of the mass."""
    drift = float((one.arrival - one.servers * one.service) * one.t)
    spread = max(drift, 0) + math.sqrt(2 * logarithm * mean) + logarithm / 3
    if drift < 0 < one.arrival:
        load = max(float(one.arrival / (one.servers * one.service)), 1e-9)
        spread = min(spread, (logarithm + math.log1p(mean)) / max(-math.log(load), 1e-9))
    return int(min(max(one.servers, one.start, one.state) + spread + 1, one.capacity + 1, _HIGHEST))


def _together(rows: Sequence[Transition], means: Sequence[float]) -> list[arb]:
    logarithm = min(truncation_bits(), _BITS_WANTED) * math.log(2)
    steps = math.ceil(means[-1] + math.sqrt(2 * logarithm * means[-1]) + logarithm / 2)
    levels = max(_levels(one, mean, logarithm) for one, mean in zip(rows, means, strict=True))
    levels = max(levels, *(one.start + 1 for one in rows), *(one.state + 1 for one in rows))
    # A column for each queue. The last level absorbs what leaves the others.
    up, stay, down, mass = np.zeros((4, levels + 1, len(rows)))
    for column, one in enumerate(rows):
        births, deaths = int(one.arrival.p * one.service.q), int(one.service.p * one.arrival.q)
        total, top = births + one.servers * deaths, int(min(one.capacity, levels))
        leaving = [busy * deaths / total for busy in range(one.servers + 1)]
        up[:top, column], down[:levels, column] = births / total, leaving[-1]
        down[: one.servers, column] = leaving[:-1][: levels + 1]
        stay[: one.servers, column] = leaving[:0:-1][: levels + 1]
        stay[top, column] = (total - min(top, one.servers) * deaths) / total
        mass[one.start, column] = 1
    stay[levels], down[levels] = 1, 0
    places = np.array([one.state * len(rows) + column for column, one in enumerate(rows)])
    seen, moved, following = np.empty((steps + 1, len(rows))), np.empty_like(mass), np.empty_like(mass)
    with np.errstate(under="ignore"):
        for k in range(steps + 1):
            mass.take(places, out=seen[k])
            np.multiply(stay, mass, out=following)
            following[1:] += np.multiply(up, mass, out=moved)[:-1]
            following[:-1] += np.multiply(down, mass, out=moved)[1:]
            mass, following = following, mass
        weights = np.ones_like(seen)
        np.cumprod(np.array(means) / np.arange(1, steps + 1)[:, None], axis=0, out=weights[1:])
        totals = weights.sum(axis=0)
        values, lasts = (weights * seen).sum(axis=0) / totals, weights[-1] / totals
    growth = fmpq(12 * steps + 2, 2**53)
    relative, balls = arb(growth / (1 - 2 * growth)), []
    for value, last, mean, left in zip(
        values.tolist(), lasts.tolist(), means, mass[levels].tolist(), strict=True
    ):
        # Doubling covers the rounding of these two bounds.
        omitted = signed_rest(arb(2 * last) * mean / (steps + 1 - arb(mean)))
        rounding = signed_rest(relative * value + arb((1, -900)))
        balls.append(value + rounding + omitted + positive_rest(arb(2 * left)))
    return balls
