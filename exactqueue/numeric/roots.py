"""Enclosing the point at which a monotone function passes a level."""

from collections.abc import Callable

from flint import arb, ctx, fmpq

from exactqueue.numeric.context import Value, extra_precision, truncation_bits
from exactqueue.numeric.limits import checkpoint
from exactqueue.numeric.series.remainders import positive_rest

_SPARE_BITS = 24
_MOST_STEPS_OF_SEARCH = 24  # the factor is squared at each, so this reaches 2**±(2**20)


class _Bracket:
    """`low` is proven to lie before the crossing, and `high` not. Nothing else bears on the result."""

    def __init__(self, function: Callable[[fmpq], Value], level: fmpq, rises: bool) -> None:
        self._function, self._level, self._rises = function, level, rises
        self.low: fmpq | None = None
        self.high: fmpq | None = None

    def probe(self, x: fmpq) -> arb | None:
        """The logarithm of the value over the level, to steer by; None if the side of x is not decided."""
        checkpoint()
        value, level = self._function(x), self._level
        if value < level if self._rises else value > level:
            self.low = x if self.low is None else max(x, self.low)
        elif value >= level if self._rises else value <= level:
            self.high = x if self.high is None else min(x, self.high)
        else:
            return None
        return (arb(value).mid() / level).log().mid()

    def closed_around(self, x: fmpq, bits: int) -> arb:
        """Near the crossing: step away on each side, further and further, until the side is proven."""
        for sign in (-1, 1):
            for spare in (0, 4, 16, bits // 4, bits // 2, bits - 2):
                point, end = (
                    x * (1 + sign * fmpq(2) ** min(spare - bits, -2)),
                    self.low if sign < 0 else self.high,
                )
                if (end is not None and sign * (point - end) >= 0) or self.probe(point) is not None:
                    break
        if self.low is None or self.high is None:
            return arb.nan()
        return self.low + positive_rest(self.high - self.low)


def _short(x: arb) -> fmpq:
    return (+x).mid().fmpq()


def crossing(function: Callable[[fmpq], Value], level: fmpq, guess: Value, rises: bool = True) -> arb:
    """The least x > 0 at which a non-negative monotone function has reached `level` > 0.

    It lies above every point proven to be short of the level, and at or below every point proven not to be.
    Secants on the logarithm choose the points, so a bad guess costs only time.
    """
    bits, bracket = truncation_bits(), _Bracket(function, level, rises)
    with extra_precision(_SPARE_BITS):
        x = _short(arb(guess)) if arb(guess).mid() > 0 and arb(guess).is_finite() else fmpq(1)
        factor, steps, before = arb(fmpq(17, 16)), 0, None
        stride = older_stride = arb.pos_inf()
        while (miss := bracket.probe(x)) is not None and steps < _MOST_STEPS_OF_SEARCH + 4 * ctx.prec:
            low, high, steps = bracket.low, bracket.high, steps + 1
            if low is None or high is None:
                if steps > _MOST_STEPS_OF_SEARCH:
                    break
                following, factor = x * factor if high is None else x / factor, factor * factor
            else:
                assert before is not None
                following = (x - miss * (x - before[0]) / (miss - before[1])).mid()
                if abs(following - x) < x * arb((1, -bits - 2)) or high - low < low / 2**bits:
                    break
                if not (low < following < high and 2 * abs(following - x) < older_stride):
                    following = arb(low * high).sqrt()
                stride, older_stride = abs(following - x).mid(), stride
            before, x = (x, miss), _short(following)
        return bracket.closed_around(x, bits)
