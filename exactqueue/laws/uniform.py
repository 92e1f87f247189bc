"""The uniform law. Its sums are splines."""

import itertools
from collections.abc import Iterator
from functools import cached_property
from operator import mul

from flint import acb, arb, arb_poly, fmpq, fmpz

from exactqueue.declare.kinds import TIME
from exactqueue.laws.smooth import SmoothLaw
from exactqueue.laws.sums import Effort, Need, Sum, SummableLaw
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import HOPELESS, capped, poisson_reach, smallness_bits
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.limits import checkpoint, watched
from exactqueue.numeric.series.power_series import by_ratios, exponential_series
from exactqueue.numeric.special.poisson import decay


class Uniform(SummableLaw, SmoothLaw):
    """A time spread evenly between `low` and `high`."""

    name = "uniform"
    fields = ("low", "high")

    def __init__(self, low: object, high: object) -> None:
        self._low = TIME.parse(low, "The low end of uniform")
        self._high = TIME.parse(high, "The high end of uniform")
        self._arguments, self._width = (self._low, self._high), self._high - self._low
        if self._width <= 0:
            ends = " and ".join(exact_text(end)[:60] for end in self._arguments)
            raise InputError(f"uniform(low,high) needs low < high, not {ends}. A constant is det(time).")

    def ball_transform(self, s: fmpq) -> arb:
        spread = s * self._width
        share = -arb(-spread).expm1() if abs(spread) < 1 else 1 - decay(spread)
        return decay(s * self._low) * share / spread

    def complex_transform(self, s: acb) -> acb:
        return (-s * (self._low + self._width / 2)).exp() * (s * acb(0, self._width / 2)).sinc()

    def transform_beyond(self, s: acb) -> arb:
        """|sinh(x + iy)|² = sinh² x + sin² y. With y²/(1 + y²/3) >= sin² y, the quotient falls as y grows."""
        x, y = s.real * self._width / 2, s.imag * self._width / 2
        share = (x.sinh() ** 2 + y * y / (1 + y * y / 3)) / (x * x + y * y)
        return (-s.real * (self._low + self._width / 2)).exp() * share.sqrt()

    def cdf(self, t: fmpq) -> fmpq:
        return min(max((t - self._low) / self._width, fmpq(0)), fmpq(1))

    def shortest(self) -> fmpq:
        return self._low

    def density(self, u: acb) -> acb:
        return u.exp() / self._width

    def partial_at(self, order: int, u: acb, above: bool) -> acb:
        power, n = (u * (order + 1)).exp(), order + 1
        return (self._high**n - power if above else power - self._low**n) / (n * self._width)

    def edges(self) -> list[fmpq]:
        return [self._low, self._high]

    def longest(self) -> fmpq:
        return self._high

    def quantile(self, level: fmpq) -> fmpq:
        return self._low + level * self._width

    def scaled_moments(self, count: int, one: Value) -> list[Value]:
        # (high^(n+1) - low^(n+1))/(width (n+1)!), as a sum of positive terms.
        lows, terms = exponential_series(one, one * self._low, count), [one]
        for n in watched(range(1, count)):
            terms.append((terms[-1] * self._high + lows[n]) / (n + 1))
        return terms

    def arrivals(self, rate: Value, count: int, one: Value) -> list[Value]:
        with extra_precision(smallness_bits(rate * self._width)):
            low, high = (
                exponential_series(decay(rate * end), arb(rate * end), count)
                for end in (self._low, self._high)
            )
            spread = arb(rate * self._width)
            return list(itertools.accumulate((a - b) / spread for a, b in zip(low, high, strict=True)))

    def sums(self, t: fmpq, damping: Value, horizon: fmpq) -> Iterator[Sum]:
        counts = itertools.takewhile(lambda n: n * self._low < horizon, itertools.count(1))
        return (_Spline(n, self._low, self._width, t, damping) for n in counts)

    def reach(self, t: fmpq, bits: float) -> float:
        by_width = poisson_reach(2 * t / self._width, bits)
        return min(by_width, capped(t / self._low) + 1 if self._low else HOPELESS)

    def effort(self, need: Need, terms: float, t: fmpq, damping: fmpq, bits: float) -> Effort:
        knots = min(terms, capped(t / self._high)) + 1
        if need == "slack":
            return Effort(terms * (60 + 5 * knots), 2.5 * terms, 10 * terms)
        lost = terms * (3 + smallness_bits(damping * self._width))
        return Effort(terms * (200 + terms * (0.5 * knots + 30)), lost, 20 * terms)


