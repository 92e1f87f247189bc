"""From the rows of a day to its vectors. A fault in one row bears on all, so it stops the whole file."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from flint import fmpq

from exactqueue.claims.agreement import units_of
from exactqueue.claims.cells import ParameterCells, are_equal
from exactqueue.claims.context.clock import DAY, Moment, moment, names_a_date, names_a_time
from exactqueue.claims.headers.layout import Input, Layout
from exactqueue.claims.questions import option, renaming, typed, unclear
from exactqueue.claims.roles import Record
from exactqueue.declare.kinds import Vector
from exactqueue.declare.parameter import Parameter
from exactqueue.declare.units import Amount
from exactqueue.files.parts import place
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import exact_text, rational


class DayInputs:
    """The rows of one day, and the roles of their columns."""

    def __init__(self, first: Record, layout: Layout, file: str) -> None:
        self.layout, self._file, self._names = layout, file, first.row.names
        self._periods, self._total = [first], list[Record]()
        self._entry = max((target.entry for target in layout.targets), key=lambda entry: len(entry.names))
        self._declared = {p.name: p for p in self._entry.model_parameters}
        own = {name: source for name, source in layout.inputs.items() if source.position < first.own}
        self._number = own.get("period")
        self._of_day = {name: source for name, source in own.items() if name in self._declared}
        self._varying = {
            name: source
            for name, source in self._of_day.items()
            if isinstance(self._declared[name].kind, Vector)
        }
        labels = [i for i in layout.carried if i < first.own and i not in layout.left_out]
        clocks = [i for i in labels if moment(first.row.cells[i], self._names[i])]
        named = [i for i in clocks if names_a_time(self._names[i]) or i == 0]
        self._clock = named[0] if named else None
        self._dates = [i for i in labels if i not in clocks and names_a_date(self._names[i])]
        self._texts: dict[str, str] | None = None

    def _name(self, source: Input | None) -> str | None:
        return source and self._names[source.position]

    def fault(self, record: Record, column: str | None, error: str | InputError) -> InputError:
        error = InputError(error) if isinstance(error, str) else error
        error.args = (f"{place(self._file, record.row.sheet, record.row.line, column)}: {error}",)
        return error

    @contextmanager
    def _blaming(self, record: Record, source: Input | None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.fault(record, self._name(source), error) from None

    def _moment(self, record: Record) -> Moment:
        assert self._clock is not None
        cells, column = record.row.cells, self._names[self._clock]
        if (found := moment(cells[self._clock], column)) is None:
            problem = (
                f"{quoted(cells[self._clock])} is no time of day. Correct it, or if it sums up, write Total."
            )
            raise self.fault(record, column, problem)
        return found._replace(date=found.date or " ".join(cells[i] for i in self._dates))

    def inputs(self, period: str, cells: ParameterCells) -> Mapping[str, str]:
        """They are read once the file's decimal mark is known, and once for the day."""
        if self._texts is None:
            self._texts = self._read(cells)
        return {**self._texts, "period": period}

    def _read(self, cells: ParameterCells) -> dict[str, str]:
        texts, first, count = {}, self._periods[0], len(self._periods)
        for name, p in self._declared.items():
            source = self.layout.inputs.get(name)
            if name in self._varying:
                text = self._vector(p, self._varying[name], cells)
            elif name in self._of_day:
                text = self._one_for_all(p, self._of_day[name], cells)
            else:
                with self._blaming(first, source):
                    cell, unit = (first.row.cells[source.position], source.unit) if source else ("", None)
                    text = cells.text(p, cell, False, unit) or ""
                    text = p.kind.text(p.kind.parse(text, name)) if text.startswith("@") else text
            if text:
                texts[name] = text
            if isinstance(p.kind, Vector) and (length := text.count(",") + 1) not in (1, count):
                problem = (
                    f"{name} has {length} entries, and the day {count} rows. Give one for each, or for all."
                )
                raise self.fault(self._periods[min(length, count - 1)], None, problem)
        if not any("," in text for text in texts.values()):  # something must say how many periods there are
            texts["interval"] = ",".join([texts["interval"]] * count)
        self._require_units(texts, cells)
        if self._clock is not None:
            self._require_no_gap(self._declared["interval"].kind.parse(texts["interval"], "interval"))
        return texts

    def _column(self, source: Input, read: Callable[[str], str]) -> list[str]:
        found = []
        for record in self._periods:
            with self._blaming(record, source):
                found.append(read(record.row.cells[source.position]))
        return found

    def _vector(self, p: Parameter, source: Input, cells: ParameterCells) -> str:
        assert isinstance(p.kind, Vector)
        one = Parameter(p.name, p.kind.entry, p.meaning)
        entries = self._column(
            source, lambda cell: cells.own_text(one.kind, p.name, cell, False, source.unit)
        )
        fixed = cells.text(p, "", False)
        if not any(entries) and (fixed or not (p.required or p.stands_for) or p.name == "patience"):
            return fixed or ""
        given = [p.kind.entry.text(entry) for entry in p.kind.parse(fixed, p.name)] if fixed else []
        for k, (record, entry) in enumerate(zip(self._periods, entries, strict=True)):
            if not entry:
                raise self.fault(record, self._name(source), f"{p.name} is missing. Fill in the cell.")
            if given and (
                len(given) not in (1, len(entries)) or not are_equal(one, entry, given[k % len(given)])
            ):
                problem = f"{p.name} is {entry} here but is given as {quoted(fixed)}. Keep one."
                raise self.fault(record, self._name(source), problem)
        for record in self._total:
            with self._blaming(record, source):
                text = cells.own_text(one.kind, p.name, record.row.cells[source.position], False, source.unit)
                if text and text != of_whole_day(p.name, entries, len(entries)):
                    raise InputError(
                        f"This is not the {p.name} of the rows above. Correct it, or leave it empty."
                    )
        return ",".join(entries)

    def _one_for_all(self, p: Parameter, source: Input, cells: ParameterCells) -> str:
        entries = self._column(source, lambda cell: cells.text(p, cell, False, source.unit) or "")
        for record, entry in zip(self._periods, entries, strict=True):
            if entry != entries[0]:
                problem = (
                    f"A day has one {p.name}, and this differs from the first row's. Give them the same."
                )
                raise self.fault(record, self._name(source), problem)
        return entries[0]

    def _require_units(self, texts: Mapping[str, str], cells: ParameterCells) -> None:
        """A call centre counts in seconds, whatever its interval."""
        first, asked = self._periods[0], dict[str, str]()
        for p in self._entry.quantity.parameters:
            source = self.layout.inputs.get(p.name)
            with self._blaming(first, source):
                cell, unit = (first.row.cells[source.position], source.unit) if source else ("", None)
                if p.kind.holds_times and (text := cells.text(p, cell, False, unit)):
                    asked[p.name] = text
        units = units_of(self._entry, given := {**texts, **asked})
        if any(units.values()) and not all(units.values()):
            with_, without = max(units, key=units.__getitem__), min(units, key=units.__getitem__)
            likely = {"interval": "min", "arrivals": "/h", "service": "/h", "abandon": "/h"}.get(without, "s")
            column = self._name(self.layout.inputs.get(without))
            words = f"{without}={given[without].replace(',', f'{likely},')}{likely}"
            answer = renaming(column, f"{without}({likely})") if column else (words,)
            problem = f"{with_} has a unit and {without} has none."
            raise self.fault(
                first, column, unclear(problem, f"Give each one, as in {typed(answer)}.", *answer)
            )

    def _require_no_gap(self, intervals: Sequence[Amount | fmpq]) -> None:
        """Lengths without a unit need only be in proportion to the steps of the clock."""
        assert self._clock is not None
        clock, column, scale = self._clock, self._names[self._clock], None
        moments = list(map(self._moment, self._periods))
        for k, (earlier, before) in enumerate(zip(self._periods, moments, strict=True)):
            length, label = intervals[k % len(intervals)], quoted(earlier.row.cells[clock])
            step = moments[k + 1].since(before) if k + 1 < len(moments) else None
            if isinstance(length, Amount):
                seconds, shown = length.value, length.text
            else:
                scale = scale or (step and step % DAY / length)
                seconds, shown = scale * length if scale else None, exact_text(length)
            if seconds and not before.may_last(seconds):
                raise self.fault(earlier, column, f"{label} does not last {shown}. Correct it, or interval.")
            if (
                step is not None
                and step < 0
                and not before.date
                and step + DAY <= max(seconds or 0, DAY // 4)
            ):
                step += DAY  # past midnight
            if step is None or step == seconds:
                continue
            if step <= 0:
                problem = ", and is not later. Put the rows in order, with one queue to a file."
            elif step > (seconds or 0):
                problem = f", so a gap follows a period of {shown}. Add its rows, or correct interval."
            else:
                problem = f", before a period of {shown} is over. Correct it, or interval."
            record = self._periods[k + 1]
            advice = f"To take the rows as they are, add {option(column)}."
            raise self.fault(
                record, column, f"{quoted(record.row.cells[clock])} follows {label}{problem} {advice}"
            )


def of_whole_day(name: str, entries: Sequence[str], count: int) -> str:
    """What stands for an input in the row of a whole day: the sum of the calls, or a value that all share."""
    if name == "calls":
        return exact_text(sum(map(rational, entries), fmpq(0)) * count / len(entries))
    return entries[0] if len(set(entries)) == 1 else ""
