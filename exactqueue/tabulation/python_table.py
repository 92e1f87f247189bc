"""`table`: a quantity over a grid."""

import operator
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial
from itertools import islice
from typing import IO, TYPE_CHECKING, Any, overload

from exactqueue import catalogue
from exactqueue.files.sources import Inputs, recording_inputs
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.errors import InputError, LimitError, quoted
from exactqueue.numeric.origins import Regrouped
from exactqueue.numeric.precision import DEFAULT_DIGITS, checked_digits
from exactqueue.numeric.public import public
from exactqueue.running.points import Point
from exactqueue.running.sharing import Stretch, completed
from exactqueue.running.workers import Mapper, check_workers, workers
from exactqueue.tabulation.filling import Report, check_method, filled_rows, placed
from exactqueue.tabulation.grids import STRETCH_ROWS, EveryMeasure, Grid, Picked, points_of
from exactqueue.tabulation.values import Accuracy, Cell
from exactqueue.tabulation.writing.layouts import ByMeasures, Extras, layout_of

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from matplotlib.figure import Figure

__all__ = ["Report", "Table", "table"]

_ROWS_SHOWN = 20


def table(
    quantity: str,
    /,
    over: Mapping[str, object] | None = None,
    *,
    digits: int = DEFAULT_DIGITS,
    method: str | None = None,
    measures: Picked = None,
    jobs: int = 1,
    scheduler: str | None = None,
    executor: "Executor | None" = None,
    **params: object,
) -> "Table":
    """A quantity at every combination of the values in `over`, the last parameter changing fastest.

    For the name of a model, each combination has all its measures in turn, and is written as one row.
    `measures` picks and orders them, as in ["Wq", "Lq"].
    Each entry of `over` is an iterable, or text as on the command line, such as "0..10:0.5". The work goes
    to `jobs` processes, a Dask `scheduler` or an `executor`, if one is given.
    """
    with recording_inputs() as inputs:
        grid = Grid(quantity, params, {} if over is None else over)
    check_method(grid.entry, method)
    check_workers(jobs, scheduler, executor)
    return Table(grid, checked_digits(digits), method, jobs, scheduler, executor, inputs, measures)


def _outcomes(
    digits: int, method: str | None, long_run: bool, requests: list[catalogue.Request]
) -> list[catalogue.Outcome]:
    return catalogue.Evaluator(long_run).outcomes(requests, digits, method)


def _again(
    points: Sequence[Point], method: str | None, long_run: bool, indices: Sequence[int], digits: int
) -> list[catalogue.Outcome]:
    return _outcomes(digits, method, long_run, [points[index].request for index in indices])


