"""Sums, functions and comparisons of the values of operators, which may be balls or infinite."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from flint import arb, fmpq

from exactqueue.markov.language.expressions import ROUNDINGS, Expression
from exactqueue.markov.language.functions import MOST_BITS
from exactqueue.markov.language.syntax import Fault, Node, fault
from exactqueue.markov.properties.formulas import FALSE, TRUE, Compound, Evaluation, StateFormula, refine
from exactqueue.markov.sparse import Array, objects
from exactqueue.numeric.context import Value
from exactqueue.numeric.limits import watched

Extended = Value | float
"""The only float is inf."""

RELATIONS = {"<": (-1,), "<=": (-1, 0), "=": (0,), "!=": (-1, 1), ">=": (0, 1), ">": (1,)}
"""The signs of left - right for which each holds."""


def simplified(value: Extended) -> Extended:
    """A ball of radius 0 as a fraction, unless that is huge."""
    if (
        isinstance(value, arb)
        and value.is_finite()
        and value.is_exact()
        and abs(value.man_exp()[1]) < MOST_BITS
    ):
        return value.fmpq()
    return value


def is_nan(value: Extended) -> bool:
    """Such a ball says nothing, not even that the value is finite."""
    return isinstance(value, arb) and not value.is_finite()


def sign_of_gap(left: Extended, right: Extended) -> int | None:
    """Of left - right; None if the balls do not tell."""
    if is_nan(left) or is_nan(right):
        return None
    if isinstance(left, float) or isinstance(right, float):
        return isinstance(left, float) - isinstance(right, float)
    gap = left - right
    if gap > 0 or gap < 0:
        return 1 if gap > 0 else -1
    return 0 if gap == 0 else None


def extreme(name: str, left: Extended, right: Extended) -> Extended:
    """The "min" or the "max"."""
    if (sign := sign_of_gap(left, right)) is not None:
        return left if (sign < 0) == (name == "min") else right
    if is_nan(left) or is_nan(right):
        return arb("nan")
    return arb(left).min(arb(right)) if name == "min" else arb(left).max(arb(right))


def _with_infinity(op: str, left: Extended, right: Extended) -> Extended:
    if op == "/" and not isinstance(left, float):
        return fmpq(0)
    if op == "-" and not isinstance(right, float):
        return math.inf
    if op == "*" or (op == "/" and not isinstance(right, float)):
        sign = sign_of_gap(right if isinstance(left, float) else left, fmpq(0))
        if sign is None or sign > 0:
            return math.inf if sign else arb("nan")
    raise ArithmeticError("an operand is infinite, and the result is undefined or below every number")


def _inexact(op: str, values: Sequence[Extended]) -> Extended:
    """Where the language's own fractions do not serve."""
    if any(map(is_nan, values)):
        return arb("nan")
    if op == "+":
        finite = [value for value in values if not isinstance(value, float)]
        return sum(finite, fmpq(0)) if len(finite) == len(values) else math.inf
    if op in ("min", "max"):
        return reduce(lambda left, right: extreme(op, left, right), values)
    if op == "negative":
        return _inexact("-", [fmpq(0), *values])
    left, right = values
    if isinstance(left, float) or isinstance(right, float):
        return _with_infinity(op, left, right)
    if op == "/" and right == 0:
        raise ArithmeticError("division by zero")
    if op == "log":
        if left <= 0 or right <= 0 or right == 1:
            raise ArithmeticError("log needs a number above 0, and a base above 0 other than 1")
        return arb(left).log() / arb(right).log()
    if op in ("pow", "^"):
        if isinstance(right, fmpq) and right.q == 1 and left != 0:
            return arb(left) ** right.p
        if left < 0 or (left == 0 and right < 0):
            raise ArithmeticError("pow has no real value here")
        return fmpq(0) if left == 0 and right > 0 else arb(left) ** arb(right)
    found: Value = {"-": operator.sub, "*": operator.mul, "/": operator.truediv}[op](left, right)
    return found


