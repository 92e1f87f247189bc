"""GI/M/c: any interarrival law, and several exponential servers."""

from flint import fmpq

from exactqueue.declare.kinds import COUNT, POSITIVE_COUNT, POSITIVE_RATE
from exactqueue.declare.model import quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.declare.stand_ins import FOR_SERVICE_ALONE
from exactqueue.laws.base import Law
from exactqueue.laws.parser import LAW
from exactqueue.models._gimc.steady import RenewalInput
from exactqueue.models._measures.quantities import ArrivalMeasures
from exactqueue.models._stability import bits_from_one
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.precision import Answer

__all__ = ["GIMC"]


def _over_time(model: "GIMC", states: list[int], _: str | None) -> list[Answer]:
    return [Answer(value, "formula") for value in model.steady.over_time(states)]


class GIMC(ArrivalMeasures[RenewalInput]):
    """Several exponential servers, with independent times of any law between arrivals."""

    name = "gimc"
    parameters = (
        Parameter("interarrival", LAW, "the law of the time between arrivals"),
        Parameter("service", POSITIVE_RATE, "the rate of service of each server"),
        Parameter("servers", POSITIVE_COUNT, "the number of servers", default="1"),
        *FOR_SERVICE_ALONE,
    )
    example = "interarrival=det(0.25) service=1 servers=5"

    interarrival: Law
    service: fmpq
    servers: int

    def _validate(self) -> None:
        if not self.interarrival.has_moment(1):
            raise InputError("With an infinite mean between arrivals their rate is 0. Give a finite mean.")
        if self.interarrival.moment(1) == 0:
            raise InputError("With no time between arrivals the load is infinite. Give a mean > 0.")

    def make_steady(self) -> RenewalInput:
        with extra_precision(bits_from_one(self.offered_work)):
            arrival = 1 / self.interarrival.moment(1)
            return RenewalInput(self.interarrival, arrival, self.service, self.servers)

    def offered_work(self) -> Value:
        return 1 / (self.interarrival.moment(1) * self.servers * self.service)

    @quantity(Parameter("state", COUNT, "the number in the system"), example="state=3", together=_over_time)
    def stationary(self, state: int) -> int:
        """The share of time with so many customers in the system."""
        return state
