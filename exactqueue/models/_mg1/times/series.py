"""The four series over S_n, the sum of n services. They serve every law, for t > 0 and a load above 0.

Below, N(t) counts the arrivals by t.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from flint import arb, arb_poly, ctx, fmpq

from exactqueue.laws.sums import Need, Sum
from exactqueue.models._mg1 import customers
from exactqueue.models._mg1.queue import Queue
from exactqueue.numeric.context import Value, extra_precision, truncation_bits, working_precision
from exactqueue.numeric.costs.choice import Candidate, with_extra_bits
from exactqueue.numeric.costs.estimates import (
    HOPELESS,
    LN2,
    capped,
    magnitude_bits,
    poisson_reach,
    rough_ball,
    rough_bits,
)
from exactqueue.numeric.limits import ball_seconds, checkpoint, require_work
from exactqueue.numeric.series.power_series import exponential_series
from exactqueue.numeric.series.remainders import negligible, positive_rest, signed_rest
from exactqueue.numeric.special.poisson import decay, poisson_below


class _Step(NamedTuple):
    """Sum number n, with P(N = n) and an upper bound on P(N >= n)."""

    n: int
    services: Sum
    probability: arb
    tail: arb


_MANY_ARRIVALS = 1000


class _Series:
    """What the four share: the estimate, the precision, and the rule for stopping."""

    def __init__(self, queue: Queue, t: fmpq, horizon: fmpq | None = None) -> None:
        self._queue, self._t, self._horizon = queue, t, horizon or t
        self._wanted_bits, self.terms = ctx.prec, 1.0

    def candidate(
        self,
        need: Need,
        damping: fmpq,
        lost: float,
        depths: tuple[float, float],
        run: Callable[[], arb],
        most_terms: float = HOPELESS,
    ) -> Candidate[arb]:
        """`lost` bits cancel. `depths` are the bits by which P(N >= n), or else P(S_n <= t), must fall
        below the precision before the sum can stop.
        """
        law, bits = self._queue.law, ctx.prec
        self.terms = terms = 1 + min(
            poisson_reach(self._queue.arrival * self._horizon, bits + depths[0]),
            law.reach(self._horizon, bits + depths[1]),
            most_terms,
        )
        lost += law.effort(need, terms, self._horizon, damping, bits).lost_bits + 2 * math.log2(terms) + 8
        effort = law.effort(need, terms, self._horizon, damping, bits + lost)

        memory = effort.balls * (100 + (bits + lost) / 8)
        return Candidate(
            "series", ball_seconds(effort.operations, bits + lost), memory, with_extra_bits(lost, run)
        )

    def steps(self, damping: Value) -> Iterator[_Step]:
        mean = self._queue.arrival * self._horizon
        probability, ball = decay(mean), arb(mean)
        for n, services in enumerate(self._queue.law.sums(self._t, damping, self._horizon), 1):
            checkpoint(min(n / self.terms, 1))
            if n > 2 * self.terms and n & (n - 1) == 0:  # the estimate was wrong, and must not lift the limit
                require_work(ball_seconds(500 * n), "this series, which is longer than was estimated")
            probability *= ball / n
            # The later probabilities fall at least by the ratio mean/(n + 1).
            tail = (probability / (1 - ball / (n + 1))).min(1) if ball < n else arb(1)
            yield _Step(n, services, probability, tail)

    def may_stop(self, bound: arb, total: arb) -> bool:
        with working_precision(self._wanted_bits):  # the extra bits pay for cancellation, not for more terms
            return negligible(bound, total)


def wait(queue: Queue, t: fmpq, tail: bool, with_service: bool = False) -> Candidate[arb]:
    """P(W <= t) = (1 - load) sum of E[(-arrival (t - S_n))^n/n! exp(arrival (t - S_n)); S_n <= t].

    The terms from n on are at most exp(2 arrival t) P(N(t) >= n) P(S_n <= t) in all. A customer's own service
    is independent of the wait, so `with_service` the same holds with S_(n+1) in place of S_n.
    """
    series, mean = _Series(queue, t), queue.arrival * t

    def run() -> arb:
        growth = decay(-mean)
        factor = (queue.load - 1 if tail else 1 - queue.load) * growth
        scale = (1 - queue.load) * growth * growth
        total, earlier = int(tail) + (arb(0) if with_service else factor), arb(1)
        for count, services, _, later in series.steps(queue.arrival):
            n, beyond = (count - 1, earlier) if with_service else (count, later)
            earlier = later
            if n and (n & (n - 1) == 0 or n % 8 == 0):
                bound = scale * beyond * services.mass()
                if series.may_stop(bound, total):
                    return total + signed_rest(bound)
            factor *= -queue.arrival / n if n else 1
            total += factor * services.slack_moment(n)
        return total

    lost = 2 * capped(mean) / LN2
    if tail:
        lost += max(capped(-queue.near_root * t) / LN2 * 1.001, -rough_bits(queue.load))
    return series.candidate("slack_moment", queue.arrival, lost, (lost, lost), run)


def customer_wait(queue: Queue, t: fmpq, customer: int) -> Candidate[arb]:
    """Runnenburg's C_r(t), for r > 1. With p_r = P(w_r = 0), (29) unrolls to

        E exp(-s w_r)/s = sum over n < r - 1 of p_(r-n) (-arrival beta)^n/(s - arrival)^(n+1) + last,

    where last = (-arrival beta/(s - arrival))^(r-1)/s. The terms invert as those of `wait` do, and the last
    to the sum of all its later terms, with S_(r-1) for each S_n. So the same bound serves.
    """
    series, mean = _Series(queue, t), queue.arrival * t
    known: list[Value] = []

    def no_wait(n: int) -> Value:
        if n >= len(known):
            places = range(len(known), min(2 * max(n, math.ceil(series.terms)), customer - 1))
            known.extend(
                a.finite for a in customers.waits(queue, [(customer - k, None) for k in places], None)
            )
        return known[n]

    def run() -> arb:
        factor = growth = decay(-mean)
        total = factor * no_wait(0)
        for n, services, _, beyond in series.steps(queue.arrival):
            if n == customer - 1:
                powers = exponential_series(arb(1), arb(-queue.arrival), n)
                return total + services.mass() - growth * services.below(arb_poly(powers)(arb_poly([t, -1])))
            if n & (n - 1) == 0 or n % 8 == 0:
                bound = growth * growth * beyond * services.mass()
                if series.may_stop(bound, total):
                    return total + signed_rest(bound)
            factor *= -queue.arrival / n
            total += factor * no_wait(n) * services.slack_moment(n)
        return total

    lost = 2 * capped(mean) / LN2
    return series.candidate("polynomial", queue.arrival, lost, (lost, lost), run, most_terms=capped(customer))


def empty(queue: Queue, t: fmpq) -> Candidate[arb]:
    """Takács' sum of P(N(t) = n) E max(1 - S_n/t, 0). The expectation decreases with n."""
    if len(atoms := queue.law.atoms()) == 1 and (mean := queue.arrival * t) > _MANY_ARRIVALS:
        fitting = int((t / atoms[0][1]).floor())  # with one service time the sum is two Poisson tails
        return Candidate(
            "series",
            0,
            0,
            lambda: poisson_below(fitting + 1, mean) - queue.load * poisson_below(fitting, mean),
        )
    series = _Series(queue, t)

    def run() -> arb:
        total = decay(queue.arrival * t)
        for _, services, probability, beyond in series.steps(queue.arrival):
            share = services.slack() / t
            if series.may_stop(bound := beyond * share, total):
                return total + positive_rest(bound)
            total += probability * share
        return total

    return series.candidate("slack", queue.arrival, 0, (0, _decay_bits(queue, t)), run)


