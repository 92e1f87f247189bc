"""A ball as plain integers: it pickles, does not depend on the precision, and rounds exactly."""

import math
from dataclasses import dataclass
from functools import lru_cache

from flint import arb, fmpq, fmpz

from exactqueue.numeric.context import working_precision
from exactqueue.numeric.errors import LimitError
from exactqueue.numeric.rounding import BITS_PER_DIGIT, Rounded, round_decimal, round_double

_MOST_RATIONAL_BITS = 2**28
_MOST_UNSCALED_BITS = 2**14


@lru_cache(64)
def _ten_to(power: int) -> fmpz:
    return fmpz(10) ** power


def _floor(mantissa: fmpz, shift: int) -> fmpz:
    """floor(mantissa * 2**shift), for a shift of any size if it is negative or the mantissa is 0."""
    if shift >= 0:
        return mantissa << shift if mantissa else mantissa
    return mantissa >> min(-shift, mantissa.bit_length())


@dataclass(frozen=True)
class Enclosure:
    """The interval from `low * 2**exponent` to `high * 2**exponent`."""

    low: fmpz
    high: fmpz
    exponent: int

    @classmethod
    def of(cls, ball: arb, bits: int) -> "Enclosure":
        """Enclose a finite ball, rounding outward whatever lies more than `bits` below its leading bit."""
        (middle, first), (radius, second) = ball.mid().man_exp(), ball.rad().man_exp()
        # A part that is 0 must not decide the exponent.
        of_middle, of_radius = int(first if middle else second), int(second if radius else first)
        leading = max(of_middle + middle.bit_length(), of_radius + radius.bit_length())
        exponent = max(min(of_middle, of_radius), leading - bits)
        below, shift = _floor(-radius, of_radius - exponent), of_middle - exponent
        return cls(_floor(middle, shift) + below, -_floor(-middle, shift) - below, exponent)

    @property
    def _length(self) -> int:
        return int(max(self.low.bit_length(), self.high.bit_length()))

    @property
    def accuracy(self) -> float:
        """About how many leading bits the two ends share; 0 if the sign is open."""
        if self.low == self.high:
            return math.inf
        if self.low <= 0 <= self.high:
            return 0
        return max(self._length - int((self.high - self.low).bit_length()), 0)

    def bounds(self) -> tuple[fmpq, fmpq]:
        """The two ends as rationals."""
        if abs(self.exponent) > _MOST_RATIONAL_BITS:
            raise LimitError("This value is too small or too large to write as a fraction. Use its ball.")
        unit = fmpq(2) ** self.exponent
        return self.low * unit, self.high * unit

    def ball(self) -> arb:
        with working_precision(self._length + 2):
            shift = self.exponent - 1
            return arb((self.low + self.high, shift), (self.high - self.low, shift))

    def decimals(self, digits: int, outward: bool = False) -> tuple[Rounded, Rounded]:
        """Decimals between which the rounding of every point lies, or with `outward` every point itself."""
        if not outward and (shared := self._plain_rounding(digits)) is not None:
            return shared, shared
        scaled, tens = self, 0
        if abs(self.exponent) > _MOST_UNSCALED_BITS + self._length:
            # The rationals would be huge. A power of ten changes no digit, so divide by one first.
            bits = self._length + 4 * digits + 64
            with working_precision(bits + 2 * self.exponent.bit_length()):
                logarithm = self.exponent * arb.const_log2() / arb.const_log10()
                tens = int(logarithm.mid().fmpq().floor())
                scaled = Enclosure.of(self.ball() / arb(10) ** tens, bits)
        ends = zip(scaled.bounds(), (-outward, outward), strict=True)
        low, high = (round_decimal(end, digits, direction) for end, direction in ends)
        return Rounded(low.mantissa, low.exponent + tens), Rounded(high.mantissa, high.exponent + tens)

    def _plain_rounding(self, digits: int) -> Rounded | None:
        """The usual case, without rationals: times 10**places, the ends lie strictly within 1/2 of one m.

        If m is also strictly between 10**(digits - 1) and 10**digits, so is every point, and all round to m.
        """
        shift = -self.exponent
        if self.low <= 0 or not 0 < shift < _MOST_UNSCALED_BITS:
            return None
        places = digits - 1 - math.floor((math.log2(int(self.low)) - shift) / BITS_PER_DIGIT)  # a guess
        if places < 0:
            return None
        scale, half = _ten_to(places), fmpz(1) << (shift - 1)
        m = (self.low * scale + half - 1) >> shift
        if m == (self.high * scale + half) >> shift and _ten_to(digits - 1) < m < _ten_to(digits):
            return Rounded(m, -places)
        return None

    def double(self) -> float | None:
        """The double to which every point rounds, if there is one."""
        low, high = (self._end_as_double(end) for end in (self.low, self.high))
        return high if low == high else None

    def _end_as_double(self, end: fmpz) -> float:
        # Beyond 2**±1100 the rounding no longer depends on the exponent.
        exponent = min(max(self.exponent, -1100 - end.bit_length()), 1100)
        return round_double(end * fmpq(2) ** exponent)
