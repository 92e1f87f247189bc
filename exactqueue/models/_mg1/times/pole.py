"""Far tails of the wait, from the dominant pole of Pollaczek's transform. The load is in (0, 1), and t > 0.

P(W > t) has the transform 1/s - (1 - load)/phi(s). Let -gamma be the negative root of phi, and suppose that
no other but 0 has Re s >= -a. Moving the line of inversion to Re s = -a leaves the residue (1 - load)
exp(-gamma t)/-phi'(-gamma). Write phi = (s - arrival) g, where g = 1 + arrival beta/(s - arrival). On that
line 1/s and 1/(s - arrival) invert to 0, so the rest is the inverse of (1 - load) arrival beta/((s -
arrival)² g). As |beta| <= beta(-a), it is at most

    (1 - load) exp(-at) arrival beta(-a)/(2 (a + arrival) min |g|).

A sojourn has a further factor beta in all three. Then beta/(s - arrival) inverts to at most P(S > t) in size,
which is below beta(-a) exp(-at).
"""

from flint import acb, arb, ctx, fmpq

from exactqueue.models._mg1.queue import Queue
from exactqueue.numeric.context import extra_precision, truncation_bits, working_precision
from exactqueue.numeric.costs.estimates import magnitude_bits, smallness_bits
from exactqueue.numeric.limits import checkpoint
from exactqueue.numeric.series.remainders import negligible, signed_rest
from exactqueue.numeric.special.poisson import decay

_MOST_PIECES = 4000
_LINES_TRIED = 4


def tail(queue: Queue, t: fmpq, with_service: bool) -> arb | None:
    """None unless the rest is proven to be negligible."""
    arrival, idle = queue.arrival, 1 - queue.load
    enough = fmpq(7 * (truncation_bits() + int(smallness_bits(idle)) + 24), 10) / t
    gap = max(queue.mean / (8 * queue.half_square), enough)
    if enough * queue.mean > 8 or (residue := _residue(queue, t, with_service)) is None:
        return None
    for attempt in range(_LINES_TRIED):
        a = gap - queue.near_root * fmpq(2049, 2048)
        if (least := _least_on_the_line(queue, a)) is not None:
            beta = queue.law.ball_transform(-a)
            share = arrival * beta / (2 * (a + arrival) * least)
            rest = idle * decay(a * t) * (beta * (share + 1) if with_service else share)
            return residue + signed_rest(rest) if negligible(rest, residue) else None
        if gap == enough:
            break
        gap = enough if attempt == _LINES_TRIED - 2 else max(gap / 4, enough)
    return None


def _residue(queue: Queue, t: fmpq, with_service: bool) -> arb | None:
    """phi is convex, so its slope at the root lies between those of the chords on either side."""
    with extra_precision(magnitude_bits(queue.near_root * t) + 16):
        step = queue.near_root / 2**ctx.prec
        if (ends := queue.root_bracket()) is None:
            return None
        inner, outer = ends
        with extra_precision(ctx.prec + 32):
            slopes = [(queue.ball_phi(x + step) - queue.ball_phi(x)) / step for x in (inner - step, outer)]
        root = arb(inner).union(arb(outer))
        own = 1 - root / queue.arrival if with_service else 1
        residue = (queue.load - 1) * (root * t).exp() * own / slopes[0].union(slopes[1])
    return residue if residue.rel_accuracy_bits() >= ctx.prec else None


def _least_on_the_line(queue: Queue, a: fmpq) -> arb | None:
    """A lower bound on |g| on Re s = -a, if phi is proven to have just two roots to the right of that.

    g has one pole there and tends to 1, and g(-a) < 0. So by the argument principle and symmetry, there are
    two roots if g turns by -pi on the way up the line. That way is covered by pieces on each of which g lies
    within half the size of a midpoint, and so within 30 degrees of it. From `top` on the same holds of the
    midpoint 1.
    """
    with working_precision(64 + magnitude_bits(1 / (a * queue.mean))):
        if not (top := 2 * queue.arrival * queue.law.ball_transform(-a)).is_finite():
            return None
        y, width = fmpq(0), a / 8
        before, turn, least = acb(-1), arb(0), arb(1) / 2
        if not queue.ball_phi(-a) > 0:
            return None
        for _ in range(_MOST_PIECES):
            checkpoint()
            if y > top:
                return least if abs(turn - before.arg() + arb.pi()) < 1 else None
            s = acb(-a, arb(y).union(arb(y + width)))
            g = 1 + queue.law.complex_transform(s) * queue.arrival / (s - queue.arrival)
            if 2 * g.rad() < abs(middle := g.mid()):
                turn, before, least = turn + (middle / before).arg(), middle, least.min(abs(middle) / 2)
                y, width = y + width, width * 5 / 4
            else:
                width /= 2
    return None
