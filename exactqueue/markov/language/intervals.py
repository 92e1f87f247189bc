"""Intervals that hold an expression on a whole box of states, wherever it has a value."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from flint import fmpq

from exactqueue.markov.language.expressions import ROUNDINGS, Expression
from exactqueue.markov.language.syntax import Fault
from exactqueue.numeric.exact import to_fraction
from exactqueue.numeric.limits import checkpoint

End = Any
"""An int, a Fraction, or an infinity, which is the only float."""

_MOST_BITS = 2**14
_CONTRARY = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}


def _plus(left: End, right: End) -> End:
    return left if isinstance(left, float) else right if isinstance(right, float) else left + right


def _times(left: End, right: End) -> End:
    if not left or not right:
        return 0
    if isinstance(left, float) or isinstance(right, float):
        return math.inf if (left > 0) == (right > 0) else -math.inf
    return left * right


def _bits(end: End) -> int:
    return 0 if isinstance(end, float) else int(end.numerator.bit_length() + end.denominator.bit_length())


class Interval(NamedTuple):
    low: End
    high: End

    @property
    def is_bounded(self) -> bool:
        return bool(self.low > -math.inf and self.high < math.inf)

    @property
    def size(self) -> End:
        """The greatest absolute value."""
        return max(-self.low, self.high)

    def plus(self, other: "Interval") -> "Interval":
        return Interval(_plus(self.low, other.low), _plus(self.high, other.high))

    def times(self, other: "Interval") -> "Interval":
        if max(map(_bits, (*self, *other))) > _MOST_BITS:
            return EVERYTHING
        corners = [_times(left, right) for left in self for right in other]
        return Interval(min(corners), max(corners))

    def negative(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def reciprocal(self) -> "Interval":
        if self.low <= 0 <= self.high:
            return EVERYTHING
        return Interval(*(0 if isinstance(end, float) else 1 / Fraction(end) for end in reversed(self)))

    def outwards(self) -> "Interval":
        """With whole ends."""
        low, high = self
        return Interval(
            low if isinstance(low, float) else math.floor(low),
            high if isinstance(high, float) else math.ceil(high),
        )


EVERYTHING = Interval(-math.inf, math.inf)

Box = Mapping[str, Interval]
"""Whole ends for each variable. A bool is 0 or 1."""


def point(value: End) -> Interval:
    return Interval(value, value)


def hull(intervals: Iterable[Interval]) -> Interval:
    lows, highs = zip(*intervals, strict=True)
    return Interval(min(lows), max(highs))


def joined(boxes: Iterable[Box | None]) -> Box | None:
    """None is the empty box."""
    some = [box for box in boxes if box is not None]
    return {name: hull(box[name] for box in some) for name in some[0]} if some else None


def branches(choice: Expression, box: Box) -> list[tuple[Expression, Box]]:
    """Those of `a ? b : c` that may be taken, each with a box that holds the states which take it."""
    test, *options = choice.operands
    boxes = narrowed(test, box), narrowed(test, box, False)
    return [(option, own) for option, own in zip(options, boxes, strict=True) if own is not None]


def interval(number: Expression, box: Box) -> Interval:
    op = number.op
    if not number.reads:
        try:
            return point(to_fraction(fmpq(number.run({}))))
        except Fault:
            return EVERYTHING
    if op == "variable":
        return box[min(number.reads)]
    if op == "?":
        return hull([interval(*branch) for branch in branches(number, box)] or [EVERYTHING])
    parts = [interval(operand, box) for operand in number.operands]
    first, last = parts[0], parts[-1]
    if op in ("+", "-"):
        return reduce(Interval.plus, parts) if op == "+" else first.plus(last.negative())
    if op in ("*", "/"):
        return first.times(last if op == "*" else last.reciprocal())
    if op in ("min", "max"):
        return _extreme(op, parts)
    if op in ("negative", *ROUNDINGS):
        return first.negative() if op == "negative" else first.outwards()
    if op == "mod":
        return Interval(0, max(_plus(last.high, -1), 0))
    return _power(first, last.outwards()) if op == "pow" else EVERYTHING


def _extreme(op: str, parts: Iterable[Interval]) -> Interval:
    return Interval(*map(min if op == "min" else max, zip(*parts, strict=True)))


def _power(base: Interval, exponent: Interval) -> Interval:
    """From a base of 0 on, a power is monotone in each argument, so its extremes are limits at corners."""
    if base.low < 0:
        size = _power(Interval(0, base.size), exponent).high
        return Interval(0 if exponent.low == exponent.high and not exponent.low % 2 else -size, size)

    def corner(x: End, n: End) -> Interval:
        if x == 1 or not n:
            return point(1)
        is_large = (x > 1) == (n > 0)
        if not x or isinstance(x, float) or isinstance(n, float) or abs(n) * _bits(x) > _MOST_BITS:
            return Interval(1, math.inf) if is_large else Interval(0, 1)
        return point(Fraction(x) ** n)

    return hull(corner(x, n) for x in base for n in exponent)


class _Affine(NamedTuple):
    """Multiples of variables, and a rest."""

    factors: dict[str, End]
    rest: Interval

    def plus(self, other: "_Affine") -> "_Affine":
        sums = {name: self.factors.get(name, 0) + factor for name, factor in other.factors.items()}
        return _Affine(self.factors | sums, self.rest.plus(other.rest))

    def times(self, by: End) -> "_Affine":
        return _Affine({name: by * own for name, own in self.factors.items()}, self.rest.times(point(by)))

    def interval(self, box: Box, without: str = "") -> Interval:
        terms = (box[name].times(point(factor)) for name, factor in self.factors.items() if name != without)
        return reduce(Interval.plus, terms, self.rest)


def _affine(number: Expression, box: Box) -> _Affine:
    op, operands = number.op, number.operands
    if op == "variable":
        return _Affine({min(number.reads): 1}, point(0))
    if op in ("+", "-", "negative"):
        parts = [_affine(operand, box) for operand in operands]
        return reduce(_Affine.plus, [*parts[:-1], parts[-1].times(1 if op == "+" else -1)])
    for factor, other in (operands, operands[::-1]) if op == "*" else ():
        if not factor.reads and (constant := interval(factor, box)).is_bounded:
            return _affine(other, box).times(constant.low)
    return _Affine({}, interval(number, box))


def change(new: Expression, name: str, box: Box) -> Interval:
    """Of new - name."""
    if new.op == "?" and (taken := branches(new, box)):
        return hull(change(option, name, own) for option, own in taken)
    if new.op in ("min", "max"):
        return _extreme(new.op, (change(operand, name, box) for operand in new.operands))
    return _affine(new, box).plus(_Affine({name: -1}, point(0))).interval(box)


def narrowed(test: Expression, box: Box, truth: bool = True) -> Box | None:
    """A box that holds the states of this one in which `test` has this truth. None if there are none."""
    op, operands = test.op, test.operands
    checkpoint()
    if not test.reads:
        return box if op or bool(test.run({})) == truth else None
    if op == "variable":
        name = min(test.reads)
        return _within(box, name, point(int(truth))) if name in box else box
    if op == "!":
        return narrowed(operands[0], box, not truth)
    if op in ("&", "|", "=>"):
        wanted = [(part, truth != (op == "=>" and not i)) for i, part in enumerate(operands)]
        if (op == "&") != truth:
            return joined(narrowed(part, box, own) for part, own in wanted)
        found: Box | None = box
        for part, own in wanted:
            found = found and narrowed(part, found, own)
        return found
    if op not in _CONTRARY or operands[0].type == "bool":
        return box
    gap = _affine(operands[0], box).plus(_affine(operands[1], box).times(-1))
    return _compared(gap, op if truth else _CONTRARY[op], box)


def without_zeros(number: Expression, box: Box) -> Box | None:
    """A box that holds the states of this one in which the number is not 0."""
    if number.op == "?":
        return joined(without_zeros(*branch) for branch in branches(number, box))
    factors = number.operands[: {"*": 2, "/": 1}.get(number.op, 0)]
    if number.op == "min" and interval(number, box).low >= 0:
        factors = number.operands
    found = _compared(_affine(number, box), "!=", box)
    for factor in factors:
        found = found and without_zeros(factor, found)
    return found


def _within(box: Box, name: str, allowed: Interval) -> Box | None:
    low, high = max(box[name].low, allowed.low), min(box[name].high, allowed.high)
    return {**box, name: Interval(low, high)} if low <= high else None


def _compared(gap: _Affine, relation: str, box: Box) -> Box | None:
    """Where `gap` stands in this relation to 0."""
    if relation == "=":
        below = _compared(gap, "<=", box)
        return below and _compared(gap, ">=", below)
    if relation == "!=":
        return joined(_compared(gap, strict, box) for strict in "<>")
    if relation in (">", ">="):
        gap, relation = gap.times(-1), relation.replace(">", "<")
    if (least := gap.interval(box).low) > 0 or (least == 0 and relation == "<"):
        return None
    found: Box | None = box
    for name, factor in gap.factors.items():
        if found and factor and not isinstance(others := gap.interval(found, without=name).low, float):
            most = Fraction(-others) / abs(factor)  # of the variable, or of its negative
            allowed = Interval(-math.inf, math.ceil(most) - 1 if relation == "<" else math.floor(most))
            found = _within(found, name, allowed if factor > 0 else allowed.negative())
    return found
