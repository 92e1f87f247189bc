"""Laws from text.

law      = name "(" row { ";" row } ")"
row      = argument { "," argument }
argument = number [ ":" number ]
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from exactqueue.declare.kinds import Kind, entries
from exactqueue.laws.arrivals import MAP
from exactqueue.laws.base import LAWS, Law
from exactqueue.numeric.errors import InputError, quoted, suggestion

_MARKS = ("(", ")", ",", ":", ";", "")
_TOKEN = re.compile(r"[(),:;]|[^(),:;\s][^(),:;]*|\Z")


class _Tokens:
    """Marks, the words between them, and an empty token at the end."""

    def __init__(self, text: str) -> None:
        self._text, self._matches = text, _TOKEN.finditer(text)
        self._next = next(self._matches)

    def accept(self, mark: str) -> bool:
        found = self._next.group() == mark
        if found:
            self._next = next(self._matches, self._next)
        return found

    def expect(self, mark: str, wanted: str) -> None:
        if not self.accept(mark):
            raise self._error(wanted)

    def word(self, wanted: str) -> str:
        word = self._next.group()
        if word in _MARKS:
            raise self._error(wanted)
        self.accept(word)
        return word.strip()

    def _error(self, wanted: str) -> InputError:
        found = quoted(self._next.group()) if self._next.group() else "the end"
        return InputError(
            f"The law {quoted(self._text)} is malformed: expected {wanted} at character "
            f"{self._next.start() + 1}, but found {found}. Write {_usages()}."
        )


def _usages() -> str:
    *most, last = (LAWS[name].usage() for name in sorted(LAWS))
    return f"{', '.join(most)} or {last}"


def parse(text: str) -> Law:
    """The law that `text` names, such as `erlang(3,4)` or `discrete(1/4:0.2,3/4:0.9)`."""
    if not isinstance(text, str):
        raise LAW.refusal(text, "A law")
    tokens = _Tokens(text)
    name = _name(tokens)
    law = LAWS.get(name.lower())
    if law is None:
        if name.lower() == "map":
            raise InputError(
                "A map is a stream of arrivals, and no law. It serves as phase_queue's interarrival."
            )
        raise InputError(f"There is no law {quoted(name)}. {suggestion(name, sorted(LAWS))}")
    rows = _rows(tokens)
    build: Callable[..., Law] = law
    widths = [len(argument) for row in rows for argument in row]
    if law.has_rows and set(widths) == {1}:
        return law.of_rows([[number for (number,) in row] for row in rows])
    if len(rows) == 1 and law.is_mixture and set(widths) == {2}:
        return build(rows[0])
    if len(rows) == 1 and not law.is_mixture and widths == [1] * len(law.fields):
        return build(*(number for (number,) in rows[0]))
    raise InputError(f"The law {quoted(text)} has the wrong arguments. Write {law.usage()}.")


def _map_rows(text: str) -> list[list[str]]:
    tokens = _Tokens(text)
    _name(tokens)
    return [[":".join(argument) for argument in row] for row in _rows(tokens)]


def _name(tokens: _Tokens) -> str:
    name = tokens.word("a name")
    tokens.expect("(", "'('")
    return name


def _rows(tokens: _Tokens) -> list[list[list[str]]]:
    rows = [[_argument(tokens)]]
    while (is_same_row := tokens.accept(",")) or tokens.accept(";"):
        if not is_same_row:
            rows.append([])
        rows[-1].append(_argument(tokens))
    tokens.expect(")", "',' or ')'")
    tokens.expect("", "nothing more")
    return rows


def _argument(tokens: _Tokens) -> list[str]:
    first = tokens.word("a number")
    return [first, tokens.word("a number")] if tokens.accept(":") else [first]


@dataclass(frozen=True)
class LawKind(Kind):
    """A `Law`, or its text."""

    annotation = "str | laws.Law"
    holds_times = True

    def parse(self, value: object, name: str) -> Law:
        if isinstance(value, Law):
            return value
        if isinstance(value, str):
            return parse(value)
        raise self.refusal(value, name)

    def describe(self) -> str:
        return f"one of {_usages()}"


LAW = LawKind()


@dataclass(frozen=True)
class LawList(Kind):
    """A tuple of laws."""

    annotation = "str | Iterable[str | laws.Law]"
    holds_times = True

    def parse(self, value: object, name: str) -> tuple[Law, ...]:
        given = re.split(r"(?<=\))\s*,", value) if isinstance(value, str) else entries(value)
        if not given:
            raise self.refusal(value, name)
        return tuple(LAW.parse(law, f"Each entry of {name}") for law in given)

    def text(self, value: tuple[Law, ...]) -> str:
        return ",".join(map(str, value))

    def describe(self) -> str:
        return "a list of laws, such as exp(2),det(1)"


@dataclass(frozen=True)
class StreamKind(Kind):
    annotation = "str | laws.Law | laws.MAP"
    holds_times = True

    def parse(self, value: object, name: str) -> Law | MAP:
        if isinstance(value, str) and value.partition("(")[0].strip().lower() == "map":
            rows = _map_rows(value)
            return MAP(rows[: len(rows) // 2], rows[len(rows) // 2 :])
        return value if isinstance(value, MAP) else LAW.parse(value, name)

    def describe(self) -> str:
        return "exp, erlang, hyperexp or ph, or map(rows of D0;rows of D1)"
