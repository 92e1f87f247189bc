"""What a Markovian model is, as one value: its process, its limit law, and what its own formulas need."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from flint import fmpq

from exactqueue.markov.process import Process
from exactqueue.markov.states import LONG_RUN, Levels, State
from exactqueue.markov.stationary.passage import Cut, FirstPassage
from exactqueue.markov.structure import Expectation, Origin
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError, quoted, suggestion
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.precision import Answer

Queue = TypeVar("Queue", covariant=True)

Named = int | tuple[int | range | str, ...]
"""States as a user names them: a number, or numbers, long ranges and labels."""

INITIAL = ("init",)

Phase = str | int | None
"""The value of a parameter that tells apart states of one level."""


def single_levels(sets: Iterable[Sequence[range]]) -> list[int]:
    """Those that are not in a long run."""
    return sorted({n for some in sets for run in some if len(run) <= LONG_RUN for n in run})


class Equilibrium(ABC):
    """A limit law. It may hold balls, so it serves one precision."""

    method = "formula"

    @abstractmethod
    def probabilities(self, levels: Sequence[int]) -> list[Value]: ...

    @abstractmethod
    def mean(self) -> Value: ...

    @abstractmethod
    def variance(self) -> Value: ...

    def between(self, run: range) -> Value:
        """The probability of a long run of levels."""
        return sum(self.probabilities(run), fmpq(0))

    def of_sets(self, sets: Sequence[Sequence[range]]) -> list[Value]:
        """The probability of each union of runs."""
        single = single_levels(sets)
        found = dict(zip(single, self.probabilities(single), strict=True))

        def parts(run: range) -> Iterable[Value]:
            return [self.between(run)] if len(run) > LONG_RUN else map(found.__getitem__, run)

        return [sum((part for run in some for part in parts(run)), fmpq(0)) for some in sets]

    def of_states(self, states: Sequence[State]) -> list[Value]:
        """For a process whose states are more than their levels."""
        return self.probabilities(states)


@dataclass
class Certainly(Equilibrium):
    state: int

    def probabilities(self, levels: Sequence[int]) -> list[Value]:
        return [fmpq(int(level == self.state)) for level in levels]

    def between(self, run: range) -> Value:
        return fmpq(int(self.state in run))

    def mean(self) -> Value:
        return fmpq(self.state)

    def variance(self) -> Value:
        return fmpq(0)


class Wanted(NamedTuple):
    """A limit law is wanted from `origin`, if one is given, by `method`, for so many `values`."""

    origin: Origin | None = None
    method: str | None = None
    values: int = 1

    def needed_origin(self) -> Origin:
        if self.origin is None:
            raise InputError("With these zero rates the limit law depends on the start. Add start=...")
        return self.origin


class Place(NamedTuple):
    """Where a question starts, and a test of the states that it asks about, beyond their levels."""

    origin: Origin
    where: Callable[[State], bool] | None = None


@dataclass(frozen=True)
class Markovian(Generic[Queue]):
    process: Process
    queue: Queue
    """What the model's routes know of it."""
    limit: Callable[[Wanted], Equilibrium] | None = None
    has_cheap_limit: bool = True
    """Whether long horizons may try to prove convergence to it."""
    make_dual: Callable[[], Process] | None = None
    prefer: Callable[[Expectation, int], Iterable[str]] | None = None
    """The routes that beat the engine on one of so many questions, best first."""
    only_arrivals: Mapping[int, fmpq] | None = None
    """The rate of each size of arrival, if nothing else ever happens."""
    locate: Callable[..., Place] | None = None
    """From the start, the absorbing levels and the phase parameters, if a state is more than its level."""
    labels: Mapping[str, Levels] | None = None
    """A chain that has these, even none, refuses a state that it lacks. A queue gives it probability 0."""
    absent: Levels = frozenset()
    cut: Callable[[Origin], Cut] | None = None
    """What happens above the absorbing states. Infinitely many states need it for a first passage."""
    solve_passage: Callable[[Origin, str, str | None], Answer] | None = None
    """The "chance" or the "mean" of a passage by some method, if there is a better way than exploring."""
    select: Callable[[str], Levels | None] | None = None
    """The states of an expression; None for what can only be a label."""
    why_not_numbers: str | None = None
    """The error for a state given by its number, if that could be mistaken."""
    why_not_counts: str | None = None
    """The error for a mean or a tail, if the number of a state counts nothing."""

    @cached_property
    def dual(self) -> Process:
        if self.make_dual is None:
            raise InputError("This model has no dual. Use tail.")
        return self.make_dual()

    def equilibrium(self, wanted: Wanted) -> Equilibrium:
        if self.limit is None:
            raise InputError("This model has no limit law. Ask for a transient quantity.")
        return self.limit(wanted)

    def passage(self, origin: Origin, what: str, method: str | None = None) -> Answer:
        if self.solve_passage is not None:
            return self.solve_passage(origin, what, method)
        cut = self.cut(origin) if self.cut else None
        if cut is None and self.process.top is None:
            raise InputError("This model does not know its paths far from the start. Use passage_cdf.")
        passage = FirstPassage(origin, cut)
        return Answer(passage.chance() if what == "chance" else passage.mean(), passage.method)

    def require_counts(self) -> None:
        if self.why_not_counts:
            raise InputError(self.why_not_counts)

    def require_numbers(self) -> None:
        if self.why_not_numbers:
            raise InputError(self.why_not_numbers)

    def place(self, start: Named, absorbing: Levels = frozenset(), /, **phase: Phase) -> Place:
        self.require("start", level := self.level(start))
        return (
            self.locate(level, absorbing, **phase)
            if self.locate
            else Place(Origin(self.process, level, absorbing))
        )

    def level(self, start: Named) -> int:
        if isinstance(start, int) and not self.why_not_numbers:
            return start
        if start == INITIAL and self.labels is not None and "init" not in self.labels:
            raise InputError(
                "This needs start (the state at time 0): the chain has no label init. Add start=..."
            )
        if len(levels := self._resolved(start)) != 1:
            assert not isinstance(start, int)
            raise InputError(f"start must be one state, but {start[0]} stands for {len(levels)}. Choose one.")
        return min(levels)

    def levels(self, name: str, states: Named) -> Levels:
        levels = self._resolved(states)
        if self.labels is not None:
            for level in (max(levels, default=0), *(levels & self.absent)):
                self.require(name, level)
        return levels

    def require(self, name: str, level: int) -> None:
        if (top := self.process.top) is not None and level > top:
            raise InputError(
                f"{name} is {exact_text(level)[:60]}, but the states run from 0 to {exact_text(top)}."
            )
        if level in self.absent:
            raise InputError(f"The chain has no state {level}: its states have the numbers of their rows.")

    def _resolved(self, states: Named) -> Levels:
        if isinstance(states, int):
            self.require_numbers()
            return frozenset((states,))
        if not all(isinstance(x, str) for x in states):
            self.require_numbers()
        if (
            len(states) > 1
            and self.select
            and any(isinstance(x, str) and self._is_expression(x) for x in states)
        ):
            raise InputError("A comma between expressions may mean and, or else or. Join them with & or |.")
        parts = (
            self._label(x) if isinstance(x, str) else x if isinstance(x, range) else (x,) for x in states
        )
        return frozenset().union(*parts)

    def _is_expression(self, text: str) -> bool:
        return text.removeprefix("!") not in (self.labels or ())

    def _label(self, label: str) -> Levels:
        name, labels, top = label.removeprefix("!"), self.labels, self.process.top
        if labels is None or top is None:
            raise InputError(f"{quoted(label)} is not a state of this model. Give whole numbers >= 0.")
        if name != label and f"not {name}" in labels:
            raise InputError(f"'not {name}' may be the state of that name, or all but {name}. Give numbers.")
        if self.select and (found := self.select(label)) is not None:
            return found
        if name not in labels:
            advice = (
                suggestion(name, labels) if labels else "Give whole numbers, or put a .lab file beside it."
            )
            raise InputError(f"The chain has no label {quoted(name)}. {advice}")
        return labels[name] if name == label else frozenset(range(top + 1)) - labels[name]
