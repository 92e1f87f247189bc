"""Transforms inverted by the trapezoidal rule. Here t > 0 and the load is above 0.

Let f have the two-sided transform H, integrable on the line Re s = c. By Poisson's summation formula, the sum
of H(s) exp(st)/P over the points s = c + 2 pi i j/P is the sum of f(t + mP) exp(-cmP) over all m. Each f here
is non-negative, and exponential bounds on it make geometric series of the terms with m != 0.
"""

import math
from collections.abc import Iterator

from flint import acb, acb_mat, arb, fmpq

from exactqueue.models._mg1.queue import Queue
from exactqueue.models._mg1.times.folding import FoldedSum
from exactqueue.numeric.context import extra_precision, truncation_bits
from exactqueue.numeric.costs.choice import Candidate
from exactqueue.numeric.costs.estimates import LN2, capped, magnitude_bits, rough_ball, smallness_bits
from exactqueue.numeric.exact import rational, rough
from exactqueue.numeric.limits import ball_seconds, watched
from exactqueue.numeric.series.remainders import geometric_rest, positive_rest, signed_rest
from exactqueue.numeric.special.poisson import decay

_BLOCK = 128
_MOST_POINTS = 2**15
_MOST_ARRIVALS = 10**100


def wait_tail(queue: Queue, t: fmpq, with_service: bool) -> Candidate[arb] | None:
    """For services of at most B: H = (arrival beta/(arrival - s))^n/phi, and 0 < c < b < arrival.

    H is 1/phi less the first n terms of its series in beta. So f(x) is P(W <= x)/(1 - load), plus the sum
    over k < n of E[Poisson(k; arrival (S_k - x)); S_k > x]. That sum is 0 from (n - 1) B on, and its term k
    is at most exp(bx) (arrival beta(b)/(arrival - b))^k. For a sojourn H gains beta, and S_k becomes S_(k+1).
    At a height y >= 2 arrival, |H| <= 2 (arrival beta(c))^n/y^(n+1), which bounds the points left out.
    """
    longest, arrival, idle = queue.law.longest(), queue.arrival, 1 - queue.load
    fitting = int((t / longest).floor()) if longest else 0
    if (n := min(fitting if with_service else fitting + 1, 10**6)) < 2:
        return None
    c, b = arrival * 2 / 5, arrival * 9 / 10
    nats = LN2 * (truncation_bits() + 4) + capped(-queue.near_root * t)
    damped, steep = (queue.law.ball_transform(s) for s in (c, b))
    period = rational(max(nats / 0.4, 2 * (nats + capped(b * t) + 2.4 * n))) / arrival
    height = max(rough_ball(damped) * math.exp(min((nats + capped(c * t)) / n, 60)), 2)
    blocks = math.ceil(height * rough(period * arrival) / (2 * math.pi) / _BLOCK) + 1
    lost = (nats + capped(c * t)) / LN2 - truncation_bits() + n + math.log2(blocks * _BLOCK) + 8

    def run() -> arb:
        with extra_precision(lost):
            step, total = 2 * arb.pi() / period, acb(0)
            for s, beta, phase in _points(queue, t, c, step, blocks):
                term = (beta / s) ** n / (beta - s) * phase
                total += term * beta if with_service else term
            first = (damped_now := queue.law.ball_transform(c)) * arrival
            middle = (
                (first / (arrival - c)) ** n / (first + c - arrival) * (damped_now if with_service else 1)
            )
            found = (2 * total.real / (arrival if with_service else 1) - middle) / period
            top = step * (blocks * _BLOCK - 1)
            found += signed_rest(
                2 * (first / top) ** n / (n * arb.pi()) if top > 2 * arrival else arb.pos_inf()
            )
            found = found * decay(-c * t) * idle
            early = decay(-b * t) * (1 + idle * n * (10 * steep).max(1) ** n)
            for size, rate in ((arb(1), c), (early, b - c)):
                found -= positive_rest(geometric_rest(size, decay(rate * period)))
            return 1 - found

    bits, each = truncation_bits() + lost, len(queue.law.atoms()) or 50
    return Candidate(
        "contour", ball_seconds(blocks * _BLOCK * (25 + each), bits), 100 * _BLOCK * (bits + each), run
    )


