"""How a walk with constant rates comes back from above a level."""

import math
from collections.abc import Callable
from functools import cache

from flint import fmpq

from exactqueue.markov.states import LOST, State
from exactqueue.markov.stationary.passage import Cut, Return
from exactqueue.models._walks.batch_equilibrium import Descent, Law
from exactqueue.numeric.context import Value
from exactqueue.numeric.costs.rationals import power
from exactqueue.numeric.limits import ball_seconds, require_work

ONE_BY_ONE: Law = ((1, fmpq(1)),)
NEVER = Return({LOST: fmpq(1)}, math.inf)


def by_single_steps(
    level: int, walk: Descent, landing: State, height_of: Callable[[State], int] = int
) -> Cut:
    """The walk goes down by one at a time, and so returns at `landing`, unless a catastrophe sends it to 0.

    From k above, it does with the chance z^k. The mean time to that or to a catastrophe is (1 - z^k) over
    their rate; without them it is k over the drift downward (Wald's identity).
    """
    chance = cache(walk.any_chance)

    def back_from(state: State) -> Return:
        steps = height_of(state) - level
        if not walk.single:
            return Return({0: fmpq(1)}, 1 / walk.killing) if walk.killing else NEVER
        if not walk.killing and walk.drift <= 0:
            return Return({landing: fmpq(1)}, steps / -walk.drift if walk.drift else math.inf)
        back = power(chance(), steps)
        if not walk.killing:
            return Return({landing: back, LOST: 1 - back}, math.inf)
        return Return({landing: back, 0: 1 - back} if landing else {0: fmpq(1)}, (1 - back) / walk.killing)

    return Cut(level, back_from)


def by_batches(level: int, dual: Descent) -> Cut:
    """The walk goes up by one at a time, so a path above `level` began at level + 1.

    `dual` has its steps reversed.

    Before it returns, it spends r^(i+1)/arrival at i higher, r being the dual's chance of going down: by time
    reversal, that is the chance that the dual ever descends by i + 1. Each way out takes its rate times that.
    """

    def back_from(_: State) -> Return:
        if not (dual.batches or dual.killing):
            return NEVER
        r, largest = dual.any_chance(), dual.law[-1][0] if dual.batches else 0
        require_work(ball_seconds(20 * largest), "the returns of so large a batch", 300 * largest)
        sizes, landings = dict(dual.law), dict[State, Value]()
        share: Value = fmpq(0)
        for under in reversed(range(largest)):  # share is the sum of b_h r^(h - under) over h > under
            share = r * (share + sizes.get(under + 1, 0))
            target = max(level - under, 0)
            landings[target] = landings.get(target, 0) + share * dual.batches / dual.single
        if not dual.killing and dual.drift <= 0:
            return Return(landings | ({LOST: -dual.drift / dual.single} if dual.drift else {}), math.inf)
        time = r / (1 - r) / dual.single
        if dual.killing:
            landings[0] = landings.get(0, 0) + dual.killing * time
        return Return(landings, time)

    return Cut(level, back_from)
