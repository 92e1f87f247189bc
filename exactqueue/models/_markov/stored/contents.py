"""From a file or a model's text to a chain whose states can be named and whose properties can be asked."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np
from flint import fmpq

from exactqueue.markov.annotations import Reward, zeros
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.formats.texts import Script
from exactqueue.markov.sparse import objects
from exactqueue.markov.states import Levels
from exactqueue.models._markov.description import INITIAL, Markovian, Named
from exactqueue.models._markov.finite import finite
from exactqueue.models._markov.stored.kinds import WORD
from exactqueue.numeric.errors import InputError, quoted, suggestion
from exactqueue.numeric.precision import Answer

if TYPE_CHECKING:
    from exactqueue.markov.formats.source import ChainSource
    from exactqueue.markov.language.states import System
    from exactqueue.markov.properties.reading import Property
    from exactqueue.markov.properties.timed import Timed
    from exactqueue.markov.stationary.long_run import LongRun

Constants = Mapping[str, fmpq | bool]


@lru_cache(1)
def _long_run(chain: FiniteChain, absent: Levels) -> "LongRun":
    """Models that share a build share its solutions."""
    from exactqueue.markov.stationary.long_run import LongRun

    return LongRun(chain, absent)


class Contents:
    """The language is loaded only for a model, an expression or a property.

    `source` is a list of jumps the right way round, or a model.
    """

    def __init__(
        self,
        source: "ChainSource | Script",
        is_discrete: bool,
        constants: Constants,
        rewards: Sequence[fmpq] | None,
        normalize: bool,
    ) -> None:
        self._source, self._is_discrete, self._constants = source, is_discrete, constants
        self._rewards, self._normalize = rewards, normalize
        self._own_names = self._checked_model(source) if isinstance(source, Script) else set()
        self.asked = lru_cache(64)(self._asked)
        self.chain = self.system.chain if isinstance(source, Script) else source.chain
        if rewards is not None and len(rewards) != self.chain.size:
            raise InputError(
                f"rewards has {len(rewards)} entries. Give one for each of the {self.chain.size} states."
            )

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
        if isinstance(source, Script):
            system = built(source.content, source.name("The model"), self._constants, self._normalize)
        else:
            rewards = [(reward.name, _given(reward)) for reward in source.rewards]
            known = source.stays or {}, source.labels, source.valuations, rewards
            system = System(source.chain, self._is_discrete, *known, None, dict(source.faults), source.absent)
        if self._rewards is None:
            return system
        own = Reward("", objects(self._rewards), zeros(len(self._rewards)))
        return replace(system, rewards=[("", _given(own))], faults={**system.faults, "rewards": ""})

    @cached_property
    def markovian(self) -> Markovian[FiniteChain]:
        source = self._source
        labels, absent = (
            (self.system.labels, Levels()) if isinstance(source, Script) else (source.labels, source.absent)
        )
        found = finite(self.chain, partial(_long_run, self.chain, absent))
        found = replace(found, labels=labels, absent=absent, select=lru_cache(64)(self._select))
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
        has_variables = isinstance(source, Script) or source.valuations or "variables" in dict(source.faults)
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

    def _asked(self, text: str, file: Script | None) -> "Property":
        from exactqueue.markov.properties.reading import read_property

        if file is not None:
            for name in self.unused(f"{text} {file.content}"):
                known = {*self._own_names, *WORD.findall(file.content)}
                raise InputError(
                    f"Neither the model nor {file.text} has a constant {name}. {suggestion(name, known)}"
                )
        named = (file.content, file.name("")) if file else None
        return read_property(self.system, self.timed(None), text, named, self._constants)

    def timed(self, method: str | None) -> "Timed":
        from exactqueue.markov.properties.timed import Timed

        return Timed(self.chain, self._is_discrete, _long_run(self.chain, self.markovian.absent), method)

    def answer(self, text: str, file: Script | None, start: Named) -> Answer:
        from exactqueue.markov.properties.values import answer

        formula, chain = self.asked(text, file).formula, self.markovian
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
