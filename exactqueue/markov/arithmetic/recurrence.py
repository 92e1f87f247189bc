"""The recurrence with momentum in long integers, for when the kernel is missing or has too few limbs.

The entries are integers over 2**(32 shift), so a step is exact but for the limbs that it drops.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from flint import arb, fmpq

from exactqueue.markov.arithmetic import limbs
from exactqueue.markov.arithmetic.job import Cost, Growth, Load, Range, Recurrence, steps_read
from exactqueue.markov.generator import Generator
from exactqueue.markov.horizons import Schedule
from exactqueue.markov.sparse import Array, Sparse
from exactqueue.numeric.limits import watched

_MOST_ROW_BITS = 24


class IntegerRecurrence(Recurrence):
    def __init__(self, generator: Generator, readouts: Sparse, momentum: fmpq, wanted: Range) -> None:
        self._start, self._readouts, size = generator.start, readouts, generator.size
        self._shift = -(-(generator.scale.bit_length() + 6) // 32)
        one, states = 1 << 32 * self._shift, np.arange(size)
        back = int((momentum * one).p)
        move = (one + back) // generator.scale
        self.step, step = fmpq(move, one) / generator.unit, generator.step_matrix(one + back, move)
        self._matrix = Sparse(
            np.append(step.sources, states + size),
            np.append(step.targets, states),
            np.append(step.entries, np.full(size, -back, dtype=step.entries.dtype)),
            2 * size,
            size,
        )
        # While the top limbs are below 2**(30 - row_bits), the next vector fits into its limbs.
        self.row_bits = max(limbs.row_sum_bits(self._matrix) - 32 * self._shift, 0)
        spent = 1 + self.row_bits + wanted.growth_bits
        self._count = -(-(wanted.bits + (2 * size).bit_length() + spent) // 32)
        self.places, self._point = 32 * self._count, 32 * self._count - spent
        self.defect, self.norm = arb((2 * size, -self._point)), arb((size, wanted.growth_bits))

    @classmethod
    def of(cls, generator: Generator, readouts: Sparse, momentum: fmpq, wanted: Range) -> Recurrence | None:
        if not generator.is_integral:
            return None
        found = cls(generator, readouts, momentum, wanted)
        return found if found.row_bits <= _MOST_ROW_BITS else None

    def cost(self, load: Load) -> Cost:
        entries, count, size = len(self._matrix.entries), self._count, self._matrix.outputs
        step = limbs.digit_count(self._matrix) * (
            2e-5 + entries * (2e-9 + 6e-10 * count) + 5e-9 * size * count
        )
        seconds, memory = limbs.WeightedSums.cost(self._readouts, count, load)
        return Cost(
            3e-3 + 1e-7 * entries + load.steps * step + seconds, 80 * (entries + size * count) + memory
        )

    def run(self, probe: int, schedules: Iterable[Schedule]) -> list[tuple[Schedule, list[arb]]]:
        for _ in self._vectors(probe):
            pass
        listed = list(schedules)
        read = steps_read(listed)
        sums = limbs.WeightedSums(self._readouts, len(listed), self._count, read)
        for n, vector in zip(range(len(read) + 1), self._vectors(len(read)), strict=True):
            if n < len(read) and read[n] and (powers := sums.keep(n, vector)):
                sums.add([schedule.within(powers.start, powers.stop) for schedule in listed])
        rows = ([arb((n, -self.places - self._point)) for n in row] for row in sums.totals())
        return list(zip(listed, rows, strict=True))

    def _vectors(self, steps: int) -> Iterator[Array]:
        """w(0) to w(steps), each seen to be in range. Below it lies the one before."""
        size, matrix = self._matrix.outputs, limbs.LongMatrix(self._matrix)
        pair = limbs.of_masses(self._start, 2 * size, self._count, self._point)
        yield pair
        for n in watched(range(steps)):
            following = limbs.narrowed(matrix.times(pair), self._shift, self._count)
            if abs(following[:, -1]).max() >> 30 - self.row_bits:
                raise Growth(n)
            pair[size:], pair[:size] = pair[:size], following
            yield pair
