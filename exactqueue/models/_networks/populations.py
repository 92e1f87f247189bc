"""Series in one variable for each class, cut at the population. Every operation adds positive terms."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from exactqueue.markov.sparse import Array, objects
from exactqueue.numeric.context import Value
from exactqueue.numeric.limits import checkpoint
from exactqueue.numeric.series.power_series import by_ratios, exponential_series, product, series_of

MOST_PASSES = 6
"""With one class and more servers than this, one product of polynomials is quicker than a pass for each."""


class Station(NamedTuple):
    """Its series sums x^n/(min(1, c) ... min(n, c)), for x = open_load + the sum of demands[r] z_r."""

    demands: Sequence[fmpq]
    servers: int
    open_load: fmpq


class Populations:
    """A series is an array with an axis for each class. `one` says whether its entries are exact."""

    def __init__(self, customers: Sequence[int], one: Value) -> None:
        self._shape, self._one = tuple(n + 1 for n in customers), one

    def delay(self, demands: Sequence[fmpq]) -> Array:
        """exp(x)."""
        found: Any = np.array(self._one, dtype=object)
        for size, demand in zip(self._shape, demands, strict=True):
            powers = exponential_series(self._one, demand, size)
            found = np.multiply.outer(found, objects(powers))
        return np.asarray(found)

    @cached_property
    def totals(self) -> Array:
        return np.asarray(np.indices(self._shape).sum(axis=0))

    def weights(self, station: Station) -> Array:
        """The station's own series: that of a delay, times n!/(min(1, c) ... min(n, c))."""
        c = station.servers
        slower = by_ratios(self._one, lambda n: fmpq(max(n + 1, c), c), int(self.totals.max()) + 1)
        return np.asarray(self.delay(station.demands) * objects(slower)[self.totals])

    def _times_x(self, series: Array, station: Station, divisor: int, onto: Array | None) -> Array:
        checkpoint()
        found = np.full(self._shape, 0 * self._one, dtype=object) if onto is None else onto.copy()
        if station.open_load:
            found += series * (self._one * station.open_load / divisor)
        for axis, demand in enumerate(station.demands):
            if demand:
                before = (slice(None),) * axis
                found[(*before, slice(1, None))] += series[(*before, slice(-1))] * (
                    self._one * demand / divisor
                )
        return found

    @cached_property
    def _earlier(self) -> list[list[int]]:
        """For each class, the place of each entry with one customer less; -1 if it has none."""
        places = np.arange(math.prod(self._shape)).reshape(self._shape)
        return [
            np.where(counts > 0, np.roll(places, 1, axis), -1).ravel().tolist()
            for axis, counts in enumerate(np.indices(self._shape))
        ]

    def _summed(self, series: Array, station: Station) -> Array:
        """series/(1 - x/c)."""
        checkpoint()
        spare = station.servers - station.open_load
        steps = [
            (self._one * demand / spare, earlier)
            for demand, earlier in zip(station.demands, self._earlier, strict=True)
            if demand
        ]
        found = (series * (station.servers / spare) if station.open_load else series).ravel().tolist()
        for i, value in enumerate(found):
            for share, earlier in steps:
                if (j := earlier[i]) >= 0:
                    value = value + share * found[j]
            found[i] = value
        return objects(found).reshape(self._shape)

    def _shifted(self, series: Array, demand: fmpq, places: int) -> Array:
        """For one class: times x^places/places!."""
        factor = (self._one * demand) ** places / math.factorial(places)
        return np.concatenate([objects([0 * self._one] * places), series[:-places] * factor])

    def joined(self, series: Array, station: Station) -> Array:
        """Times the station's series, whose terms from x^(c-1) on are geometric. By Horner's rule."""
        found, c = self._summed(series, station), station.servers
        if len(self._shape) == 1 and c > MOST_PASSES and not station.open_load:
            first = series_of(self.delay(station.demands)[: c - 1].tolist())
            head = product(series_of(series.tolist()), first, len(series))
            tail = self._shifted(found, station.demands[0], c - 1)
            return objects([head[n] + term for n, term in enumerate(tail)])
        for n in range(c - 1, 0, -1):
            found = self._times_x(found, station, n, series)
        return found

    def with_queue(self, series: Array, station: Station) -> Array:
        """Times x^c/(c! c (1 - x/c)²).

        Of n > c present, class r has its share of the n - c who wait. So demands[r] z_r times this is the
        station's series with each term weighted by the number of that class who wait.
        """
        c = station.servers
        found = self._summed(self._summed(series, station), station)
        if len(self._shape) == 1 and not station.open_load:
            return self._shifted(found, station.demands[0], c) / c
        for n in range(1, c + 1):
            found = self._times_x(found, station, n * c if n == c else n, None)
        return found


def coefficient(first: Array, second: Array, fewer: int | None = None) -> Value:
    """Of their product, at the whole population, or with one `fewer` of that class."""
    corner = tuple(slice(-1 if axis == fewer else None) for axis in range(first.ndim))
    return sum((first[corner] * np.flip(second[corner])).ravel().tolist(), fmpq(0))
