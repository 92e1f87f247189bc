"""The job that every arithmetic does."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb

from exactqueue.markov.generator import Start
from exactqueue.markov.horizons import Schedule
from exactqueue.markov.sparse import Sparse
from exactqueue.numeric.exact import rough


class Job(NamedTuple):
    """For each schedule, the sum over n of weight_n * readouts((matrix/scale)^n start).

    The readouts are non-negative. No power that is used has a 1-norm above 2**growth_bits.
    """

    matrix: Sparse
    scale: Any
    start: Start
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
    read = bytearray(max(schedule.powers.stop for schedule in schedules))
    for powers in (schedule.powers for schedule in schedules):
        read[powers.start : powers.stop] = b"\1" * len(powers)
    return read
