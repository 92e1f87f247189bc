"""Filters: from the values of a formula in a set of states to one value, or to the states of an extreme."""

from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
from flint import arb, fmpq

from exactqueue.markov.language.syntax import Node, fault
from exactqueue.markov.properties.arithmetic import extreme, is_nan, shown, sign_of_gap
from exactqueue.markov.properties.formulas import (
    FALSE,
    MANY_STATES,
    TRUE,
    UNDECIDED,
    Evaluation,
    StateFormula,
    Tier,
    refine,
)
from exactqueue.markov.sparse import Array
from exactqueue.numeric.errors import InputError

TAKES = {
    **dict.fromkeys(("min", "max", "sum", "avg", "range", "argmin", "argmax"), "double"),
    **dict.fromkeys(("count", "forall", "exists"), "bool"),
    **dict.fromkeys(("first", "state", "print", "printall")),
}
"""The type of formula that each filter takes, or None for any."""
_GIVES = {"avg": "double", "count": "int", "argmin": "bool", "argmax": "bool"}


def common_value(formula: StateFormula, states: Array, evaluation: Evaluation, what: str, named: str) -> Any:
    """One ball for all the values. It gets narrow only if they agree, and it is an error once they do not."""
    if len(states) > MANY_STATES and evaluation.tier is not Tier.DOUBLES:  # the error may come cheaply
        common_value(formula, states, replace(evaluation, tier=Tier.DOUBLES), what, named)
    if _has_unknown(values := formula.at(states, evaluation)):
        return None
    low, high = (reduce(partial(extreme, name), values) for name in ("min", "max"))
    if sign := sign_of_gap(low, high):
        raise InputError(
            f"{what} runs from about {shown(low)} to {shown(high)}, and a query has one value. "
            f"Ask for filter(min, ..., {named}) and filter(max, ..., {named})."
        )
    if sign == 0:
        return low
    return arb("nan") if is_nan(low) else arb(low).union(arb(high))


def _contenders(name: str, values: Array) -> Array:
    """Marks of the values that may be the "min" or the "max"."""
    if not (informative := [value for value in values if not is_nan(value)]):
        return np.ones(len(values), dtype=bool)
    best, worse = reduce(partial(extreme, name), informative), 1 if name == "min" else -1
    return np.array([sign_of_gap(value, best) != worse for value in values])


def _has_unknown(values: Array) -> bool:
    return any(value is None for value in values)


class Filter(StateFormula):
    """`chosen` tells its states, among the `present` ones."""

    def __init__(self, node: Node, formula: StateFormula, chosen: StateFormula, present: Array) -> None:
        self._node, self._name = node, node.parts[0]
        self._formula, self._chosen, self._present = formula, chosen, present
        self.type, self.is_constant = _GIVES.get(self._name, formula.type), not self._name.startswith("arg")

    def at(self, states: Array, evaluation: Evaluation) -> Array:
        if (key := evaluation.key(self)) not in evaluation.known:
            evaluation.known[key] = self._found(evaluation)
        found, values = evaluation.known[key], self.unknown(len(states))
        if found is not None:
            values[:] = found if self.is_constant else found[states]
        return values

    def _found(self, evaluation: Evaluation) -> Any:
        truths = self._chosen.within(self._present, evaluation)
        if (truths == UNDECIDED).any():
            return None
        name, states = self._name, np.flatnonzero((truths == TRUE) & self._present)
        if not len(states) or (name == "state" and len(states) > 1):
            advice = "Name one, or use the filter first" if len(states) else "Mend its last argument"
            raise fault(self._node, f"the filter {name} has {len(states)} states. {advice}.")
        if not self.is_constant:
            return self._attaining(name.removeprefix("arg"), states, evaluation)
        if name in ("min", "max") and len(states) > MANY_STATES and evaluation.tier is not Tier.DOUBLES:
            rough = self._formula.at(states, replace(evaluation, tier=Tier.DOUBLES))
            states = states if _has_unknown(rough) else states[_contenders(name, rough)]
        if name in ("sum", "avg"):
            mean = self._formula.mean(states, evaluation)
            return mean * len(states) if name == "sum" and mean is not None else mean
        if name == "range":
            return common_value(self._formula, states, evaluation, f"{self._node.place}: the range", "states")
        if name in ("first", "state"):
            return self._formula.at(states[:1], evaluation)[0]
        return self._reduced(self._formula.at(states, evaluation))

    def _reduced(self, values: Array) -> Any:
        name = self._name
        if name in ("forall", "exists"):
            return values.min() if name == "forall" else values.max()
        if name == "count":
            return None if (values == UNDECIDED).any() else fmpq(int((values == TRUE).sum()))
        if _has_unknown(values):
            return None
        return reduce(partial(extreme, name), values)

    def _attaining(self, name: str, states: Array, evaluation: Evaluation) -> Array:
        """A state attains the extreme if no other can, or if all that can have exact values."""
        truths = np.full(len(self._present), FALSE, np.int8)
        truths[states] = UNDECIDED

        def attempt(evaluation: Evaluation) -> bool:
            remaining = np.flatnonzero(truths == UNDECIDED)
            if _has_unknown(values := self._formula.at(remaining, evaluation)):
                return True
            kept = _contenders(name, values)
            truths[remaining[~kept]] = FALSE
            if is_settled := kept.sum() == 1 or not any(isinstance(value, arb) for value in values[kept]):
                truths[remaining[kept]] = TRUE
            return bool(is_settled)

        refine(attempt, evaluation, len(states))
        if count := int((truths == UNDECIDED).sum()):
            evaluation.doubts.append(
                f"{self._node.place}: arg{name} is undecided. No enclosure separates the values of {count} "
                f"states, or proves them equal. Ask for the filter {name}."
            )
        return truths
