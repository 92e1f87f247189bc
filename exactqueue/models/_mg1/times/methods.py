"""The quantities that depend on a time: structural values first, then the limit, then the cheapest method."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from flint import arb, ctx, fmpq

from exactqueue.models._mg1 import convergence, customers
from exactqueue.models._mg1.queue import Queue
from exactqueue.models._mg1.times import inversion, phases, pole, series, workload
from exactqueue.numeric.context import GUARD_BITS, Value, extra_precision
from exactqueue.numeric.costs.choice import Candidate, cheapest
from exactqueue.numeric.costs.estimates import smallness_bits
from exactqueue.numeric.errors import InputError, LimitError
from exactqueue.numeric.precision import Answer
from exactqueue.numeric.series.remainders import negligible, positive_rest

_QUICK_SECONDS = 0.03
_Kernel = Callable[..., Candidate[arb]]
_Candidates = list[Candidate[arb]]


def _structural(value: Value, method: str | None) -> Answer:
    return Answer(value, method or "series")


def _candidates(
    method: str | None, by_series: _Kernel, by_phases: _Kernel, queue: Queue, *more: Any
) -> _Candidates:
    found = []
    if method in (None, "phases") and (queue.law.branches() or queue.general_phases):
        found.append(by_phases(queue, *more))
    if method in (None, "series"):
        found.append(by_series(queue, *more))
    if method == "phases" and not found:
        raise InputError("The method phases needs an exp, erlang, hyperexp or ph law. Use the method series.")
    return found


def _is_slow(candidates: _Candidates) -> bool:
    return all(each.seconds > _QUICK_SECONDS for each in candidates)


def _by_the_cheapest(candidates: _Candidates, queue: Queue) -> Answer:
    if not candidates:
        raise LimitError(
            "The method contour cannot prove this value: t is too short, or the law's times have too fine "
            "a common step. Leave the method out."
        )
    chosen = cheapest(candidates)
    chosen.require(f"the method {chosen.method} with this {queue.law.name} law at this t")
    return Answer(chosen.run(), chosen.method)


def _waiting(queue: Queue, t: fmpq, method: str | None, tail: bool, with_service: bool) -> Answer:
    if (
        not tail
        and (late := convergence.attempt(method, convergence.wait_cdf, queue, t, with_service)) is not None
    ):
        return Answer(late, "limit")
    candidates = _candidates(method, series.wait, phases.wait, queue, t, tail, with_service)
    if method in (None, "contour") and _is_slow(candidates):
        with extra_precision(0 if tail else smallness_bits(1 - queue.load)):
            if (far := pole.tail(queue, t, with_service)) is not None:
                return Answer(far if tail else 1 - far, "contour")
            if inverted := inversion.wait_tail(queue, t, with_service):
                candidates.append(inverted if tail else replace(inverted, run=lambda: 1 - inverted.run()))
    return _by_the_cheapest(candidates, queue)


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
    candidates = _candidates(method, series.empty, phases.empty, queue, t)
    if method in (None, "contour") and _is_slow(candidates):
        found = inversion.empty(queue, t, min((each.seconds for each in candidates), default=math.inf))
        if found is not None and (method or found.rel_accuracy_bits() > ctx.prec - GUARD_BITS):
            return Answer(found, "contour")
    return _by_the_cheapest(candidates, queue)


def busy_cdf(queue: Queue, t: fmpq, method: str | None) -> Answer:
    first_ends = queue.law.cdf(t)
    # If the first service can end by t only by taking no time, nobody else arrives.
    if queue.load == 0 or (isinstance(first_ends, fmpq) and first_ends == queue.law.cdf(fmpq(0))):
        return _structural(first_ends, method)
    if (late := convergence.attempt(method, convergence.busy_cdf, queue, t)) is not None:
        return Answer(late, "limit")
    return _by_the_cheapest(_candidates(method, series.busy_cdf, phases.busy_cdf, queue, t), queue)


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
    return _by_the_cheapest(_candidates(method, series.workload_lst, phases.workload_lst, queue, t, s), queue)


def workload_cdf(queue: Queue, t: fmpq, work: fmpq, method: str | None) -> Answer:
    if t == 0 or work == 0 or queue.load == 0:
        return empty(queue, t, method)
    late = convergence.attempt(
        method, convergence.workload_cdf, queue, t, work, lambda: wait(queue, work, None, False).finite
    )
    if late is not None:
        return Answer(late, "limit")
    return _by_the_cheapest(
        _candidates(method, workload.workload_cdf, phases.workload_cdf, queue, t, work), queue
    )


def customer_wait_cdf(queue: Queue, customer: int, t: fmpq, method: str | None) -> Answer:
    if customer == 1 or queue.load == 0 or queue.law.cdf(t / (customer - 1)) == 1:
        return _structural(fmpq(1), method)
    if t == 0:
        return customers.waits(queue, [(customer, None)], method if method == "limit" else None)[0]
    if (
        certain := convergence.attempt(method, convergence.nearly_all, queue, t, None, customer - 1)
    ) is not None:
        return Answer(certain, "limit")
    return _by_the_cheapest([series.customer_wait(queue, t, customer)], queue)
