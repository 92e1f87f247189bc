"""Arithmetic on enclosed values, and a record of it that can be run again on finer operands."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

from flint import arb, fmpq

from exactqueue.numeric.context import GUARD_BITS, working_precision
from exactqueue.numeric.enclosure import Enclosure
from exactqueue.numeric.rounding import BITS_PER_DIGIT

Finite = fmpq | Enclosure
Step = tuple[str, int, int]
"""An operation on two earlier entries of a list."""

_MOST_EXACT_BITS = 2**23
OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "abs": lambda value, _: abs(value),
    "exp": lambda value, _: value.exp(),
    "log": lambda value, _: value.log(),
    "sqrt": lambda value, _: value.sqrt(),
}


def applied(operation: str, left: Finite, right: Finite, digits: int) -> Finite | None:
    """The result: exact where it can be, and None if it has no bounds yet. An exponent is a whole number."""
    divisor = right if operation == "/" else left if operation == "**" and _whole(right) < 0 else None
    if divisor == 0:
        raise ZeroDivisionError("The divisor is exactly 0.")
    if isinstance(divisor, Enclosure) and divisor.low <= 0 <= divisor.high:
        return None
    if operation in ("*", "/") and (left == 0 or right == 0):
        return fmpq(0)
    if operation == "**":
        return _power(left, _whole(right), digits)
    is_exact = isinstance(left, fmpq) and isinstance(right, fmpq) and operation not in ("exp", "log", "sqrt")
    if is_exact and _bits(left) + _bits(right) <= _MOST_EXACT_BITS:
        return fmpq(OPERATIONS[operation](left, right))
    with working_precision(bits := _precision(digits)):
        return _enclosed(OPERATIONS[operation](_ball(left), _ball(right)), bits)


def _power(base: Finite, exponent: int, digits: int) -> Finite | None:
    if not exponent:
        return fmpq(1)
    if isinstance(base, fmpq) and _bits(base) * abs(exponent) <= _MOST_EXACT_BITS:
        return base**exponent
    with working_precision(bits := _precision(digits) + exponent.bit_length()):
        ball = _ball(base)
        # FLINT has no power of a ball whose midpoint is 0.
        return _enclosed(
            arb(0, 1) * ball.abs_upper() ** exponent if ball.contains(0) else ball**exponent, bits
        )


def _whole(value: Finite) -> int:
    assert isinstance(value, fmpq)
    return int(value.p)


def _bits(value: Finite) -> int:
    return int(value.height_bits()) if isinstance(value, fmpq) else 0


def _precision(digits: int) -> int:
    return math.ceil(digits * BITS_PER_DIGIT) + 2 * GUARD_BITS


def _ball(value: Finite) -> arb:
    return arb(value) if isinstance(value, fmpq) else value.ball()


def _enclosed(ball: arb, bits: int) -> Finite | None:
    if not ball.is_finite():
        return None
    found = Enclosure.of(ball, bits + 64)
    return found.bounds()[0] if found.low == found.high and abs(found.exponent) < 2**20 else found


class Formula:
    """An operation, whose operands are formulas or anything else. A long sum is deep, so nothing recurses."""

    __slots__ = ("left", "operation", "right")

    def __init__(self, operation: str, left: object, right: object) -> None:
        self.operation, self.left, self.right = operation, left, right

    def listed(self) -> list[Any]:
        """Its operands and its `Step`s, each once and after those that it needs."""
        places: dict[int, int] = {}
        found: list[Any] = []
        pending: list[object] = [self]
        while pending:
            part = entry = pending.pop()
            if id(part) in places:
                continue
            if isinstance(part, Formula):
                if missing := [operand for operand in (part.right, part.left) if id(operand) not in places]:
                    pending += [part, *missing]
                    continue
                entry = part.operation, places[id(part.left)], places[id(part.right)]
            places[id(part)] = len(found)
            found.append(entry)
        return found

    @staticmethod
    def of_list(listed: Sequence[Any]) -> "Formula":
        parts: list[Any] = []
        for entry in listed:
            parts.append(
                Formula(entry[0], parts[entry[1]], parts[entry[2]]) if type(entry) is tuple else entry
            )
        last: Formula = parts[-1]
        return last


def evaluated(listed: Sequence[Step | Finite], digits: int) -> Finite | None:
    """The value of a listed formula whose operands are numbers or enclosures."""
    values: list[Finite] = []
    for entry in listed:
        value = (
            applied(entry[0], values[entry[1]], values[entry[2]], digits)
            if isinstance(entry, tuple)
            else entry
        )
        if value is None:
            return None
        values.append(value)
    return values[-1]
