"""Transforms without a closed form, by the trapezoidal rule in ln x on a ray of the complex plane.

Let p be the density of ln S. By Cauchy's theorem, E exp(-sS) continues to all s with Re(s e^(-i turn)) >= 0
as the integral of p(v - i turn) exp(-s e^(v - i turn)) over the real v. If that condition also holds for all
angles within `strip` of `turn`, then on each line of the strip the integral of the integrand's size is at
most M, that of |p| on the outermost. So the rule with step h errs by at most 2M/(exp(2 pi strip/h) - 1)
(Trefethen and Weideman 2014, section 5).
"""

import bisect
import math
from abc import abstractmethod
from operator import mul
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_mat, ctx, fmpq

from exactqueue.laws.smooth import SmoothLaw
from exactqueue.numeric.context import Value, extra_precision, per_precision, truncation_bits
from exactqueue.numeric.costs.estimates import LN2, capped, poisson_reach, rough_ball
from exactqueue.numeric.exact import rational
from exactqueue.numeric.limits import ball_seconds, checkpoint, require_work, watched
from exactqueue.numeric.series.power_series import exponential_series
from exactqueue.numeric.series.remainders import signed_rest


class Turned(NamedTuple):
    """At an angle, |p(v - i angle)| = mass p(v - shift), and |E (1 - exp(-sS))/s| <= stretch E S.

    Both `mass` and `stretch` grow with the size of the angle.
    """

    mass: arb
    shift: arb
    stretch: arb


class RayLaw(SmoothLaw):
    """Its p rises up to `mode`, and then falls. Its transform diverges left of 0, or is not needed there."""

    @abstractmethod
    def mode(self) -> arb: ...

    @abstractmethod
    def span(self, nats: float) -> tuple[float, float]:
        """About how far below and above the mode the law of ln S leaves exp(-nats)."""

    @abstractmethod
    def widest(self, nats: float) -> float:
        """The greatest angle that is worth its `mass`. It is below pi/2, and within the law's sector."""

    @abstractmethod
    def turned(self, angle: fmpq) -> Turned: ...

    @per_precision
    def _real_ray(self, bits: int) -> "Ray":
        return Ray(self, fmpq(0), rational(self.widest(LN2 * bits)), LN2 * bits)

    def complex_transform(self, s: acb) -> acb:
        """For a real s >= 0."""
        assert s.imag.is_zero()
        with extra_precision(16):
            return self._real_ray(truncation_bits() + 4)(s)

    def ball_transform(self, s: fmpq) -> arb:
        """For s > 0. The error is absolute, so a small value takes more bits."""
        lost = 0
        while True:
            with extra_precision(lost):
                found = self.complex_transform(acb(s)).real
            if found.rel_accuracy_bits() >= ctx.prec - 16 or truncation_bits() != ctx.prec:
                return found
            lost = 2 * lost + ctx.prec

    def arrivals(self, rate: Value, count: int, one: Value) -> list[Value]:
        """At an angle a, the chance of j arrivals in the time x e^(ia) is at most cos(a)^-j in size."""
        nats = LN2 * (truncation_bits() + 4)
        strip = rational(min(self.widest(nats), math.sqrt(2 * nats / capped(count)), 1))
        with extra_precision(16 + count.bit_length()):
            growth = arb(strip).cos() ** (1 - count)
            ray = Ray(self, fmpq(0), strip, nats, growth)
            size = len(ray.points) * capped(count)
            require_work(ball_seconds(size / 4), "the arrivals in a service", 300 * size / math.sqrt(count))
            means = [x.real * rate for x in ray.points]
            weights = [w.real * (-mean).exp() for w, mean in zip(ray.weights, means, strict=True)]
            sums, factors = _power_sums(weights, means, count), exponential_series(arb(1), arb(1), count)
            return [total * factor + ray.error for total, factor in zip(sums, factors, strict=True)]


def _power_sums(weights: list[arb], points: list[arb], count: int) -> list[arb]:
    """The sums of weight point^j for j < count, as one product of small powers and large ones."""
    stride = math.isqrt(count) + 1
    small, large = [[arb(1)] * len(points)], [weights]
    for _ in watched(range(stride)):
        small.append(list(map(mul, small[-1], points)))
    leaps = small.pop()
    for _ in watched(range(count // stride)):
        large.append(list(map(mul, large[-1], leaps)))
    return list((arb_mat(large) * arb_mat(small).transpose()).entries())[:count]


class Ray:
    """Points and weights for the mean of a function that is at most 1 on the ray, and `growth` in the strip.

    The points lie a whole number of steps from the mode of |p|. So the weights that are left out sum to at
    most the integral of |p| beyond the two last points.
    """

    def __init__(self, law: RayLaw, turn: fmpq, strip: fmpq, nats: float, growth: arb | int = 1) -> None:
        own, outer = law.turned(turn), law.turned(turn + strip).mass * growth
        step = rational(2 * math.pi * float(strip) / (nats + rough_ball(outer.log()) + 1))
        self._nats = nats + rough_ball(own.mass.log())
        below, above = (math.ceil(min(reach / float(step), 1e30)) for reach in law.span(self._nats + 1))
        require_work(ball_seconds(40 * (below + above)), f"the transform of {law}", 600 * (below + above))
        mode = law.mode()
        places = [acb(mode + own.shift + j * step, -turn) for j in range(-below, above + 1)]
        self.points = [u.exp() for u in places]
        self.weights = [law.density(places[j]) * step for j in watched(range(len(places)))]
        self._logarithms = [rough_ball(u.real) for u in places]
        self._mass = sum(map(abs, self.weights), arb(0))
        ends = law.partial_at(0, acb(mode - below * step), False)
        ends += law.partial_at(0, acb(mode + above * step), True)
        self.error = signed_rest(2 * outer / (2 * arb.pi() * strip / step).expm1())
        self.error += signed_rest(own.mass * ends.real)
        self._near, self._terms, self._series = 0, 0, acb_poly([])

    def expand(self, largest: float) -> None:
        """For many s up to this size: sum the points with |sx| < 1 once, as a power series in s."""
        self._near = bisect.bisect(self._logarithms, -math.log(largest))
        self._terms = math.ceil(poisson_reach(fmpq(1), self._nats / LN2))
        terms, points, coefficients = self.weights[: self._near], self.points[: self._near], []
        for n in watched(range(self._terms)):
            coefficients.append(sum(terms, acb(0)) / arb.fac_ui(n))
            terms = list(map(mul, terms, points))
        self._series = acb_poly(coefficients)

    def __call__(self, s: acb) -> acb:
        """E exp(-sS). For Re z >= 0, the series of exp(-z) errs by at most its first omitted term."""
        checkpoint()
        near, far, error = self._near, len(self.points), self.error
        if (decay := (s * self.points[0]).real / abs(self.points[0])) > 0:
            far = max(bisect.bisect(self._logarithms, rough_ball((self._nats / decay).log())), near)
        if far < len(self.points):
            error += signed_rest(self._mass * (-(s * self.points[far]).real).exp())
        if near:
            reach = abs(s * self.points[near - 1])
            error += signed_rest(self._mass * reach**self._terms / arb.fac_ui(self._terms))
        powers = map(acb.exp, map((-s).__mul__, self.points[near:far]))
        return sum(map(mul, self.weights[near:far], powers), self._series(-s) + acb(error, error))
