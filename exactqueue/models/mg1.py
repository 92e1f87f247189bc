"""M/G/1: Poisson arrivals, any service law, one server (Runnenburg 1958)."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from flint import arb, fmpq

from exactqueue.declare.kinds import COUNT, POSITIVE_COUNT, POSITIVE_RATE, RATE, TIME, Choice, Whole
from exactqueue.declare.model import quantity
from exactqueue.declare.parameter import Parameter, as_text, with_units
from exactqueue.declare.stand_ins import FOR_ARRIVAL_ALONE, plain, require_all_or_none, timed
from exactqueue.laws.base import Law, or_infinite
from exactqueue.laws.parser import LAW
from exactqueue.laws.sums import SummableLaw
from exactqueue.models._measures.narrowing import allowed_only_in
from exactqueue.models._measures.quantities import ArrivalMeasures, MeasureScope, found_by_arrivals
from exactqueue.models._mg1 import customers, equilibrium, events
from exactqueue.models._mg1.queue import Queue
from exactqueue.models._mg1.steady import Clogged, Limited, Unlimited
from exactqueue.models._mg1.times import methods
from exactqueue.models._mg1.traffic import Traffic
from exactqueue.models._mg1.variants import DISCIPLINES, Retrials, Vacations, Variant, by_discipline
from exactqueue.numeric.certified import Call, Certified, certify
from exactqueue.numeric.context import Value, working_precision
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
_MEANS = "stationary_mean queue_mean sojourn_mean wait_mean empty_share intensity utilization throughput"
_MOMENTS = "wait_moment sojourn_moment wait_variance sojourn_variance"
_WITH_IT = "With it, ask for a mean, such as wait_mean."


def _moments(model: "MG1", orders: list[int], _: str | None) -> list[Answer]:
    """The finite ones share a series."""
    if isinstance(steady := model.steady, Variant):
        return [Answer(or_infinite(steady.wait("admitted").moment)(order), "formula") for order in orders]
    traffic = model.traffic
    finite = [order for order in orders if traffic.load == 0 or traffic.law.has_moment(order + 1)]
    found = dict(zip(finite, equilibrium.wait_moments(traffic, finite) if finite else [], strict=True))
    return [Answer(found.get(order, math.inf), "formula") for order in orders]


def _customers(model: "MG1", rows: list[customers.Row], method: str | None) -> list[Answer]:
    return customers.waits(model.queue, rows, method)


@public
class Events(NamedTuple):
    """The probabilities of an event A and of the disjoint events B and C that make it up: a = b + c."""

    a: Certified
    b: Certified
    c: Certified


@allowed_only_in("discipline", f"{_MEANS} {_MOMENTS} stationary", _WITH_IT)
@allowed_only_in("vacation", f"{_MEANS} {_MOMENTS}", _WITH_IT)
@allowed_only_in("retrial", _MEANS, _WITH_IT)
class MG1(ArrivalMeasures[Unlimited | Variant]):
    """One server with Poisson arrivals and any service law. Waiting excludes service."""

    name = "mg1"
    parameters = (
        Parameter("arrival", RATE, "the rate of arrivals"),
        Parameter("law", LAW, "the law of the service time"),
        Parameter("capacity", Whole(1, infinite=True), "the most customers in the system", default="inf"),
        *FOR_ARRIVAL_ALONE,
        Parameter("discipline", Choice(DISCIPLINES), "the order of service", default="fcfs"),
        Parameter("vacation", LAW, "the law of the time for which an idle server leaves", optional=True),
        Parameter("retrial", POSITIVE_RATE, "the rate at which each blocked customer retries", optional=True),
    )
    example = "arrival=0.9 law=det(1)"
    alternatives = "vacation=det(1)"
    scope = MeasureScope(laws_refuse=_NO_CAPACITY, full="capacity=10")

    arrival: fmpq
    law: Law
    capacity: int | float
    discipline: str
    vacation: Law | None
    retrial: fmpq | None

    @property
    def _holds_load(self) -> bool:
        """With a load and an irrational mean the rate is no fraction, so `arrival` first gets the load."""
        return not self.given.keys().isdisjoint({"load", "rho"}) and isinstance(self.law.moment(1), arb)

    def services_per_arrival(self) -> fmpq:
        has_rate = not self.given.keys().isdisjoint({"arrival", "calls", "interarrival_time"})
        return fmpq(1) if self._holds_load and not has_rate else self.law.rational_moment(1)

    def _validate(self) -> None:
        chosen = {
            "capacity": isinstance(self.capacity, int),
            "discipline": self.discipline != "fcfs",
            "vacation": self.vacation is not None,
            "retrial": self.retrial is not None,
        }
        self._variants = [name for name, is_chosen in chosen.items() if is_chosen]
        if len(self._variants) > 1:
            raise InputError(f"mg1 cannot take {' and '.join(self._variants)} together. Keep one of them.")
        if self.vacation is not None and (not self.vacation.has_moment(1) or self.vacation.moment(1) == 0):
            raise InputError("A vacation needs a mean that is finite and above 0. Give another law.")
        law = self.law
        self.traffic = (
            Queue(self.arrival, law)
            if isinstance(law, SummableLaw)
            else Traffic(self.arrival, law, self._holds_load)
        )
        if self._holds_load:  # for those who want a double; every kernel takes its rate from `traffic`
            with working_precision(128):
                self.arrival = arb(self.traffic.arrival).mid().fmpq()

    def make_steady(self) -> Unlimited | Variant:
        traffic = self.traffic
        if self.discipline != "fcfs":
            return by_discipline(traffic, self.discipline)
        if self.vacation is not None:
            return Vacations(traffic, self.vacation)
        if self.retrial is not None:
            return Retrials(traffic, self.retrial)
        if isinstance(self.capacity, int) and traffic.is_endless:
            return Clogged(traffic, self.capacity)
        if isinstance(self.capacity, int) and traffic.load > 0:
            return Limited(traffic, self.capacity)
        return Unlimited(traffic)

    def offered_work(self) -> Value:
        return self.traffic.load

    def _require_no_variant(self) -> None:
        for name in self._variants:
            advice = _NO_CAPACITY.get(name, _WITH_IT)
            raise InputError(f"This does not allow for {name}, which would change its value. {advice}")

    @property
    def _plain(self) -> Traffic:
        self._require_no_variant()
        self.traffic.require_equilibrium()
        return self.traffic

    @property
    def queue(self) -> Queue:
        """For whatever takes no variant, and needs the sums of services."""
        self._require_no_variant()
        if not isinstance(self.traffic, Queue):
            raise self.law.lacks("the laws of sums of services")
        return self.traffic

    @property
    def stable(self) -> Queue:
        self.queue.require_equilibrium()
        return self.queue

    @quantity(
        Parameter("size", TIME, "the service that the customer needs", optional=True),
        time_power=1,
        grows_with_load=True,
    )
    @or_infinite
    def sojourn_mean(self, size: fmpq | None) -> Value:
        """W: the mean time in the system of an admitted customer, or of one of this size."""
        steady = self.steady
        if size is None:
            return steady.sojourn_mean()
        return size + (steady.wait_for(size) if isinstance(steady, Variant) else steady.wait_mean("admitted"))

    @_unlimited(_S, example="s=0.5")
    def wait_lst(self, s: fmpq) -> Value:
        """E exp(-sW) for the wait W in equilibrium: Pollaczek's formula."""
        return equilibrium.wait_lst(self._plain, s)

    @_unlimited(_WAIT, example="t=20", methods=(*_TIME_METHODS, "contour", "lattice"))
    def wait_cdf(self, t: fmpq, method: str | None) -> Answer:
        """P(W <= t) for the wait W in equilibrium."""
        return methods.wait(self._plain, t, method, tail=False)

    @_unlimited(_WAIT, example="t=20", methods=("series", "phases", "contour", "lattice"))
    def wait_tail(self, t: fmpq, method: str | None) -> Answer:
        """P(W > t) for the wait W in equilibrium."""
        return methods.wait(self._plain, t, method, tail=True)

    @_unlimited(
        Parameter("order", COUNT, "the order of the moment"),
        example="order=2",
        together=_moments,
    )
    def wait_moment(self, order: int) -> int:
        """E W^order for the wait W in equilibrium."""
        return order

    @_unlimited(_SOJOURN, example="t=20", methods=(*_TIME_METHODS, "contour", "lattice"))
    def sojourn_cdf(self, t: fmpq, method: str | None) -> Answer:
        """The probability that a customer leaves within t, in equilibrium."""
        return methods.sojourn(self._plain, t, method, tail=False)

    @_unlimited(_SOJOURN, example="t=20", methods=("series", "phases", "contour", "lattice"))
    def sojourn_tail(self, t: fmpq, method: str | None) -> Answer:
        """The probability that a customer stays longer than t, in equilibrium."""
        return methods.sojourn(self._plain, t, method, tail=True)

    @_unlimited(_S, Parameter("terms", COUNT, "how many terms to sum"), example="s=0.5 terms=10")
    def kendall(self, s: fmpq, terms: int) -> Value:
        """The sum of the terms 0 to terms - 1 of Kendall's decomposition of E exp(-sW)."""
        return equilibrium.kendall(self._plain, s, terms)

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
