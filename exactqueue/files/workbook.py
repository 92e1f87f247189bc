"""The sheets of an xlsx workbook as lines of cells."""

import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import IO, Any

from exactqueue.files.header import Line
from exactqueue.numeric.errors import ExactQueueError, InputError

_PLACES = re.compile(r"(?:#,##)?0\.(?P<places>0+)(?:(?P<percent>%)|(?P<power>E[+-]0+))?", re.I)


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
    """A numeric cell holds a double: its shortest decimal, with the trailing zeros that the sheet shows."""
    text = "" if cell.value is None else str(cell.value).strip()
    if type(cell.value) in (int, float) and (shown := _PLACES.fullmatch(cell.number_format or "")):
        number, places = Decimal(text), len(shown["places"])
        last = int(number.as_tuple().exponent)
        if not shown["power"] and -last < (places := places + 2 * bool(shown["percent"])):
            return f"{number:.{places}f}"
        if shown["power"] and number and number.adjusted() - last < places:
            return f"{number:.{places}e}"
    return text


def _rows(sheet: Any, name: str) -> Iterator[Any]:
    sheet.reset_dimensions()  # some writers record too small a size, which would hide rows
    rows = sheet.iter_rows()
    while True:
        with _quietly(name):
            cells = next(rows, None)
        if cells is None:
            return
        yield cells


def _lines(rows: Iterator[Any], as_typed: Iterator[Any], name: str) -> Iterator[Line]:
    """`as_typed` has the same rows with their formulas, and is read only as far as it is needed."""
    width, consulted = 0, 0
    for number, row in enumerate(rows, 1):
        with _quietly(name):
            cells = [_shown(cell) for cell in row]
        width, problem = max(width, len(cells)), None
        # A cell that is absent from the file has no coordinate.
        if vacant := [c for c in row if c.value is None and c.data_type == "n" and hasattr(c, "coordinate")]:
            typed, consulted = next(islice(as_typed, number - consulted - 1, None)), number
            if unsaved := [c.coordinate for c in vacant if typed[c.column - 1].data_type == "f"]:
                problem = f"The formula in {unsaved[0]} has no saved result. Save it from a spreadsheet."
        yield Line(number, cells + [""] * (width - len(cells)), problem)


def sheets(stream: IO[bytes], name: str) -> Iterator[tuple[str, Iterator[Line]]]:
    """Each sheet's lines, with its title if there are several. A formula gives its saved result."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError(
            f"Reading {name} needs openpyxl, from the xlsx extra. Run: pip install openpyxl"
        ) from None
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
