"""Every digit of the wait's cdf for the lognormal, Weibull and Pareto laws. The load is in (0, 1), and t > 0.

With k(s) = arrival (1 - beta(s))/s, the cdf has the transform Psi = (1 - load)/(s (1 - k)), and that of the
sojourn is Psi beta. Let a transform be analytic, and at most C/|z| in size, where z = s - shift has |arg z|
<= pi/2 + theta. It then inverts along z = nu (1 + sin(iu - a)) for every a in (0, theta). On that hyperbola
|z| = nu (cosh u - sin a), and |dz/z| <= q du with q² = (1 + sin theta)/(1 - sin theta). So the integrand is
at most

    C q/(2 pi) exp((shift + nu) t - nu t sin a cosh u).

Take a = theta/2. Moving u by iy moves a by y, so the integrand is analytic for |y| <= d = 0.45 theta. Its
size has an integral of at most C q/(2 pi) exp((shift + nu) t) sqrt(2 pi/x) on each such line, where x = nu t
sin(a - d), since cosh u >= u²/2. That bounds the trapezoidal rule, as in `laws.rays`. Beyond the last node U,
cosh u lies above its tangent there, which bounds the nodes left out.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property

from flint import acb, arb, ctx, fmpq

from exactqueue.laws.heavy_tails import Pareto
from exactqueue.laws.rays import Ray, RayLaw
from exactqueue.models._mg1.traffic import Traffic
from exactqueue.numeric.context import extra_precision, truncation_bits, working_precision
from exactqueue.numeric.costs.choice import Candidate, cheapest
from exactqueue.numeric.costs.estimates import LN2, rough_ball, rough_bits, smallness_bits
from exactqueue.numeric.exact import rational, rough
from exactqueue.numeric.limits import ball_seconds, watched
from exactqueue.numeric.series.remainders import signed_rest

_NEAR = fmpq(5, 4)
"""The nodes for one time serve those within this factor, with a few bits less."""


class Hyperbola(ABC):
    """The nodes are found when they are first needed, and kept."""

    def __init__(self, traffic: Traffic, t: fmpq, with_service: bool) -> None:
        self.traffic, self.t, self.with_service = traffic, t, with_service
        self._nats = LN2 * (truncation_bits() + 8 + smallness_bits(1 - traffic.load))
        self._spare = 32 + smallness_bits(1 - traffic.load) + abs(rough_bits(traffic.arrival * t))
        self._nodes: list[tuple[acb, acb, acb]] = []

    def _lay_out(self, theta: float, nu: float, shift: fmpq, growth: float) -> None:
        """The integrand may be exp(growth) times the result."""
        self._theta, self._nu, self._shift = rational(max(theta, 1e-100)), rational(nu), shift
        self._depth = self._nats + growth
        self._step = rational(2 * math.pi * 0.45 * rough(self._theta) / self._depth)
        self._bits = int(ctx.prec + self._spare + growth / LN2)

    def _count(self, t: fmpq) -> int:
        """The nodes that reach far enough for a term at the time t."""
        decay = max(rough(self._nu * t) * math.sin(rough(self._theta) / 2), 1e-250)
        return math.ceil(math.acosh(max(self._depth / decay, 2)) / rough(self._step)) + 1

    @abstractmethod
    def seconds(self, t: fmpq) -> float: ...

    @abstractmethod
    def _beta(self, u: fmpq) -> acb: ...

    @abstractmethod
    def _cdf(self, t: fmpq) -> arb: ...

    def cdf(self, t: fmpq) -> arb:
        with working_precision(self._bits):
            return self._cdf(t)

    def _point(self, u: fmpq) -> acb:
        return (acb(-self._theta / 2, u).sin() + 1) * self._nu + self._shift

    def _upper_nodes(self, count: int) -> list[tuple[acb, acb, acb]]:
        """s, beta(s) and the weight, which counts the node's mirror image too."""
        for k in watched(range(len(self._nodes), count)):
            u = k * self._step
            weight = acb(-self._theta / 2, u).cos() * (self._nu * self._step / (1 if k else 2)) / arb.pi()
            self._nodes.append((self._point(u), self._beta(u), weight))
        return self._nodes[:count]

    def _plain_sum(self, t: fmpq, count: int, less: arb | int = 0) -> arb:
        """For Psi beta, or for Psi - less/s."""
        rate, idle, total = arb(self.traffic.arrival), arb(1 - self.traffic.load), acb(0)
        for s, beta, weight in self._upper_nodes(count):
            psi = idle / (s + (beta - 1) * rate)
            total += weight * (s * t).exp() * (psi * beta if self.with_service else psi - less / s)
        return total.real

    def _envelope(self, t: fmpq) -> arb:
        """q/(2 pi) exp((shift + nu) t)."""
        sine = arb(self._theta).sin()
        return ((1 + sine) / (1 - sine)).sqrt() / (2 * arb.pi()) * arb((self._shift + self._nu) * t).exp()

    @cached_property
    def _aliasing(self) -> arb:
        return 1 / (2 * arb.pi() * self._theta * fmpq(9, 20) / self._step).expm1()

    def _step_error(self, t: fmpq) -> arb:
        """Over C times the envelope. It falls as t grows."""
        slowest = self._nu * t * arb(self._theta / 20).sin()
        return signed_rest(2 * (2 * arb.pi() / slowest).sqrt() * self._aliasing)

    def _rule_error(self, t: fmpq, count: int) -> arb:
        """The same, with the nodes left out."""
        x, last = self._nu * t * arb(self._theta / 2).sin(), arb((count - 1) * self._step)
        return self._step_error(t) + signed_rest(2 * (-x * last.cosh()).exp() / (x * last.sinh()))


