"""Grids of points, and what every source of points offers."""

import copy
import math
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, product
from typing import Any, Protocol

from exactqueue import catalogue
from exactqueue.claims.settings import Setting, setting
from exactqueue.declare.kinds import Real
from exactqueue.declare.parameter import CONSTANT, FILES, Parameter, reject_missing, reject_unknown
from exactqueue.declare.stand_ins import timed
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import exact_text, rational
from exactqueue.numeric.limits import require
from exactqueue.running.points import Point
from exactqueue.tabulation.axes import Axis

Picked = str | Sequence[str] | None
"""The measures that a user names; None stands for all."""

STRETCH_ROWS = 5000
"""Rows are taken so many at a time, and share work within such a stretch."""
_MOST_STRETCH_ROWS = 50_000
_MOST_STRETCH_DIGITS = 10_000_000


class Source(Protocol):
    """Points in order. `parameters` and `labels` name the columns of them all."""

    @property
    def size(self) -> int: ...
    @property
    def parameters(self) -> Sequence[str]: ...
    @property
    def labels(self) -> Sequence[str]: ...
    def stretches(self, digits: int) -> Iterator[list[Point]]: ...


def cut(points: Iterator[Point], digits: int, rows: int = STRETCH_ROWS) -> Iterator[list[Point]]:
    while stretch := list(islice(points, min(rows, max(_MOST_STRETCH_DIGITS // digits, 1)))):
        yield stretch


def unit_of_value(point: Point) -> str:
    """What follows the name of its value in a heading: a unit, if its inputs have any."""
    entry = catalogue.find(point.quantity)
    unit = {1: " (s)", -1: " (/s)"}.get(entry.quantity.time_power or 0, "")
    for p in entry.parameters:
        if unit and p.name in entry.timed and p.name in point.settings and p.name not in FILES:
            with suppress(InputError):  # the row's own error says so
                if any(timed([p], {p.name: p.kind.parse(point.settings[p.name].given, p.name)}).values()):
                    return unit
    return ""


class Grid:
    """Every combination of the values in `over`, the last parameter changing fastest."""

    def __init__(
        self,
        quantity: str,
        params: Mapping[str, object],
        over: Mapping[str, object],
        labels: Mapping[str, str] | None = None,
        folder: str = "",
    ) -> None:
        if not isinstance(over, Mapping):
            raise InputError(f"over must be a dict, as in over={{'state': range(10)}}, not {quoted(over)}.")
        self.entry = entry = catalogue.find_either(quantity)
        params = entry.renamed({name: value for name, value in params.items() if value is not None}, over)
        declared = {p.name: p for p in entry.parameters}
        if "constants" in declared:
            over = {_as_constant(name, declared): values for name, values in over.items()}
            declared |= {
                name: Parameter(name, _ConstantValue(), "") for name in over if name.startswith(CONSTANT)
            }
        else:
            over = entry.renamed(over, params)
        reject_unknown(list(declared.values()), [*params, *over], entry.name)
        reject_missing(entry.parameters, dict.fromkeys([*params, *over], ""), entry.name)
        for name in params.keys() & over.keys():
            raise InputError(f"{name} is both fixed and run over. Keep one of them.")
        if "file" in params or "file" in over:
            params, over = _with_chains_as_text(entry, params, over)
        self.parameters = [name for name in declared if name in params or name in over]
        self.fixed = {
            name: setting(p, params[name], folder) for name, p in declared.items() if name in params
        }
        self.axes = [Axis(declared[name], values, folder) for name, values in over.items()]
        self._require_constants(name for name in over if name.startswith(CONSTANT))
        self._labels = dict(labels or {})
        self.labels = list(self._labels)
        self.size = math.prod(axis.length for axis in self.axes)
        require("rows", self.size, "Rows in the table")

    def _require_constants(self, names: Iterable[str]) -> None:
        """A name that no text has is a slip of the pen."""
        for name in (name.removeprefix(CONSTANT) for name in names):
            firsts = (value for axis in self.axes if axis.name in (*FILES, "property") for value in axis)
            texts = (getattr(value.given, "content", value.text) for value in (*self.fixed.values(), *firsts))
            if not any(re.search(rf"\b{re.escape(name)}\b", text) for text in texts):
                reject_unknown(self.entry.parameters, [name], self.entry.name)

    def axis(self, name: str, option: str) -> Axis:
        for axis in self.axes:
            if axis.name in (name, CONSTANT + name) or axis.name == self.entry.own_name(name, self.fixed):
                return axis
        swept = ", ".join(axis.name for axis in self.axes) or "none"
        raise InputError(f"{option} must name a parameter that is run over ({swept}), not {quoted(name)}.")

    def across(self, name: str) -> "Grid":
        """The same points, with `name` changing fastest."""
        last, grid = self.axis(name, "across"), copy.copy(self)
        grid.axes = [*(axis for axis in self.axes if axis is not last), last]
        return grid

    def point(self, index: int) -> Point:
        chosen = []
        for axis in reversed(self.axes):
            index, position = divmod(index, axis.length)
            chosen.append(axis.at(position))
        return self._point(chosen[::-1])

    def _point(self, chosen: Sequence[Setting]) -> Point:
        settings = self.fixed | {axis.name: value for axis, value in zip(self.axes, chosen, strict=True)}
        return Point(self.entry.name, settings, self._labels)

    def stretches(self, digits: int) -> Iterator[list[Point]]:
        if all(axis.length <= STRETCH_ROWS for axis in self.axes):
            points = map(self._point, product(*self.axes))
        else:  # product would hold a long axis in memory
            points = map(self.point, range(self.size))
        return cut(points, digits, self._stretch_rows())

    def _stretch_rows(self) -> int:
        """A whole number of blocks that hold all the rows of a model, or else as many as fit."""
        of_model = {p.name for p in self.entry.model_parameters}
        of_model |= {name for name in self.parameters if name.startswith(CONSTANT)}
        lengths = [axis.length for axis in self.axes]
        for position, axis in enumerate(self.axes):
            block = math.prod(lengths[position:])
            interleaved = any(inner.name in of_model for inner in self.axes[position:])
            most = (
                _MOST_STRETCH_ROWS
                if interleaved and isinstance(self.entry, catalogue.Entry) and self.entry.quantity.together
                else STRETCH_ROWS
            )
            if axis.name not in of_model and block <= most:
                return block * max(STRETCH_ROWS // block, 1)
        return STRETCH_ROWS


@dataclass(frozen=True)
class _ConstantValue(Real):
    role: str = "number"

    def parse(self, value: object, name: str) -> Any:
        word = str(value).strip().lower() if isinstance(value, str | bool) else ""
        return word if word in ("true", "false") else rational(value, name)

    def text(self, value: Any) -> str:
        return value if isinstance(value, str) else exact_text(value)


def _as_constant(name: str, declared: Collection[str]) -> str:
    return CONSTANT + name if name not in declared and str(name).isidentifier() else name


def _with_chains_as_text(
    entry: catalogue.Entry | catalogue.MeasuresOf, params: Mapping[str, object], over: Mapping[str, object]
) -> tuple[dict[str, object], dict[str, object]]:
    """A matrix is shown as its jumps, which needs to know which way round it is."""
    swept = over.get("file")
    if isinstance(swept, str | Mapping) or not isinstance(swept, Iterable | None):
        return dict(params), dict(over)
    chains = [params.get("file")] if swept is None else list(swept)
    matrices = [not isinstance(chain, str | os.PathLike) for chain in chains]
    params = dict(params)
    if any(matrices):
        if "orientation" in over or (not all(matrices) and "orientation" in params):
            raise InputError("A table of matrices takes one orientation, and no files. Make several tables.")
        way, scaled = (
            params.pop("orientation", None),
            {"normalize": "yes"} if entry.model.name == "dtmc" else {},
        )
        chains = [
            entry.model(chain, orientation=way, **scaled).given["file"] if is_matrix else chain
            for chain, is_matrix in zip(chains, matrices, strict=True)
        ]
    return (params | {"file": chains[0]}, dict(over)) if swept is None else (params, {**over, "file": chains})


_PLACED_LAST = {("open_network", "job_class")}
"""So that a spec of release 0.1 keeps the order of its columns."""


def merged_parameters(entries: Sequence[catalogue.Entry | catalogue.MeasuresOf], used: set[str]) -> list[str]:
    """The columns for several quantities: the models' parameters first, each in its declared order."""
    declared = [p.name for entry in entries for p in entry.model_parameters]
    own = [(entry.model.name, p.name) for entry in entries for p in entry.parameters]
    declared += [name for _, name in sorted(own, key=_PLACED_LAST.__contains__)]
    return [name for name in dict.fromkeys(declared) if name in used]


class EveryMeasure:
    """The points of a grid that names a model, each once for every measure, or for those in `measures`."""

    def __init__(self, grid: Grid, measures: Picked = None) -> None:
        self.grid, family = grid, grid.entry
        assert isinstance(family, catalogue.MeasuresOf)
        self.entries = family.chosen(grid.parameters) if measures is None else family.picked(measures)
        for entry in self.entries:
            reject_missing(entry.parameters, dict.fromkeys(grid.parameters, ""), entry.name)
        unused = [name for name in grid.parameters if not any(name in e.names for e in self.entries)]
        if unused and measures is not None:
            raise InputError(f"None of these measures takes {unused[0]}. Leave it out, or add one that does.")
        self.size, self.parameters, self.labels = grid.size * len(self.entries), grid.parameters, grid.labels
        require("rows", self.size, "Values in the table")

    def point(self, index: int) -> Point:
        row, column = divmod(index, len(self.entries))
        return _for(self.entries[column], self.grid.point(row))

    def stretches(self, digits: int) -> Iterator[list[Point]]:
        points = (point for stretch in self.grid.stretches(digits) for point in stretch)
        return cut((_for(entry, point) for point in points for entry in self.entries), digits)


def _for(entry: catalogue.Entry, point: Point) -> Point:
    return point._replace(quantity=entry.name, settings=catalogue.taken_by(entry, point.settings))


def reject_picked(measures: Picked) -> None:
    if measures is not None:
        raise InputError("Measures are picked from those of a model. Name one, such as mmc, and no quantity.")


def points_of(grids: Sequence[Grid], measures: Picked = None) -> Source:
    if not any(isinstance(grid.entry, catalogue.MeasuresOf) for grid in grids):
        reject_picked(measures)
        return grids[0] if len(grids) == 1 else Grids(grids)
    if len(grids) > 1:
        raise InputError(
            "A table of a model's measures has one grid. Name quantities, or make several tables."
        )
    return EveryMeasure(grids[0], measures)


class Grids:
    """Grids one after another."""

    def __init__(self, grids: Sequence[Grid]) -> None:
        self.grids, self.size = grids, sum(grid.size for grid in grids)
        require("rows", self.size, "Rows in the table")
        used = {name for grid in grids for name in grid.parameters}
        self.parameters = merged_parameters([grid.entry for grid in grids], used)
        self.parameters += sorted(used.difference(self.parameters))
        self.labels = list(dict.fromkeys(name for grid in grids for name in grid.labels))

    def stretches(self, digits: int) -> Iterator[list[Point]]:
        for grid in self.grids:
            yield from grid.stretches(digits)
