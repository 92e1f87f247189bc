"""Laws from text.

law      = name "(" row { ";" row } ")"
row      = argument { "," argument }
argument = number [ ":" number ]
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from exactqueue.declare.kinds import Kind, Measured, entries
from exactqueue.declare.units import Amount, split_unit, unit_of
from exactqueue.laws.arrivals import MAP
from exactqueue.laws.base import LAWS, Law
from exactqueue.numeric.errors import InputError, quoted, suggestion
from exactqueue.numeric.exact import exact_text

Item = TypeVar("Item")
_TIMES = ("time", "low", "high", "scale", "minimum")
_MARKS = ("(", ")", ",", ":", ";", "")
SAMPLE_FILE = re.compile(r"(sample\s*\(\s*@)(.+?)\)(?=\s*(?:,\s*\w+\s*\(|$))", re.I)
"""A law that names a file, alone or in a list: what comes before the name, and the arguments."""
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


def with_files_at(text: str, located: Callable[[str], str]) -> str:
    """The text of one law or several, with the name of each sample's file replaced."""

    def moved(found: re.Match[str]) -> str:
        path, comma, rest = found[2].partition(",")
        return f"{found[1]}{located(path.strip())}{comma}{rest})"

    return SAMPLE_FILE.sub(moved, text)


def _from_file(text: str) -> Law | Amount | None:
    if (found := SAMPLE_FILE.fullmatch(text.strip())) is None:
        return None
    from exactqueue.laws.measured import read_sample

    return read_sample(found[2].strip())


def parse(text: str) -> Law:
    """The law that `text` names, such as `erlang(3,4)` or `discrete(1/4:0.2,3/4:0.9)`."""
    if not isinstance(text, str):
        raise LAW.refusal(text, "A law")
    if (measured := _from_file(text)) is not None:
        if isinstance(measured, Amount):
            raise InputError(f"The times of {quoted(text)} have a unit. Give this text to the model itself.")
        return measured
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
    if len(rows) == 1 and not law.is_mixture and set(widths) == {1}:
        numbers = [number for (number,) in rows[0]]
        if law.is_list:
            return build(numbers)
        if 0 <= len(numbers) - len(law.fields) <= len(law.optional_fields):
            return build(*numbers)
    raise InputError(f"The law {quoted(text)} has the wrong arguments. Write {law.usage()}.")


def _map(text: str) -> MAP:
    tokens = _Tokens(text)
    _name(tokens)
    rows = [[":".join(argument) for argument in row] for row in _rows(tokens)]
    return MAP(rows[: len(rows) // 2], rows[len(rows) // 2 :])


def _with_units(text: str, read: Callable[[str], Item]) -> Item | Amount:
    """What `read` makes of a law or a map. If that has units, it is read in seconds and keeps its text."""
    tokens = _Tokens(text)
    name = _name(tokens).lower()
    if name != "map" and name not in LAWS:
        return read(text)
    rows, has_unit = _rows(tokens), set[bool]()
    shown = [[list(argument) for argument in row] for row in rows]
    for i, row in enumerate(rows):
        for j, argument in enumerate(row):
            if (role := _role(name, i, j)) is None:
                continue
            word = argument[-1]
            if (found := _amount(word, role, name)) is not None:
                argument[-1], shown[i][j][-1] = exact_text(found.value), found.text
            if found is not None or word.strip("+-0."):  # 0 needs none
                has_unit.add(found is not None)
    if True not in has_unit:
        return read(text)
    if False in has_unit:
        raise InputError(f"In {quoted(text)} only some times or rates have a unit. Give each one.")
    return Amount(read(_written(name, rows)), _written(name, shown))


def _role(name: str, row: int, place: int) -> str | None:
    """Whether an argument, or the second half of a pair, is a time or a rate."""
    if name == "map" or LAWS[name].has_rows:
        return "rate" if name == "map" or row else None
    fields = LAWS[name].fields + LAWS[name].optional_fields
    field = fields[-1] if LAWS[name].is_mixture else fields[min(place, len(fields) - 1)]
    return "rate" if field == "rate" else "time" if field in _TIMES else None


def _amount(word: str, role: str, name: str) -> Amount | None:
    """A time in place of the rate of an exponential law is its mean."""
    sign, size = ("-", word[1:]) if word.startswith("-") else ("", word)
    if (unit := unit_of(split_unit(size, -1)[1])) is None:
        return None
    is_mean = name in ("exp", "hyperexp") and unit.power == 1
    kind = Measured("time", positive=True) if is_mean else Measured(role)
    value, text = kind.parse(size, f"The {role} of {name}")
    return Amount((-1 if sign else 1) * (1 / value if is_mean else value), sign + text)


def _written(name: str, rows: list[list[list[str]]]) -> str:
    return f"{name}({';'.join(','.join(map(':'.join, row)) for row in rows)})"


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

    def parse(self, value: object, name: str) -> Any:
        if isinstance(value, Law | Amount):
            return value
        if isinstance(value, str):
            return _from_file(value) or _with_units(value, parse)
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
        return ",".join(map(LAW.text, value))

    def describe(self) -> str:
        return "a list of laws, such as exp(2),det(1)"


@dataclass(frozen=True)
class StreamKind(Kind):
    annotation = "str | laws.Law | laws.MAP"
    holds_times = True

    def parse(self, value: object, name: str) -> Any:
        if isinstance(value, str) and value.partition("(")[0].strip().lower() == "map":
            return _with_units(value, _map)
        return value if isinstance(value, MAP) else LAW.parse(value, name)

    def describe(self) -> str:
        return "exp, erlang, hyperexp or ph, or map(rows of D0;rows of D1)"
