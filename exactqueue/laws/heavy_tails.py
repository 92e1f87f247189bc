"""The lognormal, Weibull and Pareto laws."""

import math

from flint import acb, arb, ctx, fmpq

from exactqueue.declare.kinds import POSITIVE_TIME, Real
from exactqueue.laws.gamma import Exponential
from exactqueue.laws.rays import RayLaw, Turned
from exactqueue.laws.smooth import SmoothLaw, gamma_share
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import capped, magnitude_bits, rough_ball
from exactqueue.numeric.costs.rationals import power, stays_exact
from exactqueue.numeric.exact import height, rational, rough
from exactqueue.numeric.limits import require, watched
from exactqueue.numeric.series.power_series import exponential_series
from exactqueue.numeric.special.poisson import decay, exp_of

_POSITIVE = Real("number", positive=True)


class LogNormal(RayLaw):
    """ln(S/scale) is normal, with the mean `mu` and the standard deviation `sigma`."""

    name = "lognormal"
    fields = ("mu", "sigma")
    optional_fields = ("scale",)

    def __init__(self, mu: object, sigma: object, scale: object = 1) -> None:
        self._mu = rational(mu, "The mu of lognormal")
        self._sigma = _POSITIVE.parse(sigma, "The sigma of lognormal")
        self._scale = POSITIVE_TIME.parse(scale, "The scale of lognormal")
        self._arguments = (self._mu, self._sigma, self._scale)[: 2 + (self._scale != 1)]
        require("exponent", rough(abs(self._mu) + self._sigma**2) / 2.3, "The decimal exponent of the mean")

    def moment(self, order: int) -> Value:
        return power(self._scale, order) * exp_of(order * self._mu + (order * self._sigma) ** 2 / 2)

    def mode(self) -> arb:
        return self._mu + arb(self._scale).log()

    def density(self, u: acb) -> acb:
        z = (u - self.mode()) / self._sigma
        return (-z * z / 2).exp() / (self._sigma * (2 * arb.pi()).sqrt())

    def partial_at(self, order: int, u: acb, above: bool) -> acb:
        z = ((u - self.mode()) / self._sigma - order * self._sigma) / arb(2).sqrt()
        return (z if above else -z).erfc() * self.moment(order) / 2

    def span(self, nats: float) -> tuple[float, float]:
        reach = rough(self._sigma) * math.sqrt(2 * nats)
        return reach, reach

    def widest(self, nats: float) -> float:
        return min(1.5, self.span(nats)[0])

    def turned(self, angle: fmpq) -> Turned:
        """For the stretch: |1 - exp(-z)| <= |z| where Re z >= 0."""
        mass = arb((angle / self._sigma) ** 2 / 2).exp()
        return Turned(mass, arb(0), mass)


class Weibull(RayLaw):
    """P(S > x) = exp(-(x/scale)^shape)."""

    name = "weibull"
    fields = ("shape", "scale")

    def __init__(self, shape: object, scale: object) -> None:
        self.shape = _POSITIVE.parse(shape, "The shape of weibull")
        self.scale = POSITIVE_TIME.parse(scale, "The scale of weibull")
        self._arguments = (self.shape, self.scale)
        require("exponent", rough(1 / self.shape), "One over the shape of weibull")

    def moment(self, order: int) -> Value:
        degree = order / self.shape
        if degree.q == 1 and stays_exact(capped(degree) * degree.p.bit_length()):
            return power(self.scale, order) * math.factorial(int(degree.p))
        with extra_precision(magnitude_bits(degree) + 8):
            return power(self.scale, order) * arb(degree + 1).gamma()

    def exact_transform(self, s: fmpq) -> fmpq | None:
        return 1 / (1 + s * self.scale) if self.shape == 1 else None

    def arrivals(self, rate: Value, count: int, one: Value) -> list[Value]:
        if self.shape == 1:
            return Exponential(1 / self.scale).arrivals(rate, count, one)
        return super().arrivals(rate, count, one)

    def mode(self) -> arb:
        return arb(self.scale).log()

    def density(self, u: acb) -> acb:
        z = (u - self.mode()) * self.shape
        return (z - z.exp()).exp() * self.shape

    def partial_at(self, order: int, u: acb, above: bool) -> acb:
        z = (u - self.mode()) * self.shape
        if order:
            return gamma_share(1 + order / self.shape, z, above) * self.moment(order)
        return (-z.exp()).exp() if above else -(-z.exp()).expm1()

    def span(self, nats: float) -> tuple[float, float]:
        return nats / rough(self.shape), math.log(nats) / rough(self.shape)

    def widest(self, nats: float) -> float:
        return 1.5 / max(rough(self.shape), 1)

    def turned(self, angle: fmpq) -> Turned:
        """E (1 - exp(-sS))/s is the transform of P(S > x), whose size on the ray is that of a wider law."""
        mass = 1 / arb(angle * self.shape).cos()
        shift = mass.log() / self.shape
        return Turned(mass, shift, shift.exp())


