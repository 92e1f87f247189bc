"""Finding the header below titles and comments, and fitting the rows to it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from exactqueue.files.numbers import is_number
from exactqueue.files.rows import Row, Skipped, bad_row

LINES_SEARCHED = 200
_ROWS_COMPARED = 10
# A spreadsheet's errors also begin with #.
_COMMENT = re.compile(r"(?:#(?!N/A|DIV/0|NUM!|VALUE!|NAME\?|REF!|NULL!)|%|//|```)[#%/]*\s*")
_RULE = re.compile(r"[-=+:_─━═┼|\s]*")


class Line(NamedTuple):
    """A line split into trimmed cells."""

    number: int
    cells: list[str]
    problem: str | None = None


@dataclass(frozen=True)
class Expected:
    """How to know a header: by names that `knows` accepts. A file without one has the columns `names`."""

    knows: Callable[[str], bool]
    names: tuple[str, ...] = ()


class Header(NamedTuple):
    """`score` ranks the ways to read a file. The header takes `lines`, and rows follow line `number`."""

    score: tuple[int, ...]
    number: int
    names: tuple[str, ...]
    lines: tuple[int, ...] = ()


def is_comment(text: str) -> bool:
    return _COMMENT.match(text.lstrip()) is not None


def _trimmed(cells: Sequence[str]) -> list[str]:
    kept = list(cells)
    while kept and not kept[-1]:
        kept.pop()
    return kept


def _is_blank(cells: Sequence[str]) -> bool:
    return all(_RULE.fullmatch(cell) for cell in cells)


def _uncommented(cells: Sequence[str]) -> list[str]:
    first = _COMMENT.sub("", cells[0], count=1)
    return [first, *cells[1:]] if first else list(cells[1:])


def _has_number(cells: Sequence[str]) -> bool:
    return any(map(is_number, cells))


def _is_pivot(first: Sequence[str], second: Sequence[str], expected: Expected) -> bool:
    """pandas prints the name across on one line, with its values, and the name down alone on the next."""
    return _has_number(first) and len(_trimmed(second)) == 1 and expected.knows(second[0])


def find_header(lines: Sequence[Line], expected: Expected, may_have_index: bool = True) -> Header | None:
    """The line with the most known names, among those that rows of their own width follow."""
    filled = [line for line in lines if not _is_blank(line.cells)]
    found = []
    for position, line in enumerate(filled):
        commented = is_comment(line.cells[0])
        spellings = [line.cells, _uncommented(line.cells)] if commented else [line.cells]
        for names in spellings:
            if known := sum(map(expected.knows, names)):
                rest = (row for row in filled[position + 1 :] if not is_comment(row.cells[0]))
                following, own = list(islice(rest, _ROWS_COMPARED)), [line.number]
                if following and _is_pivot(names, following[0].cells, expected):
                    second = following.pop(0)
                    names, own = [f"{second.cells[0]}/{names[0]}", *names[1:]], [*own, second.number]
                below = [row.cells for row in following]
                # R and pandas give the column of row names no header.
                longer = sum(len(_trimmed(row)) == len(names) + 1 for row in below)
                if may_have_index and 2 * longer > len(below):
                    names = ["", *names]
                fits = any(len(_trimmed(row)) <= len(names) <= len(row) for row in below)
                # A lone name over the real header of a two-way table only spans its columns.
                spans = sum(map(bool, names)) == 1 and bool(below) and expected.knows(below[0][0])
                leads = bool(below) and _has_number(below[0]) and not spans
                score = (1, fits + leads, known, not commented, -len(names), -line.number)
                found.append(Header(score, line.number, tuple(names), tuple(own)))
    if expected.names and not any(header.score[1] == 2 for header in found):
        for line in filled:
            if not is_comment(line.cells[0]) and len(_trimmed(line.cells)) == len(expected.names):
                numbers = sum(map(is_number, line.cells))
                found.append(Header((2, numbers, -line.number), line.number - 1, expected.names))
                break
    return max(found, default=None)


def rows_under(
    header: Header, lines: Iterable[Line], expected: Expected, skipped: Skipped, sheet: str = ""
) -> Iterator[Row]:
    """The rows. Whatever could be a row, and is not a good one, comes as a row with a problem."""
    names, width, repeated = header.names, len(header.names), [name for name in header.names if name]
    first_is_label = not expected.knows(names[0]) and names != expected.names
    for number, cells, problem in lines:
        if number in header.lines or (not problem and _is_blank(cells)):
            continue
        if problem:
            if number > header.number:
                yield bad_row(number, problem, sheet)
            else:
                skipped["line above the header"] += 1
        elif is_comment(cells[0]) and not (
            first_is_label and len(cells) == width and re.fullmatch(r"#\w+", cells[0]) and _has_number(cells)
        ):
            skipped["comment"] += 1
        elif number <= header.number:
            if len(cells) == width and 2 * sum(map(is_number, cells)) > width:
                yield bad_row(number, "This row stands above the header. Move it below.", sheet)
            else:
                skipped["line above the header"] += 1
        elif cells[-1] in ("", names[-1]) and [cell for cell in cells if cell] == repeated:
            skipped["repeated header"] += 1
        elif len(_trimmed(names)) <= len(cells) and not any(cells[width:]):
            yield Row(number, names, tuple(cells[:width]) + ("",) * (width - len(cells)), None, sheet)
        else:
            count = len(_trimmed(cells))
            advice = "Quote any cell that holds the separator" if count > width else "Complete the row"
            yield bad_row(
                number,
                f"The header has {width} columns but this line has {count}. {advice}, or begin it with #.",
                sheet,
            )
