"""What follows for a queue that admits everyone, from its throughput, its mean service and its wait."""

from flint import fmpq

from exactqueue.models._measures.primitives import Arrivals
from exactqueue.numeric.context import Value


class Lossless(Arrivals):
    def __init__(self, arrival: Value, service_mean: fmpq, servers: int) -> None:
        self.arrival, self.service_mean, self.servers = arrival, service_mean, servers
        self.offered = arrival * service_mean

    def throughput(self) -> Value:
        return self.arrival

    def utilization(self) -> Value:
        return self.offered / self.servers

    def unhindered(self) -> tuple[Value, Value]:
        return fmpq(0), self.service_mean

    def queue_mean(self) -> Value:
        return self.arrival * self.wait("admitted").moment(1)

    def mean(self) -> Value:
        return self.queue_mean() + self.offered

    def delay(self) -> Value:
        return self.wait("admitted").tail(fmpq(0))

    def blocking(self) -> Value:
        return fmpq(0)

    def loss(self) -> Value:
        return fmpq(0)
