"""The number Q who wait in M/D/c (Crommelin 1932), with a = arrival * time erlangs offered and 0 < a < c.

Q has the generating function (1 - z) P(z)/(exp(a(z - 1)) - z^c). The polynomial P has the coefficients
P(N <= n) for n < c, and P(1) = c - a. Its roots are the others of the denominator in the unit disc,
z_k = -W(-rho exp(-rho + 2 pi i k/c))/rho. That argument is within 1/e of 0, where Lambert's W is analytic.
"""

import math
from functools import cached_property
from typing import NamedTuple

from flint import acb, arb, arb_poly, ctx, fmpq

from exactqueue.numeric.context import (
    Value,
    extra_precision,
    per_precision,
    truncation_bits,
    working_precision,
)
from exactqueue.numeric.costs.estimates import (
    LN2,
    capped,
    magnitude_bits,
    rough_ball,
    rough_bits,
    smallness_bits,
)
from exactqueue.numeric.exact import rough, rough_log
from exactqueue.numeric.limits import ball_seconds, checkpoint, require_work, watched
from exactqueue.numeric.series.power_series import (
    by_ratios,
    exponential_series,
    product,
    product_seconds,
    renewal,
)
from exactqueue.numeric.series.remainders import negligible, signed_rest
from exactqueue.numeric.special.poisson import decay


class _Circle(NamedTuple):
    """It holds no root outside the unit disc but the real one. On it |1 - exp(a(z-1))/z^c| >= `least`."""

    radius: arb
    least: arb