class Sector(Hyperbola):
    """For a `RayLaw`. Within the angle theta, |k| <= load stretch < 1 and |beta| <= mass. So Psi has no pole.

    The nodes have 0 <= arg s < pi/2 + a. So one ray serves them all, if its strip begins at the angle a.
    """

    def __init__(self, traffic: Traffic, law: RayLaw, t: fmpq, with_service: bool) -> None:
        super().__init__(traffic, t, with_service)
        self._law, widest = law, law.widest(self._nats)
        theta = min(widest, 1.1)
        while (
            theta > 1e-100 and not traffic.load * law.turned(rational(theta)).stretch < (2 + traffic.load) / 3
        ):
            theta *= 0.9
        growth = self._nats / 4 * rough(_NEAR) + rough_ball(law.turned(rational(theta)).mass.log())
        self._lay_out(theta, self._nats / 4 / rough(t), fmpq(0), growth)
        self._strip, self._nodes_needed = rational((widest - theta / 2) / 2), self._count(t / _NEAR)
        self._ray_nats = self._depth + LN2 * (self._spare - 32)

    def seconds(self, t: fmpq) -> float:
        reach = min(sum(self._law.span(self._ray_nats)), 2 * self._law.span(self._ray_nats)[1] + 10)
        points = reach * self._ray_nats / (2 * math.pi * rough(self._strip))
        return ball_seconds(self._nodes_needed * (20 if self._nodes else 60 + 5 * points), 2 * self._bits)

    @cached_property
    def _ray(self) -> Ray:
        ray = Ray(self._law, self._theta / 2 + self._strip, self._strip, self._ray_nats)
        ray.expand(rough_ball(abs(self._point(self._nodes_needed * self._step))))
        return ray

    def _beta(self, u: fmpq) -> acb:
        return self._ray(self._point(u))

    def _cdf(self, t: fmpq) -> arb:
        load, turned, count = self.traffic.load, self._law.turned(self._theta), self._nodes_needed
        if not (slack := 1 - load * turned.stretch) > 0:
            return arb.nan()
        size = (1 - load) / slack * (turned.mass if self.with_service else 1)
        return self._plain_sum(t, count) + size * self._envelope(t) * self._rule_error(t, count)


