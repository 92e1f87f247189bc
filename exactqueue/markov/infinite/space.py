"""A chain whose states are found only as they are needed."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from flint import arb, fmpq

from exactqueue.markov.language.expressions import Expression
from exactqueue.markov.language.moves import RateTable
from exactqueue.markov.language.symbols import SymbolTable
from exactqueue.markov.language.syntax import Fault
from exactqueue.markov.states import State
from exactqueue.numeric.context import Value

RewardBound = Callable[[Sequence[State]], arb]
"""A bound on the mean size of a reward, at any time up to a deadline, on paths from any of these states."""


class Refusal(Fault):
    """What cannot be proven without all the states. If they are finitely many, it may still be answered."""


class Space(ABC):
    """`why_infinite` is a proof's conclusion, in words. Without one the states may be finitely many."""

    name: str
    is_discrete: bool
    starts: list[State]
    symbols: SymbolTable
    table: RateTable
    reward_names: list[str]
    why_infinite: str | None = None

    @abstractmethod
    def jumps(self, state: State) -> list[tuple[State, int]]:
        """The targets, itself included, each with the index in `table` of a positive rate or probability."""

    @abstractmethod
    def value(self, expression: Expression, state: State) -> object: ...

    @abstractmethod
    def earnings(self, reward: int, state: State, with_jumps: bool) -> fmpq:
        """What the state earns, and perhaps its jumps, per unit of time or per step."""

    @abstractmethod
    def state_bytes(self, state: State) -> int: ...

    @abstractmethod
    def number(self, state: State) -> int:
        """An error unless the states are whole numbers."""

    @abstractmethod
    def named(self, start: int | Expression) -> State:
        """The one state with this number, or in which this holds."""

    @abstractmethod
    def reward_bound(self, reward: int, with_jumps: bool, start: State, t: fmpq) -> RewardBound:
        """A `Refusal` if none is proven."""

    @abstractmethod
    def long_run(self, start: State, asked: Expression | int) -> Callable[[], Value]:
        """What gives the share of a set of states, or the average of a reward, at any precision."""
