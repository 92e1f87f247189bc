"""Exponential servers in a line, with Poisson arrivals (Reich 1956; Böhm 2000, section 1)."""

from flint import fmpq

from exactqueue.declare.kinds import RATE, Vector, Whole
from exactqueue.declare.model import Model, quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.declare.stand_ins import GAPS, SERVICE_TIMES
from exactqueue.models._mmc.erlang import erlang_c
from exactqueue.models._tandem import sojourn
from exactqueue.models._tandem.heights import SERVICES, START, STATE, T, heights, same_length
from exactqueue.models._tandem.series import sum_over_arrivals
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.precision import Answer

__all__ = ["PoissonTandem"]

_SERVERS = Parameter(
    "servers", Vector(Whole(1, infinite=True)), "the servers at each station; 1 if left out", optional=True
)


class PoissonTandem(Model):
    """A line of exponential servers with Poisson arrivals. T is the first time a station is empty."""

    name = "poisson_tandem"
    parameters = (Parameter("arrival", RATE, "arrival rate"), SERVICES, *GAPS, SERVICE_TIMES)
    example = "arrival=0.6 services=1.5,0.9 t=3.7"
    arrival: fmpq
    services: tuple[fmpq, ...]

    @quantity(START, STATE, T, example="start=2,1 state=3,2", methods=("series",))
    def taboo(self, start: tuple[int, ...], state: tuple[int, ...], t: fmpq) -> Value:
        """P(Q(t) = state, T > t), at any load."""
        same_length(services=self.services, start=start, state=state)
        means = [rate * t for rate in (self.arrival, *self.services)]
        return sum_over_arrivals(means, heights(0, (0, *start)), heights(0, (0, *state)))

    @quantity(T, _SERVERS, methods=sojourn.METHODS)
    def sojourn_cdf(self, t: fmpq, servers: tuple[int | float, ...] | None, method: str | None) -> Answer:
        """P(a customer passes through the whole line within t), in equilibrium.

        By Reich's Theorem 3 the times at the stations are independent. With one server, a time is exponential
        with the rate service - arrival. With c it is a service, and for those who wait another exponential.
        """
        last = self._servers(servers)[-1]
        *earlier, service = self.services
        if t == 0:
            return Answer(fmpq(0), method or sojourn.METHODS[0])
        rates = [rate - self.arrival for rate in earlier]
        if last == 1:
            return sojourn.hypoexponential_cdf([*rates, service - self.arrival], t, method)
        at_once = sojourn.hypoexponential_cdf([*rates, service], t, method)
        if not isinstance(last, int):
            return at_once
        delay = erlang_c(self.arrival / service, fmpq(last))
        waiting = sojourn.hypoexponential_cdf([*rates, service, last * service - self.arrival], t, method)
        return Answer((1 - delay) * at_once.finite + delay * waiting.finite, waiting.method)

    def _servers(self, given: tuple[int | float, ...] | None) -> tuple[int | float, ...]:
        servers = given or (1,) * len(self.services)
        same_length(services=self.services, servers=servers)
        for station, (rate, count) in enumerate(zip(self.services, servers, strict=True), 1):
            if count > 1 and station < len(servers):
                raise InputError(
                    f"Station {station} has several servers, so customers overtake there, and Reich's proof "
                    "that the stations' times are independent fails. Only the last may have several."
                )
            if not rate or (isinstance(count, int) and count * rate <= self.arrival):
                load = exact_text(self.arrival / (int(count) * rate))[:40] if rate else "infinite"
                raise InputError(
                    f"There is no equilibrium: the load of station {station} is {load}. "
                    "Every station must be able to serve faster than customers arrive."
                )
        return servers
