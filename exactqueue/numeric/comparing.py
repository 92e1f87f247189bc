"""Proven comparisons of an enclosed value with a number."""

import math
import numbers
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import repeat
from typing import Any, NamedTuple

from flint import acb, arb, fmpq, fmpz

from exactqueue.numeric.context import working_precision
from exactqueue.numeric.enclosure import Enclosure
from exactqueue.numeric.errors import quoted

_MOST_RATIONAL_EXPONENT = 100_000
_TRIES_FOR_BALLS = 4
_CONSTANTS: dict[str, Callable[[], arb]] = {
    "pi": arb.pi,
    "degree": lambda: arb.pi() / 180,
    "e": arb.const_e,
    "ln2": arb.const_log2,
    "ln10": arb.const_log10,
    "phi": lambda: (1 + arb(5).sqrt()) / 2,
    "euler": arb.const_euler,
    "catalan": arb.const_catalan,
    "apery": lambda: arb(3).zeta(),
    "khinchin": arb.const_khinchin,
    "glaisher": arb.const_glaisher,
}


class Scaled(NamedTuple):
    """The exact number `mantissa * base**exponent`, whose exponent may be far too large to multiply out."""

    mantissa: fmpq
    base: int = 2
    exponent: int = 0


Interval = tuple[Scaled, Scaled]


def foreign(value: Any, for_equality: bool) -> Iterator[Interval] | float | None:
    """Another library's number as narrowing intervals, or as a float if it is not finite and real.

    None if it is no number. One that cannot be enclosed is refused, since Python would call it unequal.
    """
    if isinstance(value, numbers.Rational | fmpq | fmpz):
        return _point(Scaled(fmpq(int(value.numerator), int(value.denominator))))
    if isinstance(value, Decimal):
        sign, digits, exponent = value.as_tuple()
        if not isinstance(exponent, int):
            return math.nan if value.is_nan() else float(value)
        return _point(Scaled((-1) ** sign * fmpq(fmpz("".join(map(str, digits)))), 10, exponent))
    if isinstance(value, arb):  # its _mpf_ is only the midpoint
        if value.is_finite():
            return _fixed(ends(Enclosure.of(value, value.bits() + 2**14)))
        if value.rad().is_zero() and not value.is_nan():
            return float(value)
    elif hasattr(value, "_mpi_"):
        low, high = map(_of_mpmath, value._mpi_)
        if low and high:
            return _fixed((low, high))
    elif isinstance(value, acb) or hasattr(value, "_mpc_") or hasattr(value, "_mpci_") or _is_complex(value):
        if value.imag == 0:
            return foreign(value.real, for_equality)
        if for_equality and (value.imag > 0 or value.imag < 0):
            return math.nan
    elif hasattr(value, "_mpf_"):
        if _is_constant(value):
            return _of_constant(value)
        return _point(number) if (number := _of_mpmath(value._mpf_)) else float(value)
    elif isinstance(value, numbers.Real) and hasattr(value, "as_integer_ratio"):
        is_finite = not math.isnan(value) and abs(value) != math.inf
        return _point(Scaled(fmpq(*map(int, value.as_integer_ratio())))) if is_finite else float(value)
    elif type(value).__module__ == "numpy" or hasattr(value, "__len__") or not hasattr(value, "__float__"):
        return None  # an array compares its entries with us
    raise TypeError(
        f"No comparison with {quoted(value)} can be proven. Compare with a Fraction or a real ball."
    )


def _is_complex(value: object) -> bool:
    return isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real)


def _is_constant(value: Any) -> bool:
    """mpmath's eps is one too, but means just the power of two that it now is."""
    return "constant" in type(value).__name__ and value.func(64, "n")[1] != 1


def _point(number: Scaled) -> Iterator[Interval]:
    return repeat((number, number))


def _fixed(interval: Interval) -> Iterator[Interval]:
    """Where an interval holds the value, no refinement decides. So few are tried."""
    return repeat(interval) if order(interval, interval) == 0 else repeat(interval, _TRIES_FOR_BALLS)


def _of_mpmath(parts: tuple[int, int, int, int]) -> Scaled | None:
    sign, mantissa, power, _ = parts
    return None if power and not mantissa else Scaled(fmpq((-1) ** sign * int(mantissa)), 2, int(power))


def _of_constant(constant: Any) -> Iterator[Interval]:
    """It stands for the true number, which FLINT encloses."""
    import mpmath

    known = (make for name, make in _CONSTANTS.items() if constant.func is getattr(mpmath, name).func)
    if (make := next(known, None)) is None:
        raise TypeError(
            f"No comparison with {constant!r} can be proven. For its rounded value write +constant."
        )
    for step in range(9):
        with working_precision(bits := 128 * 3**step):
            found = Enclosure.of(make(), bits)
        yield ends(found)


def ends(truth: fmpq | Enclosure) -> Interval:
    if isinstance(truth, fmpq):
        return Scaled(truth), Scaled(truth)
    return Scaled(fmpq(truth.low), 2, truth.exponent), Scaled(fmpq(truth.high), 2, truth.exponent)


def order(first: Interval, second: Interval) -> int | None:
    """The sign of x - y for all x and y of two intervals, if that is one sign."""
    least, most = _sign(first[0], second[1]), _sign(first[1], second[0])
    return least if least == most else None


def _sign(a: Scaled, b: Scaled) -> int | None:
    if a.base == b.base:
        a, b = a._replace(exponent=a.exponent - b.exponent), b._replace(exponent=0)
    x: fmpq | arb
    y: fmpq | arb
    if max(abs(a.exponent), abs(b.exponent)) <= _MOST_RATIONAL_EXPONENT:
        x, y = (n.mantissa * fmpq(n.base) ** n.exponent for n in (a, b))
        return (x > y) - (x < y)
    with working_precision(64 + sum(n.mantissa.height_bits() + n.exponent.bit_length() for n in (a, b))):
        x, y = (n.mantissa * arb(n.base) ** n.exponent for n in (a, b))
        return 1 if x > y else -1 if x < y else 0 if x == y else None
