"""Gamma laws, with the Erlang and exponential laws among them."""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar

from flint import acb, arb, arb_poly, fmpq

from exactqueue.declare.kinds import POSITIVE_COUNT, POSITIVE_RATE, Real
from exactqueue.laws.phases import Branch
from exactqueue.laws.smooth import SmoothLaw, gamma_share
from exactqueue.laws.sums import Effort, Need, Sum, SummableLaw
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import capped, magnitude_bits, poisson_reach, rough_bits
from exactqueue.numeric.costs.rationals import stays_exact
from exactqueue.numeric.exact import height, rough
from exactqueue.numeric.limits import ball_seconds, require_work
from exactqueue.numeric.series.power_series import by_ratios, exponential_series
from exactqueue.numeric.series.remainders import signed_rest
from exactqueue.numeric.special.incomplete_gamma import (
    LARGEST_ARB_SHAPE,
    gamma_above,
    gamma_below,
    gamma_step,
)
from exactqueue.numeric.special.poisson import decay

_SHAPE = Real("number", positive=True)


class Gamma(SummableLaw, SmoothLaw):
    """The density proportional to x^(shape-1) exp(-rate x). The mean is shape/rate."""

    name = "gamma"
    fields: ClassVar[tuple[str, ...]] = ("shape", "rate")

    def __init__(self, shape: object, rate: object) -> None:
        self._shape = _SHAPE.parse(shape, f"The shape of {self.name}")
        self._rate = POSITIVE_RATE.parse(rate, f"The rate of {self.name}")
        self._arguments = (self._shape, self._rate)

    def branches(self) -> list[Branch]:
        return [Branch(fmpq(1), int(self._shape.p), self._rate)] if self._shape.q == 1 else []

    def exact_transform(self, s: fmpq) -> fmpq | None:
        base, degree = self._rate / (self._rate + s), self._shape.q
        if degree > height(base) or not stays_exact(rough(self._shape) * height(base)):
            return None
        root = fmpq(base.p.root(int(degree)), base.q.root(int(degree)))
        return root ** int(self._shape.p) if root ** int(degree) == base else None

    def ball_transform(self, s: fmpq) -> arb:
        return _transform(self._shape, self._rate, s) if s > -self._rate else arb.pos_inf()

    def complex_transform(self, s: acb) -> acb:
        return (-(s / self._rate).log1p() * self._shape).exp()

    def transform_beyond(self, s: acb) -> arb:
        return abs(self.complex_transform(s))

    def cdf(self, t: fmpq) -> Value:
        return gamma_below(self._shape, self._rate * t) if t else fmpq(0)

    def density(self, u: acb) -> acb:
        z = u + arb(self._rate).log()
        return (z * self._shape - z.exp() - arb(self._shape).lgamma()).exp()

    def partial_at(self, order: int, u: acb, above: bool) -> acb:
        return gamma_share(self._shape + order, u + arb(self._rate).log(), above) * self.moment(order)

    def scaled_moments(self, count: int, one: Value) -> list[Value]:
        return self._binomial_series(one, one / self._rate, count)

    def arrivals(self, rate: Value, count: int, one: Value) -> list[Value]:
        none = self.transform(rate) if isinstance(rate, fmpq) else _transform(self._shape, self._rate, rate)
        return self._binomial_series(one * none, one * (rate / (rate + self._rate)), count)

    def _binomial_series(self, first: Value, x: Value, count: int) -> list[Value]:
        """The terms of first (1 - x)^-shape."""
        start = x * self._shape
        return by_ratios(first, lambda j: (start + x * j) / (j + 1), count)

    def sums(self, t: fmpq, damping: Value, horizon: fmpq) -> Iterator[Sum]:
        return (GammaSum(n * self._shape, self._rate, t, damping) for n in itertools.count(1))

    def reach(self, t: fmpq, bits: float) -> float:
        phases = self._rate * t
        if phases < 10**12:
            return poisson_reach(phases, bits) / rough(self._shape) + 1
        # So many phases may be past the cap on counts, although the services that they make up are not.
        return (
            capped(phases / self._shape) * (1 + math.sqrt(2 * bits / rough(phases)) + bits / rough(phases))
            + 1
        )

    def effort(self, need: Need, terms: float, t: fmpq, damping: fmpq, bits: float) -> Effort:
        # An incomplete gamma function is a long series only while its shape is near its argument.
        span = math.sqrt(2 * min(capped(self._rate * t), terms * capped(self._shape)) * bits)
        near = min(terms, 3 * span / rough(self._shape))
        if self._rate * t < LARGEST_ARB_SHAPE:
            span = min(span, bits * bits)
        operations = terms * (100 + 2 * bits) + 3 * near * span
        if need in ("slack_moment", "polynomial"):
            operations += 3 * terms * terms
        return Effort(operations, math.log2(2 + terms * capped(self._shape)), 10 * terms)


