"""The lines under a header: which of them are its rows."""

import re
from collections.abc import Sequence

from exactqueue.files.blocks.cells import has_number, is_comment, is_failure, is_value, is_words, trimmed
from exactqueue.files.formats.delimited import COMMA, TAB, Splitter
from exactqueue.files.parts import Expected, Line, Row, bad_row

_TAG = re.compile(r"#\w+|# ?[0-9]+")
_GUARDED = re.compile(r"'+\s*[=+\-@]")  # how `table` keeps a spreadsheet from running a cell


class Body:
    """The columns in force. In a table that `is_spaced`, nothing but spaces separates them."""

    def __init__(self, names: Sequence[str], split: Splitter, is_spaced: bool, expected: Expected) -> None:
        self.names, self.split, self.is_spaced, self._expected = tuple(names), split, is_spaced, expected
        self.width, self._least_width = len(names), len(trimmed(names))
        self._numeric = [position for position, name in enumerate(names) if name and expected.knows(name)]
        self._first_is_label = 0 not in self._numeric and self.names != expected.names
        self._ends_in_value = self.width - 1 in self._numeric
        self.has_rows = False

    def is_plain(self, cells: Sequence[str]) -> bool:
        """The quick test, which most rows pass. The others get a closer look."""
        if len(cells) != self.width or not self.has_rows:
            return False
        first = cells[0]
        if self.is_spaced:
            return first[:1].isdigit() and cells[-1][:1].isdigit()
        return first[:1].isdigit() or (
            first[:1].isalpha() and first != self.names[0] and _is_figures(cells[-1])
        )

    def is_remark(self, line: Line) -> bool:
        """Whether a line is a comment, and not a row with a label such as #12."""
        cells = line.cells
        return is_comment(cells[0]) and not (
            self._first_is_label and _TAG.fullmatch(cells[0]) and self.fits(line) and has_number(cells)
        )

    def fits(self, line: Line) -> bool:
        cells = line.cells
        return (
            line.is_open_ended
            or (self._least_width <= len(cells) and not any(cells[self.width :]))
            or (self._ends_in_value and len(cells) > self.width and is_failure(cells[self.width - 1]))
        )

    def takes(self, line: Line, is_adjacent: bool) -> bool:
        """Whether a line that is no header is a row. Words where the numbers were make it something else."""
        cells = line.cells
        if not self.fits(line):
            return False
        is_filled = sum(map(bool, cells)) > 1 or self.names[0] == "quantity"
        if not self.has_rows or (is_adjacent and not self.is_spaced and is_filled):
            return True
        under = [cells[position] for position in self._numeric if position < len(cells)]
        words, values = sum(map(is_words, under)), sum(map(is_value, under or cells))
        return words < values or (is_adjacent and (self.width == 1 or is_value(cells[0])))

    def row(self, line: Line, sheet: str) -> Row:
        cells, width = line.cells, self.width
        if not self.has_rows:
            self.has_rows = True
            self._numeric = [i for i in self._numeric if i >= len(cells) or not is_words(cells[i])]
        if self.split in (COMMA, TAB) and "quantity" in self.names and not line.is_open_ended:
            cells = [cell[1:] if _GUARDED.match(cell) else cell for cell in cells]
        if line.is_open_ended:  # what stands to the right of the header is a column without a heading
            names = (*self.names, *[""] * (len(cells) - width)) if len(cells) > width else self.names
            return Row(line.number, names, (*cells, *[""] * (width - len(cells))), None, sheet)
        if any(cells[width:]):  # the text of an error may hold separators
            cells = [*cells[: width - 1], " ".join(cells[width - 1 :])]
        return Row(line.number, self.names, (*cells[:width], *[""] * (width - len(cells))), None, sheet)

    def misfit(self, line: Line, sheet: str) -> Row:
        count = len(trimmed(line.cells))
        advice = "Quote any cell that holds the separator" if count > self.width else "Complete the row"
        problem = (
            f"The header has {self.width} columns but this line has {count}. {advice}, or begin it with #."
        )
        return bad_row(line.number, problem, sheet, tuple(line.cells))


def _is_figures(text: str) -> bool:
    return text[-1:].isdigit() and text[:1].isdigit()
