"""A chain as a block of numbers, with or without the names of its states: a file or a pandas frame."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice, takewhile
from typing import Any, NamedTuple

from flint import fmpq

from exactqueue.files.numbers import Notation
from exactqueue.markov.formats import lists
from exactqueue.markov.formats.grids import Grid, GridLine, has_number, is_data, is_number, trimmed
from exactqueue.markov.formats.headings import names_roles, positions
from exactqueue.markov.formats.matrices import Entry, has_usual_diagonal
from exactqueue.markov.formats.naming import ADVICE, WHOLE, matched, placed
from exactqueue.markov.formats.source import ChainSource, Collector
from exactqueue.markov.formats.unread import Unread
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import rational

_NO_JUMP = ("", ".", "-", "–", "—")
_POSITION = re.compile(r"\[,?([0-9]+),?\]|[VX]([0-9]+)")  # what R calls rows and columns that have no names
_COMMON_FACTOR = re.compile(r"([0-9.]+(?:[eE][-+]?[0-9]+)?) ?\*")  # as Octave and MATLAB print it
_COLUMNS = re.compile(r"Columns? [0-9]+(?: (?:through|and) [0-9]+)?:?")
_MARGIN = re.compile(r"(?:(?:row|col|column|grand)[ _]?)?(?:totals?|sums?)|all|[Σ∑]", re.IGNORECASE)
_TALLEST, _NARROW = 5000, 20


class NamedCells(NamedTuple):
    """One way to read some lines: the names across and down, if there are any, and the cells under them."""

    across: list[str] | None
    down: list[str] | None
    rows: list[GridLine]


def from_grid(
    path: str, grid: Grid, unread: Unread, is_alone: bool, factor: fmpq | None = None
) -> ChainSource | None:
    """Its matrix, times `factor`; None if it has the shape of a list of jumps."""
    head = list(islice(grid.lines, _TALLEST))
    if len(head) == _TALLEST and max(len(line.cells) for line in head) < _NARROW:
        return None
    lines = head if len(head) < _TALLEST else list(grid.lines)
    filled = [line for line in lines if not line.is_comment]
    if not filled or any(line.problem for line in lines):
        return None
    width = max(len(trimmed(line.cells)) for line in filled)
    titles = list(takewhile(lambda line: _is_title(line, width), filled))
    body = filled[len(titles) :]
    if factor is None and titles and (common := _COMMON_FACTOR.fullmatch(titles[-1].text)):
        factor = Collector(path).number(titles.pop().number, common[1])
    if not (body := _squared(_joined_from_r(_joined_from_octave(body)), grid.is_sheet)):
        return None
    # A title over named rows may be the names of the columns, in another order.
    source = _from_lines(path, _without_margins(body, unread), is_alone, not titles, factor)
    if source is None and factor not in (None, 1):
        raise InputError(f"{path} has a factor, but no matrix. {ADVICE}")
    if source is None:
        return None
    for line in titles:
        unread.title(line.number, line.text)
    for line in lines:
        if line.is_comment:
            (unread.line if is_data(line.cells) else unread.comment)(line.number, line.text)
    if is_number(corner := body[0].cells[0]) or corner in source.names:
        return source
    unread.heading(body[0].number, corner)
    return replace(source, is_unoriented=bool(re.match(r"\W*(?:to|next|target)\b", corner, re.IGNORECASE)))


def _from_lines(
    path: str, lines: list[GridLine], is_alone: bool, may_name_rows_only: bool, factor: fmpq | None
) -> ChainSource | None:
    blocks = [block for block in _readings(lines) if block.across or not block.down or may_name_rows_only]
    if not blocks and all(line.cells[-1:] == [""] for line in lines):
        shorter = [line._replace(cells=trimmed(line.cells)) for line in lines]
        width = max(len(line.cells) for line in shorter)
        if width > 1:
            cut = [line._replace(cells=line.cells[: min(width, len(line.cells) - 1)]) for line in lines]
            return (
                _from_lines(path, cut, is_alone, may_name_rows_only, factor)
                if all(line.cells for line in cut)
                else None
            )
    if len(blocks) > 1 and not any(line.cells[i] for i, line in enumerate(lines)):
        raise InputError(
            f"{path} is ambiguous: its first row and column may be rates, or the numbers of the states. "
            "Write 0 on the diagonal of the rates."
        )
    if not blocks:
        widths = {len(line.cells) for line in lines}
        if is_alone and min(widths) > 3 and not any(names_roles(line.cells) for line in lines):
            shape = f"{len(lines)} rows of {' or '.join(map(str, sorted(widths)))} cells"
            raise InputError(f"{path} has {shape}. {ADVICE} A list of jumps needs the header from,to,rate.")
        return None
    block = blocks[0]
    may_be_list = len(lines[-1].cells) == 3 and all(_may_be_jump(line.cells) for line in lines[1:])
    if names_roles(lines[0].cells) and not block.down:
        return None
    if not may_be_list or (block.across and block.down) or factor not in (None, 1):
        return from_block(path, block, factor)
    try:
        source = from_block(path, block)
    except InputError:
        return None
    is_header = not has_number(lines[0].cells)
    if not is_header and not _may_be_jump(lines[0].cells):
        return source
    are_whole = all(rate.q == 1 for rate in [*source.chain.rates, *(source.diagonal or {}).values()])
    if not has_usual_diagonal(source) and (not are_whole or (block.across and not is_header)):
        return None
    return replace(
        source,
        doubt=f"{path} is ambiguous: it may be a 3 by 3 matrix, or a list of jumps. For a matrix add "
        "orientation=rows or orientation=columns. For a list, make its header from,to,rate.",
    )


def _may_be_jump(cells: Sequence[str]) -> bool:
    are_states = all(re.fullmatch(r"[0-9]+(\.0*)?([eE]\+?0+)?", cell) for cell in cells[:2])
    return len(cells) == 3 and are_states and is_number(cells[2]) and not cells[2].startswith("-")


def _is_title(line: GridLine, width: int) -> bool:
    """Apart from a common factor, a line that begins with a number is never one."""
    filled = [cell for cell in line.cells if cell]
    is_sentence = filled[-1][-1] in "=:" or (len(filled) == 1 and width > 2)
    if _COMMON_FACTOR.fullmatch(line.text):
        return True
    return is_sentence and not is_number(filled[0].split()[0]) and not _COLUMNS.fullmatch(line.text)


def _joined_from_octave(lines: list[GridLine]) -> list[GridLine]:
    """With the blocks under "Columns 1 through 8" and so on put side by side."""
    starts = [
        i for i, line in enumerate(lines) if line.cells[0].startswith("Col") and _COLUMNS.fullmatch(line.text)
    ]
    blocks = [lines[start + 1 : end] for start, end in zip(starts, [*starts[1:], len(lines)], strict=False)]
    if starts[:1] != [0] or len(set(map(len, blocks))) > 1:
        return lines
    rows = zip(*blocks, strict=True)
    return [parts[0]._replace(cells=[cell for part in parts for cell in part.cells]) for parts in rows]


def _joined_from_r(lines: list[GridLine]) -> list[GridLine]:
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


def _squared(lines: list[GridLine], is_sheet: bool) -> list[GridLine]:
    """A sheet's lines lack their last empty cells, and a block may stand anywhere on it."""
    if not lines or not is_sheet:
        return lines
    margin = min(next((i for i, cell in enumerate(line.cells) if cell), 0) for line in lines)
    width = max(len(line.cells) for line in lines)
    return [line._replace(cells=[*line.cells, *[""] * (width - len(line.cells))][margin:]) for line in lines]


