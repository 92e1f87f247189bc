"""From a record's headings to its layout, worked out once for all the rows that share them."""

import re
from collections.abc import Sequence
from functools import lru_cache

from exactqueue import catalogue
from exactqueue.claims.context.clock import moment, names_a_time
from exactqueue.claims.headers.headings import Heading
from exactqueue.claims.headers.layout import Layout
from exactqueue.claims.headers.leftovers import account
from exactqueue.claims.headers.measures import MeasureColumns, lacking
from exactqueue.claims.headers.names import NAMING, Names, Subject
from exactqueue.claims.headers.one_quantity import QuantityColumns
from exactqueue.claims.questions import Unclear, option, renaming, unclear
from exactqueue.claims.reading import Reading, accepted
from exactqueue.claims.roles import Record
from exactqueue.declare.parameter import reject_unknown
from exactqueue.files.numbers import is_number
from exactqueue.files.parts import Row, column_key
from exactqueue.numeric.errors import InputError, quoted

_LAYOUTS_REMEMBERED = 1000
_TIME_OF_DAY = re.compile(r":|[0-9]-[0-9]|^[A-Z]")
_SCHEDULED = re.compile(r"schedul|roster|^(?:params\.)?servers$", re.I)
_STATION = re.compile(r"(?:station|node|queue|stage|device|cent(?:er|re))[ _]?[0-9]+", re.I)
_ARRIVALS = ("Arrivals", "ARRIVALS")
_OVER_TIME = {"stationary_mean": "mean", "stationary_variance": "variance", "stationary": "transient"}


class NoSubjectError(Unclear):
    """Neither the command nor the row says what the values are of."""


