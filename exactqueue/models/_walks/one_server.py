"""The primitives of a single server that serves all who come, from its limit law."""

from dataclasses import dataclass

from flint import fmpq

from exactqueue.models._markov.description import Equilibrium
from exactqueue.models._measures.primitives import Flow, Queueing
from exactqueue.numeric.context import Value


@dataclass
class ServesAll(Flow):
    """`customers` come in a unit of time. In an empty system one would wait for `ahead` services."""

    law: Equilibrium
    customers: fmpq
    service: fmpq
    ahead: fmpq

    def mean(self) -> Value:
        return self.law.mean()

    def variance(self) -> Value:
        return self.law.variance()

    def empty(self) -> Value:
        return self.law.probabilities([0])[0]

    def throughput(self) -> Value:
        return self.customers

    def unhindered(self) -> tuple[Value, Value]:
        return self.ahead / self.service, (self.ahead + 1) / self.service


class ServesOneByOne(ServesAll, Queueing):
    def utilization(self) -> Value:
        return self.customers / self.service

    def queue_mean(self) -> Value:
        return self.mean() - self.utilization()
