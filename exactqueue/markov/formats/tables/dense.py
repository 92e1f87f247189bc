"""A chain as a block of numbers, with or without the names of its states."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice, takewhile
from typing import NamedTuple

from flint import fmpq

from exactqueue.markov.formats.matrices import Entry, has_usual_diagonal
from exactqueue.markov.formats.source import ChainSource, Collector
from exactqueue.markov.formats.tables.grids import CellGrid, GridLine, has_number, is_data, is_number, trimmed
from exactqueue.markov.formats.tables.headings import names_roles
from exactqueue.markov.formats.tables.naming import ADVICE, WHOLE, matched, placed
from exactqueue.markov.formats.tables.printouts import (
    COMMON_FACTOR,
    NO_JUMP,
    is_title,
    joined_from_octave,
    joined_from_r,
    squared,
    without_margins,
)
from exactqueue.markov.formats.unread import Unread
from exactqueue.numeric.errors import InputError

_POSITION = re.compile(r"\[,?([0-9]+),?\]|[VX]([0-9]+)")  # what R calls rows and columns that have no names
_TALLEST, _NARROW = 5000, 20


class NamedCells(NamedTuple):
    """One way to read some lines: the names across and down, if there are any, and the cells under them."""

    across: list[str] | None
    down: list[str] | None
    rows: list[GridLine]


def from_grid(
    path: str, grid: CellGrid, unread: Unread, is_alone: bool, factor: fmpq | None = None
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
    titles = list(takewhile(lambda line: is_title(line, width), filled))
    body = filled[len(titles) :]
    if factor is None and titles and (common := COMMON_FACTOR.fullmatch(titles[-1].text)):
        factor = Collector(path).number(titles.pop().number, common[1])
    if not (body := squared(joined_from_r(joined_from_octave(body)), grid.is_sheet)):
        return None
    # A title over named rows may be the names of the columns, in another order.
    source = _from_lines(path, without_margins(body, unread), is_alone, not titles, factor)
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
    return cell in NO_JUMP or is_number(cell)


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
                if cell != "0" and cell not in NO_JUMP and not (i == j and cell.lower() in ("na", "nan")):
                    try:
                        value = number(cell)
                    except InputError as error:
                        raise jumps.error(line.number, str(error)) from None
                    yield line.number, i, j, value

    source = placed(jumps, len(block.rows), block.down, block.across, entries, path)
    return replace(source, notes=("the empty cells of the matrix are taken as 0.",)) if has_gaps else source