class Planner:
    def __init__(self, reading: Reading, known: Names) -> None:
        self._reading, self._known, self._subject = reading, known, reading.subject
        self._plans: dict[tuple[tuple[str, ...], int, str], Layout | InputError] = {}
        keys = NAMING if isinstance(self._subject, catalogue.MeasuresOf) else NAMING[:1]
        self.quantity_position = lru_cache(256)(lambda names: known.position_of(keys, names))

    def layout(self, record: Record) -> Layout | InputError:
        row = record.row
        if row.problem:
            return InputError(row.problem)
        position = self.quantity_position(row.names)
        key = row.names, record.own, "" if position is None else row.cells[position]
        if (plan := self._plans.get(key)) is None:
            if len(self._plans) > _LAYOUTS_REMEMBERED:
                self._plans.clear()
            try:
                plan = self._plan(row, record.own, self._subject_of(key[2]))
            except InputError as error:
                plan = error
            self._plans[key] = plan
        return plan

    def _subject_of(self, named: str) -> Subject:
        chosen = self._subject
        if not named:
            if chosen is None:
                raise NoSubjectError("No quantity is named. Give one after the file, or a model such as mmc.")
            return chosen
        own = catalogue.find_either(named if catalogue.is_notation(named) else named.lower())
        if chosen is not None and chosen.name not in (own.name, own.form.name):
            raise InputError(
                f"This row is for {quoted(own.name)}, not {chosen.name}. Leave the quantity to the file."
            )
        return own

    def _plan(self, row: Row, own: int, subject: Subject) -> Layout:
        fixed, names = self._reading.fixed, row.names
        reject_unknown(accepted(subject), fixed, subject.name)
        headings = [self._heading(name, cell, subject) for name, cell in zip(names, row.cells, strict=True)]
        shrinkage = self._unapplied_shrinkage(names, headings)
        headings = [
            Heading(mark="difference") if shrinkage and name == shrinkage else h
            for name, h in zip(names, headings, strict=True)
        ]
        if isinstance(subject, catalogue.MeasuresOf):
            if sum(map(is_number, names)) > 1:
                likely = "erlang.b_load" if subject.name == "erlang" else f"{subject.name}.wait_mean"
                problem = "The headings are numbers, as in a two-way table."
                raise unclear(
                    problem, f"Name its quantity, such as {likely}.", *([likely] * (subject.name == "erlang"))
                )
            layout = MeasureColumns(subject, names, headings, fixed).layout(self._reading.every_measure)
            # A setting makes no claim for the blocks after it.
            layout.targets = [
                target for target in layout.targets if min(target.cells.values(), default=0) < own
            ]
        else:
            layout = QuantityColumns(subject, names, headings, fixed, self._known).layout()
            given = [*layout.inputs, *fixed, *layout.targets[0].given]
            unused = [name for i, name in enumerate(names[:1000]) if i not in layout.used()]
            if question := lacking(subject.parameters, given, subject.name, unused):
                raise question
        if "calls" in layout.inputs and "interval" not in (*layout.inputs, *fixed):
            question = unclear("A number of calls needs its interval.", "Add it, as in interval=30min.")
            question.missing = ("interval",)
            raise question
        account(layout, subject, names, headings, fixed, self._known)
        layout.carried = [i for i in layout.carried if i != self.quantity_position(names)]
        layout.left_out = {i for i in layout.carried if self._known.is_left_out(names[i])}
        if shrinkage:
            problem = f"the column {quoted(shrinkage)} is not applied, since the agents may be those present"
            advice = f"if they are those scheduled, add {option(shrinkage, 'shrinkage')}"
            layout.notes.append(f"{problem}; {advice}")
            layout.doubt = layout.doubt or unclear(
                f"Here {problem};", f"{advice}. If not, add {option(shrinkage)}."
            )
        if "quantity" in names:  # its rows share their columns, and each says what it is
            layout.doubt = None
        else:
            self._require_steady_state(layout, names, headings, subject)
        return layout

    def _heading(self, name: str, sample: str, subject: Subject) -> Heading:
        """The form of a column's first cell shows a station, a time of day, or a share."""
        heading = self._known.heading(name, subject)
        if column_key(name) in self._known.renamed:
            return heading
        if "station" in subject.names and not heading.meanings and _STATION.fullmatch(sample):
            return Heading(("station",))
        if subject.model.has_periods:
            if heading.meanings != ("interval",) and names_a_time(name) and moment(sample):
                return Heading(mark="difference")  # a label
            if heading.meanings == ("arrivals",) and not heading.unit and name.strip() in _ARRIVALS:
                raise unclear(
                    f"The column {quoted(name)} is ambiguous: it may be a number in each period, or a rate.",
                    f"Add {option(name, 'calls')} or {option(name, 'arrivals')}.",
                    *renaming(name, "calls"),
                )
        is_bare = column_key(name) in ("time", "interval", "period")
        if is_bare and heading.meanings in (("interval",), ("t",)) and _TIME_OF_DAY.search(sample):
            if heading.meanings == ("interval",) and "interval" not in self._reading.fixed:
                raise unclear(
                    f"The column {quoted(name)} is ambiguous: {quoted(sample)} may be a time of day, "
                    "or a length in hours and minutes, or in minutes and seconds.",
                    f"Give the length as in interval=30min, or add {option(name, 'interval(h:mm)')}.",
                    "interval=30min",
                )
            return Heading(mark="difference")  # a label
        if "abandon" in heading.meanings and sample.endswith("%"):
            return heading._replace(meanings=("abandonment",))
        return heading

    def _unapplied_shrinkage(self, names: Sequence[str], headings: Sequence[Heading]) -> str:
        """Its column, unless the agents are known to be those scheduled, of whom some are away."""
        columns = dict(zip(names, (heading.meanings for heading in headings), strict=True))
        name = next((name for name, meanings in columns.items() if meanings == ("shrinkage",)), "")
        agents = [other for other, meanings in columns.items() if {"servers", "staffing"} & {*meanings}]
        is_scheduled = any(_SCHEDULED.search(other) for other in agents) or "quantity" in names
        return "" if is_scheduled or column_key(name) in self._known.renamed else name

    def _require_steady_state(
        self, layout: Layout, names: Sequence[str], headings: Sequence[Heading], subject: Subject
    ) -> None:
        """Values that have a time and a start are not those of the long run."""
        times = [i for i in layout.unread if headings[i].meanings == ("t",)]
        if not times or not layout.claims_something or "start" not in (*self._reading.fixed, *layout.inputs):
            return
        own = [_OVER_TIME[name] for t in layout.targets if (name := t.entry.quantity.name) in _OVER_TIME]
        if own and own[0] in subject.model.quantities():
            name, quantity = names[times[0]], f"{subject.form.name}.{own[0]}"
            raise unclear(
                f"The column {quoted(name)} is a time, and no value of the steady state depends on one.",
                f"Name the quantity {quantity}, or leave it out with {option(name)}.",
                *((quantity,) if len(layout.targets) == 1 else renaming(name)),
            )
