"""Any non-negative function on the states of a finite chain, as an observable."""

import math
from collections.abc import Sequence

import numpy as np
from flint import arb, fmpq

from exactqueue.markov.observables import Observable, Weights
from exactqueue.markov.process import Process
from exactqueue.markov.projection import Projection
from exactqueue.markov.sparse import Array
from exactqueue.markov.states import Reach
from exactqueue.numeric.limits import require_work


class Valued(Observable):
    """An fmpq for each state."""

    def __init__(self, values: Array) -> None:
        self._values = values

    @property
    def named_level(self) -> int:
        """A search of a finite chain has no ceiling, so no level needs naming."""
        return 0

    def support(self, reach: Reach) -> Sequence[int]:
        found: list[int] = np.flatnonzero(self._values[np.asarray(reach.states)]).tolist()
        return found

    def is_certain(self, reach: Reach) -> bool:
        return reach.absorbed_after is None and bool((self._values[np.asarray(reach.states)] == 1).all())

    def weights(self, window: Projection) -> Weights:
        support = self.support(window.reach)
        values, common = self._values[np.asarray(window.reach.states)[support]].tolist(), 1
        for denominator in {int(value.q) for value in values}:
            common = math.lcm(common, denominator)
            require_work(0, "rewards with so many denominators", len(values) * common.bit_length() / 2)
        return Weights(
            support, [int(value.p) * (common // int(value.q)) for value in values], fmpq(1, common)
        )

    def outside(self, process: Process, reach: Reach, t: fmpq, mass: arb, bits: int) -> arb:
        return mass * fmpq(max(self._values.tolist()))
