"""Measured times from a file: a plain list, or one column of a table."""

import csv
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from exactqueue.files.numbers import Notation
from exactqueue.files.sources import display_name
from exactqueue.files.text import read_lines
from exactqueue.files.vectors import vector_entries
from exactqueue.numeric.errors import InputError, quoted

_BEGINS_AS_A_NUMBER = re.compile(r"[-+−]?[.,]?[0-9]")
_COMMENT = re.compile(r"(?:^|\s)#(?!N/A|DIV/0!|[A-Z]+[!?]).*")  # a spreadsheet's error is a bad entry
_NO_HEADING = re.compile(r"[-+]?(nan|n/?a|inf|infinity|null|none|#.*)", re.I)
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|mean|average|avg|median):?", re.I)
_NUMBER_AND_WORD = re.compile(r"[^\s,;]+ [^\W\d]+")

Rows = list[tuple[int, list[str]]]


class Column(NamedTuple):
    """Its cells, each with its line."""

    heading: str
    cells: list[tuple[int, str]]
    notation: Notation


def _is_number(cell: str) -> bool:
    return _BEGINS_AS_A_NUMBER.match(cell) is not None


def _words(line: str) -> list[str]:
    line = line.strip().rstrip(",;")
    words = [line] if _NUMBER_AND_WORD.fullmatch(line) else vector_entries(line)
    return [word.strip('"') for word in words]


def _splitter(line: str) -> Callable[[str], list[str]] | None:
    if (mark := next((mark for mark in "\t;|," if mark in line), None)) is None:
        return None
    return lambda text: [cell.strip() for cell in next(csv.reader([text], delimiter=mark))]


def _is_header(cells: list[str]) -> bool:
    return not any(_is_number(cell) or _NO_HEADING.fullmatch(cell) for cell in cells)


def _table(lines: list[tuple[int, str]]) -> tuple[list[str], Rows]:
    """The headings, if there are any, and the rows."""
    first, split = lines[0][1], _splitter(lines[0][1])
    if not _is_header(split(first) if split else [first]):
        return [], [(number, _words(line)) for number, line in lines]
    if split is None:
        is_one = len(first.split()) == 1 or all(
            " " not in line or _NUMBER_AND_WORD.fullmatch(line) for _, line in lines[1:2]
        )
        split = (lambda text: [text]) if is_one else str.split
    return split(first), [(number, split(line)) for number, line in lines[1:]]


def _place(name: str, headings: list[str], rows: Rows, wanted: str | None) -> int:
    width = len(headings or rows[0][1])
    names = [heading.casefold() for heading in headings]
    if wanted is None:
        numeric = [i for i in range(width) if any(_is_number(row[i]) for _, row in rows if i < len(row))]
        if width == 1 or len(numeric) == 1:
            return numeric[0] if numeric else 0
    elif names.count(wanted.casefold()) == 1:
        return names.index(wanted.casefold())
    elif wanted in map(str, range(1, width + 1)):
        return int(wanted) - 1
    fault = f"has no single column {quoted(wanted)}" if wanted else "has several columns"
    if headings:
        choices = ", ".join(map(quoted, headings[:12]))
        raise InputError(f"{name} {fault}. Name one of {choices}, as in sample(@{name},{headings[-1]}).")
    raise InputError(
        f"{name} {fault}. Give the number of one, as in sample(@{name},{width}), or all for every number. "
        "If its commas are decimal marks, put a heading above them."
    )


def read_column(path: str | Path, wanted: str | None) -> Column:
    """`wanted` is a heading, a number from 1, or `all`. It may be None if only one column has numbers."""
    bare = ((number, _COMMENT.sub("", line).strip(" \r\n")) for number, line in read_lines(path))
    name, lines = display_name(path), [(number, line) for number, line in bare if line.strip("\t,;| ")]
    try:
        headings, rows = _table(lines) if lines else ([], [])
    except csv.Error as error:
        raise InputError(f"{name} cannot be read as a table: {error}. Give a time on each line.") from None
    if not rows:
        raise InputError(f"{name} has no times. Give one on each line.")
    if not headings and (wanted == "all" or (wanted is None and len(rows) == 1)):
        return Column("", [(number, cell) for number, row in rows for cell in row], Notation("."))
    place, width = _place(name, headings, rows, wanted), len(headings or rows[0][1])
    notation = Notation() if headings else Notation(".")
    for number, row in rows:
        if not place < len(row) <= width or (len(row) < width and not headings):
            advice = "" if headings else f", or take every number with sample(@{name},all)"
            raise InputError(
                f"{name}, line {number}: it has {len(row)} entries, not {width}. Correct it{advice}."
            )
        if label := next(filter(_SUMMARY.fullmatch, row), None):
            raise InputError(
                f"{name}, line {number}: {quoted(label)} marks a summary, and no time. Take it out."
            )
        notation.observe(row[place])
    return Column(headings[place] if headings else "", [(n, row[place]) for n, row in rows], notation)
