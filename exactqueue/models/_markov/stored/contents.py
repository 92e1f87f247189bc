"""From a file or a model's text to a chain whose states can be named and whose properties can be asked."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from flint import fmpq

from exactqueue.markov.annotations import Reward, zeros
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.formats.functions import JumpFunction
from exactqueue.markov.formats.texts import Script
from exactqueue.markov.sparse import objects
from exactqueue.markov.states import Levels
from exactqueue.models._markov.description import INITIAL, Markovian, Named
from exactqueue.models._markov.finite import finite
from exactqueue.models._markov.stored.kinds import WORD
from exactqueue.numeric.errors import InputError, LimitError, TimeLimitError, quoted, suggestion
from exactqueue.numeric.limits import current_limits
from exactqueue.numeric.precision import Answer

if TYPE_CHECKING:
    from exactqueue.markov.formats.source import ChainSource
    from exactqueue.markov.infinite.function import FunctionSpace
    from exactqueue.markov.infinite.space import Space
    from exactqueue.markov.language.states import System
    from exactqueue.markov.properties.reading import Property
    from exactqueue.markov.properties.timed import Timed
    from exactqueue.markov.stationary.long_run import LongRun
    from exactqueue.models._markov.stored.unbuilt import Unbuilt

Constants = Mapping[str, fmpq | bool]
T = TypeVar("T")

_FEW_STATES = 5000
_SHARE_AFTER_A_LIMIT = 1 / 50


@lru_cache(1)
def _long_run(chain: FiniteChain, absent: Levels) -> "LongRun":
    """Models that share a build share its solutions."""
    from exactqueue.markov.stationary.long_run import LongRun

    return LongRun(chain, absent)


class Contents:
    """The language is loaded only for a model, an expression or a property.

    `source` is a list of jumps the right way round, a model or a function. One that is not seen to be
    finite is built only if a question needs all its states.
    """

    def __init__(
        self,
        source: "ChainSource | Script | JumpFunction",
        is_discrete: bool,
        constants: Constants,
        rewards: Sequence[fmpq] | None,
        normalize: bool,
    ) -> None:
        self._source, self._is_discrete, self._constants = source, is_discrete, constants
        self._rewards, self._normalize = rewards, normalize
        self._own_names = self._checked_model(source) if isinstance(source, Script) else set()
        self._formula = lru_cache(64)(self._read)
        self._function: FunctionSpace | None = None
        self._unbuilt = self._unless_finite()
        if self._unbuilt is None or rewards is not None:
            size = self.chain.size
            if rewards is not None and len(rewards) != size:
                raise InputError(
                    f"rewards has {len(rewards)} entries. Give one for each of the {size} states."
                )

    def _unless_finite(self) -> "Unbuilt | None":
        source = self._source
        if isinstance(source, JumpFunction):
            from exactqueue.markov.infinite.function import FunctionSpace

            self._function = FunctionSpace(source, self._is_discrete)
            is_small = self._function.closes(min(_FEW_STATES, current_limits().states / 2))
            space: Space | None = None if is_small else self._function
        elif isinstance(source, Script):
            from exactqueue.markov.language.building import declarations, has_free_variable

            if not has_free_variable(found := declarations(source.content, name := source.name("The model"))):
                return None
            from exactqueue.markov.infinite.prism import model_space

            own = {name: value for name, value in self._constants.items() if name in self._own_names}
            space = model_space(found, name, own, self._normalize)
        else:
            return None
        from exactqueue.models._markov.stored.unbuilt import Unbuilt

        return None if space is None else Unbuilt(space, self._constants)

    def either(self, without_states: "Callable[[Unbuilt], T]", with_states: Callable[[], T]) -> T:
        """What cannot be had without all the states is tried with them, unless they are infinitely many."""
        if (unbuilt := self._unbuilt) is not None:
            from exactqueue.markov.infinite.space import Refusal

            try:
                return without_states(unbuilt)
            except (Refusal, LimitError) as error:
                if isinstance(error, TimeLimitError) or unbuilt.space.why_infinite:
                    raise
                self._build_after(error)
        return with_states()

    def _build_after(self, refusal: Exception) -> None:
        """A function is slow, so only a short search follows a window that was past the limits."""
        most = _SHARE_AFTER_A_LIMIT * current_limits().states
        if self._function and isinstance(refusal, LimitError) and not self._function.closes(most):
            raise refusal
        try:
            _ = self.system
        except TimeLimitError:
            raise
        except LimitError as error:
            raise LimitError(f"{refusal} Nor can all the states be listed. {error}") from None

    @cached_property
    def chain(self) -> FiniteChain:
        source = self._source
        return self.system.chain if isinstance(source, Script | JumpFunction) else source.chain

    def _checked_model(self, model: Script) -> set[str]:
        """The names of its constants."""
        from exactqueue.markov.language.building import declarations
        from exactqueue.markov.language.program import kind_of

        found = declarations(model.content, name := model.name("The model"))
        if (kind := kind_of(found, name)) != (wanted := "dtmc" if self._is_discrete else "ctmc"):
            other = "chain" if self._is_discrete else "dtmc"
            raise InputError(f"{name} is a {kind.upper()}, not a {wanted.upper()}. Use the model {other}.")
        return {node.parts[0] for node in found if node.op == "constant"}

    @cached_property
    def system(self) -> "System":
        from exactqueue.markov.language.building import built
        from exactqueue.markov.language.states import System

        source = self._source
        if self._unbuilt and (why := self._unbuilt.space.why_infinite):
            raise InputError(
                f"This needs all the states of {self._unbuilt.space.name}, but {why}. Ask for a probability "
                "with a deadline, or query for a reward or the long run; or give each variable a range."
            )
        if isinstance(source, JumpFunction):
            assert self._function is not None
            system = self._function.system()
        elif isinstance(source, Script):
            system = built(source.content, source.name("The model"), self._constants, self._normalize)
        else:
            rewards = [(reward.name, _given(reward)) for reward in source.rewards]
            known = source.stays or {}, source.labels, source.valuations, rewards
            system = System(source.chain, self._is_discrete, *known, None, dict(source.faults), source.absent)
        self._unbuilt = None
        if self._rewards is None:
            return system
        own = Reward("", objects(self._rewards), zeros(len(self._rewards)))
        return replace(system, rewards=[("", _given(own))], faults={**system.faults, "rewards": ""})

    @cached_property
    def markovian(self) -> Markovian[FiniteChain]:
        source = self._source
        known = self.system if isinstance(source, Script | JumpFunction) else source
        labels, absent = known.labels, known.absent
        found = finite(self.chain, partial(_long_run, self.chain, absent))
        found = replace(found, labels=labels, absent=absent, select=lru_cache(64)(self._select))
        if self._function and (why := self._function.why_not_numbers):
            return replace(
                found, why_not_numbers=why, why_not_counts=f"{why} For a mean ask query for a reward."
            )
        if not isinstance(source, Script) or (valuations := self.system.valuations) is None:
            return found
        names, table = list(valuations.types) or ["x"], valuations.table
        if table.shape[1] == 1 and np.array_equal(table[:, 0], np.arange(len(table))):
            return found
        advice = f"A state of this model is not a number. Name states by an expression, such as {names[0]}=1"
        return replace(
            found,
            why_not_numbers=f"{advice}." if len(names) == 1 else None,
            why_not_counts=f"{advice}, or ask query for a reward.",
        )

    def _select(self, text: str) -> Levels | None:
        source, name, labels = self._source, text.removeprefix("!"), self.markovian.labels or {}
        has_variables = isinstance(source, Script) or (
            not isinstance(source, JumpFunction) and (source.valuations or "variables" in dict(source.faults))
        )
        if name in labels:
            if has_variables and name in self.system.symbols and self._differs(name):
                raise InputError(
                    f'{name} is a label, and also a name in the model. Write "{name}" or ({name}).'
                )
            return None
        if not any(mark in text for mark in '"<=>&|(') and not (has_variables and WORD.fullmatch(name)):
            return None
        return self.system.select(text, self._constants)

    def _differs(self, name: str) -> bool:
        """Whether a Boolean variable or formula holds in other states than the label of its name."""
        try:
            return self.system.select(name, {}) != self.system.labels[name]
        except InputError:
            return False

    def default_start(self) -> Named | None:
        """For a limit law, which needs none unless there are several closed classes."""
        chain = self.markovian
        has_one = chain.labels is not None and len(chain.labels.get("init", ())) == 1
        return INITIAL if has_one and _long_run(self.chain, chain.absent).classes(None)[1:] else None

    def _file(self, text: str, file: Script | None) -> tuple[str, str] | None:
        """The text and the name of a file of properties."""
        if file is None:
            return None
        for name in self.unused(f"{text} {file.content}"):
            known = {*self._own_names, *WORD.findall(file.content)}
            raise InputError(
                f"Neither the model nor {file.text} has a constant {name}. {suggestion(name, known)}"
            )
        return file.content, file.name("")

    def _read(self, text: str, file: tuple[str, str] | None) -> "Property":
        from exactqueue.markov.properties.finite_translation import FiniteTranslator
        from exactqueue.markov.properties.reading import read_property

        translator = partial(FiniteTranslator, self.system, self.timed(None))
        return read_property(translator, self.system.symbols, text, file, self._constants)

    def asked(self, text: str, file: Script | None) -> "Property":
        named = self._file(text, file)
        return self.either(lambda own: own.asked(text, named, INITIAL), lambda: self._formula(text, named))

    def timed(self, method: str | None) -> "Timed":
        from exactqueue.markov.properties.timed import Timed

        return Timed(self.chain, self._is_discrete, _long_run(self.chain, self.markovian.absent), method)

    def answer(self, text: str, file: Script | None, start: Named) -> Answer:
        named = self._file(text, file)
        return self.either(
            lambda own: own.answer(text, named, start), lambda: self._answer(text, named, start)
        )

    def _answer(self, text: str, file: tuple[str, str] | None, start: Named) -> Answer:
        from exactqueue.markov.properties.values import answer

        formula, chain = self._formula(text, file).formula, self.markovian
        if start == INITIAL and formula.is_constant:
            starts = [0]
        elif start == INITIAL and len(initial := (chain.labels or {}).get("init", ())) > 1:
            starts = sorted(initial)
        else:
            starts = [chain.place(start).origin.level]
        return answer(formula, np.array(starts))

    def one_state(self, state: Named) -> int:
        if len(found := self.markovian.levels("state", state)) != 1:
            raise InputError(f"state must be one state here, but it stands for {len(found)}. Choose one.")
        return min(found)

    def unused(self, text: str) -> list[str]:
        """The given constants that neither the model nor this text has."""
        names = [name for name in self._constants if name not in self._own_names]
        if not names or not (names := [name for name in names if name not in WORD.findall(text)]):
            return []
        for name in names:
            for meant in self._own_names - self._constants.keys():
                if name.lower() == meant.lower():
                    raise InputError(f"The model has no constant {quoted(name)}. Did you mean {meant}?")
        return names


def _given(reward: Reward) -> Callable[[], Reward]:
    return lambda: reward
