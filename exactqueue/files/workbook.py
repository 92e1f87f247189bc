"""The sheets of an xlsx workbook as lines of cells."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from exactqueue.files.header import Line
from exactqueue.numeric.errors import ExactQueueError, InputError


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


def _lines(sheet: Any, name: str) -> Iterator[Line]:
    sheet.reset_dimensions()  # some writers record too small a size, which would hide rows
    rows, number, width = sheet.iter_rows(values_only=True), 0, 0
    while True:
        with _quietly(name):
            values = next(rows, None)
        if values is None:
            return
        # A numeric cell holds a double, and str gives the shortest decimal that identifies it.
        cells = ["" if value is None else str(value).strip() for value in values]
        number, width = number + 1, max(width, len(cells))
        yield Line(number, cells + [""] * (width - len(cells)))


def sheets(stream: IO[bytes], name: str) -> Iterator[tuple[str, Iterator[Line]]]:
    """Each sheet's lines, with its title if there are several. A formula gives its saved result."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError(
            f"Reading {name} needs openpyxl, from the xlsx extra. Run: pip install openpyxl"
        ) from None
    with _quietly(name):
        book = load_workbook(stream, read_only=True, data_only=True)
    try:
        for sheet in book.worksheets:
            yield f"sheet {sheet.title}" if len(book.worksheets) > 1 else "", _lines(sheet, name)
    finally:
        book.close()
