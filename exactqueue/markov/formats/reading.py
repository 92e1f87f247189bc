"""From whatever a user gives for a chain to its rates."""

import os
import re
from collections.abc import Mapping
from itertools import islice

from flint import fmpq

from exactqueue.files.formats.workbook import is_workbook
from exactqueue.files.sources import rereadable
from exactqueue.files.text import read_lines
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.formats.drn import read_drn
from exactqueue.markov.formats.matrices import from_matrix, read_matrix_market
from exactqueue.markov.formats.source import ChainSource
from exactqueue.markov.formats.tables import dense, lists
from exactqueue.markov.formats.tables.documents import OBJECT, from_document
from exactqueue.markov.formats.tables.frames import from_frame
from exactqueue.markov.formats.tables.grids import COMMENT, LINES_SEARCHED, CellGrid, has_number, read_grids
from exactqueue.markov.formats.tables.jump_tables import JumpTable, is_headed, records_of
from exactqueue.markov.formats.tables.pasted import may_be_pasted, read_pasted
from exactqueue.markov.formats.texts import Script, suffix_of
from exactqueue.markov.formats.tra import read_tra
from exactqueue.markov.formats.unread import Unread
from exactqueue.markov.process import Process
from exactqueue.numeric.errors import InputError

_READERS = {
    ".tra": read_tra,
    ".pexp": read_tra,
    ".drn": read_drn,
    ".mtx": read_matrix_market,
    ".mm": read_matrix_market,
}
_FIRST_LINES = {".mtx": r"%%MatrixMarket", ".drn": r"@type|//", ".tra": r"[cd]tmc$|# (Transitions|States$)"}

_MODULE = re.compile(r"\bmodule\s+[A-Za-z_]")
_LINES_TO_SNIFF = 2000


def read_chain(given: object) -> ChainSource | Script:
    """What `script_in` does not take. A file with another name may still hold a PRISM model."""
    if isinstance(given, ChainSource):
        return given
    if isinstance(given, Process):
        source = ChainSource(given if isinstance(given, FiniteChain) else FiniteChain.of_process(given))
        return source.with_fault("dtmc", "This model runs in continuous time. Use the model chain.")
    if (
        isinstance(given, str)
        and lists.JUMP.match(given)
        and (given.lstrip()[0].isdigit() or not os.path.exists(given))
    ):
        return lists.from_text(given)
    if isinstance(given, str | os.PathLike):
        return _from_file(os.fsdecode(given))
    if isinstance(given, Mapping):
        return lists.from_mapping(given)
    return from_frame(given) if hasattr(given, "iloc") and hasattr(given, "columns") else from_matrix(given)


def _from_file(path: str) -> ChainSource | Script:
    suffix = suffix_of(path)
    if suffix in _READERS:
        return _READERS[suffix](path)
    if suffix in (".jani", ".umb"):
        raise InputError(
            f"{path}: the {suffix[1:].upper()} format is not supported. Export it as .drn or .tra."
        )
    with rereadable(path) as stream:
        unread = Unread(path)
        if is_workbook(stream):
            return _from_grids(path, read_grids(stream, path, unread), unread)
        head = list(islice(filter(None, (line.strip() for _, line in read_lines(path))), _LINES_TO_SNIFF))
        if suffix not in (".csv", ".tsv", ".json", ".jsonl"):
            if any(_MODULE.search(re.split("//|#", line)[0]) and "," not in line for line in head):
                return Script.read(path)
            for suffix, start in _FIRST_LINES.items():
                if head and re.match(start, head[0], re.IGNORECASE):
                    return _READERS[suffix](path)
        data = [line for line in head if not COMMENT.match(line)]
        if OBJECT.match("\n".join(data[:3])):
            return unread.recorded(from_document(stream, path, unread))
        if may_be_pasted(head[:LINES_SEARCHED]) and (
            pasted := read_pasted(list(read_lines(path)), path, unread)
        ):
            return _from_grids(path, [pasted.grid], unread, pasted.factor)
        return _from_grids(path, read_grids(stream, path, unread), unread)


def _from_grids(path: str, grids: list[CellGrid], unread: Unread, factor: fmpq | None = None) -> ChainSource:
    """The one matrix among them, or else the jumps of all that are lists."""
    matrices = [
        (grid, source)
        for grid in grids
        if (source := dense.from_grid(path, grid, unread, len(grids) == 1, factor))
    ]
    tables = [grid for grid in grids if is_headed(grid) and all(grid is not other for other, _ in matrices)]
    if len(matrices) + bool(tables) > 1:
        raise InputError(
            f"{path} has several sheets or tables that may be the chain. Save that one by itself."
        )
    used = [grid for grid, _ in matrices] or tables or [grid for grid in grids if any(grid.lines)] or grids
    for grid in grids:
        if all(grid is not other for other in used) and any(has_number(line.cells) for line in grid.lines):
            unread.add(grid.title)
    if matrices:
        return unread.recorded(matrices[0][1])
    table = JumpTable(path, lambda: (record for grid in used for record in records_of(grid, unread)), unread)
    return unread.recorded(lists.from_table(table, path))
