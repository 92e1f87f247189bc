"""Poisson paths below a staircase with steps at arbitrary times. Volumes are as in `line`."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpz

from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import ball_seconds, watched
from exactqueue.paths.arithmetic import Algorithm, Arithmetic, Number, Table, simplex_steps

_LONGEST_UNIT = 2**16


def time_unit(times: Iterable[fmpq]) -> fmpz:
    """The least number that makes all times whole, or if that is enormous, one that makes some of them so."""
    unit = fmpz(1)
    for denominator in {time.q for time in times}:
        unit = unit.lcm(denominator)
        if unit.bit_length() > _LONGEST_UNIT:
            break
    return unit


def whole_bits(times: Sequence[fmpq], unit: fmpz) -> float:
    """The length of the longest of the times in that unit; infinite if they are not all whole."""
    if any(unit % denominator for denominator in {time.q for time in times}):
        return math.inf
    return float((max(times) * unit).p.bit_length())


@dataclass(frozen=True)
class Staircase:
    """The jump to `level` + i must come after `times[i]`. The times do not decrease and are below t."""

    times: Sequence[fmpq]
    level: int
    t: fmpq

    def algorithms(self, starts: Sequence[int], ends: Sequence[int]) -> list[Algorithm[Table]]:
        """An algorithm to the volumes [end][start], for decreasing starts below `level` and decreasing ends.

        The first end must be at least `level`, and its jump must have a time.
        """
        times = [*self.times[: ends[0] - self.level + 1], self.t]
        unit, stairs, jumps = time_unit(times), len(times) - 1, ends[0] - starts[-1]
        rows = rough(ends[0] - ends[-1] + 1 if isinstance(ends, range) else len(ends))
        coefficients = (stairs + min(rows, stairs) / 2) * sum(
            rough(self.level - a) + stairs / 2 for a in starts
        )
        free = rows * len(starts)
        time_bits = whole_bits(times, unit)
        exact_bits = rough(jumps) * (time_bits + math.log2(jumps + 1))
        lost_bits = (stairs + 2) * max(math.log2(jumps + 1) - 1, 2)
        # Each coefficient meets only short factors, so its cost is linear in its length.
        linear = coefficients * (2.5e-7 + 1.6e-10 * lost_bits * max(min(time_bits, lost_bits) / 128, 1))
        return [
            Algorithm(
                "staircase",
                lambda arithmetic: self._volumes(arithmetic, starts, ends, unit),
                steps=linear / ball_seconds(1, 128 + lost_bits) + free * simplex_steps(jumps),
                lost_bits=lost_bits,
                held=3 * rough(jumps) + free,
                exact_seconds=coefficients * (3e-7 + 1e-10 * exact_bits * max(time_bits / 64, 1) ** 0.7)
                + ball_seconds(8 * free, exact_bits),
                exact_bits=exact_bits,
            )
        ]

    def _volumes(
        self, arithmetic: Arithmetic, starts: Sequence[int], ends: Sequence[int], unit: fmpz
    ) -> Table:
        columns = [self._column(arithmetic, start, ends, unit) for start in starts]
        return [list(row) for row in zip(*columns, strict=True)]

    def _column(self, arithmetic: Arithmetic, start: int, ends: Sequence[int], unit: fmpz) -> list[Number]:
        """The volume up to a level, as a function of the time s, is a polynomial V(s) once the stair is
        passed. The next level's is the integral of V from its own stair to s.
        """
        number, found = arithmetic.number, dict.fromkeys(ends)
        below = self.level - 1 - start
        volume = arithmetic.polynomial([arithmetic.simplex(fmpq(1), below)]).left_shift(below)
        for i in watched(range(ends[0] - self.level + 1)):
            volume = volume.integral()
            volume -= volume(number(self.times[i] * unit))
            if self.level + i in found:
                found[self.level + i] = volume(number(self.t * unit)) / number(unit) ** (below + i + 1)
        return [found[end] if end >= self.level else arithmetic.simplex(self.t, end - start) for end in ends]
