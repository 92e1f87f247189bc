"""Poisson paths below a straight line: Böhm (2000), equations (21) and (23).

A volume is that of the jump times in (0, t) of the paths from a to b that miss the boundary, so it is
R(a, b) t^(b-a)/(b-a)!. Each formula is a sum of products of a factor in b and a factor in a, so the
volumes for many starts and ends are one matrix product.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from exactqueue.numeric.exact import height, rough, rough_log
from exactqueue.numeric.limits import ball_seconds, watched
from exactqueue.paths.arithmetic import Algorithm, Arithmetic, Number, Table, rational_seconds, simplex_steps


@dataclass(frozen=True)
class Line:
    """The points (i interval, level + i - 1) for i >= 1, seen until time t."""

    interval: fmpq
    level: int
    t: fmpq

    def slack(self, end: int) -> fmpq:
        """How long before t the line has passed the level `end`."""
        return self.t - self.interval * (end - self.level + 1)

    def algorithms(self, starts: Sequence[int], ends: Sequence[int]) -> list[Algorithm[Table]]:
        """Routes to the volumes [end][start], for decreasing starts below `level` and decreasing ends.

        The first end must be at least `level`, with a positive slack.
        """
        jumps, points, depth = ends[0] - starts[-1], ends[0] - self.level + 1, self.level - starts[-1]
        rows, columns = rough(ends[0] - ends[-1] + 1 if isinstance(ends, range) else len(ends)), len(starts)
        exact_bits = rough(jumps) * (height(self.t) + height(self.interval) + jumps.bit_length()) / 1.5
        # Raising a ball to the power n loses log n bits, and its factorial a few more.
        powers = 2 * jumps.bit_length()

        def algorithm(name: str, terms: int, lost_bits: float) -> Algorithm[Table]:
            factors = (rows + columns) * rough(terms) + rows * columns
            products = rows * columns * rough(terms)
            formula = self._abel if name == "abel" else self._ballot
            return Algorithm(
                name,
                lambda arithmetic: formula(arithmetic, starts, ends),
                steps=factors * simplex_steps(jumps) + products / 4,
                lost_bits=powers + lost_bits,
                held=factors,
                exact_seconds=rational_seconds(factors, exact_bits) + ball_seconds(products, exact_bits),
                exact_bits=exact_bits,
            )

        # Abel's terms total at most (1 + y)^jumps in size, against an R of at most 1.
        y = 2 * depth * self.interval / self.t
        alternation = rough(jumps * y) if y < 1 else rough(jumps) * (0.3 + rough_log(1 + y))
        closeness = rough_log(self.t / self.slack(ends[0])) / math.log(2)
        return [algorithm("abel", depth, alternation), algorithm("ballot", points, closeness)]

    def _free(self, arithmetic: Arithmetic, starts: Sequence[int], end: int) -> list[Number]:
        return [arithmetic.simplex(self.t, end - start) for start in starts]

    def _ballot_volume(self, arithmetic: Arithmetic, i: int, end: int) -> Number:
        """Takács' theorem: the paths from point i, of any sign, that stay below the line from then on."""
        time = self.t - i * self.interval
        jumps = end - (self.level + i - 1)
        if jumps < 0:
            return arithmetic.number(0)
        return arithmetic.simplex(time, jumps) * (self.slack(end) / time)

    def _through_points(
        self, arithmetic: Arithmetic, indices: range, starts: Sequence[int], ends: Sequence[int]
    ) -> Table:
        """The sum over the points i of (i interval)^n/n!, n jumps from the start, times the ballot volume."""
        into, out_of = [], []
        for k in watched(range(len(indices))):
            i = indices[k]
            into.append([arithmetic.simplex(i * self.interval, self.level + i - 1 - a) for a in starts])
            out_of.append([self._ballot_volume(arithmetic, i, b) for b in ends])
        return list((arithmetic.matrix(out_of).transpose() * arithmetic.matrix(into)).tolist())

    def _ballot(self, arithmetic: Arithmetic, starts: Sequence[int], ends: Sequence[int]) -> Table:
        """(21): all paths, less those whose last visit to the line is at point i = 1, 2, ..."""
        touching = self._through_points(arithmetic, range(1, ends[0] - self.level + 2), starts, ends)
        return [
            [free - lost for free, lost in zip(self._free(arithmetic, starts, end), row, strict=True)]
            for end, row in zip(ends, touching, strict=True)
        ]

    def _abel(self, arithmetic: Arithmetic, starts: Sequence[int], ends: Sequence[int]) -> Table:
        """(23), corrected: by Abel's identity the same terms, summed over every i, give all paths.

        What (21) leaves is therefore the terms i <= 0, down to the level of the start.
        """
        high = [end for end in ends if end >= self.level]
        table = self._through_points(arithmetic, range(starts[-1] - self.level + 1, 1), starts, high)
        return table + [self._free(arithmetic, starts, end) for end in ends[len(high) :]]
