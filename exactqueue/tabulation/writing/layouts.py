"""Cells arranged in named columns: a row for each point, two-way, or a column for each measure."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from exactqueue import catalogue
from exactqueue.numeric.errors import InputError, LimitError
from exactqueue.running.points import Point
from exactqueue.tabulation.given_points import FileOfCases
from exactqueue.tabulation.grids import EveryMeasure, Grid, Source, unit_of_value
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
    meanings: Mapping[str, str] = {}
    """Of the columns of values."""
    measures: Mapping[str, str] = {}
    """For the heading of a measure, its name."""

    @property
    def varying(self) -> list[str]:
        return [name for name in self.columns if name not in self.constant]


def _sheet(source: Source, parameters: Sequence[str], values: Sequence[str], rows: int) -> Sheet:
    """The columns that name someone's rows come first."""
    first = source.row_labels if isinstance(source, FileOfCases) else []
    last = [name for name in source.labels if name not in first]
    columns = [*first, "quantity", *parameters, *values, *last]
    # A caption is a line of words, so a value with a space in it keeps its column.
    constant = {name: text for name, text in _constant(source).items() if text.split() == [text]}
    return Sheet(columns, parameters, source.labels, constant, rows)


def _constant(source: Source) -> dict[str, str]:
    if isinstance(source, FileOfCases):
        names = {entry.form.name if source.has_measures else entry.name for entry in source.entries}
        return {"quantity": names.pop(), **source.fixed} if len(names) == 1 else {}
    if not isinstance(grid := source.grid if isinstance(source, EveryMeasure) else source, Grid):
        return {}
    return {"quantity": grid.entry.name} | {name: value.text for name, value in grid.fixed.items()}


def _meaning(sheet: Sheet) -> dict[str, str]:
    name = sheet.constant.get("quantity")
    return {} if name is None else {"value": catalogue.find(name).quantity.meaning}


def _inputs(point: Point) -> Row:
    texts = {name: value.text for name, value in point.settings.items()}
    return {"quantity": point.quantity, **texts, **point.labels}


class ByRows:
    """With `aligned`, every point has a row, as when the rows are someone's own."""

    def __init__(self, source: Source, extras: Extras, aligned: bool = False) -> None:
        self.source, self._extras, self._aligned = source, extras, aligned
        numbers = ["value", *["lower", "upper"] * extras.enclosure, *["double"] * extras.double]
        sheet, error = _sheet(source, source.parameters, numbers, source.size), ["error"] * extras.error
        self.sheet = sheet._replace(
            columns=[*sheet.columns, *error], labels=[*sheet.labels, *error], meanings=_meaning(sheet)
        )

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
        sheet = _sheet(source, parameters, self._headings, source.size // axis.length)
        self.sheet = sheet._replace(meanings=_meaning(sheet))

    def rows(self, filled: Iterable[tuple[Point, Filled]]) -> Iterator[Row]:
        filled = iter(filled)
        while line := list(islice(filled, len(self._headings))):
            row = _inputs(line[0][0])
            del row[self._across]
            values = (cell.value if isinstance(cell, Cell) else "" for _, cell in line)
            yield row | dict(zip(self._headings, values, strict=True))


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
        names = [entry.quantity.name for entry in entries]
        symbols = [catalogue.HEADINGS.get(name, name) for name in names]
        self._headings = [
            (name if symbol in source.parameters else symbol) + unit_of_value(point)
            for name, symbol, point in zip(names, symbols, first, strict=True)
        ]
        meanings = (re.sub(r"^\w+: ", "", entry.quantity.meaning) for entry in entries)  # less its symbol
        self.sheet = _sheet(source, source.parameters, self._headings, source.size // len(entries))._replace(
            meanings={
                h: text[0].upper() + text[1:] for h, text in zip(self._headings, meanings, strict=True)
            },
            measures=dict(zip(self._headings, names, strict=True)),
        )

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
