"""What an expression equals far out along a ray of states, and from where on.

On a ray each variable is a + bk, for whole k. From the leaves up, every expression becomes a truth, a number
or a ratio of polynomials in k, which it equals for all k from a threshold on. Sums and products keep that. A
quotient moves the threshold past the real roots of its divisor. A comparison moves it past those of the
difference, whose sign is then that of its leading coefficients; its denominator has no root there, since it
divides a product of earlier divisors. Choices then take one branch, and what is not taken is not looked at.
"""

from collections.abc import Mapping
from functools import reduce
from typing import Any, NamedTuple

from flint import fmpq, fmpq_poly

from exactqueue.markov.language.expressions import ROUNDINGS, Expression, Values, combined, fixed
from exactqueue.markov.language.syntax import fault
from exactqueue.markov.properties.arithmetic import RELATIONS
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.limits import checkpoint

_MOST_DEGREE = 64
_ONE = fmpq_poly([1])


class Ratio(NamedTuple):
    """One that a `Ray` gives is in lowest terms, and not constant."""

    top: Any
    bottom: Any = _ONE

    def plus(self, other: "Ratio") -> "Ratio":
        return Ratio(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def minus(self, other: "Ratio") -> "Ratio":
        return self.plus(Ratio(-other.top, other.bottom))


class Unsettled(Exception):
    """The expression is none of those things. Its argument is the part that is in the way."""


def ratio_of(value: Any) -> Ratio:
    return value if isinstance(value, Ratio) else Ratio(fmpq_poly([value]))


def simplest(ratio: Ratio) -> Ratio | fmpq | int:
    common = ratio.top.gcd(ratio.bottom)
    top, bottom = ratio.top // common, ratio.bottom // common
    top, bottom = top / bottom[bottom.degree()], bottom / bottom[bottom.degree()]
    if top.degree() > 0 or bottom.degree() > 0:
        return Ratio(top, bottom)
    return int(top[0].p) if top[0].q == 1 else fmpq(top[0])


class Ray:
    """The states `first` + k `slopes`. All that it has given holds for every k >= `threshold`."""

    def __init__(self, first: Values, slopes: Mapping[str, int], threshold: int) -> None:
        self._first, self._slopes, self.threshold = first, slopes, threshold

    def value(self, expression: Expression) -> Any:
        op, operands = expression.op, expression.operands
        if expression.reads.isdisjoint(self._slopes):
            return expression.run(self._first)
        if op == "variable":
            return self.variable(min(expression.reads))
        if op == "?":
            return self.value(operands[1 if self.value(operands[0]) else 2])
        if op in ("&", "|"):
            return (all if op == "&" else any)(map(self.value, operands))
        if op == "=>":
            return not self.value(operands[0]) or self.value(operands[1])
        values = list(map(self.value, operands))
        if not any(isinstance(value, Ratio) for value in values):
            known = [fixed(operand.type, value) for operand, value in zip(operands, values, strict=True)]
            return combined(expression.node, op, known).run({})
        ratios = list(map(ratio_of, values))
        if op in RELATIONS:
            return self.sign(ratios[0].minus(ratios[1])) in RELATIONS[op]
        found = self._arithmetic(expression, ratios, values[-1])
        if max(found.top.degree(), found.bottom.degree()) > 4 * _MOST_DEGREE:
            raise Unsettled(expression)
        return simplest(found)

    def variable(self, name: str) -> Any:
        return simplest(Ratio(fmpq_poly([self._first[name], self._slopes.get(name, 0)])))

    def change(self, name: str, new: Expression) -> Any:
        """What an assignment adds to its variable."""
        return simplest(ratio_of(_number(self.value(new))).minus(ratio_of(self.variable(name))))

    def sign(self, value: Any) -> int:
        top, bottom = ratio_of(value)
        self._pass_roots(top)
        leading = top[top.degree()] * bottom[bottom.degree()] if top else 0
        return int(leading > 0) - int(leading < 0)

    def _arithmetic(self, expression: Expression, ratios: list[Ratio], last: Any) -> Ratio:
        op, (top, bottom) = expression.op, ratios[0]
        if op in ("+", "-"):
            return reduce(Ratio.plus if op == "+" else Ratio.minus, ratios)
        if op == "negative":
            return Ratio(-top, bottom)
        if op in ("min", "max"):
            worse = 1 if op == "min" else -1
            return reduce(
                lambda best, other: other if self.sign(best.minus(other)) == worse else best, ratios
            )
        if op == "*":
            return Ratio(top * ratios[1].top, bottom * ratios[1].bottom)
        if op == "/":
            if not self.sign(ratios[1]):
                raise fault(expression.node, "division by zero at all high levels. Guard the case.")
            return Ratio(top * ratios[1].bottom, bottom * ratios[1].top)
        if op == "pow" and not isinstance(last, Ratio) and fmpq(last).q == 1 and abs(last) <= _MOST_DEGREE:
            if (exponent := int(fmpq(last).p)) >= 0:
                return Ratio(top**exponent, bottom**exponent)
            if expression.type == "double":
                self._pass_roots(top)
                return Ratio(bottom**-exponent, top**-exponent)
        # A polynomial that is whole at degree + 1 numbers in a row is whole at all.
        if op in ROUNDINGS and bottom == _ONE and all(top(k).q == 1 for k in range(top.degree() + 1)):
            return ratios[0]
        raise Unsettled(expression)

    def _pass_roots(self, polynomial: Any) -> None:
        checkpoint()
        if polynomial.degree() == 1:
            self.threshold = max(self.threshold, int((-polynomial[0] / polynomial[1]).floor()) + 1)
        elif polynomial.degree() > 1:
            with working_precision(64):
                roots = [root.real for root, _ in polynomial.complex_roots() if root.imag.contains(0)]
                self.threshold = max([self.threshold, *(int(x.upper().fmpq().floor()) + 1 for x in roots)])


def _number(value: Any) -> Any:
    return int(value) if isinstance(value, bool) else value
