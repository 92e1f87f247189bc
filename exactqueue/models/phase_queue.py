"""MAP/PH/c/K: Markovian arrivals and phase-type services, first come first served."""

from functools import cached_property, partial

from flint import fmpq

from exactqueue.declare.kinds import POSITIVE_COUNT, Whole
from exactqueue.declare.parameter import Parameter
from exactqueue.laws.arrivals import MAP
from exactqueue.laws.base import Law
from exactqueue.laws.parser import LAW, StreamKind
from exactqueue.laws.phases import Phases
from exactqueue.markov.structure import Origin
from exactqueue.models._markov.description import Markovian, Place
from exactqueue.models._markov.quantities import MarkovModel
from exactqueue.models._measures.quantities import ArrivalMeasures, MeasureScope
from exactqueue.models._phases.passages import passage
from exactqueue.models._phases.process import Fresh, PhaseProcess
from exactqueue.models._phases.steady import SteadyPhases
from exactqueue.numeric.errors import InputError

__all__ = ["PhaseQueue"]


class PhaseQueue(MarkovModel, ArrivalMeasures[SteadyPhases]):
    """Several servers with phase-type services, and phase-type or Markovian arrivals.

    At time 0 every service has just begun, and so has a phase-type interarrival time. A map is then in its
    time-stationary phase.
    """

    name = "phase_queue"
    parameters = (
        Parameter("interarrival", StreamKind(), "the law of the time between arrivals, or a map"),
        Parameter("law", LAW, "the law of the service time, which must be phase-type"),
        Parameter("servers", POSITIVE_COUNT, "the number of servers", default="1"),
        Parameter("capacity", Whole(1, True, "servers"), "the most customers in the system", default="inf"),
    )
    example = "interarrival=erlang(2,2) law=hyperexp(1/2:1,1/2:2) servers=2"
    scope = MeasureScope(full="capacity=10")
    dual = None  # type: ignore[assignment]  # the level alone is no Markov chain

    interarrival: Law | MAP
    law: Law
    servers: int
    capacity: int | float

    def _validate(self) -> None:
        if self.given.get("capacity") == "servers":
            self.capacity = self.servers
        room = self.capacity if isinstance(self.capacity, int) else None
        if isinstance(self.interarrival, MAP):
            arrivals, first_phase = self.interarrival, self.interarrival.stationary
        else:
            gaps = _phases_of(self.interarrival, "interarrival", "For exponential services use gimc")
            arrivals, first_phase = MAP.of_renewals(gaps), gaps.alpha
        service = _phases_of(self.law, "law", "For Poisson arrivals use mg1 or mdc")
        self._queue = PhaseProcess(arrivals, first_phase, service, self.servers, room)

    @cached_property
    def markovian(self) -> Markovian[None]:
        return Markovian(
            self._queue,
            None,
            lambda _: self.steady,
            has_cheap_limit=False,
            locate=lambda level, absorbing: Place(Origin(self._queue, Fresh(level), absorbing)),
            solve_passage=partial(passage, self._queue),
        )

    def make_steady(self) -> SteadyPhases:
        return SteadyPhases(self._queue, self.servers)

    def offered_work(self) -> fmpq:
        return self._queue.arrivals.rate * self._queue.service_mean / self.servers


def _phases_of(law: Law, name: str, advice: str) -> Phases:
    if (phases := law.phases()) is None:
        raise InputError(
            f"{name} must be phase-type, and {str(law)[:60]} is not. "
            f"Use exp, erlang, hyperexp or ph. {advice}."
        )
    return phases
