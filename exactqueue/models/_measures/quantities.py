"""The measures as quantities. A model inherits the class that matches its primitives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, TypeVar

from flint import fmpq

from exactqueue.declare.kinds import COUNT, LEVEL, TIME_WITH_UNIT
from exactqueue.declare.model import Model, Quantity, quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.laws.base import or_infinite
from exactqueue.models._measures.primitives import Arrivals, Flow, Queueing
from exactqueue.numeric.context import Value, per_precision
from exactqueue.numeric.errors import InputError, is_overload, overload, undefined
from exactqueue.numeric.precision import Answer

Steady = TypeVar("Steady", bound=Flow, covariant=True)
SteadyQueue = TypeVar("SteadyQueue", bound=Queueing, covariant=True)
SteadyArrivals = TypeVar("SteadyArrivals", bound=Arrivals, covariant=True)

_T = Parameter("t", TIME_WITH_UNIT, "the time")
_ORDER = Parameter("order", COUNT, "the order of the moment")
_LEVEL = Parameter("level", LEVEL, "the probability")


@dataclass(frozen=True)
class MeasureScope:
    """Where a model's measures stop, and what more they take."""

    refuses: Mapping[str, str] = field(default_factory=dict)
    """Parameters that no measure takes, each with advice."""
    laws_refuse: Mapping[str, str] = field(default_factory=dict)
    """Those that the laws of the wait and the sojourn do not take."""
    whose_wait: tuple[Parameter, ...] = ()
    full: str = ""
    """For examples: words that give the system a capacity."""


def _measure(
    *parameters: Parameter,
    is_law: bool = False,
    is_wait: bool = False,
    needs_room: bool = False,
    may_diverge: bool = False,
    **options: Any,
) -> Callable[[Callable[..., Any]], Quantity]:
    def adapt(general: Quantity, model: type["FlowMeasures[Flow]"]) -> Quantity:
        scope = model.scope
        return replace(
            general,
            parameters=parameters + (scope.whose_wait if is_wait else ()),
            refuses={**scope.refuses, **(scope.laws_refuse if is_law else {})},
            example=scope.full if needs_room else general.example,
            note=_never_full if needs_room and scope.full else None,
        )

    declare = quantity(*parameters, adapt=adapt, **options)
    return (lambda kernel: declare(or_infinite(kernel))) if may_diverge else declare


def _never_full(model: Model) -> str | None:
    if "capacity" in model.given:
        return None
    advice = "For Erlang B add capacity=servers." if "servers" in model.given else "Add capacity=..."
    return f"no capacity is given, so the system is never full. {advice}"


def found_by_arrivals(model: "ArrivalMeasures[Arrivals]", states: list[int], _: str | None) -> list[Answer]:
    return [Answer(value, "formula") for value in model.steady.at_arrival(states)]


class FlowMeasures(Model, Generic[Steady]):
    scope: ClassVar[MeasureScope] = MeasureScope()

    def make_steady(self) -> Steady:
        """The primitives, at the precision in force. Without an equilibrium it raises `overload`."""
        raise NotImplementedError

    def offered_work(self) -> Value:
        """For each unit of time and each server."""
        raise NotImplementedError

    @property
    @per_precision
    def steady(self) -> Steady:
        """The measures of one model share it."""
        return self.make_steady()

    @_measure(grows_with_load=True, may_diverge=True)
    def stationary_mean(self) -> Value:
        """L: the mean number in the system, over time."""
        return self.steady.mean()

    @_measure(may_diverge=True)
    def stationary_variance(self) -> Value:
        """The variance of the number in the system, over time."""
        return self.steady.variance()

    @_measure()
    def empty_share(self) -> Value:
        """P0: the share of time with nobody in the system."""
        return self.steady.empty()

    @_measure(may_diverge=True)
    def intensity(self) -> Value:
        """rho: the work offered for each unit of time and each server, at any load."""
        return self.offered_work()

    @_measure(time_power=-1)
    def throughput(self) -> Value:
        """X: the customers served in a unit of time."""
        return self.steady.throughput()

    @_measure(time_power=1, grows_with_load=True, may_diverge=True)
    def sojourn_mean(self) -> Value:
        """W: the mean time in the system of an admitted customer."""
        return self.steady.sojourn_mean()


class QueueMeasures(FlowMeasures[SteadyQueue]):
    @_measure(grows_with_load=True, may_diverge=True)
    def queue_mean(self) -> Value:
        """Lq: the mean number waiting, over time."""
        return self.steady.queue_mean()

    @_measure()
    def utilization(self) -> Value:
        """U: the mean number of busy servers, over the number of servers."""
        return self.steady.utilization()

    @_measure(is_wait=True, time_power=1, grows_with_load=True, may_diverge=True)
    def wait_mean(self, of: str = "admitted") -> Value:
        """Wq: the mean time in the queue of an admitted customer."""
        return self.steady.wait_mean(of)


