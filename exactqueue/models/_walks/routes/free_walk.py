"""Series in the number of steps, for a walk with steps +1 and -size and no boundary."""

from collections.abc import Mapping, Sequence
from itertools import accumulate

from flint import arb, arb_poly, ctx, fmpq

from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import ball_seconds, require_work, watched

_LEVELLED_FROM = 1000


class FreeWalk:
    """A step is +1 with probability `up`, else minus one of `sizes`. Series have `length` terms."""

    def __init__(self, up: fmpq, sizes: Mapping[int, fmpq], length: int) -> None:
        require_work(ball_seconds(20 * length), "path counts", rough(length) * (2000 + ctx.prec))
        self.up, self.sizes, self.length = up, sizes, length
        self._factorials, self._ups, self._downs = [arb(1)], [arb(1)], [arb(1)]
        for n in watched(range(1, length)):
            self._factorials.append(self._factorials[-1] * n)
            self._ups.append(self._ups[-1] * (up / n))
            self._downs.append(self._downs[-1] * ((1 - up) / n))
        self._series: dict[int, arb_poly] = {}
        self._strips: list[tuple[int, arb_poly]] = []
        self._width = -1

    def in_any_order(self, ups: int, downs: int) -> arb:
        """The probability of so many steps of each kind."""
        return self._factorials[ups + downs] * self._ups[ups] * self._downs[downs]

    def at(self, x: int) -> arb_poly:
        """Term n is the probability of being at x after n steps."""
        if not -self.length * max(self.sizes) < x < self.length:
            return arb_poly([])
        if x not in self._series:
            self._series[x] = arb_poly(self._fixed(x) if len(self.sizes) == 1 else self._mixed(x))
        return self._series[x]

    def first_at(self, x: int) -> arb_poly:
        """Term n is the chance of first reaching x at step n, if no step can skip x (ballot theorem)."""
        if x == 0:
            return arb_poly([1])
        return arb_poly([term * abs(x) / max(n, 1) for n, term in enumerate(self.at(x).coeffs())])

    def product(self, first: arb_poly, second: arb_poly) -> arb_poly:
        """Under a drift the terms fall geometrically, and FLINT then takes quadratic time. So level them.

        Any positive scale of the variable gives the same product; its choice affects only the speed.
        """
        last = second.degree()
        if self.length < _LEVELLED_FROM or last < 1 or not second[last] > 0:
            return (first * second).truncate(self.length)
        scale = (-second[last].log() / last).exp().mid()
        powers = list(accumulate([scale] * (self.length - 1), arb.__mul__, initial=arb(1)))
        first, second = (arb_poly(list(map(arb.__mul__, s.coeffs(), powers))) for s in (first, second))
        return arb_poly(list(map(arb.__truediv__, (first * second).coeffs(), powers)))

    def _fixed(self, x: int) -> list[arb]:
        (size,) = self.sizes
        terms, downs = [arb(0)] * self.length, max(-(x // size), 0)
        while (ups := x + size * downs) + downs < self.length:
            terms[ups + downs] = self.in_any_order(ups, downs)
            downs += 1
        return terms

    def _mixed(self, x: int) -> list[arb]:
        """From the powers of the step's polynomial, of which the strips |x| <= width are kept."""
        if abs(x) > self._width:
            self._width, fall = 2 * abs(x) + 64, max(self.sizes)
            size = rough(self.length * (fall + 1))
            kept = rough(self.length) * min(2 * rough(self._width), size)
            require_work(ball_seconds(self.length * size), "path counts", (kept + size) * (64 + ctx.prec / 8))
            coefficients = [arb(0)] * (fall + 1) + [arb(self.up)]
            for h, chance in self.sizes.items():
                coefficients[fall - h] = arb((1 - self.up) * chance)
            step, law, self._strips = arb_poly(coefficients), arb_poly([1]), []
            for n in watched(range(self.length)):
                cut = max(n * fall - self._width, 0)
                self._strips.append((cut - n * fall, law.right_shift(cut).truncate(2 * self._width + 1)))
                law *= step
        return [strip[x - lowest] if x >= lowest else arb(0) for lowest, strip in self._strips]


def dot(weights: Sequence[arb], series: arb_poly, first: int = 0) -> arb:
    """The sum of weights[k] times term first + k."""
    return sum(
        (weight * term for weight, term in zip(weights, series.coeffs()[first:], strict=False)), arb(0)
    )
