"""What one operator measures, once its formulas are sets of states, and its value from one state."""

from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactqueue.markov.annotations import Reward, uniformized, zeros
from exactqueue.markov.language.states import System
from exactqueue.markov.properties.intervals import late_passage, passage_from_law
from exactqueue.markov.properties.timed import Timed
from exactqueue.markov.sparse import Array, objects
from exactqueue.markov.stationary.long_run import function_of, indicator
from exactqueue.numeric.precision import Answer


class Objective(NamedTuple):
    """`form` is X, U or S for a probability, and I, C, F or S for a reward. `until` is None for no end.

    U is the chance of being in `goal` at some time from `since` to `until`, and in `allowed` before; or of
    the contrary, if it is `negated`.
    """

    form: str
    reward: Reward | None = None
    since: fmpq = fmpq(0)
    until: fmpq | None = None
    negated: bool = False
    allowed: Array = np.zeros(0, dtype=bool)
    goal: Array = np.zeros(0, dtype=bool)

    @property
    def is_timed(self) -> bool:
        return bool(self.since) or self.until is not None

    @property
    def earnings(self) -> Array:
        """In each state, per unit of time or per step. For I, only the states' own rewards count."""
        assert self.reward is not None
        return self.reward.of_states if self.form == "I" else self.reward.of_states + self.reward.of_jumps

    def value(self, timed: Timed, start: int) -> Answer:
        """Every 0, and every probability of 1, comes from the graph, as an fmpq. X has `next_chance`."""
        form, goal, long_run = self.form, self.goal, timed.long_run
        if form == "U" and self.since:
            return late_passage(timed, start, goal, self.allowed, self.since, self.until, self.negated)
        if form == "U":
            return timed.until(start, goal, self.allowed, self.until, self.negated)
        if form == "S":
            function = function_of(self.earnings) if self.reward else indicator(np.flatnonzero(goal))
            (value,), method = long_run.limits([function], start, timed.method)
            return Answer(value, method)
        if form == "F":
            return long_run.reward(start, goal, self.earnings, timed.method)
        if self.until is None:
            return long_run.total_reward(start, self.earnings, timed.method)
        return (timed.expectation if form == "I" else timed.accumulated)(start, self.earnings, self.until)

    def mean(self, timed: Timed, starts: Array) -> Answer:
        """Of the values from these starts, in one solution. Not for X, nor for a span that begins late."""
        source, chances = timed.chain.size, objects([fmpq(1, len(starts))] * len(starts))
        if self.form == "U":
            return passage_from_law(timed, starts, chances, self.goal, self.allowed, self.until, self.negated)
        fed, pace = timed.fed(starts, chances)
        widened = self._replace(goal=np.append(self.goal, False))
        if self.reward is not None:
            earnings = np.append(self.earnings, objects([fmpq(0)]))
            if self.until is not None and timed.is_discrete:
                widened = widened._replace(until=self.until + 1)
            elif self.until is not None:
                earnings = uniformized(fed.chain, earnings, pace)
            widened = widened._replace(reward=Reward("", earnings, zeros(source + 1)))
        return widened.value(fed, source)


def next_chance(system: System, start: int, goal: Array) -> fmpq:
    """A self-loop counts as a jump, and a state with no jump stays."""
    jumps = list(system.chain.jumps(start))
    leaving = sum((rate for _, rate in jumps), fmpq(0))
    if not jumps:
        return fmpq(int(goal[start]))
    loop = 1 - leaving if system.is_discrete else system.loops.get(start, fmpq(0))
    return sum((rate for target, rate in [*jumps, (start, loop)] if goal[target]), fmpq(0)) / (leaving + loop)
