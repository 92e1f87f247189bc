"""M/M/1 under N-policy (Böhm and Mohanty 1990, section 4)."""

from functools import cache, cached_property, partial

from flint import fmpq

from exactqueue.declare.kinds import COUNT, POSITIVE_COUNT, RATE_WITH_UNIT, Choice
from exactqueue.declare.parameter import Parameter
from exactqueue.declare.stand_ins import FOR_ARRIVAL, FOR_SERVICE
from exactqueue.markov.process import Process
from exactqueue.markov.states import Levels
from exactqueue.markov.stationary.passage import Cut
from exactqueue.markov.structure import Origin
from exactqueue.markov.walks import Walk
from exactqueue.models._markov.description import Certainly, Equilibrium, Markovian, Place, Wanted
from exactqueue.models._markov.quantities import MarkovModel, Offer
from exactqueue.models._measures.quantities import QueueMeasures
from exactqueue.models._stability import load, require_stable
from exactqueue.models._walks.batch_equilibrium import Descent
from exactqueue.models._walks.one_server import ServesOneByOne
from exactqueue.models._walks.returns import ONE_BY_ONE, by_single_steps
from exactqueue.models._walks.routes.renewal import Renewal
from exactqueue.models._walks.switched import Balanced, Marks, Phase, Policy, Switched
from exactqueue.numeric.errors import InputError

__all__ = ["NPolicy"]

_START_SERVER = Parameter(
    "start_server",
    Choice(("busy", "idle")),
    "the server at time 0; if left out, idle at start=0 and else busy",
    optional=True,
)
_SERVER = Parameter("server", Choice(("any", "busy", "idle")), "the server at time t", default="any")
_CYCLE = Parameter("cycle", COUNT, "the number of switch-ons in (0, t]", optional=True)


class NPolicy(MarkovModel, QueueMeasures[ServesOneByOne]):
    """One server that, once the queue is empty, stays off until `threshold` customers are present."""

    name = "npolicy"
    parameters = (
        Parameter("arrival", RATE_WITH_UNIT, "the rate of arrivals"),
        Parameter("service", RATE_WITH_UNIT, "the rate of service"),
        Parameter("threshold", POSITIVE_COUNT, "the number of customers that switches the server on"),
        *FOR_ARRIVAL,
        *FOR_SERVICE,
    )
    example = "arrival=0.7 service=1.3 threshold=3"
    offer = Offer(
        {"renewal": Renewal},
        start_phase=(_START_SERVER,),
        state_phase=(_SERVER, _CYCLE),
        dual_example="threshold=1",
    )

    arrival: fmpq
    service: fmpq
    threshold: int

    @cached_property
    def markovian(self) -> Markovian[Policy]:
        policy = Policy(self.arrival, self.service, self.threshold)
        counting = cache(partial(Switched, policy))

        def locate(
            start: int,
            absorbing: Levels,
            start_server: str | None = None,
            server: str = "any",
            cycle: int | None = None,
        ) -> Place:
            is_busy = start > 0 if start_server is None else start_server == "busy"
            if is_busy and start == 0:
                raise InputError("The server cannot be busy with start=0. Use start_server=idle.")
            if not is_busy and start >= self.threshold:
                raise InputError(
                    "The server cannot be idle at or above the threshold. Use start_server=busy."
                )
            return Place(Origin(counting(cycle), Phase(start, is_busy), absorbing), Marks(server, cycle))

        return Markovian(
            counting(None),
            policy,
            self._limit,
            has_cheap_limit=0 < self.arrival < self.service,
            make_dual=self._dual,
            only_arrivals=None if self.service else {1: self.arrival},
            locate=locate,
            cut=self._cut,
        )

    def offered_work(self) -> fmpq:
        return load(self.arrival, self.service)

    def make_steady(self) -> ServesOneByOne:
        """Everyone waits while the server is off."""
        if not self.arrival and (self.threshold > 1 or not self.service):
            raise InputError("With arrival=0 the server may stay off for good. Give a rate > 0.")
        return ServesOneByOne(self._limit(Wanted()), self.arrival, self.service, fmpq(0))

    def _cut(self, origin: Origin) -> Cut:
        """From the threshold on, the server is busy."""
        level, walk = (
            max(self.threshold, *origin.absorbing),
            Descent(self.service, self.arrival, fmpq(0), ONE_BY_ONE),
        )
        return by_single_steps(level, walk, Phase(level, True), origin.process.level)

    def _dual(self) -> Process:
        if self.threshold > 1:
            raise InputError("npolicy has a dual only for threshold=1: else the count is not a Markov chain.")
        return Walk({1: self.arrival, -1: self.service}, fmpq(0)).dual()

    def _limit(self, wanted: Wanted) -> Equilibrium:
        if self.arrival:
            require_stable(self.arrival, self.service, "arrival/service")
            return Balanced(self.arrival / self.service, self.threshold, wanted.values)
        if self.service and self.threshold == 1:
            return Certainly(0)
        start = wanted.needed_origin().start
        return Certainly(0 if self.service and start.is_busy else start.present)
