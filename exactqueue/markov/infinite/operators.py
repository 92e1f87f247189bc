"""The formulas of a chain whose states are not all known. They are asked only in its starts."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from flint import arb, fmpq

from exactqueue.markov.infinite.deadlines import Deadline, Unseen
from exactqueue.markov.infinite.space import Refusal, Space
from exactqueue.markov.language.expressions import Expression, fixed
from exactqueue.markov.language.symbols import SymbolTable
from exactqueue.markov.language.syntax import Node
from exactqueue.markov.properties.arithmetic import Comparison, simplified
from exactqueue.markov.properties.formulas import Evaluation, StateFormula, Tier, truths_of
from exactqueue.markov.properties.objectives import Objective
from exactqueue.markov.properties.translation import Measure, Translator
from exactqueue.markov.sparse import Array, objects
from exactqueue.markov.states import State
from exactqueue.markov.stationary.long_run import EXACT
from exactqueue.numeric.context import Value
from exactqueue.numeric.precision import Answer


class _Atom(StateFormula):
    def __init__(self, space: Space, starts: Sequence[State], expression: Expression) -> None:
        self._space, self._starts, self.expression = space, starts, expression
        self.type, self.is_constant = expression.type, not expression.reads

    def at(self, states: Array, evaluation: Evaluation) -> Array:
        values: list[Any] = [self._space.value(self.expression, self._starts[i]) for i in states.tolist()]
        return (
            truths_of(np.array(values, dtype=bool)) if self.type == "bool" else objects([*map(fmpq, values)])
        )


class _Operator(StateFormula):
    """With a `level`, its balls are only narrow enough to be told from that."""

    type = "double"

    def __init__(
        self,
        space: Space,
        starts: Sequence[State],
        objective: Objective,
        sets: Sequence[Expression],
        reward: int | None,
        level: fmpq | None = None,
    ) -> None:
        self._space, self._starts, self.objective = space, starts, objective
        self._sets, self.reward, self._level = sets, reward, level
        self._deadline, self._long_run = cache(self._new_deadline), cache(self._new_long_run)

    def against(self, level: fmpq, objective: Objective) -> "_Operator":
        return _Operator(self._space, self._starts, objective, self._sets, self.reward, level)

    def _new_deadline(self, index: int) -> Deadline:
        allowed, goal = (partial(self._space.value, expression) for expression in self._sets)
        return Deadline(self._space, self._starts[index], self.objective, allowed, goal, self.reward)

    def _new_long_run(self, index: int) -> Callable[[], Value]:
        return self._space.long_run(
            self._starts[index], self._sets[1] if self.reward is None else self.reward
        )

    def _next_chance(self, start: State) -> fmpq:
        """A self-loop counts as a jump, and a state with no jump stays."""
        space = self._space
        jumps = [(target, space.table.rates[kind]) for target, kind in space.jumps(start)] or [
            (start, fmpq(1))
        ]
        hits = sum((rate for target, rate in jumps if space.value(self._sets[1], target)), fmpq(0))
        return hits / sum((rate for _, rate in jumps), fmpq(0))

    def _answer(self, index: int, tier: Tier) -> Answer:
        if self.objective.form == "X":
            return Answer(self._next_chance(self._starts[index]), "exact")
        if self.objective.form == "S":
            return Answer(self._long_run(index)(), "qbd")
        if tier is not Tier.FRACTIONS:
            return self._deadline(index).value(self._level)
        exact = self._deadline(index).exactly(EXACT) if self._space.is_discrete else None
        return exact or Answer(arb("nan"), "window")

    def at(self, states: Array, evaluation: Evaluation) -> Array:
        values = self.unknown(len(states))
        for position, index in enumerate(states.tolist()):
            try:
                value, method = self._answer(index, evaluation.tier)
            except Unseen as error:
                evaluation.doubts.append(str(error))
            else:
                values[position] = simplified(value)
                evaluation.methods.add(method)
        return values


class SpaceTranslator(Translator[_Operator]):
    def __init__(
        self, space: Space, starts: Sequence[State], symbols: SymbolTable, listed: list[Node]
    ) -> None:
        super().__init__(len(starts), space.is_discrete, symbols, listed)
        self._space, self._starts = space, starts

    def _refusal(self, node: Node, what: str, advice: str) -> Refusal:
        why = self._space.why_infinite
        since = f"but {why}" if why else "which may be infinitely many"
        return Refusal(f"{node.place}: {what} needs all the states, {since}. {advice}")

    def _atom(self, expression: Expression) -> _Atom:
        return _Atom(self._space, self._starts, expression)

    def _set(self, node: Node | None) -> Expression:
        if node is None:
            return fixed("bool", True)
        if not isinstance(found := self._states(node), _Atom):
            raise self._refusal(node, "an operator within an operator", "Give a plain expression.")
        return found.expression

    def _measuring(self, measure: Measure) -> _Operator:
        node, objective, allowed, goal, reward = measure
        if objective.form not in "XS" and objective.until is None:
            advice = "Give an upper bound of time, as in F<=10 or C<=10, or give each variable a range."
            raise self._refusal(node, "a value with no deadline", advice)
        return _Operator(self._space, self._starts, objective, [self._set(allowed), self._set(goal)], reward)

    def _threshold(self, node: Node, relation: str, operator: _Operator, level: fmpq) -> StateFormula:
        """Only the contrary of a probability near 1 has the digits that tell it from 1."""
        objective = operator.objective
        if is_reversed := objective.form == "U" and level == 1:
            objective, level = objective._replace(negated=not objective.negated), fmpq(0)
        operands = [operator.against(level, objective), self._atom(fixed("double", level))]
        return Comparison(node, relation, operands[::-1] if is_reversed else operands)

    def _filter(self, node: Node) -> StateFormula:
        raise self._refusal(node, "a filter", "For another state give start=...")

    def _quantifier(self, node: Node) -> StateFormula:
        raise self._refusal(node, node.parts[0], "Ask for a P with a deadline.")

    def _reward_names(self) -> list[str]:
        return self._space.reward_names
