"""A ball as plain integers: it pickles, does not depend on the precision, and rounds exactly."""

import math
from dataclasses import dataclass

from flint import arb, fmpq, fmpz

from exactqueue.numeric.context import working_precision
from exactqueue.numeric.errors import LimitError
from exactqueue.numeric.rounding import Rounded, round_decimal, round_double

_MOST_RATIONAL_BITS = 2**28
_MOST_UNSCALED_BITS = 2**14


@dataclass(frozen=True)
class Enclosure:
    """The interval from `low * 2**exponent` to `high * 2**exponent`."""

    low: fmpz
    high: fmpz
    exponent: int

    @classmethod
    def of(cls, ball: arb, bits: int) -> "Enclosure":
        """Enclose a finite ball, rounding outward whatever lies more than `bits` below its leading bit."""
        parts = [(m, int(e)) for m, e in (ball.mid().man_exp(), ball.rad().man_exp())]
        nonzero = [(m, e) for m, e in parts if m != 0] or [(fmpz(0), 0)]
        exponent = max(min(e for _, e in nonzero), max(e + m.bit_length() for m, e in nonzero) - bits)

        def floor(mantissa: fmpz, own: int) -> fmpz:
            if mantissa == 0:
                return mantissa
            if own >= exponent:
                return mantissa << (own - exponent)
            return mantissa >> min(exponent - own, mantissa.bit_length())

        (middle, middle_exponent), (radius, radius_exponent) = parts
        below = floor(-radius, radius_exponent)
        return cls(floor(middle, middle_exponent) + below, -floor(-middle, middle_exponent) - below, exponent)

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

    def double(self) -> float | None:
        """The double to which every point rounds, if there is one."""
        low, high = (self._end_as_double(end) for end in (self.low, self.high))
        return high if low == high else None

    def _end_as_double(self, end: fmpz) -> float:
        # Beyond 2**±1100 the rounding no longer depends on the exponent.
        exponent = min(max(self.exponent, -1100 - end.bit_length()), 1100)
        return round_double(end * fmpq(2) ** exponent)