def busy_cdf(queue: Queue, t: fmpq) -> Candidate[arb]:
    """The sum over the number served, n, of E[exp(-arrival S_n) (arrival S_n)^(n-1)/n!; S_n <= t].

    To serve n or more by t takes S_n <= t and N(t) >= n - 1, which are independent.
    """
    series = _Series(queue, t)

    def run() -> arb:
        total, factor, enough_arrive = arb(0), arb(1), arb(1)
        for n, services, _, beyond in series.steps(queue.arrival):
            if n & (n - 1) == 0 or n % 8 == 0:
                bound = enough_arrive * services.mass()
                if n > 1 and series.may_stop(bound, total):
                    return total + positive_rest(bound)
            total += factor * services.moment(n - 1)
            factor, enough_arrive = factor * queue.arrival / (n + 1), beyond
        return total

    depth = min(-rough_bits(queue.law.ball_transform(queue.arrival)), capped(queue.arrival * t) / LN2)
    return series.candidate("moment", queue.arrival, 0, (depth, depth), run)


def workload_lst(queue: Queue, t: fmpq, s: fmpq) -> Candidate[arb]:
    """Equation (9), with the series of `empty` integrated term by term. Here s > 0."""
    exponent_bits = magnitude_bits((s + queue.arrival) * (t + queue.mean))
    with extra_precision(exponent_bits):
        phi = arb(queue.phi(s))
    growth = rough_ball(phi * t) / LN2
    if phi > 0 and growth > truncation_bits():
        return _workload_from_future(queue, t, s, phi)
    series = _Series(queue, t)

    def run() -> arb:
        with extra_precision(exponent_bits):
            phi = queue.phi(s)
            kappa, rise = phi + queue.arrival, decay(-phi * t)
        total = rise * (1 + s * arb(-kappa * t).expm1() / kappa)
        # The terms from n on integrate at most max(1, exp(-phi t)) P(N(t) >= n) P(S_n <= t) over [0, t].
        scale = s * t * rise.max(1)
        for step, factor, weight, edge in _integrated(series, queue, t, kappa):
            if series.may_stop(bound := scale * step.tail * step.services.mass(), total):
                return total - positive_rest(bound)
            total -= s * rise * factor * (step.services.below(weight) - edge)
        return total

    # Above load 1 the value decays like exp(t phi) at the lesser of s and the point where phi is least.
    smallness = _decay_bits(queue, t) if queue.load <= 1 or s > queue.drift.point else -growth
    depth = max(growth, 0) + smallness
    lost = max(growth + smallness, 0) + magnitude_bits((s + queue.arrival) * t)
    return series.candidate("polynomial", max(s, queue.arrival), lost, (depth, depth), run)