def _rounded_precision() -> working_precision:
    """Each state and time wants its own precision. Rounded up to 3 leading bits, most share their roots."""
    unit = 2 ** max(ctx.prec.bit_length() - 3, 0)
    return working_precision((ctx.prec // unit + 1) * unit)


class QueueLength:
    def __init__(self, offered: fmpq, servers: int) -> None:
        self._a, self._c, self._load = offered, servers, offered / servers
        rarity = capped(servers) * (rough(self._load) - 1 - rough_log(self._load)) / LN2
        self._lost = 16 + 3 * servers.bit_length() + 3 * smallness_bits(1 - self._load)
        self._rarity = max(rarity, 0)
        """About the bits by which a delay is rare."""

    def factors(self) -> list[arb_poly]:
        """The real factors of P(1 + x)/P(1), of degree 1 or 2. Their coefficients are positive."""
        with _rounded_precision():
            return self._factors()

    @per_precision
    def _factors(self) -> list[arb_poly]:
        c, found = self._c, []
        require_work(ball_seconds(60 * capped(c)), "the roots for so many servers", c * ctx.prec / 4)
        for k in watched(range(1, c // 2 + 1)):
            w = 1 / (1 - self._root(fmpq(2 * k, c), 0))
            found.append(arb_poly([1, w.real] if 2 * k == c else [1, 2 * w.real, abs(w) * abs(w)]))
        return found

    def _root(self, half_turns: fmpq, branch: int) -> acb:
        turn = acb(*reversed(arb.sin_cos_pi_fmpq(half_turns)))
        return -(-turn * decay(self._load) * self._load).lambertw(branch) / self._load

    def _at(self, z: Value) -> arb:
        """P(z)."""
        return math.prod((factor(z - 1) for factor in self.factors()), start=arb(self._c - self._a))

    def empty(self) -> arb:
        with extra_precision(self._lost + 2 * smallness_bits(self._load)):
            return self._at(fmpq(0))

    def delay(self) -> arb:
        """1 less the top coefficient of P."""
        with extra_precision(self._lost + self._rarity):
            return 1 - math.prod((f.coeffs()[-1] for f in self.factors()), start=arb(self._c - self._a))

    def binomial_moments(self, count: int) -> list[arb]:
        """E binom(Q, k) for k < count: the series of P(1 + x) x/((1 + x)^c - exp(ax))."""
        a, c = self._a, self._c
        with extra_precision(self._lost + self._rarity + 4 * capped(count)):
            require_work((c + 8) * product_seconds(capped(count), ctx.prec) / 4, "moments of this order")
            top = arb_poly([1])
            for factor in self.factors():
                top = product(top, factor, count)
            binomial = by_ratios(arb(1), lambda k: fmpq(c - k, k + 1), count + 1)
            powers = exponential_series(arb(1), a, count + 1)
            steps = arb_poly([0, *((y - x) / (c - a) for x, y in zip(binomial[2:], powers[2:], strict=True))])
            series = product(top, renewal(steps, count), count)
        return [series[k] for k in range(count)]

    def beyond(self, n: int, mean: fmpq) -> Value:
        """P(Q + X > n), for an independent Poisson count X of mean at most a."""
        if (far := self._by_the_pole(n, mean)) is not None:
            return far
        with extra_precision(
            capped(n + self._c) * rough_bits(self._pole()) if n >= self._c else self._rarity
        ):
            return 1 - self.at_most(n, mean)

    def at_most(self, n: int, mean: fmpq) -> Value:
        """The coefficient n of P(z) times the sum of z^(ci) exp(x_i (1 - z)), where x_i = a(i + 1) - mean."""
        a, c = self._a, self._c
        with extra_precision(self._lost + 2 * capped(a * (n // c + 1) - mean) / LN2):
            require_work(ball_seconds(4 * capped(n) + 200 * capped(n // c)), "this state or time of M/D/c")
            known, found = self.coefficients(), arb(0)
            for i in watched(range(n // c + 1)):
                x, last = a * (i + 1) - mean, min(n - c * i, c - 1)
                order, step, part = n - c * i - last, -arb(x), arb(0)
                for j in range(last + 1):
                    part = part * step / (order + last - j + 1) + known[j]
                found += part * decay(-x) * step**order / arb.fac_ui(order)
            return found

    def coefficients(self) -> list[arb]:
        """Those of P. The least is about exp(-a), and the product cancels by up to 2 bits for each root."""
        with extra_precision(self._lost + 2 * capped(self._c) + capped(self._a) / LN2), _rounded_precision():
            return self._coefficients()

    @per_precision
    def _coefficients(self) -> list[arb]:
        require_work(product_seconds(capped(self._c), ctx.prec), "the law of so many servers")
        parts = [arb_poly([self._c - self._a]), *(f(arb_poly([-1, 1])) for f in self._factors())]
        while len(parts) > 1:
            checkpoint()
            parts = [math.prod(parts[i + 1 : i + 2], start=parts[i]) for i in range(0, len(parts), 2)]
        return [parts[0][n] for n in range(self._c)]

    def _pole(self) -> arb:
        """The real root above 1."""
        with extra_precision(self._lost):
            return -(-decay(self._load) * self._load).lambertw(-1) / self._load

    @cached_property
    def _circle(self) -> _Circle | None:
        """Write z^c exp(-a(z - 1)) = exp(A + iB) at z = r exp(i theta), for 0 <= theta <= pi.

        A rises with theta. So outside the unit disc A = 0 on one curve, which starts at the real root and
        meets each larger circle once. Along it B is monotone, as it misses the only critical point, 1/rho.
        If B is within pi/2 of -pi where it meets this circle, there is no root on the way. And on the circle
        either cos B < 0, or |A| is at least as large as at the ends of that arc.
        """
        with working_precision(96 + int(2 * self._lost)):
            c, a, between = self._c, self._a, self._root(fmpq(-1, self._c), -1)
            r, width = abs(between).mid(), (1 / (2 * (c + a * abs(between)))).mid()
            low, high = (between.arg() - width).mid(), (between.arg() + width).mid()
            before, after = (c * r.log() - a * (r * theta.cos() - 1) for theta in (low, high))
            arc = low.union(high)
            turn = c * arc - a * r * arc.sin() + arb.pi()
            if (
                0 < low < high < arb.pi()
                and before < 0 < after
                and abs(turn) < arb.pi() / 2
                and r > self._pole()
            ):
                return _Circle(r, (-(-after.min(-before)).expm1()).lower())
        return None

    def _by_the_pole(self, n: int, mean: fmpq) -> arb | None:
        """P(Q + X > n) is the residue at the real root, plus the integral over the circle of
        P(z) exp(mean (z - 1)) z^(-n-1)/(z^c - exp(a(z - 1))) dz/(2 pi i). P has positive coefficients.
        """
        if (circle := self._circle) is None:
            return None
        (r, least), a, c, pole = circle, self._a, self._c, self._pole()
        if rough_ball(n * (r / pole).log() - mean * (r - pole)) < truncation_bits() * LN2:
            return None
        with extra_precision(self._lost + magnitude_bits((n + a) * pole)):
            pole = self._pole()
            residue = self._at(pole) * (mean * (pole - 1)).exp() / (pole ** (n + c) * (a * pole - c))
            rest = self._at(r) * (mean * (r - 1)).exp() / (r ** (n + c) * least)
        return residue + signed_rest(rest) if negligible(rest, residue) else None
