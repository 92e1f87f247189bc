"""Lattice paths counted one step at a time, and the visits of a walk that drifts away from 0."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice

from proofs_check.reference.absorption import censored, visit_chance
from proofs_check.reference.balls import Ball, ball
from proofs_check.reference.chains import Jumps, Law, killed, slotted
from proofs_check.reference.series import COARSE, geometric_terms


def grid_paths(a: int, b: int, is_allowed: Callable[[int, int], bool]) -> int:
    """The unit-step paths from (0, 0) to (a, b) whose points after the first are all allowed."""
    counts = Counter({(0, 0): 1})
    for x in range(a + 1):
        for y in range(b + 1):
            if (x or y) and is_allowed(x, y):
                counts[x, y] = counts[x - 1, y] + counts[x, y - 1]
    return counts[a, b]


@dataclass(frozen=True)
class EscapingWalk:
    """A walk that goes up by `up` with the probability `rise`, else down by `down`, and is lost at 0.

    Its drift is upward, so E z^step <= 1 for some z < 1. Then z^position is a supermartingale.
    """

    up: int
    down: int
    rise: Fraction
    highest: int = 6
    """The highest state about which anything is asked."""

    def jumps(self, n: int) -> list[tuple[int, Fraction]]:
        return [(n + self.up, self.rise), (n - self.down, 1 - self.rise)]

    def visit(self, start: int, target: int) -> Ball:
        """The chance of a visit to `target` after the start."""
        low_walk, missed = self._watched
        if start != target:
            return visit_chance(low_walk, start, target) + missed
        return sum((self.visit(to, target) * chance for to, chance in self.jumps(start) if to > 0), ball(0))

    def steps(self, start: int) -> Iterator[Law]:
        return slotted(killed(self.jumps, lambda n: n <= 0), Law.at(start), Fraction(1))

    def step_laws(self, start: int) -> tuple[list[Law], Fraction, Fraction]:
        """The laws after 0, 1, ... steps, a ratio and a scale.

        After n steps the states up to `highest` hold at most scale ratio^n, by Markov's inequality for
        z^position. There are as many laws as `geometric_sum` needs.
        """
        ratio, z = min(self._moments)
        scale = z ** (1 - self.highest)
        return list(islice(self.steps(start), geometric_terms(ratio, scale))), ratio, scale

    @cached_property
    def _moments(self) -> list[tuple[Fraction, Fraction]]:
        points = (Fraction(k, 64) for k in range(1, 64))
        return [(self.rise * z**self.up + (1 - self.rise) / z**self.down, z) for z in points]

    @cached_property
    def _watched(self) -> tuple[Jumps, Ball]:
        """The walk is cut above a level, from which it comes down by m with a chance of at most z^m."""
        z = min(z for moment, z in self._moments if moment <= 1)
        margin = math.ceil(math.log(COARSE) / math.log(z))
        kept = range(1, self.highest + self.up + 1)
        cut = killed(self.jumps, lambda n: not 0 < n <= kept[-1] + margin)
        return censored(cut, kept), Ball.between(0, z**margin)