def _workload_from_future(queue: Queue, t: fmpq, s: fmpq, rough_phi: arb) -> Candidate[arb]:
    """For phi > 0, (9) is also s times the integral of exp(-phi (u - t)) P(empty at u) over u > t.

    Nothing cancels in this form, however large s is.
    """
    span = math.ceil((truncation_bits() + 2 + max(rough_bits(s / rough_phi), 0)) * LN2)
    horizon = t + span / rough_phi.mid().fmpq()
    series = _Series(queue, t, horizon)

    def run() -> arb:
        with extra_precision(magnitude_bits((s + queue.arrival) * (t + queue.mean))):
            phi = queue.phi(s)
            kappa, rise = phi + queue.arrival, decay(-phi * t)
        total = s * decay(queue.arrival * t) / kappa
        for step, factor, weight, edge in _integrated(series, queue, t, kappa):
            if series.may_stop(bound := s / phi * step.tail, total):
                total += positive_rest(bound)
                break
            total += s * rise * factor * (step.services.above(weight) + edge)
        # Past the horizon P(empty) is at most its value at t, and so at most the whole transform.
        share = s / phi * decay(phi * (horizon - t))
        return total + positive_rest(total * share / (1 - share)) if share < 1 else arb.nan()

    depths = (_decay_bits(queue, t), HOPELESS)
    return series.candidate("polynomial", s, magnitude_bits(s * horizon), depths, run)


def _integrated(
    series: _Series, queue: Queue, t: fmpq, kappa: Value
) -> Iterator[tuple[_Step, arb, arb_poly, arb]]:
    """The parts of the integral of exp(-kappa u) arrival^n/n! u^(n-1) E max(u - S_n, 0).

    Two integrations by parts make it factor (E[weight(S_n) exp(-kappa S_n); S_n <= t] - edge) over
    [0, t], and factor (the same over S_n > t, + edge) beyond t. The weight is the sum of
    (n - i) (kappa x)^i/i! over i < n, and the factor is (arrival/kappa)^n/(n kappa).
    """
    rate, power, coefficient = arb(kappa), 1 / arb(kappa), arb(1)
    exponential, weight = arb_poly([]), arb_poly([])
    probability, exponential_at_t, weight_at_t = decay(kappa * t), arb(0), arb(0)
    for step in series.steps(kappa):
        n, services = step.n, step.services
        exponential += arb_poly([coefficient]).left_shift(n - 1)
        weight += exponential
        exponential_at_t += probability
        weight_at_t += exponential_at_t
        power *= queue.arrival / rate
        yield (
            step,
            power / n,
            weight,
            rate * exponential_at_t * services.slack() + weight_at_t * services.mass(),
        )
        coefficient *= rate / n
        probability *= rate * t / n


def _decay_bits(queue: Queue, t: fmpq) -> float:
    """About -log2 P(empty at t), where that is large."""
    return rough_ball(-queue.drift.value * t) / LN2 if queue.load > 1 else 0
