"""Rows as the periods of one day. Where a day begins and ends, and the row of its total."""

import re
from collections.abc import Iterable, Iterator
from functools import partial

from exactqueue.claims.context.clock import DAY, moment
from exactqueue.claims.context.day_inputs import DayInputs
from exactqueue.claims.headers.layout import Layout
from exactqueue.claims.roles import Ledger, Planned, Record
from exactqueue.declare.kinds import ALL
from exactqueue.files.parts import Displayed, Row
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.limits import require

WHOLE_DAY = "whole day"
_TOTAL = re.compile(
    r"(?:^|\W)(?:(?:sub)?totals?|sum|average|overall)(?:\W|$)|^\W*(?:all|whole day)\W*$", re.I
)
_LIST = re.compile(r"^[\[{(@]|;|[0-9][a-z%]*,? +[0-9]+(?![0-9]{2}\b)|,.*,")
_BYTES_PER_CELL = 200


def days(planned: Iterable[Planned], file: str, ledger: Ledger, adds_total: bool) -> Iterator[Planned]:
    """Gives each period its day. With `adds_total` a row for the whole day follows its last period."""
    day, misfit, count = None, None, 0
    for record, layout in planned:
        row = record.row
        is_next = day is not None and record.part == day.last.part + 1
        is_of_day = day is not None and (layout is day.layout or (is_next and day.has_columns_of(row)))
        if day and is_of_day and day.is_summed_up_by(record):
            ledger.set_aside_all(record, "its row sums up the others")
            continue
        if day and is_of_day:
            if isinstance(layout, InputError):
                raise day.fault(record, None, str(layout))
            if day.takes(record):
                day.add(record, layout)
                continue
        yield from day.rows(adds_total, ledger) if day else ()
        day = None if isinstance(layout, InputError) else _Day.begun_by(record, layout, file)
        if day is None:
            misfit = record if row.problem else None
            yield record, layout
        elif misfit and misfit.part + 1 == record.part:
            raise day.fault(misfit, None, str(misfit.row.problem))
        elif (count := count + 1) > 1 and "quantity" not in row.names:
            note = "it holds several days, and no queue carries over from one to the next"
            day.layout.notes += [note] * (note not in day.layout.notes)
    yield from day.rows(adds_total, ledger) if day else ()


