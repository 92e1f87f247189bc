"""Non-negative functions of the state, whose expectations are the quantities."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import arb, fmpq

from exactqueue.markov.process import Process
from exactqueue.markov.states import Levels, Reach, State, runs
from exactqueue.numeric.series.remainders import geometric_rest
from exactqueue.numeric.special.poisson import moment_rest, poisson_span

if TYPE_CHECKING:
    from exactqueue.markov.projection import Projection


class Weights(NamedTuple):
    """A function on a projection: values[i] * unit at indices[i], and 0 elsewhere."""

    indices: Sequence[int]
    values: Sequence[Any]
    unit: fmpq = fmpq(1)


class Observable(ABC):
    """What it states of itself decides exact values and bounds, so none of that has a default."""

    only_level: int | None = None
    """If it is the indicator of one level. A row of those is surveyed and read together."""

    @property
    @abstractmethod
    def named_level(self) -> int:
        """The highest level that the definition mentions. Above it the support has all states, or none."""

    @abstractmethod
    def support(self, reach: Reach) -> Sequence[int]:
        """The indices of the states at which the function is not 0."""

    @abstractmethod
    def is_certain(self, reach: Reach) -> bool:
        """Whether the function is 1 wherever the search went."""

    @abstractmethod
    def weights(self, projection: "Projection") -> Weights: ...

    @abstractmethod
    def outside(self, process: Process, reach: Reach, t: fmpq, mass: arb, bits: int) -> arb:
        """A bound on the expectation at time t over any event of probability at most `mass`."""

    @property
    def needed_level(self) -> int:
        """A level that a projection must hold. Higher ones are needed only if the chain gets there."""
        return self.named_level

    def distance(self, reach: Reach) -> int | None:
        """The fewest jumps to the support; None if the search did not find it."""
        support = self.support(reach)
        if isinstance(support, range):
            return min(reach.distances[support.start : support.stop], default=None)
        return min((reach.distances[index] for index in support), default=None)

    def outside_ever(self, process: Process, reach: Reach, t: fmpq, mass: arb, bits: int) -> arb:
        """`outside` for a continuous time long after the start, by a bound that should not grow with t."""
        return self.outside(process, reach, t, mass, bits)


class Indicator(Observable):
    """1 on its support."""

    def is_certain(self, reach: Reach) -> bool:
        return reach.absorbed_after is None and len(self.support(reach)) == len(reach.states)

    def weights(self, projection: "Projection") -> Weights:
        support = self.support(projection.reach)
        return Weights(support, [1] * len(support))

    def outside(self, process: Process, reach: Reach, t: fmpq, mass: arb, bits: int) -> arb:
        return mass


@dataclass(frozen=True)
class InLevels(Indicator):
    """The indicator of some levels, and of those states only that `where` accepts."""

    levels: Levels | range
    where: Callable[[State], bool] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.levels, frozenset) and len(self.levels) == 1 and self.where is None:
            (self.__dict__["only_level"],) = self.levels

    @cached_property
    def runs(self) -> list[range]:
        return [self.levels] if isinstance(self.levels, range) else runs(self.levels)

    def __hash__(self) -> int:
        return hash(self.levels)

    @property
    def named_level(self) -> int:
        return self.only_level or (self.runs[-1][-1] if self.levels else 0)

    @property
    def needed_level(self) -> int:
        return self.only_level or (self.runs[-1].start if self.levels else 0)

    def support(self, reach: Reach) -> Sequence[int]:
        found = reach.levels
        if len(self.runs) == 1 and self.where is None:
            return range(bisect_left(found, self.runs[0].start), bisect_left(found, self.runs[0].stop))
        spans = [range(bisect_left(found, run.start), bisect_left(found, run.stop)) for run in self.runs]
        return [i for span in spans for i in span if self.where is None or self.where(reach.states[i])]


@dataclass(frozen=True)
class AtLeast(Indicator):
    level: int

    @property
    def named_level(self) -> int:
        return self.level

    def support(self, reach: Reach) -> range:
        return range(bisect_left(reach.levels, self.level), len(reach.levels))


@dataclass(frozen=True)
class Power(Observable):
    """The level, or its square."""

    order: int

    @property
    def named_level(self) -> int:
        return 0

    def support(self, reach: Reach) -> range:
        return AtLeast(1).support(reach)

    def is_certain(self, reach: Reach) -> bool:
        return False

    def weights(self, projection: "Projection") -> Weights:
        support = self.support(projection.reach)
        return Weights(support, [level**self.order for level in projection.reach.levels[support.start :]])

    def outside(self, process: Process, reach: Reach, t: fmpq, mass: arb, bits: int) -> arb:
        """The level is at most start + rise N, with N Poisson. Split the event at N = last."""
        if process.rise_rate is None:
            return arb("inf") if process.top is None else mass * int(process.top**self.order)
        start, mean = process.start_level(reach.start), process.rise_rate * t
        _, last = poisson_span(mean, bits)
        highest = int((start + process.rise * last) ** self.order)
        return mass * highest + moment_rest(start, process.rise, mean, last, self.order)

    def outside_ever(self, process: Process, reach: Reach, t: fmpq, mass: arb, bits: int) -> arb:
        """Split the event at the level base + k. The terms level^order ratio^k have falling ratios."""
        if (tail := process.tail_bound(process.start_level(reach.start))) is None:
            return self.outside(process, reach, t, mass, bits)
        k = int(((bits + 64) / (1 - tail.ratio)).ceil())
        level = tail.base + k
        last = level**self.order * arb(tail.ratio) ** k
        return mass * int(level**self.order) + geometric_rest(
            last, tail.ratio * fmpq(level + 1, level) ** self.order
        )


class _OfAbsorption(Observable):
    @property
    def named_level(self) -> int:
        return 0

    def is_certain(self, reach: Reach) -> bool:
        return False

    def support(self, reach: Reach) -> Sequence[int]:
        return ()

    def distance(self, reach: Reach) -> int | None:
        return reach.absorbed_after


@dataclass(frozen=True)
class Absorbed(_OfAbsorption):
    """The indicator of having entered the absorbing set."""

    def weights(self, projection: "Projection") -> Weights:
        return Weights([projection.absorbed], [1])

    def outside(self, process: Process, reach: Reach, t: fmpq, mass: arb, bits: int) -> arb:
        return mass


@dataclass(frozen=True)
class Flux(_OfAbsorption):
    """The rate of entering the absorbing set: the density of the first passage."""

    def distance(self, reach: Reach) -> int | None:
        return None if reach.absorbed_after is None else reach.absorbed_after - 1

    def weights(self, projection: "Projection") -> Weights:
        entering = projection.targets == projection.absorbed
        rates: dict[int, Any] = {}
        for source, weight in zip(
            projection.sources[entering].tolist(), projection.weights[entering].tolist(), strict=True
        ):
            rates[source] = rates.get(source, 0) + weight
        return Weights(list(rates), list(rates.values()), projection.unit)

    def outside(self, process: Process, reach: Reach, t: fmpq, mass: arb, bits: int) -> arb:
        """The set is entered only from levels that are at most one fall above it."""
        fastest = process.exit_bound(None if process.fall is None else max(reach.absorbing) + process.fall)
        return arb("inf") if fastest is None else mass * fastest
