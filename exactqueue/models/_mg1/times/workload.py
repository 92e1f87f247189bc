"""Runnenburg's F(t, w): the law of the unfinished work V at time t > 0, for w > 0 and a load above 0.

For large s, (9) says that E exp(-sV)/s is the integral of exp(-phi(s) y) P0(t + y) over y > 0, where P0 is
`empty`. Expand exp(-phi y) = exp(-s y) exp(arrival y) sum of (-arrival y beta)^n/n!. As exp(-s y) beta^n is
the transform of y + S_n, it inverts to

    F(t, w) = sum over n of E[(-arrival (w - S_n))^n/n! exp(arrival (w - S_n)) P0(t + w - S_n); S_n <= w].

Without P0, the terms from n on are at most exp(2 arrival w) P(N(w) >= n) in all. So P0 may be replaced by a
polynomial on each piece of [t, t + w], at a cost of exp(2 arrival w) times the greatest error.
"""

import heapq
import itertools
import math
from collections.abc import Sequence

from flint import arb, arb_poly, ctx, fmpq

from exactqueue.models._mg1.queue import Queue
from exactqueue.numeric.context import extra_precision, truncation_bits
from exactqueue.numeric.costs.choice import Candidate
from exactqueue.numeric.costs.estimates import LN2, capped, poisson_reach, rough_ball
from exactqueue.numeric.exact import rough_log
from exactqueue.numeric.limits import ball_seconds, checkpoint, require_work
from exactqueue.numeric.series.power_series import exponential_series
from exactqueue.numeric.series.remainders import geometric_rest, signed_rest
from exactqueue.numeric.special.poisson import decay, poisson_at_least

_WIDEST = fmpq(5, 3)  # the ratio of the ends of a piece whose radius is a quarter of its middle


def workload_cdf(queue: Queue, t: fmpq, work: fmpq) -> Candidate[arb]:
    law, end, edges = queue.law, t + work, queue.law.edges()
    cancelled = 2 * capped(queue.arrival * work) / LN2
    cancelled += rough_ball(-queue.drift.value * t) / LN2 if queue.load > 1 else 0
    bits = truncation_bits() + cancelled
    served, arrived = (math.ceil(min(poisson_reach(queue.arrival * time, bits), 1e9)) for time in (work, end))
    terms = min(arrived, law.reach(end, bits) + 1)
    # The pieces are expanded around their middles, and then in S_n around 0.
    degree = 2 * terms + poisson_reach(queue.arrival * work, bits) + (0 if edges else bits)
    lost = cancelled + degree * (2 + (0 if edges else rough_log(end / t) / LN2))
    lost += law.effort("polynomial", terms, end, queue.arrival, bits).lost_bits
    each = sum(
        law.effort("polynomial", count, time, queue.arrival, bits + lost).operations + 12 * count * degree
        for count, time in ((terms, end), (min(served, terms), work))
    )
    piece_seconds = ball_seconds(each, ctx.prec + lost)

    def run() -> arb:
        points = _kinks(edges, t, end, arrived, piece_seconds) if edges else _widening(t, end)
        require_work(piece_seconds * len(points), f"the law of the workload with this {law.name} law")
        with extra_precision(lost):
            return _by_pieces(queue, points, served, arrived, bits)

    pieces = 1 if edges else 1 + 2 * rough_log(end / t)
    return Candidate("series", piece_seconds * pieces, degree * terms * (100 + (ctx.prec + lost) / 8), run)


def _widening(low: fmpq, high: fmpq) -> list[fmpq]:
    points = [low]
    while points[-1] < high:
        points.append(min(points[-1] * _WIDEST, high))
    return points


def _kinks(edges: Sequence[fmpq], low: fmpq, high: fmpq, most: int, piece_seconds: float) -> list[fmpq]:
    """The ends, and between them the sums of up to `most` edges."""
    fewest, heap, points = {fmpq(0): 0}, [fmpq(0)], [low]
    while heap:
        if low < (point := heapq.heappop(heap)):
            points.append(point)
        for following in (point + edge for edge in edges if edge and fewest[point] < most):
            if following < high:
                if following not in fewest:
                    heapq.heappush(heap, following)
                fewest[following] = min(fewest.get(following, most), fewest[point] + 1)
        if len(fewest) % 256 < len(edges):
            inside = len(points) + (len(heap) if point >= low else 0)
            require_work(
                2e-4 * len(fewest) + piece_seconds * inside, "the law of the workload", 400 * len(fewest)
            )
    return [*points, high]


def _by_pieces(queue: Queue, points: Sequence[fmpq], served: int, arrived: int, bits: float) -> arb:
    """The piece from `low` up serves S_n <= t + w - low, less what the next piece takes over."""
    arrival, end, work = queue.arrival, points[-1], points[-1] - points[0]
    total, worst, earlier = arb(0), arb(0), arb_poly([])
    for done, (low, high) in enumerate(itertools.pairwise(points)):
        middle = (low + high) / 2
        around, error = _empty_near(queue, middle, high - middle, arrived, bits)
        curve, worst = around(arb_poly([end - middle, -1])), worst.max(error.abs_upper())
        weight, earlier = curve - earlier, curve
        for n, services in enumerate(
            itertools.islice(queue.law.sums(end - low, arrival, end - low), served), 1
        ):
            checkpoint(done / len(points))
            weight *= arb_poly([-work, 1]) * arb(arrival / n)
            total += services.below(weight)
    growth = decay(-arrival * work)
    rest = signed_rest(worst) + signed_rest(poisson_at_least(served + 1, arrival * work))
    return growth * (total + earlier(arb(0)) + growth * rest)


def _empty_near(queue: Queue, t: fmpq, radius: fmpq, arrived: int, bits: float) -> tuple[arb_poly, arb]:
    """P0(t + y) for |y| <= radius, as a polynomial and its error.

    It is exp(-arrival (t + y)) (1 + the sum of arrival^m/m! (t + y)^(m-1) E max(t + y - S_m, 0)), and term m
    is at most the chance of m arrivals.
    """
    arrival, high = queue.arrival, t + radius
    total, power, error, size = arb_poly([1]), arb_poly([arrival]), arb(0), arb(arrival)
    for m, services in enumerate(itertools.islice(queue.law.sums(t, arrival, t), arrived), 1):
        checkpoint()
        curve, own = services.slack_near(radius, bits + 3 * capped(arrival * radius))
        total, error = total + power * curve, error + size * own
        power, size = power * arb_poly([t, 1]) * arb(arrival / (m + 1)), size * arrival * high / (m + 1)
    count = math.ceil(poisson_reach(arrival * radius, bits + 3 * capped(arrival * radius)))
    exponential = arb_poly(exponential_series(arb(1), arb(-arrival), count))
    last = abs(exponential[count - 1]) * arb(radius) ** (count - 1)
    cut = geometric_rest(last, arrival * radius / count)
    # The true sum is at most exp(arrival high), and exp(-arrival y) at most exp(arrival radius).
    error = decay(arrival * t) * (
        error * decay(-arrival * radius) + signed_rest(cut) * (decay(-arrival * high) + error)
    )
    return total * exponential * decay(arrival * t), error + signed_rest(
        poisson_at_least(arrived + 1, arrival * high)
    )
