"""Any discrete-time Markov chain.

Its steps are I + Q, for the generator Q of its jumps. So it has the limits and passages of that generator.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from exactqueue.declare.kinds import COUNT, Choice
from exactqueue.declare.model import Quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.markov.observables import Absorbed, InLevels, Observable
from exactqueue.markov.structure import Origin
from exactqueue.models._markov.answers import LimitQuery
from exactqueue.models._markov.description import Named
from exactqueue.models._markov.quantities import START, STATES, TARGET, declared, limiting, of_passage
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
from exactqueue.numeric.precision import Answer

if TYPE_CHECKING:
    from exactqueue.markov.formats.source import ChainSource

__all__ = ["DTMC"]

_STEPS = Parameter("steps", COUNT, "the number of steps")
_AfterSteps = tuple[Origin, Observable, int]


def _after_steps(*parameters: Parameter, words: str) -> Callable[[Callable[..., _AfterSteps]], Quantity]:
    def together(_: object, asked: list[_AfterSteps], method: str | None) -> list[Answer]:
        from exactqueue.markov.properties.steps import after_steps  # loads NumPy

        return after_steps(asked, method)

    methods = ("exact", "uniformization", "squaring")
    return declared(parameters, lambda _: methods, example=lambda _: words, together=together)


class DTMC(StoredChain):
    """Any chain in discrete time. It takes all that `Chain` takes."""

    name = "dtmc"
    parameters = (
        FILE,
        ORIENTATION,
        CONSTANTS,
        REWARDS,
        Parameter("normalize", Choice(("no", "yes")), "whether to scale each row to the sum 1", default="no"),
    )
    example = "file=0>1:1,1>0:1/3,1>2:2/3,2>0:1/2,2>2:1/2"
    is_discrete = True

    def _listed(self, source: "ChainSource") -> "ChainSource":
        from exactqueue.markov.formats.stochastic import as_list

        return as_list(source, self.orientation, self.normalize == "yes")

    def _checked(self, source: "ChainSource") -> "ChainSource":
        from exactqueue.markov.formats.stochastic import stochastic

        return stochastic(source, self.normalize == "yes")

    @on_any_states
    @_after_steps(START, STATES, _STEPS, words="start=1 state=2 steps=5")
    def transient(self, start: Named, state: Named, steps: int) -> _AfterSteps:
        """The probability of being in `state` after so many steps."""
        return self.markovian.place(start).origin, InLevels(self.markovian.levels("state", state)), steps

    @on_any_states
    @_after_steps(START, _STEPS, TARGET, words="start=1 steps=5")
    def passage_cdf(self, start: Named, steps: int, target: Named) -> _AfterSteps:
        """The probability of a visit to `target` within so many steps."""
        return self._towards(target, start), Absorbed(), steps

    @limiting(STATES, words="state=2")
    def stationary(self, state: Named, start: Named | None) -> LimitQuery:
        """The long-run share of the steps that are spent in `state`. A periodic chain has it too."""
        return LimitQuery(self._origin(start), self.markovian.levels("state", state))

    @of_passage()
    def passage_chance(self, start: Named, target: Named) -> tuple[Origin, str]:
        """The probability of ever visiting `target`."""
        return self._towards(target, start), "chance"

    @of_passage()
    def passage_mean(self, start: Named, target: Named) -> tuple[Origin, str]:
        """The mean number of steps to the first visit to `target`; inf if it is not finite."""
        return self._towards(target, start), "mean"

    @of_one_state(ONE_STATE, example="state=2")
    def return_mean(self, state: Named) -> Solver:
        """The mean number of steps from one visit to `state` to the next; inf if the return is not sure."""
        return self._return_mean(state)

    def _towards(self, target: Named, start: Named) -> Origin:
        return self.markovian.place(start, self.markovian.levels("target", target)).origin
