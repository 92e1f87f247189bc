"""The wait of customer r = 1, 2, ... at a server that starts empty."""

import math
from collections.abc import Sequence
from functools import cache

from flint import arb, ctx, fmpq

from exactqueue.models._mg1 import convergence, marking
from exactqueue.models._mg1.equilibrium import arrival_height, precision_for
from exactqueue.models._mg1.queue import Queue
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import capped
from exactqueue.numeric.costs.rationals import exact_terms
from exactqueue.numeric.exact import height
from exactqueue.numeric.limits import ball_seconds, require_work
from exactqueue.numeric.precision import Answer
from exactqueue.numeric.series.power_series import product_seconds, progeny, renewal, series_of

Row = tuple[int, fmpq | None]
"""A customer, and s for E exp(-s w) or None for P(w = 0)."""


def waits(queue: Queue, rows: Sequence[Row], method: str | None) -> list[Answer]:
    """The value of each row. Early customers are exact if the law allows, and late ones use the limit."""
    found: dict[Row, Answer] = {}
    exact: list[Row] = []
    inexact: list[Row] = []
    last_exact = cache(lambda s: _last_exact_customer(queue, s))
    for row in rows:
        customer, s = row
        if customer == 1 or s == 0 or queue.load == 0:
            found[row] = Answer(fmpq(1), method or "recurrence")
        elif method != "limit" and customer <= last_exact(s):
            exact.append(row)
        elif (value := convergence.attempt(method, convergence.customer, queue, customer, s)) is not None:
            found[row] = Answer(value, "limit")
        else:
            inexact.append(row)
    for group, one in ((inexact, arb(1)), (exact, fmpq(1))):
        if group:
            with precision_for(one):
                values = _by_recurrence(queue, group, one)
            found.update((row, Answer(value, "recurrence")) for row, value in zip(group, values, strict=True))
    return [found[row] for row in rows]


def _last_exact_customer(queue: Queue, s: fmpq | None) -> int:
    growth = arrival_height(queue)
    if s is not None and growth < math.inf:
        transform = queue.law.exact_transform(s)
        growth = math.inf if transform is None else max(growth, height(transform) / 4)
    return exact_terms(growth, cost=4)


def _by_recurrence(queue: Queue, rows: list[Row], one: Value) -> list[Value]:
    last: dict[fmpq | None, int] = {}
    for customer, s in rows:
        last[s] = max(last.get(s, 0), customer)
    ways = {s: _direction(queue, s, customer, one) for s, customer in last.items()}
    count = max(last[s] + way.later_steps for s, way in ways.items())
    with extra_precision(max(way.lost_bits for way in ways.values()) + 3 * count.bit_length()):
        no_wait = _no_wait(queue, count, one)
        columns: dict[fmpq | None, list[Value]] = {None: no_wait}
        for s, way in ways.items():
            if s is not None:
                before = one * queue.arrival * queue.law.transform(s)
                idle = no_wait[1 : last[s] + way.later_steps]
                columns[s] = marking.transforms(before, queue.arrival - s, s, idle, way.later_steps)
    return [columns[s][customer - 1] for customer, s in rows]


def _direction(queue: Queue, s: fmpq | None, customer: int, one: Value) -> marking.Direction:
    if s is None or (isinstance(one, fmpq) and s != queue.arrival):
        return marking.Direction(0, 0)
    return marking.direction(queue.arrival * queue.law.transform(s), queue.arrival - s, capped(customer))


def _no_wait(queue: Queue, count: int, one: Value) -> list[Value]:
    """P(w_r = 0) for r = 1..count: a renewal sequence, whose steps count the customers of a busy period."""
    size = capped(count)
    seconds = (2 * math.sqrt(size) + 4) * product_seconds(size, ctx.prec)
    seconds += ball_seconds(size * (size / 2 + 6 * queue.law.size))
    require_work(seconds, "the waits up to this customer", 3 * size**1.5 * (80 + ctx.prec / 8))
    offspring = series_of(queue.law.arrivals(queue.arrival, count, one))
    sequence = renewal(progeny(offspring, count), count)
    return [sequence[i] for i in range(count)]
