"""The operators P, S, R and T, thresholds on them, and the quantifiers E and A."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq

from exactqueue.markov.language.states import System
from exactqueue.markov.language.syntax import Node
from exactqueue.markov.properties import qualitative
from exactqueue.markov.properties.arithmetic import Comparison, is_nan, sign_of_gap, simplified
from exactqueue.markov.properties.formulas import (
    FALSE,
    MANY_STATES,
    TRUE,
    UNDECIDED,
    USUAL_BITS,
    AtomicFormula,
    Evaluation,
    StateFormula,
    Tier,
    truths_of,
)
from exactqueue.markov.properties.objectives import Objective, next_chance
from exactqueue.markov.properties.timed import Timed
from exactqueue.markov.sparse import Array, objects
from exactqueue.markov.stationary.graphs import leading_to
from exactqueue.markov.stationary.long_run import EXACT
from exactqueue.numeric.limits import require_work, watched


class Operator(StateFormula):
    """`allowed` and `goal` are the formulas of its objective's two sets."""

    type = "double"

    def __init__(
        self, system: System, timed: Timed, objective: Objective, allowed: StateFormula, goal: StateFormula
    ):
        self.system, self.timed, self.objective = system, timed, objective
        self._allowed, self._goal = allowed, goal

    def resolved(self, starts: Array, evaluation: Evaluation) -> tuple[Objective, Array]:
        """With sets that are right wherever they matter to these starts, and marks of those left in doubt."""
        objective, chain = self.objective, self.system.chain
        if isinstance(self._allowed, AtomicFormula) and isinstance(self._goal, AtomicFormula):
            resolved = objective._replace(allowed=self._allowed.marks, goal=self._goal.marks)
            return resolved, np.zeros(len(starts), dtype=bool)
        if objective.form == "X":
            first, loops = chain.marked(starts), self.system.looping
            goal = self._goal.within(qualitative.successors(chain, first) | (first & loops), evaluation)
            doubtful = qualitative.exists_next(chain, loops, goal == UNDECIDED)
            return objective._replace(goal=goal == TRUE), doubtful[starts]
        if objective.form == "S":
            goal, doubtful = self._in_closed_classes(starts, evaluation)
            return objective._replace(goal=goal == TRUE), doubtful[starts]
        allowed, goal, doubtful = self._on_the_way(starts, evaluation)
        return objective._replace(allowed=allowed == TRUE, goal=goal == TRUE), doubtful[starts]

    def _in_closed_classes(self, starts: Array, evaluation: Evaluation) -> tuple[Array, Array]:
        chain, everywhere = self.system.chain, np.ones(self.system.chain.size, dtype=bool)
        reached = qualitative.reached_within(chain, chain.marked(starts), ~everywhere, None)
        goal = self._goal.within(
            reached & chain.marked(np.concatenate(self.timed.long_run.classes(None))), evaluation
        )
        return goal, leading_to(chain, goal == UNDECIDED, everywhere)

    def _on_the_way(self, starts: Array, evaluation: Evaluation) -> tuple[Array, Array, Array]:
        """A path matters until it is not allowed, or has met the goal in time, or its steps are over."""
        objective, chain, until = self.objective, self.system.chain, self.objective.until
        steps = int(until.p) if until is not None and (self.system.is_discrete or not until) else None
        ends_in_goal, stops = not objective.since, np.zeros(chain.size, dtype=bool)
        if isinstance(self._allowed, AtomicFormula):
            stops |= ~self._allowed.marks
        if isinstance(self._goal, AtomicFormula) and ends_in_goal:
            stops |= self._goal.marks
        reached = qualitative.reached_within(chain, chain.marked(starts), stops, steps)
        goal = self._goal.within(reached, evaluation)
        has_ended = (goal == TRUE) & ends_in_goal
        allowed = self._allowed.within(reached & ~has_ended, evaluation)
        passable = (allowed != FALSE) & ~has_ended
        hopeful = leading_to(chain, goal != FALSE, passable)
        undecided = (goal == UNDECIDED) | ((allowed == UNDECIDED) & hopeful)
        return allowed, goal, leading_to(chain, undecided, passable)

    def at(self, states: Array, evaluation: Evaluation) -> Array:
        objective, doubtful = self.resolved(states, evaluation)
        values, starts = self.unknown(len(states)), states[~doubtful]
        if len(starts):
            values[~doubtful] = self._values(objective, starts, evaluation)
        return values

    def _values(self, objective: Objective, starts: Array, evaluation: Evaluation) -> Array:
        timed, unknown = self.timed, objects([arb("nan")] * len(starts))
        if objective.form == "X":
            evaluation.methods.add("exact")
            return objects(
                [
                    next_chance(self.system, int(starts[i]), objective.goal)
                    for i in watched(range(len(starts)))
                ]
            )
        if evaluation.tier is Tier.DOUBLES and len(starts) > MANY_STATES:
            from exactqueue.markov.properties.screening import screened

            if (found := screened(objective, timed, starts)) is None:
                return unknown
            evaluation.methods.add("doubles")
            return found
        if evaluation.tier is Tier.FRACTIONS:
            if objective.is_timed and not timed.is_discrete:
                return unknown
            timed = replace(timed, method=EXACT)
        distinct, kinds = np.unique(self._representatives(starts), return_inverse=True)
        values, began = [], time.process_time()
        for done, start in enumerate(distinct.tolist()):
            if done > MANY_STATES:
                require_work(
                    (time.process_time() - began) * len(distinct) / done, "an operator in so many states"
                )
            value, method = objective.value(timed, start)
            values.append(simplified(value))
            evaluation.methods.add(method)
        return np.asarray(objects(values)[kinds])

    def mean(self, states: Array, evaluation: Evaluation) -> Any:
        if evaluation.tier is not Tier.BALLS or self.objective.form == "X" or self.objective.since:
            return super().mean(states, evaluation)
        objective, doubtful = self.resolved(states, evaluation)
        if doubtful.any():
            return None
        value, method = objective.mean(self.timed, states)
        evaluation.methods.add(method)
        return simplified(value)

    def without_deadline(self) -> "Operator":
        return Operator(
            self.system, self.timed, self.objective._replace(until=None), self._allowed, self._goal
        )

    def _representatives(self, starts: Array) -> Array:
        """A long-run value is the same throughout a closed class, and everywhere if there is only one."""
        if self.objective.form != "S" or len(starts) == 1:
            return starts
        classes, chosen = self.timed.long_run.classes(None), np.arange(self.system.chain.size)
        for states in classes:
            chosen[states if classes[1:] else slice(None)] = states[0]
        return np.asarray(chosen[starts])