def _points(queue: Queue, t: fmpq, c: fmpq, step: arb, blocks: int) -> Iterator[tuple[acb, acb, acb]]:
    """arrival - s, arrival beta(s) and exp((s - c) t), at the points from s = c upward."""
    atoms, rises = queue.law.atoms(), [acb(0, k * step) for k in range(_BLOCK)]
    near = (
        acb_mat([[(-rise * time).exp() for rise in rises] for _, time in atoms]) if atoms else acb_mat(0, 0)
    )
    phases = [(rise * t).exp() for rise in rises]
    for block in watched(range(blocks)):
        base = acb(c, block * _BLOCK * step)
        if atoms:
            firsts = acb_mat([[(-base * time).exp() * (p * queue.arrival) for p, time in atoms]])
            betas = (firsts * near).entries()
        else:
            betas = [queue.law.complex_transform(base + rise) * queue.arrival for rise in rises]
        distances, turn = map((-base + queue.arrival).__sub__, rises), ((base - c) * t).exp()
        yield from zip(distances, betas, map(turn.__mul__, phases), strict=True)


def empty(queue: Queue, t: fmpq, seconds: float = math.inf) -> arb | None:
    """Takács: P(empty) is f(0)/t, where f(x) = E max(x - X(t), 0) has the transform exp(t phi(s))/s².

    For every b > 0, f(x) <= exp(bx + t phi(b))/b. None if t is short, or if it would take over `seconds`.
    """
    arrival, law = queue.arrival, queue.law
    if not 2 * truncation_bits() <= arrival * t < _MOST_ARRIVALS:
        return None
    with extra_precision(magnitude_bits(arrival * t) + 2 * smallness_bits(1 - queue.load) + 24):
        spread = arb(2 * arrival * queue.half_square * t).sqrt()
        c, nats = (2 / spread).mid().fmpq(), LN2 * (truncation_bits() + 8)
        if queue.load < 1 and (1 - queue.load) * t > 2 * spread:
            c = 4 / ((1 - queue.load) * t)
        elif queue.load > 1:
            c = max(c, _least_point(queue, 1 / spread))
        shift = min(c * 15 / 16, (12 / spread).mid().fmpq())
        size = (t * queue.ball_phi(c)).exp() / c
        sides = [(b, (t * queue.ball_phi(b)).exp() / b) for b in (c - shift, c + shift)]
        needs = [(nats + (bound / size).log() + 16) / abs(b - c) for b, bound in sides]
        period, tolerance = needs[0].max(needs[1]).mid().fmpq(), size * arb((1, -truncation_bits() - 24))
        if law.atoms():
            folded = FoldedSum(queue, t, c, period)
            period, found = folded.period, folded.total(tolerance, seconds)
        else:
            found = _up_the_line(queue, t, c, period, tolerance)
        if found is None:
            return None
        for b, bound in sides:
            found -= positive_rest(geometric_rest(bound, decay(abs(b - c) * period)))
        return found / t


def _up_the_line(queue: Queue, t: fmpq, c: fmpq, period: fmpq, tolerance: arb) -> arb | None:
    """Above the height Y, |exp(t phi)| is at most that with beta replaced by a bound on its size.

    There the points' 1/|s|² add up to at most P/(pi Y).
    """
    arrival, law = queue.arrival, queue.law
    step, total = 2 * arb.pi() / period, (t * queue.ball_phi(c)).exp() / (c * c)
    for j in watched(range(1, _MOST_POINTS)):
        s = acb(c, j * step)
        total += 2 * (((s + (law.complex_transform(s) - 1) * arrival) * t).exp() / (s * s)).real
        if j % 16 == 0:
            rest = ((c + (law.transform_beyond(s) - 1) * arrival) * t).exp() / (arb.pi() * s.imag)
            if rest < tolerance:
                return total / period + signed_rest(rest)
    return None


def _least_point(queue: Queue, width: arb) -> fmpq:
    """Above load 1: within about `width` of where phi is least."""
    low, high = fmpq(0), queue.near_root
    while high - low > width:
        middle, step = (low + high) / 2, (high - low) / 16
        low, high = (
            (low, middle + step) if queue.ball_phi(middle) < queue.ball_phi(middle + step) else (middle, high)
        )
    return (low + high) / 2
