"""The one role of every number in a file. Nothing is set aside except here, and never without a reason."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple, TypedDict

from exactqueue.claims.cells import ParameterCells
from exactqueue.claims.headers.layout import Layout
from exactqueue.claims.headers.qualifiers import Mark
from exactqueue.claims.questions import Unclear
from exactqueue.files.parts import Row
from exactqueue.numeric.errors import InputError

Role = Literal["input", "claim", "estimate", "label", "not read"]

LINES_SHOWN, _CELLS_SHOWN, _LONGEST_SHOWN = 600, 60, 400
_MOST_LISTED = 200
HAS_DIGIT = re.compile(r"\d").search


class Spot(NamedTuple):
    """A cell: the number of its part among the file's, its place in that part, and where the file has it."""

    part: int
    field: int
    line: int
    sheet: str


class Record(NamedTuple):
    """The cells of one row or case, wherever they stand in the file. Those from `own` on are settings."""

    row: Row
    part: int
    own: int
    spots: Mapping[int, Spot | None] = {}
    """Of the cells that are not in their own place in the `part`. A title's has none."""
    mark: Mark = ""
    doubt: Unclear | None = None
    sign: str = ""
    """What hints that its values were simulated."""
    day: Callable[[ParameterCells], Mapping[str, str]] | None = None
    """If it is a period: reads the inputs of its whole day, and its number."""

    def spot(self, position: int) -> Spot | None:
        if position in self.spots:
            return self.spots[position]
        return Spot(self.part, position, self.row.line, self.row.sheet)


Planned = tuple[Record, Layout | InputError]


class Unread(TypedDict):
    """So many numbers that were not read, with the first of them."""

    sheet: str
    line: int
    last_line: int
    column: str | None
    count: int
    text: str
    why: str


class ShownLine(TypedDict):
    """A line as the file has it, with the role of each cell. For a claim its verdict follows."""

    sheet: str
    line: int
    kind: str
    names: tuple[str, ...]
    cells: list[str]
    roles: dict[int, str]
    truths: dict[int, str]


class Ledger:
    """Holds a bounded amount, however long the file. One that is not `kept` records nothing."""

    def __init__(self, kept: bool = False) -> None:
        self.kept, self.unread_count = kept, 0
        self.skipped: Counter[str] = Counter()
        self.shown: dict[int, ShownLine] = {}
        self.unread: list[Unread] = []
        self._latest: dict[tuple[str, str | None, str], Unread] = {}

    def show(self, spot: Spot, kind: str, cells: Sequence[str], names: Sequence[str] = ()) -> None:
        if self.kept and spot.part < LINES_SHOWN:
            self.shown[spot.part] = ShownLine(
                sheet=spot.sheet,
                line=spot.line,
                kind=kind,
                names=tuple(name[:_LONGEST_SHOWN] for name in names[:_CELLS_SHOWN]),
                cells=[cell[:_LONGEST_SHOWN] for cell in cells[:_CELLS_SHOWN]],
                roles={},
                truths={},
            )

    def give(self, spot: Spot | None, role: Role) -> None:
        """A cell that serves twice, as required agents do, keeps the role of a claim."""
        if (
            spot is not None
            and (line := self.shown.get(spot.part))
            and line["roles"].get(spot.field) != "claim"
        ):
            line["roles"][spot.field] = role

    def set_aside(
        self, spot: Spot | None, text: str, why: str, column: str | None = None, is_whole: bool = True
    ) -> None:
        """Adjacent lines are listed together. Unless it `is_whole`, the cell has a role too."""
        if not self.kept or spot is None:
            return
        if is_whole:
            self.give(spot, "not read")
        self.unread_count += 1
        sheet = "" if spot.sheet.startswith("record ") else spot.sheet
        known = self._latest.get(key := (sheet, column, why))
        if known and (column or spot.line <= known["last_line"] + 1 or len(self.unread) == _MOST_LISTED):
            known["count"], known["last_line"] = known["count"] + 1, max(spot.line, known["last_line"])
        elif len(self.unread) < _MOST_LISTED:
            self._latest[key] = Unread(
                sheet=spot.sheet,
                line=spot.line,
                last_line=spot.line,
                column=column and column[:_LONGEST_SHOWN],
                count=1,
                text=text.strip()[:_LONGEST_SHOWN],
                why=why,
            )
            self.unread.append(self._latest[key])

    def set_aside_all(self, record: Record, why: str) -> None:
        for position, cell in enumerate(record.row.cells[: record.own]):
            if HAS_DIGIT(cell):
                self.set_aside(record.spot(position), cell, why)