class Threshold(Comparison):
    def __init__(
        self, node: Node, relation: str, operator: Operator, level: fmpq, constant: StateFormula
    ) -> None:
        super().__init__(node, relation, [operator, constant])
        self._operator, self._level = operator, level

    def at(self, states: Array, evaluation: Evaluation) -> Array:
        operator = self._operator
        if self._level not in (0, 1) or operator.objective.form != "U" or operator.objective.since:
            return super().at(states, evaluation)
        objective, doubtful = operator.resolved(states, evaluation)
        chain, allowed, goal, until = (
            operator.system.chain,
            objective.allowed,
            objective.goal,
            objective.until,
        )
        if until is not None and (operator.system.is_discrete or not until):
            loops = operator.system.looping
            possible, certain = qualitative.possible_and_certain_within(
                chain, loops, allowed, goal, int(until.p)
            )
        else:
            possible, certain = qualitative.possible_and_certain(chain, allowed, goal)
            certain = certain if until is None else goal  # any jump may come too late
        if objective.negated:
            possible, certain = ~certain, ~possible
        signs = possible.astype(int) if self._level == 0 else certain.astype(int) - 1
        evaluation.methods.add("structure")
        return np.where(doubtful, UNDECIDED, self._of_signs(signs[states]))

    def _sign(self, values: Sequence[Any], state: int, evaluation: Evaluation) -> int | None:
        (value, level), operator = values, self._operator
        if (
            (sign := sign_of_gap(value, level)) is not None
            or evaluation.tier is Tier.DOUBLES
            or is_nan(value)
        ):
            return sign
        if level == 0 or (level == 1 and operator.objective.reward is None):  # those values are never balls
            return 1 if level == 0 else -1
        if ctx.prec == USUAL_BITS and self._approaches_level(state, evaluation):
            return 1 if operator.objective.negated else -1
        return None

    def _approaches_level(self, state: int, evaluation: Evaluation) -> bool:
        """Whether the level is the value with no deadline, and some passage misses the deadline."""
        operator, objective = self._operator, self._operator.objective
        if objective.form != "U" or objective.since or objective.until is None:
            return False
        # Such a passage may lead through any state, so sets that were found only nearby do not serve.
        endless = operator.without_deadline()
        resolved, doubtful = endless.resolved(np.array([state]), evaluation)
        if doubtful[0] or not operator.timed.may_pass_later(
            state, resolved.goal, resolved.allowed, objective.until
        ):
            return False
        return sign_of_gap(endless.at(np.array([state]), evaluation)[0], self._level) == 0


class Quantifier(StateFormula):
    """Whether some path (E), or every path (A), satisfies the path formula of an operator."""

    def __init__(self, letter: str, operator: Operator) -> None:
        self._is_universal, self._operator = letter == "A", operator

    def at(self, states: Array, evaluation: Evaluation) -> Array:
        objective, doubtful = self._operator.resolved(states, evaluation)
        chain, loops = self._operator.system.chain, self._operator.system.looping
        # A !path is !E path, and E !path is !A path.
        if objective.form == "X" and self._is_universal:
            marks = ~qualitative.exists_next(chain, loops, ~objective.goal)
        elif objective.form == "X":
            marks = qualitative.exists_next(chain, loops, objective.goal)
        elif self._is_universal != objective.negated:
            marks = qualitative.always_until(chain, loops, objective.allowed, objective.goal)
        else:
            marks = leading_to(chain, objective.goal, objective.allowed)
        evaluation.methods.add("structure")
        return np.where(doubtful, UNDECIDED, truths_of(marks[states] != objective.negated))