class Pareto(SmoothLaw):
    """P(S > x) = (minimum/x)^shape, from x = minimum on. The moments from the order `shape` on diverge."""

    name = "pareto"
    fields = ("shape", "minimum")

    def __init__(self, shape: object, minimum: object) -> None:
        self.shape = _POSITIVE.parse(shape, "The shape of pareto")
        self.minimum = POSITIVE_TIME.parse(minimum, "The minimum of pareto")
        self._arguments = (self.shape, self.minimum)

    def shortest(self) -> fmpq:
        return self.minimum

    def has_moment(self, order: int) -> bool:
        return order < self.shape

    def moment(self, order: int) -> Value:
        self.require_moment(order)
        return power(self.minimum, order) * self.shape / (self.shape - order)

    def density(self, u: acb) -> acb:
        return ((arb(self.minimum).log() - u) * self.shape).exp() * self.shape

    def partial_at(self, order: int, u: acb, above: bool) -> acb:
        v, degree = u - arb(self.minimum).log(), order - self.shape
        if above:
            return (v * degree).exp() * self.moment(order)
        return ((v * degree).expm1() / degree if degree else v) * (self.shape * self.minimum**order)

    def quantile(self, level: fmpq) -> fmpq | None:
        share, degree = 1 / (1 - level), self.shape.p
        if degree > height(share) or not stays_exact(rough(self.shape.q) * height(share)):
            return None
        root = fmpq(share.p.root(int(degree)), share.q.root(int(degree)))
        return self.minimum * root ** int(self.shape.q) if root ** int(degree) == share else None

    def complex_transform(self, s: acb) -> acb:
        """It continues to all s off the negative axis."""
        return (s * self.minimum).expint(acb(self.shape + 1)) * self.shape

    def lost_bits(self, s: Value) -> float:
        """About what `complex_transform` loses at this size of s, even of the accuracy of s."""
        size = rough_ball(s * self.minimum)
        return (
            16
            + magnitude_bits(s * self.minimum)
            + (3 * size if size < ctx.prec + 4 * rough(self.shape) else 0)
        )

    def ball_transform(self, s: fmpq) -> arb:
        if s < 0:
            return arb.pos_inf()
        with extra_precision(self.lost_bits(s)):
            return self.complex_transform(acb(s)).real

    def arrivals(self, rate: Value, count: int, one: Value) -> list[Value]:
        """By parts, (j + 1) a_(j+1) = (j - shape) a_j + shape Poisson(j; rate minimum)."""
        with extra_precision(self.lost_bits(rate) + min(capped(self.shape), 20 * count)):
            mean = rate * self.minimum
            chances = exponential_series(decay(mean), arb(mean), count)
            terms: list[Value] = [self.complex_transform(acb(rate)).real]
            for j in watched(range(count - 1)):
                terms.append(((j - self.shape) * terms[-1] + self.shape * chances[j]) / (j + 1))
        return terms
