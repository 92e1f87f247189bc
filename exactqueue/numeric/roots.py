"""Enclosing the point at which a monotone function passes a level."""

from collections.abc import Callable

from flint import arb, ctx, fmpq

from exactqueue.numeric.context import Value, extra_precision, truncation_bits
from exactqueue.numeric.errors import LimitError, TimeLimitError
from exactqueue.numeric.exact import to_fraction
from exactqueue.numeric.limits import checkpoint
from exactqueue.numeric.series.remainders import positive_rest

_SPARE_BITS = 24
_WIDEST_LEAP = arb((1, 2**20))
_MOST_REFUSALS = 6


class _Search:
    """`low` is proven to lie before the crossing, and `high` not. Nothing else bears on the result."""

    def __init__(self, function: Callable[[fmpq], Value], level: fmpq, rises: bool) -> None:
        self._function, self._level, self._rises = function, level, rises
        self.low: fmpq | None = None
        self.high: fmpq | None = None
        self._refusals = 0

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

    def approach(self, x: fmpq, bits: int, scale: Value | None) -> fmpq:
        """A point near the crossing: by leaps that square until it is passed, and then by secants."""
        leap, before = arb(fmpq(17, 16)), None
        stride = older_stride = arb.pos_inf()
        for _ in range(_SPARE_BITS + 4 * ctx.prec):
            x, miss = self._within_reach(x)
            low, high = self.low, self.high
            if miss is None or leap > _WIDEST_LEAP:
                break
            if low is None:
                following, leap = x / leap, leap * leap
            elif high is None:
                if scale is not None:
                    leap = leap.min((arb(scale) / x).max(2)).mid()
                following, leap = x * leap, leap * leap
            else:
                assert before is not None
                following = (x - miss * (x - before[0]) / (miss - before[1])).mid()
                if abs(following - x) < x * arb((1, -bits - 2)) or high - low < low / 2**bits:
                    break
                if not (low < following < high and 2 * abs(following - x) < older_stride):
                    following = arb(low * high).sqrt()
                stride, older_stride = abs(following - x).mid(), stride
            before, x = (x, miss), _short(following)
        return x

    def _within_reach(self, x: fmpq) -> tuple[fmpq, arb | None]:
        """Probe x, or a nearer point if the work at x is refused, since x may lie far past the crossing."""
        while True:
            try:
                return x, self.probe(x)
            except LimitError as error:
                self._refusals += 1
                if isinstance(error, TimeLimitError) or self._refusals > _MOST_REFUSALS:
                    raise
                x = x / 4 if self.low is None else _short(arb(self.low * x).sqrt())

    def closed_around(self, x: fmpq, bits: int) -> tuple[fmpq, fmpq] | None:
        """Near the crossing: step away on each side, further and further, until the side is proven."""
        for sign in (-1, 1):
            for spare in (0, 4, 16, bits // 4, bits // 2, bits - 2):
                point = x * (1 + sign * fmpq(2) ** min(spare - bits, -2))
                end = self.low if sign < 0 else self.high
                if (end is not None and sign * (point - end) >= 0) or self.probe(point) is not None:
                    break
        return None if self.low is None or self.high is None else (self.low, self.high)


def _short(x: arb) -> fmpq:
    return (+x).mid().fmpq()


def bracket(
    function: Callable[[fmpq], Value],
    level: fmpq,
    guess: Value,
    rises: bool,
    bits: int,
    scale: Value | None = None,
) -> tuple[fmpq, fmpq] | None:
    """Points that share about `bits` bits: one proven short of the crossing, and one proven not to be.

    Secants on the logarithm choose the points, so a bad guess costs only time.
    """
    search = _Search(function, level, rises)
    with extra_precision(_SPARE_BITS):
        start = _short(arb(guess)) if arb(guess).mid() > 0 and arb(guess).is_finite() else fmpq(1)
        return search.closed_around(search.approach(start, bits, scale), bits)


def crossing(
    function: Callable[[fmpq], Value],
    level: fmpq,
    guess: Value,
    rises: bool = True,
    scale: Value | None = None,
) -> arb:
    """The least x > 0 at which a non-negative monotone function has reached `level` > 0.

    Give a `scale` if the function gets dearer as x grows. Beyond it the search at most doubles x.
    """
    ends = bracket(function, level, guess, rises, truncation_bits(), scale)
    if ends is None:
        return arb.nan()
    with extra_precision(_SPARE_BITS):
        return ends[0] + positive_rest(ends[1] - ends[0])


def simplest_near(ball: arb) -> fmpq:
    """A guess at the fraction that a finite ball holds. The caller must test it."""
    near = to_fraction(ball.mid().fmpq()).limit_denominator(2 ** (truncation_bits() // 3))
    return fmpq(*near.as_integer_ratio())
