"""M/D/c: Poisson arrivals, and several servers whose services all take one time."""

from flint import fmpq

from exactqueue.declare.kinds import COUNT, POSITIVE_COUNT, RATE_WITH_UNIT, TIME_WITH_UNIT
from exactqueue.declare.model import quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.declare.stand_ins import FOR_CONSTANT_SERVICE
from exactqueue.laws.discrete import Deterministic
from exactqueue.models._mdc.steady import ConstantService
from exactqueue.models._measures.primitives import Arrivals
from exactqueue.models._measures.quantities import ArrivalMeasures, found_by_arrivals
from exactqueue.models._mg1.queue import Queue
from exactqueue.models._mg1.steady import Unlimited
from exactqueue.models._stability import require_stable

__all__ = ["MDC"]


class MDC(ArrivalMeasures[Arrivals]):
    """Several servers with Poisson arrivals, and services of one fixed length."""

    name = "mdc"
    parameters = (
        Parameter("arrival", RATE_WITH_UNIT, "the rate of arrivals"),
        Parameter("time", TIME_WITH_UNIT, "the length of a service"),
        Parameter("servers", POSITIVE_COUNT, "the number of servers", default="1"),
        *FOR_CONSTANT_SERVICE,
    )
    example = "arrival=1.6 time=1 servers=2"

    arrival: fmpq
    time: fmpq
    servers: int

    def make_steady(self) -> Arrivals:
        """One server, or no load, is M/G/1, which has exact values."""
        require_stable(self.arrival * self.time, fmpq(self.servers), "arrival * time/servers")
        if self.servers == 1 or not self.offered_work():
            return Unlimited(Queue(self.arrival, Deterministic(self.time)))
        return ConstantService(self.arrival, self.time, self.servers)

    def offered_work(self) -> fmpq:
        return self.arrival * self.time / self.servers

    @quantity(
        Parameter("state", COUNT, "the number in the system"), example="state=3", together=found_by_arrivals
    )
    def stationary(self, state: int) -> int:
        """The share of time with so many customers in the system."""
        return state
