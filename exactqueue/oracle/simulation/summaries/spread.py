"""How far a right run of a birth-death queue may stray from equilibrium, by the model itself.

A measure is a ratio of sums, each of a rate in every state and a reward at every jump. Linearised, it is one
such sum with mean 0. If h solves Poisson's equation for it, the sum from w to T is h(X_w) - h(X_T) plus a
martingale, whose jumps J are the rewards plus the steps of h. So its variance grows at sum(pi q J^2),
and its third cumulant at sum(pi q (J^3 + 3 J dh2)), where h2 solves the equation for q J^2.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from exactqueue.numeric.exact import rough
from exactqueue.oracle.simulation.evidence import Array
from exactqueue.oracle.simulation.systems import Station, System

_MOST_STATES, _NEGLIGIBLE, _STEPS = 50_000, -45.0, 200
_ADMITTED, _REJECTED, _SERVED, _RENEGED = range(4)
_OVER_CUSTOMERS = ("wait_mean", "sojourn_mean", "delay", "loss", "blocking", "abandonment")
_EDGE = 4
"""A mean over customers may be off by so many (W + 1/arrival)/length, by its ratio and the unfinished."""


class Spread(NamedTuple):
    """Of one run: the bounds on its mean's bias, its standard deviation and its skewness."""

    low: float
    high: float
    deviation: float
    skewness: float


class Chain:
    """The states that matter, with the rate of each kind of jump from each."""

    def __init__(self, station: Station, rates: Array, logs: Array) -> None:
        self._station, self._rates = station, rates
        self._up, self._down = rates[_ADMITTED], rates[_SERVED] + rates[_RENEGED]
        self._pi = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
        self._states, self._laws = np.arange(len(logs)), dict[float, Array]()
        self.spread = lru_cache(256)(self._spread)

    def _steps(self, drift: Array) -> Array:
        """h(n + 1) - h(n), where Qh = mean - drift. Each side of the mode is summed towards it."""
        centred, up, down = (drift - self._pi @ drift).tolist(), self._up.tolist(), self._down.tolist()
        mode, steps = int(self._pi.argmax()), [0.0] * len(drift)
        for n in range(mode):
            steps[n] = (down[n] * steps[n - 1] - centred[n]) / up[n]
        for n in range(len(drift) - 1, mode, -1):
            steps[n - 1] = (up[n] * steps[n] + centred[n]) / down[n]
        return np.array(steps)

    def _jumps(self, steps: Array) -> Array:
        down = -np.append(0, steps[:-1])
        return np.stack([steps, 0 * steps, down, down])

    def _law_at(self, time: float) -> Array:
        """From empty, by implicit steps. A rough one serves, since it only widens what is accepted."""
        from scipy.linalg import solve_banded

        if time not in self._laws:
            law, step = 1.0 * (self._states == 0), time / _STEPS
            bands = np.stack([-step * self._down, 1 + step * (self._up + self._down), -step * self._up])
            for _ in range(_STEPS if time else 0):
                law = solve_banded((1, 1), bands, law, check_finite=False)
            self._laws[time] = law
        return self._laws[time]

    def _sums(self, measure: str, state: int | None) -> tuple[Array, Array] | None:
        """Its numerator and denominator: four rows of rewards, and a last of rates."""
        n, servers, sums = self._states, self._station.servers, np.zeros((2, 5, len(self._states)))
        busy, arrivals = np.minimum(n, servers), slice(_ADMITTED, _REJECTED + 1)
        over_time = {"stationary_mean": n, "queue_mean": n - busy, "utilization": busy / servers}
        over_time |= {"empty_share": n == 0, **({} if state is None else {"stationary": n == state})}
        if measure in over_time:
            sums[0, -1], sums[1, -1] = over_time[measure], 1
        elif measure == "throughput":
            sums[0, _SERVED], sums[1, -1] = 1, 1
        elif measure in ("wait_mean", "sojourn_mean"):
            sums[0, -1], sums[1, _ADMITTED] = n - busy if measure == "wait_mean" else n, 1
        elif measure == "delay":
            sums[0, _ADMITTED], sums[1, arrivals] = n >= servers, 1
        elif measure == "abandonment":
            sums[0, _RENEGED], sums[1, arrivals] = 1, 1
        elif measure == "loss" or (measure == "blocking" and self._station.sources == math.inf):
            sums[0, _REJECTED], sums[1, arrivals] = 1, 1  # a count varies more than the time spent full
        else:
            return None
        return sums[0], sums[1]

    def _drift(self, total: Array) -> Array:
        return total[-1] + (self._rates * total[:-1]).sum(0)  # type: ignore[no-any-return]

    def _spread(self, measure: str, state: int | None, warmup: float, length: float) -> Spread | None:
        if (sums := self._sums(measure, state)) is None:
            return None
        top, bottom = (float(self._pi @ self._drift(each)) for each in sums)
        value, span, flows = top / bottom, length - warmup, self._pi * self._rates
        linear = (sums[0] - value * sums[1]) / bottom
        steps = self._steps(self._drift(linear))
        jumps = linear[:-1] + self._jumps(steps)
        variance = float((flows * jumps**2).sum())
        if not variance > 1e-150 or value < 1e-12:
            return None
        second = self._jumps(self._steps((self._rates * jumps**2).sum(0)))
        cumulant = float((flows * (jumps**3 + 3 * jumps * second)).sum())
        h = np.append(0, np.cumsum(steps[:-1]))
        start_up, edge = float((self._law_at(warmup) - self._law_at(length)) @ h) / span, 0.0
        if measure in _OVER_CUSTOMERS:
            size = value if measure.endswith("_mean") else min(value, 1 - value)
            edge = _EDGE * (self._pi @ self._states + 1) / flows[_ADMITTED].sum() / span * size
        skewness = cumulant / variance**1.5 / math.sqrt(span)
        return Spread(min(start_up, 0) - edge, max(start_up, 0) + edge, math.sqrt(variance / span), skewness)


@lru_cache(64)
def chain_of(system: System) -> Chain | None:
    """None unless it is one stable birth-death queue of a modest size."""
    station = system.stations[0]
    branches = station.laws[0].branches()
    is_plain = not system.is_network and len(station.laws) == 1 and station.interarrival is None
    if not is_plain or len(branches) != 1 or branches[0].phases != 1 or not station.arrivals[0]:
        return None
    n = np.arange(min(station.most_inside, _MOST_STATES) + 1, dtype=float)
    offered = station.arrivals[0] * (station.sources - n if station.sources < math.inf else np.ones(len(n)))
    busy, is_full = np.minimum(n, station.servers), n >= station.most_inside
    rates = np.stack(
        [offered * ~is_full, offered * is_full, busy * rough(branches[0].rate), (n - busy) * station.abandon]
    )
    logs = np.append(0, np.cumsum(np.log(rates[_ADMITTED, :-1] / rates[_SERVED:, 1:].sum(0))))
    count = int(np.flatnonzero(logs > logs.max() + _NEGLIGIBLE)[-1]) + 1
    if count > _MOST_STATES or count < 2:
        return None
    rates = rates[:, :count].copy()
    rates[_ADMITTED, -1] = 0
    return Chain(station, rates, logs[:count])
