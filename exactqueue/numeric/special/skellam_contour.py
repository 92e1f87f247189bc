"""A tail of X = Poisson(up) - Poisson(down) by the trapezoidal rule, in a time that the means do not affect.

With K(s) = up (e^s - 1) + down (e^-s - 1) and Re s > 0, the sum of P(X >= k) e^(ks) over all k is F(s) =
exp(K(s))/(1 - e^-s). The mean of F(s) e^(-rs) over the N points s = c + 2 pi i j/N is therefore the sum of
P(X >= r + mN) e^(mNc) over all m. The term m = 0 is wanted. For any b >= 0, P(X >= k) <= exp(K(b) - kb), so
those with m > 0 are below a geometric series if b > c, and those with m < 0 if b < c. At the angle theta, Re
K is less than K(c) by K''(c) (1 - cos theta), which bounds the points that are left out.
"""

from flint import acb, arb, fmpq

from exactqueue.numeric.context import extra_precision, truncation_bits
from exactqueue.numeric.costs.estimates import magnitude_bits
from exactqueue.numeric.limits import ball_seconds, require_work, watched
from exactqueue.numeric.series.remainders import geometric_rest, positive_rest, signed_rest


def operations() -> float:
    """About as many operations on balls as the rule takes at most."""
    return float(20 * (truncation_bits() + 20) ** 1.5)


def at_least(up: fmpq, down: fmpq, r: int) -> arb:
    """P(X >= r), for large positive means and an r that is not far below the mean."""
    require_work(ball_seconds(operations()), "a tail of a walk")
    with extra_precision(magnitude_bits(up + down + abs(r)) + 24):

        def exponent(s: arb) -> arb:
            return up * s.expm1() + down * (-s).expm1() - r * s

        root = arb(r * r + 4 * up * down).sqrt()
        saddle = ((r + root) / (2 * up) if r > 0 else 2 * down / (root - r)).log()
        c = saddle.max(2 / root.sqrt()).mid()
        curvature, peak = up * c.exp() + down * (-c).exp(), exponent(c)
        nats = 0.7 * truncation_bits() + 4 + (1 + c * curvature.sqrt()).log()
        shift = (2 * nats / curvature).sqrt()
        sides = (c + shift).mid(), (c - shift).mid().max(0)
        count = max(_above((exponent(b) - peak + nats) / abs(b - c)) for b in sides) | 1
        last = min(_above(count * shift / 4), count // 2)

        total = arb(0)
        for j in watched(range(last + 1)):
            s = acb(c, 2 * j * arb.pi() / count)
            term = (up * s.expm1() + down * (fall := (-s).expm1()) - r * s).exp() / -fall
            total += term.real * (2 if j else 1)
        total /= count
        if last < count // 2:
            drop = curvature * (1 - arb.cos_pi_fmpq(fmpq(2 * (last + 1), count)))
            total += signed_rest((peak - drop).exp() / -(-c).expm1())
        for b in sides:
            total -= positive_rest(geometric_rest(exponent(b).exp(), (-abs(b - c) * count).exp()))
        return total


def _above(size: arb) -> int:
    return max(int(size.mid().fmpq().ceil()), 1)