class Erlang(Gamma):
    """The sum of `phases` exponential times, each of this `rate`."""

    name = "erlang"
    fields = ("phases", "rate")

    def __init__(self, phases: object, rate: object) -> None:
        super().__init__(POSITIVE_COUNT.parse(phases, "The number of phases of erlang"), rate)


class Exponential(Gamma):
    """The exponential law. The mean is 1/rate."""

    name = "exp"
    fields = ("rate",)

    def __init__(self, rate: object) -> None:
        super().__init__(1, rate)
        self._arguments = (self._rate,)


def _transform(shape: fmpq, rate: fmpq, s: Value) -> arb:
    def exponent() -> arb:
        ratio = s / rate
        return shape * (arb(ratio).log1p() if 2 * ratio > -1 else arb(1 + ratio).log())

    with extra_precision(magnitude_bits(exponent())):
        return (-exponent()).exp()


class GammaSum(Sum):
    """E[S^i exp(-cS); S <= t] is transform(c) (shape)_i (c + rate)^-i P(shape + i, (c + rate) t)."""

    def __init__(self, shape: fmpq, rate: fmpq, t: fmpq, damping: Value) -> None:
        self._shape, self._rate, self.t, self._damping = shape, rate, t, damping
        self._near: tuple[object, tuple[arb_poly, arb]] | None = None

    @cached_property
    def _masses(self) -> tuple[arb, arb]:
        x = self._rate * self.t
        next_shape = gamma_below(self._shape + 1, x)
        return next_shape + gamma_step(self._shape, x), next_shape

    @cached_property
    def _x(self) -> Value:
        with extra_precision(magnitude_bits(self._shape + self._rate * self.t)):
            return (self._damping + self._rate) * self.t

    @cached_property
    def _damped_mass(self) -> arb:
        return _transform(self._shape, self._rate, self._damping)

    def mass(self) -> arb:
        return self._masses[0]

    def slack(self) -> arb:
        return self.t * self._masses[0] - self._shape / self._rate * self._masses[1]

    def slack_near(self, radius: fmpq, bits: float) -> tuple[arb_poly, arb]:
        if self._near is None or self._near[0] != (radius, bits):  # every later sum of a mixture asks again
            self._near = (radius, bits), self._taylor(radius, bits)
        return self._near[1]

    def _taylor(self, radius: fmpq, bits: float) -> tuple[arb_poly, arb]:
        """Its second derivative is the density, f(t) (1 + y/t)^(shape-1) exp(-rate y).

        On the circle |y| = R = 3 radius that is at most B = 4 f(t) exp((shape/t + rate) R). By Cauchy's
        estimate the terms from n on add at most 3 B/(2 3^n) within the radius.
        """
        t, shape, rate = self.t, self._shape, self._rate
        density, exponent = gamma_step(shape, rate * t) * (shape / t), (shape / t + rate) * 3 * radius
        largest = 6 * density * decay(-exponent) * radius**2
        count = max(math.ceil((bits + rough_bits(largest / t)) / math.log2(3)), 1)
        require_work(ball_seconds(20 * count), "the density of a sum of services")
        top, scale, fall = arb(shape - 1), 1 / arb(t), arb(-rate)
        binomial = arb_poly(by_ratios(density, lambda k: (top - k) * scale / (k + 1), count))
        exponential = arb_poly(exponential_series(arb(1), fall, count))
        curve = (binomial * exponential).truncate(count).integral().integral()
        return curve + arb_poly([self.slack(), self.mass()]), signed_rest(largest / arb(3) ** count)

    def moment(self, order: int) -> arb:
        with extra_precision(order.bit_length()):
            factor = arb(self._shape).rising(order) / arb(self._damping + self._rate) ** order
        return self._damped_mass * factor * gamma_below(self._shape + order, self._x)

    def below(self, weight: arb_poly) -> arb:
        top = self._shape + weight.degree()
        shares, step = [gamma_below(top, self._x)], gamma_step(top, self._x)
        shape, inverse = arb(self._shape), 1 / arb(self._x)
        for i in range(weight.degree(), 0, -1):
            step *= (shape + i) * inverse
            shares.append(shares[-1] + step)
        return self._weighted(weight, shares[::-1])

    def above(self, weight: arb_poly) -> arb:
        shares, step = [gamma_above(self._shape, self._x)], gamma_step(self._shape, self._x)
        shape, x = arb(self._shape), arb(self._x)
        for i in range(1, weight.length()):
            shares.append(shares[-1] + step)
            step *= x / (shape + i)
        return self._weighted(weight, shares)

    def _weighted(self, weight: arb_poly, shares: list[arb]) -> arb:
        shape, inverse = arb(self._shape), 1 / arb(self._damping + self._rate)
        total = arb(0)
        for i in reversed(range(len(shares))):
            total = total * (shape + i) * inverse + weight[i] * shares[i]
        return self._damped_mass * total
