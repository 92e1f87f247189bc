"""Polynomials with no negative coefficient that bound an expression on every state of a box.

They are in the heights of the unbounded variables: the distance from the lower end, or else from the upper
end, or else from 0. Heights are not negative, so sums and products of bounds are bounds.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import reduce

from exactqueue.markov.language.expressions import ROUNDINGS, Expression, Values
from exactqueue.markov.language.intervals import Box, End, Interval, branches, interval
from exactqueue.numeric.limits import checkpoint

Polynomial = dict[tuple[str, ...], Fraction]
"""A positive coefficient for each sorted product of heights."""
Majorant = Polynomial | None
"""None if none is known."""

_MOST_DEGREE, _MOST_TERMS = 64, 10_000


def constant(value: End) -> Majorant:
    return None if value == math.inf else {(): Fraction(value)} if value > 0 else {}


def degree(bound: Majorant) -> float:
    return math.inf if bound is None else max(map(len, bound), default=0)


def total(bounds: Iterable[Majorant]) -> Majorant:
    found: Polynomial = {}
    for bound in bounds:
        if bound is None:
            return None
        found |= {term: found.get(term, 0) + factor for term, factor in bound.items()}
    return found


def product(left: Majorant, right: Majorant) -> Majorant:
    if left == {} or right == {}:
        return {}
    if left is None or right is None or len(left) * len(right) > _MOST_TERMS:
        return None
    return total({tuple(sorted(s + t)): a * b for t, b in right.items()} for s, a in left.items())


class Heights:
    """`box` holds every state that is reached."""

    def __init__(self, box: Box) -> None:
        self.box = box
        self.names = [name for name, ends in box.items() if not ends.is_bounded]

    def of(self, name: str, values: Values) -> int:
        low, high = self.box[name]
        return int(abs(values[name] - (low if low > -math.inf else high if high < math.inf else 0)))

    def rise(self, name: str, change: Interval) -> End:
        """The most that such a change adds to the height. It may be negative."""
        low, high = self.box[name]
        return change.high if low > -math.inf else -change.low if high < math.inf else change.size

    def above(self, number: Expression, box: Box) -> Majorant:
        """A bound on the number within a part of the box."""
        return self._sides(number, box)[0]

    def size(self, number: Expression, box: Box) -> Majorant:
        """A bound on its absolute value."""
        return total(self._sides(number, box))

    def _sides(self, number: Expression, box: Box) -> tuple[Majorant, Majorant]:
        """Bounds on its positive part and on its negative part. A finite end of its interval comes first."""
        checkpoint()
        ends = interval(number, box)
        up, down = (None, None) if ends.is_bounded else self._by_form(number, box)
        return (
            constant(ends.high) if ends.high < math.inf else up,
            constant(-ends.low) if ends.low > -math.inf else down,
        )

    def _by_form(self, number: Expression, box: Box) -> tuple[Majorant, Majorant]:
        op, operands = number.op, number.operands
        if op == "variable":
            low, high = self.box[name := min(number.reads)]
            end = low if low > -math.inf else high if high < math.inf else 0
            height: Polynomial = {(name,): Fraction(1)}
            return total([height, constant(end)]), total([height, constant(-end)])
        if not number.reads or op == "pow":
            return self._power(number, box)
        parts = [self._sides(*part) for part in (branches(number, box) if op == "?" else ())]
        parts = parts if op == "?" else [self._sides(operand, box) for operand in operands]
        if op in ("-", "negative"):
            parts[-1] = parts[-1][::-1]
        if op == "/":
            low, high = interval(operands[1], box).reciprocal()
            parts[-1] = constant(high), constant(-low)
        ups, downs = [up for up, _ in parts], [down for _, down in parts]
        if op in ("*", "/"):
            return total(map(product, *parts)), total(map(product, parts[0], parts[1][::-1]))
        if op in ("+", "-", "negative", "?", "min", "max"):
            return (
                min(ups, key=degree) if op == "min" else total(ups),
                min(downs, key=degree) if op == "max" else total(downs),
            )
        if op in ROUNDINGS:
            return total([*ups, constant(1)]), total([*downs, constant(1)])
        return (ups[1], {}) if op == "mod" else (None, None)

    def _power(self, number: Expression, box: Box) -> tuple[Majorant, Majorant]:
        """|x|^e is at most |x|^n for e = n, and at most 1 + |x|^n for e from 0 to n."""
        if not number.reads:
            return None, None
        low, high = interval(number.operands[1], box).outwards()
        if low < 0 or high > _MOST_DEGREE:
            return None, None
        power = reduce(product, [self.size(number.operands[0], box)] * high, constant(1))
        bound = total([power, constant(int(low != high))])
        return bound, bound
