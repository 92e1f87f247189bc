"""The sheets of an xlsx workbook as lines of cells."""

import operator
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime, time, timedelta
from functools import cache, partial
from typing import IO, Any

from exactqueue.files.formats.number_formats import clock_text, number_text
from exactqueue.files.parts import Line
from exactqueue.files.sources import first_bytes, require_expansion
from exactqueue.numeric.errors import ExactQueueError, InputError, optional
from exactqueue.numeric.limits import checkpoint

_MOST_ROWS, _NEAR = 2**20, 256


@contextmanager
def _quietly(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            yield
    except (ExactQueueError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever the zip and XML readers raise
        raise InputError(f"Cannot read {name} as a workbook: {error}. Save it as xlsx or CSV.") from None


def _shown(cell: Any) -> str:
    value, code = cell.value, getattr(cell, "number_format", None) or ""
    if type(value) in (int, float):
        return number_text(value, code)
    if isinstance(value, time | timedelta | datetime):
        return clock_text(value, code)
    return "" if value is None else str(value).strip()


def _rows(sheet: Any, name: str) -> Iterator[tuple[int, list[Any]]]:
    """The cells that the file has, by row. With an empty cell far away, most are absent."""
    from openpyxl.cell.read_only import EMPTY_CELL

    sheet.reset_dimensions()  # some writers record too small a size, which would hide rows
    numbered = enumerate(sheet.iter_rows(), 1)
    rows = ((number, row) for number, row in numbered if row or number > _MOST_ROWS)
    is_present = partial(operator.is_not, EMPTY_CELL)
    while True:
        with _quietly(name):
            number, row = next(rows, (0, ()))
        if number > _MOST_ROWS:
            raise InputError(
                f"{name} goes past row {_MOST_ROWS:,}, where sheets end. Save it again, or as CSV."
            )
        if not row:
            return
        checkpoint()
        if len(row) > 2 * _NEAR and row[_NEAR:-1] == (EMPTY_CELL,) * (len(row) - _NEAR - 1):  # told quickly
            row = (*row[:_NEAR], row[-1])
        yield number, list(filter(is_present, row))


def _lines(
    rows: Iterator[tuple[int, list[Any]]], as_typed: Iterator[tuple[int, list[Any]]], name: str
) -> Iterator[Line]:
    """`as_typed` has the same rows with their formulas, and is read only as far as it is needed."""
    for number, row in rows:
        with _quietly(name):
            filled = {cell.column: text for cell in row if (text := _shown(cell))}
        problem = None
        if vacant := {cell.column for cell in row if cell.value is None and cell.data_type == "n"}:
            typed = next(cells for own, cells in as_typed if own == number)
            if unsaved := [c.coordinate for c in typed if c.column in vacant and c.data_type == "f"]:
                problem = f"The formula in {unsaved[0]} has no saved result. Save it from a spreadsheet."
        if filled or problem:
            cells = [""] * max(filled, default=1)
            for column, text in filled.items():
                cells[column - 1] = text
            yield Line(number, cells, problem, is_open_ended=True)


def is_workbook(stream: IO[bytes]) -> bool:
    return first_bytes(stream, 4) == b"PK\x03\x04"


def sheets(stream: IO[bytes], name: str) -> Iterator[tuple[str, Iterator[Line]]]:
    """Each sheet's lines, with its title if there are several. A formula gives its saved result."""
    from zipfile import ZipFile

    load_workbook = optional("openpyxl", "xlsx", f"Reading {name}").load_workbook
    with _quietly(name), ZipFile(stream) as archive:
        for part in archive.infolist():  # the reader gives no more of a part than its entry declares
            require_expansion(name, part.compress_size, part.file_size)
    with ExitStack() as stack:

        @cache
        def book(with_results: bool) -> Any:
            with _quietly(name):
                return stack.enter_context(closing(load_workbook(stream, True, data_only=with_results)))

        def rows(title: str, with_results: bool) -> Iterator[Any]:
            yield from _rows(book(with_results)[title], name)

        titles = [sheet.title for sheet in book(True).worksheets]
        for title in titles:
            yield f"sheet {title}" * (len(titles) > 1), _lines(rows(title, True), rows(title, False), name)
