"""A chain as it was written, and the collector that every reader fills."""

import re
from array import array
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from exactqueue.files.numbers import Notation
from exactqueue.markov.annotations import Reward, Valuations
from exactqueue.markov.finite import FiniteChain
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import exact_text, rational
from exactqueue.numeric.limits import require

NAME = re.compile(r"[^\W\d]\w*")
# These are left out if empty, so that checkpoints keep their keys.
_LATER_FIELDS = ("stays", "valuations", "rewards", "faults", "open_ends", "is_unoriented")
_PLAIN_LINES = re.compile(r"(?:[0-9]{1,18}[ \t][0-9]{1,18}[ \t][0-9.eE+/-]{1,999}\n)*")


@dataclass(frozen=True, eq=False)
class ChainSource:
    """`diagonal` is None where the form itself says which state a jump leaves. Otherwise `chain` takes
    rows as the states left, for now.

    `names` are the states' own names, in order. `absent` are the numbers that a matrix with numbered rows
    skips. `doubt` is the error to raise unless an orientation shows that a matrix was meant. `loops` are
    the self-loops of a list whose numbers may be probabilities; None if it is known to hold rates. `stays`
    are those self-loops in any case. `faults` are errors for whoever takes the chain as a "ctmc" or a "dtmc",
    or needs its "rewards" or "variables". `open_ends` are the states that lack a row or a column. A matrix
    `is_unoriented` if its form gives no reason to take rows as the states left.
    """

    chain: FiniteChain
    path: str | None = None
    labels: Mapping[str, frozenset[int]] = field(default_factory=dict)
    diagonal: Mapping[int, fmpq] | None = None
    names: tuple[str, ...] = ()
    absent: frozenset[int] = frozenset()
    doubt: str | None = None
    loops: Mapping[int, fmpq] | None = None
    notes: tuple[str, ...] = ()
    stays: Mapping[int, fmpq] | None = None
    valuations: Valuations | None = None
    rewards: tuple[Reward, ...] = ()
    faults: tuple[tuple[str, str], ...] = ()
    open_ends: frozenset[int] = frozenset()
    is_unoriented: bool = False

    def require(self, use: str) -> None:
        if (fault := dict(self.faults).get(use)) is not None:
            raise InputError(fault)

    def shown(self, state: int) -> str:
        return quoted(self.names[state]) if self.names else str(state)

    def with_fault(self, use: str, fault: object) -> "ChainSource":
        return replace(self, faults=(*self.faults, (use, str(fault))))

    def plain(self) -> dict[str, Any]:
        """As built-in data. Jumps are three columns of little-endian 64-bit integers."""
        chain, data = self.chain, {f.name: getattr(self, f.name) for f in fields(self)}
        columns = (column.astype("<i8").tobytes() for column in (chain.sources, chain.targets, chain.kinds))
        data["chain"] = chain.size, *columns, list(map(str, chain.rates))
        for name in ("diagonal", "loops", "stays"):
            data[name] = data[name] and {state: str(rate) for state, rate in data[name].items()}
        data["valuations"] = self.valuations and self.valuations.plain()
        data["rewards"] = [reward.plain() for reward in self.rewards]
        return {name: value for name, value in data.items() if value or name not in _LATER_FIELDS}

    @classmethod
    def restored(cls, plain: Mapping[str, Any]) -> "ChainSource":
        data, (size, *columns, rates) = dict(plain), plain["chain"]
        sources, targets, kinds = (np.frombuffer(column, "<i8") for column in columns)
        data["chain"] = FiniteChain(size, sources, targets, kinds, list(map(rational, rates)))
        for name in ("diagonal", "loops", "stays"):
            data[name] = data.get(name) and {state: rational(rate) for state, rate in data[name].items()}
        data["valuations"] = data.get("valuations") and Valuations.restored(data["valuations"])
        data["rewards"] = tuple(map(Reward.restored, data.get("rewards", ())))
        return cls(**data)

    @cached_property
    def text(self) -> str:
        """The path, or the rates in the form that the command line takes."""
        if self.path is not None:
            return self.path
        rates = [exact_text(rate) for rate in self.chain.rates]
        jumps = zip(
            self.chain.sources.tolist(), self.chain.targets.tolist(), self.chain.kinds.tolist(), strict=True
        )
        stays = {state: exact_text(rate) for state, rate in sorted((self.stays or {}).items()) if rate}
        if self.names and all(map(NAME.fullmatch, self.names)):  # loops come first, to keep the states' order
            named = (f"{self.names[i]}>{self.names[j]}:{rates[kind]}" for i, j, kind in jumps)
            return ",".join(
                [*(f"{name}>{name}:{stays.get(i, 0)}" for i, name in enumerate(self.names)), *named]
            )
        words = [f"{i}>{j}:{rates[kind]}" for i, j, kind in jumps] + [
            f"{i}>{i}:{x}" for i, x in stays.items()
        ]
        last = self.chain.size - 1
        if last not in stays and last not in self.chain.sources and last not in self.chain.targets:
            words.append(f"{last}>{last}:0")
        return ",".join(words)


