"""Cells arranged in named columns: a row for each point, two-way, or a column for each measure."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from exactqueue import catalogue
from exactqueue.declare import stand_ins
from exactqueue.declare.parameter import FILES, parse_given
from exactqueue.numeric.errors import InputError, LimitError
from exactqueue.running.points import Point
from exactqueue.tabulation.given_points import FileOfCases
from exactqueue.tabulation.grids import EveryMeasure, Grid, Source
from exactqueue.tabulation.values import Cell, Filled, enclosure

Row = dict[str, str]
"""Text by column. A column that does not apply is left out."""

_MOST_ACROSS = 16_000


class Extras(NamedTuple):
    """The optional columns. With `error`, a point that has no value keeps its row."""

    enclosure: bool = False
    double: bool = False
    error: bool = False


class Sheet(NamedTuple):
    """What a writer knows before the first row. `labels` hold users' text, and `constant` never changes."""

    columns: Sequence[str]
    parameters: Sequence[str]
    labels: Sequence[str]
    constant: Mapping[str, str]
    rows: int


def _constant(source: Source) -> dict[str, str]:
    if not isinstance(source, Grid):
        return {}
    return {"quantity": source.entry.name} | {name: value.text for name, value in source.fixed.items()}


def _inputs(point: Point) -> Row:
    texts = {name: value.text for name, value in point.settings.items()}
    return {"quantity": point.quantity, **texts, **point.labels}


class ByRows:
    """With `aligned`, every point has a row, as when the rows are someone's own."""

    def __init__(self, source: Source, extras: Extras, aligned: bool = False) -> None:
        self.source, self._extras, self._aligned = source, extras, aligned
        numbers = ["value", *["lower", "upper"] * extras.enclosure, *["double"] * extras.double]
        labels = [*source.labels, *["error"] * extras.error]
        columns = ["quantity", *source.parameters, *numbers, *labels]
        self.sheet = Sheet(columns, source.parameters, labels, _constant(source), source.size)

    def rows(self, filled: Iterable[tuple[Point, Filled]]) -> Iterator[Row]:
        for point, cell in filled:
            row = _inputs(point)
            if isinstance(cell, Cell):
                row["value"] = cell.value
                if self._extras.enclosure:
                    row["lower"], row["upper"] = enclosure(point.quantity, cell.value)
                if self._extras.double:
                    row["double"] = cell.double
                yield row
            elif self._extras.error or self._aligned:
                yield row | {"value": ""} | ({"error": str(cell)} if self._extras.error else {})


class TwoWay:
    """A column for each value of one parameter. A point without a value leaves its cell empty."""

    def __init__(self, source: Source, extras: Extras, across: str) -> None:
        if not isinstance(source, Grid):
            raise InputError("A two-way table needs a single grid. Give it with --over, or drop --across.")
        if any(extras):
            raise InputError("A two-way table has room only for values. Drop --across or the extra columns.")
        self.source = source.across(across)
        axis = self.source.axes[-1]
        self._across = across = axis.name
        if axis.length > _MOST_ACROSS:
            raise LimitError(f"A two-way table has at most {_MOST_ACROSS:,} columns. Run {across} down it.")
        self._headings = [f"{across}={value.text}" for value in axis]
        if len(set(self._headings)) < axis.length:
            raise InputError(f"{across} has a value twice, so two columns would be alike. Keep one.")
        parameters = [name for name in source.parameters if name != across]
        columns = ["quantity", *parameters, *self._headings, *source.labels]
        self.sheet = Sheet(columns, parameters, source.labels, _constant(source), source.size // axis.length)

    def rows(self, filled: Iterable[tuple[Point, Filled]]) -> Iterator[Row]:
        filled = iter(filled)
        while line := list(islice(filled, len(self._headings))):
            row = _inputs(line[0][0])
            del row[self._across]
            values = (cell.value if isinstance(cell, Cell) else "" for _, cell in line)
            yield row | dict(zip(self._headings, values, strict=True))


def _has_units(entry: catalogue.Entry, point: Point) -> bool:
    timed = [p for p in entry.parameters if p.name in entry.timed and p.name not in FILES]
    for p in (p for p in timed if p.name in point.settings):
        with suppress(InputError):  # the row's own error says so
            if any(stand_ins.timed([p], parse_given([p], {p.name: point.settings[p.name].given})).values()):
                return True
    return False


class ByMeasures:
    """A column for each measure. `source` has a point for each, row by row."""

    def __init__(
        self, source: Source, entries: Sequence[catalogue.Entry], extras: Extras, across: str | None
    ) -> None:
        if any(extras) or across is not None:
            raise InputError(
                "A table of measures has room only for values. Name one quantity, or drop the options."
            )
        self.source, self._model = source, entries[0].form.name
        first = next(iter(source.stretches(1)))[: len(entries)]
        has_units = any(map(_has_units, entries, first))
        units: Mapping[int | None, str] = {1: " (s)", -1: " (/s)"} if has_units else {}
        self._headings = [
            catalogue.HEADINGS[e.quantity.name] + units.get(e.quantity.time_power, "") for e in entries
        ]
        if "rho" in source.parameters:
            self._headings = ["intensity" if heading == "rho" else heading for heading in self._headings]
        columns = ["quantity", *source.parameters, *self._headings, *source.labels]
        constant = _constant(source.grid) if isinstance(source, EveryMeasure) else {}
        self.sheet = Sheet(columns, source.parameters, source.labels, constant, source.size // len(entries))

    def rows(self, filled: Iterable[tuple[Point, Filled]]) -> Iterator[Row]:
        filled = iter(filled)
        while line := list(islice(filled, len(self._headings))):
            row = {name: text for point, _ in line for name, text in _inputs(point).items()}
            values = (cell.value if isinstance(cell, Cell) else "" for _, cell in line)
            yield row | {"quantity": self._model} | dict(zip(self._headings, values, strict=True))


Layout = ByRows | TwoWay | ByMeasures


def layout_of(source: Source, extras: Extras, across: str | None) -> Layout:
    if isinstance(source, EveryMeasure) or (isinstance(source, FileOfCases) and source.has_measures):
        return ByMeasures(source, source.entries, extras, across)
    return (
        ByRows(source, extras, isinstance(source, FileOfCases))
        if across is None
        else TwoWay(source, extras, across)
    )
