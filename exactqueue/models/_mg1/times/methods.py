"""The quantities that depend on a time: structural values first, then the limit, then the cheapest method."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flint import arb, ctx, fmpq

from exactqueue.laws.discrete import Discrete
from exactqueue.models._mg1 import convergence, customers
from exactqueue.models._mg1.queue import Queue
from exactqueue.models._mg1.times import brackets, hyperbola, inversion, phases, pole, series, workload
from exactqueue.models._mg1.times.lattice import CommonStep
from exactqueue.models._mg1.traffic import Traffic
from exactqueue.numeric.context import GUARD_BITS, Value, extra_precision
from exactqueue.numeric.costs.choice import Candidate, cheapest
from exactqueue.numeric.costs.estimates import LN2, capped, smallness_bits
from exactqueue.numeric.errors import InputError, LimitError, OutOfReachError
from exactqueue.numeric.limits import current_limits
from exactqueue.numeric.precision import Answer
from exactqueue.numeric.series.remainders import negligible, positive_rest

_QUICK_SECONDS, _SLOW_SECONDS = 0.03, 1
_MANY_ATOMS = 50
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


def _by_the_cheapest(candidates: _Candidates, queue: Traffic) -> Answer:
    if not candidates:
        raise LimitError(
            "The method contour cannot prove this value: t is too short, or the law's times have too fine "
            "a common step. Leave the method out."
        )
    chosen = cheapest(candidates)
    chosen.require(f"the method {chosen.method} with this {queue.law.name} law at this t")
    return Answer(chosen.run(), chosen.method)


def is_crowded(law: Discrete, t: fmpq) -> bool:
    """Whether only a lattice can serve. The series has too many sums, and no pole stands out yet."""
    return law.count_up_to(t) > _MANY_ATOMS and t < 6 * law.atoms()[-1][1]


def _light_tailed(
    queue: Queue, t: fmpq, method: str | None, tail: bool, with_service: bool
) -> Answer | _Candidates:
    law, candidates = queue.law, []
    if isinstance(law, Discrete) and method in (None, "lattice"):
        steps = CommonStep(queue, law, t, with_service)
        # The other methods first find a root of phi, which takes a pass over the atoms for each try.
        if method or is_crowded(law, t) or (law.size > _MANY_ATOMS and steps.seconds < 3e-4 * law.size):
            return [steps.candidate(t, tail)] if steps.is_affordable else []
        if law.size > _MANY_ATOMS:
            with suppress(OutOfReachError):
                return Answer(brackets.share(queue, t, tail, with_service), "lattice")
        lost = capped(-queue.near_root * t) / LN2 if tail else 0
        if (steps := CommonStep(queue, law, t, with_service, lost)).is_affordable:
            candidates.append(steps.candidate(t, tail))
    if (
        not tail
        and (late := convergence.attempt(method, convergence.wait_cdf, queue, t, with_service)) is not None
    ):
        return Answer(late, "limit")
    candidates += _candidates(method, series.wait, phases.wait, queue, t, tail, with_service)
    if method in (None, "contour") and _is_slow(candidates):
        with extra_precision(0 if tail else smallness_bits(1 - queue.load)):
            if (far := pole.tail(queue, t, with_service)) is not None:
                return Answer(far if tail else 1 - far, "contour")
            if inverted := inversion.wait_tail(queue, t, with_service):
                candidates.append(inverted if tail else replace(inverted, run=lambda: 1 - inverted.run()))
    return candidates


def _waiting(traffic: Traffic, t: fmpq, method: str | None, tail: bool, with_service: bool) -> Answer:
    """Where every digit is dear, brackets give the few that may be all that is asked for."""
    if isinstance(traffic, Queue):
        if isinstance(found := _light_tailed(traffic, t, method, tail, with_service), Answer):
            return found
    elif method not in (None, "contour", "lattice"):
        raise traffic.law.lacks(f"the sums or the light tail of the method {method}")
    elif method != "lattice" and (early := hyperbola.cdf(traffic, t, with_service)):
        found = [replace(early, run=lambda: 1 - early.run()) if tail else early]
    else:
        found = []
    may_bracket = method == "lattice" or (
        not method and (not isinstance(traffic, Queue) or len(traffic.law.atoms()) > 1)
    )
    if may_bracket and all(each.seconds > _SLOW_SECONDS for each in found):
        try:
            return Answer(brackets.share(traffic, t, tail, with_service), "lattice")
        except OutOfReachError:
            limits = current_limits()
            if not any(each.seconds <= limits.work and each.memory <= limits.memory for each in found):
                raise
    return _by_the_cheapest(found, traffic)


def wait(traffic: Traffic, t: fmpq, method: str | None, tail: bool) -> Answer:
    if t == 0 or traffic.load == 0:
        return _structural(traffic.load if tail else 1 - traffic.load, method)
    return _waiting(traffic, t, method, tail, False)


def sojourn(traffic: Traffic, t: fmpq, method: str | None, tail: bool) -> Answer:
    served, atoms = traffic.law.cdf(t), traffic.law.atoms()
    if served == 0:
        return _structural(fmpq(int(tail)), method)
    # Until the shortest service can be over, only a customer who did not wait can have left.
    if traffic.load == 0 or (atoms and t == atoms[0][1]):
        left = (1 - traffic.load) * served
        return _structural(traffic.law.tail(t) + traffic.load * served if tail else left, method)
    return _waiting(traffic, t, method, tail, True)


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
