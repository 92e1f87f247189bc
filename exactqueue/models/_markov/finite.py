"""What the finite chains share: `birth_death`, `chain` and `dtmc`."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpq

from exactqueue.markov.annotations import zeros
from exactqueue.markov.duality import dual_chain
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.sparse import Array, objects
from exactqueue.markov.structure import Origin
from exactqueue.models._markov.description import Equilibrium, Markovian, Wanted
from exactqueue.numeric.context import Value
from exactqueue.numeric.precision import Answer

if TYPE_CHECKING:
    from exactqueue.markov.stationary.long_run import LongRun


class _Limit(Equilibrium):
    """Each value is the long-run average of a function of the state."""

    def __init__(self, long_run: "LongRun", size: int, wanted: Wanted) -> None:
        self._long_run, self._size, self._asked = long_run, size, wanted.method
        self._start = None if wanted.origin is None else wanted.origin.level

    def _averages(self, functions: Sequence[tuple[Array, Array]]) -> list[Value]:
        found, self.method = self._long_run.limits(functions, self._start, self._asked)
        return found

    def of_sets(self, sets: Sequence[Sequence[range]]) -> list[Value]:
        ones = objects([fmpq(1)] * self._size)
        states = (
            np.array([n for run in some for n in range(run.start, min(run.stop, self._size))], int)
            for some in sets
        )
        return self._averages([(own, ones[: len(own)]) for own in states])

    def probabilities(self, levels: Sequence[int]) -> list[Value]:
        return self.of_sets([[range(n, n + 1)] for n in levels])

    def _moments(self, *orders: int) -> list[Value]:
        states = np.arange(1, self._size)
        return self._averages([(states, objects([fmpq(n**k) for n in states.tolist()])) for k in orders])

    def mean(self) -> Value:
        return self._moments(1)[0]

    def variance(self) -> Value:
        first, second = self._moments(1, 2)
        return second - first * first


def finite(chain: FiniteChain, solver: "Callable[[], LongRun] | None" = None) -> Markovian[FiniteChain]:
    """Everything follows from the jumps."""

    @cache
    def long_run() -> "LongRun":
        from exactqueue.markov.stationary.long_run import LongRun  # a transient value starts without it

        return solver() if solver else LongRun(chain)

    def passage(origin: Origin, what: str, method: str | None) -> Answer:
        goal = chain.marked(origin.absorbing)
        if what == "chance":
            return long_run().chance(origin.level, goal, None, method)
        return long_run().reward(origin.level, goal, zeros(chain.size) + 1, method)

    return Markovian(
        chain,
        chain,
        lambda wanted: _Limit(long_run(), chain.size, wanted),
        len(chain.sources) <= 2 * chain.size,
        partial(dual_chain, chain),
        solve_passage=passage,
    )
