"""Questions to a chain whose states may be infinitely many, as users put them."""

from functools import lru_cache, partial

import numpy as np
from flint import fmpq

from exactqueue.markov.infinite.deadlines import Deadline, Test
from exactqueue.markov.infinite.operators import SpaceTranslator
from exactqueue.markov.infinite.space import Refusal, Space
from exactqueue.markov.language.expressions import Expression
from exactqueue.markov.language.parser import shallow
from exactqueue.markov.language.property_parser import parse_formula
from exactqueue.markov.language.symbols import Given, SymbolTable
from exactqueue.markov.language.syntax import Node
from exactqueue.markov.properties.objectives import Objective
from exactqueue.markov.properties.reading import Property, read_property
from exactqueue.markov.properties.values import answer
from exactqueue.markov.states import State
from exactqueue.models._markov.description import INITIAL, Named
from exactqueue.models._markov.stored.kinds import WORD
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.precision import Answer


def _always(_: State) -> bool:
    return True


class Unbuilt:
    def __init__(self, space: Space, constants: Given) -> None:
        self.space, self._constants = space, constants
        self.asked = lru_cache(8)(self._asked)

    def _asked(self, text: str, file: tuple[str, str] | None, start: Named) -> Property:
        translator = partial(SpaceTranslator, self.space, self._starts(start))
        return read_property(translator, self.space.symbols, text, file, self._constants)

    def answer(self, text: str, file: tuple[str, str] | None, start: Named) -> Answer:
        return answer(self.asked(text, file, start).formula, np.arange(len(self._starts(start))))

    def _starts(self, start: Named) -> list[State]:
        if start == INITIAL:
            return self.space.starts
        return [self.space.named(start if isinstance(start, int) else self._expression(str(start[0])))]

    def _expression(self, text: str) -> Expression:
        """A label, perhaps after !, or an expression."""
        symbols, name = SymbolTable((), self._constants, self.space.symbols), text.removeprefix("!")
        place = f"The states {quoted(text)}"
        node: Node | None
        if name in symbols.label_names():
            if name in symbols:
                raise Refusal(f'{name} is a label, and also a name in the model. Write "{name}" or ({name}).')
            node = Node("quoted", (name,), place)
            node = node if name == text else Node("!", (node,), place)
        elif name not in symbols and (WORD.fullmatch(name) or not any(mark in text for mark in '"<=>&|(')):
            raise Refusal(f"{quoted(name)} is no label of {self.space.name}. Give a label or an expression.")
        elif (node := parse_formula(text, place)) is None:
            raise InputError(f"{quoted(text)} is not one expression. Join its parts with & or |.")
        return symbols.expression(node, "bool", "a set of states")

    def _test(self, states: Named) -> Test:
        parts, space = (states,) if isinstance(states, int) else states, self.space
        texts = [part for part in parts if isinstance(part, str)]
        if parts[1:] and any(text.removeprefix("!") not in space.symbols.label_names() for text in texts):
            raise Refusal("A comma between expressions may mean and, or else or. Join them with & or |.")
        expressions = list(map(self._expression, texts))
        numbers = {part for part in parts if isinstance(part, int)}
        runs = [part for part in parts if isinstance(part, range)]

        def holds(state: State) -> bool:
            if (numbers or runs) and ((n := space.number(state)) in numbers or any(n in run for run in runs)):
                return True
            return any(space.value(expression, state) for expression in expressions)

        return holds

    def _chance(self, start: Named, objective: Objective, allowed: Test, goal: Test) -> Answer:
        if len(starts := self._starts(start)) > 1:
            raise InputError(f"start must be one state, but init stands for {len(starts)}. Choose one.")
        with shallow(self.space.name):
            return Deadline(self.space, starts[0], objective, allowed, goal, None).value()

    def transient(self, start: Named, state: Named, t: fmpq) -> Answer:
        return self._chance(start, Objective("U", since=t, until=t), _always, self._test(state))

    def tail(self, start: Named, state: int, t: fmpq) -> Answer:
        objective = Objective("U", since=t, until=t)
        return self._chance(start, objective, _always, lambda found: self.space.number(found) >= state)

    def taboo(self, start: Named, state: Named, t: fmpq, avoid: Named) -> Answer:
        is_asked, is_avoided, objective = (
            self._test(state),
            self._test(avoid),
            Objective("U", since=t, until=t),
        )
        return self._chance(
            start, objective, lambda s: not is_avoided(s), lambda s: is_asked(s) and not is_avoided(s)
        )

    def passage_cdf(self, start: Named, t: fmpq, target: Named) -> Answer:
        return self._chance(start, Objective("U", until=t), _always, self._test(target))

    def passage_tail(self, start: Named, t: fmpq, target: Named) -> Answer:
        return self._chance(start, Objective("U", until=t, negated=True), _always, self._test(target))
