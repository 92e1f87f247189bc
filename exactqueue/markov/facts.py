"""What is proven of a chain. Exact zeros and error bounds rest on it, so no fact has a default."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

from flint import fmpq

from exactqueue.markov.states import LOST, Distribution, State, first_states


class FalseFact(AssertionError):
    """A jump contradicts what its model states. That is a fault of the model's code, not of the input."""


class GeometricTail(NamedTuple):
    """At every time, P(level >= base + k) <= ratio^k for all k >= 0, where 0 < ratio < 1."""

    base: int
    ratio: fmpq


class Facts(ABC):
    """Each state has a level, the number of customers. None states nothing, and so is always true."""

    def __init__(self, *, top: int | None, rise: int, fall: int | None, rise_rate: fmpq | None) -> None:
        self.top = top
        """No level is higher."""
        self.rise = rise
        """No jump goes further up."""
        self.fall = fall
        """No jump goes further down, and none kills the process."""
        self.rise_rate = rise_rate
        """No state has a greater total rate of jumps upward."""

    def __setstate__(self, state: dict[str, object]) -> None:
        """A pickle of format 1 holds only the facts that its process had set."""
        self.__dict__.update({"top": None, "fall": None, "rise_rate": None} | state)

    @abstractmethod
    def jumps(self, state: State) -> Iterable[tuple[State, fmpq]]:
        """The targets and rates of the jumps from a state. Zero rates and loops are ignored."""

    @abstractmethod
    def exit_bound(self, level: int | None) -> fmpq | None:
        """The greatest exit rate up to a level, or at all levels (None if there is no greatest)."""

    @abstractmethod
    def sufficient_level(self, named: int) -> int:
        """A path between levels up to `named` can be replaced by one that stays up to this level.

        The new path may visit no level up to `named` that the old one does not. For a chain whose states
        are its levels, and which moves by one at a time, `named` itself will do.
        """

    def level(self, state: State) -> int:
        return int(state)

    def start_level(self, start: State | Distribution) -> int:
        """The highest level at time 0."""
        return max(map(self.level, first_states(start)))

    def tail_bound(self, start: int) -> GeometricTail | None:
        """A proven bound from any level up to this one, if one is known."""
        return None

    def checked_jumps(self, state: State) -> list[tuple[State, int | None, fmpq]]:
        """The true jumps, each with its target's level, held against `top`, `rise` and `fall`."""
        own, found = self.level(state), []
        highest = own + self.rise if self.top is None else min(own + self.rise, self.top)
        lowest = 0 if self.fall is None else max(own - self.fall, 0)
        for target, rate in self.jumps(state):
            if rate and target != state:
                level = None if target is LOST else self.level(target)
                if not (self.fall is None if level is None else lowest <= level <= highest):
                    raise self.false_fact(f"top, rise or fall: it jumps from {state} to {target}")
                found.append((target, level, rate))
        return found

    def false_fact(self, what: str) -> FalseFact:
        return FalseFact(f"{type(self).__name__} states a false {what}.")
