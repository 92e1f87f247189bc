"""Whether a line is the header of a table, and what its columns are then called."""

from collections.abc import Sequence
from itertools import takewhile, zip_longest
from typing import NamedTuple

from exactqueue.files.blocks.cells import (
    has_number,
    is_blank,
    is_comment,
    is_figure,
    is_value,
    is_words,
    trimmed,
    uncommented,
)
from exactqueue.files.numbers import is_number
from exactqueue.files.parts import Expected, Line


class Header(NamedTuple):
    """`score` ranks the ways to split one line. The header takes so many `lines`."""

    score: tuple[int, ...]
    names: tuple[str, ...]
    lines: int = 1
    is_indexed: bool = False
    """Whether the rows begin with a name that has no heading."""


def _stated(cells: Sequence[str], expected: Expected) -> list[str]:
    """The cells of a line of units, or of words such as `theory` and `simulated`. Empty for any other."""
    said = ["" if is_blank([bare := cell.strip("[]() ")]) or bare == "–" else bare for cell in cells]
    fits = all(expected.is_unit(cell) or expected.is_qualifier(cell) for cell in said if cell)
    return said if any(said) and fits else []


def _spanning(cells: Sequence[str], below: Sequence[str]) -> list[str]:
    """A merged cell stands over the empty ones to its right, as far as there are cells below them."""
    spread: list[str] = []
    for cell, under in zip_longest(cells, below, fillvalue=""):
        spread.append(cell or (spread[-1] if spread and under else ""))
    return spread


def _joined(names: Sequence[str], said: Sequence[str]) -> list[str]:
    pairs = zip_longest(names, said[: len(names)], fillvalue="")
    return [
        f"{name} ({word})" if word and not name.endswith((word, f"{word})")) else name for name, word in pairs
    ]


def _is_pivot(first: Sequence[str], second: Sequence[str], expected: Expected) -> bool:
    """pandas prints the name across on one line, with its values, and the name down alone on the next."""
    return has_number(first) and len(trimmed(second)) == 1 and expected.knows(second[0])


def _has_row_names(rows: Sequence[Sequence[str]], width: int) -> bool:
    """R and pandas give the column of row names no header. They are labels or whole numbers, all unlike."""
    rows = list(takewhile(has_number, rows))  # another table may follow
    firsts = [row[0] for row in rows if len(trimmed(row)) == width + 1]
    are_labels = all(first.isdigit() or not is_number(first) for first in firsts)
    return 2 * len(firsts) > len(rows) and are_labels and len(set(firsts)) == len(firsts)


def _is_title(names: Sequence[str], below: Sequence[Sequence[str]], expected: Expected) -> bool:
    """Whether the next line is the real header, of a two-way table. A lone name only spans its columns."""
    is_corner = len(below) > 1 and is_number(below[1][0]) and all(map(is_number, trimmed(below[0][1:])))
    return (is_corner or sum(map(bool, names)) == 1) and expected.knows(below[0][0])


def _across(heading: str) -> bool:
    return is_number(heading.rpartition("=")[2].strip("$ "))


def _cornerless(line: Line, below: Line) -> Header | None:
    """The header of a two-way table that has nothing in its corner: 1 and 10, or t=1 and t=10."""
    headings = trimmed(line.cells[1:] if line.cells[0] == "" else line.cells)
    fits = len(trimmed(below.cells)) == len(headings) + 1 and is_number(below.cells[0])
    if fits and headings and all(map(_across, filter(None, headings))):
        return Header((1, 0), ("", *headings))
    return None


def header_at(
    lines: Sequence[Line], expected: Expected, may_have_index: bool, is_spaced: bool
) -> Header | None:
    """The header that the first of these filled lines is, if it is one.

    Spaces split any sentence, so where a line `is_spaced` it takes more to make it a header.
    """
    first = lines[0]
    below = [line for line in lines[1:] if line.cells and not is_comment(line.cells[0])]
    below = below or [line for line in lines[1:2] if has_number(line.cells)]  # its label may be #1
    if below and not has_number(first.cells) and (header := _under_qualifiers(lines, expected, is_spaced)):
        return header
    is_commented = is_comment(first.cells[0])
    spellings = [first.cells, uncommented(first.cells)] if is_commented else [first.cells]
    found = [_header(names, first, below, expected, may_have_index, is_spaced) for names in spellings]
    if below and expected.may_be_two_way and not is_commented:
        found.append(_cornerless(first, below[0]))
    return max(filter(None, found), key=lambda header: header.score, default=None)


