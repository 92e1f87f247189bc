"""The law of a difference of two Poisson variables."""

from flint import arb, arb_poly, ctx, fmpq

from exactqueue.numeric.context import extra_precision, truncation_bits, working_precision
from exactqueue.numeric.limits import ball_seconds, require_work
from exactqueue.numeric.series.remainders import geometric_rest, positive_rest
from exactqueue.numeric.special import skellam_contour
from exactqueue.numeric.special.bessel import scaled_bessel_ladder
from exactqueue.numeric.special.poisson import decay

_BLOCK = 256


class _Ladder:
    """exp(-z) I_k(z) for z = sqrt(square), computed by blocks of orders as they are asked for."""

    def __init__(self, square: fmpq) -> None:
        with extra_precision(ctx.prec // 2):  # FLINT's Bessel function magnifies the radius of z
            self.z = arb(square).sqrt()
        self._blocks: dict[int, list[arb]] = {}

    def between(self, low: int, high: int) -> list[arb]:
        """The values at the orders |r|, for r = low..high."""
        if high < 0:
            return self.between(-high, -low)[::-1]
        if low < 0:
            self.between(0, max(high, -low))
            return self.between(1, -low)[::-1] + self.between(0, high)
        wanted = range(low // _BLOCK, high // _BLOCK + 1)
        if missing := [block for block in wanted if block not in self._blocks]:
            first, stop = missing[0] * _BLOCK, (missing[-1] + 1) * _BLOCK
            if below := self._blocks.get(missing[0] - 1):
                values = scaled_bessel_ladder(self.z, first - 1, stop - 1, truncation_bits(), below[-1])[1:]
            else:
                values = scaled_bessel_ladder(self.z, first, stop - 1, truncation_bits())
            for offset in range(0, len(values), _BLOCK):
                self._blocks[missing[0] + offset // _BLOCK] = values[offset : offset + _BLOCK]
        if len(wanted) == 1:
            return self._blocks[wanted[0]][low % _BLOCK : high % _BLOCK + 1]
        joined = [value for block in wanted for value in self._blocks[block]]
        return joined[low % _BLOCK : low % _BLOCK + high - low + 1]


class Skellam:
    """X = Poisson(up) - Poisson(down), for positive means. It keeps balls, so use it at one precision.

    P(X = r) = exp(-up - down) (up/down)^(r/2) I_|r|(2 sqrt(up down)).
    """

    def __init__(self, up: fmpq, down: fmpq, negated: "Skellam | None" = None) -> None:
        self._up, self._down = up, down
        self._first_summed = int((up - down).floor()) // _BLOCK * _BLOCK  # where the mean's block begins
        self._tilt = arb(up / down).sqrt()
        self._tails: dict[int, list[arb]] = {}
        self._ladder: _Ladder = negated._ladder if negated else _Ladder(4 * up * down)
        # (sqrt(up) - sqrt(down))², without the subtraction
        self._damping = decay((up - down) ** 2 / (self._ladder.z + (up + down)))
        self.negated: Skellam = negated or Skellam(down, up, self)

    def pmf(self, r: int) -> arb:
        return self._damping * self._tilt**r * self._ladder.between(r, r)[0]

    def at_least(self, r: int) -> arb:
        """P(X >= r). An infinite sum starts at the end of a block, and must run away from the mean."""
        if r >= self._first_summed:
            return self._summed(r)
        return 1 - self.negated._summed(1 - r)

    def excess(self, r: int, order: int) -> arb:
        """E[(X - r)^order; X >= r], by E[X g(X)] = up E g(X + 1) - down E g(X - 1)."""
        if order == 0:
            return self.at_least(r)
        below, here, above = (self.excess(r + shift, order - 1) for shift in (-1, 0, 1))
        return below * self._up - above * self._down - r * here

    def _summed(self, r: int) -> arb:
        block, offset = divmod(r, _BLOCK)
        if block not in self._tails:
            low, high = block * _BLOCK, (block + 1) * _BLOCK
            total, tails = self._beyond(high), []
            weight = self._damping * self._tilt ** (high - 1)
            for value in reversed(self._ladder.between(low, high - 1)):
                total += weight * value
                weight /= self._tilt
                tails.append(total)
            self._tails[block] = tails[::-1]
        return self._tails[block][offset]

    def _beyond(self, r: int) -> arb:
        """P(X >= r), for r above the mean. The law is log-concave, so the ratios of terms decrease."""
        if (count := self._terms_needed(r)) > skellam_contour.operations():
            return skellam_contour.at_least(self._up, self._down, r)
        require_work(ball_seconds(4 * count), "a sum of Bessel functions", memory=200 * count)
        self._ladder.between(min(r, max(r - _BLOCK, 0)), r + count)  # one pass serves the block below too
        values = self._ladder.between(r, r + count)
        last, ratio = values[-1] * self._tilt**count, values[-1] / values[-2] * self._tilt
        rest = self._damping * self._tilt**r * geometric_rest(last, ratio)
        return self._damping * self._tilt**r * arb_poly(values)(self._tilt) + positive_rest(rest)

    def _terms_needed(self, r: int) -> int:
        """A guess: the terms near k fall by about asinh(k/z) - log(tilt) nats each."""
        nats, count = 0.7 * truncation_bits(), 2
        with working_precision(128):
            while count < 2**40 and not (
                count * (((r + count // 2) / self._ladder.z).asinh() - self._tilt.log()) > nats
            ):
                count += 1 + count // 8
        return count