@public
class Table:
    """`Certified` values in grid order, from `table`. They are computed when they are asked for."""

    def __init__(
        self,
        grid: Grid,
        digits: int,
        method: str | None,
        jobs: int,
        scheduler: str | None,
        executor: "Executor | None",
        inputs: Inputs,
        measures: Picked = None,
    ) -> None:
        self._inputs, self._source = inputs, points_of([grid], measures)
        self._grid, self._digits, self._method = grid, digits, method
        self._spread = jobs, scheduler, executor
        self._kept: list[catalogue.Outcome] | None = None

    def __len__(self) -> int:
        return self._source.size

    def __iter__(self) -> Iterator[Certified]:
        """Raises at a point that has no value; `outcomes` goes on past it."""
        return (self._value(index, outcome) for index, outcome in enumerate(self.outcomes()))

    @overload
    def __getitem__(self, index: int) -> Certified: ...
    @overload
    def __getitem__(self, index: slice) -> list[Certified]: ...
    def __getitem__(self, index: int | slice) -> Certified | list[Certified]:
        if isinstance(index, slice):
            chosen = range(len(self))[index]
            return list(map(self._value, chosen, self._at(chosen)))
        position = range(len(self))[operator.index(index)]
        return self._value(position, self._at([position])[0])

    def outcomes(self) -> Iterator[catalogue.Outcome]:
        """For each point its value, or the `InputError` or `LimitError` that stands in its place."""
        if self._kept is not None:
            return iter(self._kept)
        if len(self) > STRETCH_ROWS:
            return self._stream()
        found = list(self._stream())
        if not any(isinstance(outcome, LimitError) for outcome in found):  # a limit may yet be lifted
            self._kept = found
        return iter(found)

    def write(
        self,
        file: str | os.PathLike[str] | IO[str],
        format: str | None = None,
        *,
        across: str | None = None,
        enclosure: bool = False,
        double: bool = False,
        keep_errors: bool = False,
    ) -> Report:
        """Write to a path or an open text file, as the command does. Points without a value warn."""
        from exactqueue.tabulation.writing.output import chosen_format, write_table

        is_path = isinstance(file, str | os.PathLike)
        if not is_path and not hasattr(file, "write"):
            raise InputError(f"Give the name of a file or an open text file, not {quoted(file)}.")
        form = chosen_format(file if isinstance(file, str | os.PathLike) else None, format)
        extras = Extras(enclosure, double, keep_errors)
        layout = layout_of(self._source, extras, across)
        with recording_inputs(self._inputs), self._workers() as mapper:
            report = write_table(layout, Accuracy(self._digits, self._method, double), file, form, mapper)
        _warn(report, of_errors=not keep_errors)
        return report

    def to_pandas(self) -> Any:
        """A frame of the parameters, `value` as text, its nearest `double`, and any `error`.

        For a model it has a column of nearest doubles for each measure.
        """
        from exactqueue.tabulation.writing.frames import data_frame

        extras = Extras() if self._has_measures else Extras(double=True, error=True)
        layout, report = layout_of(self._source, extras, None), Report(len(self))
        with self._workers() as mapper:
            accuracy = Accuracy(self._digits, self._method, True, self._has_measures)
            filled = filled_rows(self._source, accuracy, mapper, report)
            if isinstance(layout, ByMeasures):
                filled = ((p, c._replace(value=c.double) if isinstance(c, Cell) else c) for p, c in filled)
            frame = data_frame(layout.sheet, layout.rows(filled))
        _warn(report, of_errors=self._has_measures)
        return frame

    def plot(
        self,
        file: str | os.PathLike[str] | None = None,
        *,
        x: str | None = None,
        y: str | None = None,
        heat: bool = False,
        scale: str = "auto",
        x_scale: str = "auto",
        title: str | None = None,
    ) -> "Figure":
        """Draw the table, as the `plot` command does, and save it if a file is named."""
        from exactqueue.tabulation.plotting.figures import Style, plot

        style = Style(x, y, heat, scale, x_scale, title)
        with recording_inputs(self._inputs), self._workers() as mapper:
            figure, report = plot(self._source, Accuracy(self._digits, self._method), style, file, mapper)
        _warn(report, of_errors=True)
        return figure

    def __repr__(self) -> str:
        swept = ", ".join(axis.name for axis in self._grid.axes) or "nothing"
        return f"<Table of {self._grid.entry.name} over {swept}: {len(self):,} rows, {self._digits} digits>"

    def _repr_html_(self) -> str:
        from exactqueue.tabulation.writing.frames import html

        everything, half = range(len(self)), _ROWS_SHOWN // 2
        shown = sorted({*everything[:half], *everything[-half:]})
        outcomes = self._at(shown) if self._kept else self._some(shown)
        rows = {index: (self._point(index), outcome) for index, outcome in zip(shown, outcomes, strict=True)}
        return html(self._grid, len(self), self._digits, rows)

    @property
    def _has_measures(self) -> bool:
        return isinstance(self._source, EveryMeasure)

    def _point(self, index: int) -> Point:
        return (self._source if isinstance(self._source, EveryMeasure) else self._grid).point(index)

    def _workers(self) -> AbstractContextManager[Mapper]:
        return workers(*self._spread)

    def _stream(self) -> Iterator[catalogue.Outcome]:
        stretches = (
            Stretch[catalogue.Outcome](points, {}) for points in self._source.stretches(self._digits)
        )
        with self._workers() as mapper:
            compute = partial(_outcomes, self._digits, self._method, self._has_measures)
            done = completed(stretches, compute, mapper, len(self))
            if self._spread == (1, None, None):
                yield from (outcome for _, outcome in done)
            while stretch := list(islice(done, STRETCH_ROWS)):
                found = [(point, outcome) for point, outcome in stretch if isinstance(outcome, Certified)]
                again = partial(_again, [point for point, _ in found], self._method, self._has_measures)
                Regrouped([value for _, value in found], again)
                yield from (outcome for _, outcome in stretch)

    def _at(self, indices: Sequence[int]) -> list[catalogue.Outcome]:
        if len(self) > STRETCH_ROWS:
            return self._some(indices)
        found = self._kept or list(self.outcomes())
        return [found[index] for index in indices]

    def _some(self, indices: Sequence[int]) -> list[catalogue.Outcome]:
        return _outcomes(
            self._digits, self._method, self._has_measures, [self._point(index).request for index in indices]
        )

    def _value(self, index: int, outcome: catalogue.Outcome) -> Certified:
        if not isinstance(outcome, Certified):
            error = placed(self._point(index), outcome)
            raise type(error)(f"{error} The table's outcomes() goes on past such points.")
        return outcome


def _warn(report: Report, of_errors: bool) -> None:
    if report.failed and of_errors:
        text = f"{report.failed:,} of {report.rows:,} points have no value. The first is {report.errors[0]}"
        warnings.warn(text, stacklevel=3)
    if report.notes:
        warnings.warn("\n".join(report.notes), stacklevel=3)