def _under_qualifiers(lines: Sequence[Line], expected: Expected, is_spaced: bool) -> Header | None:
    """`Theory` and `Simulation` may each stand over several columns of the header."""
    over = lines[0].cells
    if is_spaced or len(over) < 2 or not any(map(expected.is_qualifier, filter(None, over))):
        return None
    if any(map(expected.knows, over)) or has_number(lines[1].cells) or not lines[1].cells:
        return None
    header = _header(lines[1].cells, lines[1], list(lines[2:]), expected, False, False)
    if header is None or (sum(map(bool, over)) == 1 and over[0]):  # then it is a title
        return None
    said = [word if expected.is_qualifier(word) else "" for word in _spanning(over, header.names)]
    return header._replace(names=tuple(_joined(header.names, said)), lines=header.lines + 1)


def _header(
    names: list[str], line: Line, below: list[Line], expected: Expected, may_have_index: bool, is_spaced: bool
) -> Header | None:
    if not (known := set(filter(expected.knows, set(names)))):
        return None
    rows, taken = [row.cells for row in below if row.cells], 1
    if rows and _is_pivot(names, rows[0], expected):
        names, taken = [f"{rows.pop(0)[0]}/{names[0]}", *names[1:]], 2
        known.add(names[0])
    elif rows and (said := _stated(rows[0], expected)):
        if not line.is_open_ended and len(trimmed(rows[0])) > len(names):
            return None
        is_split = any(map(expected.is_qualifier, filter(None, said)))
        names, taken = _joined(_spanning(names, said) if is_split else names, said), 2
        known, rows = set(filter(expected.knows, set(names))), rows[1:]
    is_indexed = may_have_index and _has_row_names(rows, len(names))
    names = ["", *names] if is_indexed else names
    width, filled = len(trimmed(names)), len({*names} - {""})
    fits = [
        line.is_open_ended or (len(trimmed(row)) <= len(names) and width <= len(row))
        for row in rows
        if any(map(is_value, row))
    ]
    fitting = sum(fits)
    has_values = bool(rows) and any(map(is_value, rows[0]))
    if rows and (_is_title(names, rows, expected) or (len(names) == 1 and len(rows[0][0].split()) > 4)):
        return None
    needs_two_ways = any(map(is_figure, names)) or (
        any(map(_across, filter(None, names))) and (is_spaced or len(known) < 2)
    )
    if needs_two_ways and not (rows and is_number(rows[0][0]) and fitting):
        return None
    is_all_known = len(known) == filled
    if is_spaced and not _stands_over_values(names, known, rows, is_all_known):
        return None
    if not (fitting and has_values):
        # No good row follows at once. Its bad rows are still worth a report, but not a table of formulas.
        is_empty = not rows and is_all_known and filled > 1
        if not is_empty and not (
            2 * len(known) > filled > 1 and any(any(map(is_value, r)) for r in rows[:3])
        ):
            return None
        if rows and not has_values and sum(map(expected.knows, rows[0])) >= len(known):
            return None
    is_plain = not is_comment(names[0]) or names[0] in known
    signs = bool(fitting) + has_values + any(fits[:1])
    return Header((signs, len(known), is_plain, -width, fitting), tuple(names), taken, is_indexed)


def _stands_over_values(
    names: Sequence[str], known: set[str], rows: Sequence[Sequence[str]], is_all_known: bool
) -> bool:
    if not rows or (is_all_known and not is_words(rows[0][-1])):
        return is_all_known
    if any(name in ("=", ":") for name in (*names, *rows[0])) or len(rows[0]) == 1:
        return False
    words = sum(map(is_words, rows[0]))
    return 2 * words < len(rows[0]) or (2 * words == len(rows[0]) and 2 * len(known) >= len(names))
