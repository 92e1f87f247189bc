"""What it takes for the sides of a claim to agree, and for a printed value to be refuted."""

from fractions import Fraction

from proofs_check.reference.balls import Ball, Number, is_below, lower, upper
from proofs_check.text import show_value

DIGITS = 40
ZERO = Fraction(1, 10**50)
"""A ball cannot prove a tie or an exact zero. It must come this close."""


class Comparison:
    """Named values, each computed by its own route. The first is shown as the truth."""

    def __init__(self, **sides: Number) -> None:
        if len(sides) < 2:
            raise ValueError("a comparison needs two sides")
        self.sides = sides

    @property
    def truth(self) -> Number:
        return next(iter(self.sides.values()))

    def fault(self) -> str | None:
        """Why the comparison fails, with the values; None if it passes."""
        bounded = all(side.is_bounded for side in self.sides.values() if isinstance(side, Ball))
        if not (reason := self._reason() if bounded else "a ball is unbounded"):
            return None
        return f"{reason}: " + ", ".join(f"{name} = {show_value(x, 45)}" for name, x in self.sides.items())

    def refutes(self, printed: Number) -> bool:
        return all(is_below(printed, side) or is_below(side, printed) for side in self.sides.values())

    def _reason(self) -> str | None:
        raise NotImplementedError

    def _difference(self) -> str | None:
        sides = self.sides.values()
        gap = max(map(lower, sides)) - min(map(upper, sides))
        return f"the sides differ by about {show_value(gap, 3)}" if gap > 0 else None


class Equal(Comparison):
    """Rational on every side, and the same."""

    def _reason(self) -> str | None:
        if any(isinstance(side, Ball) for side in self.sides.values()):
            return "a side is not exact"
        return self._difference()


class Near(Comparison):
    """All sides lie within a relative 1e-40, so each ball is narrow. For a limit, and a term far along."""

    @property
    def truth(self) -> Number:
        return next((side for side in self.sides.values() if not isinstance(side, Ball)), super().truth)

    def _reason(self) -> str | None:
        sides = self.sides.values()
        low, high = min(map(lower, sides)), max(map(upper, sides))
        if high - low <= (ZERO if 0 in sides else min(abs(low), abs(high)) / 10**DIGITS):
            return None
        return self._difference() or "a ball is too wide"


class Agree(Near):
    """The sides are near, and no two are disjoint."""

    def _reason(self) -> str | None:
        return self._difference() or super()._reason()


class AtMost(Comparison):
    """The first side does not exceed the second. A printed value takes the place of the second."""

    def __init__(self, **sides: Number) -> None:
        super().__init__(**sides)
        self._value, self._bound = sides.values()

    def refutes(self, printed: Number) -> bool:
        return is_below(printed, self._value)

    def _reason(self) -> str | None:
        if is_below(self._bound, self._value):
            return "the bound is exceeded"
        return "a ball is too wide" if upper(self._value) > lower(self._bound) + ZERO else None
