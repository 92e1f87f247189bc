"""Tests that independent times have a given law, of which they use only the distribution function.

Rounding leaves each time between a `low` and a `high` one, and every test takes the more lenient.
"""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq
from scipy import special

from exactqueue.laws import Law
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.exact import rough
from exactqueue.oracle.simulation.evidence import Array, Family, Trial, binomial_p, normal_reach, two_sided

_CELL, _FAR_TAIL, _MOST_HALVINGS, _BITS = 1 / 256, 1e-14, 60, 128
_LONG, _CAPPED = 0.01, 0.001
"""The tails of the times that count as long, and of those that a mean's score holds at its cap."""
_MOST_DOUBLINGS = 300


class Times(NamedTuple):
    value: Array
    low: Array
    high: Array


class Tabulated:
    """A law's tail at its atoms, or else at times between which it has little mass."""

    def __init__(self, law: Law) -> None:
        self.law, atoms = law, law.atoms()
        self.is_discrete = bool(atoms)
        with working_precision(_BITS):
            self.mean = float(arb(law.moment(1))) if law.has_moment(1) else math.inf
            if atoms:
                self.times = np.array([rough(time) for _, time in atoms])
                self.tails = np.append(np.cumsum([rough(chance) for chance, _ in atoms[:0:-1]])[::-1], 0)
            else:
                self.times, self.tails = map(np.array, zip(*sorted(self._points().items()), strict=True))
        self.tails = np.minimum.accumulate(self.tails.clip(0, 1))
        self.masses = -np.diff(self.tails, prepend=1, append=0)
        """Of the cells up to each time, and of the one beyond the last."""

    def _points(self) -> dict[float, float]:
        tails: dict[float, float] = {}

        def tail(time: float) -> float:
            if time not in tails:
                tails[time] = float(arb(self.law.tail(fmpq(*time.as_integer_ratio()))))
            return tails[time]

        top = 2.0 ** math.ceil(math.log2(self.mean)) if 0 < self.mean < math.inf else 1.0
        cells = [(0.0, top, 0)]
        while tail(top) > _FAR_TAIL and len(cells) < _MOST_DOUBLINGS:
            cells.append((top, top := 2 * top, 0))
        while cells:
            low, high, depth = cells.pop()
            is_steep = tail(low) > max(2 * tail(high), _FAR_TAIL) and high - low > high / 64
            if (tail(low) - tail(high) > _CELL or is_steep) and depth < _MOST_HALVINGS:
                cells += [(low, (low + high) / 2, depth + 1), ((low + high) / 2, high, depth + 1)]
        return tails

    def beyond(self, chance: float) -> float:
        """A time that is exceeded with at most this chance."""
        return float(self.times[self._first_below(chance)])

    def _first_below(self, chance: float) -> int:
        return min(int(np.searchsorted(-self.tails, -chance)), len(self.times) - 1)

    def fitted(self, values: Array, slack: float) -> tuple[Times, Array]:
        """The times that these may be, and which of them the law cannot give at all."""
        if not self.is_discrete:
            longest = self.law.longest()
            is_too_long = values > (math.inf if longest is None else rough(longest) + slack)
            return Times(values, values - slack / 2, values + slack / 2), is_too_long
        first = np.searchsorted(self.times, values - slack)
        last = np.searchsorted(self.times, values + slack, "right") - 1
        low, high = (self.times[each.clip(0, len(self.times) - 1)] for each in (first, last))
        return Times(values, low, high), first > last

    def ranks(self, times: Array) -> Array:
        """F(time) - 1/2 at the middle of its cell. It has mean 0, and variance at most 1/12."""
        middles = 0.5 - np.append(self.tails, 0) - self.masses / 2
        return middles[np.searchsorted(self.times, times)]  # type: ignore[no-any-return]

    def mean_test(self, name: str, where: str, family: Family, times: Times) -> Trial:
        size, branches = len(times.value), self.law.branches()
        # The errors of rounding have a mean of at most half a unit, and a time may be off by one and a half.
        slack = float(np.mean(times.high - times.low)) / 6
        estimate, true_value = float(times.value.mean()), f"{self.mean:.8g}"
        if len(branches) == 1:
            shape, scale = size * branches[0].phases, size * rough(branches[0].rate)
            below = special.gammainc(shape, max(estimate + slack, 0) * scale)
            p = two_sided(below, special.gammaincc(shape, max(estimate - slack, 0) * scale))
            reach = normal_reach(1 / math.sqrt(shape), slack / self.mean)
            return Trial(name, where, family, "gamma", p, size, estimate, true_value, reach)
        if len(self.times) == 1:
            return Trial(name, where, family, "rule", 1.0, size, estimate, true_value)
        # Any score will do that rises with the time. This one is bounded, so Chernoff's bound holds for it.
        cap = self.beyond(_CAPPED)
        middles = self.times if self.is_discrete else (self.times + np.append(0, self.times[:-1])) / 2
        scores = np.minimum(np.append(middles, cap), cap)
        least, most = (float(scores[np.searchsorted(self.times, each)].mean()) for each in times[1:])
        mean = float(self.masses @ scores)
        deviation = math.sqrt(self.masses @ (scores - mean) ** 2)
        excess = min(max(mean, least), most) - mean
        if not deviation:
            return Trial(name, where, family, "rule", 1.0, size, estimate, true_value)
        tilts = excess / deviation**2 * np.geomspace(1e-3, 1e2, 150)
        exponents = special.logsumexp(np.outer(tilts, scores - mean), 1, self.masses) - tilts * excess
        p = min(2 * math.exp(size * min(exponents.min(), 0)), 1.0)
        error = (
            deviation / math.sqrt(size) / (float(self.masses[scores < cap] @ scores[scores < cap]) or mean)
        )

        def chernoff_reach(level: float) -> float:
            return (math.sqrt(2 * math.log(2 / level)) + 1.28) * error + (most - least) / 2 / mean

        return Trial(name, where, family, "Chernoff", p, size, estimate, true_value, chernoff_reach)

    def shape_tests(self, name: str, where: str, times: Times) -> Iterator[Trial]:
        size, low, high = len(times.value), np.sort(times.low), np.sort(times.high)
        fewest, most = (size - np.searchsorted(each, self.times, "right") for each in (low, high))
        distance = max((fewest / size - self.tails).max(), (self.tails - most / size).max(), 0)
        p = min(2 * math.exp(-2 * size * distance**2), 1.0)
        yield Trial(f"law of {name}", where, "others", "DKW", p, size)
        if (chance := float(self.tails[k := self._first_below(_LONG)])) > 0:
            p, seen = (
                binomial_p(fewest[k], most[k], size, chance),
                float(np.mean(times.value > self.times[k])),
            )
            long = f"share of {name} above {self.times[k]:.4g}"
            yield Trial(long, where, "others", "binomial", p, size, seen, f"{chance:.6g}")

    def independence_tests(
        self, name: str, where: str, times: Times, others: Mapping[str, Array]
    ) -> Iterator[Trial]:
        """Each of the `others` has a value for each time, which is settled before that time is drawn."""
        low, high = self.ranks(times.low), self.ranks(times.high)
        ranks = (low + high) / 2
        for other, known in {"the last": np.append(0, ranks[:-1]), **others}.items():
            if squares := float(known @ known):
                # A wrong law shifts every rank, which is no dependence.
                total = min(abs(known @ ranks), abs(known @ (ranks - ranks.mean())))
                excess = max(total - np.abs(known) @ (high - low) / 2, 0)
                p = 2 * float(special.ndtr(-excess / math.sqrt(squares / 12)))
                yield Trial(f"independence of {name} from {other}", where, "others", "normal", p, len(ranks))


tabulated = lru_cache(64)(Tabulated)
