"""A chain as a pandas frame."""

from collections.abc import Iterator, Sequence
from typing import Any

from exactqueue.markov.formats.matrices import Entry
from exactqueue.markov.formats.source import ChainSource, Collector
from exactqueue.markov.formats.tables import lists
from exactqueue.markov.formats.tables.grids import has_number
from exactqueue.markov.formats.tables.headings import names_roles, positions
from exactqueue.markov.formats.tables.naming import ADVICE, placed
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import rational


def from_frame(frame: Any) -> ChainSource:
    """A matrix under its labels, or the columns from, to and rate."""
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
