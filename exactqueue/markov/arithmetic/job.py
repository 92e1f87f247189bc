"""The job that every arithmetic does."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb

from exactqueue.markov.horizons import Schedule
from exactqueue.markov.sparse import Sparse
from exactqueue.numeric.exact import rough


class Job(NamedTuple):
    """For each schedule, the sum over n of weight_n * readouts((matrix/scale)^n e_start).

    The readouts are non-negative. No power that is used has a 1-norm above 2**growth_bits.
    """

    matrix: Sparse
    scale: Any
    start: int
    readouts: Sparse
    growth_bits: int = 0


class Load(NamedTuple):
    """The size of a job's schedules: the powers taken, the powers read, and the weights in all."""

    steps: float
    read: float
    weights: float
    schedules: int

    @classmethod
    def of(cls, spans: Sequence[tuple[int, int]]) -> "Load":
        steps = max(last for _, last in spans) + 1
        weights = sum(last - first + 1 for first, last in spans)
        return cls(rough(steps), rough(min(weights, steps)), rough(weights), len(spans))


class Cost(NamedTuple):
    seconds: float
    memory: float


Sums = list[list[arb]]
"""For each schedule, a ball for each readout."""


def steps_read(schedules: Sequence[Schedule]) -> bytearray:
    """For each power up to the last, whether some schedule uses it."""
    read = bytearray(max(schedule.stop for schedule in schedules))
    for schedule in schedules:
        read[schedule.first : schedule.stop] = b"\1" * len(schedule.weights)
    return read


def overlap(schedule: Schedule, first: int, stop: int) -> tuple[slice, slice]:
    """The powers that a schedule shares with first..stop-1, as a slice of its weights and of those powers."""
    low = max(schedule.first, first)
    high = max(min(schedule.stop, stop), low)
    return slice(low - schedule.first, high - schedule.first), slice(low - first, high - first)