class _OfPareto(Hyperbola):
    """With m the minimum, S = m (1 + Y). Turning y by up to theta, |1 + y| >= (1 + |y|) cos(theta/2). So
    |beta| <= |exp(-sm)| cos(theta/2)^-(shape + 1), and |k| <= load max(|exp(-sm)|, 1) cos(theta/2)^-shape.
    """

    def __init__(self, traffic: Traffic, law: Pareto, t: fmpq, with_service: bool) -> None:
        super().__init__(traffic, t, with_service)
        self._law = law

    def _turning(self, power: fmpq) -> arb:
        return arb(self._theta / 2).cos() ** -power

    def _beta(self, u: fmpq) -> acb:
        with extra_precision(self._law.lost_bits(abs(self._point(u)))):
            return self._law.complex_transform(self._point(u))

    def _seconds(self, count: int) -> float:
        return ball_seconds(
            max(count - len(self._nodes), 0) * (100 + self._bits) + 50 * count, 2 * self._bits
        )


class Delays(_OfPareto):
    """Psi has poles in every sector, from the delay. But it is (1 - load)/z times the sum of (-arrival
    beta/z)^n, with z = s - arrival. Term n inverts to 0 up to its delay: nm, or (n + 1) m for a sojourn.

    Each other term, without its delay, meets the conditions at t less that. As |z| >= nu (1 - sin theta),
    their bounds C times the envelope are geometric in n, so the greatest is the first or the last.
    """

    def __init__(self, traffic: Traffic, law: Pareto, t: fmpq, with_service: bool) -> None:
        super().__init__(traffic, law, t, with_service)
        theta, far = min(0.9, 2 / math.sqrt(rough(law.shape + 1))), rough(t * _NEAR)
        rate, delays = rough_ball(traffic.arrival), rough(t * _NEAR / law.minimum)
        ratio = rate * math.cos(theta / 2) ** -rough(law.shape + 1) / (1 - math.sin(theta))
        nus = [max(rate * factor, self._nats / 4 / rough(t)) for factor in (1, 1.5, 2, 3, 4)]
        growth, nu = min(
            (max((rate + nu) * far, delays * math.log(ratio / nu) + nu * far / delays), nu) for nu in nus
        )
        assert isinstance(traffic.arrival, fmpq)
        self._lay_out(theta, nu, traffic.arrival, min(growth + math.log(2 + delays) + 2, 1e15))

    def _terms(self, t: fmpq) -> tuple[int, fmpq]:
        """How many count, and the time that is left to the last."""
        left = t - self._law.minimum * self.with_service
        count = int((left / self._law.minimum).ceil())
        return count, left - (count - 1) * self._law.minimum

    def seconds(self, t: fmpq) -> float:
        return self._seconds(self._count(self._terms(t)[1]))

    def _cdf(self, t: fmpq) -> arb:
        (terms, last), rate, total = self._terms(t), self._shift, acb(0)
        if terms < 1:
            return arb(0)
        count = self._count(last)
        for s, beta, weight in self._upper_nodes(count):
            ratio = beta * rate / (rate - s)
            series = (1 - ratio**terms) / ((1 - ratio) * (s - rate))
            total += weight * (s * t).exp() * (series * beta if self.with_service else series)
        mass = self._turning(self._law.shape + 1)
        growth = rate * mass / (self._nu * (1 - arb(self._theta).sin()))
        first = self._envelope(last + (terms - 1) * self._law.minimum)
        size = terms * first.max(growth ** (terms - 1) * self._envelope(last)) * mass
        return (1 - self.traffic.load) * (total.real + size * self._rule_error(last, count))


