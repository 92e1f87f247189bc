"""Columns of times as doubles, and how coarsely they were rounded."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from exactqueue.files.blocks.cells import NOT_GIVEN
from exactqueue.files.numbers import Notation
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import rough
from exactqueue.oracle.simulation.evidence import Array
from exactqueue.oracle.simulation.tables import Table

BLANK = (*NOT_GIVEN, "nan", "<na>", "false")
"""Ciw writes False for a time that a record does not have."""
_SAMPLED, _MOST_DIGITS, _SINGLE_DIGITS, _LARGEST = 2000, 13, (8, 9), 1e100
_TELLING = 8


def times(table: Table, position: int, notation: Notation) -> Array:
    """NaN stands for a blank."""
    cells, name = np.asarray(table.columns[position]), table.names[position]
    if cells.dtype.kind in "mMc":
        raise InputError(
            f"{table.place(0, name)}: this is no plain number. Give the times as numbers of seconds."
        )
    found = None
    if not notation.uses_comma:
        with suppress(ValueError, TypeError, OverflowError):
            is_text = cells.dtype.kind in "OU" and isinstance(cells[0], str)
            found = (np.where((cells == "") | (cells == "NA"), "nan", cells) if is_text else cells).astype(
                float
            )
    if found is None or found.ndim != 1:
        found = _read_each(table, position, notation)
    if len(vast := np.flatnonzero(np.abs(found) > _LARGEST)):
        raise InputError(
            f"{table.place(vast[0], name)}: {found[vast[0]]} is no time. Leave a missing one empty."
        )
    return found


def _read_each(table: Table, position: int, notation: Notation) -> Array:
    texts = [str(cell).strip() for cell in table.columns[position]]
    for text in texts[:_SAMPLED]:
        notation.observe(text)
    found = np.full(len(texts), math.nan)
    for row, text in enumerate(texts):
        try:
            if text.lower() not in BLANK:
                if (written := notation.read(text)) is None:
                    raise InputError(
                        f"{quoted(text)} is no time. Write a plain number, or leave the cell empty."
                    )
                found[row] = rough(written.exact())
        except InputError as error:
            raise InputError(f"{table.place(row, table.names[position])}: {error}") from None
    return found


def last_place(values: Array) -> float:
    """Its unit at the largest value, whether they have fixed decimals or fixed digits. 0 for full doubles."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes):
        return 0.0
    largest, sizes = float(sizes.max()), sizes[:: max(len(sizes) // _SAMPLED, 1)]
    sizes = sizes[sizes > 1e-200]
    decades, top = np.floor(np.log10(sizes)), math.floor(math.log10(max(largest, 1e-200)))
    single = float(np.spacing(np.float32(largest))) if largest < 1e38 else 0.0
    digits = next((d for d in range(1, _MOST_DIGITS) if _are_whole(sizes * 10.0 ** (d - 1 - decades))), None)
    if digits is None:
        return single if single and np.array_equal(sizes.astype(np.float32), sizes) else 0.0
    unit = 10.0 ** (top + 1 - digits)
    if _are_whole(sizes / unit):
        return unit if digits > 2 else min(unit, 1)  # a few round numbers show no rounding to tens
    if _are_whole(sizes * 10 / unit) and np.count_nonzero(decades < top - 1) >= _TELLING:
        return unit / 10  # fixed decimals, of which the few largest values happen to end in 0
    return max(unit, single) if digits in _SINGLE_DIGITS else unit


def _are_whole(numbers: Any) -> bool:
    return bool(np.all(np.abs(numbers - np.rint(numbers)) <= 2e-15 * numbers))