def _add_up(cells: Sequence[str]) -> bool:
    """Whether the last is about the sum of the others."""
    try:
        *terms, total = (fmpq(0) if cell in _NO_JUMP else Notation().exact(cell) for cell in cells)
    except InputError:
        return False
    return bool(50 * abs(sum(terms, -total)) <= sum(map(abs, terms), fmpq(0)))


def _without_margins(lines: list[GridLine], unread: Unread) -> list[GridLine]:
    """Without a last column or row of totals, which must be both named so and right."""
    top, *body = lines
    if len(body) < 2 or len({len(line.cells) for line in body}) > 1 or len(body[0].cells) < 3:
        return lines
    if _MARGIN.fullmatch(name := top.cells[-1]) and all(_add_up(line.cells[1:]) for line in body):
        unread.add(f"the column {quoted(name)}, which holds sums")
        top, *body = (line._replace(cells=line.cells[:-1]) for line in lines)
    columns = zip(*(line.cells[1:] for line in body), strict=True)
    if _MARGIN.fullmatch(name := body[-1].cells[0]) and all(map(_add_up, columns)):
        unread.add(f"the row {quoted(name)}, which holds sums")
        body.pop()
    return [top, *body]


def _under_names(across: list[str], body: list[GridLine]) -> NamedCells | None:
    """The reading in which the first line and the first column are names or positions."""
    if not across[-1]:  # each line ends with a separator
        return None
    down = [line.cells[0] for line in body]
    inner = [line._replace(cells=line.cells[1:]) for line in body]
    rows, columns = matched(down, across)
    if len(across) == len(down):
        is_index = down == [str(i) for i in range(len(down))]  # pandas numbers rows that have no names
        are_headings = all(across) and not has_number(across) and not names_roles(across)
        if _are_positions(across) and _are_positions(down, bare=True):
            return NamedCells(None, None, inner)
        if sorted(rows) == sorted(columns):
            return NamedCells(across, down, inner)
        if are_headings and (is_index or _are_positions(down, bare=True)):
            return NamedCells(across, None, inner)
        if _are_positions(across) and not has_number(down):
            return NamedCells(None, down, inner)
        if not has_number(down) and len(down) > 3:
            return NamedCells(across, down, inner)
    if len(set(rows)) < len(rows) or set(rows).isdisjoint(columns) or names_roles(across):
        return None
    are_numbers = (
        len(across) > max(len(down), 2) and all(map(WHOLE.fullmatch, columns)) and set(rows) < set(columns)
    )
    return NamedCells(across, down, inner) if are_numbers or not has_number(rows + columns) else None


