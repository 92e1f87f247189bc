"""The trapezoidal sum of exp(t phi(s))/s² for a law whose times are multiples of one step h.

Then beta has the period 2 pi i/h, so its size does not fall along the line. Take P = Nh with N odd, and add
up the points that lie whole periods apart. With t/h = n + theta and z = exp(-sh), Poisson's formula for the
function max(x, 0) gives for each of the N classes

    F(s) = h² exp(snh + arrival t (beta(s) - 1)) (theta + (1 - theta) z)/(1 - z)².

At s = c + iy, |F| <= h² exp(t phi(c) - D)/|1 - z|², where D = 2 arrival t E[exp(-cS) sin²(yS/2)]. Up to
y = pi/h, |1 - z| grows. So a range of points is left out if a lower bound on D allows it, or else halved.
"""

from flint import acb, arb, fmpq

from exactqueue.laws.discrete import common_step
from exactqueue.models._mg1.queue import Queue
from exactqueue.numeric.context import extra_precision
from exactqueue.numeric.costs.estimates import capped, magnitude_bits
from exactqueue.numeric.limits import ball_seconds, checkpoint, current_limits
from exactqueue.numeric.series.remainders import signed_rest
from exactqueue.numeric.special.poisson import decay

_MOST_SECONDS = 30


class FoldedSum:
    def __init__(self, queue: Queue, t: fmpq, c: fmpq, least_period: fmpq) -> None:
        self._queue, self._t, self._c, self._atoms = queue, t, c, queue.law.atoms()
        self._h = common_step([time for _, time in self._atoms])
        self._count = int((least_period / self._h).ceil()) | 1
        self.period = self._count * self._h

    def total(self, tolerance: arb, seconds: float) -> arb | None:
        """The sum of F/P, with at most about `tolerance` left out. None if that takes too long."""
        queue, t, c, h = self._queue, self._t, self._c, self._h
        turns = self._atoms[-1][1] / h
        with extra_precision(magnitude_bits(turns) + magnitude_bits(t / h)):
            budget = min(seconds, current_limits().work, _MOST_SECONDS)
            most = int(budget / ball_seconds(30 + 12 * len(self._atoms)))
            if 3 * capped(turns) > most:
                return None
            step, peak = 2 * arb.pi() / self.period, (t * queue.ball_phi(c)).exp() * h * h
            waves = [(2 * queue.arrival * t * p * decay(c * x), step * x / 2) for p, x in self._atoms]
            total, rest, ranges = self._class(acb(c)), arb(0), [(1, self._count // 2)]
            for _ in range(most):
                if not ranges:
                    return (total + signed_rest(2 * rest)) / self.period
                checkpoint()
                first, last = ranges.pop()
                if first > last:
                    continue
                s, js = acb(c, first * step), arb(first).union(arb(last))
                depth = sum((weight * (js * angle).sin().abs_lower() ** 2 for weight, angle in waves), arb(0))
                bound = peak * (-depth).exp() / abs((-s * h).expm1()) ** 2
                if bound < tolerance * h:
                    rest += bound * (last - first + 1)
                elif first == last:
                    total += 2 * self._class(s)
                else:
                    middle = (first + last) // 2
                    ranges += [(middle + 1, last), (first, middle)]
        return None

    def _class(self, s: acb) -> arb:
        """Re F(s)."""
        queue, t, h = self._queue, self._t, self._h
        whole, drop = (t / h).floor(), (-s * h).expm1()
        exponent = s * (whole * h) + (queue.law.complex_transform(s) - 1) * (queue.arrival * t)
        return (exponent.exp() * (1 + drop * (1 - (t / h - whole))) / (drop * drop)).real * h * h
