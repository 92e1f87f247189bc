"""Kinds of parameter for Markovian models: sets of states and batch laws."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from exactqueue.declare.kinds import COUNT, POSITIVE_COUNT, PROBABILITY, Kind, Whole, entries
from exactqueue.markov.states import LONG_RUN
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.limits import require

_LABEL = re.compile(r"(!|~|not\s+)?\s*([^\W\d][^,(]*(?:\(.*)?)", re.DOTALL)
_NUMERIC = re.compile(r"\s*[-+.0-9][0-9./]*([eE][-+]?[0-9]+)?\s*|.*\.\..*", re.DOTALL)
_OPERATOR = re.compile(r'[<=>&|"]|^\s*!*\s*\(+\s*!*[^\W\d]')


def _outside_parentheses(text: str) -> list[str]:
    parts, depth = [""], 0
    for piece in re.split(r"([(),])", text):
        depth += (piece == "(") - (piece == ")")
        if piece == "," and depth <= 0:
            parts.append("")
        else:
            parts[-1] += piece
    return parts


@dataclass(frozen=True)
class States(Whole):
    """A state, as an int; or a tuple of states, long ranges and labels. `!label` is all other states.

    An expression counts as a label, and keeps the commas within its parentheses.
    """

    annotation = "Numbers"

    single: bool = False

    def parse(self, value: object, name: str) -> Any:
        if type(value) is int or (isinstance(value, str) and value.isdigit()):
            return COUNT.parse(value, name)
        if isinstance(value, str) and "(" in value and not value.startswith("@"):
            value = _outside_parentheses(value)
        given = [value] if isinstance(value, range) else entries(value)
        items = [item for entry in given for item in self._items(entry, name)]
        if not items or (self.single and (len(items) > 1 or isinstance(items[0], range))):
            raise self.refusal(value, name)
        return items[0] if len(items) == 1 and isinstance(items[0], int) else tuple(items)

    def _items(self, entry: object, name: str) -> list[Any]:
        if isinstance(entry, str) and (label := _LABEL.fullmatch(entry.strip())) is not None:
            return [f"{'!' if label[1] else ''}{label[2]}"]
        if isinstance(entry, str) and _OPERATOR.search(entry):
            return [entry.strip()]
        if isinstance(entry, str) and entry.strip() and not _NUMERIC.fullmatch(entry):
            return [entry.strip()]  # a name such as 0-1
        if isinstance(entry, str) and ".." in entry:
            low, high = (int(COUNT.parse(end, name)) for end in entry.split("..", 1))
            if low > high:
                raise InputError(f"The range {quoted(entry)} in {name} is empty. Put the lower end first.")
            entry = range(low, high + 1)
        if isinstance(entry, range):
            require("states", (entry.stop - entry.start) // entry.step - 1, f"States in {name}")
            is_long = entry.step == 1 and entry.start >= 0 and len(entry) > LONG_RUN
            return [entry] if is_long else [COUNT.parse(state, name) for state in entry]
        return [COUNT.parse(entry, name)]

    def text(self, value: Any) -> str:
        if not isinstance(value, tuple):
            return exact_text(value)
        words = (f"{x.start}..{x[-1]}" if isinstance(x, range) else x for x in value)
        return ",".join(word if isinstance(word, str) else exact_text(word) for word in words)

    def describe(self) -> str:
        return f"a state{'' if self.single else ', a set such as 3,4,7 or 3..9'}, a label or an expression"


@dataclass(frozen=True)
class BatchLaw(Kind):
    """A tuple of (size, probability) pairs, by size, without the sizes of probability 0."""

    annotation = "Number | Mapping[Any, Any] | Iterable[Any]"

    def parse(self, value: object, name: str) -> tuple[tuple[int, fmpq], ...]:
        given = list(value.items()) if isinstance(value, Mapping) else entries(value)
        pairs = [entry.split(":") if isinstance(entry, str) else entries(entry) for entry in given]
        if len(pairs) == 1 and len(pairs[0]) == 1:
            pairs = [[pairs[0][0], 1]]
        if not pairs or any(len(pair) != 2 for pair in pairs):
            raise self.refusal(value, name)
        law: dict[int, fmpq] = {}
        for size, chance in pairs:
            size = int(POSITIVE_COUNT.parse(size, f"A size in {name}"))
            law[size] = law.get(size, 0) + PROBABILITY.parse(chance, f"A probability in {name}")
        if (total := sum(law.values(), fmpq(0))) != 1:
            raise InputError(
                f"The probabilities in {name} sum to {quoted(exact_text(total))}, not 1. "
                "Write them exactly, as in 1:1/3,4:2/3."
            )
        return tuple(sorted((size, chance) for size, chance in law.items() if chance))

    def text(self, value: tuple[tuple[int, fmpq], ...]) -> str:
        if len(value) == 1:
            return exact_text(value[0][0])
        return ",".join(f"{exact_text(size)}:{exact_text(chance)}" for size, chance in value)

    def describe(self) -> str:
        return "a size such as 3, or size:probability pairs such as 1:1/2,4:1/2"
