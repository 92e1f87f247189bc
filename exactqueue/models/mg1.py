"""M/G/1: Poisson arrivals, any service law, one server, first come first served (Runnenburg 1958)."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from flint import fmpq

from exactqueue.declare.kinds import COUNT, POSITIVE_COUNT, RATE, TIME, Whole
from exactqueue.declare.model import quantity
from exactqueue.declare.parameter import Parameter, as_text, with_units
from exactqueue.declare.stand_ins import FOR_ARRIVAL_ALONE, plain, require_all_or_none, timed
from exactqueue.laws.base import Law
from exactqueue.laws.parser import LAW
from exactqueue.models._measures.quantities import ArrivalMeasures, MeasureScope, found_by_arrivals
from exactqueue.models._mg1 import customers, equilibrium, events
from exactqueue.models._mg1.queue import Queue
from exactqueue.models._mg1.steady import Limited, Unlimited
from exactqueue.models._mg1.times import methods
from exactqueue.numeric.certified import Call, Certified, certify
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.precision import DEFAULT_DIGITS, Answer
from exactqueue.numeric.public import public

__all__ = ["MG1", "Events"]

_S = Parameter("s", RATE, "the argument of the transform")
_T = Parameter("t", TIME, "the time since the empty start")
_WAIT = Parameter("t", TIME, "the length of the wait")
_SOJOURN = Parameter("t", TIME, "the time in the system")
_CUSTOMER = Parameter("customer", POSITIVE_COUNT, "the place in order of arrival, from 1")
_ANCESTORS = Parameter("ancestors", COUNT, "the number of ancestors")
_NO_CAPACITY = {"capacity": "With one, ask for stationary, or for a measure such as wait_mean or loss."}
_unlimited = partial(quantity, refuses=_NO_CAPACITY)
_TIME_METHODS = ("series", "phases", "limit")
_CUSTOMER_METHODS = ("recurrence", "limit")


def _moments(model: "MG1", orders: list[int], _: str | None) -> list[Answer]:
    return [Answer(value, "formula") for value in equilibrium.wait_moments(model.stable, orders)]


def _customers(model: "MG1", rows: list[customers.Row], method: str | None) -> list[Answer]:
    return customers.waits(model.queue, rows, method)


@public
class Events(NamedTuple):
    """The probabilities of an event A and of the disjoint events B and C that make it up: a = b + c."""

    a: Certified
    b: Certified
    c: Certified


class MG1(ArrivalMeasures[Unlimited]):
    """One server with Poisson arrivals and any service law. Waiting excludes service."""

    name = "mg1"
    parameters = (
        Parameter("arrival", RATE, "the rate of arrivals"),
        Parameter("law", LAW, "the law of the service time"),
        Parameter("capacity", Whole(1, infinite=True), "the most customers in the system", default="inf"),
        *FOR_ARRIVAL_ALONE,
    )
    example = "arrival=0.9 law=det(1)"
    scope = MeasureScope(laws_refuse=_NO_CAPACITY, full="capacity=10")

    arrival: fmpq
    law: Law
    capacity: int | float

    def services_per_arrival(self) -> fmpq:
        return self.law.rational_moment(1)

    def _validate(self) -> None:
        self._queue = Queue(self.arrival, self.law)

    def make_steady(self) -> Unlimited:
        if isinstance(self.capacity, int) and self._queue.load:
            return Limited(self._queue, self.capacity)
        return Unlimited(self._queue)

    def offered_work(self) -> fmpq:
        return self._queue.load

    @property
    def queue(self) -> Queue:
        """For whatever takes no capacity."""
        if isinstance(self.capacity, int):
            raise InputError(
                f"This does not allow for capacity, which would change its value. {_NO_CAPACITY['capacity']}"
            )
        return self._queue

    @property
    def stable(self) -> Queue:
        self.queue.require_equilibrium()
        return self.queue

    @_unlimited(_S, example="s=0.5")
    def wait_lst(self, s: fmpq) -> Value:
        """E exp(-sW) for the wait W in equilibrium: Pollaczek's formula."""
        return equilibrium.wait_lst(self.stable, s)

    @_unlimited(_WAIT, example="t=20", methods=(*_TIME_METHODS, "contour"))
    def wait_cdf(self, t: fmpq, method: str | None) -> Answer:
        """P(W <= t) for the wait W in equilibrium."""
        return methods.wait(self.stable, t, method, tail=False)

    @_unlimited(_WAIT, example="t=20", methods=("series", "phases", "contour"))
    def wait_tail(self, t: fmpq, method: str | None) -> Answer:
        """P(W > t) for the wait W in equilibrium."""
        return methods.wait(self.stable, t, method, tail=True)

    @_unlimited(
        Parameter("order", COUNT, "the order of the moment"),
        example="order=2",
        together=_moments,
    )
    def wait_moment(self, order: int) -> int:
        """E W^order for the wait W in equilibrium."""
        return order

    @_unlimited(_SOJOURN, example="t=20", methods=(*_TIME_METHODS, "contour"))
    def sojourn_cdf(self, t: fmpq, method: str | None) -> Answer:
        """The probability that a customer leaves within t, in equilibrium."""
        return methods.sojourn(self.stable, t, method, tail=False)

    @_unlimited(_SOJOURN, example="t=20", methods=("series", "phases", "contour"))
    def sojourn_tail(self, t: fmpq, method: str | None) -> Answer:
        """The probability that a customer stays longer than t, in equilibrium."""
        return methods.sojourn(self.stable, t, method, tail=True)

    @_unlimited(_S, Parameter("terms", COUNT, "how many terms to sum"), example="s=0.5 terms=10")
    def kendall(self, s: fmpq, terms: int) -> Value:
        """The sum of the terms 0 to terms - 1 of Kendall's decomposition of E exp(-sW)."""
        return equilibrium.kendall(self.stable, s, terms)

    @_unlimited(_CUSTOMER, _S, example="customer=10 s=0.5", methods=_CUSTOMER_METHODS, together=_customers)
    def customer_wait_lst(self, customer: int, s: fmpq) -> customers.Row:
        """E exp(-sw) for the wait w of one customer. The first finds the system empty."""
        return customer, s

    @_unlimited(_CUSTOMER, example="customer=10", methods=_CUSTOMER_METHODS, together=_customers)
    def customer_no_wait(self, customer: int) -> customers.Row:
        """The probability that one customer does not wait. The first finds the system empty."""
        return customer, None

    @_unlimited(_T, example="t=5", methods=(*_TIME_METHODS, "contour"))
    def empty(self, t: fmpq, method: str | None) -> Answer:
        """The probability that the server is free at t, from an empty start."""
        return methods.empty(self.queue, t, method)

    @_unlimited(_T, _S, example="t=5 s=0.5", methods=_TIME_METHODS)
    def workload_lst(self, t: fmpq, s: fmpq, method: str | None) -> Answer:
        """E exp(-sV) for the unfinished work V at t, from an empty start: Takács' formula."""
        return methods.workload_lst(self.queue, t, s, method)

    @_unlimited(
        _T, Parameter("work", TIME, "the amount of work"), example="t=5 work=2", methods=_TIME_METHODS
    )
    def workload_cdf(self, t: fmpq, work: fmpq, method: str | None) -> Answer:
        """P(V <= work) for the unfinished work V at t, from an empty start: Runnenburg's F(t, w)."""
        return methods.workload_cdf(self.queue, t, work, method)

    @_unlimited(_CUSTOMER, _WAIT, example="customer=10 t=2", methods=("series", "limit"))
    def customer_wait_cdf(self, customer: int, t: fmpq, method: str | None) -> Answer:
        """The probability that one customer waits at most t: Runnenburg's C_r(w). The first does not wait."""
        return methods.customer_wait_cdf(self.queue, customer, t, method)

    @quantity(
        Parameter("state", COUNT, "the number in the system"),
        example="state=3",
        together=found_by_arrivals,
    )
    def stationary(self, state: int) -> int:
        """The probability of so many customers in the system, in equilibrium."""
        return state

    @_unlimited(Parameter("t", TIME, "the length of the busy period"), example="t=5", methods=_TIME_METHODS)
    def busy_cdf(self, t: fmpq, method: str | None) -> Answer:
        """The probability that a busy period lasts at most t. Above load 1 it may never end."""
        return methods.busy_cdf(self.queue, t, method)

    def takacs_events(self, *, t: object, s: object, digits: int = DEFAULT_DIGITS) -> Events:
        """Runnenburg's (13) to (15), for catastrophes at rate s.

        A: none falls in the service of a customer who arrives before t. B: the first falls after all
        of those have been served. C: the first falls before t on a free server, and A holds.
        """
        return self._events(events.takacs, self.queue, digits, (_T, t), (_S, s))

    def pollaczek_events(self, *, s: object, customer: object = None, digits: int = DEFAULT_DIGITS) -> Events:
        """Runnenburg's (21) to (23), for marks of probability s/arrival. No `customer` means equilibrium.

        A: nobody marked arrives while the customer is in the system. B: the next customer is marked and
        does not wait. C: the next customer is unmarked, and nobody marked arrives during that one's wait.
        """
        if self.arrival == 0 or plain({"s": RATE.with_units().parse(s, "s")})["s"] > self.arrival:
            raise InputError("A mark has the probability s/arrival. Give arrival > 0 and s <= arrival.")
        queue = self.stable if customer is None else self.queue
        place = Parameter("customer", POSITIVE_COUNT, _CUSTOMER.meaning, optional=True)
        return self._events(events.pollaczek, queue, digits, (place, customer), (_S, s))

    def kendall_events(self, *, s: object, digits: int = DEFAULT_DIGITS) -> Events:
        """Runnenburg's (35) to (37), in equilibrium, for marks of probability s/arrival.

        A: nobody marked leaves the waiting room during a customer's wait. B: the customer finds the
        server free. C: the customer finds the server busy, and nobody marked waiting.
        """
        return self._events(events.kendall, self.stable, digits, (_S, s))

    def ancestors(self, *, ancestors: object, digits: int = DEFAULT_DIGITS) -> Certified:
        """The probability of so many ancestors, in equilibrium: Runnenburg's (47).

        A customer's first ancestor is the one in service at the arrival, the second is that one's first.
        """
        return self._certify(
            "ancestors", partial(events.ancestors, self.stable), digits, (_ANCESTORS, ancestors)
        )

    def wait_lst_given_ancestors(
        self, *, ancestors: object, s: object, digits: int = DEFAULT_DIGITS
    ) -> Certified:
        """E exp(-sW) in equilibrium, given the number of ancestors."""
        return self._given_ancestors("wait_lst", events.wait_given_ancestors, ancestors, s, digits)

    def none_leaves_given_ancestors(
        self, *, ancestors: object, s: object, digits: int = DEFAULT_DIGITS
    ) -> Certified:
        """The probability of event A of `kendall_events`, given the number of ancestors."""
        return self._given_ancestors("none_leaves", events.none_leaves_given_ancestors, ancestors, s, digits)

    def _given_ancestors(
        self, name: str, kernel: Callable[..., Value], ancestors: object, s: object, digits: int
    ) -> Certified:
        if self.stable.load == 0 and COUNT.parse(ancestors, "ancestors"):
            raise InputError("At load 0 nobody has an ancestor. Give ancestors=0, or a positive load.")
        bound = partial(kernel, self.queue)
        return self._certify(f"{name}_given_ancestors", bound, digits, (_ANCESTORS, ancestors), (_S, s))

    def _events(
        self, kernel: Callable[..., Value], queue: Queue, digits: int, *given: tuple[Parameter, object]
    ) -> Events:
        return Events._make(
            self._certify(
                f"{kernel.__name__}_events.{event}", partial(kernel, queue, event=event), digits, *given
            )
            for event in Events._fields
        )

    def _certify(
        self, name: str, kernel: Callable[..., Value], digits: int, *given: tuple[Parameter, object]
    ) -> Certified:
        parameters = with_units(p for p, _ in given)
        values: dict[str, Any] = {
            p.name: p.kind.parse(value, p.name)
            for p, (_, value) in zip(parameters, given, strict=True)
            if p.required or value is not None
        }
        require_all_or_none(self.has_unit | timed(parameters, values))
        bound = partial(kernel, *(plain(values).get(p.name) for p in parameters))
        words, (call, _, event) = as_text(parameters, values), name.partition(".")
        again = Call(getattr(self, call), (), words, event or None)
        return certify(bound, f"{self.name}.{name}", digits, params=self.params | words, again=again)
