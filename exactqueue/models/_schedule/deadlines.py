"""The service level of arrivals whose deadline lies past a change of staff, by Gauss-Legendre quadrature.

Take a piece of a period, of length τ, whose deadlines all fall under one staff. One who arrives v into it
is served in time with the chance

    F(v) = p exp(Qv) A exp(B(τ - v)) C exp(B'v) y.

Q moves the law, A admits, and B and B' move the customer under the first and the last staff. C and y hold the
stretches whose lengths do not depend on v. Two factors run with v and one against it, so no linear system of
the size of Q gives the integral.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, zip_longest
from operator import mul
from typing import NamedTuple

from flint import arb, ctx, fmpq

from exactqueue.models._schedule.customer import Waiting
from exactqueue.models._schedule.periods import Period, Staff
from exactqueue.models._schedule.population import Law, Window
from exactqueue.numeric.context import truncation_bits
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import ball_seconds, checkpoint, require_work
from exactqueue.numeric.series.peaks import first_where
from exactqueue.numeric.series.remainders import positive_rest, signed_rest

_SPARED_BITS = 32
"""The guard bits serve small values, and a service level is seldom one."""


class Leg(NamedTuple):
    """A time under one staff, for the first customer of a piece."""

    staff: Staff
    time: fmpq


def served_in_time(
    period: Period, capacity: int | float, laws: tuple[Law, Law], length: fmpq, legs: Sequence[Leg]
) -> arb:
    """The integral of F. `laws` are those at the piece's ends, of which the second only guides a guess."""
    window, first, last = Window(period, capacity, laws[0], length), legs[0], legs[-1]
    own, final = (leg.staff.death(window.top) + leg.staff.abandon for leg in (first, last))
    steps = length * max(window.rate + final, own)
    nats = 0.7 * max(truncation_bits() - _SPARED_BITS, truncation_bits() // 2)
    count = _node_count(rough(steps), nats)
    size = min(_guessed_reach(laws, legs, nats), window.admitting)
    require_work(
        ball_seconds(count * (20 * size * len(legs) + count)), "the service level across a change of staff"
    )
    # The groups are those who start at once, each j below `size`, the others who are admitted, and the rest.
    free = min(first.staff.servers, size)
    queue = size - free
    groups = [0] * free + list(range(1, queue + 1)) + [queue + 1] * (window.admitting - size)
    groups += [queue + 2] * (window.top + 1 - len(groups))
    nodes = _nodes(count, ctx.prec)
    times = [length * node.near for node in nodes]
    *found, at_end = window.at([*times, length], groups)
    customers, total = [Waiting(leg.staff, size) for leg in legs], arb(0)
    for node, v, masses in zip(nodes, times, found, strict=True):
        checkpoint()
        chances = customers[-1].served_within(last.time + v)
        spent = [first.time - v, *(leg.time for leg in legs[1:-1])]
        for customer, time in zip(customers[-2::-1], spent[::-1], strict=True):
            chances = customer.served_before(time, chances)
        value = sum(map(mul, masses[1:], chances[free:]), masses[0])
        if size < window.admitting:  # by coupling, more customers ahead never bring a start sooner
            value += positive_rest((masses[queue + 1] * chances[-1]).abs_upper())
        total += node.weight * (value + signed_rest(4 * steps * node.error))  # τ |F'| <= 4 steps
    deficit = (1 - sum(at_end, arb(0))).abs_upper()
    return length * (total + signed_rest(_quadrature_error(steps, count)) + positive_rest(deficit))


def _quadrature_error(steps: fmpq, count: int) -> arb:
    """A bound on the error of the mean of F, from count >= 2 nodes.

    If M leaves no state faster than Λ, exp(Mz) = exp(-Λz) exp(ΛzU) has a norm of at most exp(Λ(|z| - Re z)).
    On the ellipse with the foci 0 and τ and the parameter exp(r), |z| + |τ - z| = τ cosh r. So there |F| is
    at most G = exp(steps (cosh r - 1)), and its Chebyshev coefficient of degree k at most 2G exp(-kr). The
    rule errs only for even k >= 2 count, and for each by at most 1 + 1/(k² - 1) <= 16/15 times that.
    """
    r = arb(math.asinh(2 * count / rough(steps)))
    return (steps * (r.cosh() - 1) - 2 * (count - 1) * r).exp() / (2 * r).expm1() * fmpq(32, 15)


def _node_count(steps: float, nats: float) -> int:
    def is_enough(count: int) -> bool:
        r = math.asinh(2 * count / steps)
        return 2 * count * r - 2 * steps * math.sinh(r / 2) ** 2 + min(math.log(r), 0) > nats

    return first_where(is_enough, 2)


def _guessed_reach(laws: Sequence[Law], legs: Sequence[Leg], nats: float) -> int:
    """How many values of j matter: a higher one is seldom found, or seldom leads to a start in time."""
    columns = zip_longest(*(law.logs() for law in laws), fillvalue=-math.inf)
    tails = list(accumulate(reversed(list(map(max, columns))), max))[::-1]
    servers = max(leg.staff.servers for leg in legs)
    wait = rough(sum((leg.time for leg in legs), fmpq(0)))
    rates = [(staff.servers, rough(staff.service), rough(staff.abandon)) for staff, _ in legs]
    for j in range(servers + 1, len(tails)):
        mean = max(wait * max(c * service + (j - c) * abandon for c, service, abandon in rates), 1e-300)
        needed = j - servers
        chernoff = needed * (1 + math.log(mean / needed)) - mean if needed > mean else 0
        if tails[j] + chernoff < -nats:
            return j + 1
    return max(len(tails), servers) + 1


class _Node(NamedTuple):
    """On [0, 1]. The engine takes exact times, so `near` stands for the node, within `error`."""

    near: fmpq
    error: arb
    weight: arb


@lru_cache(256)
def _nodes(count: int, precision: int) -> list[_Node]:
    roots = (arb.legendre_p_root(count, k, weight=True) for k in range(count))
    halves = [((1 + root) / 2, weight / 2) for root, weight in roots]
    return [_Node(node.mid().fmpq(), node.rad(), weight) for node, weight in halves]
