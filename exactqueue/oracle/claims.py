"""What someone says a value is."""

import math
import numbers
import re
from decimal import Decimal
from typing import Any, NamedTuple

from flint import arb, fmpq, fmpz

from exactqueue.files.numbers import DOUBLE_DIGITS, Notation, Written
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError, quoted

_MOST_RATIONAL_EXPONENT = 20_000
_BEGINS_AS_NUMBER = re.compile(r"[+\-−]?[.,]?[0-9](?!\.#)")  # 1.#INF is how old Windows C prints infinity
_INFINITY = re.compile(r"([+\-−]?)(?:inf|infinity|∞)", re.I)


class Claim(NamedTuple):
    """A value, an interval or both. `value` is text if it is NaN or an error; a missing end is None."""

    value: Written | str | None
    lower: Written | str | None = None
    upper: Written | str | None = None

    @property
    def numbers(self) -> list[Written]:
        return [part for part in self if isinstance(part, Written)]


def scaled(mantissa: fmpq, exponent: int) -> Value:
    """`mantissa * 10**exponent`: exact, unless that would be huge, and then a ball."""
    if mantissa == 0:
        return mantissa
    if abs(exponent) <= _MOST_RATIONAL_EXPONENT + mantissa.p.bit_length():
        return mantissa * fmpq(10) ** exponent
    return arb(mantissa) * arb(10) ** exponent


def size(written: Written) -> Value:
    return scaled(written.mantissa, written.exponent)


def read_claim(cells: dict[str, str], notation: Notation) -> Claim:
    """The claim that the cells `value`, `lower` and `upper` make."""
    ends: list[Written | str | None] = []
    for name, open_side in (("lower", ("-", "−")), ("upper", ("", "+"))):
        infinite = _INFINITY.fullmatch(cell := cells.get(name, ""))
        ends.append(None if not cell or (infinite and infinite[1] in open_side) else _cell(cell, notation))
    if cells.get("value") or ends == [None, None]:
        return Claim(_cell(cells.get("value", ""), notation), *ends)
    return Claim(None, *ends)


def _cell(text: str, notation: Notation) -> Written | str:
    written = notation.read(text)
    if written is None and _BEGINS_AS_NUMBER.match(text):
        raise InputError(f"{quoted(text)} cannot be read as a number. Write it as 0.25, 2.5e-1 or 1/4.")
    if written is not None and written.exponent.bit_length() > 40_000:
        raise InputError(f"The exponent of {quoted(text)} is too long. Check how the file was written.")
    return text if written is None else written


def claim_of(value: Any) -> Written | str:
    """A Python value as a claim. A float is the exact value of its bits, and text is as in a file."""
    if getattr(value, "shape", None) is not None and getattr(value, "size", None) == 1:
        value = value.reshape(())[()] if hasattr(value, "reshape") else value
    if isinstance(value, str | Decimal | Certified) or hasattr(value, "_mpf_"):
        text = str(value).strip()
        return Notation(".").read(text) or text
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real) and value.imag == 0:
        value = value.real
    if isinstance(value, numbers.Rational | fmpq | fmpz) and not isinstance(value, bool):
        return Written(fmpq(int(value.numerator), int(value.denominator)), 0, 0, "fraction")
    if isinstance(value, numbers.Real) and hasattr(value, "as_integer_ratio") and not isinstance(value, bool):
        if not math.isfinite(value):
            return str(float(value))
        return Written(fmpq(*value.as_integer_ratio()), 0, DOUBLE_DIGITS, "hex")
    return quoted(value)
