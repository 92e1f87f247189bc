"""A single server with batches and catastrophes, as a walk held at 0."""

from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from exactqueue.markov.stationary.passage import Cut
from exactqueue.markov.structure import Origin
from exactqueue.markov.walks import Walk
from exactqueue.models._markov.description import Certainly, Equilibrium, Wanted
from exactqueue.models._stability import require_stable
from exactqueue.models._walks.batch_equilibrium import BatchArrivalEquilibrium, Descent, Geometric, Law
from exactqueue.models._walks.returns import by_batches, by_single_steps


@dataclass(frozen=True)
class BatchQueue:
    arrival: fmpq
    service: fmpq
    batch: Law
    catastrophe: fmpq
    arrives_in_batches: bool
    load_formula: str

    @property
    def is_plain_mm1(self) -> bool:
        return self.mean_size == 1 and not self.catastrophe

    @cached_property
    def mean_size(self) -> fmpq:
        return sum((h * b for h, b in self.batch), fmpq(0))

    @cached_property
    def arrivals(self) -> dict[int, fmpq]:
        """The rate of each size."""
        return {h: self.arrival * b for h, b in self.batch} if self.arrives_in_batches else {1: self.arrival}

    @cached_property
    def process(self) -> Walk:
        if self.arrives_in_batches:
            return Walk({-1: self.service} | self.arrivals, self.catastrophe)
        return Walk(self.arrivals | {-h: self.service * b for h, b in self.batch}, self.catastrophe)

    def cut(self, origin: Origin) -> Cut:
        if self.arrives_in_batches or self.mean_size == 1:
            level = max(origin.absorbing)
            return by_single_steps(
                level, Descent(self.service, self.arrival, self.catastrophe, self.batch), level
            )
        level = max(origin.level, *origin.absorbing)
        return by_batches(level, Descent(self.arrival, self.service, self.catastrophe, self.batch))

    def limit(self, wanted: Wanted) -> Equilibrium:
        size, method = self.mean_size, wanted.method
        if not self.arrival:
            return Certainly(0 if self.service or self.catastrophe else wanted.needed_origin().level)
        ups, downs = (size, 1) if self.arrives_in_batches else (1, size)
        if not self.catastrophe:
            require_stable(self.arrival * ups, self.service * downs, self.load_formula)
        if self.arrives_in_batches and size > 1:
            return BatchArrivalEquilibrium(
                Descent(self.service, self.arrival, self.catastrophe, self.batch), method
            )
        if self.is_plain_mm1 and method != "series":
            return Geometric(self.arrival / self.service, "root")
        dual = Descent(self.arrival, self.service, self.catastrophe, self.batch)
        return Geometric(dual.chance(method), dual.way(method))
