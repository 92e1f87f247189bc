"""Kinds of parameter for a stored chain. What needs NumPy is imported on first use."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flint import fmpq

from exactqueue.declare.kinds import Kind, entries
from exactqueue.markov.formats.functions import JumpFunction
from exactqueue.markov.formats.texts import Script, script_in
from exactqueue.models._markov.quantities import MarkovModel
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import exact_text, rational

if TYPE_CHECKING:
    from exactqueue.markov.formats.source import ChainSource

WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


@dataclass(frozen=True)
class ChainRates(Kind):
    """It holds the rates or the text, so a result does not depend on its file any more."""

    annotation = "object"
    holds_times = True

    def parse(self, value: object, name: str) -> "ChainSource | Script | JumpFunction":
        if isinstance(value, JumpFunction):
            return value
        if (script := script_in(value)) is not None:
            return script
        from exactqueue.markov.formats.reading import read_chain

        if not isinstance(value, MarkovModel):
            return read_chain(value)
        if value.markovian.process.top is None:
            raise InputError(f"This {value.name} has infinitely many states. Give a model with a capacity.")
        return read_chain(value.markovian.process)

    def text(self, value: "ChainSource | Script | JumpFunction") -> str:
        return value.text

    def plain(self, value: "ChainSource | Script | JumpFunction") -> object:
        return value.plain()

    def restored(self, data: Any) -> "ChainSource | Script | JumpFunction":
        from exactqueue.markov.formats.source import ChainSource

        if "jumps" in data:
            return JumpFunction(**data)
        return Script(**data) if "content" in data else ChainSource.restored(data)

    def describe(self) -> str:
        return "a PRISM model, a .tra, .drn, .mtx or CSV file, or jumps such as 0>1:2.5,1>0:3"


@dataclass(frozen=True)
class PropertyFile(Kind):
    annotation = "object"

    def parse(self, value: object, name: str) -> Script:
        if isinstance(value, Mapping) and value.keys() == {"content", "path"}:  # its plain form
            return Script(**value)
        if not isinstance(value, Script | str | os.PathLike):
            raise self.refusal(value, name)
        return value if isinstance(value, Script) else Script.read(value)

    def text(self, value: Script) -> str:
        return value.text

    def plain(self, value: Script) -> object:
        return value.plain()

    def describe(self) -> str:
        return "a file of PRISM properties"


@dataclass(frozen=True)
class PropertyText(Kind):
    annotation = "str | int"

    def parse(self, value: object, name: str) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
            raise self.refusal(value, name)
        return str(value).strip()

    def describe(self) -> str:
        return "a property such as P=? [F<=2 n>3], or its name or number in the file"


@dataclass(frozen=True)
class Constants(Kind):
    """A tuple of (name, value) pairs. A value is an fmpq or a bool."""

    annotation = "str | Mapping[str, Any]"

    def parse(self, value: object, name: str) -> tuple[tuple[str, fmpq | bool], ...]:
        if isinstance(value, str):
            words = filter(str.strip, re.split(r"[,;]|(?<![=\s])\s+(?=[A-Za-z_]\w*\s*=)", value))
            pairs = [entries(word.split("=")) for word in words]
        else:
            pairs = list(map(entries, value.items() if isinstance(value, Mapping) else entries(value)))
        found: dict[str, fmpq | bool] = {}
        for pair in pairs:
            if len(pair) != 2 or not WORD.fullmatch(key := str(pair[0]).strip()):
                raise self.refusal(value, name)
            if key in found:
                raise InputError(f"The constant {quoted(key)} is given twice. Keep one.")
            word = pair[1].strip().lower() if isinstance(pair[1], str) else pair[1]
            is_truth = type(word).__name__ in ("bool", "bool_") or (
                isinstance(word, str) and word in ("true", "false")
            )
            found[key] = str(word).lower() == "true" if is_truth else rational(word, f"The constant {key}")
        return tuple(found.items())

    def text(self, value: tuple[tuple[str, fmpq | bool], ...]) -> str:
        return ",".join(
            f"{key}={str(x).lower() if isinstance(x, bool) else exact_text(x)}" for key, x in value
        )

    def describe(self) -> str:
        return "names with values, such as N=2,T=0.5"