def _readings(lines: list[GridLine]) -> Iterator[NamedCells]:
    """Those with names first."""
    top, body = lines[0].cells, lines[1:]
    down = [line.cells[0] for line in body]
    if len({len(line.cells) for line in body}) == 1 and (width := len(body[0].cells) - 1):
        has_corner = len(top) == width + 1 and not is_number(top[0])
        named = _under_names(top[-width:], body) if has_corner or len(top) == width else None
        if named and (not names_roles(top) or sorted(top[-width:]) == sorted(down)):
            yield named
    if all(len(line.cells) == len(lines) for line in lines) and all(map(_is_entry, top + down)):
        yield NamedCells(None, None, lines)
    elif all(len(line.cells) == len(body) for line in lines) and all(map(_is_entry, down)):
        are_numbers = sorted(top) in [sorted(str(i + first) for i in range(len(top))) for first in (0, 1)]
        if are_numbers or (all(top) and not has_number(top)):
            yield NamedCells(None if _are_positions(top) else top, None, body)
    elif all(len(line.cells) == len(lines) + 1 for line in lines) and len(lines) > 2:
        names = [line.cells[0] for line in lines]
        if not has_number(names) and all(map(_is_entry, top[1:])) and all(names):
            yield NamedCells(None, names, [line._replace(cells=line.cells[1:]) for line in lines])


def _is_entry(cell: str) -> bool:
    return cell in _NO_JUMP or is_number(cell)


def _are_positions(names: Sequence[str], bare: bool = False) -> bool:
    found = (match and (match[1] or match[2]) for match in map(_POSITION.fullmatch, names))
    wanted = [str(i + 1) for i in range(len(names))]
    return list(found) == wanted or (bare and list(names) == wanted)


def from_block(path: str, block: NamedCells, factor: fmpq | None = None) -> ChainSource:
    jumps, has_gaps = Collector(path), False
    for line in block.rows:
        for cell in set(line.cells):
            jumps.notation.observe(cell)
    number = lru_cache(4096)(lambda cell: jumps.notation.exact(cell) * (1 if factor is None else factor))

    def entries(rows: Sequence[int], columns: Sequence[int]) -> Iterator[Entry]:
        nonlocal has_gaps
        for i, line in zip(rows, block.rows, strict=True):
            for j, cell in zip(columns, line.cells, strict=True):
                has_gaps |= cell == "" and i != j
                if cell != "0" and cell not in _NO_JUMP and not (i == j and cell.lower() in ("na", "nan")):
                    try:
                        value = number(cell)
                    except InputError as error:
                        raise jumps.error(line.number, str(error)) from None
                    yield line.number, i, j, value

    source = placed(jumps, len(block.rows), block.down, block.across, entries, path)
    return replace(source, notes=("the empty cells of the matrix are taken as 0.",)) if has_gaps else source


def from_frame(frame: Any) -> ChainSource:
    """From a pandas frame: a matrix under its labels, or the columns from, to and rate."""
    down, across = ([str(label).strip() for label in labels] for labels in (frame.index, frame.columns))
    columns = [list(frame.iloc[:, j].array) for j in range(len(across))]
    is_unlabelled = down == [str(i) for i in range(len(down))]
    if sorted(down) != sorted(across) and names_roles(across):
        chosen = positions(tuple(across))
        rows = zip(*(columns[position] for position in chosen), strict=True)
        jumps = ((0, i, j, rational(rate, f"The rate from {i} to {j}")) for i, j, rate in rows)
        return lists.from_columns(jumps, [across[position] for position in chosen], None)
    if is_unlabelled and len(across) == len(down) + 1 and sorted(map(str, columns[0])) == sorted(across[1:]):
        down, across, is_unlabelled = list(map(str, columns.pop(0))), across[1:], False
    if len(down) != len(across) and (is_unlabelled or set(down).isdisjoint(across)):
        raise InputError(f"The frame has {len(down)} rows and {len(across)} columns. {ADVICE}")

    def entries(rows: Sequence[int], places: Sequence[int]) -> Iterator[Entry]:
        for k, i in enumerate(rows):
            for j, label, column in zip(places, across, columns, strict=True):
                yield 0, i, j, rational(column[k], f"Entry ({down[k]}, {label}) of the matrix")

    has_only_headings = is_unlabelled and not has_number(across)
    return placed(
        Collector("The frame"), len(down), None if has_only_headings else down, across, entries, None
    )