class _Spline(Sum):
    """The density is the sum of m_j (u - x_j)^(n-1)/(n-1)! over the knots x_j = n low + j width <= u.

    The weights are m_j = (-1)^j C(n, j)/width^n. After n integrations by parts, an expectation is a sum
    over the knots, and an edge term for the polynomial piece that holds at t.
    """

    def __init__(self, n: int, low: fmpq, width: fmpq, t: fmpq, damping: Value) -> None:
        self._n, self._start, self._width, self.t, self._damping = n, n * low, width, t, damping
        self._passed = int(min(max(((t - self._start) / width).floor() + 1, fmpz(0)), fmpz(n + 1)))

    def _weights(self, knots: range) -> list[arb]:
        scale = arb(self._width) ** -self._n
        return [(-1) ** j * fmpz.bin_uiui(self._n, j) * scale for j in knots]

    @cached_property
    def _distances(self) -> list[arb]:
        first = self.t - self._start
        return [arb(first - j * self._width) for j in range(self._passed)]

    def _integral(self, degree: int) -> arb:
        powers = (distance**degree for distance in self._distances)
        return sum(map(mul, self._weights(range(self._passed)), powers), arb(0)) / arb.fac_ui(degree)

    def mass(self) -> arb:
        return arb(1) if self._passed > self._n else self._integral(self._n)

    def slack(self) -> arb:
        if self._passed > self._n:
            return arb(self.t - self._start - self._n * self._width / 2)
        return self._integral(self._n + 1)

    def slack_near(self, radius: fmpq, bits: float) -> tuple[arb_poly, arb]:
        if self._passed > self._n:
            return arb_poly([self.slack(), 1]), arb(0)
        degree = self._n + 1
        return arb_poly([self._integral(degree - k) / arb.fac_ui(k) for k in range(degree + 1)]), arb(0)

    def below(self, weight: arb_poly) -> arb:
        return self._at_knots(weight, range(self._passed)) - self._edge(weight)

    def above(self, weight: arb_poly) -> arb:
        return self._at_knots(weight, range(self._passed, self._n + 1)) + self._edge(weight)

    def _gamma_integrals(self, count: int) -> list[Value]:
        """i!/c^i, which is c times the integral of v^i exp(-cv)."""
        inverse = 1 / arb(self._damping)
        return by_ratios(arb(1), lambda i: inverse * (i + 1), count)

    def _at_knots(self, weight: arb_poly, knots: range) -> arb:
        """The sum of m_j times the n-fold integral of weight(u) exp(-cu) from x_j to infinity."""
        count, n = weight.length(), self._n
        integrals = self._gamma_integrals(count)
        binomials = by_ratios(arb(self._damping) ** -n, lambda k: fmpq(n + k, k + 1), count)
        backward = arb_poly(list(map(mul, weight.coeffs(), integrals))[::-1]) * arb_poly(binomials)
        integrated = arb_poly([backward[count - 1 - i] / integrals[i] for i in range(count)])
        total = arb(0)
        for j, m in zip(knots, self._weights(knots), strict=True):
            knot = self._start + j * self._width
            total += m * integrated(arb(knot)) * decay(self._damping * knot)
        return total

    def _edge(self, weight: arb_poly) -> arb:
        """The integral from t to infinity of weight(u) exp(-cu) times the piece that holds at t."""
        if not 0 < self._passed <= self._n:
            return arb(0)
        terms, derivatives = self._weights(range(self._passed)), []
        for k in range(self._n):
            checkpoint()
            derivatives.append(sum(terms, arb(0)) / (arb.fac_ui(k) * arb.fac_ui(self._n - 1 - k)))
            terms = list(map(mul, terms, self._distances))
        integrand = arb_poly(derivatives[::-1]) * weight(arb_poly([self.t, 1]))
        total = sum(map(mul, integrand.coeffs(), self._gamma_integrals(self._n + weight.length())), arb(0))
        return total * decay(self._damping * self.t) / self._damping
