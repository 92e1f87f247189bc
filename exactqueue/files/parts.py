"""The parts of a file: rows under a header, labelled values, and all the rest. No line is dropped here."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple


class Line(NamedTuple):
    """A line split into trimmed cells."""

    number: int
    cells: list[str]
    problem: str | None = None
    is_open_ended: bool = False
    """Whether empty cells follow without end, as in a sheet."""


class Row(NamedTuple):
    """Trimmed cells under their columns' names, as many of each. If it has a `problem`, it has no names."""

    line: int
    names: tuple[str, ...]
    cells: tuple[str, ...]
    problem: str | None = None
    sheet: str = ""


class Labelled(NamedTuple):
    """A label with its values: `Lq = 0.53`, or a line of a table whose names run down the side."""

    line: int
    label: str
    values: tuple[str, ...]
    headings: tuple[str, ...] = ()
    """Those of the values' columns, as far as they have any."""
    remark: str = ""
    """What follows the value."""
    standing: Literal["plain", "comment", "sentence", "code", "word"] = "plain"
    """Where it stands, or `word` if its value is one."""
    sheet: str = ""


class Passage(NamedTuple):
    """Any other line. `table` is a line of a table without a known header."""

    line: int
    cells: tuple[str, ...]
    kind: Literal["header", "heading", "prose", "comment", "code", "table"]
    depth: int = 0
    """Of a heading: 1 for a document's title, and more for its sections."""
    sheet: str = ""


Part = Row | Labelled | Passage
LOWEST_HEADING = 7
"""The depth of a title that is no Markdown heading."""


class Displayed(str):
    """The number that a spreadsheet holds, where its format `shows` fewer digits."""

    shows: str


def _never(*_: object) -> bool:
    return False


@dataclass(frozen=True)
class Expected:
    """The words by which a header or a label is known. A file without a header has the columns `names`."""

    knows: Callable[[str], bool]
    is_generic: Callable[[str], bool] = _never
    """Whether a known name only says that its column holds values, or their names."""
    is_qualifier: Callable[[str], bool] = _never
    """Whether words only say how a value was got, as `simulated` does."""
    is_unit: Callable[[str], object] = _never
    names: tuple[str, ...] = ()
    is_subject: Callable[[str, bool], bool] = _never
    """Whether a caption may begin with a word, given whether that stands alone."""
    may_be_two_way: bool = True


def bad_row(line: int, problem: str, sheet: str = "", cells: tuple[str, ...] = ()) -> Row:
    return Row(line, (), cells, problem, sheet)


def place(file: str, sheet: str, line: int, column: str | None = None) -> str:
    """Where a row or a cell is, for a message."""
    return ", ".join(filter(None, (file, sheet, f"line {line}", column and f"column {column}")))


def column_key(name: str) -> str:
    """A column's name without what does not matter: case, spacing, and marks around it."""
    folded = unicodedata.normalize("NFKC", name[:1000]).casefold()
    return re.sub(r"[\s_.-]+", "_", re.sub(r"[\u200b\ufeff$\\*`'\"]", "", folded)).strip("_:")
