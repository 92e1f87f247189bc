"""The events of Runnenburg's three decompositions, and the ancestors of a customer."""

from typing import Literal

from flint import arb, ctx, fmpq

from exactqueue.models._mg1 import customers, equilibrium
from exactqueue.models._mg1.queue import Queue
from exactqueue.models._mg1.times import methods
from exactqueue.numeric.context import Value, extra_precision, truncation_bits
from exactqueue.numeric.costs.estimates import capped, magnitude_bits, smallness_bits
from exactqueue.numeric.costs.rationals import power, stays_exact
from exactqueue.numeric.exact import height, rough
from exactqueue.numeric.limits import ball_seconds, checkpoint, require_work
from exactqueue.numeric.series.remainders import negligible, positive_rest, signed_rest
from exactqueue.numeric.special.poisson import decay

Event = Literal["a", "b", "c"]


def takacs(queue: Queue, t: fmpq, s: fmpq, event: Event) -> Value:
    """(16), (17) and (19), the last by (20)."""
    if s * t == 0:
        return fmpq(0 if event == "c" else 1)
    if event == "a":
        with extra_precision(magnitude_bits(queue.arrival * t)):
            return decay(queue.eta(s) * t)
    if event == "b":
        return decay(s * t) * methods.workload_lst(queue, t, s, None).value
    # C/s is the integral of P(empty at u) exp(-su - eta (t - u)). So a tiny s, which would cancel A - B
    # too far, can be raised: that lowers C/s by a factor between exp(-(1 + load) raised t) and 1.
    slight = fmpq(1, 2 ** truncation_bits())
    raised = max(s, slight / ((1 + queue.load) * t))
    with extra_precision(smallness_bits(raised * t)):
        difference = takacs(queue, t, raised, "a") - takacs(queue, t, raised, "b")
    return difference if raised == s else difference * (s / raised) * (1 + positive_rest(arb(slight).expm1()))


def pollaczek(queue: Queue, customer: int | None, s: fmpq, event: Event) -> Value:
    """(26), (27) and (28), with the mark probability s/arrival. No customer means equilibrium."""

    def wait(later: int, at: fmpq | None) -> Value:
        if customer is None:
            return 1 - queue.load if at is None else equilibrium.wait_lst(queue, at)
        return customers.waits(queue, [(customer + later, at)], None)[0].finite

    if event == "a":
        return wait(0, s) * queue.law.transform(s)
    share = s / queue.arrival if event == "b" else 1 - s / queue.arrival
    return share * wait(1, None if event == "b" else s) if share else share


def kendall(queue: Queue, s: fmpq, event: Event) -> Value:
    """(41), (39) and (38)."""
    if event == "b":
        return 1 - queue.load
    whole = equilibrium.wait_lst(queue, s)
    return whole if event == "a" else whole * equilibrium.kendall_ratio(queue, s)


def ancestors(queue: Queue, count: int) -> Value:
    """(47)."""
    return (1 - queue.load) * power(queue.load, count)


def wait_given_ancestors(queue: Queue, count: int, s: fmpq) -> Value:
    """The product of (eta(s_k) - eta(s_(k+1)))/(load (s_k - s_(k+1))) over k < count.

    Here s_0 = s and s_(k+1) = eta(s_k) <= load s_k. Factor k is a mean of exp(-xS) with x <= s_k, under the
    size-biased law, so it lies in [1 - s_k E S^2/E S, 1]. Those from k on fall short of 1 by at most
    s_k E S^2/((1 - load) E S).
    """
    if s == 0 or count == 0:
        return fmpq(1)
    shortfall = 2 * queue.half_square / (queue.mean * (1 - queue.load))
    steps = min(capped(count), (ctx.prec + magnitude_bits(s * shortfall)) / rough(1 - queue.load))
    require_work(ball_seconds(150 * steps * queue.law.size, 2 * ctx.prec), "so many ancestors")
    total: Value = fmpq(1)
    here: Value = s
    with extra_precision(2 * smallness_bits(1 - queue.load) + 16):
        following = queue.eta(s)
        for _ in range(count):
            checkpoint()
            if isinstance(total, arb) and negligible(bound := arb(here * shortfall), arb(1)):
                return total * (1 - positive_rest(bound))
            if isinstance(following, fmpq) and not stays_exact(height(following), count):
                following = arb(following)
            after = _eta_of(queue, following)
            total *= (following - after) / (queue.load * (here - following))
            here, following = following, after
    return total


def none_leaves_given_ancestors(queue: Queue, count: int, s: fmpq) -> Value:
    """(49), (50) and (52). The paper goes on to (53), which is false for two or more ancestors."""
    if count == 0:
        return fmpq(1)
    return wait_given_ancestors(queue, count - 1, s) * equilibrium.kendall_ratio(queue, s) / queue.load


def _eta_of(queue: Queue, s: Value) -> Value:
    if isinstance(s, fmpq):
        return queue.eta(s)
    if not s > 0:
        return arb.nan()
    # On the ball, the slope of the concave eta is at most that of its chord from 0 to the lower end.
    middle = s.mid().fmpq()
    value = arb(queue.eta(middle))
    return value + signed_rest(value / s.lower() * s.rad())