class ArrivalMeasures(QueueMeasures[SteadyArrivals]):
    @property
    def _with_room(self) -> SteadyArrivals:
        """Whoever asks for losses under overload has most likely left out the capacity."""
        try:
            return self.steady
        except InputError as error:
            if is_overload(error) and self.scope.full and (cause := _never_full(self)):
                raise overload(f"There is no equilibrium: the load is 1 or more, and {cause}") from None
            raise

    @_measure(Parameter("state", COUNT, "the number found"), example="state=2", together=found_by_arrivals)
    def at_arrival(self, state: int) -> int:
        """The probability that an arrival, admitted or not, finds so many in the system."""
        return state

    @_measure()
    def delay(self) -> Value:
        """Pw: the share of all arrivals who are admitted and must wait. For M/M/c it is Erlang C."""
        return self.steady.delay()

    @_measure(needs_room=True)
    def blocking(self) -> Value:
        """The share of time that the system is full. With capacity = servers it is Erlang B."""
        return self._with_room.blocking()

    @_measure(needs_room=True)
    def loss(self) -> Value:
        """The share of all arrivals who are turned away."""
        return self._with_room.loss()

    @_measure(_T, example="t=0.5", is_law=True)
    def service_level(self, t: fmpq) -> Value:
        """SL: the share of all arrivals whose service starts within t."""
        return self.steady.service_level(t)

    @_measure(_T, example="t=0.5", is_law=True, is_wait=True)
    def wait_cdf(self, t: fmpq, of: str = "admitted") -> Value:
        """The probability that an admitted customer waits at most t."""
        return self.steady.wait(of).cdf(t)

    @_measure(_T, example="t=0.5", is_law=True, is_wait=True)
    def wait_tail(self, t: fmpq, of: str = "admitted") -> Value:
        """The probability that an admitted customer waits more than t."""
        return self.steady.wait(of).tail(t)

    @_measure(_ORDER, example="order=2", is_law=True, is_wait=True, time_power=None, may_diverge=True)
    def wait_moment(self, order: int, of: str = "admitted") -> Value:
        """The mean of a power of the wait."""
        return self.steady.wait(of).moment(order)

    @_measure(_LEVEL, example="level=0.9", is_law=True, is_wait=True, time_power=1)
    def wait_quantile(self, level: fmpq, of: str = "admitted") -> Value:
        """The least t at which `wait_cdf` is at least `level`."""
        return self.steady.wait_quantile(level, of)

    @_measure(_T, example="t=2", is_law=True)
    def sojourn_cdf(self, t: fmpq) -> Value:
        """The probability that an admitted customer leaves within t."""
        return self.steady.sojourn().cdf(t)

    @_measure(_T, example="t=2", is_law=True)
    def sojourn_tail(self, t: fmpq) -> Value:
        """The probability that an admitted customer stays longer than t."""
        return self.steady.sojourn().tail(t)

    @_measure(_ORDER, example="order=2", is_law=True, time_power=None, may_diverge=True)
    def sojourn_moment(self, order: int) -> Value:
        """The mean of a power of the time in the system."""
        return self.steady.sojourn().moment(order)

    @_measure(_LEVEL, example="level=0.9", is_law=True, time_power=1)
    def sojourn_quantile(self, level: fmpq) -> Value:
        """The least t at which `sojourn_cdf` is at least `level`."""
        return self.steady.sojourn().quantile(level)

    @_measure(may_diverge=True)
    def queue_variance(self) -> Value:
        """VNq: the variance of the number waiting, over time."""
        square, mean = self.steady.queue_square(), self.steady.queue_mean()
        return square - mean * mean

    @_measure(is_law=True, is_wait=True, time_power=None, may_diverge=True)
    def wait_variance(self, of: str = "admitted") -> Value:
        """VTq: the variance of an admitted customer's wait."""
        return self.steady.wait(of).variance()

    @_measure(is_law=True, time_power=None, may_diverge=True)
    def sojourn_variance(self) -> Value:
        """VT: the variance of an admitted customer's time in the system."""
        return self.steady.sojourn().variance()

    @_measure(time_power=1, may_diverge=True)
    def delayed_wait_mean(self) -> Value:
        """Wqq: the mean wait of those who wait."""
        steady = self.steady
        return _among(steady.wait_mean("admitted") * (1 - steady.loss()), steady.delay())

    @_measure(may_diverge=True)
    def delayed_queue_mean(self) -> Value:
        """Lqq: the mean number waiting, over the time in which somebody waits."""
        return _among(self.steady.queue_mean(), self.steady.queue_chance())


def _among(mean: Value, chance: Value) -> Value:
    if chance == 0:
        raise undefined("Here nobody waits, so there is no mean for those who do. Ask for wait_mean.")
    return mean / chance
