"""The finite formulas of equilibrium. The load must be below 1."""

import itertools
import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import partial
from operator import sub
from typing import cast

from flint import arb, ctx, fmpq

from exactqueue.laws.base import Law
from exactqueue.laws.times import from_scaled
from exactqueue.models._mg1.queue import Queue
from exactqueue.models._mg1.traffic import Traffic
from exactqueue.numeric.context import Value, extra_precision, working_precision
from exactqueue.numeric.costs.estimates import capped, rough_bits, smallness_bits
from exactqueue.numeric.costs.rationals import exact_terms, stays_exact
from exactqueue.numeric.exact import height
from exactqueue.numeric.limits import ball_seconds, require_work
from exactqueue.numeric.series.power_series import product, product_seconds, renewal, series_memory, series_of


def wait_lst(queue: Traffic, s: fmpq) -> Value:
    """Pollaczek's formula, (30) and (31)."""
    return (1 - queue.load) * s / queue.phi(s) if s else fmpq(1)


def kendall_ratio(queue: Traffic, s: fmpq) -> Value:
    """The load times the transform (45) of the part of a service that has elapsed."""
    return queue.eta(s) / s if s else queue.load


def kendall(queue: Traffic, s: fmpq, terms: int) -> Value:
    """The first terms of (43), a geometric series."""
    if terms <= 1 or queue.load == 0:
        return (1 - queue.load) * min(terms, 1)
    with extra_precision(smallness_bits(1 - queue.load)):
        ratio = kendall_ratio(queue, s)
        if isinstance(ratio, fmpq) and stays_exact(terms * height(ratio)):
            return (1 - queue.load) * (1 - ratio**terms) / (1 - ratio)
        return (queue.load - 1) * (terms * arb(ratio).log()).expm1() / (1 - ratio)


def precision_for(one: Value) -> AbstractContextManager[None]:
    """Exact work costs the same at any number of digits, and its estimate must too."""
    return working_precision(64 if isinstance(one, fmpq) else ctx.prec)


def exact_then_balls(
    indices: Sequence[int], exact_count: int, series: Callable[[int, Value], Callable[[int], Value]]
) -> list[Value]:
    """Terms of `series(count, one)`: exact below `exact_count`, so that a row is the same in any table."""
    found: dict[int, Value] = {}
    late, early = {i for i in indices if i >= exact_count}, {i for i in indices if i < exact_count}
    for wanted, one in ((late, arb(1)), (early, fmpq(1))):
        if wanted:
            with precision_for(one):
                term = series(max(wanted) + 1, one)
                found.update((i, term(i)) for i in wanted)
    return [found[i] for i in indices]


def arrival_height(queue: Traffic) -> float:
    """About the bits that each further term adds to an exact series in the arrival probabilities."""
    if isinstance(queue.arrival, arb) or queue.law.exact_transform(queue.arrival) is None:
        return math.inf
    return max(map(height, cast(list[fmpq], queue.law.arrivals(queue.arrival, 2, fmpq(1)))))


def wait_moments(queue: Traffic, orders: Sequence[int]) -> list[Value]:
    """The Taylor coefficients of (32): E W^n/n! is a renewal sequence in the moments of the service."""
    if queue.load == 0:
        return [fmpq(0 if order else 1) for order in orders]
    queue.law.require_moment(max(orders) + 1)
    factor = queue.arrival / (1 - queue.load)

    def series(count: int, one: Value) -> Callable[[int], Value]:
        size = capped(count)
        seconds = 6 * product_seconds(size, ctx.prec) + ball_seconds(6 * size * queue.law.size)
        require_work(seconds, "moments of this order", series_memory(size, ctx.prec))
        with extra_precision(2 * count.bit_length()):
            moments = queue.law.scaled_moments(count + 1, one)[2:]
            scaled = renewal(series_of([fmpq(0), *(moment * factor for moment in moments)]), count)
        return lambda n: scaled[n] * (math.factorial(n) if isinstance(one, fmpq) else arb.fac_ui(n))

    if not queue.is_rational or max(orders) == 0:
        return exact_then_balls(orders, 1, series)
    growth = height(cast(fmpq, factor)) + height(cast(fmpq, queue.half_square)) + 16
    return exact_then_balls(orders, max(exact_terms(growth), 3), series)


def wait_mean(queue: Traffic) -> Value:
    """Pollaczek and Khinchine."""
    return fmpq(0) if queue.load == 0 else queue.arrival * queue.half_square / (1 - queue.load)


def require_moments(law: Law, order: int) -> None:
    law.require_moment(order)
    require_work(ball_seconds(20 * order * law.size), "moments of this order", 500 * min(order, 10**30))


def with_service(law: Law, waits: Sequence[Value]) -> Value:
    """The last of the moments of a wait, once an independent service is added."""
    require_moments(law, order := len(waits) - 1)
    one = fmpq(1) if isinstance(waits[-1], fmpq) and order < 1000 else arb(1)
    with extra_precision(order.bit_length()):
        services, total, factorial = law.scaled_moments(order + 1, one), 0 * one, one
        for k, wait in enumerate(waits):
            total, factorial = total + wait / factorial * services[order - k], factorial * (k + 1)
        return from_scaled(total, order)


def departure_weights(queue: Traffic, count: int, one: Value) -> Callable[[int], Value]:
    """The first coefficients of K(z)/(a_0 - sum of P(A > j) z^j over j >= 1), at any load above 0.

    A counts the arrivals in a service, with probabilities a_j and generating function K. They are in
    proportion to the law that a departure leaves behind, with or without a capacity.
    """
    if count == 1:
        return lambda _: fmpq(1)
    size, lost = capped(count), decay_bits(queue, count) if isinstance(one, arb) else 0
    seconds = 8 * product_seconds(size, ctx.prec)
    seconds += ball_seconds(6 * size * queue.law.size, ctx.prec + lost)
    require_work(seconds, "the law up to this state", series_memory(size, ctx.prec) + size * lost)
    with extra_precision(2 * count.bit_length()):
        with extra_precision(lost):  # only P(A > j) cancels, and its error matters against the result's decay
            arrivals = queue.law.arrivals(queue.arrival, count, one)
            more = list(itertools.accumulate(arrivals, sub, initial=one))[2:]
        steps = series_of([fmpq(0), *more]) * (1 / arrivals[0])
        terms = product(series_of(arrivals), renewal(steps, count), count)
    return lambda n: terms[n] / arrivals[0]


def decay_bits(queue: Traffic, states: int) -> float:
    """About the bits by which the limit law falls over so many states."""
    if not queue.load < 1:
        return 0
    if isinstance(queue, Queue):
        return capped(states) * rough_bits(1 - queue.near_root / queue.arrival)
    return 4 * math.log2(states + 1)  # for a heavy tail; else the precision loop finds out


def exact_states(queue: Traffic) -> int:
    return max(exact_terms(arrival_height(queue)), 1)


def stationary(queue: Traffic, states: Sequence[int]) -> list[Value]:
    if queue.load == 0:
        return [fmpq(0 if state else 1) for state in states]
    weights = exact_then_balls(states, exact_states(queue), partial(departure_weights, queue))
    return [(1 - queue.load) * weight for weight in weights]
