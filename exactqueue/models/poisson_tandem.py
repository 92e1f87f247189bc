"""Exponential servers in a line, with Poisson arrivals (Reich 1956; Böhm 2000, section 1)."""

from flint import fmpq

from exactqueue.declare.kinds import RATE
from exactqueue.declare.model import Model, quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.models._tandem import sojourn
from exactqueue.models._tandem.heights import SERVICES, START, STATE, T, heights, same_length
from exactqueue.models._tandem.series import sum_over_arrivals
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.precision import Answer

__all__ = ["PoissonTandem"]


class PoissonTandem(Model):
    """A line of exponential servers with Poisson arrivals. T is the first time a station is empty."""

    name = "poisson_tandem"
    parameters = (Parameter("arrival", RATE, "arrival rate"), SERVICES)
    example = "arrival=0.6 services=1.5,0.9 t=3.7"
    arrival: fmpq
    services: tuple[fmpq, ...]

    @quantity(START, STATE, T, example="start=2,1 state=3,2", methods=("series",))
    def taboo(self, start: tuple[int, ...], state: tuple[int, ...], t: fmpq) -> Value:
        """P(Q(t) = state, T > t), at any load."""
        same_length(services=self.services, start=start, state=state)
        means = [rate * t for rate in (self.arrival, *self.services)]
        return sum_over_arrivals(means, heights(0, (0, *start)), heights(0, (0, *state)))

    @quantity(T, methods=sojourn.METHODS)
    def sojourn_cdf(self, t: fmpq, method: str | None) -> Answer:
        """P(a customer passes through the whole line within t), in equilibrium.

        By Reich's Theorem 3 the times at the stations are independent, with rates service - arrival.
        """
        for station, rate in enumerate(self.services, 1):
            if rate <= self.arrival:
                load = exact_text(self.arrival / rate)[:40] if rate else "infinite"
                raise InputError(
                    f"There is no equilibrium: the load of station {station} is {load}. "
                    "Every service rate must be above the arrival rate."
                )
        if t == 0:
            return Answer(fmpq(0), method or sojourn.METHODS[0])
        return sojourn.hypoexponential_cdf([rate - self.arrival for rate in self.services], t, method)
