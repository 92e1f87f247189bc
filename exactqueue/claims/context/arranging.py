"""Rows that hold several tables side by side, or name their measure in a cell."""

from collections.abc import Sequence
from itertools import pairwise

from exactqueue import catalogue
from exactqueue.claims.context.scope import Scope
from exactqueue.claims.headers.names import NAMING, Names
from exactqueue.files.blocks.cells import NOT_GIVEN
from exactqueue.files.numbers import is_number
from exactqueue.files.parts import Row, column_key

_MOST_PANELS = 100


def panels(names: Sequence[str], scope: Scope) -> list[tuple[int, ...]]:
    """The columns of each table, if several stand side by side. An input that comes again begins one.

    A later table shares the inputs that stand before the first that is repeated.
    """
    if not names[0] and any(map(is_number, names)):  # two-way tables with nothing in their corners
        starts = [i for i, name in enumerate(names[:-1]) if not name and names[i + 1] == names[1]]
        return [tuple(range(*ends)) for ends in pairwise([*starts, len(names)])] if len(starts) > 1 else []
    starts, seen, shared, has_values = [0], dict[str, int](), 0, False
    for position, name in enumerate(names):
        is_corner = "/" in name or "\\" in name
        if name and not is_number(name) and (is_corner or scope.sense(name).kind in ("input", "either")):
            if name in seen and has_values and position + 1 < len(names) and len(starts) < _MOST_PANELS:
                gap = max((i for i in range(starts[-1] + 1, position) if not names[i]), default=0)
                is_after_gap = gap and all(scope.sense(n).kind == "input" for n in names[gap + 1 : position])
                shared = shared or (seen[name] if len(starts) == 1 and not is_after_gap else 0)
                starts.append(gap + 1 if is_after_gap else position)
                seen, has_values = dict.fromkeys(names[starts[-1] : position], position), False
            seen.setdefault(name, position)
        else:
            has_values |= bool(name) and bool(seen)
    if len(starts) < 2:
        return []
    found = [tuple(range(*ends)) for ends in pairwise([*starts, len(names)])]
    inputs = [i for i in range(shared) if scope.sense(names[i]).kind == "input"]
    return [
        found[0],
        *((*(i for i in inputs if names[i] not in map(names.__getitem__, own)), *own) for own in found[1:]),
    ]


def widened(row: Row, known: Names) -> Row:
    """In a long table, the name of a row's measure becomes the heading of its values."""
    position = known.position_of(NAMING, row.names)
    if position is None or not (measure := row.cells[position]):
        return row
    if catalogue.is_model(measure.partition(".")[0]) or catalogue.is_model(measure.lower().partition(".")[0]):
        return row
    units = (
        cell for name, cell in zip(row.names, row.cells, strict=True) if column_key(name) in ("unit", "units")
    )
    unit = next((f" ({cell})" for cell in units if cell.lower() not in NOT_GIVEN), "")
    names = []
    for own, name in enumerate(row.names):
        heading = known.heading(name)
        if own == position or column_key(name) in ("unit", "units"):
            name = "label"
        elif heading.meanings == ("value",):
            part = (
                ""
                if heading.part == "value"
                else f" ci{heading.nominal or ''}"
                if heading.part == "half"
                else f" {heading.part}"
            )
            over = f" ({heading.unit.name})" if heading.unit else ""
            name = f"{measure}{part}{unit or over}" + (f" ({heading.mark})" if heading.mark else "")
        names.append(name)
    return row._replace(names=tuple(names))
