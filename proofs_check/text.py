"""Inputs and values as a reader sees them."""

from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from decimal import Context, Decimal
from fractions import Fraction

from proofs_check.reference.balls import Ball, Number, lower, upper


def show_input(arguments: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={_show(value)}" for name, value in arguments.items())


def _show(value: object) -> str:
    if isinstance(value, tuple | list):
        return f"({', '.join(map(_show, value))}{',' * (len(value) == 1)})"
    if is_dataclass(value) and type(value).__str__ is object.__str__:
        given = {f.name: getattr(value, f.name) for f in fields(value)}
        defaults = {f.name: f.default for f in fields(value) if f.default is not MISSING}
        changed = {name: x for name, x in given.items() if defaults.get(name, MISSING) != x}
        return f"{type(value).__name__}({show_input(changed)})"
    return str(value)


def show_value(value: Number, digits: int) -> str:
    """A short fraction in full. Otherwise `digits` digits, or both ends if the ball does not settle them."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, Ball):
        is_short = max(abs(value.numerator), value.denominator) < 10**digits
        return str(value) if is_short else _rounded(Fraction(value), digits, "ROUND_HALF_EVEN")
    if not value.is_bounded:
        try:
            return f"more than {_rounded(lower(value), digits, 'ROUND_FLOOR')}"
        except ArithmeticError:
            return "unbounded"
    low, high = lower(value), upper(value)
    near = [_rounded(end, digits, "ROUND_HALF_EVEN") for end in (low, high)]
    if Decimal(near[0]) == Decimal(near[1]):
        return max(near, key=len)
    return f"[{_rounded(low, digits, 'ROUND_FLOOR')}, {_rounded(high, digits, 'ROUND_CEILING')}]"


def _rounded(x: Fraction, digits: int, rounding: str) -> str:
    return f"{Context(digits, rounding).divide(Decimal(x.numerator), Decimal(x.denominator)):g}"
