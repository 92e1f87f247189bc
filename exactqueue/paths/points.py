"""Poisson paths that miss given points: Böhm's (2000) R(a, b), equations (6) to (9)."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from flint import fmpq, fmpz

from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import ball_seconds, watched
from exactqueue.paths.arithmetic import Algorithm, Arithmetic, Number, simplex_steps
from exactqueue.paths.counts import binomial
from exactqueue.paths.dummy import last_first_visit
from exactqueue.paths.staircase import Staircase, time_unit, whole_bits

Point = tuple[fmpq, int]
_REMEMBERED = 2**13


def chance(arithmetic: Arithmetic, volume: Number, t: fmpq, jumps: int) -> Number:
    """A volume of jump times as a share of all of them."""
    return volume / arithmetic.simplex(t, jumps)


@dataclass(frozen=True)
class Obstacles:
    """The points (time, height above the start), in order, that a path of `jumps` jumps in t could meet."""

    points: list[Point]
    jumps: int
    t: fmpq

    @classmethod
    def between(cls, start: int, end: int, t: fmpq, points: Iterable[Point]) -> "Obstacles":
        def in_reach(time: fmpq, level: int) -> bool:
            if time == 0 or time == t:
                return level == (start if time == 0 else end)
            return bool(time < t) and start <= level <= end

        return cls(sorted({(u, level - start) for u, level in points if in_reach(u, level)}), end - start, t)

    def block_every_path(self) -> bool:
        """Follow the lowest path, which jumps only to get above a point. R > 0 if it gets through."""
        lowest = 0
        for time, level in self.points:
            if time == 0 or time == self.t:
                return True
            lowest += level == lowest
        return lowest > self.jumps

    def algorithms(self) -> list[Algorithm[Number]]:
        """Routes to R, if there are points and some path misses them."""
        times = [*(time for time, _ in self.points), self.t]
        unit, count, jumps = time_unit(times), len(self.points), self.jumps
        pairs, moments = count * (count + 1) / 2, len(set(times))
        exact_bits = rough(jumps + 1) * (whole_bits(times, unit) + 1)
        length = rough(jumps + 1)
        return [
            Algorithm(
                "recursion",
                lambda arithmetic: (
                    self._in_integers(unit) if arithmetic.exact else self._in_balls(arithmetic)
                ),
                steps=pairs * (4 + simplex_steps(jumps)),
                lost_bits=2 * jumps.bit_length() + count * math.log2(min(count, jumps) + 2) / 3,
                held=count + min(pairs, _REMEMBERED),
                exact_seconds=pairs * 2e-6 + ball_seconds(pairs + 20, exact_bits),
                exact_bits=exact_bits,
            ),
            Algorithm(
                "convolution",
                self._by_convolution,
                steps=moments * (20 + length * (10 + length / 10)),
                lost_bits=jumps.bit_length() + count.bit_length(),
                held=8 * length,
            ),
            *self._staircase_algorithms(),
        ]

    def _in_integers(self, unit: fmpz) -> fmpq:
        """(8), corrected and cleared of fractions: with whole times u, each R u^height is an integer."""

        def weight(earlier: tuple[fmpz, int], later: tuple[fmpz, int]) -> fmpz:
            rise = later[1] - earlier[1]
            return binomial(later[1], rise) * (later[0] - earlier[0]) ** rise if rise >= 0 else fmpz(0)

        points = [((time * unit).p, level) for time, level in [*self.points, (self.t, self.jumps)]]
        return fmpq(last_first_visit(weight, (fmpz(0), 0), points), points[-1][0] ** self.jumps)

    def _in_balls(self, arithmetic: Arithmetic) -> Number:
        simplex = lru_cache(_REMEMBERED)(arithmetic.simplex)  # on a line, the same differences recur
        volume = last_first_visit(
            lambda earlier, later: simplex(later[0] - earlier[0], later[1] - earlier[1]),
            (fmpq(0), 0),
            [*self.points, (self.t, self.jumps)],
        )
        return chance(arithmetic, volume, self.t, self.jumps)

    def _by_convolution(self, arithmetic: Arithmetic) -> Number:
        """Carry the volume of each level from one time to the next, and delete it at the points."""
        moments = [(time, list(group)) for time, group in itertools.groupby(self.points, lambda p: p[0])]
        moments.append((self.t, []))
        volumes, now = arithmetic.polynomial([1]), fmpq(0)
        for index in watched(range(len(moments))):
            time, points = moments[index]
            gap, series = arithmetic.number(time - now), [arithmetic.number(1)]
            for n in range(1, self.jumps + 1):
                series.append(series[-1] * gap / n)
            volumes, now = (volumes * arithmetic.polynomial(series)).truncate(self.jumps + 1), time
            for _, level in points:
                volumes[level] = 0
        return chance(arithmetic, volumes[self.jumps], self.t, self.jumps)

    def _staircase_algorithms(self) -> list[Algorithm[Number]]:
        """If the levels rise by ones up to the end, a path above one point must meet a later one."""
        first = self.jumps - len(self.points) + 1
        if first < 1 or any(level != first + i for i, (_, level) in enumerate(self.points)):
            return []
        stairs = Staircase([time for time, _ in self.points], first, self.t)
        return [
            algorithm.then(lambda arithmetic, table: chance(arithmetic, table[0][0], self.t, self.jumps))
            for algorithm in stairs.algorithms([0], [self.jumps])
        ]
