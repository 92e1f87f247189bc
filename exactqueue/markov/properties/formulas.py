"""State formulas: numbers and truths, found only in the states that are asked for.

A truth is FALSE, UNDECIDED or TRUE, so "and" is the minimum and "or" the maximum (Kleene's logic). A number
is an fmpq, a ball or inf; or None, if it rests on a truth that is undecided.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
from flint import ctx, fmpq

from exactqueue.markov.language.expressions import Expression
from exactqueue.markov.language.states import System
from exactqueue.markov.sparse import Array
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.errors import LimitError, TimeLimitError
from exactqueue.numeric.limits import checkpoint, current_limits, limits

FALSE, UNDECIDED, TRUE = range(3)
MANY_STATES = 8
"""For more than these, one pass over all states in doubles comes first."""

_FIRST_BITS, USUAL_BITS, _BITS_FOR_A_TIE = 48, 128, (512, 2048)
_SECONDS_FOR_A_TIE = 10


class Tier(Enum):
    """An operator gives a NaN ball where it has no method for the first or the last of these."""

    DOUBLES, BALLS, FRACTIONS = range(3)


@dataclass(frozen=True)
class Evaluation:
    """What the formulas of one query share. `doubts` say why truths are undecided."""

    tier: Tier = Tier.BALLS
    methods: set[str] = field(default_factory=set)
    doubts: list[str] = field(default_factory=list)
    known: dict[object, Any] = field(default_factory=dict)

    def key(self, formula: "StateFormula") -> object:
        """Under which its values are `known`. Only those of a double depend on the tier."""
        return (formula, self.tier, ctx.prec) if formula.type == "double" else formula


def refine(attempt: Callable[[Evaluation], bool], evaluation: Evaluation, states: int) -> None:
    """Make attempts with more and more effort, until one succeeds or the effort would be too great."""

    def succeeds(tier: Tier, bits: int, **more_limits: float) -> bool:
        with working_precision(bits), limits(**more_limits):
            return attempt(replace(evaluation, tier=tier))

    if (states > MANY_STATES and succeeds(Tier.DOUBLES, USUAL_BITS)) or succeeds(Tier.BALLS, _FIRST_BITS):
        return
    brief = min(current_limits().work, _SECONDS_FOR_A_TIE)
    try:
        if succeeds(Tier.BALLS, USUAL_BITS) or any(
            succeeds(Tier.BALLS, bits, work=brief) for bits in _BITS_FOR_A_TIE
        ):
            return
    except TimeLimitError:
        raise
    except LimitError:
        pass
    in_fractions(attempt, evaluation)


def in_fractions(attempt: Callable[[Evaluation], object], evaluation: Evaluation) -> None:
    """Give an attempt in fractions a few seconds."""
    brief = min(current_limits().work, _SECONDS_FOR_A_TIE)
    with suppress(LimitError), working_precision(USUAL_BITS), limits(work=brief, time=_SECONDS_FOR_A_TIE):
        attempt(replace(evaluation, tier=Tier.FRACTIONS))
    checkpoint()  # the caller's own time may be up


def truths_of(marks: Array) -> Array:
    return marks.astype(np.int8) * TRUE


class StateFormula(ABC):
    type = "bool"
    """Or "int" or "double". An int is always exact."""

    is_constant = False
    """Whether its form shows that it is the same in every state."""

    @abstractmethod
    def at(self, states: Array, evaluation: Evaluation) -> Array:
        """Its value in each of these states, which are sorted and distinct. There is at least one."""

    def mean(self, states: Array, evaluation: Evaluation) -> Any:
        """Of a number, over these states."""
        values = self.at(states, evaluation).tolist()
        if any(value is None for value in values):
            return None
        if any(isinstance(value, float) for value in values):
            return math.inf
        return sum(values, fmpq(0)) / len(values)

    def unknown(self, count: int) -> Array:
        return np.full(count, UNDECIDED, np.int8) if self.type == "bool" else np.full(count, None)

    def within(self, marks: Array, evaluation: Evaluation) -> Array:
        """A truth for every state, which is right in the marked ones."""
        truths = np.full(len(marks), FALSE, np.int8)
        if marks.any():
            truths[marks] = self.at(np.flatnonzero(marks), evaluation)
        return truths


class AtomicFormula(StateFormula):
    """An expression with no operator in it."""

    def __init__(self, system: System, expression: Expression) -> None:
        self._system, self._expression = system, expression
        self.type, self.is_constant = expression.type, not expression.reads

    @cached_property
    def marks(self) -> Array:
        return self._system.values(self._expression)

    def at(self, states: Array, evaluation: Evaluation) -> Array:
        values = self._system.values(self._expression, states)
        return truths_of(values) if self.type == "bool" else values

    def within(self, marks: Array, evaluation: Evaluation) -> Array:
        return truths_of(self.marks)


class Remembered(StateFormula):
    """Found at most once in each state, however often it is asked for."""

    def __init__(self, formula: StateFormula, size: int) -> None:
        self._formula, self._size = formula, size
        self.type, self.is_constant = formula.type, formula.is_constant

    def at(self, states: Array, evaluation: Evaluation) -> Array:
        if (key := evaluation.key(self)) not in evaluation.known:
            evaluation.known[key] = self.unknown(self._size), np.zeros(self._size, dtype=bool)
        values, is_found = evaluation.known[key]
        if len(lacking := states[~is_found[states]]):
            values[lacking], is_found[lacking] = self._formula.at(lacking, evaluation), True
        return np.asarray(values[states])

    def mean(self, states: Array, evaluation: Evaluation) -> Any:
        return self._formula.mean(states, evaluation)


class Compound(StateFormula):
    def __init__(self, kind: str, op: str, operands: Sequence[StateFormula]) -> None:
        self.type, self._op, self._operands = kind, op, operands
        self.is_constant = all(operand.is_constant for operand in operands)


class Connective(Compound):
    """An operand of &, | or => is not asked for in the states that an earlier one has settled."""

    def at(self, states: Array, evaluation: Evaluation) -> Array:
        first, *others = self._operands
        truths = first.at(states, evaluation)
        if self._op in ("=", "!=", "<=>"):
            second = others[0].at(states, evaluation)
            agree = truths_of((truths == second) != (self._op == "!="))
            return np.where((truths == UNDECIDED) | (second == UNDECIDED), UNDECIDED, agree)
        truths = TRUE - truths if self._op in ("!", "=>") else truths.copy()
        settled, join = (FALSE, np.minimum) if self._op == "&" else (TRUE, np.maximum)
        for operand in others:
            if (is_open := truths != settled).any():
                truths[is_open] = join(truths[is_open], operand.at(states[is_open], evaluation))
        return truths


class Conditional(Compound):
    def at(self, states: Array, evaluation: Evaluation) -> Array:
        test, *branches = self._operands
        truths, values = test.at(states, evaluation), self.unknown(len(states))
        for truth, branch in zip((TRUE, FALSE), branches, strict=True):
            if (is_taken := truths == truth).any():
                values[is_taken] = branch.at(states[is_taken], evaluation)
        return values
