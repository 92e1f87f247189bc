"""Tables whose names run down the side."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from exactqueue.files.blocks.cells import is_failure, is_figure, is_value, is_words, trimmed
from exactqueue.files.formats.delimited import Splitter
from exactqueue.files.numbers import is_number
from exactqueue.files.parts import Expected, Labelled, Line

_WIDEST_SETTINGS = 4


class Listing(NamedTuple):
    """The columns in force. `headings` are empty if there are none."""

    split: Splitter
    headings: tuple[str, ...] = ()

    def entry(self, line: Line, expected: Expected, sheet: str) -> Labelled:
        cells = trimmed(line.cells)
        start = label_position(cells, expected)
        first = min(start, next(i for i, cell in enumerate(cells) if cell))
        # A description before the symbol stays with it. A row's number goes.
        before = " ".join(cell for cell in cells[first:start] if cell and not cell.isdigit())
        label = f"{before} ({cells[start]})" if before else cells[start]
        # pandas and R give the labels no heading.
        headings = self.headings if len(self.headings) >= len(cells) else ("", *self.headings)
        return Labelled(line.number, label, tuple(cells[start + 1 :]), headings[start + 1 :], sheet=sheet)


def label_position(cells: Sequence[str], expected: Expected) -> int:
    """The first filled cell, or the second if only that is known."""
    filled = [position for position, cell in enumerate(cells[:50]) if cell][:2] or [0]
    first = cells[filled[0]]
    is_passed = (first.isdigit() or is_words(first)) and not expected.knows(first)
    return filled[-1] if is_passed and expected.knows(cells[filled[-1]]) else filled[0]


def is_entry(cells: Sequence[str], expected: Expected) -> bool:
    """Whether a line has a known label and a value."""
    if len(cells) < 2:
        return False
    start = label_position(cells, expected)
    label = cells[start]
    return (
        bool(label)
        and not is_number(label)
        and expected.knows(label)
        and any(map(is_value, cells[start + 1 :]))
    )


def is_heading(cells: Sequence[str], expected: Expected) -> bool:
    """Whether a line could stand over such entries: it has no values, and names no measure."""
    filled = [cell for cell in cells if cell]
    if filled[1:] in (["A"], ["A", "B"], ["A", "B", "C"]):  # these only tell cases apart
        filled[1:] = ["case"]
    is_named = any(
        is_number(cell) or (expected.knows(cell) and not expected.is_generic(cell)) for cell in filled
    )
    return not is_named and (len(filled) > 1 or (len(cells) > 1 and not cells[0]))


def _is_sure_entry(cells: Sequence[str], expected: Expected) -> bool:
    """A header with a column `Error` is none."""
    if not is_entry(cells, expected) or sum(expected.knows(cell) for cell in cells if cell) > 2:
        return False
    return any(is_value(cell) and (is_figure(cell) or not is_failure(cell)) for cell in cells)


def begins_listing(lines: Sequence[Line], expected: Expected) -> bool:
    """Whether the first line is an entry, or a heading or an unknown label above one."""
    first, *rest = (line.cells for line in lines)
    if is_entry(first, expected):
        # In a two-way table numbers run down the side too.
        is_two_way = bool(rest and rest[0]) and is_number(rest[0][0]) and not is_entry(rest[0], expected)
        is_pivot = len(rest) > 1 and len(trimmed(rest[0])) == 1 and expected.knows(rest[0][0])
        return _is_sure_entry(first, expected) and not is_two_way and not is_pivot
    for cells in rest if is_heading(first, expected) else ():
        if _is_sure_entry(cells, expected):
            return True
        if sum(expected.knows(cell) for cell in cells if cell) > 2:
            break  # a table's header, under its title
    return False


def beside(lines: Sequence[Line], expected: Expected) -> range | None:
    """The columns of a list of settings that stands beside something else, with an empty column between."""
    filled = {position for line in lines for position, cell in enumerate(line.cells[:100]) if cell}
    runs = [list(run) for is_filled, run in groupby(range(100), filled.__contains__) if is_filled]
    for run in runs if len(runs) > 1 else ():
        if 1 < len(run) <= _WIDEST_SETTINGS:
            rows = [cells for line in lines if any(cells := line.cells[run[0] : run[-1] + 1])]
            is_table = sum(expected.knows(cell) and not expected.is_generic(cell) for cell in rows[0]) > 1
            if not is_table and sum(is_entry(cells, expected) for cells in rows) > 1:
                return range(run[0], run[-1] + 1)
    return None
