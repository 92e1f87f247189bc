"""The job that every arithmetic does."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from flint import arb, fmpq

from exactqueue.markov.generator import Start
from exactqueue.markov.horizons import Schedule
from exactqueue.markov.sparse import Sparse
from exactqueue.numeric.exact import rough


class Job(NamedTuple):
    """For each schedule, the sum over n of weight_n * readouts((matrix/scale)^n start).

    The readouts are non-negative, and the matrix over its scale is stochastic.
    """

    matrix: Sparse
    scale: Any
    start: Start
    readouts: Sparse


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


class Range(NamedTuple):
    """Numbers may be as large as 2**growth_bits, and a step should err by about 2**-bits in the 1-norm."""

    growth_bits: int
    bits: int


class Growth(Exception):
    """A vector has left the range at this step."""

    def __init__(self, step: int) -> None:
        self.step = step


class Recurrence(ABC):
    """w(k+1) = ((1 + m) I + hQ) w(k) - m w(k-1) in fixed point, from w(-1) = 0 and the start w(0)."""

    step: fmpq
    """h."""
    places: int
    """A weight is an integer over 2**places."""
    defect: arb
    """A bound on the 1-norm of the error of w(0), and of each step from the vectors as they were computed."""
    norm: arb
    """A bound on the 1-norm of each vector that is in range."""

    @abstractmethod
    def cost(self, load: Load) -> Cost: ...

    @abstractmethod
    def run(self, probe: int, schedules: Iterable[Schedule]) -> list[tuple[Schedule, list[arb]]]:
        """Each schedule, with balls for its weighted sums of the readouts of the computed vectors.

        It takes `probe` steps before it asks for a schedule. It raises `Growth` unless every vector is in
        range, up to the one after the last that has a weight.
        """


def steps_read(schedules: Sequence[Schedule]) -> bytearray:
    """For each power up to the last, whether some schedule uses it."""
    read = bytearray(max(schedule.powers.stop for schedule in schedules))
    for powers in (schedule.powers for schedule in schedules):
        read[powers.start : powers.stop] = b"\1" * len(powers)
    return read