class _Day(DayInputs):
    """Decides which rows belong to it."""

    def __init__(self, first: Record, layout: Layout, file: str) -> None:
        super().__init__(first, layout, file)
        self._layouts = [layout]

    @classmethod
    def begun_by(cls, record: Record, layout: Layout, file: str) -> "_Day | None":
        """None if the row is a whole model by itself, as a row with vectors in its cells is."""
        if not layout.targets or not layout.targets[0].entry.model.has_periods:
            return None
        day, cells, is_ours = cls(record, layout, file), record.row.cells, "quantity" in record.row.names
        if day._clock is None:
            for name, (position, _) in day._varying.items():
                if _LIST.search(cells[position]) or (
                    "," in cells[position] and (is_ours or name == "servers")
                ):
                    return None
            if not day._varying or (is_ours and not day._number_of(record).isdigit()):
                return None
        for target in layout.targets:
            if "period" not in target.entry.names:
                if day._clock is None:
                    return None
                problem = f"Each row is a period, and {target.entry.name} is of none. Name another quantity."
                raise day.fault(record, target.column, problem)
        if (number := day._number_of(record)) not in ("", "0", "1"):
            problem = (
                f"The day begins with period {quoted(number)}. Add the rows before it, or number from 1."
            )
            raise day.fault(record, day._name(day._number), problem)
        return day

    @property
    def last(self) -> Record:
        return (self._total or self._periods)[-1]

    def _number_of(self, record: Record) -> str:
        cell = record.row.cells[self._number.position] if self._number else ""
        return re.sub(r"(?<=[0-9])\.0+$", "", cell).lower()

    def has_columns_of(self, row: Row) -> bool:
        """A remark beside one row gives it further columns. A row that cannot be read has none."""
        if row.problem or "quantity" in self._names:
            return bool(row.problem)
        return [*filter(None, row.names)] == [*filter(None, self._names)]

    def is_summed_up_by(self, record: Record) -> bool:
        """Someone's own total may be a sum or any average. Only one whose period is `all` is judged."""
        cells = record.row.cells
        if record.row.problem:
            return bool(_TOTAL.search(next(filter(None, cells), "")[:80]))
        has_time = self._clock is not None and moment(cells[self._clock], self._names[self._clock])
        labels = (cells[i][:80] for i in (0, self._clock or 0, *self._dates))
        return not has_time and self._number_of(record) != ALL and any(map(_TOTAL.search, labels))

    def takes(self, record: Record) -> bool:
        """A new day shows by its first period's number, by a night's gap, or in a table of its own."""
        number, last = self._number_of(record), self.last
        if self._total or (number and number == self._number_of(self._periods[0])):
            return False
        if number == ALL:
            return True
        is_apart = record.part != last.part + 1
        if self._clock is None:
            if is_apart and not number and record.row.sheet == last.row.sheet:
                problem = (
                    "Other lines stand above this row, so it may begin another day. Add a column of times."
                )
                raise self.fault(record, None, problem)
            return bool(number) or not is_apart
        now, before = self._moment(record), self._moment(last)
        if now.date != before.date and now.date.strip() and self._periods[1:]:
            return now.since(before) <= 3 * (before.since(self._moment(self._periods[-2])) % DAY or DAY)
        return not (is_apart and now.second == self._moment(self._periods[0]).second)

    def add(self, record: Record, layout: Layout) -> None:
        first = self._periods[0]
        if record.row.cells[record.own :] != first.row.cells[first.own :]:
            raise self.fault(
                record, None, "The inputs above this row change within the day. Give them a column."
            )
        self._layouts.append(layout)
        number, before = self._number_of(record), self._number_of(self.last)
        if self._number and number != ALL and not (before.isdigit() and number == str(int(before) + 1)):
            problem = f"Period {quoted(number)} follows {quoted(before)}. Give every period a row, in order."
            raise self.fault(record, self._name(self._number), problem)
        (self._total if number == ALL else self._periods).append(record)
        size = _BYTES_PER_CELL * len(record.row.cells) * len(self._periods)
        require("memory", size, "Estimated bytes for one model's rows")

    def rows(self, adds_total: bool, ledger: Ledger) -> Iterator[Planned]:
        for record, step in ((self._periods[0], -1), (self.last, 1)):
            line = ledger.shown.get(record.part + step)
            is_beside = line and line["line"] == record.row.line + step and line["kind"] == "prose"
            if line and is_beside and "not read" in line["roles"].values() and line["cells"][0][:1].isdigit():
                problem = f"Line {line['line']} may be a period too. Correct it, or begin it with #."
                raise self.fault(record, None, problem)
        for number, record in enumerate(self._periods, 1):
            cells = list(record.row.cells)
            if self._clock is not None and isinstance(label := cells[self._clock], Displayed):
                cells[self._clock] = label.removesuffix(":00")  # as the spreadsheet shows it
            record = record._replace(row=record.row._replace(cells=tuple(cells)))
            yield record._replace(day=partial(self.inputs, str(number))), self._layouts[number - 1]
        layout = self._layouts[-1 if self._total else 0]
        for record in self._total or (self._made_total() if adds_total else ()):
            yield record._replace(day=partial(self.inputs, ALL)), layout

    def _made_total(self) -> list[Record]:
        """There is none if the rows differ in what they ask, as in their t."""
        first, cells = self._periods[0], list(self._periods[0].row.cells)
        own = {*self._declared, "period"}
        asked = [source.position for name, source in self.layout.inputs.items() if name not in own]
        if any(record.row.cells[i] != cells[i] for record in self._periods for i in asked if i < first.own):
            return []
        claims = (position for target in self.layout.targets for position in target.cells.values())
        for position in {*self.layout.carried, *claims} - {*self._dates}:
            cells[position] = WHOLE_DAY if position == self._clock else ""
        return [first._replace(row=first.row._replace(cells=tuple(cells)))]
