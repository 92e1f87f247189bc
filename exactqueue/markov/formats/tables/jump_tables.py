"""The rows of a table as jumps. Whatever could be a row, and is not a good one, is an error."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from flint import fmpq

from exactqueue.files.numbers import Notation
from exactqueue.markov.formats.tables.grids import (
    COMMENT,
    LINES_SEARCHED,
    CellGrid,
    GridLine,
    has_number,
    is_data,
    is_number,
    trimmed,
)
from exactqueue.markov.formats.tables.headings import ROLES, names_roles, positions, roles_in
from exactqueue.markov.formats.unread import Unread
from exactqueue.numeric.errors import InputError, quoted

Jump = tuple[int, object, object, fmpq]
"""A line number (or 0), the state left, the state entered, and the rate."""

_NO_STATE = ("", "na", "nan", "n/a")
_TAG = re.compile(r"#\w+")
_NO_HEADER = "There is no header. Begin with the line from,to,rate, or give a square matrix."
_ABOVE_HEADER = "This row stands above the header. Move it below, or begin it with #."


class Record(NamedTuple):
    """Cells under their headings, as many of each; or else a `problem`. `part` names its sheet."""

    line: int
    names: tuple[str, ...]
    cells: Sequence[str]
    problem: str | None = None
    part: str = ""
    is_comment: bool = False


class JumpTable:
    """`records` gives them anew for each pass. The `headings` are known once the first jump has been read."""

    def __init__(self, name: str, records: Callable[[], Iterable[Record]], unread: Unread) -> None:
        self._name, self._records, self._unread = name, records, unread
        self.headings: list[str] = []

    def _error(self, record: Record, problem: object, column: str = "") -> InputError:
        place = filter(None, (self._name, record.part, f"line {record.line}", column and f"column {column}"))
        return InputError(f"{', '.join(place)}: {problem}")

    def _chosen(self) -> Iterator[tuple[Record, list[int]]]:
        names: tuple[str, ...] = ()
        for record in self._records():
            if record.problem:
                raise self._error(record, record.problem)
            if record.names != names:
                try:
                    chosen = positions(names := record.names)
                except InputError as error:
                    raise self._error(record, error) from None
                self.headings = [names[position] for position in chosen]
                self._unread.heading(record.line - 1, self.headings[-1])
                for other in (name for i, name in enumerate(names) if name and i not in chosen):
                    self._unread.add(f"the column {quoted(other)}")
            yield record, chosen

    def __iter__(self) -> Iterator[Jump]:
        notation, names = Notation(), set[str]()
        for record, chosen in self._chosen():
            if not record.is_comment:
                for position in chosen:
                    notation.observe(record.cells[position])
                names.update(cell for i in chosen[:2] if not (cell := record.cells[i]).isdecimal())
        number = lru_cache(4096)(notation.exact)

        def value(record: Record, position: int, may_be_name: bool) -> object:
            cell = record.cells[position]
            try:
                return (
                    cell
                    if may_be_name and cell.lower() not in _NO_STATE and not is_number(cell)
                    else number(cell)
                )
            except InputError as error:
                may_be_header = record.names is ROLES and not has_number(record.cells)
                advice = " If this is the header, make it from,to,rate." if may_be_header else ""
                raise self._error(record, f"{error}{advice}", record.names[position]) from None

        for record, (source, target, rate) in self._chosen():
            if record.is_comment:
                self._pass_over(record, names)
                continue
            states, found = (
                (value(record, source, True), value(record, target, True)),
                value(record, rate, False),
            )
            assert isinstance(found, fmpq)
            yield record.line, *states, found

    def _pass_over(self, record: Record, names: set[str]) -> None:
        """A comment in the shape of a jump may have been struck out, or lead from a state like `#2`."""
        rest = COMMENT.sub("", record.cells[0], count=1)
        if names and rest[:1].strip() and rest not in names and is_number(record.cells[-1]):
            raise self._error(
                record,
                f"{quoted(record.cells[0])} may be a state, or begin a comment. "
                "For a state, put it in double quotes. For a comment, put a space after its mark.",
            )
        self._unread.line(record.line, " ".join(record.cells))


def _uncommented(line: GridLine) -> list[str]:
    if not line.is_comment:
        return line.cells
    first = COMMENT.sub("", line.cells[0], count=1).strip()
    return [first, *line.cells[1:]] if first else line.cells[1:]


def _header_in(head: Sequence[GridLine]) -> int | None:
    """The index of the line that names the most roles, at least two; best if a like row follows."""

    def score(index: int) -> tuple[int, bool, bool]:
        cells = _uncommented(line := head[index])
        if has_number(cells) or (roles := len(roles_in(cells))) < 2:
            return 0, False, False
        below = next((other.cells for other in head[index + 1 :] if not other.is_comment), [])
        leads = has_number(below) and 0 <= len(trimmed(below)) - len(trimmed(cells)) <= 1
        return roles if leads or not line.is_comment else 0, leads, not line.is_comment

    best = max(range(len(head)), key=score, default=None)
    return None if best is None or not score(best)[0] else best


def is_headed(grid: CellGrid) -> bool:
    header = _header_in(head := list(islice(grid.lines, LINES_SEARCHED)))
    return header is not None and names_roles(_uncommented(head[header]))


def _may_be_first_jump(line: GridLine) -> bool:
    return not line.is_comment and len(trimmed(line.cells)) == 3 and not line.text.endswith(":")


def _is_like_a_row(cells: Sequence[str], below: Sequence[GridLine]) -> bool:
    """Whether it is mostly numbers, or has a number and a state that the rows below have too."""
    if is_data(cells):
        return True
    rows = (line.cells for line in below if len(line.cells) == len(cells))
    return has_number(cells) and any(
        cell and not is_number(cell) and cell in row for row in rows for cell in cells[:3]
    )


def records_of(grid: CellGrid, unread: Unread) -> Iterator[Record]:
    """Without a header the columns are from, to and rate, from the first line of three cells on."""
    head, title = list(islice(grid.lines, LINES_SEARCHED)), grid.title
    index: tuple[str, ...] = ()
    if (header := _header_in(head)) is not None:
        names, first = tuple(_uncommented(head[header])), header + 1
        below = [line.cells for line in head[first:] if not line.is_comment and has_number(line.cells)]
        if grid.may_have_index and not grid.is_sheet and _have_row_names(below, len(names)):
            index = ("",)
    else:
        names, first = ROLES, next((i for i, line in enumerate(head) if _may_be_first_jump(line)), -1)
        if first < 0:
            yield Record(head[0].number if head else 1, (), (), _NO_HEADER, title)
    names = index + names
    for position, line in enumerate(grid.lines):
        number, cells, problem, is_comment = line
        if position == header:
            continue
        if is_comment and len(cells) == len(names) and has_number(cells):
            is_label = (
                header is not None and _TAG.fullmatch(cells[0]) and not roles_in(names[:1])
            )  # as in #12
            yield Record(number, names, cells, None, title, is_comment=not is_label)
        elif is_comment:
            unread.comment(number, line.text)
        elif position < first and _is_like_a_row(cells, head[first:]):
            yield Record(number, (), (), _ABOVE_HEADER, title)
        elif position < first:
            unread.title(number, line.text)
        elif problem:
            yield Record(number, (), (), problem, title)
        elif not has_number(cells) and names_roles(cells):  # files were joined
            names = index + tuple(cells)
        else:
            yield _fitted(line, names, grid)


def _have_row_names(rows: Sequence[Sequence[str]], width: int) -> bool:
    """R and pandas give their column no heading. They are labels or whole numbers, all unlike."""
    firsts = [row[0] for row in rows if len(trimmed(row)) == width + 1]
    are_labels = all(first.isdecimal() or not is_number(first) for first in firsts)
    return 2 * len(firsts) > len(rows) and are_labels and len(set(firsts)) == len(firsts)


def _fitted(line: GridLine, names: tuple[str, ...], grid: CellGrid) -> Record:
    cells, width = line.cells, len(names)
    if len(cells) == width:
        return Record(line.number, names, cells, None, grid.title)
    if grid.is_sheet and names != ROLES:  # what stands to the right of the header is a column without one
        names += ("",) * (len(cells) - width)
    elif any(cells[width:]) or len(cells) < len(trimmed(names)):
        count = len(trimmed(cells))
        advice = "Quote any cell that holds the separator" if count > width else "Complete the row"
        problem = f"The header has {width} columns but this line has {count}. {advice}, or begin it with #."
        return Record(line.number, (), (), problem, grid.title)
    return Record(line.number, names, [*cells, *[""] * len(names)][: len(names)], None, grid.title)
