"""A day of changing demand and staff, whose queue carries over: M_t/M/c_t/K+M."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from flint import arb, ctx, fmpq

from exactqueue.declare import stand_ins
from exactqueue.declare.kinds import (
    ALL,
    COUNT,
    POSITIVE_RATE,
    POSITIVE_TIME,
    RATE,
    TIME,
    Choice,
    Real,
    Vector,
    Whole,
)
from exactqueue.declare.model import Model, quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.models._markov.kinds import States
from exactqueue.models._mmc.queue import ServerPool, finite_or_none
from exactqueue.models._mmc.steady import SteadyPool
from exactqueue.models._schedule.periods import Period, Plan, Staff
from exactqueue.models._shrinkage import SHRINKAGE, serving
from exactqueue.numeric.context import Value, forced_truncation, truncation_bits, working_precision
from exactqueue.numeric.errors import InputError, quoted, undefined

if TYPE_CHECKING:
    from exactqueue.models._schedule.day import Day

__all__ = ["Schedule"]

_SPARE_BITS, _BITS_A_STEP = 8, 64


_T = Parameter("t", TIME, "the time since the day began")
_WITHIN = Parameter("t", TIME, "the longest wait that counts as in time")
_PERIOD = Parameter("period", Whole(1, everything=True), "the period, from 1, or the whole day", default=ALL)
_OF = Parameter("of", Choice(("admitted", "served")), "whose wait it is", default="admitted")


def _instead(name: str, kind: Real, meaning: str, stands_for: str) -> Parameter:
    return Parameter(name, Vector(kind), meaning, optional=True, stands_for=(stands_for,))


class Schedule(Model):
    """A day of periods, each with its own arrivals and servers, through which the queue carries over.

    Each vector has an entry for each period, or one for all.
    """

    name = "schedule"
    parameters = (
        Parameter("arrivals", Vector(RATE), "the rate of arrivals in each period"),
        Parameter("servers", Vector(COUNT), "the number of servers in each period"),
        Parameter("service", Vector(POSITIVE_RATE), "the rate of service of each server"),
        Parameter("interval", Vector(POSITIVE_TIME), "the length of each period"),
        Parameter("abandon", Vector(RATE), "the rate at which each waiting customer leaves", default="0"),
        Parameter("capacity", Whole(1, infinite=True), "the most customers in the system", default="inf"),
        Parameter("start", Whole(same_as="stationary"), "the number in the system at time 0", default="0"),
        replace(SHRINKAGE, kind=Vector(SHRINKAGE.kind)),
        _instead("calls", Real("number"), "the mean number of arrivals in each period", "arrivals"),
        _instead("service_time", POSITIVE_TIME, "the mean time of a service", "service"),
        _instead("aht", POSITIVE_TIME, "the average handling time, which is the same", "service"),
        _instead("patience", POSITIVE_TIME, "the mean time that a customer would wait", "abandon"),
    )
    example = "arrivals=3,7,5,2 servers=3,6,4,2 service=1.25 interval=2"
    measures = (
        *("service_level", "steady_service_level", "delay", "abandonment", "loss"),
        *("wait_mean", "utilization", "queue_mean", "time_average"),
    )
    has_periods = True

    capacity: int | float
    start: int | str

    def _validate(self) -> None:
        if isinstance(self.start, int) and self.start > self.capacity:
            raise InputError(f"start is {self.start}, above the capacity of {self.capacity}. Lower it.")
        start = self.start if isinstance(self.start, int) else None
        self._plan = Plan([_period(row) for row in _rows(self.values)], self.capacity, start)
        self._finest: tuple[int, Day] | None = None

    def parts(self) -> dict[str, list[str]]:
        return {"period": [*(str(k + 1) for k in range(self._plan.count)), ALL]}

    @contextmanager
    def _day(self) -> Iterator["Day"]:
        """All quantities share the finest day so far. A small value takes a long step, to serve the next."""
        from exactqueue.models._schedule.day import Day  # loads NumPy

        bits = ctx.prec + _SPARE_BITS + self._plan.count.bit_length()
        if truncation_bits() != ctx.prec:
            with forced_truncation(truncation_bits() + _SPARE_BITS):
                yield Day(self._plan)
            return
        if self._finest is None or self._finest[0] < bits:
            bits = max(bits, self._finest[0] + _BITS_A_STEP) if self._finest else bits
            with working_precision(bits):
                self._finest = bits, Day(self._plan)
        with working_precision(self._finest[0]):
            yield self._finest[1]

    def _weights(self, period: int | str, weight: Callable[[Period], fmpq]) -> dict[int, fmpq]:
        """The periods that count, and how much."""
        plan = self._plan
        if isinstance(period, str):
            return {k: size for k in range(plan.count) if (size := weight(plan.periods[k]))}
        if period > plan.count:
            raise InputError(f"There is no period {period}. They count from 1 to {plan.count}.")
        return {period - 1: fmpq(1)}

    def _arrivals(self, period: int | str) -> dict[int, fmpq]:
        if not (weights := self._weights(period, lambda p: p.arrival * p.length)):
            raise undefined("Nobody arrives all day, so it has no measures of arrivals. Name a period.")
        return weights

    def _total(
        self, weights: dict[int, fmpq], value: Callable[["Day", int], arb], is_positive: Callable[[int], bool]
    ) -> Value:
        """The weighted mean over periods, which is exactly 0 if no term is positive."""
        if not (terms := list(filter(is_positive, weights))):
            return fmpq(0)
        with self._day() as day:
            return sum((weights[k] * value(day, k) for k in terms), arb(0)) / sum(weights.values(), fmpq(0))

    def _chance(self, t: fmpq, runs: Sequence[tuple[int, int | float]]) -> Value:
        least, most = self._plan.possible_at(t)
        if not any(low <= most and least <= high for low, high in runs):
            return fmpq(0)
        if any(low <= least and most <= high for low, high in runs):
            return fmpq(1)
        with self._day() as day:
            return day.chance_at(t, runs)

    @quantity(
        Parameter("state", States(), "the number in the system, or a set of them"),
        _T,
        example="state=6 t=3.5",
    )
    def transient(self, state: int | tuple[int | range | str, ...], t: fmpq) -> Value:
        """P(Q(t) = state). After the last period its servers stay, and nobody arrives."""
        runs = []
        for item in state if isinstance(state, tuple) else [state]:
            if isinstance(item, str):
                raise InputError(
                    f"A schedule has no state {quoted(item)}. Give numbers, as in 3,4,7 or 3..9."
                )
            runs.append((item, item) if isinstance(item, int) else (item[0], item[-1]))
        return self._chance(t, runs)

    @quantity(Parameter("state", COUNT, "the number in the system"), _T, example="state=6 t=3.5")
    def tail(self, state: int, t: fmpq) -> Value:
        """P(Q(t) >= state)."""
        return self._chance(t, [(state, math.inf)])

    @quantity(_T, example="t=3.5")
    def mean(self, t: fmpq) -> Value:
        """The mean of Q(t)."""
        least, most = self._plan.possible_at(t)
        if least == most:
            return fmpq(least)
        with self._day() as day:
            return day.mean_at(t)

    @quantity(_WITHIN, _PERIOD, example="t=0.25 period=2")
    def service_level(self, t: fmpq, period: int | str) -> Value:
        """SL: the share of all arrivals whose service starts within t, in whichever period that is."""
        return self._total(
            self._arrivals(period),
            lambda day, k: day.service_level(k, t),
            lambda k: self._plan.may_be_served(k, t),
        )

    @quantity(_WITHIN, _PERIOD, example="t=0.25 period=2")
    def steady_service_level(self, t: fmpq, period: int | str) -> Value:
        """The service level if each period lasted for ever, as in Erlang C or A; zero under overload."""
        weights = self._arrivals(period)
        levels = (size * self._steady_level(self._plan.periods[k], t) for k, size in weights.items())
        return sum(levels, fmpq(0)) / sum(weights.values(), fmpq(0))

    def _steady_level(self, period: Period, t: fmpq) -> Value:
        arrival, (servers, service, abandon), _ = period
        if not servers or (arrival >= servers * service and not abandon and self.capacity == math.inf):
            return fmpq(0)
        pool = ServerPool.of(arrival, service, servers, self.capacity, abandon, math.inf)
        return SteadyPool(pool, servers, finite_or_none(self.capacity)).service_level(t)

    @quantity(_PERIOD, example="period=2")
    def delay(self, period: int | str) -> Value:
        """Pw: the share of all arrivals who are admitted and must wait."""
        plan = self._plan
        return self._total(
            self._arrivals(period),
            lambda day, k: day.share(k, plan.periods[k].staff.servers, plan.capacity),
            plan.may_wait,
        )

    @quantity(_PERIOD, example="capacity=10")
    def loss(self, period: int | str) -> Value:
        """The share of all arrivals who are turned away."""
        plan = self._plan
        return self._total(
            self._arrivals(period),
            lambda day, k: day.share(k, int(plan.capacity), math.inf),
            lambda k: plan.possible[k].most == plan.capacity < math.inf,
        )

    @quantity(_PERIOD, example="abandon=0.5")
    def abandonment(self, period: int | str) -> Value:
        """The share of all arrivals who abandon before their service first starts."""
        plan = self._plan
        return self._total(
            self._arrivals(period),
            lambda day, k: day.abandoned(k),
            lambda k: plan.may_find(k, plan.outlooks[k].abandons_from),
        )

    @quantity(_PERIOD, _OF, example="period=2", time_power=1)
    def wait_mean(self, period: int | str, of: str) -> Value | float:
        """Wq: the mean time until an admitted customer's service first starts, or it abandons."""
        plan, weights = self._plan, self._arrivals(period)
        if of == "served":
            count = self._total(weights, lambda day, k: day.served(k), plan.may_be_served)
        else:
            count = self._total(
                weights, lambda day, k: day.share(k, 0, plan.capacity), lambda k: plan.may_find(k, 0)
            )
        if isinstance(count, fmpq):
            raise undefined(
                f"Nobody who arrives then is {of}, so there is no such wait. Give it servers or room."
            )
        if of == "served":
            wait = self._total(
                weights,
                lambda day, k: day.served_wait(k),
                lambda k: plan.may_wait(k) and plan.may_be_served(k),
            )
        elif any(plan.may_find(k, plan.outlooks[k].stays_from) for k in weights):
            return math.inf
        else:
            wait = self._total(weights, lambda day, k: day.wait(k), plan.may_wait)
        return wait if isinstance(wait, fmpq) else wait / count

    @quantity(_PERIOD, example="period=2")
    def time_average(self, period: int | str) -> Value:
        """The mean number in the system, over the time of the period."""
        return self._mean_above(period, lambda _: 0)

    @quantity(_PERIOD, example="period=2")
    def queue_mean(self, period: int | str) -> Value:
        """Lq: the mean number not in service, interrupted customers included, over the time of the period."""
        return self._mean_above(period, lambda k: self._plan.periods[k].staff.servers)

    def _mean_above(self, period: int | str, level: Callable[[int], int]) -> Value:
        return self._total(
            self._weights(period, lambda p: p.length),
            lambda day, k: day.mean_above(k, level(k)),
            lambda k: self._plan.possible[k].most > level(k),
        )

    @quantity(_PERIOD, example="period=2")
    def utilization(self, period: int | str) -> Value:
        """U: the mean busy time of the servers, over the time that they are there."""
        plan, weights = self._plan, self._weights(period, lambda p: p.staff.servers * p.length)
        if not any(plan.periods[k].staff.servers for k in weights):
            raise undefined("No server is there at that time, so none is busy or idle. Name another period.")
        return self._total(weights, lambda day, k: day.utilization(k), lambda k: plan.possible[k].most > 0)


def _rows(values: dict[str, Any]) -> list[dict[str, Any]]:
    """Each period's own values."""
    vectors = {name: value for name, value in values.items() if isinstance(value, tuple)}
    longest = max(vectors, key=lambda name: len(vectors[name]))
    count = len(vectors[longest])
    for name, vector in vectors.items():
        if len(vector) not in (1, count):
            raise InputError(
                f"{name} has {len(vector)} entries and {longest} has {count}, so period {len(vector) + 1} "
                f"has no {name}. Give one entry for each period, or one for all."
            )
    return [{name: vector[k % len(vector)] for name, vector in vectors.items()} for k in range(count)]


def _period(row: dict[str, Any]) -> Period:
    given = {"arrival" if name == "arrivals" else name: value for name, value in row.items()}
    length = given["interval"] if "calls" in given else given.pop("interval")
    arrival, service, abandon = stand_ins.rates(given)
    assert arrival is not None and service is not None
    servers = serving(row["servers"], row.get("shrinkage", fmpq(0)))
    return Period(arrival, Staff(servers, service, abandon or fmpq(0)), length)
