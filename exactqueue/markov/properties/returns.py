"""Mean times of return to a state, and mean numbers of visits to it."""

import math

import numpy as np
from flint import fmpq

from exactqueue.markov.annotations import zeros
from exactqueue.markov.properties.timed import Timed, known
from exactqueue.markov.sparse import Array
from exactqueue.markov.stationary.graphs import leading_to
from exactqueue.markov.stationary.long_run import indicator
from exactqueue.numeric.precision import Answer


def _visit_rate(timed: Timed, state: int) -> fmpq:
    """How many visits end, on average, in a step or a unit of time that is spent in the state."""
    return fmpq(1) if timed.is_discrete else sum((rate for _, rate in timed.chain.jumps(state)), fmpq(0))


def return_mean(timed: Timed, state: int) -> Answer:
    """A return is sure only in a closed class. There visits renew the chain, so it is one over their rate."""
    if not (rate := _visit_rate(timed, state)) or state not in timed.long_run.classes(state)[0]:
        return Answer(math.inf, "structure")
    (share,), method = timed.long_run.limits([indicator(np.array([state]))], state, timed.method)
    return Answer(1 / (rate * share), method)


def visits(timed: Timed, start: int, state: int, target: Array) -> Answer:
    """They are a reward, until the chain is where it cannot visit the state before `target` any more.

    If it may never get there, then it cannot from the state itself, which therefore recurs for ever.
    """
    chain, asked = timed.chain, timed.chain.marked([state])
    hopeful = leading_to(chain, asked, ~target) & ~target
    if target[state] or not hopeful[start]:
        return known(0)
    if not (rate := _visit_rate(timed, state)):  # it is entered at most once
        return timed.long_run.chance(start, asked, ~target, timed.method)
    earnings = zeros(chain.size)
    earnings[state] = rate
    return timed.long_run.reward(start, ~hopeful, earnings, timed.method)