class Calculation(Compound):
    """`exactly` is the same operation in the language, on variables that are named by their positions."""

    def __init__(self, node: Node, op: str, operands: Sequence[StateFormula], exactly: Expression) -> None:
        super().__init__(exactly.type, op, operands)
        self._node, self._exactly = node, exactly

    def at(self, states: Array, evaluation: Evaluation) -> Array:
        rows = list(zip(*(operand.at(states, evaluation) for operand in self._operands), strict=True))
        return objects([self._applied(rows[i]) for i in watched(range(len(rows)))])

    def _applied(self, values: Sequence[Any]) -> Extended | None:
        if any(value is None for value in values):
            return None
        if all(isinstance(value, fmpq) for value in values):
            numbers = (int(value.p) if value.q == 1 else value for value in values)
            try:
                return fmpq(self._exactly.run({str(i): number for i, number in enumerate(numbers)}))
            except Fault:
                if self.type == "int" or self._op not in ("pow", "^", "log"):  # these may be irrational
                    raise
        try:
            return simplified(_inexact(self._op, values))
        except ArithmeticError as error:
            raise fault(self._node, f"{error}. Guard the case.") from None


class Decision(Compound):
    """A truth or a whole number, which the operands decide once their balls are narrow enough."""

    def __init__(self, kind: str, node: Node, op: str, operands: Sequence[StateFormula]) -> None:
        super().__init__(kind, op, operands)
        self._node = node

    def _decided(self, values: Sequence[Any], state: int, evaluation: Evaluation) -> object:
        """None if they are not."""
        raise NotImplementedError

    def at(self, states: Array, evaluation: Evaluation) -> Array:
        found, pending = self.unknown(len(states)), dict.fromkeys(range(len(states)), "")

        def attempt(evaluation: Evaluation) -> bool:
            indices = list(pending)
            columns = [operand.at(states[indices], evaluation) for operand in self._operands]
            for i, *values in zip(indices, *columns, strict=True):
                if any(value is None for value in values):
                    del pending[i]
                elif (decided := self._decided(values, int(states[i]), evaluation)) is not None:
                    found[i] = decided
                    del pending[i]
                elif not any(map(is_nan, values)):
                    pending[i] = f", about {shown(values[0])},"
            return not pending

        refine(attempt, evaluation, len(states))
        for near in list(pending.values())[:1]:
            evaluation.doubts.append(
                f"{self._node.place}: {self._op} is undecided. The value{near} is too near to where the "
                "result changes, and no enclosure proves a tie. Ask for the value itself, with =?."
            )
        return found


class Comparison(Decision):
    def __init__(self, node: Node, relation: str, operands: Sequence[StateFormula]) -> None:
        super().__init__("bool", node, relation, operands)

    def _sign(self, values: Sequence[Any], state: int, evaluation: Evaluation) -> int | None:
        return sign_of_gap(*values)

    def _decided(self, values: Sequence[Any], state: int, evaluation: Evaluation) -> int | None:
        if (sign := self._sign(values, state, evaluation)) is None:
            return None
        return TRUE if sign in RELATIONS[self._op] else FALSE

    def _of_signs(self, signs: Array) -> Array:
        return np.where(np.isin(signs, RELATIONS[self._op]), TRUE, FALSE).astype(np.int8)


class Rounding(Decision):
    def _decided(self, values: Sequence[Any], state: int, evaluation: Evaluation) -> fmpq | None:
        (value,) = values
        if isinstance(value, fmpq):
            return fmpq(ROUNDINGS[self._op](value))
        if isinstance(value, float) or abs(value) > arb((1, MOST_BITS)):
            raise fault(self._node, f"{self._op} of an infinite or huge value is no int. Guard the case.")
        rounded: dict[str, Callable[[], arb]] = {
            "floor": value.floor,
            "ceil": value.ceil,
            "round": lambda: (value + fmpq(1, 2)).floor(),
        }
        ball = rounded[self._op]()
        return ball.fmpq() if ball.is_finite() and ball.is_exact() else None


def shown(value: Extended) -> str:
    """Roughly, for a message."""
    return "inf" if isinstance(value, float) else arb(value).mid().str(6, radius=False)
