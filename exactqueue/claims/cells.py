"""From a cell of someone's table to a parameter as the command line would take it."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from exactqueue.claims.headers.headings import is_no_unit
from exactqueue.claims.native import as_doubles
from exactqueue.claims.questions import unclear
from exactqueue.declare import units
from exactqueue.declare.kinds import Choice, Kind, Measured, Real, Rows, Vector, Whole
from exactqueue.declare.parameter import FILES, Parameter
from exactqueue.declare.stand_ins import plain
from exactqueue.declare.units import PERCENT, Unit
from exactqueue.files.blocks.cells import NOT_GIVEN
from exactqueue.files.numbers import Notation, is_number
from exactqueue.files.sources import record_input
from exactqueue.files.vectors import matrix_rows, vector_entries
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import exact_text

_WORDED = re.compile(r"([-+−]?[0-9.][0-9.,eE/+-]*(?<![eE/+-])%?) +((?:/ ?|[^\W\d])[^0-9]*)")
_REMARK = re.compile(r"([-+−]?\.?[0-9][^()]*?)(?:\.\.\.|…| \(([^()]*)\)| [–—] ([^\W\d].*))")
# A long decimal, which no file can mean in another way, and which is already written as we would.
_AS_WE_WRITE = re.compile(r"(?:[1-9][0-9]{0,8}\.[0-9]|0\.[1-9])[0-9]{2,30}[1-9]")
_MULTIPLIER = re.compile(r"(?:k|m|x|×|thousands?|millions?|per ?(?:cent|mille)|ppm|db)\b", re.I)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_INFINITE = re.compile(r"\+?(inf|infinity|∞)", re.I)


def is_scalar(kind: Kind) -> bool:
    """A kind derived from Whole, such as a set of states, may hold commas that are not decimal marks."""
    return isinstance(kind, Real) or type(kind) is Whole


def are_equal(p: Parameter, first: str, second: str) -> bool:
    return first == second or plain({"": p.kind.parse(first, p.name)}) == plain(
        {"": p.kind.parse(second, p.name)}
    )


def split_remark(cell: str) -> tuple[str, str]:
    """A value, and what follows it in brackets or after a dash. Dots at its end only say that it was cut."""
    found = _REMARK.fullmatch(cell) if len(cell) < 300 else None
    if found is None or units.unit_of(found[2] or ""):
        return (f"{found[1]} {found[2]}", "") if found else (cell, "")
    return found[1], found[2] or found[3] or ""


def without_unit(cell: str, heading: Unit | None, power: int | None) -> tuple[str, Unit | None]:
    """The number in a cell, and its unit: its own, or else its heading's.

    A % in the cell stays with the number. Words that say what it counts go.
    """
    if not cell[-1:].isdigit():
        cell = split_remark(cell)[0]
    if worded := _WORDED.fullmatch(cell[:200]):
        cell = _without_words(worded[1], worded[2].rstrip("."), bool(power))
    number, unit = cell, heading
    if power == 1 and (duration := units.clock(cell, heading)):
        number, unit = duration
    elif cell.endswith("%"):
        unit = None if heading == PERCENT else heading
    elif (split := units.split_unit(cell, power or 0))[1] and is_number(split[0]):
        if power or units.unit_of(split[1]):
            number, unit = split[0], units.unit_of(split[1])
        if power and unit is None:
            raise InputError(f"{quoted(cell)} has the unknown unit {quoted(split[1])}. Use {units.KNOWN}.")
    if unit in units.CLOCKS.values() and is_number(number):
        raise InputError(f"{quoted(cell)} is no clock time, as its heading says. Write it as 3:20.")
    if unit is not None and unit.power != power:
        kinds = {1: "a time", -1: "a rate", 0: "a share or a count", None: "a power of a time"}
        raise InputError(
            f"This is {kinds[power]}, so {unit.name} cannot be its unit. Say what it is with --column."
        )
    return number, unit


def _without_words(number: str, words: str, is_timed: bool) -> str:
    """Of `5 customers per hour` or `3 min in the queue` only the unit stays."""
    split = words.split()
    said = (" ".join(split[start:end]) for start in (0, 1) for end in range(len(split), start, -1))
    if unit := next(filter(None, map(units.unit_of, said if is_timed else split[:1])), None):
        return f"{number}{unit.name}"
    is_count = not is_timed and not _MULTIPLIER.match(words)
    return number if is_count or is_no_unit(words) else f"{number} {words}"


class ParameterCells:
    """Reads the parameters of one file, once its `notation` is known. With `rounds` they become doubles."""

    def __init__(self, notation: Notation, fixed: Mapping[str, object], rounds: bool, folder: Path) -> None:
        self.notation, self._fixed, self._rounds, self._folder = notation, fixed, rounds, folder
        self.has_semicolons = False
        self._cached_fixed_text = lru_cache(256)(self._fixed_text)
        self._cached_text = lru_cache(4096)(self._text)

    def is_fixed(self, p: Parameter) -> bool:
        """Whether it has a value without a cell."""
        return p.name in self._fixed or (isinstance(p.kind, Vector) and p.kind.may_be_empty)

    def text(self, p: Parameter, cell: str, in_our_format: bool, unit: Unit | None = None) -> str | None:
        is_free = type(p.kind) is Measured and p.kind.most is None and p.name not in self._fixed
        if is_free and unit is None and not self._rounds and _AS_WE_WRITE.fullmatch(cell):
            return cell[:]
        return self._cached_text(p, cell, in_our_format, unit)

    def _text(self, p: Parameter, cell: str, in_our_format: bool, unit: Unit | None = None) -> str | None:
        """The parameter, from its cell or from the fixed ones; None if it is left out."""
        fixed = self._cached_fixed_text(p.kind, p.name)
        own = self.own_text(p.kind, p.name, cell, in_our_format, unit)
        if own and fixed and not are_equal(p, own, fixed):
            raise InputError(f"{p.name} is {quoted(cell)} here but is given as {quoted(fixed)}. Keep one.")
        if own or fixed or not (isinstance(p.kind, Vector) and p.kind.may_be_empty):
            return own or fixed or None
        return ""

    def _fixed_text(self, kind: Kind, name: str) -> str:
        value = self._fixed.get(name)
        if isinstance(value, str) and ("(@" in value or (value.startswith("@") and not self._rounds)):
            return value
        return "" if value is None else kind.text(self._as_seen(kind, kind.parse(value, name), name))

    def own_text(
        self, kind: Kind, name: str, cell: str, in_our_format: bool, unit: Unit | None = None
    ) -> str:
        if cell.lower() in NOT_GIVEN:
            return ""
        if name == "calls" or (self.has_semicolons and type(kind) is Whole):
            self._require_ungrouped(cell)
        if isinstance(kind, Vector) and unit is not None and unit.power:
            cell, unit = re.sub(r"(?<=[0-9.])(?=[;\]]|,? |$)", unit.name, cell), None
        elif is_scalar(kind) and not isinstance(kind, Measured) and unit in (None, PERCENT):
            cell, unit = without_unit(cell, unit, 0)
            cell, unit = (f"{cell}%", None) if unit and isinstance(kind, Real) else (cell, unit)
        if isinstance(kind, Measured):
            cell, unit = without_unit(cell, unit, kind.power)
            if unit is not None:
                value = self.notation.exact(cell)
                value = as_doubles(Real(kind.role), value, name) if self._rounds else value
                return kind.text(kind.parse(f"{exact_text(value)}{unit.name}", name))
        elif unit is not None:
            raise InputError(f"{name} takes no unit, but its heading has {unit.name}. Rename the column.")
        if cell.startswith("@") or name in FILES:
            path = self._beside_the_file(cell)
            rounds = isinstance(kind, Vector) and self._rounds
            return kind.text(as_doubles(kind, kind.parse(path, name), name)) if rounds else path
        if "(@" in cell:
            from exactqueue.laws.parser import with_files_at

            return with_files_at(cell, self._beside_the_file)
        if is_scalar(kind) or isinstance(kind, Vector):
            return kind.text(self._as_seen(kind, kind.parse(self._plain(kind, cell), name), name))
        if isinstance(kind, Choice):
            return str(kind.parse(cell, name))
        # Sets, laws and kinds to come have commas of their own, so only a lone number is respelt.
        if self._may_be_one_number(cell, in_our_format):
            raise InputError(
                f"{quoted(cell)} is ambiguous: one number, or two. Drop the comma, or write a set in braces."
            )
        if "," not in cell and " " not in cell and (written := self.notation.read(cell)):
            cell = exact_text(written.exact())
        elif cell[0] in "[{":
            cell = ",".join(vector_entries(cell))
        kind.parse(cell, name)
        return cell

    def _require_ungrouped(self, cell: str) -> None:
        """A count is seldom written with three decimals, and a thousand often with a point."""
        if not self.notation.declared and not self.notation.has_point and _GROUPED.fullmatch(cell):
            raise unclear(
                f"{quoted(cell)} is ambiguous: it may be {cell} or {cell.replace('.', '')}.",
                "Name the decimal mark with --decimal point or --decimal comma.",
                *("--decimal", "comma"),
            )

    def _may_be_one_number(self, cell: str, in_our_format: bool) -> bool:
        """`table` writes the set of 5 and 100 as 5,100, in rows that name their quantity."""
        return bool(
            re.fullmatch(r"[0-9]+,0[0-9]+", cell)
            or (self.notation.uses_comma and re.fullmatch(r"[0-9]+,0", cell))
            or (not in_our_format and re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", cell))
        )

    def _plain(self, kind: Kind, cell: str) -> object:
        if isinstance(kind, Rows):
            if self.notation.uses_comma and "." not in cell and ";" in cell:
                raise InputError(
                    f"{quoted(cell)} is ambiguous in a file with decimal commas. Write it with points."
                )
            return [self._plain(kind.entry, row.strip()) for row in matrix_rows(cell)]
        if isinstance(kind, Vector):
            decimal_commas = self.notation.uses_comma and "." not in cell
            entries = vector_entries(cell, commas_separate=not decimal_commas)
            if decimal_commas and len(entries) == 1 and "," in cell:
                if isinstance(kind.entry, Real):
                    raise InputError(
                        f"{quoted(cell)} is ambiguous in a file with decimal commas. "
                        "Separate a vector's entries with spaces, or write them with points."
                    )
                entries = vector_entries(cell)
            return [self._plain(kind.entry, entry) for entry in entries]
        if _INFINITE.fullmatch(cell):
            return "inf"
        written = self.notation.read(cell)
        return cell if written is None else written.exact()

    def _as_seen(self, kind: Kind, value: object, name: str) -> Any:
        return as_doubles(kind, value, name) if self._rounds else value

    def _beside_the_file(self, cell: str) -> str:
        """A file that a table names is looked for beside the table, then in the working directory."""
        mark = "@" * cell.startswith("@")
        beside = self._folder / cell.removeprefix(mark)
        with suppress(OSError, ValueError):
            cell = f"{mark}{beside}" if beside.exists() else cell
        record_input(cell.removeprefix(mark))  # a row that is bad in another way never opens it
        return cell