class Cut(_OfPareto):
    """For t far above the minimum. The part of the sector with Re s >= -sigma has no pole, if |k| < 1 there.

    So follow the hyperbola to V, half a step past the last node, and then go straight up. The rule's error is
    an integral around the rectangle |Re u| <= V, |Im u| <= d, which fixes sigma. Its long sides are as
    before. On the short ones the integrand has the factor exp(-2 pi |y|/step) or less, and the exponent of
    the two is convex in y, so it is greatest at y = 0 or d.

    On the way up, Psi - (1 - load)/s and Psi beta are at most C (2 arrival + 2 shape/(m cos(theta/2)))/|s|²,
    as |k s| <= arrival (1 + |beta|), and by parts.
    """

    def __init__(self, traffic: Traffic, law: Pareto, t: fmpq, with_service: bool) -> None:
        super().__init__(traffic, law, t, with_service)
        room = -rough_ball(arb(traffic.load).log())
        theta = min(0.9, math.sqrt(2 * room / rough(law.shape)))
        growth = self._nats / 4 * rough(_NEAR) + min(room, 1e4) + max(LN2 * rough_bits(t / law.minimum), 0)
        self._lay_out(theta, self._nats / 4 / rough(t), fmpq(0), growth)
        self._nodes_needed = self._count(t / _NEAR)
        self._end = (self._nodes_needed - fmpq(1, 2)) * self._step

    def _bounds(self) -> tuple[arb, arb]:
        """On |beta| and on |k|."""
        sigma = (self._nu * (arb(self._theta).sin() * arb(self._end).cosh() - 1)).max(0)
        delay, shape = (sigma * self._law.minimum).exp(), self._law.shape
        return delay * self._turning(shape + 1), self.traffic.load * delay * self._turning(shape)

    def seconds(self, t: fmpq) -> float:
        return (
            self._seconds(self._nodes_needed)
            if self._bounds()[1] < (9 + self.traffic.load) / 10
            else math.inf
        )

    def _cdf(self, t: fmpq) -> arb:
        (mass, most), idle, law = self._bounds(), arb(1 - self.traffic.load), self._law
        if not most < 1:
            return arb.nan()
        size, corner = idle * mass / (1 - most), self._point(self._end)
        at_end = (-self._nu * t * arb(self._theta / 2).sin() * arb(self._end).cosh()).exp()
        sides = 2 * self._theta * at_end.max(self._aliasing) * self._envelope(t)
        steepness = 2 * self.traffic.arrival + 2 * law.shape / law.minimum * self._turning(fmpq(1))
        upward = steepness * (corner.real * t).exp() / (arb.pi() * corner.imag)
        error = self._envelope(t) * self._step_error(t) + signed_rest(sides + upward)
        found = self._plain_sum(t, self._nodes_needed, idle) + size * error
        return found if self.with_service else found + idle


def cdf(traffic: Traffic, t: fmpq, with_service: bool) -> Candidate[arb] | None:
    """None for another law. A search or a table finds the nodes of an earlier time, if that is near."""
    law, kept = traffic.law, traffic.kept((Hyperbola, with_service))
    if not 1e-25 < rough_ball(t / traffic.mean) < 1e25 or not 1e-25 < rough(t) < 1e25:
        return None
    contours: list[Hyperbola] = [known for known in kept if known.t / _NEAR <= t <= known.t * _NEAR]
    if not contours and isinstance(law, RayLaw):
        contours = [Sector(traffic, law, t, with_service)]
    elif not contours and isinstance(law, Pareto):
        contours = [Delays(traffic, law, t, with_service), Cut(traffic, law, t, with_service)]

    def candidate(contour: Hyperbola) -> Candidate[arb]:
        def run() -> arb:
            kept[:] = [contour, *(known for known in kept[:3] if known is not contour)]
            return contour.cdf(t)

        seconds = contour.seconds(t)
        return Candidate("contour", seconds, 1e6 * seconds, run)

    return cheapest(map(candidate, contours)) if contours else None
