"""Any continuous-time Markov chain.

Every check loads this module to learn its names, so what needs NumPy is imported on first use.
"""

from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from exactqueue.models._markov.description import Named
from exactqueue.models._markov.quantities import MarkovModel
from exactqueue.models._markov.stored.model import (
    CONSTANTS,
    FILE,
    ONE_STATE,
    ORIENTATION,
    REWARDS,
    Solver,
    StoredChain,
    of_one_state,
    on_any_states,
)
from exactqueue.numeric.exact import to_fraction

if TYPE_CHECKING:
    from exactqueue.markov.finite import FiniteChain
    from exactqueue.markov.formats.source import ChainSource

__all__ = ["Chain"]


class Chain(StoredChain, MarkovModel):
    """Any chain in continuous time. Finitely many states are numbered from 0.

    In Python the first argument, also named `matrix` or `rates`, may be a square matrix, a dict
    {(from, to): rate} or {from: {to: rate}}, the text of a PRISM model, or another model with finitely many
    states. `from_jumps` takes a function. That, or a PRISM model, may have infinitely many states.
    """

    name = "chain"
    parameters = (FILE, ORIENTATION, CONSTANTS, REWARDS)
    example = "file=0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3"
    is_discrete = False

    transient = on_any_states(vars(MarkovModel)["transient"])
    tail = on_any_states(vars(MarkovModel)["tail"])
    taboo = on_any_states(vars(MarkovModel)["taboo"])
    passage_cdf = on_any_states(vars(MarkovModel)["passage_cdf"])
    passage_tail = on_any_states(vars(MarkovModel)["passage_tail"])

    def _listed(self, source: "ChainSource") -> "ChainSource":
        from exactqueue.markov.formats.matrices import oriented, remarks

        source.require("ctmc")
        jumps = oriented(source, self.orientation)
        return replace(
            source, chain=jumps, diagonal=None, loops=None, doubt=None, notes=remarks(source, jumps)
        )

    @of_one_state(ONE_STATE, example="state=2", time_power=1)
    def return_mean(self, state: Named) -> Solver:
        """The mean time from one entry into `state` to the next; inf if the return is not sure."""
        return self._return_mean(state)

    @property
    def _jumps(self) -> "FiniteChain":
        return self._contents.chain

    def rates(self) -> dict[tuple[int, int], Fraction]:
        """The positive rates, by (from, to)."""
        rows = enumerate(self._jumps.rows())
        return {(i, j): to_fraction(rate) for i, row in rows for j, rate in sorted(row.items())}

    def is_monotone(self) -> bool:
        """Whether the chain is stochastically monotone, decided exactly."""
        from exactqueue.markov.duality import monotonicity_fault

        return monotonicity_fault(self._jumps) is None

    def dual_chain(self) -> "Chain":
        """The dual (Mohanty 2007, (*)). It has one more state, the last, for the mass that is lost."""
        return Chain(self.markovian.dual)

    def primal_chain(self) -> "Chain":
        """The chain whose `dual_chain` this is."""
        from exactqueue.markov.duality import primal_chain

        return Chain(primal_chain(self._jumps))

    def is_reversible(self) -> bool:
        """Whether some positive measure satisfies detailed balance, decided exactly (Reich 1956)."""
        from exactqueue.markov.stationary.reversal import is_reversible

        return is_reversible(self._jumps)

    def reversed(self) -> "Chain":
        """The chain in equilibrium, with time running backwards."""
        from exactqueue.markov.stationary.reversal import reversed_chain

        return Chain(reversed_chain(self._jumps))
