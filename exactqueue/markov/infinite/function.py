"""A chain that is given by a Python function. Nothing is assumed of a state that it was not asked about."""

import math
import sys
from collections.abc import Callable, Mapping
from functools import cache, lru_cache, partial
from numbers import Integral
from typing import Any

import numpy as np
from flint import fmpq

from exactqueue.markov.annotations import Reward, zeros
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.formats.functions import JumpFunction
from exactqueue.markov.infinite.space import Refusal, RewardBound, Space
from exactqueue.markov.infinite.window import Window
from exactqueue.markov.language.expressions import Expression
from exactqueue.markov.language.moves import RateTable
from exactqueue.markov.language.states import System
from exactqueue.markov.language.symbols import SymbolTable
from exactqueue.markov.states import State
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import exact_text, rational

_NO_NUMBER = "A state of this chain is not a number. Name states by a label, as in labels={'full': test}."
_SPARSEST = 16


def _is_whole(state: State) -> bool:
    return isinstance(state, Integral) and not isinstance(state, bool)


class FunctionSpace(Space):
    name = "the chain of this function"

    def __init__(self, given: JumpFunction, is_discrete: bool) -> None:
        self._given, self.is_discrete, self.starts = given, is_discrete, [given.start]
        self.table, self.reward_names = RateTable(), list(given.rewards)
        self._rewards = list(given.rewards.values())
        self._labels: Mapping[str, Callable[[State], object]] = {
            "init": lambda state: state == given.start,
            "deadlock": lambda state: not self.jumps(state),
            **given.labels,
        }
        self.symbols = SymbolTable((), {})
        self.symbols.known_labels = list(self._labels)
        self._index = lru_cache(2**16, typed=True)(self._checked_index)  # 0.1 is not the Fraction equal to it
        self._all = Window(self, given.start)
        self.why_not_numbers: str | None = None

    def jumps(self, state: State) -> list[tuple[State, int]]:
        given = self._given.jumps(state)
        if isinstance(given, str) or not hasattr(given, "__iter__"):
            raise self._error(state, f"it gave {quoted(given)}. Return or yield (state, rate) pairs.")
        found = []
        for pair in given.items() if isinstance(given, Mapping) else given:
            try:
                target, rate = pair
                hash(target)
                kind = self._index(rate)
            except InputError as error:
                raise self._error(state, str(error)) from None
            except (TypeError, ValueError):
                advice = "Give (state, rate) pairs, with a hashable state such as a tuple."
                raise self._error(state, f"it gave {quoted(pair)}. {advice}") from None
            if kind is not None:
                found.append((target, kind))
        if self.is_discrete and found and (whole := sum(self.table.rates[kind] for _, kind in found)) != 1:
            problem = f"the probabilities sum to {exact_text(whole)[:60]}, not 1. Give them as Fractions."
            raise self._error(state, problem)
        return found

    def _checked_index(self, given: object) -> int | None:
        if (rate := rational(given, "A rate")) < 0:
            raise InputError(f"the rate {exact_text(rate)[:60]} is negative. Give rates >= 0.")
        return self.table.index(rate) if rate else None

    def _error(self, state: State, problem: str) -> InputError:
        return InputError(f"jumps({quoted(state)}): {problem}")

    def value(self, expression: Expression, state: State) -> Any:
        return expression.run({name: bool(self._labels[name[1:-1]](state)) for name in expression.reads})

    def earnings(self, reward: int, state: State, with_jumps: bool) -> fmpq:
        given = self._rewards[reward](state)
        given = int(given) if isinstance(given, bool | np.bool_) else given
        if (value := rational(given, f"The reward of {quoted(state)}")) < 0:
            raise InputError(
                f"The reward of {quoted(state)} is {exact_text(value)[:60]}. "
                "Negative rewards are not supported: ask for gains and costs apart."
            )
        return value

    def state_bytes(self, state: State) -> int:
        parts = state if isinstance(state, tuple) else ()
        return sys.getsizeof(state) + sum(map(sys.getsizeof, parts))

    def number(self, state: State) -> int:
        if not _is_whole(state):
            raise InputError(_NO_NUMBER)
        return int(state)

    def named(self, start: int | Expression) -> State:
        if isinstance(start, Expression):
            raise Refusal("A label is not known to hold in one state only. Give from_jumps another start.")
        self.number(self._given.start)
        return start

    def reward_bound(self, reward: int, with_jumps: bool, start: State, t: fmpq) -> RewardBound:
        raise Refusal(
            "Nothing bounds the reward of a function in the states that were not seen. "
            "Write a PRISM model, or ask for a probability."
        )

    def long_run(self, start: State, asked: Expression | int) -> Callable[[], Value]:
        raise Refusal("No function shows that its levels repeat. For the long run write a PRISM model.")

    def closes(self, most: float) -> bool:
        """Whether there are no more states than this."""
        return self._all.search(lambda _: False, None, most)

    def system(self) -> System:
        """With all its states. Whole numbers >= 0 keep their values, unless they are far apart."""
        self.closes(math.inf)
        states, found = self._all.states, self._all.chain()
        is_whole = all(map(_is_whole, states)) and min(states) >= 0
        if is_whole and max(states) < _SPARSEST * len(states) + 10_000:
            numbers = np.array(states, dtype=np.intp)
        else:
            numbers, self.why_not_numbers = np.arange(len(states)), _NO_NUMBER
        size, listed = int(numbers.max()) + 1, numbers.tolist()
        chain = FiniteChain(size, numbers[found.sources], numbers[found.targets], found.kinds, found.rates)
        pairs = list(zip(listed, states, strict=True))
        labels = {state: frozenset([n]) for n, state in pairs if isinstance(state, str)}
        labels |= {name: frozenset(n for n, s in pairs if test(s)) for name, test in self._labels.items()}

        def reward(index: int) -> Reward:
            values = zeros(size)
            values[numbers] = [self.earnings(index, state, False) for state in states]
            return Reward(self.reward_names[index], values, zeros(size))

        rewards = [(name, cache(partial(reward, i))) for i, name in enumerate(self.reward_names)]
        loops = {listed[i]: rate for i, rate in self._all.loops().items()}
        absent = frozenset(range(size)).difference(listed)
        return System(chain, self.is_discrete, loops, labels, None, rewards, absent=absent)
