"""What the models of M/M/1 and of the two batch queues share."""

from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar

from flint import fmpq

from exactqueue.declare.kinds import RATE_WITH_UNIT
from exactqueue.declare.parameter import Parameter
from exactqueue.markov.structure import Expectation
from exactqueue.models._markov.description import Markovian
from exactqueue.models._markov.formulas import ThroughTheDual
from exactqueue.models._markov.kinds import BatchLaw
from exactqueue.models._markov.quantities import MarkovModel, Offer
from exactqueue.models._measures.quantities import MeasureScope
from exactqueue.models._stability import load
from exactqueue.models._walks.batch_equilibrium import Law
from exactqueue.models._walks.batch_queue import BatchQueue
from exactqueue.models._walks.routes import orderings
from exactqueue.models._walks.routes.lattice import Lattice, is_cheaper_than_the_engine

BATCH = Parameter("batch", BatchLaw(), "the size of a batch, or its law")
WITHOUT_CATASTROPHES = MeasureScope(
    {"catastrophe": "Leave it out, or ask for stationary or stationary_mean."}
)
CATASTROPHE = Parameter("catastrophe", RATE_WITH_UNIT, "the rate of a jump from any state to 0", default="0")


class WalkModel(MarkovModel):
    offer = Offer({"lattice": Lattice, "dual": ThroughTheDual}, ("root", "series"))

    arrives_in_batches: ClassVar[bool]
    load_formula: ClassVar[str]

    arrival: fmpq
    service: fmpq
    batch: Law
    catastrophe: fmpq

    def services_per_arrival(self) -> fmpq:
        size = sum((h * b for h, b in self.batch), fmpq(0))
        return size if self.arrives_in_batches else 1 / size

    def offered_work(self) -> fmpq:
        return load(self.arrival * self.services_per_arrival(), self.service)

    @cached_property
    def markovian(self) -> Markovian[BatchQueue]:
        queue = BatchQueue(
            self.arrival,
            self.service,
            self.batch,
            self.catastrophe,
            self.arrives_in_batches,
            self.load_formula,
        )

        def prefer(question: Expectation, rows: int) -> Iterator[str]:
            yield "bessel"
            if orderings.suits(queue, question):
                yield "orderings"
            if is_cheaper_than_the_engine(queue, question, rows):
                yield "lattice"

        return Markovian(
            queue.process,
            queue,
            queue.limit,
            make_dual=queue.process.dual,
            prefer=prefer,
            cut=queue.cut,
            only_arrivals=None if self.service or self.catastrophe else queue.arrivals,
        )
