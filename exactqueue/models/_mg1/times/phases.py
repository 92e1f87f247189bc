"""Phase-type laws, by counting phases. Here t > 0 and the load is above 0.

At the rate mu of the fastest phase, a service is a random number Y of phases. The number of phases present
rises by Y at the arrival rate and falls by 1 at rate mu: its jumps, idle ones included, are Poisson.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from operator import mul
from typing import cast

from flint import acb, arb, arb_poly, ctx, fmpq, fmpq_poly

from exactqueue.laws.phases import Phases, exponential_seconds
from exactqueue.markov.mixtures import poisson_mixture
from exactqueue.models._mg1 import marking
from exactqueue.models._mg1.queue import Queue
from exactqueue.numeric.context import Value, extra_precision, truncation_bits
from exactqueue.numeric.costs.choice import Candidate, with_extra_bits
from exactqueue.numeric.costs.estimates import (
    capped,
    magnitude_bits,
    poisson_reach,
    rough_bits,
    smallness_bits,
)
from exactqueue.numeric.exact import height
from exactqueue.numeric.limits import ball_seconds, watched
from exactqueue.numeric.series.power_series import (
    doublings,
    exponential_series,
    power,
    product,
    product_seconds,
    renewal,
    series_memory,
)
from exactqueue.numeric.series.remainders import positive_rest
from exactqueue.numeric.special.poisson import decay, poisson_at_least


class _Jumps:
    """The jump chain of the number of phases. Its generating functions count jumps."""

    def __init__(self, queue: Queue, t: fmpq) -> None:
        self.branches, self._matrix = queue.law.branches(), queue.general_phases
        self.fastest = self._matrix.fastest if self._matrix else max(b.rate for b in self.branches)
        self.rate = queue.arrival + self.fastest
        self.up, self.mean = queue.arrival / self.rate, self.rate * t
        self.phases = max((branch.phases for branch in self.branches), default=queue.law.size)

    def candidate(self, count: float, lost: float, run: Callable[[], arb]) -> Candidate[arb]:
        # Each of Newton's steps can multiply the radius by the length of the series.
        lost += math.log2(count + 2) ** 2 / 2 + 8
        products = 1 + 3 * (len(self.branches) - 1) + self.phases.bit_length()
        if not self.branches:
            products, lost = 6 + 4 * self.phases, lost + self.phases * math.log2(count + 2)

        bits = ctx.prec + lost
        seconds = products * product_seconds(count, bits) + ball_seconds(8 * count, bits)
        return Candidate("phases", seconds, series_memory(count, bits), with_extra_bits(lost, run))

    def service(self, descent: arb_poly, count: int) -> tuple[arb_poly, arb_poly]:
        """E descent^Y, and its derivative with respect to `descent`."""
        if self._matrix:
            return _by_ratio(self._matrix, descent, count)
        value, slope = arb_poly([]), arb_poly([])
        for probability, phases, rate in self.branches:
            ends = rate / self.fastest
            repeats = renewal(descent * arb(1 - ends), count) if ends < 1 else arb_poly([1])
            phase = product(descent, repeats, count) * arb(ends)
            others = power(phase, phases - 1, count) * arb(probability)
            value += product(others, phase, count)
            slope += product(others, product(repeats, repeats, count), count) * arb(ends * phases)
        return value, slope

    def busy(self, count: int) -> arb_poly:
        """The jumps of a busy period, E F^Y. F, the jumps to descend by one, is z (down + up F E F^Y)."""
        up = arb(self.up)
        descent = arb_poly([0, 1 - self.up])
        busy = arb_poly([])
        for known, wanted in doublings(count):
            busy, slope = self.service(descent, wanted)
            if known > 1:
                new = wanted - known
                excess = product(descent, busy, wanted - 1).right_shift(known - 1) * up
                gain = (busy.truncate(new) + product(descent, slope, new)).left_shift(1) * up
                correction = product(excess, renewal(gain, new), new)
                descent += correction.left_shift(known)
                busy += product(slope, correction, new).left_shift(known)
        return busy

    def idle(self, count: int) -> list[Value]:
        """P(no phase is present after n jumps), for n < count. It decreases with n."""
        cycle = (self.busy(count) * arb(self.up) + arb(1 - self.up)).left_shift(1)
        sequence = renewal(cycle, count)
        return [sequence[n] for n in range(count)]


def _by_ratio(law: Phases, descent: arb_poly, count: int) -> tuple[arb_poly, arb_poly]:
    """E z^Y is the transform at s = mu (1/z - 1): a ratio of polynomials in z, whose bottom is 1 at 0."""
    degree, shift = law.ratio[1].degree(), fmpq_poly([-law.fastest, law.fastest])
    top, bottom = (fmpq_poly([p(shift)[degree - k] for k in range(degree + 1)]) for p in law.ratio)
    top, bottom = top / bottom[0], bottom / bottom[0]

    def at_descent(polynomial: fmpq_poly) -> arb_poly:
        value = arb_poly([])
        for coefficient in reversed(polynomial.coeffs()):
            value = product(value, descent, count) + arb(coefficient)
        return value

    over = renewal(at_descent(1 - bottom), count)
    slope = at_descent(top.derivative() * bottom - top * bottom.derivative())
    return product(at_descent(top), over, count), product(slope, product(over, over, count), count)


def empty(queue: Queue, t: fmpq) -> Candidate[arb]:
    jumps = _Jumps(queue, t)
    count = poisson_reach(jumps.mean, truncation_bits())

    def run() -> arb:
        idle = jumps.idle(math.ceil(count))
        return poisson_mixture(idle, jumps.mean, idle[-1])

    return jumps.candidate(count, 0, run)


def busy_cdf(queue: Queue, t: fmpq) -> Candidate[arb]:
    jumps = _Jumps(queue, t)
    fewest = capped(jumps.phases)
    count = fewest + poisson_reach(jumps.mean, truncation_bits() + fewest * smallness_bits(1 - jumps.up))

    def run() -> arb:
        busy = jumps.busy(math.ceil(count))
        return poisson_mixture(
            itertools.accumulate(busy[n] for n in range(math.ceil(count))), jumps.mean, fmpq(1)
        )

    return jumps.candidate(count, 0, run)


def workload_lst(queue: Queue, t: fmpq, s: fmpq) -> Candidate[arb]:
    """The transform after n jumps obeys rate f_(n+1) = (rate + phi(s)) f_n - s idle_n, and decreases."""
    jumps = _Jumps(queue, t)
    count = poisson_reach(jumps.mean, truncation_bits())

    def before() -> Value:
        return arb(queue.arrival) * queue.law.transform(s) + (jumps.fastest + s)

    way = marking.direction(before(), jumps.rate, count)

    def run() -> arb:
        idle = jumps.idle(math.ceil(count) + way.later_steps)
        values = marking.transforms(before(), jumps.rate, s, idle, way.later_steps)
        return poisson_mixture(values, jumps.mean, values[-1])

    return jumps.candidate(count + way.later_steps, way.lost_bits, run)


def workload_cdf(queue: Queue, t: fmpq, work: fmpq) -> Candidate[arb]:
    """The phases present at t take at most `work` if so many would end in that time. The chance decreases."""
    jumps = _Jumps(queue, t)
    ending = jumps.fastest * work
    count, most = (poisson_reach(mean, truncation_bits()) for mean in (jumps.mean, ending))

    def run() -> arb:
        steps, top = math.ceil(count), math.ceil(most)
        chances = exponential_series(decay(ending), arb(ending), top)
        beyond = poisson_at_least(top, ending)
        in_time = list(itertools.accumulate(reversed(chances), initial=beyond))[:0:-1]
        size = jumps.service(arb_poly([0, 1]), top + steps)[0] * arb(jumps.up)
        law, values = arb_poly([1]), list[Value]()
        for left in watched(range(top + steps, top, -1)):  # more phases than that cannot be served in time
            values.append(sum(map(mul, law.coeffs(), in_time), positive_rest(beyond)))
            law = (law.right_shift(1) + law[0]) * arb(1 - jumps.up) + product(law, size, left)
        return poisson_mixture(values, jumps.mean, values[-1])

    candidate = jumps.candidate(count + most, 0, run)
    each = product_seconds(count + most, ctx.prec) / 8 + ball_seconds(3 * most)
    return replace(candidate, seconds=candidate.seconds + count * each)


def wait(queue: Queue, t: fmpq, tail: bool, with_service: bool = False) -> Candidate[arb]:
    """P(W > t) is the sum of (load - 1) exp(s t)/phi'(s) over the roots s != 0 of phi, which are simple.

    `with_service` each term gains the transform of a service, which at a root is 1 - s/arrival.

    The roots are isolated as z = 1 + s/(the slowest rate), in which they do not cluster.
    """
    if service := queue.general_phases:
        return _wait_by_matrix(queue, service, t, tail, with_service)
    branches = queue.law.branches()
    slowest, fastest = min(rates := [branch.rate for branch in branches]), max(rates)
    arrival = queue.arrival / slowest
    scaled = [(p, phases, rate / slowest) for p, phases, rate in branches]
    degree = capped(sum(branch.phases for branch in branches))
    size = height(arrival) + sum(height(p) + height(rate) for p, _, rate in scaled)
    lost = magnitude_bits(fastest * t) + smallness_bits(1 - queue.load) - rough_bits(queue.load) + 16

    def run() -> arb:
        top, bottom = fmpq_poly([0]), fmpq_poly([1])
        for p, phases, rate in scaled:
            factor = fmpq_poly([rate - 1, 1]) ** phases
            top, bottom = top * factor + p * rate**phases * bottom, bottom * factor
        polynomial = bottom + arrival * (top - bottom) // fmpq_poly([-1, 1])
        total = acb(0)
        with extra_precision(lost):
            for z, _ in cast(list[tuple[acb, int]], polynomial.complex_roots()):
                shifted = [(p * phases, phases, rate, z + (rate - 1)) for p, phases, rate in scaled]
                slope = 1 - arrival * sum(
                    (c * (rate / x) ** phases / x for c, phases, rate, x in shifted), acb(0)
                )
                own = 1 - (z - 1) / arrival if with_service else 1
                total += own * ((z - 1) * (slowest * t)).exp() / slope  # a double root would give nan
            beyond = (queue.load - 1) * total.real
            return beyond if tail else 1 - beyond

    bits = ctx.prec + lost + size
    operations = 300 if degree == 1 else degree**2 * (40 + degree / 10 + size / 300)
    return Candidate("phases", ball_seconds(operations, bits), degree * bits, run)


def _wait_by_matrix(queue: Queue, service: Phases, t: fmpq, tail: bool, with_service: bool) -> Candidate[arb]:
    """The wait is a geometric sum of residual services, each of which starts in the row u/load."""
    u = service.alpha * service.stays * queue.arrival
    phases = Phases(u, service.T + service.exits * u)
    phases = phases.then(service) if with_service else phases
    return Candidate(
        "phases",
        exponential_seconds(phases.size, t),
        0,
        lambda: arb(phases.tail(t) if tail else phases.cdf(t)),
    )
