"""Lines of cells with no known header: from text, a printout, the tables of a document, or sheets."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import groupby, islice
from typing import IO, Any, NamedTuple

from exactqueue.files import numbers
from exactqueue.files.formats import delimited, workbook
from exactqueue.files.text import numbered_lines
from exactqueue.markov.formats.unread import Unread

# A spreadsheet's errors begin with # too.
COMMENT = re.compile(r"\s*(?:#(?!N/A|DIV/0|NUM!|VALUE!|NAME\?|REF!|NULL!)|%|//|```|> |>>>? )[#%/]*")
_OUTPUT_MARK = re.compile(r"^(?:##|#>)(?= )")  # how knitr shows what R printed
_RULE = re.compile(r"[-=+:_─━═┼|\s]*")
_UNDERLINE = re.compile(r"(?=.*-)(?=.*\|)[-:|\s]+")
_SPAN = re.compile(r"[0-9]+-[0-9]+")  # to Fortran 1-100 is a number
_JOINED_WORDS = re.compile(r"^[^(\[{]*?(?:[^\s,],[^\W\d]|[^\W\d],[^\s,])")
LINES_SEARCHED = 200


class GridLine(NamedTuple):
    number: int
    cells: list[str]
    problem: str | None = None
    is_comment: bool = False

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))


class CellGrid(NamedTuple):
    """Its filled lines, which can be read again. On a sheet, empty cells follow each without end."""

    lines: Iterable[GridLine]
    title: str = ""
    is_sheet: bool = False
    may_have_index: bool = True
    """False where a cell too many may come from a decimal comma, and need not be the name of a row."""


def is_number(cell: str) -> bool:
    return cell.isdecimal() or (numbers.is_number(cell) and not _SPAN.fullmatch(cell))


def has_number(cells: Iterable[str]) -> bool:
    return any(map(is_number, filter(None, cells)))


def is_data(cells: Sequence[str]) -> bool:
    """Whether it is mostly numbers, and so no title."""
    count = sum(map(is_number, cells))
    return count >= 2 and 2 * count > sum(map(bool, cells))


def trimmed(cells: Sequence[str]) -> list[str]:
    return list(cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)])


def _is_blank(cells: Sequence[str]) -> bool:
    return all(map(_RULE.fullmatch, cells))


def _marked_names(rows: Iterable[Sequence[str]]) -> set[str]:
    """States such as `#1 down` begin like a comment. They are known by standing inside some line too."""
    inner = (cell for cells in rows for cell in cells[1:])
    return {cell for cell in inner if (mark := COMMENT.match(cell)) and mark.end() < len(cell)}


def read_grids(stream: IO[bytes], name: str, unread: Unread) -> list[CellGrid]:
    if workbook.is_workbook(stream):
        return [_sheet(title, list(lines)) for title, lines in workbook.sheets(stream, name)]
    head = list(islice(_printed(stream, name), LINES_SEARCHED))
    if any(_UNDERLINE.fullmatch(text) for _, text in head):
        return _document_tables(list(_printed(stream, name)), unread)
    split = _best_splitter(head)
    has_points = any(re.search(r'[0-9]\.[0-9]|^"', text) for _, text in head[-3:])
    return [
        CellGrid(_TextLines(stream, name, split), may_have_index=has_points or split("a,b") != ["a", "b"])
    ]


def _sheet(title: str, lines: Sequence[Any]) -> CellGrid:
    names = _marked_names(line.cells for line in lines)
    filled = [
        GridLine(number, cells, problem, bool(COMMENT.match(cells[0])) and cells[0] not in names)
        for number, cells, problem, *_ in lines
        if problem or not _is_blank(cells)
    ]
    return CellGrid(filled, title, is_sheet=True)


def _printed(stream: IO[bytes], name: str) -> Iterator[tuple[int, str]]:
    for number, line in numbered_lines(stream, name):
        if text := (_OUTPUT_MARK.sub("", line) if line[:1] == "#" else line).rstrip(" "):
            yield number, text


class _TextLines:
    """They are split anew for each pass, so a long list takes no memory."""

    def __init__(self, stream: IO[bytes], name: str, split: delimited.Splitter) -> None:
        self._stream, self._name, self._split = stream, name, split
        marked = (text for _, text in _printed(stream, name) if "#" in text or "%" in text or "//" in text)
        self._names = _marked_names(map(self._cells, marked))

    def _cells(self, text: str) -> list[str]:
        with suppress(csv.Error):
            return self._split(text)
        return [text]

    def _is_comment(self, entry: tuple[int, str]) -> bool:
        return bool(COMMENT.match(entry[1])) and self._cells(entry[1])[0] not in self._names

    def __iter__(self) -> Iterator[GridLine]:
        for is_comment, run in groupby(_printed(self._stream, self._name), self._is_comment):
            if is_comment:
                yield from (GridLine(number, self._cells(text), None, True) for number, text in run)
                continue
            for number, cells, problem, *_ in delimited.split_lines(run, self._split):
                if problem or not _is_blank(cells):
                    yield GridLine(number, cells, problem)


def _document_tables(lines: list[tuple[int, str]], unread: Unread) -> list[CellGrid]:
    """Those of Markdown. A stray row belongs to the table before it."""
    split = next(split for split in delimited.SPLITTERS if split("|a|b|") == ["a", "b"])
    tables: list[list[GridLine]] = [[]]
    previous = ""
    for (number, text), (_, following) in zip(lines, [*lines[1:], (0, "")], strict=True):
        if "|" not in text and not is_data(text.replace(",", " ").split()):
            unread.line(number, text)
            previous = text
        elif not _is_blank(cells := split(text)):
            is_next_line = bool(tables[-1]) and number <= tables[-1][-1].number + 2
            if _UNDERLINE.fullmatch(following) and not (is_next_line and has_number(cells)):
                unread.heading(number - 1, previous)
                tables.append([])
            tables[-1].append(GridLine(number, cells))
    return [CellGrid(table, f"the table at line {table[0].number}") for table in tables if table]


def _best_splitter(head: list[tuple[int, str]]) -> delimited.Splitter:
    """Comments have a say only if nothing else has numbers, since they may then be the rows."""
    unmarked = [entry for entry in head if not COMMENT.match(entry[1])]
    best = max(delimited.SPLITTERS, key=partial(_fitness, unmarked))
    return best if _fitness(unmarked, best)[0] else max(delimited.SPLITTERS, key=partial(_fitness, head))


def _fitness(head: list[tuple[int, str]], split: delimited.Splitter) -> tuple[bool, int, int, int]:
    """The best leaves no other separator inside a cell, makes the most numbers, and fills the most rows."""
    lines = delimited.split_lines(head[:10] + head[10:][-10:], split)
    rows = [line.cells[:200] for line in lines if not _is_blank(line.cells)]
    counts = [sum(is_number(cell) and " " not in cell for cell in cells) for cells in rows]
    # 0,5;1,5 also splits at its commas, but then leaves 5;1.
    spoilt = sum(bool(re.search(r"[0-9][;\t|&]|^[|&]$", cell)) for cells in rows for cell in cells)
    # And a,b c,1 d splits at its spaces, but then leaves words with commas between them.
    is_miscut = split("a  b") == ["a", "b"] and all(any(map(_JOINED_WORDS.search, cells)) for cells in rows)
    width = max((len(cells) for cells, count in zip(rows, counts, strict=True) if count), default=0)
    return width > 1 and not is_miscut, -spoilt, sum(counts), sum(len(cells) >= width - 1 for cells in rows)
