"""The law `sample(@file)`, with the units that its file gives."""

import os
import re

from flint import fmpq

from exactqueue.declare import units
from exactqueue.declare.units import Amount, Unit
from exactqueue.files.sources import display_name
from exactqueue.laws.discrete import Sample
from exactqueue.laws.sample_files import Column, read_column
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import exact_text

_LAST_WORD = re.compile(r"(?:.*[\s_.(\[/]|.*[a-z](?=[A-Z]))?([^\W\d_]+)\.?[)\]]?")


def _time_unit(word: str) -> Unit | None:
    return unit if (unit := units.unit_of(word)) and unit.power == 1 else None


def _heading_unit(heading: str) -> Unit | None:
    """As in `time (ms)`, `latency_ms` or `seconds`. A lone letter is a symbol."""
    found = _LAST_WORD.fullmatch(heading) if 1 < len(heading) < 200 else None
    return _time_unit(found[1]) if found else None


def _time(cell: str, column: Column, unit: Unit | None) -> tuple[fmpq, Unit | None]:
    if duration := units.clock(cell, unit):
        return column.notation.exact(duration[0]), duration[1]
    number, word = units.split_unit(cell)
    if word and (unit := _time_unit(word)) is None:
        raise InputError(f"{quoted(cell)} is no time. Write it as 0.9, or with a unit as 12ms.")
    if (time := column.notation.exact(number)) < 0:
        raise InputError(f"the time {quoted(cell)} is negative. Correct it, or take it out.")
    return time, unit


def read_sample(arguments: str) -> Sample | Amount:
    """From `file`, `file,column`, `file,unit` or `file,column,unit`."""
    path, *more = [arguments] if os.path.exists(arguments) else map(str.strip, arguments.split(","))
    given = _time_unit(more[-1]) if more else None
    if len(more := more[:-1] if given else more) > 1:
        raise InputError("Write sample(@file), and after the file at most a column and a unit such as ms.")
    column, name = read_column(path, more[0] if more else None), display_name(path)
    headed = _heading_unit(column.heading)
    if given and headed and given.size != headed.size:
        raise InputError(f"{name} has the heading {quoted(column.heading)}, so leave out {given.name}.")
    times, lines = [], dict[bool, int]()
    for line, cell in column.cells:
        try:
            time, unit = _time(cell, column, given or headed)
        except InputError as error:
            raise InputError(f"{name}, line {line}: {error}") from None
        times.append(time * unit.size if unit else time)
        if time or unit:  # 0 needs none
            lines.setdefault(unit is not None, line)
    if len(lines) > 1:
        raise InputError(
            f"{name}, line {lines[False]}: this time has no unit, but that of line {lines[True]} has. "
            "Give each one."
        )
    if True in lines:
        return Amount(Sample(times), f"sample({','.join(f'{exact_text(time)}s' for time in times)})")
    return Sample(times)
