"""Any table as a stream of rows. The format is told from the contents, not from the file's name."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import IO

from flint import fmpq

from exactqueue.files import delimited, records, workbook
from exactqueue.files.body import rows_under
from exactqueue.files.header import LINES_SEARCHED, Expected, find_header, is_comment
from exactqueue.files.numbers import Notation
from exactqueue.files.rows import Row, Skipped, column_key
from exactqueue.files.text import decoded, display_name, first_bytes, numbered_lines, open_bytes
from exactqueue.numeric.errors import InputError, quoted

_CHARACTERS_SNIFFED = 1 << 16


class NoHeaderError(InputError):
    """No line of the file names its columns."""


@dataclass
class Table:
    """Rows that can be read any number of times, one pass after another, in flat memory."""

    name: str
    stream: IO[bytes]
    expected: Expected
    encoding: str | None = None
    skipped: Skipped = field(default_factory=Skipped)
    """What the latest pass went past."""

    def __iter__(self) -> Iterator[Row]:
        self.skipped = Skipped()
        return self._sheet_rows() if first_bytes(self.stream, 4) == b"PK\x03\x04" else self._text_rows()

    def place(self, row: Row, column: str | None = None) -> str:
        return place(self.name, row.sheet, row.line, column)

    def _text_rows(self) -> Iterator[Row]:
        with decoded(self.stream, self.name, self.encoding) as text:
            is_document = records.is_json_document(text.read(_CHARACTERS_SNIFFED))
        if is_document:  # it may be one huge line
            with decoded(self.stream, self.name, self.encoding) as text:
                yield from records.json_document(text, self.expected.names)
            return
        lines = numbered_lines(self.stream, self.name, self.encoding)
        head, filled = [], 0
        for entry in lines:
            head.append(entry)
            filled += bool(entry[1].strip()) and not is_comment(entry[1])
            if filled == LINES_SEARCHED:
                break
        first = next((text.lstrip() for _, text in head if text.strip() and not is_comment(text)), None)
        if first is None:
            return
        if first[0] == "{":
            yield from records.json_lines(chain(head, lines), self.skipped)
        elif layout := delimited.find_layout(head, self.expected):
            split, header = layout
            split_up = delimited.split_lines(chain(head, lines), split)
            yield from rows_under(header, split_up, self.expected, self.skipped)
        else:
            raise NoHeaderError(
                f"{self.name} has no header that names known columns; it begins {quoted(first)}."
            )

    def _sheet_rows(self) -> Iterator[Row]:
        found = False
        for title, lines in workbook.sheets(self.stream, self.name):
            head = list(islice(lines, LINES_SEARCHED))
            if header := find_header(head, self.expected, may_have_index=False):
                found = True
                yield from rows_under(header, chain(head, lines), self.expected, self.skipped, title)
            elif any(any(line.cells) for line in head):
                self.skipped["sheet without a known header"] += 1
        if not found:
            raise NoHeaderError(f"{self.name} has no sheet with a header that names known columns.")


def place(file: str, sheet: str, line: int, column: str | None = None) -> str:
    """Where a row or a cell is, for a message."""
    return ", ".join(filter(None, (file, sheet, f"line {line}", column and f"column {column}")))


@contextmanager
def open_table(path: str | Path, expected: Expected, encoding: str | None = None) -> Iterator[Table]:
    with open_bytes(path) as stream:
        yield Table(display_name(path), stream, expected, encoding)


def read_columns(
    path: str | Path, columns: Mapping[str, Collection[str]], decimal: str | None = None
) -> Iterator[tuple[int, tuple[fmpq, ...]]]:
    """Each row's line number and the exact numbers in `columns`, which maps names to their other names.

    A file without a header has just these columns, in order. The first bad row raises InputError.
    """
    meanings = {column_key(alias): name for name, aliases in columns.items() for alias in (name, *aliases)}
    notation = Notation.of(decimal)
    number = lru_cache(4096)(notation.exact)

    @lru_cache(64)
    def positions(names: tuple[str, ...]) -> list[int]:
        found = [meanings.get(column_key(name)) for name in names]
        for name in columns:
            if found.count(name) != 1:
                raise InputError(
                    f"There must be one column {name!r}, but the columns are {', '.join(names)}."
                )
        return [found.index(name) for name in columns]

    def cells(table: Table) -> Iterator[tuple[Row, list[int]]]:
        for row in table:
            try:
                if row.problem:
                    raise InputError(row.problem)
                yield row, positions(row.names)
            except InputError as error:
                raise InputError(f"{table.place(row)}: {error}") from None

    with open_table(path, Expected(lambda name: column_key(name) in meanings, tuple(columns))) as table:
        try:
            for row, chosen in cells(table):
                for position in chosen:
                    notation.observe(row.cells[position])
        except NoHeaderError as error:
            raise InputError(f"{error} Begin it with the line {','.join(columns)}") from None
        for row, chosen in cells(table):
            values = []
            for position in chosen:
                try:
                    values.append(number(row.cells[position]))
                except InputError as error:
                    raise InputError(f"{table.place(row, row.names[position])}: {error}") from None
            yield row.line, tuple(values)