class Collector:
    """Gathers jumps. `name` and a line number place each error."""

    def __init__(self, name: str, first_state: int = 0) -> None:
        self.name, self.first_state = name, first_state
        self.size: int | None = None
        self.sources, self.targets, self.kinds = array("q"), array("q"), array("q")
        self.rates: list[fmpq] = []
        self._kinds: dict[str, int] = {}
        self.notation = Notation()
        self.faults: dict[str, str] = {}

    def declare_type(self, line: int, word: str) -> None:
        if word.lower() not in ("ctmc", "dtmc"):
            raise self.error(line, f"this is a {word.upper()}, not a CTMC or a DTMC. Export a Markov chain.")
        other, model = ("dtmc", "chain") if word.lower() == "ctmc" else ("ctmc", "dtmc")
        problem = f"this is a {word.upper()}, not a {other.upper()}. Use the model {model}."
        self.faults[other] = str(self.error(line, problem))

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}" if line else f"{self.name}: {problem}")

    def count(self, line: int, word: str, what: str) -> int:
        if not (word.isascii() and word.isdigit() and len(word) < 19):
            raise self.error(line, f"{what} must be a whole number >= 0, not {quoted(word)}.")
        return int(word)

    def declare_size(self, line: int, word: str) -> None:
        self.size = self.count(line, word, "the number of states")
        require("states", self.size, f"States of {self.name}")

    def state(self, line: int, word: str) -> int:
        state = self.count(line, word, "a state") - self.first_state
        if state < 0 or (self.size is not None and state >= self.size):
            last = "" if self.size is None else f" to {self.size + self.first_state - 1}"
            raise self.error(line, f"there is no state {word}. The states run from {self.first_state}{last}.")
        return state

    def number(self, line: int, word: str) -> fmpq:
        try:
            return self.notation.exact(word)
        except InputError as error:
            raise self.error(line, str(error)) from None

    def kind(self, line: int, word: str) -> int:
        """The index of a rate. Large chains have few different rates, so each is read once."""
        if word not in self._kinds:
            if (rate := self.number(line, word)) < 0:
                raise self.error(line, f"the rate {word} is negative. Give rates >= 0, and no diagonal.")
            self._kinds[word] = len(self.rates)
            self.rates.append(rate)
        return self._kinds[word]

    def add(self, line: int, source: str, target: str, rate: str) -> None:
        self.sources.append(self.state(line, source))
        self.targets.append(self.state(line, target))
        self.kinds.append(self.kind(line, rate))

    def add_plain(self, text: str) -> bool:
        """Add lines at once if each is a faultless `from to rate`. If not, add nothing and say so."""
        if not _PLAIN_LINES.fullmatch(text + "\n"):
            return False
        words = text.split()
        states = np.fromstring(" ".join(words[::3] + words[1::3]), dtype=np.int64, sep=" ").reshape(2, -1)
        states -= self.first_state
        if states.min() < 0 or (self.size is not None and states.max() >= self.size):
            return False
        try:
            kinds = {word: self.kind(0, word) for word in dict.fromkeys(words[2::3])}
        except InputError:
            return False
        self.sources.frombytes(states[0].tobytes())
        self.targets.frombytes(states[1].tobytes())
        self.kinds.extend(map(kinds.__getitem__, words[2::3]))
        return True

    def add_exact(self, line: int, source: int, target: int, rate: fmpq) -> None:
        if rate < 0:
            raise self.error(
                line, f"the rate from {source} to {target} is negative, {exact_text(rate)}. Give rates >= 0."
            )
        require("states", max(source, target) + 1, f"States of {self.name}")
        self.sources.append(source)
        self.targets.append(target)
        self.kinds.append(self._kinds.setdefault(f"{rate.p}/{rate.q}", len(self.rates)))
        if self.kinds[-1] == len(self.rates):
            self.rates.append(rate)

    def expect(self, line: int, declared: int, found: int, what: str) -> None:
        if declared != found:
            raise self.error(
                line, f"it declares {declared} {what}, but {found} follow. Is the file cut short?"
            )

    def chain(self) -> FiniteChain:
        size = self.size
        if size is None:
            size = int(max(np.max(self.sources, initial=-1), np.max(self.targets, initial=-1))) + 1
        if size == 0:
            raise self.error(0, "there are no states. Give at least one jump.")
        return FiniteChain(size, self.sources, self.targets, self.kinds, self.rates)

    def source(self, path: str | None, labels: Mapping[str, frozenset[int]] | None = None) -> ChainSource:
        """The chain of a list of jumps."""
        loops: dict[int, fmpq] = defaultdict(fmpq)
        for index in np.flatnonzero(np.asarray(self.sources) == np.asarray(self.targets)).tolist():
            loops[self.sources[index]] += self.rates[self.kinds[index]]
        return ChainSource(
            self.chain(),
            path,
            labels or {},
            loops=None if "dtmc" in self.faults else dict(loops),
            stays={state: rate for state, rate in loops.items() if rate},
            faults=tuple(self.faults.items()),
        )


def with_names(source: ChainSource, names: Sequence[str]) -> ChainSource:
    labels = {name: frozenset([state]) for state, name in enumerate(names)}
    return replace(source, names=tuple(names), labels=labels)


def with_rewards(source: ChainSource, rewards: Sequence[Reward]) -> ChainSource:
    names = [reward.name for reward in rewards if reward.name]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{source.path} has two reward structures named {quoted(name)}. Rename one.")
    return replace(source, rewards=tuple(rewards))


def words_of(line: str, comment: str) -> list[str]:
    return line.partition(comment)[0].split()
