"""What programs and people put around a matrix: titles, blocks of columns, and totals."""

import re
from collections.abc import Sequence

from flint import fmpq

from exactqueue.files.numbers import Notation
from exactqueue.markov.formats.tables.grids import GridLine, is_number
from exactqueue.markov.formats.unread import Unread
from exactqueue.numeric.errors import InputError, quoted

NO_JUMP = ("", ".", "-", "–", "—")
COMMON_FACTOR = re.compile(r"([0-9.]+(?:[eE][-+]?[0-9]+)?) ?\*")  # as Octave and MATLAB print it
_COLUMNS = re.compile(r"Columns? [0-9]+(?: (?:through|and) [0-9]+)?:?")
_MARGIN = re.compile(r"(?:(?:row|col|column|grand)[ _]?)?(?:totals?|sums?)|all|[Σ∑]", re.IGNORECASE)


def is_title(line: GridLine, width: int) -> bool:
    """Apart from a common factor, a line that begins with a number is never one."""
    if not (filled := [cell for cell in line.cells if cell]):
        return False
    is_sentence = filled[-1][-1] in "=:" or (len(filled) == 1 and width > 2)
    if COMMON_FACTOR.fullmatch(line.text):
        return True
    return is_sentence and not is_number(filled[0].split()[0]) and not _COLUMNS.fullmatch(line.text)


def joined_from_octave(lines: list[GridLine]) -> list[GridLine]:
    """With the blocks under "Columns 1 through 8" and so on put side by side."""
    starts = [
        i for i, line in enumerate(lines) if line.cells[0].startswith("Col") and _COLUMNS.fullmatch(line.text)
    ]
    blocks = [lines[start + 1 : end] for start, end in zip(starts, [*starts[1:], len(lines)], strict=False)]
    if starts[:1] != [0] or len(set(map(len, blocks))) > 1:
        return lines
    rows = zip(*blocks, strict=True)
    return [parts[0]._replace(cells=[cell for part in parts for cell in part.cells]) for parts in rows]


def joined_from_r(lines: list[GridLine]) -> list[GridLine]:
    """With the blocks in which R prints a wide matrix put side by side."""
    names = [line.cells[0] for line in lines]
    if len(names) < 4 or names[1] not in names[2:] or len(lines[0].cells) + 1 != len(lines[1].cells):
        return lines
    height = names.index(names[1], 2) - 1
    blocks = [lines[start : start + height] for start in range(0, len(lines), height)]
    if any(
        [line.cells[:1] for line in block[1:]] != [[name] for name in names[1:height]] for block in blocks
    ):
        return lines
    across = [cell for block in blocks for cell in block[0].cells]
    rows = (
        lines[i]._replace(cells=[names[i], *(cell for block in blocks for cell in block[i].cells[1:])])
        for i in range(1, height)
    )
    return [lines[0]._replace(cells=across), *rows]


def squared(lines: list[GridLine], is_sheet: bool) -> list[GridLine]:
    """A sheet's lines lack their last empty cells, and a block may stand anywhere on it."""
    if not lines or not is_sheet:
        return lines
    margin = min(next((i for i, cell in enumerate(line.cells) if cell), 0) for line in lines)
    width = max(len(line.cells) for line in lines)
    return [line._replace(cells=[*line.cells, *[""] * (width - len(line.cells))][margin:]) for line in lines]


def _add_up(cells: Sequence[str]) -> bool:
    """Whether the last is about the sum of the others."""
    try:
        *terms, total = (fmpq(0) if cell in NO_JUMP else Notation().exact(cell) for cell in cells)
    except InputError:
        return False
    return bool(50 * abs(sum(terms, -total)) <= sum(map(abs, terms), fmpq(0)))


def without_margins(lines: list[GridLine], unread: Unread) -> list[GridLine]:
    """Without a last column or row of totals, which must be both named so and right."""
    top, *body = lines
    if len(body) < 2 or len({len(line.cells) for line in body}) > 1 or len(body[0].cells) < 4:
        return lines
    if _MARGIN.fullmatch(name := top.cells[-1]) and all(_add_up(line.cells[1:]) for line in body):
        unread.add(f"the column {quoted(name)}, which holds sums")
        top, *body = (line._replace(cells=line.cells[:-1]) for line in lines)
    columns = zip(*(line.cells[1:] for line in body), strict=True)
    if _MARGIN.fullmatch(name := body[-1].cells[0]) and all(map(_add_up, columns)):
        unread.add(f"the row {quoted(name)}, which holds sums")
        body.pop()
    return [top, *body]
