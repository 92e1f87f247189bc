"""The quantities that depend on a time: structural values first, then the limit, then the cheapest plan."""

import math
from collections.abc import Callable
from typing import Any

from flint import arb, ctx, fmpq

from exactqueue.models._mg1 import convergence, customers
from exactqueue.models._mg1.queue import Queue
from exactqueue.models._mg1.times import inversion, phases, pole, series, workload
from exactqueue.numeric.context import GUARD_BITS, Value, extra_precision
from exactqueue.numeric.costs.estimates import Plan, smallness_bits
from exactqueue.numeric.errors import InputError, LimitError
from exactqueue.numeric.limits import require_work
from exactqueue.numeric.precision import Answer
from exactqueue.numeric.series.remainders import negligible, positive_rest

_QUICK_SECONDS = 0.03


def _structural(value: Value, method: str | None) -> Answer:
    return Answer(value, method or "series")


def _plans(
    method: str | None,
    by_series: Callable[..., Plan],
    by_phases: Callable[..., Plan],
    queue: Queue,
    *more: Any,
) -> dict[str, Plan]:
    plans = {}
    if method in (None, "phases") and (queue.law.branches() or queue.general_phases):
        plans["phases"] = by_phases(queue, *more)
    if method in (None, "series"):
        plans["series"] = by_series(queue, *more)
    if method == "phases" and not plans:
        raise InputError("The method phases needs an exp, erlang, hyperexp or ph law. Use the method series.")
    return plans


def _is_slow(plans: dict[str, Plan]) -> bool:
    return all(plan.seconds > _QUICK_SECONDS for plan in plans.values())


def _cheapest(plans: dict[str, Plan], queue: Queue) -> Answer:
    if not plans:
        raise LimitError(
            "The method contour cannot prove this value: t is too short, or the law's times have too fine "
            "a common step. Leave the method out."
        )
    return _run(*min(plans.items(), key=lambda item: item[1].seconds), queue)


def _waiting(queue: Queue, t: fmpq, method: str | None, tail: bool, with_service: bool) -> Answer:
    if (
        not tail
        and (late := convergence.attempt(method, convergence.wait_cdf, queue, t, with_service)) is not None
    ):
        return Answer(late, "limit")
    plans = _plans(method, series.wait, phases.wait, queue, t, tail, with_service)
    if method in (None, "contour") and _is_slow(plans):
        with extra_precision(0 if tail else smallness_bits(1 - queue.load)):
            if (far := pole.tail(queue, t, with_service)) is not None:
                return Answer(far if tail else 1 - far, "contour")
            if inverted := inversion.wait_tail(queue, t, with_service):
                plans["contour"] = inverted if tail else inverted._replace(run=lambda: 1 - inverted.run())
    return _cheapest(plans, queue)


def _run(name: str, plan: Plan, queue: Queue) -> Answer:
    require_work(plan.seconds, f"the method {name} with this {queue.law.name} law at this t", plan.memory)
    return Answer(plan.run(), name)


def wait(queue: Queue, t: fmpq, method: str | None, tail: bool) -> Answer:
    if t == 0 or queue.load == 0:
        return _structural(queue.load if tail else 1 - queue.load, method)
    return _waiting(queue, t, method, tail, False)


def sojourn(queue: Queue, t: fmpq, method: str | None, tail: bool) -> Answer:
    served, atoms = queue.law.cdf(t), queue.law.atoms()
    # Until the shortest service can be over, only a customer who did not wait can have left.
    if queue.load == 0 or served == 0 or (atoms and t == atoms[0][1]):
        left = (1 - queue.load) * served
        return _structural(1 - left if tail else left, method)
    return _waiting(queue, t, method, tail, True)


def empty(queue: Queue, t: fmpq, method: str | None) -> Answer:
    if t == 0 or queue.load == 0:
        return _structural(fmpq(1), method)
    if (late := convergence.attempt(method, convergence.workload, queue, t, None)) is not None:
        return Answer(late, "limit")
    plans = _plans(method, series.empty, phases.empty, queue, t)
    if method in (None, "contour") and _is_slow(plans):
        found = inversion.empty(queue, t, min((plan.seconds for plan in plans.values()), default=math.inf))
        if found is not None and (method or found.rel_accuracy_bits() > ctx.prec - GUARD_BITS):
            return Answer(found, "contour")
    return _cheapest(plans, queue)


def busy_cdf(queue: Queue, t: fmpq, method: str | None) -> Answer:
    first_ends = queue.law.cdf(t)
    # If the first service can end by t only by taking no time, nobody else arrives.
    if queue.load == 0 or (isinstance(first_ends, fmpq) and first_ends == queue.law.cdf(fmpq(0))):
        return _structural(first_ends, method)
    if (late := convergence.attempt(method, convergence.busy_cdf, queue, t)) is not None:
        return Answer(late, "limit")
    return _cheapest(_plans(method, series.busy_cdf, phases.busy_cdf, queue, t), queue)


def workload_lst(queue: Queue, t: fmpq, s: fmpq, method: str | None) -> Answer:
    if t == 0 or s == 0 or queue.load == 0:
        return _structural(fmpq(1), method)
    if (late := convergence.attempt(method, convergence.workload, queue, t, s)) is not None:
        return Answer(late, "limit")
    # P(empty) decreases, and phi >= s - arrival. So by the integral over the future in `series`, the
    # transform lies between P(empty at t) and s/(s - arrival) times that.
    if s > 2 * queue.arrival and negligible(excess := arb(queue.arrival / (s - queue.arrival)), arb(1)):
        value, name = empty(queue, t, method)
        return Answer(value * (1 + positive_rest(excess)), name)
    return _cheapest(_plans(method, series.workload_lst, phases.workload_lst, queue, t, s), queue)


def workload_cdf(queue: Queue, t: fmpq, work: fmpq, method: str | None) -> Answer:
    if t == 0 or work == 0 or queue.load == 0:
        return empty(queue, t, method)
    late = convergence.attempt(
        method, convergence.workload_cdf, queue, t, work, lambda: wait(queue, work, None, False).finite
    )
    if late is not None:
        return Answer(late, "limit")
    return _cheapest(_plans(method, workload.workload_cdf, phases.workload_cdf, queue, t, work), queue)


def customer_wait_cdf(queue: Queue, customer: int, t: fmpq, method: str | None) -> Answer:
    if customer == 1 or queue.load == 0 or queue.law.cdf(t / (customer - 1)) == 1:
        return _structural(fmpq(1), method)
    if t == 0:
        return customers.waits(queue, [(customer, None)], method if method == "limit" else None)[0]
    if (
        certain := convergence.attempt(method, convergence.nearly_all, queue, t, None, customer - 1)
    ) is not None:
        return Answer(certain, "limit")
    return _run("series", series.customer_wait(queue, t, customer), queue)
